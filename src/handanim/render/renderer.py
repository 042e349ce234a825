"""The renderer: the same code behind the window and behind every exported frame."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from handanim.core.arrays import Image, Size
from handanim.render.context import offscreen_context
from handanim.render.gl import GL, Geometry, Program, Target, Texture, bind_framebuffer
from handanim.render.lens import Lens, grid_triangles
from handanim.render.scene import Eye, Scene, View
from handanim.render.scene_pass import ScenePass
from handanim.render.stereo import StereoMode


class _EyeBuffers:
    def __init__(self) -> None:
        self.target, self.movie = Target(), Texture()
        self._key: object = None
        self._grids: dict[int, Geometry] = {}

    def lens(self, view: View) -> tuple[Lens, Geometry]:
        if self._key != (key := (view.camera, view.size, view.region)):
            self._key, self._lens = key, Lens.of(view)
            nodes = len(self._lens.grid)
            if nodes not in self._grids:
                self._grids[nodes] = Geometry(grid_triangles(nodes))
            self._grids[nodes].set(0, self._lens.grid)
        return self._lens, self._grids[len(self._lens.grid)]


class Renderer:
    """Create and use it while one OpenGL 3.3 context is current. Its resources end with that context."""

    def __init__(self) -> None:
        self._scene_pass = ScenePass()
        self._eye_program = Program("eye.vert", "eye.frag")
        self._mark_program = Program("mark.vert", "mark.frag")
        self._stereo_program = Program("square.vert", "stereo.frag")
        self._square, self._marks = Geometry.square(), Geometry.square()
        self._buffers = (_EyeBuffers(), _EyeBuffers())
        self._nothing = Texture()

    def draw(
        self,
        scenes: Sequence[Scene | None],
        eyes: Sequence[Eye],
        mode: StereoMode,
        framebuffer: int,
        size: Size,
        first_row: int = 0,
    ) -> None:
        """Draw the left and right eye into a framebuffer.

        Each eye has its own scene, because the two pictures of a movie may differ in time. `first_row` is
        the screen row of the frame's top edge, which decides which rows each eye gets when interleaved.
        """
        for feature in (GL.GL_BLEND, GL.GL_DEPTH_TEST, GL.GL_SCISSOR_TEST):
            GL.glDisable(feature)
        for index in mode.eyes:
            self._draw_eye(scenes[index], eyes[index], self._buffers[index])
        bind_framebuffer(framebuffer, size)
        left, right = (self._buffers[mode.eyes[index]].target.texture for index in (0, -1))
        self._stereo_program.use(
            left=left,
            right=right,
            frame_size=size,
            right_origin=mode.origin(1, size),
            anaglyph=int(mode is StereoMode.ANAGLYPH),
            interleaved=int(mode is StereoMode.INTERLEAVED),
            first_row=first_row % 2,
        )
        self._square.draw()

    def _draw_eye(self, scene: Scene | None, eye: Eye, buffers: _EyeBuffers) -> None:
        view = eye.view
        lens, grid = buffers.lens(view)
        shown = scene is not None and eye.opacity > 0
        layer = self._scene_pass.draw(scene, lens, view.camera.centre) if scene and shown else self._nothing
        if eye.movie is not None:
            buffers.movie.show(eye.movie)
        buffers.target.bind(view.size)
        self._eye_program.use(
            layer=layer,
            movie=buffers.movie,
            has_movie=int(eye.movie is not None),
            region=(np.array(view.region) + 0.5) / np.tile(view.camera.size, 2),
            background=eye.background,
            opacity=float(eye.opacity * shown),
        )
        grid.draw()
        if eye.marks is not None and len(eye.marks):
            for attribute, columns in enumerate((slice(0, 4), slice(4, 6), slice(6, 10)), start=1):
                self._marks.set(attribute, eye.marks[:, columns], per_instance=True)
            GL.glEnable(GL.GL_BLEND)
            GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
            self._mark_program.use(view_size=view.size)
            self._marks.draw(len(eye.marks))
            GL.glDisable(GL.GL_BLEND)


class OffscreenRenderer:
    """Renders to arrays, with no display. Use it on the thread that made it."""

    def __init__(self) -> None:
        self._context = offscreen_context()
        self._renderer, self._target = Renderer(), Target()
        self.driver = f"{GL.glGetString(GL.GL_RENDERER).decode()}, OpenGL {GL.glGetString(GL.GL_VERSION).decode()}"

    def picture(self, scenes: Sequence[Scene | None], eyes: Sequence[Eye], mode: StereoMode) -> Image:
        self._context.make_current()
        size = mode.frame_size(eyes[mode.eyes[0]].view.size)
        self._target.bind(size)
        self._renderer.draw(scenes, eyes, mode, self._target.id, size)
        return self._target.read()

    def close(self) -> None:
        self._context.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
