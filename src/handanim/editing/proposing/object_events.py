"""The events of a grasp whose object has a path of its own. Moments are indices of frames."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from handanim.anatomy.landmarks import TIPS
from handanim.core.arrays import Floats, length
from handanim.kinematics.events import first_where, last_where, smoothed
from handanim.project.document import Project
from handanim.project.placement import path

_STILL_MM = 0.5  # of any corner; an object's keys are exactly still while it rests
_STILL_STEP_MM = 0.1  # from one frame to the next
_RAISED_MM = 3.0  # less is a nudge, or a tilt
_SLID_MM = 20.0  # an object that goes this far counts as taken, even along the table
_NEAR_MM = 30.0  # the tracked fingers are up to 10 mm off, and more where they are hidden
# How much farther from the surface than in the grip a digit is. The tracker's steady error cancels in this.
_TOUCHING_MM = 2.0
_CLEAR_MM = 8.0
_GRIP_FRAMES = 4  # from when the object moves, which show how far off the digits seem while they hold it


@dataclass(frozen=True, eq=False)
class Encounter:
    """A hand and an object, frame by frame."""

    times: Floats
    corners: Floats
    """(frames, 8, 3) in mm: of the object's bounding box."""
    up: Floats
    gaps: Floats
    """(frames, 2) in mm: from the surface to the skin of the thumb, and of the nearest finger."""

    @classmethod
    def of(cls, project: Project, hand: int, index: int) -> "Encounter":
        animated = project.hands[hand]
        thing = project.objects[index]
        turns, places = path(project, index, project.times)
        corners = places[:, None] + (np.array(list(product((-0.5, 0.5), repeat=3))) * thing.size) @ turns.mT
        pads = np.stack([TIPS, TIPS - 1], axis=1).ravel()
        points = animated.shape.landmarks(animated.pose(project.times))[:, pads]
        gaps = thing.shape.distance((points - places[:, None]) @ turns) - animated.shape.radii[pads]
        opposed = np.column_stack([gaps[:, :2].min(axis=1), gaps[:, 2:].min(axis=1)])
        return cls(project.times, corners, project.stage.up, smoothed(project.times, opposed))

    def _moved_from(self, frame: int) -> Floats:
        return np.asarray(length(self.corners - self.corners[frame]).max(axis=1))

    def first_movement(self, since: int, until: int) -> int | None:
        """The first frame in which the object has moved with the hand near it."""
        near = since + first_where(self.gaps[since : until + 1].min(axis=1) < _NEAR_MM, 0)
        has_moved = self._moved_from(near)[near : until + 1] > _STILL_MM
        return near + first_where(has_moved, 0) if has_moved.any() else None

    def lift(self, since: int, until: int) -> int | None:
        """When it leaves its support, or begins to be slid away."""
        centres = self.corners[since : until + 1].mean(axis=1)
        shifts = centres - centres[0]
        raised = shifts @ self.up > _RAISED_MM
        if raised.any():
            return since + first_where(raised, 0)
        if length(shifts).max() > _SLID_MM:
            return since + first_where(length(shifts) > _RAISED_MM, 0)
        return None

    def set_down(self, lift: int, until: int) -> int | None:
        """The first frame of the rest in which the hand leaves it. To hold it still is not to set it down."""
        steps = length(np.diff(self.corners[lift : until + 1], axis=0)).max(axis=1)
        moving = steps > _STILL_STEP_MM
        for start in (lift + 1 + np.flatnonzero(moving[:-1] & ~moving[1:])).tolist():
            end = start + first_where(moving[start - lift :], until - start)
            if self.release(start, end) is not None:
                return start
        return None

    def contact(self, since: int, still: int) -> int:
        """When thumb and fingers arrive, at the latest in `still`, the last frame before the object moves."""
        gripping = np.median(self.gaps[still : still + _GRIP_FRAMES], axis=0)
        arrivals = []
        # Each by itself, since a digit that has arrived may roll or seem to sink in while the other is on its way.
        for excess in (self.gaps[since : still + 1] - gripping).T:
            away = last_where(excess > _CLEAR_MM, 0)
            arrivals.append(since + away + first_where(excess[away:] <= _TOUCHING_MM, still - since - away))
        return max(arrivals)

    def arrival(self, near: int, held: int) -> int:
        """When thumb and fingers arrive on an object that may be moving, and that they hold in the frame `held`."""
        excess = (self.gaps[near : held + 1] - self.gaps[held]).max(axis=1)
        return near + first_where(excess <= _TOUCHING_MM, 0)

    def release(self, resting: int, until: int) -> int | None:
        """When thumb or fingers leave the object, which is at rest from `resting` on."""
        gaps = self.gaps[resting : until + 1]
        excess = (gaps - np.minimum.accumulate(gaps)).max(axis=1)
        is_clear = (excess > _CLEAR_MM) & (gaps.max(axis=1) > _TOUCHING_MM)
        if not is_clear.any():
            return None
        return resting + last_where(excess[: first_where(is_clear, 0)] <= _TOUCHING_MM, 0)
