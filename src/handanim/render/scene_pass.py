"""Lighting and drawing a scene for an ideal camera."""

from collections import OrderedDict

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.render.gl import GL, Geometry, Program, SmoothTarget, Target, Texture
from handanim.render.lens import Lens
from handanim.render.scene import Scene
from handanim.rig.mesh import Mesh, Surface

_SHADOW_PIXELS, _TABLE_SHADE_PIXELS = 1024, 320
_REACH_MM = 520.0  # from the focus to the edge of the region that has shadows
_MOST_BALLS = 32  # as in sky.glsl
_KEPT_SURFACES = 24


class ScenePass:
    def __init__(self) -> None:
        self._depth_program = Program("depth.vert", "depth.frag")
        self._mesh_program = Program("mesh.vert", "mesh.frag")
        self._skin_program = Program("mesh.vert", "skin.frag")
        self._shade_program = Program("square.vert", "table_shade.frag")
        self._table_program = Program("table.vert", "table.frag")
        self._square = Geometry.square()
        self._shadow, self._table_shade, self._target = Target(depth=True), Target(), SmoothTarget()
        self._uploaded: OrderedDict[Surface, Geometry] = OrderedDict()
        self._scene: Scene | None = None

    def draw(self, scene: Scene, lens: Lens, eye: Floats) -> Texture:
        """The scene with premultiplied alpha. Shadows are reused while the scene object is the same."""
        if scene is not self._scene:
            self._prepare(scene)
        self._target.bind(lens.size)
        GL.glClearColor(0.0, 0.0, 0.0, 0.0)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glEnable(GL.GL_DEPTH_TEST)
        if scene.table is not None and (eye - scene.table.centre) @ scene.table.normal > 0:
            self._table_program.use(
                clip_matrix=lens.world_to_clip,
                table_matrix=self._table_to_world,
                shade=self._table_shade.texture,
                centre=scene.table.centre,
                colour=scene.table.colour,
                light=scene.light,
                up=scene.table.normal,
            )
            self._square.draw()
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
        GL.glEnable(GL.GL_CULL_FACE)
        for mesh, geometry in zip(scene.meshes, self._geometries, strict=True):
            material = mesh.surface.material
            (self._mesh_program if mesh.surface.skin_detail is None else self._skin_program).use(
                clip_matrix=lens.world_to_clip,
                eye=eye,
                finish=(material.gloss, material.sharpness, material.translucency, material.metal),
                glow=float(material.glow),
                **self._lighting,
            )
            geometry.draw()
        for feature in (GL.GL_CULL_FACE, GL.GL_BLEND, GL.GL_DEPTH_TEST):
            GL.glDisable(feature)
        return self._target.resolve()

    def _prepare(self, scene: Scene) -> None:
        self._geometries = [self._upload(mesh) for mesh in scene.meshes]
        while len(self._uploaded) > max(_KEPT_SURFACES, len(scene.meshes)):
            self._uploaded.popitem(last=False)[1].delete()
        reach = _REACH_MM * scene.size
        to_light = np.linalg.inv(_box(scene.focus, scene.light, reach, _SHADOW_PIXELS))
        self._shadow.bind((_SHADOW_PIXELS, _SHADOW_PIXELS))
        GL.glClear(GL.GL_DEPTH_BUFFER_BIT)
        GL.glEnable(GL.GL_DEPTH_TEST)
        self._depth_program.use(clip_matrix=to_light)
        for geometry in self._geometries:
            geometry.draw()
        GL.glDisable(GL.GL_DEPTH_TEST)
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
            self._table_to_world = _box(below, table.normal, reach, _TABLE_SHADE_PIXELS)
            self._table_shade.bind((_TABLE_SHADE_PIXELS, _TABLE_SHADE_PIXELS))
            self._shade_program.use(table_matrix=self._table_to_world, **self._lighting)
            self._square.draw()
        self._scene = scene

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
