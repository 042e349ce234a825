"""A scene on the graphics card with its shadows: all that does not depend on the eye."""

from collections import OrderedDict
from typing import Any

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.geometry.light import Light
from handanim.geometry.mesh import Mesh, Surface
from handanim.render.gl import GL, Geometry, Programs, Target, enabled
from handanim.render.lens import Lens
from handanim.render.room import Room
from handanim.render.scene import Scene
from handanim.render.table_shadows import TableShadows

_SHADOW_PIXELS = 768
_TABLE_SHADE_PIXELS = 224
_REACH_MM = 480.0  # from the focus to the edge of the region that has shadows
_MOST_BALLS = 32  # as in sky.glsl
_KEPT_SURFACES = 24
_SUNK_MM = 0.05  # rounding must not cut into a foot that stands exactly on the table


class LitScene:
    def __init__(self, programs: Programs) -> None:
        self._programs = programs
        self._square = Geometry.square()
        self._shadow = Target(depth=True)
        self._table_shade = Target()
        self._table_shadows = TableShadows(programs)
        self._uploaded: OrderedDict[Surface, Geometry] = OrderedDict()
        self._scene: Scene | None = None
        self._meshes: dict[Surface, Mesh] = {}
        self.parts: list[tuple[Mesh, Geometry]] = []
        self.lighting: dict[str, Any] = {}
        """Uniforms for the meshes' shaders."""

    @property
    def room(self) -> Room | None:
        return self._scene.table.room if self._scene and self._scene.table else None

    def may_hide(self, surface: Surface) -> bool:
        """Whether the room's furniture may hide this surface."""
        table = self._scene and self._scene.table
        return bool(table and table.room and surface not in table.spared)

    def lighting_of(self, surface: Surface) -> dict[str, Any]:
        """An object is not shaded by the objects' balls, since its own would darken a hollow in it."""
        assert self._scene
        if not surface.coarse or surface.skin_detail is not None:
            return self.lighting
        hand_balls = max(len(self._scene.bulk) - self._scene.object_balls, 0)
        return self.lighting | {"ball_count": min(hand_balls, _MOST_BALLS)}

    def shade_table(self, lens: Lens, eye: Floats, flip: float) -> None:
        """Lay the shadows on the room's picture in the bound viewport."""
        if self.room and self.room.local(eye)[2] > 0:
            self._table_shadows.darken(lens, flip)

    def table(self, lens: Lens, eye: Floats) -> dict[str, Any]:
        """Uniforms for `eye.frag`; none if there is no table, or the eye is under it."""
        assert self._scene
        table = self._scene.table
        if table is None or table.room:
            return {}
        height = (eye - table.centre) @ table.normal
        if height <= 0:
            return {}
        # A ray r meets the table at eye + r·height / (−up·r): in homogeneous form, that is linear in r.
        meeting = np.outer([*eye, 1.0], -table.normal) + height * np.eye(4, 3)
        to_texture = (self._to_shade[:2] + np.eye(4)[3]) / 2
        matrix = np.zeros((4, 4))
        matrix[:3, :3] = np.vstack([to_texture @ meeting, meeting[3]]) @ lens.to_rays[:3, :3]
        centre = (*to_texture @ [*table.centre, 1.0], 2 * _REACH_MM * self._scene.size)
        return {"shade": self._table_shade.texture, "table_matrix": matrix, "centre": centre}

    def hiding_plane(self, surface: Surface, eye: Floats) -> Floats | None:
        """The table's plane as (4,), positive above it, if it hides this surface from this eye."""
        assert self._scene
        table = self._scene.table
        if table is None or table.room or not table.solid or surface in table.spared:
            return None
        if (eye - table.centre) @ table.normal <= 0:
            return None
        return np.array([*table.normal, _SUNK_MM - table.centre @ table.normal])

    def show(self, scene: Scene) -> None:
        """Nothing is done again while the scene object is the same."""
        if scene is self._scene:
            return
        self._scene = scene
        self.parts = [(mesh, self._upload(mesh)) for mesh in scene.meshes]
        while len(self._uploaded) > max(_KEPT_SURFACES, len(scene.meshes)):
            surface, geometry = self._uploaded.popitem(last=False)
            geometry.delete()
            del self._meshes[surface]
        reach = _REACH_MM * scene.size
        to_light = np.linalg.inv(_box(scene.focus, scene.light, reach, _SHADOW_PIXELS))
        self._shadow.bind((_SHADOW_PIXELS, _SHADOW_PIXELS))
        GL.glClear(GL.GL_DEPTH_BUFFER_BIT)
        with enabled(GL.GL_DEPTH_TEST, GL.GL_CULL_FACE):
            for mesh, geometry in self.parts:
                if mesh.surface not in scene.shadowless and self._casts_shadow(mesh):
                    fades = ["FADES"] * mesh.surface.see_through
                    self._programs.get("depth.vert", "depth.frag", *fades).use(clip_matrix=to_light)
                    geometry.draw()
        balls = scene.bulk[:_MOST_BALLS]
        light = scene.movie_light or Light.studio(scene.light)
        self.lighting = {
            "KEY_LIGHT": light.key,
            "SKY_LIGHT": light.sky,
            "BOUNCE_LIGHT": light.bounce,
            "shadow_map": self._shadow.texture,
            "light_matrix": to_light,
            "reach": float(reach),
            "light": scene.light,
            "up": scene.up,
            "balls": balls,
            "ball_count": len(balls),
        }
        table = scene.table
        if table and table.room:
            self._table_shadows.cast(table.room, scene.meshes, scene.focus, self.lighting)
        elif table:
            below = scene.focus - ((scene.focus - table.centre) @ table.normal) * table.normal
            to_world = _box(below, table.normal, reach, _TABLE_SHADE_PIXELS)
            self._to_shade = np.linalg.inv(to_world)
            self._table_shade.bind((_TABLE_SHADE_PIXELS, _TABLE_SHADE_PIXELS))
            self._programs.get("square.vert", "table_shade.frag").use(
                table_matrix=to_world, colour=table.colour, **self.lighting
            )
            self._square.draw()
            GL.glFlush()

    def _casts_shadow(self, mesh: Mesh) -> bool:
        """A light casts none, and what is under a room's table casts none that matters."""
        room = self.room
        if room and (mesh.vertices @ room.axes[:, 2] < room.origin @ room.axes[:, 2]).all():
            return False
        return not mesh.surface.material.glow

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
        if self._meshes.get(surface) is not mesh:  # what does not move is sent once
            self._meshes[surface] = mesh
            geometry.set(0, mesh.vertices)
            geometry.set(1, mesh.normals)
        return geometry


def _box(centre: Floats, toward_viewer: Floats, reach: float, pixels: int) -> Floats:
    """From the cube of ±1 to a box in the world, whose z runs away from the viewer.

    It moves in whole pixels, so the shadow of a still object does not crawl while the hand moves.
    """
    across = rotations.perpendicular(toward_viewer)
    axes = np.column_stack([across, np.cross(toward_viewer, across), -toward_viewer])
    local = centre @ axes
    pixel = 2 * reach / pixels
    local[:2] = np.round(local[:2] / pixel) * pixel
    matrix = np.eye(4)
    matrix[:3, :3] = axes * reach
    matrix[:3, 3] = axes @ local
    return matrix
