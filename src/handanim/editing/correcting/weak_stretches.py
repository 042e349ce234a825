"""The weak stretches of a take as a to-do list."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from handanim.anatomy.landmarks import DIGITS, LANDMARKS
from handanim.core.arrays import Bools, Floats, Ints, runs
from handanim.core.errors import InputError
from handanim.editing.correcting.doubts import DOUBTFUL_MM, doubtful_landmarks, misses_mm, missing_points
from handanim.editing.quality import SURE_PRESENCE, has_enough_views
from handanim.keyframe.curve import SAME_TIME
from handanim.project.document import Project
from handanim.project.hands import Quality

_OFTEN = 0.5  # a landmark is named if it is doubtful at least this fraction as often as the stretch's worst


@dataclass(frozen=True)
class WeakStretch:
    start: float
    """Its first frame's time, in seconds."""
    end: float
    """Its last frame's."""
    worst: float
    """The time of the frame to look at first."""
    reasons: tuple[str, ...]
    """Whole sentences."""
    landmarks: tuple[str, ...]
    """The names of the doubtful ones."""


def weak_stretches(project: Project) -> list[WeakStretch]:
    """The first hand's stretches of weak or unseen frames that are neither mended nor accepted, in order of time.

    A frame is mended once corrections have made it good, or once you have keyed whatever is doubtful in it.
    """
    candidates = np.flatnonzero((project.quality != Quality.GOOD) & ~accepted_frames(project))
    if not project.is_measured or not len(candidates):
        return []
    doubtful = np.zeros((len(project.times), len(LANDMARKS)), dtype=bool)
    doubtful[candidates] = doubtful_landmarks(project, candidates)
    misses = np.zeros(doubtful.shape)
    misses[candidates] = np.nan_to_num(misses_mm(project, candidates))
    misses *= doubtful
    spans = runs(np.asarray(doubtful.any(axis=1)))
    return [
        _stretch(project, np.arange(start, stop), doubtful[start:stop], misses[start:stop]) for start, stop in spans
    ]


def _stretch(project: Project, frames: Ints, doubtful: Bools, misses: Floats) -> WeakStretch:
    counts = doubtful.sum(axis=0)
    landmarks = tuple(LANDMARKS[index] for index in np.flatnonzero(counts >= _OFTEN * counts.max()))
    worst = frames[misses.sum(axis=1).argmax() if misses.any() else len(frames) // 2]
    start, end, worst_time = project.times[[frames[0], frames[-1], worst]].tolist()
    return WeakStretch(start, end, worst_time, tuple(_reasons(project, frames, float(misses.max()))), landmarks)


def _reasons(project: Project, frames: Ints, worst_miss: float) -> list[str]:
    reasons = []

    def say(clause: str, where: Bools) -> None:
        if where.any():
            reasons.append(f"{clause}." if where.all() else f"{clause} in {where.sum()} of {len(frames)} frames.")

    is_unseen = project.quality[frames] == Quality.UNSEEN
    tracks = project.tracks
    say("No camera saw the hand" if tracks else "Nothing was measured", is_unseen)
    say("Some points were not measured", missing_points(project, frames).any(axis=1) & ~is_unseen)
    if tracks:
        lacks_views = ~has_enough_views(project)[frames] & ~is_unseen
        for view, camera in enumerate(project.tracked_cameras):
            presence = tracks.presence[view, frames]
            is_found = np.isfinite(tracks.pixels[view, frames]).any(axis=(1, 2))
            say(f"Camera '{camera.name}' lost the hand", lacks_views & ~is_found)
            say(
                f"The tracker is unsure in camera '{camera.name}'", lacks_views & is_found & (presence <= SURE_PRESENCE)
            )
    if worst_miss > DOUBTFUL_MM or not reasons:
        what = "tracked landmarks" if tracks else "measured points"
        reasons.append(f"The hand misses the {what} by up to {worst_miss:.0f} mm.")
    seen = project.hands[0].seen
    if seen is not None and not is_unseen.all():
        shown = seen[frames[~is_unseen]].mean(axis=0)
        if hidden := [digit for digit, fraction in zip(DIGITS, shown, strict=True) if fraction < _OFTEN]:
            reasons.append(f"No camera shows the {_digits_in_words(hidden)} well.")
    return reasons


def _digits_in_words(digits: Sequence[str]) -> str:
    words = [digit if digit == "thumb" else f"{digit} finger" for digit in digits]
    if len(words) == len(DIGITS):
        return "fingers"
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} or {words[-1]}"


def accepted_frames(project: Project) -> Bools:
    """(frames,): the first hand's weak or unseen frames that the user let stand."""
    accepted = np.zeros(len(project.times), dtype=bool)
    for start, end in project.hands[0].accepted:
        accepted |= _between(project, start, end)
    return np.asarray(accepted & (project.quality != Quality.GOOD))


def _between(project: Project, start: float, end: float) -> Bools:
    return (project.times > start - SAME_TIME) & (project.times < end + SAME_TIME)


def accept_stretch(project: Project, start: float, end: float, *, accepted: bool = True) -> Project:
    """Take the weak frames of a stretch off the list of `weak_stretches`. They stay weak in every export and report.

    Args:
        start: Its first time, in seconds.
        end: Its last time, in seconds.
        accepted: False puts them back on the list.
    """
    within = _between(project, start, end)
    if not within.any():
        raise InputError(f"The take has no frame from {start:g} to {end:g} s.")
    frames = np.where(within, accepted & (project.quality != Quality.GOOD), accepted_frames(project))
    spans = tuple((float(project.times[first]), float(project.times[stop - 1])) for first, stop in runs(frames))
    return project if spans == project.hands[0].accepted else project.with_hand(accepted=spans)
