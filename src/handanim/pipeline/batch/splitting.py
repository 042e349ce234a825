"""Cutting a long recording into a take for each grasp."""

import re
from dataclasses import replace

import numpy as np

from handanim.core.arrays import runs
from handanim.core.errors import InputError
from handanim.editing import holding
from handanim.editing.proposals import with_grasps
from handanim.editing.take_edits import trim_to_grasp
from handanim.project.document import Project

NOTE = "Split:"
"""How each of this module's notes begins."""
_WORST_FRAME = re.compile(rf"{holding.NOTE} the \w+ hand (?:should hold|enters|goes below) .*\(frame (\d+)\)")


def split_by_grasp(project: Project, name: str) -> tuple[dict[int, Project], list[str]]:
    """The takes by their grasps' numbers from 1, and sentences on whatever of the recording is in none of them."""
    if not project.grasps:
        project = with_grasps(project)
    takes = {}
    warnings = []
    for number, grasp in enumerate(project.grasps, 1):
        if np.isfinite(grasp.moment):
            takes[number] = _take_of(project, number, name)
        else:
            warnings.append(f"Grasp {number} of {name} has no events, so it became no take.")
    if not takes:
        raise InputError(f"{name} has no grasp with events to split it by. Propose its grasps, or add them.")
    is_kept = np.isin(project.frames, np.concatenate([take.frames for take in takes.values()]))
    gaps = [_span(project.frames[start], project.frames[stop - 1]) for start, stop in runs(~is_kept)]
    if gaps:
        warnings.append(f"These frames of {name} lie outside its grasps, and are in no take: {', '.join(gaps)}.")
    if project.design:
        warnings.append(f"The catalog design of {name} stays with the whole recording.")
    return takes, warnings


def _take_of(project: Project, number: int, name: str) -> Project:
    """With the grasping hand first."""
    grasp = project.grasps[number - 1]
    take = trim_to_grasp(project, number - 1)
    frames = _span(take.frames[0], take.frames[-1])
    notes = [f"{NOTE} this is grasp {number} of {len(project.grasps)} in {name}, frames {frames}."]
    if len(project.grasps) > 1 and project.notes:
        notes[0] += " Its other notes were made for the whole recording."
    take = replace(take, notes=(*notes, *_own_notes(take)), design="")
    return take.hands_exchanged if grasp.hand else take


def _own_notes(take: Project) -> list[str]:
    """A poor grip in one grasp says nothing of the others. Its note names only the worst frame, so they are checked."""
    elsewhere = []
    for note in take.notes:
        worst = _WORST_FRAME.match(note)
        if worst and int(worst[1]) not in take.frames:
            elsewhere.append(note)
    if elsewhere and all(map(_holds_well, take.each_hand_first)):
        return [note for note in take.notes if note not in elsewhere]
    return list(take.notes)


def _holds_well(take: Project) -> bool:
    faults = holding.faults_in(take)
    depth = max(faults.depths.max(initial=0.0), faults.under_table.max())
    return bool(faults.gaps.max(initial=0.0) <= holding.GAP_LIMIT_MM and depth <= holding.DEPTH_LIMIT_MM)


def _span(first: int, last: int) -> str:
    return f"{first}–{last}" if last > first else f"{first}"
