"""One project from the markers of two hands."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.anatomy.arm import likely_shoulder
from handanim.core.arrays import length
from handanim.core.errors import InputError
from handanim.editing.proposals import with_grasps
from handanim.project.document import Project

_SAME_HAND_MM = 20.0  # two wrists cannot stay nearer than this


def fit_both_hands(fit_side: Callable[[str], Project], path: Path) -> Project:
    """Each hand is fitted by itself, and keeps its own size. "Up" and the table are guessed from the right one."""
    remedy = "Both hands need markers whose names tell their sides, such as left_wrist, and no --map."
    right = fit_side("right")
    try:
        left = fit_side("left")
    except InputError as error:
        raise InputError(f"No left hand was found beside the right one. {remedy} {error}") from error
    if np.median(length(left.pose().position - right.pose().position)) < _SAME_HAND_MM:
        raise InputError(f"{path} shows only one hand. {remedy}")
    second = replace(left.hands[0], shoulder=likely_shoulder(left.hand, left.pose(), right.stage.up))
    notes = [note if note in left.notes else f"Right hand: {note}" for note in right.notes]
    notes += [f"Left hand: {note}" for note in left.notes if note not in right.notes]
    return with_grasps(replace(right, hands=(right.hands[0], second), notes=tuple(notes)))
