"""One hand of a take: its shape, its keys, and what they rest on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import DIGITS, LANDMARKS
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Bools, Floats, Ints
from handanim.core.errors import InputError, unknown_name
from handanim.effectors.complexion import RecordedSkin
from handanim.keyframe.animation import POSITION, ROTATION, Animation
from handanim.tracking.hand.tracks import Tracks


class Quality(IntEnum):
    """How far a frame's pose rests on measurement."""

    GOOD = 0
    WEAK = 1
    """Seen in one view only, in part, or at odds with the fit."""
    UNSEEN = 2
    """Nothing was measured: the pose is interpolated or key-framed."""


@dataclass(frozen=True, eq=False)
class AnimatedHand:
    shape: Hand
    animation: Animation
    quality: Ints
    """A `Quality` for each frame."""
    shoulder: Floats
    """(3,) in mm: where its arm begins. This is for looks, and is no measurement."""
    tracks: Tracks | None = None
    """Its landmarks in the pictures of the project's first views."""
    measured: Floats | None = None
    """(frames, 21, 3) landmarks that the hand was fitted to, if it came from a table."""
    locked: frozenset[str] = frozenset()
    """Channels that dragging and solving leave alone."""
    rest_weights: Mapping[str, float] = field(default_factory=dict)
    """How strongly solving draws a joint angle to its rest, where that is not 1."""
    seen: Bools | None = None
    """(frames, 5): which digits were seen, and not inferred, once the hand has been fitted to its objects."""
    skin: RecordedSkin | None = None
    """How it looks in the movies, if that could be measured."""
    accepted: tuple[tuple[float, float], ...] = ()
    """The first and last time of each weak stretch that the user let stand. Its frames keep their `quality`."""

    def __post_init__(self) -> None:
        count = len(self.quality)
        fits = self.quality.ndim == 1
        fits &= self.tracks is None or self.tracks.times.shape[1] == count
        fits &= self.measured is None or self.measured.shape == (count, len(LANDMARKS), 3)
        fits &= self.seen is None or self.seen.shape == (count, len(DIGITS))
        if not fits:
            raise InputError("A hand's flags and tracks must have one entry a frame.")
        if self.shoulder.shape != (3,):
            raise InputError("The shoulder must be a point.")
        if not all(-np.inf < start <= end < np.inf for start, end in self.accepted):
            raise InputError("An accepted stretch needs a finite start, and an end that is not before it.")
        angles = self.shape.skeleton.dof_names
        for name in (self.locked - {POSITION, ROTATION}) | set(self.rest_weights):
            if name not in angles:
                raise unknown_name("joint angle", name, angles)
        if not all(0 <= weight < np.inf for weight in self.rest_weights.values()):
            raise InputError("A rest weight must be zero or positive.")

    def pose(self, times: Floats | float) -> Pose:
        return self.animation.pose(self.shape.skeleton, times)

    def in_frames(self, kept: Ints) -> "AnimatedHand":
        """With only these frames' flags and measurements. The keys stay."""
        return replace(
            self,
            quality=self.quality[kept],
            tracks=self.tracks and self.tracks[kept],
            measured=None if self.measured is None else self.measured[kept],
            seen=None if self.seen is None else self.seen[kept],
        )

    def unmeasured(self, frames: int, quality: Quality) -> "AnimatedHand":
        """For a take of another number of frames, which no measurement matches."""
        return replace(self, quality=np.full(frames, quality), tracks=None, measured=None, seen=None, accepted=())


def seen_columns(seen: Bools | None) -> dict[str, list[str]]:
    """For a landmark table, from (frames, 5) flags: 1 where a digit was seen, and 0 where it was inferred."""
    if seen is None:
        return {}
    return {f"{digit}_seen": [str(int(flag)) for flag in flags] for digit, flags in zip(DIGITS, seen.T, strict=True)}
