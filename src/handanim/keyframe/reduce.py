"""From a pose in every frame to as few keys as keep every site within a tolerance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from handanim.anatomy.skeleton import Pose, Sites, Skeleton
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length
from handanim.core.origin import Origin
from handanim.core.progress import Progress, silent
from handanim.keyframe.animation import POSITION, ROTATION, Animation, channel_values
from handanim.keyframe.curve import Curve

# The root's error is inherited by everything else, so it gets only part of the tolerance.
_POSITION_FRACTION = 0.55
_ROTATION_FRACTION = 0.75
_LIMB_FRACTION = 0.99
_STAGE = "Reducing to keys"

_Error = Callable[[Bools, Bools], Floats]
"""From the frames that are keys, and the frames that are asked about, to the error of each of those in mm."""


def reduce_to_keys(
    skeleton: Skeleton, sites: Sites, times: Floats, poses: Pose, tolerance_mm: float = 1.0, progress: Progress = silent
) -> Animation:
    """The hinges of one limb (a finger) share their key times, which makes them easier to edit.

    Args:
        sites: The points whose paths must be kept.
        times: (frames,) seconds, one for each of the `poses`.
        tolerance_mm: How far a site may stray in any frame.
    """
    dense = dense_curves(skeleton, times, poses)
    groups = limbs(skeleton)
    everywhere = np.ones(len(times), dtype=bool)
    truth = skeleton.posed(poses).points(sites)
    local = (truth - poses.position[:, None]) @ poses.rotation
    steps = 2 + len(groups)

    def keyed(name: str, keys: Bools, frames: Bools) -> Floats:
        return dense[name][keys](times[frames])

    def choose(step: int, error: _Error, fraction: float) -> Bools:
        return _choose(error, fraction * tolerance_mm, len(times), partial(progress, _STAGE, step, steps))

    def position_error(keys: Bools, frames: Bools) -> Floats:
        return length(keyed(POSITION, keys, frames) - poses.position[frames])

    chosen = {POSITION: choose(0, position_error, _POSITION_FRACTION)}
    position = keyed(POSITION, chosen[POSITION], everywhere)

    def rotation_error(keys: Bools, frames: Bools) -> Floats:
        turns = rotations.from_quaternion(keyed(ROTATION, keys, frames))
        return _worst(position[frames, None] + local[frames] @ turns.mT, truth[frames])

    chosen[ROTATION] = choose(1, rotation_error, _ROTATION_FRACTION)
    rotation = rotations.from_quaternion(keyed(ROTATION, chosen[ROTATION], everywhere))

    def limb_error(limb: Skeleton, own_sites: Sites, own_truth: Floats, keys: Bools, frames: Bools) -> Floats:
        angles = np.hstack([keyed(name, keys, frames) for name in limb.dof_names])
        pose = limb.clamp(Pose(position[frames], rotation[frames], angles))
        return _worst(limb.posed(pose).points(own_sites), own_truth[frames])

    for step, hinges in enumerate(groups, start=2):
        limb, own_sites, carried = _limb_alone(skeleton, sites, hinges)
        keys = choose(step, partial(limb_error, limb, own_sites, truth[:, carried]), _LIMB_FRACTION)
        chosen |= dict.fromkeys(limb.dof_names, keys)
    progress(_STAGE, steps, steps)
    return Animation({name: curve[chosen[name]] for name, curve in dense.items()})


def dense_curves(skeleton: Skeleton, times: Floats, poses: Pose) -> dict[str, Curve]:
    """A key on every channel for each pose. They count as measured."""
    return {name: _with_slopes(name, times, values) for name, values in channel_values(skeleton, poses).items()}


def limbs(skeleton: Skeleton) -> list[list[int]]:
    """The hinges, grouped by the topmost hinge that carries them."""
    groups: dict[int, list[int]] = {}
    for index, dof in enumerate(skeleton.dofs):
        groups.setdefault(int(np.argmax(skeleton.moves[dof.joint])), []).append(index)
    return list(groups.values())


def _limb_alone(skeleton: Skeleton, sites: Sites, hinges: list[int]) -> tuple[Skeleton, Sites, Bools]:
    """The skeleton without its other limbs, which is quicker to pose; its sites; and which of `sites` those are."""
    moved = np.asarray(skeleton.moves[:, hinges].any(axis=1))
    kept = moved | ~skeleton.moves.any(axis=1)
    number = np.append(np.cumsum(kept) - 1, -1)  # so that the root's parent stays -1
    joints = [skeleton.joints[index] for index in np.flatnonzero(kept)]
    dofs = [skeleton.dofs[hinge] for hinge in hinges]
    limb = Skeleton(
        [replace(joint, parent=int(number[joint.parent])) for joint in joints],
        [replace(dof, joint=int(number[dof.joint])) for dof in dofs],
    )
    carried = moved[sites.joints]
    return limb, Sites(number[sites.joints[carried]], sites.offsets[carried]), carried


def _worst(points: Floats, truth: Floats) -> Floats:
    return length(points - truth).max(axis=1, initial=0.0)


def _with_slopes(name: str, times: Floats, values: Floats) -> Curve:
    """With measured slopes, a stretch between two keys depends on no other key, and fewer keys suffice."""
    curve = Curve.through(times, values, origin=Origin.MEASURED)
    if name == ROTATION:
        curve = curve.on_one_hemisphere()
    if len(times) < 2:
        return curve
    return Curve.through(times, curve.values, np.gradient(curve.values, times, axis=0), Origin.MEASURED)


def _choose(error: _Error, tolerance: float, count: int, tick: Callable[[], None]) -> Bools:
    """Split each stretch that is too far off at its worst frame, then drop the keys that can be spared."""
    keys = np.zeros(count, dtype=bool)
    keys[[0, -1]] = True

    def measured(frames: Bools) -> tuple[Floats, Floats]:
        """For each frame, its error and the largest in its stretch. Only those of `frames` count."""
        tick()
        errors = np.zeros(count)
        errors[frames] = error(keys, frames)
        return errors, np.maximum.reduceat(errors, np.flatnonzero(keys))[np.cumsum(keys) - 1]

    unsettled = ~keys
    while unsettled.any():  # a stretch that is close enough stays so, and is not measured again
        errors, peaks = measured(unsettled)
        keys |= (errors == peaks) & (errors > tolerance)
        unsettled = (peaks > tolerance) & ~keys
    for phase in (1, 2, 1, 2):
        candidates = np.flatnonzero(keys)[phase:-1:2]
        keys[candidates] = False
        _, peaks = measured(np.ones(count, dtype=bool))
        keys[candidates] = peaks[candidates] > tolerance
    return keys
