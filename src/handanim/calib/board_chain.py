"""A first pose for every camera, each from the boards that it shares with those placed before it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from handanim.calib.board import Board
from handanim.calib.bundle import Bundle
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, Ints, present
from handanim.core.errors import CalibrationError
from handanim.core.opencv import cv2

FEWEST_PAIRS = 3
_AGREEING = np.radians(12.0)  # between two frames' estimates of a camera's turn


def board_pose(camera: Camera, corners: Floats, pixels: Floats) -> tuple[Floats, Floats]:
    """The rotation and position of a flat board in the camera's frame, from (n, 3) mm and (n, 2) pixels."""
    known = present(pixels)
    _, turn, place = cv2.solvePnP(
        corners[known], camera.normalise(pixels[known]), np.eye(3), np.zeros(5), flags=cv2.SOLVEPNP_SQPNP
    )
    return rotations.from_vector(np.asarray(turn, dtype=float).ravel()), np.asarray(place, dtype=float).ravel()


def linking_order(found: Bools, first: int = 0) -> list[int]:
    """The views that can be reached from the first, best linked first. `found` is (views, frames)."""
    order = [first]
    while True:
        shared = (found & found[order].any(axis=0)).sum(axis=1)
        shared[order] = 0
        if shared.max() < FEWEST_PAIRS:
            return order
        order.append(int(shared.argmax()))


def check_linked(found: Bools, names: Sequence[str]) -> None:
    if len(linking_order(found)) == len(found):
        return
    groups = [linking_order(found, first) for first in range(len(found))]
    linked = max((group for group in groups if len(group) < len(found)), key=len)
    apart = ", ".join(f"'{name}'" for view, name in enumerate(names) if view not in linked)
    rest = ", ".join(f"'{names[view]}'" for view in sorted(linked))
    raise CalibrationError(
        f"Camera(s) {apart} share fewer than {FEWEST_PAIRS} views of the board with {rest}, so they cannot be placed. "
        "Hold the board where a camera of each group sees it, at many tilts."
    )


def chained(lenses: Sequence[Camera], board: Board, pixels: Floats) -> tuple[Floats, Bundle]:
    """Give each camera the pose that most frames agree on, and list its corners as the others do."""
    pixels = pixels.copy()
    found = np.asarray(present(pixels).any(axis=-1))
    cameras = list(lenses)
    orders = board.symmetries
    boards: dict[int, tuple[Floats, Floats]] = {}  # by frame, in the world
    for view in linking_order(found):
        lens = lenses[view]
        frames = np.flatnonzero(found[view]).tolist()
        shared = [frame for frame in frames if frame in boards]
        if shared:
            options = [[board_pose(lens, board.corners, pixels[view, at, order]) for order in orders] for at in shared]
            turns = [[turn @ boards[at][0].T for turn, _ in each] for at, each in zip(shared, options, strict=True)]
            turn, choices, agree = _consensus(np.array(turns))
            if agree.sum() < max(FEWEST_PAIRS, len(shared) / 2):
                raise _disagreement(lens.name, len(lenses))
            shifts = []
            for frame, each, choice in zip(shared, options, choices, strict=True):
                pixels[view, frame] = pixels[view, frame, orders[choice]]
                shifts.append(each[choice][1] - turn @ boards[frame][1])
            cameras[view] = replace(lens, rotation=turn, translation=np.median(np.array(shifts)[agree], axis=0))
        to_world = cameras[view].rotation.T
        for frame in frames:
            if frame not in boards:
                turn, place = board_pose(lens, board.corners, pixels[view, frame])
                boards[frame] = to_world @ turn, to_world @ (place - cameras[view].translation)
    board_turns, places = zip(*(boards[frame] for frame in range(found.shape[1])), strict=True)
    return pixels, Bundle(tuple(cameras), np.array(board_turns), np.array(places))


def _consensus(turns: Floats) -> tuple[Floats, Ints, Bools]:
    """Of (frames, orders, 3, 3) turns of a camera, the one that most frames offer.

    Also returns each frame's order that comes nearest to it, and whether that is near enough.
    """
    candidates = turns.reshape(-1, 3, 3)
    cosines = (np.einsum("aij,vsij->avs", candidates, turns) - 1) / 2
    misses = np.arccos(np.clip(cosines, -1, 1))
    best = int(np.argmin(np.minimum(misses.min(axis=2), 2 * _AGREEING).sum(axis=1)))
    return candidates[best], misses[best].argmin(axis=1), misses[best].min(axis=1) < _AGREEING


def _disagreement(name: str, count: int) -> CalibrationError:
    if count == 2:
        return CalibrationError(
            "The two cameras disagree about how the board moves, so the movies are not in step or not of one "
            "recording. Give --offset, or hold the board still in each place."
        )
    return CalibrationError(
        f"Camera '{name}' disagrees with those before it about how the board moves, so their movies are far out of "
        "step or not of one recording. Start the cameras together, and hold the board still in each place."
    )
