"""The project: everything known about one take."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from handanim.anatomy.arm import Arm, follow
from handanim.anatomy.hand import Hand, parse_side
from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera, CameraPair
from handanim.capture.stereo import frame_rate
from handanim.core.arrays import Floats, Ints, nearest_index
from handanim.core.errors import InputError
from handanim.ik.uncertainty import pose_uncertainty_mm, uncertainty_mm
from handanim.keyframe.animation import FOREARM, Animation
from handanim.project.figure import Figure
from handanim.project.grasps import Grasp
from handanim.project.hands import AnimatedHand
from handanim.project.markers import Marker
from handanim.project.objects import SceneObject
from handanim.project.stage import Stage
from handanim.project.viewpoint import Viewpoint
from handanim.project.views import Footage, Packing, View
from handanim.tracking.hand.tracks import Tracks

MAX_FRAMES = 100_000
Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Project:
    """A project never changes: an edit returns a new one that shares what was not touched.

    `hand`, `events`, `cameras` and the like mean the first hand, the first grasp and the first two views.
    """

    times: Floats
    """Of each source frame, in seconds."""
    frames: Ints
    """Each source frame's number."""
    hands: tuple[AnimatedHand, ...]
    stage: Stage
    views: tuple[View, ...] = ()
    packing: Packing = field(default_factory=Packing)
    objects: tuple[SceneObject, ...] = ()
    grasps: tuple[Grasp, ...] = ()
    removed_grasps: tuple[Grasp, ...] = ()
    """Those that the user removed. Only their hands and times count: proposing finds no grasp there."""
    markers: tuple[Marker, ...] = ()
    figure: Figure | None = None
    """A model that is shown in place of the first hand."""
    design: str = ""
    """The catalog design that is being worked on, as TOML."""
    notes: tuple[str, ...] = ()
    """What was inferred or doubtful when it was made."""
    synthetic: bool = False
    from_format_1: bool = False
    """A lab may be in the middle of a study with it, so its stimuli get newer defaults only when asked for."""
    viewpoints: tuple[Viewpoint, ...] = ()
    """Those that the user saved."""

    def __post_init__(self) -> None:
        count = len(self.times)
        if not 0 < count <= MAX_FRAMES:
            raise InputError(f"A take has from 1 to {MAX_FRAMES:,} frames, not {count:,}.")
        if len(self.hands) not in (1, 2):
            raise InputError(f"A take has one hand or two, not {len(self.hands)}.")
        flags = [hand.quality for hand in self.hands]
        flags += [each.quality for each in self.objects if each.quality is not None]
        fits = all(array.shape == (count,) for array in (self.times, self.frames, *flags))
        if not fits or not np.isfinite(self.times).all() or (np.diff(self.times) <= 0).any():
            raise InputError("The project's times, flags and tracks must have one entry a frame, in order of time.")
        if any(hand.tracks and len(hand.tracks.times) > len(self.views) for hand in self.hands):
            raise InputError("A project with tracked landmarks needs their cameras.")
        for grasp in self.grasps:
            if grasp.hand not in range(len(self.hands)) or grasp.object not in (None, *range(len(self.objects))):
                raise InputError("A grasp names a hand or an object that the project does not have.")

    def __repr__(self) -> str:
        sides = " and ".join(hand.shape.side for hand in self.hands)
        keys = sum(hand.animation.key_count for hand in self.hands)
        return f"<Project: {sides} hand, {len(self.times)} frames, {keys} keys>"

    # Time

    @cached_property
    def fps(self) -> float:
        return frame_rate(self.times)

    def ticks(self) -> Floats:
        """Evenly spaced times over the take, which keep its timing where frames were dropped."""
        return self.times[0] + np.arange(round(np.ptp(self.times) * self.fps) + 1) / self.fps

    def frame_at(self, times: Floats | float) -> Ints:
        """The index of the frame nearest to each time."""
        return nearest_index(self.times, times)

    # The first hand

    @property
    def hand(self) -> Hand:
        return self.hands[0].shape

    @property
    def animation(self) -> Animation:
        return self.hands[0].animation

    @property
    def quality(self) -> Ints:
        """A `Quality` for each frame."""
        return self.hands[0].quality

    @cached_property
    def uncertainty(self) -> Floats:
        """(frames,): the mean error to expect of the landmarks as keyed now, in mm. NaN where no camera saw them."""
        if self.tracks is None:
            return np.full(len(self.times), np.nan)
        return uncertainty_mm(self.tracked_cameras, self.tracks, self.landmarks())

    @cached_property
    def pose_uncertainty(self) -> Floats:
        """As `uncertainty`, but without the error in the whole hand's distance from a single camera."""
        if self.tracks is None or not self.depth_is_estimated:
            return self.uncertainty
        return pose_uncertainty_mm(self.all_cameras[0], self.tracks, self.landmarks())

    @property
    def tracks(self) -> Tracks | None:
        return self.hands[0].tracks

    @property
    def measured(self) -> Floats | None:
        return self.hands[0].measured

    @property
    def locked(self) -> frozenset[str]:
        return self.hands[0].locked

    @property
    def rest_weights(self) -> Mapping[str, float]:
        return self.hands[0].rest_weights

    @property
    def shoulder(self) -> Floats:
        return self.hands[0].shoulder

    @property
    def is_measured(self) -> bool:
        """The hand was fitted to tracks or points, so `quality` means something."""
        return self.tracks is not None or self.measured is not None

    @property
    def goal_markers(self) -> list[Marker]:
        """The markers that attract a point of the hand."""
        return [marker for marker in self.markers if marker.goal and marker.is_placed]

    def pose(self, times: Floats | float | None = None) -> Pose:
        """The pose at a time or at several; by default at every source frame."""
        return self.hands[0].pose(self.times if times is None else np.asarray(times, dtype=float))

    def landmarks(self, times: Floats | float | None = None) -> Floats:
        """The virtual hand's 21 landmarks as (..., 21, 3) in mm, at `times` in seconds or at every source frame."""
        return self.hand.landmarks(self.pose(times))

    def joint_angles(self, times: Floats | float | None = None) -> dict[str, Floats]:
        """Each joint angle by name, in radians, at `times` in seconds or at every source frame."""
        angles = self.pose(times).angles
        return {name: angles[..., index] for index, name in enumerate(self.hand.skeleton.dof_names)}

    def joint_limits(self) -> dict[str, tuple[float, float]]:
        """Each joint angle's lower and upper limit, in radians."""
        return {dof.name: (dof.lower, dof.upper) for dof in self.hand.skeleton.dofs}

    def arm(self, time: float, pose: Pose) -> Arm:
        stage = self.stage
        seen = self.animation.curves.get(FOREARM)
        table = None if stage.guessed and seen else stage.table  # a guess must not overrule a forearm that was seen
        return follow(self.hand, pose, self.shoulder, stage.up, table, seen(time) if seen else 0.0)

    def with_hand(self, **changes: Any) -> "Project":
        """With these fields of the first `AnimatedHand` changed."""
        return replace(self, hands=(replace(self.hands[0], **changes), *self.hands[1:]))

    @cached_property
    def hands_exchanged(self) -> "Project":
        """The second hand in the first one's place, so that whatever works on the first works on it."""
        last = len(self.hands) - 1
        grasps = tuple(replace(grasp, hand=last - grasp.hand) for grasp in self.grasps)
        removed = tuple(replace(grasp, hand=last - grasp.hand) for grasp in self.removed_grasps)
        return replace(self, hands=self.hands[::-1], grasps=grasps, removed_grasps=removed)

    @property
    def each_hand_first(self) -> tuple["Project", ...]:
        """The project once for each of its hands, with that hand first."""
        return (self, self.hands_exchanged) if len(self.hands) > 1 else (self,)

    def with_hand_first(self, hand: str) -> "Project":
        """So that `landmarks()`, `joint_angles()` and the like mean the "left" or the "right" hand."""
        side = parse_side(hand)
        if all(each.shape.side != side for each in self.hands):
            raise InputError(f"The take has no {side} hand. Leave the hand out to use the one that it has.")
        return self if self.hand.side == side else self.hands_exchanged

    def for_each_hand(self, change: Callable[["Project"], "Project"]) -> "Project":
        """After a `change` of the first hand has been made to each."""
        changed = change(self)
        return change(changed.hands_exchanged).hands_exchanged if len(self.hands) > 1 else changed

    # Grasps and objects

    @property
    def events(self) -> Mapping[str, float]:
        """The first grasp's times by name, in seconds."""
        return self.grasps[0].times if self.grasps else {}

    @property
    def target(self) -> SceneObject | None:
        """The first object."""
        return self.objects[0] if self.objects else None

    def with_object(self, index: int, changed: SceneObject) -> "Project":
        """An index one beyond the last adds the object."""
        return replace(self, objects=_put(self.objects, index, changed))

    def with_grasp(self, index: int, changed: Grasp) -> "Project":
        """An index one beyond the last adds the grasp."""
        return replace(self, grasps=_put(self.grasps, index, changed))

    # The views

    @cached_property
    def all_cameras(self) -> tuple[Camera, ...]:
        """Every view's, in mm."""
        return tuple(view.camera for view in self.views)

    @cached_property
    def cameras(self) -> CameraPair | None:
        """The left and the right eye's, in mm. A single view serves as both."""
        return (self.all_cameras[0], self.all_cameras[:2][-1]) if self.views else None

    @property
    def tracked_cameras(self) -> tuple[Camera, ...]:
        """Those of the views in which the first hand was tracked."""
        return self.all_cameras[: len(self.tracks.times) if self.tracks else 0]

    @property
    def depth_is_estimated(self) -> bool:
        """One camera filmed the take, so distance from it rests on the hand's apparent size."""
        return len(self.views) == 1

    @cached_property
    def footage(self) -> Footage | None:
        return Footage.of_views(self.views, self.packing)

    def with_footage(self, footage: Footage) -> "Project":
        if len(self.views) < footage.source.view_count:
            raise InputError("A project with a movie needs its cameras.")
        return replace(self, views=footage.given_to(self.views), packing=footage.packing)


def _put(parts: Sequence[Part], index: int, part: Part) -> tuple[Part, ...]:
    return (*parts[:index], part, *parts[index + 1 :])
