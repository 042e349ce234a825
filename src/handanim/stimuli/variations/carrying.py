"""Changing the hand's movement so that the objects stay true to it.

Each rest of an object gets one rigid move: the one that is asked for, on top of that of whatever it lies on. While
the hand holds a resting object, it is pinned: it does what it did, moved with the object. Between pins it does what is
wanted, plus a correction that eases from one pin to the next. A carried object keeps its place in the hand.
A second hand then goes with the objects that it holds.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from handanim.anatomy.landmarks import grip_centre
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length, runs, smoothstep
from handanim.project.placement import Placement
from handanim.stimuli.variations.motion import Motion, with_path
from handanim.stimuli.variations.rests import (
    Hold,
    Rest,
    foot_depth,
    height_above_table,
    holds_of,
    paths_of,
    rests_of,
)
from handanim.stimuli.variations.two_hands.second_hand import on_second_hand

_LETTING_GO_S = 0.3  # in which the fingers return to what they did
_CREEP_MM_S = 5.0  # lets a correction make its way even where the hand stands still
_LEAST_WAY = 3.0  # after the last pin, a correction fades over at least so many times its own length
_NOTICEABLE_MM = 5.0


class Move(NamedTuple):
    shift: Floats
    """(3,) in mm: of the object's centre."""
    turn: Floats
    """(3, 3): about that centre, in the world's axes."""

    @classmethod
    def none(cls) -> "Move":
        return cls(np.zeros(3), np.eye(3))


def carry(
    motion: Motion,
    wanted: Pose,
    *,
    moves: Mapping[Rest, Move] | None = None,
    scales: Mapping[int, float] | None = None,
    grips: Mapping[Hold, Pose] | None = None,
    ease_s: float | None = None,
) -> Motion:
    """The motion that is as near to `wanted` as the objects allow.

    Args:
        moves: For some of the motion's rests.
        scales: For some objects, by index. A resized one stands where it stood.
        grips: For some holds, another pose at their first sample. The hand keeps that grip on the object.
        ease_s: Confines the corrections to this time beside each pin. Otherwise they spread along the way.
    """
    paths = paths_of(motion)
    holds = holds_of(motion)
    own_holds = [hold for hold in holds if hold.hand == 0]
    moved = _moves_of_rests(motion, paths, moves or {}, scales or {})
    gripping = _regripped(motion.poses, grips or {})
    poses, is_pinned = _pinned(gripping, paths, own_holds, moved)
    poses = _eased_between_pins(motion, wanted, poses, is_pinned, ease_s)
    poses = replace(poses, angles=_fingers(motion, wanted.angles, gripping.angles, own_holds))
    result = motion
    for index, scale in (scales or {}).items():
        thing = motion.setting.objects[index]
        result = result.with_object(index, thing.resized(scale * thing.size))

    def followed(hand: Pose) -> list[Placement]:
        return [_followed(index, own, moved, own_holds, gripping, hand) for index, own in enumerate(paths)]

    lift = _lift_out_of_table(motion, result, paths, followed(poses), own_holds) * ~is_pinned
    poses = replace(poses, position=poses.position + np.outer(lift, motion.setting.stage.up))
    if lift.max() > _NOTICEABLE_MM:
        result = result.warned(f"The hand was raised by up to {lift.max():.0f} mm, to keep its object off the table.")
    for index, new in enumerate(followed(poses)):
        result = result.with_object(index, with_path(result.setting.objects[index], motion.times, new))
    result = result.posed(position=poses.position, rotation=poses.rotation, angles=poses.angles)
    if len(own_holds) == len(holds):
        return result
    return on_second_hand(result, lambda second: _following_objects(second, paths, ease_s))


def with_held_poses(motion: Motion, held: Pose) -> Motion:
    """The first hand has these poses in its holds, and eases to them in between. The objects' paths stay."""
    holds = [hold for hold in holds_of(motion) if hold.hand == 0]
    is_held = np.zeros(len(motion.times), dtype=bool)
    for hold in holds:
        is_held[hold.first : hold.last + 1] = True
    poses = _eased_between_pins(motion, motion.poses, held, is_held, None)
    angles = _fingers(motion, motion.poses.angles, held.angles, holds)
    return motion.posed(position=poses.position, rotation=poses.rotation, angles=angles)


def _moves_of_rests(
    motion: Motion, paths: list[Placement], asked: Mapping[Rest, Move], scales: Mapping[int, float]
) -> dict[Rest, Move]:
    up = motion.setting.stage.up
    rests = rests_of(motion)

    def foot(rest: Rest) -> Floats:
        own = paths[rest.object]
        return own.position[rest.first] - up * foot_depth(motion.setting, rest.object, own.rotation[rest.first])

    moves: dict[Rest, Move] = {}
    for rest in sorted(rests, key=lambda each: float(foot(each) @ up)):  # so supports come first
        shift, turn = asked.get(rest, Move.none())
        centre = paths[rest.object].position[rest.first]
        shift = shift + (scales.get(rest.object, 1.0) - 1) * (centre - foot(rest))
        supports = [each for each in moves if each.object == rest.on_object and each.first <= rest.first <= each.last]
        for support in supports:
            below = moves[support]
            lever = foot(rest) - paths[support.object].position[support.first]
            shift = shift + below.shift + scales.get(support.object, 1.0) * below.turn @ lever - lever
            turn = below.turn @ turn
        moves[rest] = Move(shift, turn)
    return {rest: moves[rest] for rest in rests}


def _following_objects(motion: Motion, old_paths: list[Placement], ease_s: float | None) -> Motion:
    """The hand goes with whatever it holds, from that object's old path to its present one."""
    poses = pinned = motion.poses
    paths = paths_of(motion)
    is_pinned = np.zeros(len(motion.times), dtype=bool)
    for hold in (each for each in holds_of(motion) if each.hand == 0):
        samples = slice(hold.first, hold.last + 1)
        old = old_paths[hold.object]
        new = paths[hold.object]
        turn = new.rotation @ old.rotation.mT
        position = new.position + rotations.apply(turn, poses.position - old.position)
        pinned = pinned.with_frames(samples, Pose(position, turn @ poses.rotation, poses.angles)[samples])
        is_pinned[samples] = True
    return replace(motion, poses=_eased_between_pins(motion, poses, pinned, is_pinned, ease_s))


def _shared(rest: Rest, hold: Hold) -> slice | None:
    """The samples in which the object is held while it is at this rest's place."""
    first = max(rest.first, hold.first)
    last = min(rest.last, hold.last)
    if rest.object != hold.object or first > last:
        return None
    if first == hold.first:
        last = max(last, hold.lift)
    if rest.last >= hold.last:
        first = min(first, hold.set_down)
    return slice(first, last + 1)


def _regripped(poses: Pose, grips: Mapping[Hold, Pose]) -> Pose:
    for hold, grip in grips.items():
        samples = slice(hold.first, hold.last + 1)
        held = poses[samples]
        since_contact = held.rotation @ held.rotation[0].T
        position = held.position + since_contact @ (grip.position - held.position[0])
        angles = held.angles + grip.angles - held.angles[0]
        poses = poses.with_frames(samples, Pose(position, since_contact @ grip.rotation, angles))
    return poses


def _pinned(poses: Pose, paths: list[Placement], holds: list[Hold], moves: Mapping[Rest, Move]) -> tuple[Pose, Bools]:
    pinned = poses
    is_pinned = np.zeros(len(poses.position), dtype=bool)
    for rest, (shift, turn) in moves.items():
        centre = paths[rest.object].position[rest.first]
        for samples in filter(None, (_shared(rest, hold) for hold in holds)):
            held = poses[samples]
            position = centre + shift + (held.position - centre) @ turn.T
            pinned = pinned.with_frames(samples, Pose(position, turn @ held.rotation, held.angles))
            is_pinned[samples] = True
    return pinned, is_pinned


def _eased_between_pins(motion: Motion, wanted: Pose, pinned: Pose, is_pinned: Bools, ease_s: float | None) -> Pose:
    """Corrections turn the hand about its grip, so that they do not swing the object round the wrist."""
    times = motion.times
    grips = grip_centre(motion.setting.hand.landmarks(wanted))
    in_hand = rotations.apply(wanted.rotation.mT, grips - wanted.position)
    pinned_grips = pinned.position + rotations.apply(pinned.rotation, in_hand)
    needed = np.hstack([pinned_grips - grips, rotations.to_vector(pinned.rotation @ wanted.rotation.mT)])
    corrections = needed * is_pinned[:, None]
    steps = length(np.diff(motion.poses.position, axis=0)) + _CREEP_MM_S * np.diff(times)
    progress = times if ease_s else np.append(0.0, np.cumsum(steps))
    holds_to_the_end = any(hold.hand == 0 and hold.last == len(times) - 1 for hold in holds_of(motion))
    for start, stop in runs(~is_pinned):
        here = progress[start:stop]
        before = progress[max(start - 1, 0)]
        after = progress[min(stop, len(times) - 1)]
        span = min(ease_s or np.inf, after - before)
        if stop < len(times):
            corrections[start:stop] += np.outer(smoothstep(after - span, after, here), needed[stop])
        if start == 0:
            continue
        if stop == len(times) and not ease_s:  # nothing lies ahead, so there is no hurry
            span = max(span, _LEAST_WAY * float(length(needed[start - 1, :3])))
        is_kept = stop == len(times) and holds_to_the_end and not ease_s
        fading = np.ones_like(here) if is_kept else smoothstep(before + span, before, here)
        corrections[start:stop] += np.outer(fading, needed[start - 1])
    rotation = rotations.from_vector(corrections[:, 3:]) @ wanted.rotation
    return Pose(grips + corrections[:, :3] - rotations.apply(rotation, in_hand), rotation, wanted.angles)


def _fingers(motion: Motion, wanted: Floats, gripping: Floats, holds: list[Hold]) -> Floats:
    """They keep their grip throughout each hold, and take it up during the reach."""
    times = motion.times
    is_held = np.zeros(len(times), dtype=bool)
    for hold in holds:
        is_held[hold.first : hold.last + 1] = True
    onsets = [grasp.times["onset"] for grasp in motion.setting.grasps if grasp.hand == 0 and "onset" in grasp.times]
    needed = gripping - wanted
    corrections = needed * is_held[:, None]
    for start, stop in runs(~is_held):
        here = times[start:stop]
        before = times[max(start - 1, 0)]
        after = times[stop] if stop < len(times) else np.inf
        if stop < len(times):
            onset = max([before, *(time for time in onsets if time < after - _LETTING_GO_S)])
            corrections[start:stop] += np.outer(smoothstep(onset, after, here), needed[stop])
        if start > 0:
            free = min(before + _LETTING_GO_S, after)
            corrections[start:stop] += np.outer(smoothstep(free, before, here), needed[start - 1])
    return wanted + corrections


def _followed(
    index: int, old: Placement, moves: Mapping[Rest, Move], holds: list[Hold], old_hand: Pose, hand: Pose
) -> Placement:
    """An object's new path. Where it moves without our hand, it eases from one rest's move to the next."""
    count = len(old.position)
    rests = [rest for rest in moves if rest.object == index]
    changes = np.zeros((count, 6))
    for rest in rests:
        changes[rest.first :] = np.append(moves[rest].shift, rotations.to_vector(moves[rest].turn))
    for earlier, later in pairwise(rests):
        between = np.arange(earlier.last, later.first)
        weights = smoothstep(earlier.last, later.first, between.astype(float))
        changes[between] += np.outer(weights, changes[later.first] - changes[earlier.last])
    rotation = rotations.from_vector(changes[:, 3:]) @ old.rotation
    position = old.position + changes[:, :3]
    is_carried = np.zeros(count, dtype=bool)
    for hold in holds:
        is_carried[hold.first : hold.last + 1] |= hold.object == index
    for rest in rests:
        is_carried[rest.first : rest.last + 1] = False
    turn = hand.rotation @ old_hand.rotation.mT
    rotation[is_carried] = (turn @ old.rotation)[is_carried]
    position[is_carried] = (hand.position + rotations.apply(turn, old.position - old_hand.position))[is_carried]
    is_settled = is_carried.copy()
    for rest in rests:
        is_settled[rest.first : rest.last + 1] = True
    return _handed_over(old, Placement(rotation, position), is_carried, is_settled)


def _handed_over(old: Placement, new: Placement, is_carried: Bools, is_settled: Bools) -> Placement:
    """While the other hand alone carries it to or from ours, an object's change eases between those at either end."""
    rotation, position = (part.copy() for part in new)
    changes = np.hstack([position - old.position, rotations.to_vector(rotation @ old.rotation.mT)])
    for start, stop in runs(~is_settled):
        before = start - 1 if start else min(stop, len(changes) - 1)
        after = stop if stop < len(changes) else before
        if is_carried[before] or is_carried[after]:
            weights = smoothstep(start - 1, stop, np.arange(start, stop, dtype=float))
            eased = changes[before] + np.outer(weights, changes[after] - changes[before])
            position[start:stop] = old.position[start:stop] + eased[:, :3]
            rotation[start:stop] = rotations.from_vector(eased[:, 3:]) @ old.rotation[start:stop]
    return Placement(rotation, position)


def _lift_out_of_table(
    before: Motion, after: Motion, old_paths: list[Placement], paths: list[Placement], holds: list[Hold]
) -> Floats:
    """(samples,) in mm: how far a carried object is deeper in the table than it was, or than it now rests."""
    lift = np.zeros(len(before.times))
    if before.setting.stage.table is None:
        return lift
    for hold in holds:
        samples = slice(hold.first, hold.last + 1)
        was = height_above_table(before.setting, hold.object, old_paths[hold.object])[samples]
        now = height_above_table(after.setting, hold.object, paths[hold.object])[samples]
        lift[samples] = np.maximum(np.minimum(was, min(now[0], 0.0)) - now, 0.0)
    return lift
