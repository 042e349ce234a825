"""A take as closely spaced poses, which the variations of space work on."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, smoothstep
from handanim.core.errors import InputError
from handanim.editing.proposing.format_1_proposals import is_as_in_format_1
from handanim.keyframe.animation import FOREARM, POSITION, ROTATION, Animation
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import dense_curves
from handanim.project.document import Project
from handanim.project.hands import Quality
from handanim.project.objects import SceneObject
from handanim.project.placement import Placement, path
from handanim.stimuli.variations.levels import Moment, Vector

_LEAST_RATE = 90.0
_NEAR_ENOUGH = 0.01  # of a split, so that a take of samples is not split again
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Motion:
    setting: Project
    """Its hand's shape, stage, objects and events hold; the first hand's keys are out of date."""
    times: Floats
    poses: Pose
    others: tuple[SceneObject, ...] = ()
    """Objects that only stand there."""
    warnings: tuple[str, ...] = ()
    seen: Bools | None = None
    """(samples, 5): which digits were seen in the recording."""

    @classmethod
    def of(cls, project: Project) -> "Motion":
        """Events get samples of their own, so that what is set at one holds exactly."""
        spare = 0.0 if is_as_in_format_1(project) else _NEAR_ENOUGH
        splits = max(int(np.ceil(_LEAST_RATE / project.fps - spare)), 1)
        times = np.interp(
            np.arange(splits * (len(project.times) - 1) + 1) / splits, np.arange(len(project.times)), project.times
        )
        for time in (time for grasp in project.grasps for time in grasp.times.values()):
            if times[0] < time < times[-1] and np.abs(times - time).min() > 1e-4:
                times = np.sort(np.append(times, time))
        seen = project.hands[0].seen
        return cls(project, times, project.pose(times), seen=None if seen is None else seen[project.frame_at(times)])

    def event(self, name: str, needed_for: str) -> float:
        if name not in self.setting.events:
            raise InputError(
                f"{needed_for} needs the event '{name}', and the take shows none. Set it in the Scene dock."
            )
        return self.setting.events[name]

    def target_index(self, needed_for: str) -> int:
        """The first grasp's object."""
        grasps = self.setting.grasps
        if not grasps or grasps[0].object is None:
            raise InputError(f"{needed_for} needs an object, and the grasp has none. Give it one in the Scene dock.")
        return grasps[0].object

    def warned(self, warning: str) -> "Motion":
        return replace(self, warnings=(*self.warnings, warning))

    def index(self, time: float) -> int:
        return int(np.argmin(np.abs(self.times - time)))

    def reach(self, needed_for: str) -> tuple[float, float]:
        """From onset to contact."""
        onset = self.setting.events.get("onset", float(self.times[0]))
        contact = self.event("contact", needed_for)
        if contact <= onset:
            raise InputError(
                f"{needed_for} needs a reach, but the contact is not after the onset. Mend that in the Scene dock."
            )
        return onset, contact

    def reach_fraction(self, needed_for: str) -> Floats:
        """(samples, 1): easing from 0 at the onset to 1 at the contact."""
        return smoothstep(*self.reach(needed_for), self.times)[:, None]

    def moment(self, moment: Moment, needed_for: str) -> float:
        start = float(self.times[0])
        end = float(self.times[-1])
        if moment[0].isalpha():
            return self.event(moment, needed_for)
        return start + float(moment[:-1]) * ((end - start) / 100 if moment.endswith("%") else 1.0)

    def in_world(self, shift: Vector, axes: str) -> Floats:
        return self.setting.stage.axes @ shift if axes == "actor" else np.array(shift)

    def posed(
        self, *, position: Floats | None = None, rotation: Floats | None = None, angles: Floats | None = None
    ) -> "Motion":
        given = {"position": position, "rotation": rotation, "angles": angles}
        poses = replace(self.poses, **{name: values for name, values in given.items() if values is not None})
        return replace(self, poses=self.setting.hand.skeleton.clamp(poses))

    def with_object(self, index: int, changed: SceneObject) -> "Motion":
        return replace(self, setting=self.setting.with_object(index, changed))

    def keyed_setting(self) -> Project:
        """The setting, with the first hand's keys brought up to date."""
        curves = {**self.setting.animation.curves, **dense_curves(self.setting.hand.skeleton, self.times, self.poses)}
        return self.setting.with_hand(animation=Animation(curves))

    def project(self) -> Project:
        """A take of its own, with a frame for each sample."""
        count = len(self.times)
        keyed = self.keyed_setting()
        first, *second = (hand.unmeasured(count, Quality.GOOD) for hand in keyed.hands)
        return replace(
            keyed,
            times=self.times,
            frames=np.arange(count),
            hands=(replace(first, seen=self.seen), *second),
            objects=tuple(replace(thing, quality=None) for thing in keyed.objects),
        )


def with_path(thing: SceneObject, times: Floats, path: Placement) -> SceneObject:
    """With a key for each of the (n,) times, but for those within a rest."""
    quaternions = rotations.to_quaternion(path.rotation)
    is_still = path_is_still(path)
    kept = ~(np.append(False, is_still) & np.append(is_still, False))
    curves = {POSITION: path.position, ROTATION: quaternions}
    return thing.with_keys(Animation({name: Curve.through(times[kept], each[kept]) for name, each in curves.items()}))


def path_is_still(path: Placement) -> Bools:
    """(n - 1,): from each sample to the next."""
    steps = np.abs(np.diff(path.position, axis=0)).max(axis=1)
    turns = np.abs(np.diff(path.rotation, axis=0)).max(axis=(1, 2))
    return np.asarray(np.maximum(steps, turns) < _ROUNDING)


def bystanders_retimed(setting: Project, source_times: Floats, times: Floats) -> Project:
    """Objects with keys and a second hand do at `times` what they did at `source_times`."""
    objects = [
        with_path(thing, times, path(setting, index, source_times)) if thing.keys else thing
        for index, thing in enumerate(setting.objects)
    ]
    hands = [setting.hands[0]]
    for hand in setting.hands[1:]:
        curves = {name: Curve.through(times, curve(source_times)) for name, curve in hand.animation.curves.items()}
        hands.append(replace(hand, animation=Animation(curves)))
    return replace(setting, objects=tuple(objects), hands=tuple(hands))


def with_forearm(motion: Motion, source_times: Floats, times: Floats) -> Animation:
    """The setting's animation, with the forearm doing at `times` what it did at `source_times`."""
    animation = motion.setting.animation
    if FOREARM not in animation.curves:
        return animation
    return animation.with_curves({FOREARM: Curve.through(times, animation.curves[FOREARM](source_times))})
