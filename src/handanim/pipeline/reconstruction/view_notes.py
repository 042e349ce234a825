"""What the user should know about each of a take's cameras."""

from collections.abc import Sequence

import numpy as np

from handanim.calib.camera import Camera
from handanim.capture.stereo import TakeMovies
from handanim.core import rotations
from handanim.core.arrays import Floats, length
from handanim.core.errors import InputError
from handanim.ik.views import misses_mm, view_weights
from handanim.pipeline.reconstruction.rig_setup import FilmedTake
from handanim.tracking.hand.camera_order import Samples, likelier_order
from handanim.tracking.hand.tracks import Tracks
from handanim.tracking.hand.view_checks import fine_correction

_BLOCKED = 0.4  # of the frames in which the hand should show
_DISTRUSTED = 0.5  # a view's usual weight


def require_order(take: FilmedTake, samples: Samples) -> None:
    """Refuse three or more movies that other cameras of the calibration filmed than the ones in their places."""
    if len(take.cameras) < 3:
        return
    offered = take.stored.cameras if take.stored else take.named_cameras
    names = [camera.name for camera in offered]
    given = [names.index(camera.name) for camera in take.named_cameras]
    order = likelier_order(given, offered, take.movie.sizes, samples)
    if order is None:
        return
    movies = [take.movie.source.path_of(view).name for view in take.movie.views]
    which = [
        f"{movie} fits no camera" if index is None else f"{movie} is camera '{names[index]}'"
        for movie, index in zip(movies, order, strict=True)
    ]
    known = [names[index] for index in order if index is not None]
    remedy = f", or name their cameras with --cameras {','.join(known)}" if len(known) == len(order) else ""
    raise InputError(
        f"The movies are not in the order of the cameras ({', '.join(names[index] for index in given)}) of "
        f"{take.calibration}. By where they show the hand, {', '.join(which)}. Give them in the cameras' order{remedy}."
    )


def clock_notes(movie: TakeMovies, cameras: Sequence[Camera]) -> list[str]:
    notes = []
    for camera, ran in zip(cameras, movie.ran, strict=True):
        name = "The right camera" if len(cameras) == 2 else f"Camera '{camera.name}'"
        if np.sum(~ran) > (len(cameras) > 2):  # among many, one is always a frame behind
            notes.append(f"{name} did not run during {np.sum(~ran)} frames.")
    return notes


def turn_notes(calibrated: Sequence[Camera], used: Sequence[Camera]) -> list[str]:
    angles = [
        length(rotations.to_vector(now.rotation @ was.rotation.T)) for was, now in zip(calibrated, used, strict=True)
    ]
    return [
        f"Camera '{camera.name}' did not point as it was calibrated. It was turned by {np.degrees(angle):.1f}° to "
        "agree with the others on the hand. Calibrate again before you film more."
        for camera, angle in zip(used, angles, strict=True)
        if angle > 1e-6
    ]


def aim_notes(cameras: Sequence[Camera], hands: Sequence[Tracks]) -> list[str]:
    """On a camera that may be turned, but sees the hand too poorly to be corrected by it."""
    suspect = fine_correction(cameras, hands, in_time=False, scatters=0.0) if len(cameras) > 2 else None
    if suspect is None or suspect.turn is None:
        return []
    return [
        f"Camera '{cameras[suspect.view].name}' sees the hand about {np.degrees(length(suspect.turn)):.1f}° from where "
        "the others do. That may only be its poor view of the hand, so it was left as calibrated."
    ]


def trust_notes(cameras: Sequence[Camera], hands: Sequence[tuple[Tracks, Floats]], ran: np.ndarray) -> list[str]:
    """On the views that count for little, of three or more. Each hand has its tracks and fitted landmarks."""
    if len(cameras) < 3:
        return []
    seen = np.hstack([tracks.seen for tracks, _ in hands])
    misses = np.hstack([misses_mm(cameras, *hand) for hand in hands])
    weights = np.hstack([view_weights(cameras, *hand) for hand in hands])
    landmarks = np.vstack([landmarks for _, landmarks in hands])
    notes = []
    for view, camera in enumerate(cameras):
        should_show = camera.contains(camera.project(landmarks)).all(axis=1) & (seen.sum(axis=0) >= 2)
        should_show &= np.tile(ran[view], len(hands))
        if not seen[view].any():
            notes.append(
                f"Camera '{camera.name}' was not used: no hand was found in it where the others see one. "
                "It may be blocked, mirrored, far out of step or wrongly calibrated."
            )
        elif np.median(weights[view, seen[view]]) < _DISTRUSTED:
            notes.append(
                f"Camera '{camera.name}' misses the hand by {np.nanmedian(misses[view]):.0f} mm, where the usual "
                f"miss is {np.nanmedian(misses):.0f}, so it counts for little. Check its calibration and its timing."
            )
        elif np.sum(should_show & ~seen[view]) > _BLOCKED * should_show.sum():
            lost = np.mean(~seen[view, should_show])
            notes.append(f"Camera '{camera.name}' was blocked, or lost the hand, in {lost:.0%} of the frames.")
    return notes
