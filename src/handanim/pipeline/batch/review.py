"""Whether a take needs a look, and why."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from handanim.core.origin import Origin
from handanim.pipeline.batch.splitting import NOTE as SPLIT_NOTE
from handanim.pipeline.reconstruction.outline import NOTE as OUTLINE_NOTE
from handanim.project.depth import DEPTH_NOTE
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.hands import Quality
from handanim.project.objects import GUESSED_OBJECT_NOTE
from handanim.project.reaches import QUALITY_DOUBTS, event_doubts, has_whole_reach
from handanim.project.summary import summarise

GOOD = "good"
LOOK = "needs a look"
FAILED = "failed"

# As fractions of a stretch's frames, set by eye on the real takes. A held object hides fingers even in a sound one.
_MOST_UNSEEN = 0.05
_MOST_WEAK = {"the reach": 1 / 3, "the hold": 1 / 2, "the take": 1 / 2}
_OTHER_PALM = 0.1  # of the batch's median: about two standard deviations among adults
_FEWEST_TO_COMPARE = 3
_ROUTINE_NOTES = (
    *(SPLIT_NOTE, OUTLINE_NOTE, DEPTH_NOTE, GUESSED_OBJECT_NOTE, "Skin:", "By --simultaneous", "Of the calibration's"),
    *("The length unit was not stated", "The side was not given", "The layout was not given", "Lengths are scaled"),
    *("The hand has the saved actor's shape", "The calibration states no picture size", "The table was set from"),
    "The right camera did not run",  # those frames are flagged, which counts if they are many
)
"""How the notes begin that call for no correction. Any other note is a reason to look."""


@dataclass
class Take:
    """One row of the sheet."""

    name: str
    file: Path | None = None
    """None if it failed."""
    reasons: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    picture: Path | None = None

    @property
    def status(self) -> str:
        if self.file is None:
            return FAILED
        return LOOK if self.reasons else GOOD


def reviewed(name: str, file: Path, project: Project) -> Take:
    summary = summarise(project)
    grasp = own_grasp(project)
    has_reach = grasp is not None and has_whole_reach(project, grasp)
    figures = {
        "hand": project.hand.side,
        "palm_mm": round(project.hand.palm_length, 1),
        "first_frame": int(project.frames[0]),
        "last_frame": int(project.frames[-1]),
        "grasps": len(project.grasps),
        "object": project.objects[grasp.object].name if grasp and grasp.object is not None else None,
        "reach_s": round(grasp.times["contact"] - grasp.times["onset"], 3) if grasp and has_reach else None,
        "weak_frames": len(summary["weak_frames"]) if project.is_measured else None,
        "unseen_frames": len(summary["unseen_frames"]) if project.is_measured else None,
        "uncertainty_mm": summary.get("uncertainty_mm"),
        "movies": " | ".join(path.name for path in project.footage.source.paths) if project.footage else None,
    }
    notes = [note for note in summary["notes"] if note.startswith(_ROUTINE_NOTES)]
    reasons = _grasp_reasons(project, grasp) + [note for note in summary["notes"] if note not in notes]
    if grasp and has_reach and project.frame_at(grasp.times["onset"]) == 0:
        notes.insert(0, "The reach begins in the first frame, so the hand is not seen at rest before it.")
    if grasp:
        notes += event_doubts(grasp, ("onset", "contact"))
    if grasp and grasp.object is None:
        notes.append("Its grasp has no object, so only the movement says that it is one.")
    return Take(name, file, reasons, notes, figures)


def own_grasp(project: Project) -> Grasp | None:
    """The first hand's first, or else the second hand's."""
    return min(project.grasps, key=lambda grasp: grasp.hand, default=None)


def _grasp_reasons(project: Project, grasp: Grasp | None) -> list[str]:
    if grasp is None:
        return ["No grasp was found.", *_flag_reasons(project, 0, "the take", -np.inf, np.inf)]
    reasons = []
    if len(project.grasps) > 1:
        is_one_hand = len({each.hand for each in project.grasps}) == 1
        remedy = "Split it, or remove those that are wrong." if is_one_hand else "Check which of them a study shows."
        reasons.append(f"It holds {len(project.grasps)} grasps. {remedy}")
    if has_whole_reach(project, grasp):
        onset = grasp.times["onset"]
        contact, release = grasp.hold
        reasons += _flag_reasons(project, grasp.hand, "the reach", onset, contact)
        reasons += _flag_reasons(project, grasp.hand, "the hold", contact, release)
    else:
        reasons.append("It has no whole reach, from onset to contact.")
    is_found = grasp.object is not None and project.objects[grasp.object].origin is not Origin.GUESSED
    if not is_found and _objects_were_sought(project):
        reasons.append("The grasped object was not found in the movies.")
    return reasons


def _objects_were_sought(project: Project) -> bool:
    """Reconstruction fits the outline, or says why not, whenever it looks for objects."""
    has_outline = project.tracks is not None and bool(project.tracks.biases.any())
    return has_outline or any(note.startswith(OUTLINE_NOTE) for note in project.notes)


def _flag_reasons(project: Project, hand: int, stretch: str, start: float, end: float) -> list[str]:
    if not project.is_measured:
        return []
    first, last = project.frame_at(np.clip([start, end], project.times[0], project.times[-1]))
    quality = project.hands[hand].quality[first : last + 1]
    return [
        f"{QUALITY_DOUBTS[flag]} in {np.sum(quality == flag)} of the {len(quality)} frames of {stretch}."
        for flag, most in ((Quality.UNSEEN, _MOST_UNSEEN), (Quality.WEAK, _MOST_WEAK[stretch]))
        if np.mean(quality == flag) > most
    ]


def mark_odd_ones(takes: Sequence[Take]) -> None:
    """Among one actor's takes, another side or size of hand is more likely a mistake than a fact."""
    made = [take for take in takes if take.file]
    if len(made) < _FEWEST_TO_COMPARE:
        return
    usual_palm = median(take.figures["palm_mm"] for take in made)
    sides = Counter(take.figures["hand"] for take in made)
    for take in made:
        palm = take.figures["palm_mm"]
        side = take.figures["hand"]
        if abs(palm / usual_palm - 1) > _OTHER_PALM:
            take.reasons.append(f"Its palm is {palm:.0f} mm long, where most takes have about {usual_palm:.0f} mm.")
        if sides[side] < len(made) / 3:
            take.reasons.append(f"It has a {side} hand, unlike most takes.")
