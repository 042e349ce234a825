"""From a pose in every frame to as few keys as keep every site within a tolerance."""

from collections.abc import Callable

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length
from handanim.keyframe.animation import POSITION, ROTATION, Animation, channel_values
from handanim.keyframe.curve import Curve
from handanim.rig.skeleton import Pose, Sites, Skeleton

# The root's error is inherited by everything else, so it gets only part of the tolerance.
_POSITION_SHARE, _ROTATION_SHARE, _LIMB_SHARE = 0.55, 0.75, 0.99


def reduce_to_keys(
    skeleton: Skeleton, sites: Sites, times: Floats, poses: Pose, tolerance_mm: float = 1.0
) -> Animation:
    """The hinges of one limb (a finger) share their key times, which makes them easier to edit."""
    dense = dense_curves(skeleton, times, poses)
    truth = skeleton.posed(poses).points(sites)
    local = (truth - poses.position[:, None]) @ poses.rotation

    def keyed(name: str, keys: Bools) -> Floats:
        return dense[name][keys](times)

    def worst(points: Floats, which: Bools | slice = slice(None)) -> Floats:
        return length(points - truth)[:, which].max(axis=1, initial=0.0)

    keys = {
        POSITION: _choose(
            lambda k: length(keyed(POSITION, k) - poses.position), _POSITION_SHARE * tolerance_mm, len(times)
        )
    }
    position = keyed(POSITION, keys[POSITION])

    def rotation_error(chosen: Bools) -> Floats:
        return worst(position[:, None] + local @ rotations.from_quaternion(keyed(ROTATION, chosen)).mT)

    keys[ROTATION] = _choose(rotation_error, _ROTATION_SHARE * tolerance_mm, len(times))
    rotation = rotations.from_quaternion(keyed(ROTATION, keys[ROTATION]))
    for hinges in limbs(skeleton):
        carried = np.asarray(skeleton.moves[sites.joints][:, hinges].any(axis=1))

        def limb_error(chosen: Bools, hinges: list[int] = hinges, carried: Bools = carried) -> Floats:
            angles = poses.angles.copy()
            angles[:, hinges] = np.hstack([keyed(skeleton.dof_names[hinge], chosen) for hinge in hinges])
            return worst(skeleton.posed(skeleton.clamp(Pose(position, rotation, angles))).points(sites), carried)

        chosen = _choose(limb_error, _LIMB_SHARE * tolerance_mm, len(times))
        keys |= {skeleton.dof_names[hinge]: chosen for hinge in hinges}
    return Animation({name: curve[keys[name]] for name, curve in dense.items()})


def dense_curves(skeleton: Skeleton, times: Floats, poses: Pose) -> dict[str, Curve]:
    """A key on every channel for each pose."""
    return {name: _with_slopes(name, times, values) for name, values in channel_values(skeleton, poses).items()}


def limbs(skeleton: Skeleton) -> list[list[int]]:
    """The hinges, grouped by the topmost hinge that carries them."""
    groups: dict[int, list[int]] = {}
    for index, dof in enumerate(skeleton.dofs):
        groups.setdefault(int(np.argmax(skeleton.moves[dof.joint])), []).append(index)
    return list(groups.values())


def _with_slopes(name: str, times: Floats, values: Floats) -> Curve:
    """With measured slopes, a stretch between two keys depends on no other key, and fewer keys suffice."""
    curve = Curve.through(times, values)
    if name == ROTATION:
        curve = curve.on_one_hemisphere()
    if len(times) < 2:
        return curve
    return Curve.through(times, curve.values, np.gradient(curve.values, times, axis=0))


def _choose(error: Callable[[Bools], Floats], tolerance: float, frames: int) -> Bools:
    """Split each stretch that is too far off at its worst frame, then drop the keys that can be spared."""
    keys = np.zeros(frames, dtype=bool)
    keys[[0, -1]] = True
    while (errors := np.where(keys, 0.0, error(keys))).max() > tolerance:
        starts = np.flatnonzero(keys)
        peaks = np.maximum.reduceat(errors, starts)[np.cumsum(keys) - 1]
        keys |= (errors == peaks) & (errors > tolerance)
    for phase in (1, 2, 1, 2):
        indices = np.flatnonzero(keys)
        candidates = indices[phase:-1:2]
        keys[candidates] = False
        peaks = np.maximum.reduceat(error(keys), np.flatnonzero(keys))
        keys[candidates] = peaks[(np.cumsum(keys) - 1)[candidates]] > tolerance
    return keys
