"""Flagging the frames of a tracked hand."""

import numpy as np

from handanim.core.arrays import Bools
from handanim.project.document import Project
from handanim.project.hands import Quality

GOOD_MM = 14.0
"""The most uncertainty of a good frame. Hardly any frame below it is 25 mm off."""
_SURE_PRESENCE = 0.75


def flagged(project: Project, within: Bools | None = None) -> Project:
    """With the first hand's flags set from its uncertainty, in all frames or in those `within` (frames,)."""
    tracks = project.tracks
    if tracks is None:
        return project
    # A single camera's depth is marked as estimated throughout, so its flags tell of the pose alone.
    needed = 1 if project.depth_is_estimated else 2
    is_good = (project.pose_uncertainty < GOOD_MM) & ((tracks.presence > _SURE_PRESENCE).sum(axis=0) >= needed)
    flags = np.select([is_good, tracks.seen.any(axis=0)], [Quality.GOOD, Quality.WEAK], Quality.UNSEEN)
    return project.with_hand(quality=flags if within is None else np.where(within, flags, project.quality))
