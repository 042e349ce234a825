"""What is learnt once about each view of a take: its empty scene, its table and its camera's look."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.calib.rectify import Rectifier
from handanim.core.arrays import Bools, Floats, Image, Size, smoothstep
from handanim.core.opencv import cv2
from handanim.core.origin import Origin
from handanim.project.document import Project
from handanim.scene.real_pictures import subject_distance
from handanim.stimuli.twin.camera_look import CameraLook
from handanim.stimuli.twin.lamp import Lamp, fitted_lamp
from handanim.stimuli.twin.masks import ball_mask, blurred, grey, hand_balls, pixels_per_mm, resized
from handanim.stimuli.twin.object_paint import painted
from handanim.stimuli.twin.plate import clean_plate, covered, unshaded

_SAMPLES = 17
_PAINT_STEP = 3  # of those samples
_COARSE_WIDTH = 320  # pixels, for what is smooth
_EDGE_MARGIN_MM = 10.0
_SHADOW_DETAIL_MM = 4.0  # what is finer is the table's own pattern
_RING_MM = 45.0
_LIGHTNESS_WEIGHT = 0.45  # one table has many lightnesses, but few tints
_TABLE_COLOURS = 48
_LIKE_TABLE = (14.0, 8.0)  # in CIELAB: from no longer the table's colour, to surely
_TABLE_MARKS_MM = 20.0  # print and small things on the table count as table
_RESTLESS = (2.5, 4.0)  # times the usual change of fine detail
_RIM_PX = 25  # in the coarse picture
_LEAST_UNREST = 0.8  # levels
_SHADOW_RANGE = (0.08, 0.75)  # of the light, what a shadow that can be told from noise and from a thing takes
_LEAST_SHADOW_PIXELS = 200


@dataclass(frozen=True, eq=False)
class FilmedView:
    camera: Camera
    plate: Image
    known: Bools
    """Where the plate was seen, and not painted in."""
    table: Floats
    """From 0 to 1, in a coarse picture: where the table is seen."""
    shadow_depth: float
    """The share of a pixel's level that the actor's shadow takes."""
    look: CameraLook
    pixels_per_mm: float
    """At the hand's usual distance."""
    lamp: Lamp | None
    """None if no shadow of the actor's was seen on the table."""
    paints: dict[int, Floats]
    """The colours of the measured objects' vertices, if the view's light is known."""


def shown_cameras(project: Project) -> tuple[CameraPair, Rectifier | None]:
    """Rectified, unless they are too far apart for that to help."""
    assert project.cameras
    if project.depth_is_estimated:
        return project.cameras, None
    rectifier = Rectifier.of(project.cameras, subject_distance(project))
    return (project.cameras, None) if rectifier.warning else (rectifier.cameras, rectifier)


@lru_cache(maxsize=4)
def filmed_view(project: Project, view: int) -> FilmedView:
    assert project.footage
    cameras, rectifier = shown_cameras(project)
    camera = cameras[view]
    with project.footage.open(cache_mb=0) as movie:
        indices = np.array([movie.index_of(number) for number in project.frames])
        ran = (
            np.flatnonzero(movie.covered[indices]) if view and movie.covered[indices].any() else np.arange(len(indices))
        )
        frames = ran[np.linspace(0, len(ran) - 1, _SAMPLES).astype(int)]
        filmed = [movie.picture(view, index) for index in indices[frames].tolist()]
    pictures = np.array([rectifier(view, each) for each in filmed] if rectifier else filmed)
    times = project.times[frames]
    hidden = np.array([covered(project, camera, time) for time in times])
    plate, known = clean_plate(pictures, hidden)
    look = CameraLook.measured(pictures, hidden, plate, [_moving_hand(project, camera, time) for time in times])
    scale = float(np.median(pixels_per_mm(camera, project.pose(times).position)))
    table = _table(project, camera, plate, times, scale)
    table *= _stillness(pictures, hidden, plate, (table.shape[1], table.shape[0]))
    plate = unshaded(plate, hidden, table, _SHADOW_DETAIL_MM * scale)
    losses = _losses(pictures, hidden, plate, table)
    # Both eyes must see one shadow.
    lamp = filmed_view(project, 0).lamp if view else fitted_lamp(project, camera, times, losses)
    light = project.views[view].light
    few = slice(None, None, _PAINT_STEP)
    paints = {
        index: painted(project, index, camera, light, pictures[few], times[few])
        for index, thing in enumerate(project.objects)
        if light and thing.origin is Origin.MEASURED
    }
    return FilmedView(camera, plate, known, table, _shadow_depth(losses), look, scale, lamp, paints)


def _moving_hand(project: Project, camera: Camera, time: float) -> tuple[Bools, Floats]:
    before, after = camera.project(project.landmarks(time + np.array([-0.5, 0.5]) / project.fps).mean(axis=1))
    return ball_mask(camera, hand_balls(project, time), _EDGE_MARGIN_MM) > 0, np.nan_to_num(after - before)


def _table(project: Project, camera: Camera, plate: Image, times: Floats, scale: float) -> Floats:
    """Its edges were never measured. It is what has the colours round the objects' feet, or else under the hand."""
    stage = project.stage
    shrink = min(_COARSE_WIDTH / camera.size[0], 1.0)
    size = (round(shrink * camera.size[0]), round(shrink * camera.size[1]))
    if stage.table is None or camera.centre @ stage.up <= stage.table:
        return np.zeros(size[::-1], np.float32)
    found = [thing.position for thing in project.objects if thing.origin is not Origin.GUESSED]
    above = np.array(found) if found else project.landmarks(times).mean(axis=1)
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = _RING_MM * np.column_stack([np.cos(turns), np.sin(turns)]) @ stage.axes[:, :2].T
    feet = above + np.outer(stage.table - above @ stage.up, stage.up)
    pixels = camera.project((feet[:, None] + ring).reshape(-1, 3))
    pixels = pixels[camera.contains(pixels) > 0]
    if not len(pixels):
        return np.zeros(size[::-1], np.float32)
    colours = cv2.cvtColor(resized(plate, size) / 255, cv2.COLOR_RGB2Lab) * np.array([_LIGHTNESS_WEIGHT, 1, 1])
    columns, rows = (shrink * pixels[:: len(pixels) // _TABLE_COLOURS + 1]).astype(int).clip(0, np.subtract(size, 1)).T
    gaps = np.min([np.linalg.norm(colours - colour, axis=2) for colour in colours[rows, columns]], axis=0)
    side = 2 * round(_TABLE_MARKS_MM * scale * shrink / 2) + 1
    likeness = smoothstep(*_LIKE_TABLE, gaps).astype(np.float32)
    likeness = np.asarray(cv2.morphologyEx(likeness, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8)))
    _, parts = cv2.connectedComponents((likeness > 0).astype(np.uint8))
    return likeness * np.isin(parts, parts[rows, columns])


def _stillness(pictures: Image, hidden: Bools, plate: Image, size: Size) -> Floats:
    """0 where fine detail keeps changing, as on a shirt that has the table's colour, and 1 elsewhere."""
    empty = grey(resized(plate, size))
    total = np.zeros_like(empty)
    count = np.full_like(empty, 1e-3)
    for picture, mask in zip(pictures, hidden, strict=True):
        change = grey(resized(picture, size)) - empty
        seen = resized(mask.view(np.uint8), size) == 0
        total += seen * np.abs(change - blurred(change, 2.0))
        count += seen
    unrest = blurred(total, 3.0) / blurred(count, 3.0)
    still = 1 - smoothstep(*_RESTLESS, unrest / max(float(np.median(unrest)), _LEAST_UNREST)).astype(np.float32)
    # A shadow's rim is restless too, but it is narrow.
    return np.asarray(cv2.morphologyEx(still, cv2.MORPH_CLOSE, np.ones((_RIM_PX, _RIM_PX), np.uint8)))


def _losses(pictures: Image, hidden: Bools, plate: Image, table: Floats) -> list[Floats]:
    """For each picture, the share of its level that the table has lost. NaN where the table is not seen."""
    size = (table.shape[1], table.shape[0])
    empty = blurred(grey(resized(plate, size)), 1.5) + 1
    losses = []
    for picture, mask in zip(pictures, hidden, strict=True):
        ratio = (blurred(grey(resized(picture, size)), 1.5) + 1) / empty
        seen = (table > 0.9) & (resized(mask.view(np.uint8), size) == 0)
        losses.append(np.where(seen, 1 - ratio / np.median(ratio), np.nan))
    return losses


def _shadow_depth(losses: list[Floats]) -> float:
    shadowed = np.concatenate([loss[(loss > _SHADOW_RANGE[0]) & (loss < _SHADOW_RANGE[1])] for loss in losses])
    # Most of a shadow is its soft rim.
    return float(np.quantile(shadowed, 0.9)) if len(shadowed) >= _LEAST_SHADOW_PIXELS else _SHADOW_RANGE[0]
