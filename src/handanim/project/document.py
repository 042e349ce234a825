"""The project: everything known about one take."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from handanim.anatomy.arm import Arm, follow
from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import CameraPair
from handanim.capture.source import MovieSource, fingerprint
from handanim.capture.stereo import CACHE_MB, StereoMovie, frame_rate
from handanim.core.arrays import Floats, Ints, nearest_index
from handanim.core.errors import InputError, unknown_name
from handanim.keyframe.animation import FOREARM, POSITION, ROTATION, Animation
from handanim.project.figure import Figure
from handanim.project.markers import Marker
from handanim.project.stage import Stage
from handanim.tracking.hand.tracks import Tracks

MAX_FRAMES = 100_000


class Quality(IntEnum):
    """How far a frame's pose rests on measurement."""

    GOOD = 0
    WEAK = 1
    """Seen in one view only, in part, or at odds with the fit."""
    UNSEEN = 2
    """Nothing was measured: the pose is interpolated or key-framed."""


@dataclass(frozen=True)
class Footage:
    source: MovieSource
    fingerprints: tuple[str, ...]

    @classmethod
    def of(cls, source: MovieSource) -> "Footage":
        return cls(source, tuple(fingerprint(path) for path in source.paths))

    def open(self, cache_mb: float = CACHE_MB) -> StereoMovie:
        for path, expected in zip(self.source.paths, self.fingerprints, strict=True):
            if not path.exists():
                raise InputError(f"The project's movie {path} is missing. Put it back, or relink it in the window.")
            if fingerprint(path) != expected:
                raise InputError(f"{path} is not the movie that this project was made from. Relink the original.")
        return StereoMovie(self.source, cache_mb)


@dataclass(frozen=True, eq=False)
class Project:
    """A project never changes: an edit returns a new one that shares what was not touched."""

    hand: Hand
    animation: Animation
    times: Floats
    """Of each source frame, in seconds."""
    frames: Ints
    """Each source frame's number."""
    quality: Ints
    """A `Quality` for each frame."""
    stage: Stage
    events: Mapping[str, float] = field(default_factory=dict)
    """Times by name. The object follows the hand from `contact` to `release`."""
    footage: Footage | None = None
    cameras: CameraPair | None = None
    """In mm."""
    tracks: Tracks | None = None
    measured: Floats | None = None
    """(frames, 21, 3) landmarks that the hand was fitted to, if it came from a table."""
    markers: tuple[Marker, ...] = ()
    locked: frozenset[str] = frozenset()
    """Channels that dragging and solving leave alone."""
    rest_weights: Mapping[str, float] = field(default_factory=dict)
    """How strongly solving draws a joint angle to its rest, where that is not 1."""
    figure: Figure | None = None
    """A model that is shown in place of the virtual hand."""
    design: str = ""
    """The catalog design that is being worked on, as TOML."""
    notes: tuple[str, ...] = ()
    """What was inferred or doubtful when it was made."""
    synthetic: bool = False

    def __post_init__(self) -> None:
        count = len(self.times)
        if not 0 < count <= MAX_FRAMES:
            raise InputError(f"A take has from 1 to {MAX_FRAMES:,} frames, not {count:,}.")
        fits = self.times.shape == self.frames.shape == self.quality.shape == (count,)
        fits &= self.tracks is None or self.tracks.times.shape == (2, count)
        fits &= self.measured is None or self.measured.shape == (count, 21, 3)
        if not fits or not np.isfinite(self.times).all() or (np.diff(self.times) <= 0).any():
            raise InputError("The project's times, flags and tracks must have one entry a frame, in order of time.")
        if self.cameras is None and (self.footage or self.tracks):
            raise InputError("A project with a movie needs its cameras.")

        angles = self.hand.skeleton.dof_names
        for name in (self.locked - {POSITION, ROTATION}) | set(self.rest_weights):
            if name not in angles:
                raise unknown_name("joint angle", name, angles)
        if not all(0 <= weight < np.inf for weight in self.rest_weights.values()):
            raise InputError("A rest weight must be zero or positive.")

    def __repr__(self) -> str:
        return f"<Project: {self.hand.side} hand, {len(self.times)} frames, {self.animation.key_count} keys>"

    @cached_property
    def fps(self) -> float:
        return frame_rate(self.times)

    def pose(self, times: Floats | float | None = None) -> Pose:
        """The pose at a time or at several; by default at every source frame."""
        return self.animation.pose(self.hand.skeleton, self.times if times is None else np.asarray(times, dtype=float))

    def landmarks(self, times: Floats | float | None = None) -> Floats:
        """The virtual hand's 21 landmarks as (..., 21, 3) in mm; by default at every source frame."""
        return self.hand.landmarks(self.pose(times))

    def arm(self, time: float, pose: Pose) -> Arm:
        stage = self.stage
        seen = self.animation.curves.get(FOREARM)
        table = None if stage.guessed and seen else stage.table  # a guess must not overrule a forearm that was seen
        return follow(self.hand, pose, stage.shoulder, stage.up, table, seen(time) if seen else 0.0)

    def joint_angles(self, times: Floats | float | None = None) -> dict[str, Floats]:
        """Each joint angle by name, in radians; by default at every source frame."""
        angles = self.pose(times).angles
        return {name: angles[..., index] for index, name in enumerate(self.hand.skeleton.dof_names)}

    def joint_limits(self) -> dict[str, tuple[float, float]]:
        """Each joint angle's lower and upper limit, in radians."""
        return {dof.name: (dof.lower, dof.upper) for dof in self.hand.skeleton.dofs}

    @property
    def goal_markers(self) -> list[Marker]:
        """The markers that attract a point of the hand."""
        return [marker for marker in self.markers if marker.goal and marker.is_placed]

    @property
    def is_measured(self) -> bool:
        """The hand was fitted to tracks or points, so `quality` means something."""
        return self.tracks is not None or self.measured is not None

    def ticks(self) -> Floats:
        """Evenly spaced times over the take, which keep its timing where frames were dropped."""
        return self.times[0] + np.arange(round(np.ptp(self.times) * self.fps) + 1) / self.fps

    def frame_at(self, times: Floats | float) -> Ints:
        """The index of the frame nearest to each time."""
        return nearest_index(self.times, times)
