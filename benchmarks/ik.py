"""IK of 21 goals from the last frame's pose, against mink on the same hand and goals, to the same accuracy."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import SCRIPTS, peer_python, run
from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, length
from handanim.ik.solver import solve
from handanim.ik.terms import GoalTerm
from handanim.pipeline.demo_take import authored_take

NOISE_MM = 0.7
PASSES = 5
ROUNDS = 3


def _words(values: object) -> str:
    return " ".join(f"{value:.9g}" for value in np.ravel(values))


def mjcf(hand: Hand, index: int = 0) -> str:
    """A joint's body with all below it, in metres."""
    joint = hand.skeleton.joints[index]
    sites = hand.sites
    parts = ["<freejoint/>" * (index == 0), '<geom size="0.005"/>']
    for dof in (dof for dof in hand.skeleton.dofs if dof.joint == index):
        parts.append(f'<joint axis="{_words(dof.axis)}" range="{_words(np.degrees([dof.lower, dof.upper]))}"/>')
    parts += [
        f'<site name="{n}" pos="{_words(sites.offsets[n] / 1000)}"/>' for n in np.flatnonzero(sites.joints == index)
    ]
    parts += [mjcf(hand, child) for child, other in enumerate(hand.skeleton.joints) if other.parent == index]
    turn = np.roll(rotations.to_quaternion(joint.rest), 1)
    return f'<body pos="{_words(joint.offset / 1000)}" quat="{_words(turn)}">{"".join(parts)}</body>'


def _follow(hand: Hand, first: Pose, goals: Floats) -> tuple[float, float]:
    """Seconds for a frame, and the mean miss in mm."""
    seconds = np.inf
    for _ in range(PASSES):
        poses = [first]
        start = time.perf_counter()
        for frame in goals:
            poses.append(solve(hand.skeleton, poses[-1], [GoalTerm(hand.sites, frame)]))
        seconds = min(seconds, (time.perf_counter() - start) / len(goals))
    return seconds, float(length(np.array([hand.landmarks(pose) for pose in poses[1:]]) - goals).mean())


def measure() -> dict[str, str]:
    take = authored_take()
    rounds = []
    hand = take.hand
    first = take.pose(0.0)
    goals = take.landmarks() + np.random.default_rng(0).normal(0, NOISE_MM, (len(take.times), 21, 3))
    model = f"<mujoco><worldbody>{mjcf(hand)}</worldbody></mujoco>"
    place = np.concatenate([first.position / 1000, np.roll(rotations.to_quaternion(first.rotation), 1), first.angles])
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(ROUNDS):
            ours, error = _follow(hand, first, goals)
            np.savez(path := Path(folder) / "ik.npz", model=model, start=place, goals=goals / 1000, error=error / 1000)
            theirs, their_error, steps = json.loads(run(peer_python(), SCRIPTS / "mink_ik.py", path)[1])
            rounds.append((ours, theirs))
    ours, theirs = np.min(rounds, axis=0)
    return {
        "IK": f"{theirs / ours:.1f} times faster ({1e3 * ours:.2f} ms to {error:.4f} mm, "
        f"against {1e3 * theirs:.2f} ms to {1e3 * their_error:.4f} mm in {steps} steps)"
    }
