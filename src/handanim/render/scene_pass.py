"""Lighting a scene, and drawing its meshes for an ideal camera."""

from collections import OrderedDict
from typing import Any

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.render.gl import GL, Geometry, Programs, SmoothTarget, Target, enabled
from handanim.render.lens import OUTLINE_CORNERS, Lens
from handanim.render.scene import Scene
from handanim.rig.mesh import Mesh, Surface

_SHADOW_PIXELS, _TABLE_SHADE_PIXELS = 768, 224
_REACH_MM = 480.0  # from the focus to the edge of the region that has shadows
_MOST_BALLS = 32  # as in sky.glsl
_KEPT_SURFACES = 24
_MATTE_GLOSS = 0.02


class ScenePass:
    """Shadows are reused while the scene object is the same."""

    def __init__(self, programs: Programs) -> None:
        self._programs, self._square = programs, Geometry.square()
        self._shadow, self._table_shade, self._layer = Target(depth=True), Target(), Target()
        self._samples = SmoothTarget()
        self._outline = Geometry(np.array([[0, corner - 1, corner] for corner in range(2, OUTLINE_CORNERS)]))
        self._uploaded: OrderedDict[Surface, Geometry] = OrderedDict()
        self._scene: Scene | None = None

    def draw_meshes(self, scene: Scene, lens: Lens, eye: Floats) -> None:
        """Into samples of the ideal picture, for `lay_over` or `layer`."""
        self._prepare(scene)
        # Clearing and averaging samples costs more than drawing the hand, so touch only the part that it covers.
        self._outline.set(0, lens.outline(self._vertices))
        self._samples.bind(lens.size)
        with enabled(GL.GL_DEPTH_TEST):
            GL.glDepthFunc(GL.GL_ALWAYS)
            self._programs.get("outline.vert", "outline.frag", "WIPE").use(flip=1.0)
            self._outline.draw()
            GL.glDepthFunc(GL.GL_LESS)
            for mesh, geometry in zip(scene.meshes, self._geometries, strict=True):
                material = mesh.surface.material
                self._programs.get(*_shaders(mesh.surface)).use(
                    clip_matrix=lens.world_to_clip,
                    eye=eye,
                    finish=(material.gloss, material.sharpness, material.translucency, material.metal),
                    glow=float(material.glow),
                    **self._lighting,
                )
                with enabled(GL.GL_CULL_FACE, *[GL.GL_BLEND] * mesh.surface.see_through):
                    geometry.draw()

    def lay_over(self, lens: Lens, opacity: float = 1.0, flip: float = 1.0) -> None:
        """Blend the meshes onto the bound viewport, which has the ideal picture's size."""
        self._samples.bind_texture()
        program = self._programs.get("outline.vert", "outline.frag", f"SAMPLES {self._samples.samples}")
        program.use(size=lens.size, opacity=opacity, flip=flip)
        with enabled(GL.GL_BLEND):
            self._outline.draw()

    def layer(self, lens: Lens) -> dict[str, Any]:
        """The meshes with premultiplied alpha, as a uniform for `eye.frag`."""
        self._layer.bind(lens.size)
        GL.glClearColor(0.0, 0.0, 0.0, 0.0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        self.lay_over(lens)
        return {"layer": self._layer.texture}

    def table(self, scene: Scene, lens: Lens, eye: Floats) -> dict[str, Any]:
        """Uniforms for `eye.frag`; none if there is no table, or the eye is under it."""
        table = scene.table
        if table is None or (height := (eye - table.centre) @ table.normal) <= 0:
            return {}
        self._prepare(scene)
        # A ray r meets the table at eye + r·height / (−up·r): in homogeneous form, that is linear in r.
        meeting = np.outer([*eye, 1.0], -table.normal) + height * np.eye(4, 3)
        to_texture = (self._to_shade[:2] + np.eye(4)[3]) / 2
        matrix = np.zeros((4, 4))
        matrix[:3, :3] = np.vstack([to_texture @ meeting, meeting[3]]) @ lens.to_rays[:3, :3]
        centre = (*to_texture @ [*table.centre, 1.0], 2 * _REACH_MM * scene.size)
        return {"shade": self._table_shade.texture, "table_matrix": matrix, "centre": centre}

    def _prepare(self, scene: Scene) -> None:
        if scene is self._scene:
            return
        self._scene, self._geometries = scene, [self._upload(mesh) for mesh in scene.meshes]
        vertices = [np.zeros((3, 0)), *(mesh.vertices.T for mesh in scene.meshes)]
        self._vertices = np.ascontiguousarray(np.concatenate(vertices, axis=1, dtype=np.float32))
        while len(self._uploaded) > max(_KEPT_SURFACES, len(scene.meshes)):
            self._uploaded.popitem(last=False)[1].delete()
        reach = _REACH_MM * scene.size
        to_light = np.linalg.inv(_box(scene.focus, scene.light, reach, _SHADOW_PIXELS))
        self._shadow.bind((_SHADOW_PIXELS, _SHADOW_PIXELS))
        GL.glClear(GL.GL_DEPTH_BUFFER_BIT)
        self._programs.get("depth.vert", "depth.frag").use(clip_matrix=to_light)
        with enabled(GL.GL_DEPTH_TEST, GL.GL_CULL_FACE):
            for mesh, geometry in zip(scene.meshes, self._geometries, strict=True):
                if not mesh.surface.material.glow:  # a light casts no shadow
                    geometry.draw()
        balls = scene.bulk[:_MOST_BALLS]
        self._lighting = {
            "shadow_map": self._shadow.texture,
            "light_matrix": to_light,
            "reach": float(reach),
            "light": scene.light,
            "up": scene.up,
            "balls": balls,
            "ball_count": len(balls),
        }
        if table := scene.table:
            below = scene.focus - ((scene.focus - table.centre) @ table.normal) * table.normal
            to_world = _box(below, table.normal, reach, _TABLE_SHADE_PIXELS)
            self._to_shade = np.linalg.inv(to_world)
            self._table_shade.bind((_TABLE_SHADE_PIXELS, _TABLE_SHADE_PIXELS))
            self._programs.get("square.vert", "table_shade.frag").use(
                table_matrix=to_world, colour=table.colour, **self._lighting
            )
            self._square.draw()

    def _upload(self, mesh: Mesh) -> Geometry:
        surface = mesh.surface
        if surface not in self._uploaded:
            geometry = self._uploaded[surface] = Geometry(surface.triangles)
            geometry.set(2, surface.colours)
            if surface.skin_detail is not None:
                geometry.set(3, surface.skin_detail[:, :3])
                geometry.set(4, surface.skin_detail[:, 3:])
        self._uploaded.move_to_end(surface)
        geometry = self._uploaded[surface]
        geometry.set(0, mesh.vertices)
        geometry.set(1, mesh.normals)
        return geometry


def _shaders(surface: Surface) -> tuple[str, ...]:
    material = surface.material
    if surface.skin_detail is not None:
        return "skin.vert", "skin.frag"
    if surface.coarse:
        return "mesh.vert", "mesh.frag", "COARSE"
    matte = material.gloss <= _MATTE_GLOSS and not (material.metal or material.glow)
    return "mesh.vert", "mesh.frag", *["MATTE"] * matte


def _box(centre: Floats, toward_viewer: Floats, reach: float, pixels: int) -> Floats:
    """From the cube of ±1 to a box in the world, whose z runs away from the viewer.

    It moves in whole pixels, so the shadow of a still object does not crawl while the hand moves.
    """
    across = rotations.perpendicular(toward_viewer)
    axes = np.column_stack([across, np.cross(toward_viewer, across), -toward_viewer])
    local, pixel = centre @ axes, 2 * reach / pixels
    local[:2] = np.round(local[:2] / pixel) * pixel
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = axes * reach, axes @ local
    return matrix
