"""One eye's anti-aliased picture of a scene's meshes, as an ideal camera sees them."""

import numpy as np

from handanim.core.arrays import Floats, Size
from handanim.geometry.mesh import Surface
from handanim.render.gl import GL, Geometry, Programs, SmoothTarget, Target, Texture, enabled
from handanim.render.lens import OUTLINE_CORNERS, Lens
from handanim.render.lit_scene import LitScene
from handanim.render.room_layer import RoomLayer

_MATTE_GLOSS = 0.02


class MeshLayer:
    """Wiping and averaging samples costs more than drawing the hand, so both keep within the meshes' outline."""

    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._samples = SmoothTarget()
        self._averaged = Target()
        self._room = RoomLayer(programs)
        fan = np.array([[0, corner - 1, corner] for corner in range(2, OUTLINE_CORNERS)])
        self._outline = Geometry(fan)
        self._wiped = Geometry(fan)

    def draw(self, lit: LitScene, lens: Lens, eye: Floats) -> None:
        if lit.room:
            self._room.draw(lit.room, lit.lighting, lens, self._samples)
        # A pixel on the outline has samples beyond it, which must not be left from an earlier picture.
        outline, wider = lens.outlines(lit.vertices, 2.0, 4.0)
        self._outline.set(0, outline)
        self._wiped.set(0, wider)
        self._samples.bind(lens.size)
        with enabled(GL.GL_DEPTH_TEST):
            GL.glDepthFunc(GL.GL_ALWAYS)
            self._programs.get("outline.vert", "outline.frag", "WIPE").use(flip=1.0)
            self._wiped.draw()
            GL.glDepthFunc(GL.GL_LESS)
            hides = False
            for surface, geometry in _in_order(lit, eye):
                if not hides and _may_hide(lit, surface, eye):
                    hides = True
                    self._room.draw_depth(lens)
                plane = lit.hiding_plane(surface, eye)
                material = surface.material
                self._programs.get(*_shaders(surface)).use(
                    clip_matrix=lens.world_to_clip,
                    eye=eye,
                    table=np.zeros(4) if plane is None else plane,
                    finish=(material.gloss, material.sharpness, material.translucency, material.metal),
                    glow=float(material.glow),
                    **lit.lighting,
                )
                blending = [GL.GL_BLEND] * surface.see_through
                clipping = [GL.GL_CLIP_DISTANCE0] * (plane is not None)
                with enabled(GL.GL_CULL_FACE, *blending, *clipping):
                    geometry.draw()
        GL.glFlush()  # a software renderer can then fill these triangles while the next are sent

    def lay_room(self, lit: LitScene, lens: Lens, eye: Floats, framebuffer: int, corner: Size, flip: float) -> None:
        """Copy the room into a framebuffer, with the meshes' shadows on its table."""
        self._room.copy_to(framebuffer, corner, flipped=flip < 0)
        lit.shade_table(lens, eye, flip)

    def lay_over(self, lens: Lens, opacity: float = 1.0, flip: float = 1.0) -> None:
        """Blend it onto the bound viewport, which has the ideal picture's size."""
        self._samples.bind_texture()
        program = self._programs.get("outline.vert", "outline.frag", f"SAMPLES {self._samples.samples}")
        program.use(size=lens.size, opacity=opacity, flip=flip)
        with enabled(GL.GL_BLEND):
            self._outline.draw()

    def texture(self, lit: LitScene, lens: Lens, eye: Floats) -> Texture:
        """With premultiplied alpha."""
        self._averaged.bind(lens.size)
        GL.glClearColor(0.0, 0.0, 0.0, 0.0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        if lit.room:
            self.lay_room(lit, lens, eye, self._averaged.id, (0, 0), 1.0)
        self.lay_over(lens)
        return self._averaged.texture


def _may_hide(lit: LitScene, surface: Surface, eye: Floats) -> bool:
    """Furniture is drawn among the meshes only where it can hide one, since that takes time."""
    return lit.room is not None and (lit.behind_furniture(surface) or lit.room.local(eye)[2] < 0)


def _in_order(lit: LitScene, eye: Floats) -> list[tuple[Surface, Geometry]]:
    """Those that the furniture may hide come after the others, and see-through ones stay last."""
    if lit.room is None:
        return lit.parts
    return sorted(lit.parts, key=lambda part: (part[0].see_through, _may_hide(lit, part[0], eye)))


def _shaders(surface: Surface) -> tuple[str, ...]:
    material = surface.material
    if surface.skin_detail is not None:
        return "skin.vert", "skin.frag"
    if surface.coarse:
        return "mesh.vert", "mesh.frag", "COARSE"
    matte = material.gloss <= _MATTE_GLOSS and not (material.metal or material.glow)
    return "mesh.vert", "mesh.frag", *["MATTE"] * matte
