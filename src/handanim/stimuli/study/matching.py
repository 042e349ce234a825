"""One take of a study: loaded, brought into the study's frame, and matched."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from handanim.core.arrays import length
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing.proposals import propose
from handanim.kinematics.events import EVENTS
from handanim.kinematics.movements import LEAST_SPEED_MM_S
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.grasps import Grasp
from handanim.project.reaches import has_whole_reach
from handanim.stimuli.catalog.records import TakeFingerprints, shown_part
from handanim.stimuli.study.alignment import (
    Alignment,
    clearance_mm,
    start_of,
    target_of,
    with_start_at,
    with_target_shifted,
)
from handanim.stimuli.study.match import Match
from handanim.stimuli.study.retiming import FASTEST, Phases, Retiming
from handanim.stimuli.variations.takes import one_grasp

_SIDEWAYS_DEG = 60.0  # beyond it, a reach is more across the actor than ahead; set by eye on real takes
_SUNK_MM = 3.0  # as deep as a hand may be in an object


@dataclass(frozen=True)
class Changes:
    """What matching did to a take. In catalog.csv, each is a column that begins with `match_`."""

    speed: float
    """Times as fast as recorded."""
    recorded_reach_s: float
    held_at_start_s: float
    """Negative where the take was cut."""
    held_at_end_s: float
    turn_deg: float
    """About the vertical, to the left, to lay the reach along the study's direction."""
    start_shift_mm: float
    """Upward."""
    target_shift_mm: float
    """Away from the start."""


@dataclass(frozen=True, eq=False)
class Matched:
    take: Project
    changes: Changes
    warnings: tuple[str, ...]


def load_take(path: Path) -> tuple[Project, TakeFingerprints]:
    """With what it lacks proposed. A study treats its takes alike, so one from format 1 gets today's defaults."""
    project = storage.load(path)
    return propose(replace(shown_part(project), from_format_1=False)), TakeFingerprints.of(project)


def with_reach_first(take: Project, grasp: int | str) -> Project:
    """Its first grasp is the one to match. Nothing more is proposed for it, however its time is changed."""
    take = one_grasp(take, grasp)
    if not take.grasps or not has_whole_reach(take, take.grasps[0]):
        raise InputError("It shows no reach from an onset to a contact. Set both in the Scene dock, or leave it out.")
    grasps = [replace(each, cleared=each.cleared | (set(EVENTS) - each.events.keys())) for each in take.grasps]
    return replace(take, grasps=tuple(grasps))


def _without_further_grasps(take: Project) -> Project:
    """A grasp that was removed before the take and never ends leaves no time in which another could be proposed."""
    always = {"contact": float(take.times[0]) - 1.0}
    return replace(take, removed_grasps=tuple(Grasp.at(always, Origin.USER, hand) for hand in range(len(take.hands))))


def matched(take: Project, match: Match, fps: float, as_filmed: bool = False) -> Matched:
    """`take` comes from `with_reach_first`, and `match` holds numbers.

    Args:
        as_filmed: It is to be seen through its own cameras, so it stays in its own world.
    """
    if as_filmed and match.changes_space:
        raise InputError(
            "The movie and the cameras' view show the places as they were filmed. "
            "Leave start_height_mm and target_distance_mm out of [match], or use a view of the studio."
        )
    phases = Phases.of(take)
    changes = Changes(1.0, phases.reach, 0.0, 0.0, 0.0, 0.0, 0.0)
    result = Matched(_without_further_grasps(take), changes, ())
    if as_filmed:
        result = _warned(result, "It is seen through its own cameras, so it is not framed like the other takes.")
    else:
        result = _in_space(result, match)
    return _in_time(result, Retiming.of(phases, match, fps), fps, as_filmed) if match.changes_time else result


def _warned(result: Matched, *warnings: str) -> Matched:
    return replace(result, warnings=(*result.warnings, *warnings))


def _in_space(result: Matched, match: Match) -> Matched:
    alignment = Alignment.of(result.take)
    take = alignment.applied(result.take)
    changes = replace(result.changes, turn_deg=alignment.turn_deg(result.take))
    if abs(changes.turn_deg) > _SIDEWAYS_DEG:
        result = _warned(
            result,
            f"The reach runs {abs(changes.turn_deg):.0f}° from the way that the actor faces, so the body may sit "
            "oddly or in the table. Check the take's onset, contact and table.",
        )
    if take.stage.table is None:
        result = _warned(result, "The take has no table, so its hand's lowest point stands in for it.")
    start = start_of(take)
    lowest_allowed = min(clearance_mm(take), 0.0) - _SUNK_MM
    if match.target_distance_mm is not None:
        changes = replace(changes, target_shift_mm=match.target_distance_mm - float(target_of(take)[1]))
        take, compromises = with_target_shifted(take, changes.target_shift_mm)
        result = _warned(result, *compromises)
    if match.start_height_mm is not None:
        changes = replace(changes, start_shift_mm=match.start_height_mm - float(start[2]))
    if match.changes_space:
        take = with_start_at(take, start + np.array([0.0, 0.0, changes.start_shift_mm]))
        if clearance_mm(take) < lowest_allowed:
            result = _warned(result, "Matching the start or the target sends the hand into the table.")
    return replace(result, take=take, changes=changes)


def _in_time(result: Matched, retiming: Retiming, fps: float, as_filmed: bool) -> Matched:
    take = result.take
    if retiming.speed < 1 / FASTEST:
        result = _warned(result, "To match its reach, the take runs at less than half its recorded speed.")
    ends = {"start": (retiming.held_at_start, take.times[:2]), "end": (retiming.held_at_end, take.times[-2:])}
    for name, (held, times) in ends.items():
        speed = length(np.diff(take.pose(times).position, axis=0))[0] / np.ptp(times)
        if held > 1 / fps and speed > LEAST_SPEED_MM_S:
            result = _warned(result, f"The hand is moving at the take's {name}, so holding it there makes a jerk.")
    changes = replace(
        result.changes,
        speed=retiming.speed,
        held_at_start_s=retiming.held_at_start,
        held_at_end_s=retiming.held_at_end,
    )
    return replace(result, take=_without_further_grasps(retiming.applied(take, as_filmed)), changes=changes)
