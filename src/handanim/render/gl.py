"""Thin owners of OpenGL objects. Use them only while their context is current."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import OpenGL

from handanim.core.arrays import Floats, Image, Ints, Size
from handanim.core.errors import SetupError
from handanim.core.opencv import cv2

# PyOpenGL would ask for an error after every call, and keep arrays by a context that it may not know.
OpenGL.ERROR_CHECKING = False
OpenGL.STORE_POINTERS = False
OpenGL.ERROR_ON_COPY = True

try:
    from OpenGL import GL as _GL
except (ImportError, AttributeError, OSError) as error:
    raise SetupError("No OpenGL library was found. `handanim doctor` says what to install.") from error

GL: Any = _GL
_SHADERS = Path(__file__).parent / "shaders"
_TRIANGLES = -1  # the keys of buffers that are no attribute
_SOME_TRIANGLES = -2


def _source(name: str) -> str:
    text = (_SHADERS / name).read_text(encoding="utf-8")
    return re.sub(r'#include "(.+)"', lambda found: _source(found[1]), text)


class Program:
    def __init__(self, vertex: str, fragment: str, *switches: str) -> None:
        self._id = GL.glCreateProgram()
        head = "#version 330 core\n" + "".join(f"#define {switch}\n" for switch in switches)
        for kind, name in ((GL.GL_VERTEX_SHADER, vertex), (GL.GL_FRAGMENT_SHADER, fragment)):
            shader = GL.glCreateShader(kind)
            GL.glShaderSource(shader, head + _source(name))
            GL.glCompileShader(shader)
            if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
                raise SetupError(f"The graphics driver rejects {name}: {GL.glGetShaderInfoLog(shader)!r}. Update it.")
            GL.glAttachShader(self._id, shader)
            GL.glDeleteShader(shader)
        GL.glLinkProgram(self._id)
        if not GL.glGetProgramiv(self._id, GL.GL_LINK_STATUS):
            raise SetupError(
                f"The graphics driver rejects {fragment}: {GL.glGetProgramInfoLog(self._id)!r}. Update it."
            )
        self._locations: dict[str, int] = {}

    def use(self, **uniforms: Any) -> None:
        """Set uniforms by their Python type. Textures take the units in the order given."""
        GL.glUseProgram(self._id)
        texture_unit = 0
        for name, value in uniforms.items():
            if name not in self._locations:
                self._locations[name] = GL.glGetUniformLocation(self._id, name.encode())
            location = self._locations[name]
            if isinstance(value, Texture):
                GL.glActiveTexture(GL.GL_TEXTURE0 + texture_unit)
                GL.glBindTexture(GL.GL_TEXTURE_2D, value.id)
                GL.glUniform1i(location, texture_unit)
                texture_unit += 1
            elif isinstance(value, int):
                GL.glUniform1i(location, value)
            elif name.endswith("_matrix"):
                GL.glUniformMatrix4fv(location, 1, True, np.ascontiguousarray(value, dtype=np.float32))
            elif np.size(value):
                rows = np.ascontiguousarray(np.atleast_2d(value), dtype=np.float32)
                getattr(GL, f"glUniform{rows.shape[1]}fv")(location, len(rows), rows)


class Programs:
    """Compiles each variant on first use. In software, a branch that is not taken costs as much as one that is."""

    def __init__(self) -> None:
        self.get = cache(Program)


class Texture:
    def __init__(self, depth: bool = False) -> None:
        self.id = int(GL.glGenTextures(1))
        self.size: Size = (0, 0)
        self._depth = depth
        self._shown = np.zeros(0, dtype=np.uint8)
        self._halvings = [0, 0]
        GL.glBindTexture(GL.GL_TEXTURE_2D, self.id)
        for name in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, name, GL.GL_NEAREST if depth else GL.GL_LINEAR)
        for name in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, name, GL.GL_CLAMP_TO_EDGE)
        self.allocate((1, 1))

    def allocate(self, size: Size) -> None:
        GL.glBindTexture(GL.GL_TEXTURE_2D, self.id)
        if size != self.size:
            depth = (GL.GL_DEPTH_COMPONENT32F, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT)
            inner, layout, kind = depth if self._depth else (GL.GL_RGBA8, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
            GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, inner, *size, 0, layout, kind, None)
            self.size = size

    def show(self, picture: Image, drawn_size: Floats) -> None:
        """Upload a picture, top row first, unless it is already there.

        It is halved until it is about as large as it will be drawn. Sampled sparsely, fine detail would flicker.
        """
        halvings = np.maximum(np.log2(np.divide(picture.shape[1::-1], drawn_size) / 0.9), 0).astype(int).tolist()
        if picture is self._shown and halvings == self._halvings:
            return
        self._shown = picture
        self._halvings = halvings
        for step in range(max(halvings)):
            sides = zip(picture.shape[1::-1], halvings, strict=True)
            picture = np.asarray(
                cv2.resize(picture, [(side + 1) // 2 if step < count else side for side, count in sides])
            )
        self.allocate((picture.shape[1], picture.shape[0]))
        pixels = cv2.cvtColor(picture, cv2.COLOR_RGB2RGBA)  # far quicker than letting the driver widen it
        GL.glTexSubImage2D(GL.GL_TEXTURE_2D, 0, 0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)

    def show_grey(self, picture: Image) -> None:
        """Upload a (height, width) picture, row 0 first."""
        self.allocate((picture.shape[1], picture.shape[0]))
        pixels = cv2.cvtColor(picture, cv2.COLOR_GRAY2RGBA)
        GL.glTexSubImage2D(GL.GL_TEXTURE_2D, 0, 0, 0, *self.size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)

    def tile(self, picture: Image) -> None:
        """Upload a pattern that repeats as its mirror image, and that blurs with distance and so does not flicker."""
        self.show(picture, np.array(picture.shape[1::-1]))
        GL.glGenerateMipmap(GL.GL_TEXTURE_2D)
        GL.glTexParameteri(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR_MIPMAP_LINEAR)
        for name in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, name, GL.GL_MIRRORED_REPEAT)


class Target:
    """A texture to draw into."""

    def __init__(self, depth: bool = False) -> None:
        self.texture = Texture(depth)
        self.id = int(GL.glGenFramebuffers(1))
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.id)
        attachment = GL.GL_DEPTH_ATTACHMENT if depth else GL.GL_COLOR_ATTACHMENT0
        GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, attachment, GL.GL_TEXTURE_2D, self.texture.id, 0)
        if depth:
            GL.glDrawBuffer(GL.GL_NONE)
            GL.glReadBuffer(GL.GL_NONE)

    def bind(self, size: Size) -> None:
        self.texture.allocate(size)
        bind_framebuffer(self.id, size)

    def read(self) -> Image:
        width, height = self.texture.size
        pixels = np.empty((height, width, 4), dtype=np.uint8)
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.id)
        GL.glReadPixels(0, 0, width, height, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        picture = cv2.cvtColor(pixels, cv2.COLOR_RGBA2RGB)
        return np.asarray(cv2.flip(picture, 0, picture))


class SmoothTarget:
    """A multisampled colour texture with a depth buffer."""

    def __init__(self, samples: int = 4) -> None:
        self._id = int(GL.glGenFramebuffers(1))
        self._depth = int(GL.glGenRenderbuffers(1))
        self._texture = int(GL.glGenTextures(1))
        self.samples = min(samples, int(GL.glGetIntegerv(GL.GL_MAX_COLOR_TEXTURE_SAMPLES)))
        self._size: Size = (0, 0)

    def bind(self, size: Size) -> None:
        bind_framebuffer(self._id, size)
        if size != self._size:
            self.bind_texture()
            GL.glTexImage2DMultisample(GL.GL_TEXTURE_2D_MULTISAMPLE, self.samples, GL.GL_RGBA8, *size, True)
            GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, GL.GL_COLOR_ATTACHMENT0, self._texture, 0)
            GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, self._depth)
            GL.glRenderbufferStorageMultisample(GL.GL_RENDERBUFFER, self.samples, GL.GL_DEPTH_COMPONENT24, *size)
            GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, GL.GL_RENDERBUFFER, self._depth)
            if GL.glCheckFramebufferStatus(GL.GL_FRAMEBUFFER) != GL.GL_FRAMEBUFFER_COMPLETE:
                raise SetupError(f"The graphics driver cannot draw at {size[0]}×{size[1]}. Choose a smaller size.")
            self._size = size

    def average_into(self, framebuffer: int) -> None:
        GL.glBindFramebuffer(GL.GL_READ_FRAMEBUFFER, self._id)
        GL.glBindFramebuffer(GL.GL_DRAW_FRAMEBUFFER, framebuffer)
        GL.glBlitFramebuffer(0, 0, *self._size, 0, 0, *self._size, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)

    def bind_texture(self) -> None:
        """To the first unit, where a sampler looks unless told otherwise."""
        GL.glActiveTexture(GL.GL_TEXTURE0)
        GL.glBindTexture(GL.GL_TEXTURE_2D_MULTISAMPLE, self._texture)


class SolidTarget(Target):
    """A colour texture with a depth buffer, and one sample a pixel."""

    def __init__(self) -> None:
        super().__init__()
        self._depth = Texture(depth=True)
        GL.glFramebufferTexture2D(GL.GL_FRAMEBUFFER, GL.GL_DEPTH_ATTACHMENT, GL.GL_TEXTURE_2D, self._depth.id, 0)

    def bind(self, size: Size) -> None:
        self._depth.allocate(size)
        super().bind(size)


def draws_in_software() -> bool:
    """Whether the processor does the current context's drawing."""
    driver = GL.glGetString(GL.GL_RENDERER).decode().lower()
    return any(name in driver for name in ("llvmpipe", "softpipe", "software", "basic render"))


class ShadowFilter:
    """Makes a depth texture on the first unit give the blended results of comparing with its four nearest texels."""

    def __init__(self) -> None:
        self._id = int(GL.glGenSamplers(1))
        GL.glSamplerParameteri(self._id, GL.GL_TEXTURE_COMPARE_MODE, GL.GL_COMPARE_REF_TO_TEXTURE)
        for name in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
            GL.glSamplerParameteri(self._id, name, GL.GL_LINEAR)
        for name in (GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T):
            GL.glSamplerParameteri(self._id, name, GL.GL_CLAMP_TO_EDGE)

    def switch(self, on: bool) -> None:
        GL.glBindSampler(0, self._id if on else 0)


@contextmanager
def enabled(*features: int) -> Iterator[None]:
    for feature in features:
        GL.glEnable(feature)
    try:
        yield
    finally:
        for feature in features:
            GL.glDisable(feature)


def bind_framebuffer(framebuffer: int, size: Size, corner: Size = (0, 0)) -> None:
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
    GL.glViewport(*corner, *size)


class Geometry:
    """Vertex attributes and triangles. Attribute n is at the shader's location n."""

    def __init__(self, triangles: Ints) -> None:
        self._id = int(GL.glGenVertexArrays(1))
        self._buffers = {_TRIANGLES: int(GL.glGenBuffers(1))}
        self._count = triangles.size
        GL.glBindVertexArray(self._id)
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, self._buffers[_TRIANGLES])
        indices = np.ascontiguousarray(triangles, dtype=np.uint32)
        GL.glBufferData(GL.GL_ELEMENT_ARRAY_BUFFER, indices.nbytes, indices, GL.GL_STATIC_DRAW)

    @classmethod
    def square(cls) -> "Geometry":
        """From (0, 0) to (1, 1) in attribute 0."""
        geometry = cls(np.array([[0, 1, 2], [0, 2, 3]]))
        geometry.set(0, np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]))
        return geometry

    def set(self, attribute: int, values: Floats, per_instance: bool = False) -> None:
        data = np.ascontiguousarray(values, dtype=np.float32)
        if attribute not in self._buffers:
            self._buffers[attribute] = int(GL.glGenBuffers(1))
        GL.glBindVertexArray(self._id)
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, self._buffers[attribute])
        GL.glBufferData(GL.GL_ARRAY_BUFFER, data.nbytes, data, GL.GL_DYNAMIC_DRAW)
        GL.glEnableVertexAttribArray(attribute)
        GL.glVertexAttribPointer(attribute, data.shape[1], GL.GL_FLOAT, False, 0, ctypes.c_void_p(0))
        GL.glVertexAttribDivisor(attribute, int(per_instance))

    def draw(self, instances: int = 1) -> None:
        GL.glBindVertexArray(self._id)
        GL.glDrawElementsInstanced(GL.GL_TRIANGLES, self._count, GL.GL_UNSIGNED_INT, ctypes.c_void_p(0), instances)

    def draw_only(self, triangles: Ints) -> None:
        """These, in place of its own."""
        if _SOME_TRIANGLES not in self._buffers:
            self._buffers[_SOME_TRIANGLES] = int(GL.glGenBuffers(1))
        indices = np.ascontiguousarray(triangles, dtype=np.uint32)
        GL.glBindVertexArray(self._id)
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, self._buffers[_SOME_TRIANGLES])
        GL.glBufferData(GL.GL_ELEMENT_ARRAY_BUFFER, indices.nbytes, indices, GL.GL_STREAM_DRAW)
        GL.glDrawElements(GL.GL_TRIANGLES, indices.size, GL.GL_UNSIGNED_INT, ctypes.c_void_p(0))
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, self._buffers[_TRIANGLES])

    def delete(self) -> None:
        GL.glDeleteBuffers(len(self._buffers), np.array(list(self._buffers.values()), dtype=np.uint32))
        GL.glDeleteVertexArrays(1, np.array([self._id], dtype=np.uint32))
