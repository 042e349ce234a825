"""The reaches of a take's grasps, and what their measures rest on."""

from collections.abc import Iterable, Mapping

import numpy as np

from handanim.anatomy.landmarks import DIGITS
from handanim.core.arrays import Bools, Floats, nearest_index
from handanim.core.origin import Origin
from handanim.keyframe.curve import SAME_TIME
from handanim.kinematics.measures import Span
from handanim.project.depth import DEPTH_DOUBT
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.hands import Quality

REACH_EVENTS = ("onset", "peak_aperture", "contact")
QUALITY_DOUBTS = {Quality.UNSEEN: "The hand is unseen", Quality.WEAK: "The fit is weak"}
DIGIT_DOUBTS = {"thumb": "The thumb is inferred", "index": "The index finger is inferred"}


def reaches_of(project: Project) -> list[Span]:
    """From onset to contact, for each grasp of the first hand whose whole reach is in the take."""
    reaches = []
    for number, grasp in enumerate(project.grasps, 1):
        if grasp.hand == 0 and has_whole_reach(project, grasp):
            onset = grasp.times["onset"]
            contact = grasp.times["contact"]
            doubts = (*frame_doubts(project, onset, contact), *event_doubts(grasp, REACH_EVENTS))
            reaches.append(Span("reach", onset, contact, number, grasp.times.get("peak_aperture"), doubts))
    return reaches


def has_whole_reach(project: Project, grasp: Grasp) -> bool:
    onset = grasp.times.get("onset", np.nan)
    contact = grasp.times.get("contact", np.nan)
    return bool(project.times[0] - SAME_TIME < onset < contact < project.times[-1] + SAME_TIME)


def frame_doubts(project: Project, start: float, end: float) -> list[str]:
    """What was not well seen of the first hand between two times. A take that was only keyed has no such doubts."""
    if not (project.is_measured or project.views) and (project.quality == Quality.UNSEEN).all():
        return []
    frames = slice(int(project.frame_at(start)), int(project.frame_at(end)) + 1)
    flags = {text: project.quality[frames] == quality for quality, text in QUALITY_DOUBTS.items()}
    seen = project.hands[0].seen
    if seen is not None:
        flags |= {text: ~seen[frames, DIGITS.index(digit)] for digit, text in DIGIT_DOUBTS.items()}
    return [DEPTH_DOUBT] * project.depth_is_estimated + counted_doubts(flags)


def counted_doubts(flags: Mapping[str, Bools]) -> list[str]:
    return [f"{text} in {flag.sum()} of {len(flag)} frames." for text, flag in flags.items() if flag.any()]


def event_doubts(grasp: Grasp, names: Iterable[str]) -> list[str]:
    guessed = [name for name in names if name in grasp.events and grasp.events[name].origin is Origin.GUESSED]
    return [f"Guessed events: {', '.join(guessed)}."] if guessed else []


def reach_columns(times: Floats, reaches: Iterable[Span]) -> dict[str, list[str]]:
    """For a landmark table: a grasp's number in the rows of its reach and of its peak aperture, and else 0."""
    during = np.zeros(len(times), dtype=int)
    widest = np.zeros(len(times), dtype=int)
    for reach in reaches:
        first, last = nearest_index(times, np.array([reach.start, reach.end]))
        during[first : last + 1] = reach.grasp
        if reach.peak_aperture is not None:
            widest[nearest_index(times, reach.peak_aperture)] = reach.grasp
    return {"reach": [str(cell) for cell in during], "peak_aperture": [str(cell) for cell in widest]}
