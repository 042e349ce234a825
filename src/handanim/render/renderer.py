"""The renderer: the same code behind the window and behind every exported frame."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from handanim.core.arrays import Image, Size
from handanim.render.context import offscreen_context
from handanim.render.film_textures import FilmTextures
from handanim.render.gl import GL, Geometry, Programs, Target, Texture, bind_framebuffer, enabled
from handanim.render.lens import Lens, grid_triangles
from handanim.render.lit_scene import LitScene
from handanim.render.mesh_layer import MeshLayer
from handanim.render.scene import Eye, Framing, Scene
from handanim.render.stereo import StereoMode


class _EyeBuffers:
    def __init__(self, programs: Programs) -> None:
        self.target = Target()
        self.movie = Texture()
        self.film = FilmTextures()
        self.meshes = MeshLayer(programs)
        self._key: object = None
        self._grids: dict[int, Geometry] = {}

    def lens(self, framing: Framing) -> tuple[Lens, Geometry]:
        key = (framing.camera, framing.size, framing.region)
        if self._key != key:
            self._key = key
            self._lens = Lens.of(framing)
            nodes = len(self._lens.grid)
            if nodes not in self._grids:
                self._grids[nodes] = Geometry(grid_triangles(nodes))
            self._grids[nodes].set(0, self._lens.grid)
        return self._lens, self._grids[len(self._lens.grid)]


class Renderer:
    """Create and use it while one OpenGL 3.3 context is current. Its resources end with that context."""

    def __init__(self) -> None:
        self._programs = Programs()
        self._lit = [LitScene(self._programs), LitScene(self._programs)]
        self._square = Geometry.square()
        self._marks = Geometry.square()
        self._buffers = [_EyeBuffers(self._programs), _EyeBuffers(self._programs)]

    def draw(
        self,
        scenes: Sequence[Scene | None],
        eyes: Sequence[Eye],
        mode: StereoMode,
        framebuffer: int,
        size: Size,
        first_row: float = 0,
        row_pitch: float = 1.0,
    ) -> None:
        """Draw the left and right eye into a framebuffer.

        Each eye has its own scene, because the two pictures of a movie may differ in time. `first_row` is
        the screen row of the frame's top edge, which decides which rows each eye gets when interleaved.
        `row_pitch` is the screen's rows for each of the frame's, if the frame is stretched on its way there.
        """
        lit = self._draw_meshes(scenes, eyes, mode.eyes)
        if not mode.is_mixed:
            bind_framebuffer(framebuffer, size)
            if mode.frame_size(mode.eye_size(size)) != size:  # an odd pixel is left between the two
                GL.glClearColor(0.0, 0.0, 0.0, 1.0)
                GL.glClear(GL.GL_COLOR_BUFFER_BIT)
            for index in mode.eyes:
                left, top = mode.origin(index, size)
                place = (left, size[1] - top - eyes[index].framing.size[1])
                self._draw_eye(lit[index], eyes[index], self._buffers[index], framebuffer, place)
            return
        for shown, eye, buffers in zip(lit, eyes, self._buffers[:2], strict=True):
            buffers.target.bind(eye.framing.size)
            self._draw_eye(shown, eye, buffers, buffers.target.id, (0, 0))
        bind_framebuffer(framebuffer, size)
        self._programs.get("square.vert", "stereo.frag", mode.name).use(
            left=self._buffers[0].target.texture,
            right=self._buffers[1].target.texture,
            bottom_edge=float(first_row + size[1] * row_pitch),
            row_pitch=float(row_pitch),
        )
        self._square.draw()

    def draw_grid(
        self, scenes: Sequence[Scene | None], eyes: Sequence[Eye], corners: Sequence[Size], framebuffer: int, size: Size
    ) -> None:
        """Draw any number of pictures into a framebuffer, each with its top left at one of `corners`."""
        while len(self._buffers) < len(eyes):
            self._buffers.append(_EyeBuffers(self._programs))
            self._lit.append(LitScene(self._programs))
        lit = self._draw_meshes(scenes, eyes, range(len(eyes)))
        bind_framebuffer(framebuffer, size)
        GL.glClearColor(0.0, 0.0, 0.0, 1.0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        for index, (left, top) in enumerate(corners):
            place = (left, size[1] - top - eyes[index].framing.size[1])
            self._draw_eye(lit[index], eyes[index], self._buffers[index], framebuffer, place)

    def _draw_meshes(
        self, scenes: Sequence[Scene | None], eyes: Sequence[Eye], shown: Sequence[int]
    ) -> list[LitScene | None]:
        """Into the buffers of each eye that is shown. Eyes with one scene share its shadows."""
        for feature in (GL.GL_BLEND, GL.GL_DEPTH_TEST, GL.GL_SCISSOR_TEST):
            GL.glDisable(feature)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
        lit: list[LitScene | None] = [None] * max(len(eyes), 2)
        shown_scenes = [scenes[index] for index in shown]
        for index, scene in zip(shown, shown_scenes, strict=True):
            if scene is not None and eyes[index].opacity > 0:
                own = self._lit[shown_scenes.index(scene)]
                lit[index] = own
                own.show(scene)
                framing = eyes[index].framing
                buffers = self._buffers[index]
                buffers.meshes.draw(own, buffers.lens(framing)[0], framing.camera.centre, eyes[index].draft)
        return lit

    def _draw_eye(self, lit: LitScene | None, eye: Eye, buffers: _EyeBuffers, framebuffer: int, corner: Size) -> None:
        framing = eye.framing
        centre = eye.framing.camera.centre
        lens, grid = buffers.lens(framing)
        parts: dict[str, dict[str, Any]] = {}
        opacity = float(eye.opacity)
        flip = -1.0 if eye.flipped else 1.0
        is_direct = lens.ideal and not (eye.film or eye.comparison)  # the meshes need no pass of their own
        if lit:
            parts["LAYER"] = {} if is_direct else {"layer": buffers.meshes.texture(lit, lens, centre)}
            parts["TABLE"] = lit.table(lens, centre)
        if eye.movie is not None:
            buffers.movie.show(eye.movie, framing.magnification * framing.camera.size)
            parts["MOVIE"] = {
                "movie": buffers.movie,
                "region": (np.array(framing.region) + 0.5) / np.tile(framing.camera.size, 2),
            }
            parts |= buffers.film.parts(eye)
        bind_framebuffer(framebuffer, framing.size, corner)
        uniforms = {name: value for part in parts.values() for name, value in part.items()}
        program = self._programs.get("eye.vert", "eye.frag", *(name for name, part in parts.items() if part))
        program.use(background=eye.background, opacity=opacity, flip=flip, **uniforms)
        if lit and lit.room and is_direct:
            buffers.meshes.lay_room(lit, lens, centre, framebuffer, corner, flip)
        else:
            grid.draw()
        if lit and is_direct:
            buffers.meshes.lay_over(lens, opacity, flip)
        if eye.marks is not None and len(eye.marks):
            for attribute, columns in enumerate((slice(0, 4), slice(4, 6), slice(6, 10)), start=1):
                self._marks.set(attribute, eye.marks[:, columns], per_instance=True)
            self._programs.get("mark.vert", "mark.frag").use(view_size=framing.size)
            with enabled(GL.GL_BLEND):
                self._marks.draw(len(eye.marks))


class OffscreenRenderer:
    """Renders to arrays, with no display. Use it on the thread that made it."""

    def __init__(self) -> None:
        self._context = offscreen_context()
        self._renderer = Renderer()
        self._target = Target()
        self.driver = f"{GL.glGetString(GL.GL_RENDERER).decode()}, OpenGL {GL.glGetString(GL.GL_VERSION).decode()}"

    def picture(self, scenes: Sequence[Scene | None], eyes: Sequence[Eye], mode: StereoMode) -> Image:
        self._context.make_current()
        size = mode.frame_size(eyes[mode.eyes[0]].framing.size)
        self._target.bind(size)
        self._renderer.draw(scenes, eyes, mode, self._target.id, size)
        return self._target.read()

    def close(self) -> None:
        self._context.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
