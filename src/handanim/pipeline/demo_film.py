"""Filming an authored take with its own cameras, on a patterned table and with sensor noise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from handanim.calib.camera import Camera
from handanim.capture.source import MovieSource
from handanim.capture.writer import write_movie
from handanim.core.arrays import Floats, Image
from handanim.core.opencv import cv2
from handanim.core.progress import Progress, counted, silent
from handanim.effectors.complexion import LIGHT_SKIN
from handanim.effectors.effector import Looks, make_effector
from handanim.geometry.mesh import Colour, Material, Mesh, Surface
from handanim.project.document import Project
from handanim.project.objects import SceneObject
from handanim.project.stage import Stage
from handanim.project.views import Footage
from handanim.render.renderer import OffscreenRenderer
from handanim.render.scene import Eye, Framing, Scene, Table
from handanim.render.stereo import StereoMode
from handanim.scene.staging import build_scene, key_light
from handanim.scene.viewpoints import action_points

# For each pattern, its layers of noise: the blur across and along the table in mm, and the contrast.
_PATTERNS = {
    "plain": (),
    "wood": ((2.0, 22.0, 0.07), (1.8, 3.5, 0.06), (14.0, 60.0, 0.04)),
    "speckled": ((1.7, 1.7, 0.10), (5.0, 5.0, 0.06)),
}
_TILE_MM = 1024  # a pattern has one sample a millimetre, and repeats after this
_FLOOR_BELOW_MM = 720.0
_FLOOR_MAGNIFICATION = 8.0
_UNLIT = Material(glow=1.0)


@dataclass(frozen=True, eq=False)
class Studio:
    """What a film shows that its project does not hold."""

    table: Colour = (0.50, 0.44, 0.35)
    pattern: str = "wood"
    """`plain`, `wood` or `speckled`."""
    floor: Colour | None = None
    """Seen beyond the table's edge. Without one, the table has no edge."""
    table_reach_mm: float = 300.0
    """From the middle of the action to the table's edges."""
    skin: Colour = LIGHT_SKIN
    distractors: tuple[SceneObject, ...] = ()
    """Still things that are never grasped."""
    shows_objects: bool = True
    noise_levels: int = 3
    seed: int = 0


def film_in(studio: Studio, take: Project, path: Path, progress: Progress = silent) -> Project:
    """Write the two views side by side. Returns the take with that footage."""
    write_movie(path, pictures(studio, take, take.times, progress), take.fps, quality=20)
    return take.with_footage(Footage.of(MovieSource((path.absolute(),), "side-by-side")))


def pictures(studio: Studio, take: Project, times: Floats, progress: Progress = silent) -> Iterator[Image]:
    """The renderer's table is plain, so the pattern is multiplied in wherever no mesh covers it."""
    assert take.cameras
    stage = take.stage
    centre = action_points(take).mean(axis=0)
    centre += (stage.table - centre @ stage.up) * stage.up
    tint = np.hstack([_tint(studio, stage, centre, camera) for camera in take.cameras])
    is_plain = studio.pattern == "plain" and studio.floor is None
    light = key_light(take.cameras[0], stage.up)
    hand = make_effector("human", take.hand, progress=progress, looks=Looks(studio.skin))
    second = make_effector("human", take.hands[1].shape, looks=Looks(studio.skin)) if take.hands[1:] else None
    distractors = [thing.mesh.moved(thing.rotation, thing.position) for thing in studio.distractors]
    table = Table(centre, stage.up, studio.table)
    eyes = [Eye(Framing.whole(camera), background=studio.table) for camera in take.cameras]
    white_eyes = [replace(eye, background=(1.0, 1.0, 1.0)) for eye in eyes]
    mode = StereoMode.named("side-by-side")
    black: dict[Surface, Surface] = {}
    random = np.random.default_rng(studio.seed)
    with OffscreenRenderer() as renderer:
        for time in counted(times.tolist(), "Filming the take", progress):
            scene = build_scene(take, hand, time, light, second_effector=second, with_objects=studio.shows_objects)
            scene = replace(scene, meshes=[*distractors, *scene.meshes], table=table)
            picture = renderer.picture([scene, scene], eyes, mode)
            if not is_plain:
                outline = _silhouettes(scene, black)
                uncovered = renderer.picture([outline, outline], white_eyes, mode)
                picture = cv2.multiply(picture, uncovered * tint + 1, dtype=cv2.CV_8U).astype(np.uint8, copy=False)
            levels = studio.noise_levels
            noise = random.integers(-levels, levels + 1, picture.shape[:2], dtype=np.int16)
            yield cv2.add(picture, cv2.merge([noise] * 3), dtype=cv2.CV_8U).astype(np.uint8, copy=False)


def _silhouettes(scene: Scene, black: dict[Surface, Surface]) -> Scene:
    """The meshes alone, in black. `black` keeps the surfaces, so that each is uploaded once."""
    for mesh in scene.meshes:
        if mesh.surface not in black:
            colours = np.zeros_like(mesh.surface.colours)
            colours[:, 3] = 1.0
            black[mesh.surface] = Surface(mesh.surface.triangles, colours, _UNLIT)
    meshes = [Mesh(black[mesh.surface], mesh.vertices, mesh.normals) for mesh in scene.meshes]
    return Scene(meshes, scene.focus, scene.light, scene.up)


def _tint(studio: Studio, stage: Stage, centre: Floats, camera: Camera) -> Floats:
    """(height, width, 3): how much brighter than the plain table each pixel is, for each level of a mask byte."""
    width, height = camera.size
    pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1).astype(float)
    rays = (camera.unproject(pixels, 1.0) - camera.centre) @ stage.axes
    eye = (camera.centre - centre) @ stage.axes
    level_per_descent = rays[..., :2] / np.maximum(-rays[..., 2:], 1e-3)
    on_table = eye[:2] + eye[2] * level_per_descent
    gain = _pattern_at(studio.pattern, studio.seed, on_table) * np.ones(3)
    if studio.floor is not None:
        on_floor = eye[:2] + (eye[2] + _FLOOR_BELOW_MM) * level_per_descent
        floor = _pattern_at("speckled", studio.seed, on_floor / _FLOOR_MAGNIFICATION) * studio.floor
        is_beyond = np.abs(on_table).max(axis=-1, keepdims=True) > studio.table_reach_mm
        gain = gaussian_filter(np.where(is_beyond, floor / studio.table, gain), (0.6, 0.6, 0))
    return ((gain - 1) / 255).astype(np.float32)


def _pattern_at(name: str, seed: int, places: Floats) -> Floats:
    """(..., 1) brightness round 1, at (..., 2) places in mm."""
    return map_coordinates(_tile(name, seed), np.moveaxis(places, -1, 0), order=1, mode="grid-wrap")[..., None]


@lru_cache(maxsize=2)
def _tile(name: str, seed: int) -> Floats:
    random = np.random.default_rng(seed)
    tile = np.ones((_TILE_MM, _TILE_MM))
    for across, along, contrast in _PATTERNS[name]:
        layer = gaussian_filter(random.standard_normal(tile.shape), (across, along), mode="wrap")
        tile += contrast * layer / layer.std()
    return tile
