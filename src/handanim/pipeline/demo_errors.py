"""How far a reconstruction is from the known truth of an authored take."""

from typing import NamedTuple

import numpy as np

from handanim.anatomy.landmarks import TIPS, WRIST, aperture
from handanim.core.arrays import Floats, length
from handanim.project.document import Project
from handanim.project.placement import path

_LIFTED_MM = 5.0  # an object counts as lifted once it has moved this far, as in the real takes' references


class ObjectErrors(NamedTuple):
    object: int
    """The index of the found object that stands for the true one."""
    extents_mm: Floats
    """(3,): found less true, each sorted from the longest to the shortest."""
    path_mm: float
    """The mean distance between the two centres."""
    lift_frames: int | None
    """Positive if the lift is late. None if the found object has no lift."""


def hand_errors(project: Project, truth: Project) -> dict[str, float]:
    found = project.landmarks()
    true = truth.landmarks(project.times)
    errors = length(found - true)
    figures = {
        "mean_mm": errors.mean(),
        "p95_mm": np.percentile(errors, 95),
        "wrist_mm": errors[:, WRIST].mean(),
        "fingertips_mm": errors[:, TIPS].mean(),
        "aperture_rms_mm": np.sqrt(np.mean((aperture(found) - aperture(true)) ** 2)),
    }
    return {name: float(value) for name, value in figures.items()}


def up_error(project: Project, truth: Project) -> float:
    """In degrees."""
    return float(np.degrees(np.arccos(np.clip(project.stage.up @ truth.stage.up, -1.0, 1.0))))


def object_errors(project: Project, truth: Project) -> list[ObjectErrors | None]:
    """For each true object; None if no found one is left for it. Those with the nearest paths are paired first."""
    times = project.times
    found = [path(project, index, times).position for index in range(len(project.objects))]
    true = [path(truth, index, times).position for index in range(len(truth.objects))]
    pairs = [
        (float(length(centres - true_centres).mean()), index, true_index)
        for index, centres in enumerate(found)
        for true_index, true_centres in enumerate(true)
    ]
    errors: list[ObjectErrors | None] = [None] * len(true)
    for distance, index, true_index in sorted(pairs):
        if errors[true_index] or any(each and each.object == index for each in errors):
            continue
        extents = np.sort(project.objects[index].size) - np.sort(truth.objects[true_index].size)
        errors[true_index] = ObjectErrors(index, extents[::-1], distance, _lift_error(project, index, true[true_index]))
    return errors


def _lift_error(project: Project, index: int, true_centres: Floats) -> int | None:
    lifts = [grasp.times["lift"] for grasp in project.grasps if grasp.object == index and "lift" in grasp.times]
    if not lifts:
        return None
    true_lift = np.argmax(length(true_centres - true_centres[0]) >= _LIFTED_MM)
    return int(project.frame_at(min(lifts)) - true_lift)
