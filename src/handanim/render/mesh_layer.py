"""One eye's anti-aliased picture of a scene's meshes, as an ideal camera sees them."""

import numpy as np

from handanim.core.arrays import Floats, Size
from handanim.geometry.mesh import Surface
from handanim.render.culling import Sight, covered_strips
from handanim.render.gl import GL, Geometry, Programs, ShadowFilter, SmoothTarget, SolidTarget, Target, Texture, enabled
from handanim.render.lens import Lens
from handanim.render.lit_scene import LitScene
from handanim.render.room_layer import RoomLayer

_MATTE_GLOSS = 0.02


class MeshLayer:
    """Wiping and averaging samples costs more than drawing the hand, so both keep within the meshes' outline."""

    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._samples = SmoothTarget()
        self._draft = SolidTarget()
        self._is_draft = False
        self._averaged = Target()
        self._room = RoomLayer(programs)
        self._shadow_filter = ShadowFilter()
        self._outline = Geometry.square()
        self._strip_count = 0

    def draw(self, lit: LitScene, lens: Lens, eye: Floats, draft: bool = False) -> None:
        """A draft is not anti-aliased."""
        self._is_draft = draft
        if lit.room:
            self._room.draw(lit.room, lit.lighting, lens, self._samples)
        sight = Sight(lens, eye, lit.room)
        found = [(mesh.surface, geometry, sight.of(mesh, lit.may_hide(mesh.surface))) for mesh, geometry in lit.parts]
        parts = [(surface, geometry, seen) for surface, geometry, seen in found if seen]
        strips = covered_strips([seen for _, _, seen in parts], lens.size)
        self._outline.set(1, strips, per_instance=True)
        self._strip_count = len(strips)
        behind = np.vstack([np.zeros((0, 2)), *(seen.behind_furniture for _, _, seen in parts)])
        if len(behind):  # the furniture goes in after what it must not hide, and see-through things stay last
            parts.sort(key=lambda part: (part[0].see_through, lit.may_hide(part[0])))
        (self._draft if draft else self._samples).bind(lens.size)
        with enabled(GL.GL_DEPTH_TEST):
            GL.glDepthFunc(GL.GL_ALWAYS)
            self._programs.get("outline.vert", "outline.frag", "WIPE").use(flip=1.0)
            self._outline.draw(self._strip_count)
            GL.glDepthFunc(GL.GL_LESS)
            is_furnished = False
            for surface, geometry, seen in parts:
                if len(seen.behind_furniture) and not is_furnished:
                    is_furnished = True
                    self._room.draw_depth(lens, behind)
                plane = lit.hiding_plane(surface, eye)
                material = surface.material
                filtered = lit.room is not None and surface.coarse and surface.skin_detail is None
                self._shadow_filter.switch(filtered)
                self._programs.get(*_shaders(surface), *["FILTERED"] * filtered).use(
                    clip_matrix=lens.world_to_clip,
                    eye=eye,
                    table=np.zeros(4) if plane is None else plane,
                    finish=(material.gloss, material.sharpness, material.translucency, material.metal),
                    glow=float(material.glow),
                    **lit.lighting_of(surface),
                )
                blending = [GL.GL_BLEND] * surface.see_through
                clipping = [GL.GL_CLIP_DISTANCE0] * (plane is not None)
                with enabled(GL.GL_CULL_FACE, *blending, *clipping):
                    geometry.draw_only(seen.triangles)
        self._shadow_filter.switch(False)
        GL.glFlush()  # a software renderer can then fill these triangles while the next are sent

    def lay_room(self, lit: LitScene, lens: Lens, eye: Floats, framebuffer: int, corner: Size, flip: float) -> None:
        """Copy the room into a framebuffer, with the meshes' shadows on its table."""
        self._room.copy_to(framebuffer, corner, flipped=flip < 0)
        lit.shade_table(lens, eye, flip)

    def lay_over(self, lens: Lens, opacity: float = 1.0, flip: float = 1.0) -> None:
        """Blend it onto the bound viewport, which has the ideal picture's size."""
        if self._is_draft:
            program = self._programs.get("outline.vert", "outline.frag", "SAMPLES 1", "DRAFT")
            program.use(size=lens.size, opacity=opacity, flip=flip, samples=self._draft.texture)
        else:
            self._samples.bind_texture()
            program = self._programs.get("outline.vert", "outline.frag", f"SAMPLES {self._samples.samples}")
            program.use(size=lens.size, opacity=opacity, flip=flip)
        with enabled(GL.GL_BLEND):
            self._outline.draw(self._strip_count)

    def texture(self, lit: LitScene, lens: Lens, eye: Floats) -> Texture:
        """With premultiplied alpha."""
        self._averaged.bind(lens.size)
        GL.glClearColor(0.0, 0.0, 0.0, 0.0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        if lit.room:
            self.lay_room(lit, lens, eye, self._averaged.id, (0, 0), 1.0)
        self.lay_over(lens)
        return self._averaged.texture


def _shaders(surface: Surface) -> tuple[str, ...]:
    material = surface.material
    if surface.skin_detail is not None:
        return "skin.vert", "skin.frag"
    if surface.coarse:
        return "mesh.vert", "mesh.frag", "COARSE"
    matte = material.gloss <= _MATTE_GLOSS and not (material.metal or material.glow)
    return "mesh.vert", "mesh.frag", *["MATTE"] * matte
