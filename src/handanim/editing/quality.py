"""Flagging the frames of a tracked hand."""

import numpy as np

from handanim.core.arrays import Bools
from handanim.project.document import Project
from handanim.project.hands import Quality

GOOD_MM = 14.0
"""The most uncertainty of a good frame. Hardly any frame below it is 25 mm off."""
SURE_PRESENCE = 0.75
"""The tracker's confidence above which a view counts."""


def has_enough_views(project: Project) -> Bools:
    """(frames,): whether the tracker is sure of the first hand in enough views."""
    assert project.tracks
    # A single camera's depth is marked as estimated throughout, so its flags tell of the pose alone.
    needed = 1 if project.depth_is_estimated else 2
    return np.asarray((project.tracks.presence > SURE_PRESENCE).sum(axis=0) >= needed)


def flagged(project: Project, within: Bools | None = None) -> Project:
    """With the first hand's flags set from its uncertainty, in all frames or in those `within` (frames,)."""
    tracks = project.tracks
    if tracks is None:
        return project
    is_good = (project.pose_uncertainty < GOOD_MM) & has_enough_views(project)
    flags = np.select([is_good, tracks.seen.any(axis=0)], [Quality.GOOD, Quality.WEAK], Quality.UNSEEN)
    return project.with_hand(quality=flags if within is None else np.where(within, flags, project.quality))
