"""A take at a glance: its hand and objects drawn over its movies."""

from pathlib import Path

import numpy as np

from handanim.anatomy.landmarks import PARENTS
from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Image
from handanim.core.files import atomic_write
from handanim.core.opencv import cv2
from handanim.pipeline.batch.review import own_grasp
from handanim.project.document import Project
from handanim.project.hands import Quality
from handanim.project.placement import placement
from handanim.scene.outlines import outline

_TILE = 240  # pixels
_HAND_EXTENTS = 1.7  # across a tile: enough to see a hand that was missed by half its length
_HAND_COLOURS = {Quality.GOOD: (40, 230, 110), Quality.WEAK: (255, 170, 0), Quality.UNSEEN: (255, 60, 60)}
_OBJECT_COLOUR = (255, 80, 255)
_WHITE = (255, 255, 255)
_FARTHEST = 10_000  # pixels: OpenCV draws with integers


def write_picture(project: Project, path: Path) -> None:
    """The first view in mid-reach, the first two at contact, and the first in mid-hold."""
    assert project.footage
    tiles = []
    with project.footage.open(cache_mb=0) as movie:
        for name, time, view in _moments(project):
            view = min(view, project.footage.source.view_count - 1)
            frame = int(project.frame_at(time))
            filmed = movie.picture(view, movie.index_of(project.frames[frame]))
            tile = _tile(project, frame, project.all_cameras[view], filmed)
            tile[-18:] //= 3
            label = f"{name}: frame {project.frames[frame]}, view {view + 1}"
            cv2.putText(tile, label, (5, _TILE - 5), cv2.FONT_HERSHEY_SIMPLEX, 0.42, _WHITE, 1, cv2.LINE_AA)
            tiles.append(tile)
    _, encoded = cv2.imencode(".jpg", np.hstack(tiles)[..., ::-1])
    with atomic_write(path) as temporary:
        temporary.write_bytes(encoded.tobytes())


def _moments(project: Project) -> list[tuple[str, float, int]]:
    start, end = project.times[[0, -1]].tolist()
    grasp = own_grasp(project)
    if grasp and "contact" in grasp.times:
        names = ("reach", "contact", "hold")
        middle = grasp.times["contact"]
        start = grasp.times.get("onset", start)
        end = grasp.times.get("release", end)
    else:
        names = ("early", "middle", "late")
        middle = (start + end) / 2
    early, central, late = names
    return [(early, (start + middle) / 2, 0), (central, middle, 0), (central, middle, 1), (late, (middle + end) / 2, 0)]


def _tile(project: Project, frame: int, camera: Camera, filmed: Image) -> Image:
    time = float(project.times[frame])
    hands = [camera.project(hand.shape.landmarks(hand.pose(time))) for hand in project.hands]
    corner, scale = _framing(np.vstack(hands), camera)
    crop = np.column_stack([np.diag(scale), -corner * scale])
    tile = np.asarray(cv2.warpAffine(filmed, crop, (_TILE, _TILE)), dtype=np.uint8)

    def draw(segments: Floats, colour: tuple[int, int, int], width: int) -> None:
        ends = (segments - corner) * scale
        drawn = ends[(np.abs(ends) < _FARTHEST).all(axis=(1, 2))]
        cv2.polylines(tile, list(np.round(drawn).astype(np.int32)), False, colour, width, cv2.LINE_AA)

    for index, thing in enumerate(project.objects):
        draw(camera.project(outline(thing.shape, placement(project, index, time), camera)), _OBJECT_COLOUR, 1)
    for hand, pixels in zip(project.hands, hands, strict=True):
        draw(np.stack([pixels[1:], pixels[PARENTS[1:]]], axis=1), _HAND_COLOURS[Quality(hand.quality[frame])], 2)
    return tile


def _framing(pixels: Floats, camera: Camera) -> tuple[Floats, Floats]:
    """The corner of a square round the hands, and its scale along each axis. With no hand in view, it holds all."""
    inside = pixels[np.flatnonzero(camera.contains(pixels))]
    if len(inside) < len(pixels) / 2:
        inside = np.array([[0.0, 0.0], camera.size])
    stretch = camera.focal[0] / camera.focal  # a video field's pixels are not square
    side = min(_HAND_EXTENTS * (np.ptp(inside, axis=0) * stretch).max(), max(camera.size))
    scale = _TILE / max(side, 1.0) * stretch
    centre = (inside.min(axis=0) + inside.max(axis=0)) / 2
    return centre - _TILE / 2 / scale, scale
