"""Files that some pictures need besides the demo's own. All are made from the demo, in the current folder."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import handanim
from handanim.calib.board import DEFAULT_BOARD, Board
from handanim.calib.camera import Camera
from handanim.capture.writer import write_movie
from handanim.core import rotations
from handanim.core.arrays import Floats, Image
from handanim.core.opencv import cv2
from handanim.editing.quality import flagged
from handanim.formats.calibration.board_sheet import black_squares
from handanim.pipeline.demo_film import Studio, pictures
from handanim.pipeline.demo_take import authored_take, demo_actor, with_label
from handanim.project.views import View

DEMO = Path("demo.handanim")
DOUBTFUL = Path("doubtful.handanim")
FOUR_CAMERAS = Path("four-cameras.handanim")
DESIGNED = Path("grasp.handanim")
CATALOG = Path("stimuli")
BOARD_MOVIE = Path("board-lr.mp4")
STUDY = Path("study.toml")
DOUBTFUL_FRAME = 30

_DESIGN = """\
[render]
size = [640, 480]
fps = 10

[factors]
effector = ["human", "robot"]
object = ["own", "peg"]
"""
_INDEX_FINGER_END = np.s_[7:9]
_BOARD_POSES = 24
_PX_PER_MM = 4
_BOARD_MARGIN_MM = 15


def render_catalog() -> None:
    """Stimuli that are already there are kept."""
    handanim.save(replace(handanim.load(DEMO), design=_DESIGN), DESIGNED)
    design = Path("stimuli.toml")
    design.write_text(_DESIGN, encoding="utf-8")
    handanim.catalog(DESIGNED, design, CATALOG, workers=1)


def spoil_tracks() -> None:
    """The demo has no weak frames, so the right camera is made to misplace a finger, and later to lose the hand."""
    project = handanim.load(DEMO)
    pixels = project.tracks.pixels.copy()
    presence = project.tracks.presence.copy()
    pixels[1, DOUBTFUL_FRAME - 2 : DOUBTFUL_FRAME + 3, _INDEX_FINGER_END] += (-45, 45)
    pixels[1, 64:70] = np.nan
    presence[1, 64:70] = 0.0
    project = flagged(project.with_hand(tracks=replace(project.tracks, pixels=pixels, presence=presence)))
    quality = project.quality.copy()
    quality[DOUBTFUL_FRAME - 2 : DOUBTFUL_FRAME + 3] = 1
    handanim.save(project.with_hand(quality=quality), DOUBTFUL)


def film_with_four_cameras() -> None:
    """The end of the reach is filmed again from round the table, and reconstructed."""
    whole = with_label(authored_take(demo_actor()))
    take = handanim.edit.trim(whole, whole.times[24], whole.times[38])
    centre = take.landmarks().mean(axis=(0, 1))
    up = take.stage.up
    cameras = []
    for name, degrees in {"front": 0, "right": 35, "left": -35, "side": -70}.items():
        place = centre + rotations.from_vector(np.radians(degrees) * up) @ (take.cameras[0].centre - centre)
        cameras.append(replace(Camera.looking_at(place, centre, up, (640, 400), 800.0), name=name))
    for pair in (cameras[:2], cameras[2:]):
        frames = np.array(list(pictures(Studio(), replace(take, views=tuple(map(View, pair))), take.times)))
        for camera, movie in zip(pair, np.split(frames, 2, axis=2), strict=True):
            write_movie(Path(f"{camera.name}.mp4"), map(np.ascontiguousarray, movie), take.fps)
    handanim.export(replace(take, views=tuple(map(View, cameras))), "four.toml")
    movies = [f"{camera.name}.mp4" for camera in cameras]
    handanim.save(handanim.reconstruct(movies, "four.toml", hand="right", hand_only=True), FOUR_CAMERAS)


def _printed(board: Board) -> Image:
    height, width = ((np.array(board.grid.shape) + 1) * board.square_mm + 2 * _BOARD_MARGIN_MM) * _PX_PER_MM
    sheet = np.full((round(height), round(width), 3), 235, np.uint8)
    for left, top, side in black_squares(board):
        edges = (np.array([left, top, left + side, top + side]) + _BOARD_MARGIN_MM) * _PX_PER_MM
        x0, y0, x1, y1 = edges.round().astype(int)
        sheet[y0:y1, x0:x1] = 25
    return cv2.GaussianBlur(sheet, (0, 0), 1.5)


def _photograph(camera: Camera, sheet: Image, turn: Floats, centre: Floats) -> Image:
    size = np.array(sheet.shape[1::-1])
    pixels = np.stack(np.meshgrid(*map(np.arange, camera.size)), axis=-1).astype(float)
    rays = (camera.unproject(pixels, 1.0) - camera.centre) @ turn
    origin = (camera.centre - centre) @ turn
    on_board = origin[:2] - rays[..., :2] * origin[2] / rays[..., 2:]
    spots = (on_board * _PX_PER_MM + size / 2).astype(np.float32)
    return cv2.remap(sheet, spots, None, cv2.INTER_LINEAR, borderValue=(128, 112, 90))


def film_board() -> None:
    """A board is waved before the demo's cameras."""
    demo = handanim.load(DEMO)
    sheet = _printed(Board.parse(DEFAULT_BOARD))
    action = demo.landmarks().mean(axis=(0, 1))
    axes = demo.cameras[0].rotation.T
    random = np.random.default_rng(0)
    frames = []
    for index in range(_BOARD_POSES):
        turn = axes @ rotations.from_vector(random.uniform(-0.5, 0.5, 3))
        shift = random.uniform([-130, -90, -120], [130, 90, 30])
        centre = action + axes @ shift if index else action  # the first is the one that the picture shows
        frames.append(np.hstack([_photograph(camera, sheet, turn, centre) for camera in demo.cameras]))
    write_movie(BOARD_MOVIE, frames, demo.fps)


def write_study() -> None:
    """Variations of the demo stand in for other takes."""
    demo = handanim.load(DEMO)
    handanim.save(handanim.vary(demo, path_height_mm=60, aperture_scale=1.15).take, "high.handanim")
    handanim.save(handanim.vary(demo, target_shift_mm=[70, 0, 0], aperture_scale=0.9).take, "aside.handanim")
    takes = "".join(f'{name} = "{name}.handanim"\n' for name in ("demo", "high", "aside"))
    STUDY.write_text(f"[takes]\n{takes}\n[match]\nreach_seconds = 1.0\n", encoding="utf-8")


NEEDED_BY: dict[str, Callable[[], None]] = {
    "calibration.png": film_board,
    "correct.png": spoil_tracks,
    "grid.png": film_with_four_cameras,
    "catalog.png": render_catalog,
    "study.png": write_study,
}
