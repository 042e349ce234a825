"""Calibrating a pair from many views of a board."""

from dataclasses import dataclass, field, replace

import numpy as np

from handanim.calib.board import Board
from handanim.calib.bundle import Bundle, adjust
from handanim.calib.camera import EYES, Camera, CameraPair
from handanim.calib.triangulate import triangulate
from handanim.calib.verdict import Calibration, length_figures
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, Ints, Size, length, present
from handanim.core.errors import CalibrationError
from handanim.core.opencv import cv2

FEWEST_PAIRS = 3
COVERAGE_CELLS = (8, 6)
_AGREEING = np.radians(12.0)


@dataclass(frozen=True, eq=False)
class BoardViews:
    board: Board
    sizes: tuple[Size, Size]
    frames: Ints
    pixels: Floats
    """(2, views, corners, 2); NaN where a corner was not found."""
    notes: tuple[str, ...] = ()

    @property
    def found(self) -> Bools:
        """(2, views)."""
        return np.asarray(present(self.pixels).any(axis=-1))

    def coverage(self, eye: int) -> Bools:
        """(across, down): the parts of the picture in which a corner has been."""
        x, y = self.pixels[eye][present(self.pixels[eye])].T
        return np.histogram2d(x, y, COVERAGE_CELLS, [(0, side) for side in self.sizes[eye]])[0] > 0


@dataclass(frozen=True, eq=False)
class BoardCalibration(Calibration):
    views: BoardViews | None = field(default=None)


def calibrate_from_views(views: BoardViews) -> BoardCalibration:
    board = views.board
    paired = views.found.all(axis=0)
    if paired.sum() < FEWEST_PAIRS:
        raise CalibrationError(
            f"Both cameras see the board in only {paired.sum()} frames, and at least {FEWEST_PAIRS} are needed "
            "(20 is better). Hold it where both can see it, at many tilts."
        )
    cameras = _lens(views, 0), _lens(views, 1)
    pixels, bundle = _first_bundle(cameras, board, views.pixels)
    bundle, _ = adjust(bundle, board.corners, pixels)
    # A view that is far off was misdetected, or moved between two shutters. It is left out, and counted.
    errors = _rms(length(bundle.pixels(board.corners) - pixels), axis=(0, 2))
    kept = errors < max(4 * float(np.median(errors)), 1.0)
    pixels = pixels[:, kept]
    bundle, focal_errors = adjust(
        Bundle(bundle.cameras, bundle.turns[kept], bundle.places[kept]), board.corners, pixels
    )

    left, right = _rms(length(bundle.pixels(board.corners) - pixels), axis=(1, 2)).tolist()
    covered = [views.coverage(eye).mean() for eye in (0, 1)]
    notes = [
        *views.notes,
        f"Both cameras see the board in {paired.sum()} frames. It covers {covered[0]:.0%} of the left picture "
        f"and {covered[1]:.0%} of the right; the lenses are known only there.",
        *([f"{np.sum(~kept)} frames disagree with the rest and were left out."] if not kept.all() else []),
    ]
    normals = bundle.turns[..., 2]
    tilt = np.degrees(np.arccos(min(float(np.abs(normals @ normals.T).min()), 1.0)))
    unsure = tilt < 25 or focal_errors.max() > 0.02 or paired.sum() < 6
    advice = ["Film more views: tilt the board by 30° or so in all directions, near and far."] if unsure else []
    if min(covered) < 0.5:
        advice.append("Bring the board into every part of both pictures.")
    advice.append("Mount it flat, hold it still for a moment in each place, and check that the two movies are in step.")
    if tilt < 8:
        raise CalibrationError(f"The board is never tilted, so its distance cannot be told from the zoom. {advice[0]}")
    lengths = square_lengths(bundle.cameras, board, pixels)
    return BoardCalibration(
        bundle.cameras, (left, right), *lengths, tuple(notes), tuple(advice), bool(unsure or min(covered) < 0.25), views
    )


def square_lengths(cameras: CameraPair, board: Board, pixels: Floats) -> tuple[float, float, float]:
    points = triangulate(cameras, pixels)
    first, second = board.neighbours.T
    measured = length(points[..., first, :] - points[..., second, :]).ravel()
    return length_figures(np.full(len(measured), board.square_mm), measured)


def _rms(errors: Floats, axis: tuple[int, ...]) -> Floats:
    return np.sqrt(np.nansum(errors**2, axis=axis) / np.maximum(np.isfinite(errors).sum(axis=axis), 1))


def _lens(views: BoardViews, eye: int) -> Camera:
    """A first lens, with a centred axis and one radial term."""
    width, height = views.sizes[eye]
    corners = views.board.corners
    usable = [view for view in views.pixels[eye] if present(view).any()]
    usable = sorted(usable, key=lambda view: -present(view).sum())[:30]
    points = [corners[present(view)].astype(np.float32) for view in usable]
    pixels = [view[present(view)].astype(np.float32) for view in usable]
    guess = np.array([[width, 0, (width - 1) / 2], [0, width, (height - 1) / 2], [0, 0, 1.0]])
    flags = (
        cv2.CALIB_USE_INTRINSIC_GUESS
        | cv2.CALIB_FIX_PRINCIPAL_POINT
        | cv2.CALIB_ZERO_TANGENT_DIST
        | cv2.CALIB_FIX_K2
        | cv2.CALIB_FIX_K3
    )
    try:
        _, matrix, distortions, _, _ = cv2.calibrateCamera(
            points, pixels, (width, height), guess, np.zeros(5), flags=flags
        )
    except cv2.error as error:
        raise CalibrationError(
            f"The {EYES[eye]} camera's views of the board fit no lens. Check the board's description."
        ) from error
    return Camera(
        EYES[eye], (width, height), np.asarray(matrix, dtype=float), np.asarray(distortions, dtype=float).ravel()[:5]
    )


def board_pose(camera: Camera, corners: Floats, pixels: Floats) -> tuple[Floats, Floats]:
    """The rotation and position of a flat board in the camera's own frame."""
    known = present(pixels)
    _, turn, place = cv2.solvePnP(
        corners[known], camera.normalise(pixels[known]), np.eye(3), np.zeros(5), flags=cv2.SOLVEPNP_SQPNP
    )
    return rotations.from_vector(np.asarray(turn, dtype=float).ravel()), np.asarray(place, dtype=float).ravel()


def _consensus(turns: Floats) -> tuple[Floats, Ints, Bools]:
    """Of (views, orders, 3, 3) turns between the cameras, the one that most views offer.

    Also returns each view's order that comes nearest to it, and whether that is near enough.
    """
    candidates = turns.reshape(-1, 3, 3)
    cosines = (np.einsum("aij,vsij->avs", candidates, turns) - 1) / 2
    misses = np.arccos(np.clip(cosines, -1, 1))
    best = int(np.argmin(np.minimum(misses.min(axis=2), 2 * _AGREEING).sum(axis=1)))
    agree = misses[best].min(axis=1) < _AGREEING
    if agree.sum() < max(FEWEST_PAIRS, len(turns) / 2):
        raise CalibrationError(
            "The two cameras disagree about how the board moves, so the movies are not in step or not of one "
            "recording. Give --offset, or hold the board still in each place."
        )
    return candidates[best], misses[best].argmin(axis=1), agree


def _first_bundle(cameras: CameraPair, board: Board, pixels: Floats) -> tuple[Floats, Bundle]:
    """Find the pose between the cameras that most views agree on, and list each right view's corners to match."""
    pixels, found = pixels.copy(), np.asarray(present(pixels).any(axis=-1))
    poses = [
        {int(view): board_pose(cameras[eye], board.corners, pixels[eye, view]) for view in np.flatnonzero(found[eye])}
        for eye in (0, 1)
    ]
    paired = np.flatnonzero(found.all(axis=0)).tolist()
    orders = board.symmetries
    options = [[board_pose(cameras[1], board.corners, pixels[1, view, order]) for order in orders] for view in paired]
    turns = np.array(
        [[turn @ poses[0][view][0].T for turn, _ in each] for view, each in zip(paired, options, strict=True)]
    )
    turn, choices, agree = _consensus(turns)
    shifts = []
    for view, each, choice in zip(paired, options, choices, strict=True):
        pixels[1, view] = pixels[1, view, orders[choice]]
        shifts.append(each[choice][1] - turn @ poses[0][view][1])
    right = replace(cameras[1], rotation=turn, translation=np.median(np.array(shifts)[agree], axis=0))
    for view, (own_turn, own_place) in poses[1].items():  # a board that only the right camera saw
        poses[0].setdefault(view, (turn.T @ own_turn, turn.T @ (own_place - right.translation)))
    board_turns, places = zip(*(poses[0][view] for view in range(found.shape[1])), strict=True)
    return pixels, Bundle((cameras[0], right), np.array(board_turns), np.array(places))
