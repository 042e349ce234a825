"""Production: from a start pose and a target to the other poses of a reach, in the table's frame."""

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, smoothstep
from handanim.observer.nets import Net
from handanim.observer.reaches import PHASES, POSES, model_hand

_UNITS = np.array([150.0] * 3 + [1.0] * 3 + [2.0] * 20)  # each moves a fingertip about equally far
# The net learns only what is left once the start has faded, so that any posture leads smoothly into a reach.
_FADE = 1 - smoothstep(0.0, 0.75, PHASES[1:, None])


def _flat(poses: Pose) -> Floats:
    return np.concatenate([poses.position, rotations.to_vector(poses.rotation), poses.angles], axis=-1) / _UNITS


def production_inputs(starts: Pose, targets: Floats) -> Floats:
    return np.hstack([_flat(starts), targets / _UNITS[:3]])


def production_outputs(poses: Pose) -> Floats:
    flat = _flat(poses)
    return (flat[:, 1:] - _FADE * flat[:, :1]).reshape(len(flat), -1)


def produce(net: Net, starts: Pose, targets: Floats) -> Pose:
    """(reaches, POSES) poses, each reach beginning with its start."""
    first = _flat(starts)[:, None]
    rest = net(production_inputs(starts, targets)).reshape(len(targets), POSES - 1, -1) + _FADE * first
    flat = np.concatenate([first, rest], axis=1) * _UNITS
    return model_hand().skeleton.clamp(Pose(flat[..., :3], rotations.from_vector(flat[..., 3:6]), flat[..., 6:]))
