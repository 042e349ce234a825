"""Lighting a scene, and drawing its meshes for an ideal camera."""

from collections import OrderedDict
from typing import Any

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.render.gl import GL, Geometry, Programs, SmoothTarget, Target
from handanim.render.lens import Lens
from handanim.render.scene import Scene
from handanim.rig.mesh import Mesh, Surface

_SHADOW_PIXELS, _TABLE_SHADE_PIXELS = 768, 224
_REACH_MM = 480.0  # from the focus to the edge of the region that has shadows
_MOST_BALLS = 32  # as in sky.glsl
_KEPT_SURFACES = 24


class ScenePass:
    """Its methods return uniforms for `eye.frag`. Shadows are reused while the scene object is the same."""

    def __init__(self, programs: Programs) -> None:
        self._programs, self._square = programs, Geometry.square()
        self._shadow, self._table_shade, self._target = Target(depth=True), Target(), SmoothTarget()
        self._uploaded: OrderedDict[Surface, Geometry] = OrderedDict()
        self._scene: Scene | None = None

    def layer(self, scene: Scene, lens: Lens, eye: Floats) -> dict[str, Any]:
        """Draw the meshes, with premultiplied alpha."""
        self._prepare(scene)
        # Clearing and resolving samples costs more than drawing the hand, so touch only the part that it covers.
        box = lens.bounds(self._vertices)
        self._target.bind(lens.size)
        GL.glScissor(*box[:2].tolist(), *(box[2:] - box[:2]).tolist())
        features = (GL.GL_SCISSOR_TEST, GL.GL_DEPTH_TEST, GL.GL_BLEND, GL.GL_CULL_FACE)
        for feature in features:
            GL.glEnable(feature)
        GL.glClearColor(0.0, 0.0, 0.0, 0.0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
        for mesh, geometry in zip(scene.meshes, self._geometries, strict=True):
            surface, material = mesh.surface, mesh.surface.material
            shader = "mesh.frag" if surface.skin_detail is None else "skin.frag"
            self._programs.get("mesh.vert", shader, *["COARSE"] * surface.coarse).use(
                clip_matrix=lens.world_to_clip,
                eye=eye,
                finish=(material.gloss, material.sharpness, material.translucency, material.metal),
                glow=float(material.glow),
                **self._lighting,
            )
            geometry.draw()
        for feature in features:
            GL.glDisable(feature)
        inner = np.where((box == 0) | (box == np.tile(lens.size, 2)), box, box + np.array([1, 1, -1, -1]))
        return {"layer": self._target.resolve(box.tolist()), "layer_box": inner / np.tile(lens.size, 2)}

    def table(self, scene: Scene, eye: Floats) -> dict[str, Any]:
        """Empty if there is no table, or the eye is under it."""
        table = scene.table
        if table is None or (eye - table.centre) @ table.normal <= 0:
            return {}
        self._prepare(scene)
        placement = {"centre": table.centre, "up": table.normal, "shade_matrix": self._to_shade, "eye": eye}
        return {"shade": self._table_shade.texture, "colour": table.colour, "light": scene.light, **placement}

    def _prepare(self, scene: Scene) -> None:
        if scene is self._scene:
            return
        self._scene, self._geometries = scene, [self._upload(mesh) for mesh in scene.meshes]
        self._vertices = np.concatenate([np.zeros((0, 3)), *(mesh.vertices for mesh in scene.meshes)])
        while len(self._uploaded) > max(_KEPT_SURFACES, len(scene.meshes)):
            self._uploaded.popitem(last=False)[1].delete()
        reach = _REACH_MM * scene.size
        to_light = np.linalg.inv(_box(scene.focus, scene.light, reach, _SHADOW_PIXELS))
        self._shadow.bind((_SHADOW_PIXELS, _SHADOW_PIXELS))
        GL.glClear(GL.GL_DEPTH_BUFFER_BIT)
        for feature in (GL.GL_DEPTH_TEST, GL.GL_CULL_FACE):
            GL.glEnable(feature)
        self._programs.get("depth.vert", "depth.frag").use(clip_matrix=to_light)
        for mesh, geometry in zip(scene.meshes, self._geometries, strict=True):
            if not mesh.surface.material.glow:  # a light casts no shadow
                geometry.draw()
        for feature in (GL.GL_DEPTH_TEST, GL.GL_CULL_FACE):
            GL.glDisable(feature)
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
            self._programs.get("square.vert", "table_shade.frag").use(table_matrix=to_world, **self._lighting)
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
