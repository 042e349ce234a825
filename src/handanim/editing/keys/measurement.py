"""What was measured in each frame by itself, in the terms of the hand's channels."""

import numpy as np

from handanim.anatomy.landmarks import BASES, DIGITS, PALM
from handanim.anatomy.skeleton import ROOT_DOFS, Pose
from handanim.calib.triangulate import triangulate
from handanim.core import rotations
from handanim.core.arrays import Floats, present
from handanim.core.progress import Progress, counted, silent
from handanim.ik.solver import solve
from handanim.ik.terms import GoalTerm, LimitTerm, RestTerm, Term, rest_sigmas
from handanim.keyframe.animation import channel_values
from handanim.project.document import Project

_REST_WEIGHT = 0.5  # mm², as in posing: it settles what the points leave open, and no more
_ITERATIONS = 12
_LEAST_PALM_POINTS = 3  # fewer do not fix a rigid body


def measured_landmarks(project: Project) -> Floats | None:
    """(frames, 21, 3) in mm, from a table or from two or more views. One view measures no depth."""
    if project.measured is not None:
        return project.measured
    if project.tracks is None or len(project.tracked_cameras) < 2:
        return None
    return triangulate(project.tracked_cameras, project.tracks.simultaneous_pixels())


def measured_channels(project: Project, progress: Progress = silent) -> dict[str, Floats]:
    """(frames, components) by channel: the hand fitted to each frame's landmarks, with no smoothing and no keys.

    It is NaN where the palm, or any landmark of the channel's digit, was not measured. With no measurement it is empty.
    """
    points = measured_landmarks(project)
    if points is None:
        return {}
    hand = project.hand
    skeleton = hand.skeleton
    seen = present(points)
    rest = RestTerm(skeleton.rest, rest_sigmas(skeleton, hand.sites), np.full(len(skeleton.rest), _REST_WEIGHT))
    at_rest = hand.landmarks(skeleton.rest_pose())
    unlocked = np.zeros(ROOT_DOFS + len(skeleton.rest), dtype=bool)
    channels = {
        name: np.full((len(points), len(value)), np.nan)
        for name, value in channel_values(skeleton, skeleton.rest_pose()).items()
    }
    for frame in counted(range(len(points)), "Measuring the curves", progress):
        palm = PALM[seen[frame, PALM]]
        if len(palm) < _LEAST_PALM_POINTS:
            continue
        rotation, position = rotations.align(at_rest[palm], points[frame, palm], np.ones(len(palm)))
        found = np.flatnonzero(seen[frame])
        terms: list[Term] = [GoalTerm(hand.sites[found], points[frame, found]), LimitTerm(), rest]
        pose = solve(skeleton, Pose(position, rotation, skeleton.rest), terms, unlocked, _ITERATIONS)
        unseen = tuple(
            digit for digit, base in zip(DIGITS, BASES, strict=True) if not seen[frame, base : base + 4].all()
        )
        for name, value in channel_values(skeleton, pose).items():
            if not name.startswith(unseen):
                channels[name][frame] = value
    return channels
