"""Biovision hierarchy (.bvh): a skeleton and its poses, as text, in cm and degrees."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from handanim.anatomy.hinges import fit_clear_of_lock
from handanim.anatomy.skeleton import Pose, Sites, Skeleton
from handanim.core.arrays import Floats
from handanim.core.files import atomic_write
from handanim.core.units import MM_PER_UNIT

_UNIT = MM_PER_UNIT["cm"]  # the format names none, and this is what most programs assume
_ORDERS = ("yzx", "yxz", "zxy", "zyx", "xyz", "xzy")  # outermost turn first
_CLEAR_OF_LOCK = np.radians(60.0)


def write_bvh(path: Path, skeleton: Skeleton, ends: Sites, poses: Pose, fps: float, stance: Floats) -> None:
    """Write (frames,) poses. `ends` has a point on each joint without children.

    With every channel at zero, the file's skeleton has all its angles at zero and its root turned by `stance`.
    """
    zero = skeleton.posed(Pose(np.zeros(3), stance, np.zeros(len(skeleton.dofs))))
    tips = dict(zip(ends.joints.tolist(), zero.points(ends), strict=True))
    # BVH joints have no axes of their own, so each rotation is a change from the zero pose.
    turns = skeleton.posed(poses).rotations @ zero.rotations.mT
    columns = [poses.position / _UNIT]

    def describe(index: int) -> Iterator[str]:
        """A joint's lines. Its channels are added to `columns` in the order that the lines name them."""
        joint = skeleton.joints[index]
        root = index == 0
        local = turns[:, index] if root else turns[:, joint.parent].mT @ turns[:, index]
        order, angles = fit_clear_of_lock(local, _ORDERS, _CLEAR_OF_LOCK)
        columns.append(np.degrees(angles))
        channels = [f"{axis}position" for axis in "XYZ" if root] + [f"{axis}rotation" for axis in order.upper()]
        body = [
            _offset(np.zeros(3) if root else zero.positions[index] - zero.positions[joint.parent]),
            f"CHANNELS {len(channels)} {' '.join(channels)}",
        ]
        for child, other in enumerate(skeleton.joints):
            if other.parent == index:
                body += describe(child)
        if index in tips:
            body += _block("End Site", [_offset(tips[index] - zero.positions[index])])
        return _block(f"{'ROOT' if root else 'JOINT'} {joint.name}", body)

    head = ["HIERARCHY", *describe(0), "MOTION", f"Frames: {len(turns)}", f"Frame Time: {1 / fps:.9f}"]
    with atomic_write(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        np.savetxt(file, np.hstack(columns), fmt="%.5f", header="\n".join(head), comments="")


def _block(title: str, body: list[str]) -> Iterator[str]:
    yield from (title, "{", *(f"\t{line}" for line in body), "}")


def _offset(mm: Floats) -> str:
    return "OFFSET " + " ".join(f"{value:z.5f}" for value in mm / _UNIT)
