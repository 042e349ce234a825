"""Moving a skin with its bones."""

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, cross, length

# Linear blending pinches a bent knuckle and dual quaternions balloon it. Between them it keeps its volume.
_DUAL_FRACTION = 0.7


def skin(vertices: Floats, weights: Floats, turns: Floats, shifts: Floats) -> Floats:
    """Move (n, 3) vertices with (n, bones) weights, where bone b maps x to turns[b]·x + shifts[b].

    `turns` is (bones, 3, 3), and `shifts` (bones, 3) in mm. Bone 0 should be the one that the others hang from.
    """
    blended = (weights @ np.concatenate([turns, shifts[..., None]], axis=-1).reshape(-1, 12)).reshape(-1, 3, 4)
    linear = rotations.apply(blended[..., :3], vertices) + blended[..., 3]
    return linear + _DUAL_FRACTION * (_dual_quaternion(vertices, weights, turns, shifts) - linear)


def _dual_quaternion(vertices: Floats, weights: Floats, turns: Floats, shifts: Floats) -> Floats:
    real = rotations.to_quaternion(turns)
    # q and −q are one rotation, but only quaternions on one hemisphere blend. A curled fingertip is more
    # than half a turn from the palm, so each bone follows the one that it shares most skin with.
    shared = weights.T @ weights
    for bone in range(1, len(real)):
        if real[bone] @ real[np.argmax(shared[bone, :bone])] < 0:
            real[bone] *= -1
    dual = np.column_stack([real[:, 3:] * shifts + cross(shifts, real[:, :3]), -np.sum(shifts * real[:, :3], axis=1)])
    blend = weights @ np.hstack([real, dual])
    blend /= length(blend[:, :4])[:, None]
    axis = blend[:, :3]
    scalar = blend[:, 3:4]
    dual_axis = blend[:, 4:7]
    dual_scalar = blend[:, 7:]
    swing = cross(axis, 2 * (cross(axis, vertices) + scalar * vertices) + dual_axis)
    return vertices + swing + scalar * dual_axis - dual_scalar * axis
