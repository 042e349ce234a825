"""An OpenGL context with no window.

On Linux this is EGL, which needs no display. Elsewhere it takes Qt, which only `ui` may import, so that
context comes in as a plug-in: the entry point `handanim.opengl` in pyproject.toml. HANDANIM_OPENGL=qt
makes Linux take it too.
"""

import ctypes
import os
import sys
from importlib.metadata import entry_points
from typing import Any, Protocol

from handanim.core.errors import SetupError

_PLATFORM_SURFACELESS = 0x31DD
_PLATFORM_DEVICE = 0x313F
_OPENGL_API = 0x30A2
_NONE = 0x3038
_CONFIG = (0x3033, 0x0001, 0x3040, 0x0008, _NONE)  # a pbuffer surface type, desktop OpenGL
_CORE_3_3 = (0x3098, 3, 0x30FB, 3, 0x30FD, 0x0001, _NONE)


class Context(Protocol):
    def make_current(self) -> None: ...

    def close(self) -> None: ...


def _qt_context_class() -> Any:
    """None where EGL draws."""
    choice = os.environ.get("HANDANIM_OPENGL", "")
    if choice.lower() not in ("", "qt"):
        raise SetupError(f"HANDANIM_OPENGL is '{choice}'. Set it to qt, or unset it.")
    if sys.platform == "linux" and not choice:
        return None
    return entry_points(group="handanim.opengl")["qt"].load()


def prepare_drawing(threads: int = 0) -> None:
    """Let threads of your own render. Call it on the main thread, where alone Windows and macOS start drawing.

    Args:
        threads: How many will render at once. There is always room for one on each core.
    """
    context_class = _qt_context_class()
    if context_class:
        context_class.prepare(threads)


def offscreen_context() -> Context:
    """A new context, current on this thread."""
    context_class = _qt_context_class() or EglContext
    context: Context = context_class()
    context.make_current()
    return context


class EglContext:
    """Bound through ctypes, because PyOpenGL 3 fixes its window system when it is first imported."""

    def __init__(self) -> None:
        advice = "On Debian or Ubuntu: sudo apt-get install libegl1 libegl-mesa0 libgl1-mesa-dri"
        try:
            self._egl = ctypes.CDLL("libEGL.so.1")
        except OSError as error:
            raise SetupError(f"Drawing without a window needs EGL, which is not installed. {advice}") from error
        for name in ("eglGetProcAddress", "eglCreateContext"):
            getattr(self._egl, name).restype = ctypes.c_void_p
        for display in self._displays():
            self._display = ctypes.c_void_p(display)
            self._context = ctypes.c_void_p(self._create())
            if self._context.value:
                return
        raise SetupError(f"No EGL driver here offers OpenGL 3.3. {advice}")

    def _extension(self, name: bytes, result: Any, *arguments: Any) -> Any:
        address = self._egl.eglGetProcAddress(name)
        return ctypes.CFUNCTYPE(result, *arguments)(address) if address else lambda *_: 0

    def _displays(self) -> list[int]:
        pointer = ctypes.c_void_p
        get = self._extension(b"eglGetPlatformDisplayEXT", pointer, ctypes.c_uint, pointer, pointer)
        devices = (pointer * 8)()
        count = ctypes.c_int(0)
        self._extension(b"eglQueryDevicesEXT", ctypes.c_uint, ctypes.c_int, pointer, pointer)(
            8, devices, ctypes.byref(count)
        )
        displays = [
            get(_PLATFORM_SURFACELESS, None, None),
            *(get(_PLATFORM_DEVICE, device, None) for device in devices[: count.value]),
        ]
        return [display for display in displays if display]

    def _create(self) -> int | None:
        egl = self._egl
        config = ctypes.c_void_p()
        count = ctypes.c_int(0)
        if not (egl.eglInitialize(self._display, None, None) and egl.eglBindAPI(_OPENGL_API)):
            return None
        egl.eglChooseConfig(self._display, _integers(_CONFIG), ctypes.byref(config), 1, ctypes.byref(count))
        return egl.eglCreateContext(self._display, config, None, _integers(_CORE_3_3)) if count.value else None

    def make_current(self) -> None:
        self._egl.eglBindAPI(_OPENGL_API)
        if not self._egl.eglMakeCurrent(self._display, None, None, self._context):
            raise SetupError("OpenGL is in use by a window on this thread. Render from another thread.")

    def close(self) -> None:
        self._egl.eglMakeCurrent(self._display, None, None, None)
        self._egl.eglDestroyContext(self._display, self._context)


def _integers(values: tuple[int, ...]) -> Any:
    return (ctypes.c_int * len(values))(*values)
