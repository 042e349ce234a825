"""A take as closely spaced poses, which the variations of space work on."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats, smoothstep
from handanim.core.errors import InputError
from handanim.keyframe.animation import FOREARM, Animation
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import dense_curves
from handanim.project.document import Project
from handanim.project.hands import Quality
from handanim.project.objects import SceneObject
from handanim.stimuli.variations.levels import Moment, Vector

_LEAST_RATE = 90.0


@dataclass(frozen=True, eq=False)
class Motion:
    setting: Project
    """Its hand, stage and events hold; its keys are out of date."""
    times: Floats
    poses: Pose
    others: tuple[SceneObject, ...] = ()
    """Objects that only stand there."""

    @classmethod
    def of(cls, project: Project) -> "Motion":
        """Events get samples of their own, so that what is set at one holds exactly."""
        splits = int(np.ceil(_LEAST_RATE / project.fps))
        times = np.interp(
            np.arange(splits * (len(project.times) - 1) + 1) / splits, np.arange(len(project.times)), project.times
        )
        for time in project.events.values():
            if times[0] < time < times[-1] and np.abs(times - time).min() > 1e-4:
                times = np.sort(np.append(times, time))
        return cls(project, times, project.pose(times))

    def event(self, name: str, needed_for: str) -> float:
        if name not in self.setting.events:
            raise InputError(
                f"{needed_for} needs the event '{name}', and the take shows none. Set it in the Scene dock."
            )
        return self.setting.events[name]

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

    def with_target(self, target: SceneObject) -> "Motion":
        return replace(self, setting=self.setting.with_object(0, target))

    def project(self) -> Project:
        """A take of its own, with a frame for each sample."""
        curves = {**self.setting.animation.curves, **dense_curves(self.setting.hand.skeleton, self.times, self.poses)}
        count = len(self.times)
        keyed = self.setting.with_hand(animation=Animation(curves))
        return replace(
            keyed,
            times=self.times,
            frames=np.arange(count),
            hands=tuple(hand.unmeasured(count, Quality.GOOD) for hand in keyed.hands),
            objects=tuple(replace(thing, quality=None) for thing in keyed.objects),
        )


def with_forearm(motion: Motion, source_times: Floats, times: Floats) -> Animation:
    """The setting's animation, with the forearm doing at `times` what it did at `source_times`."""
    animation = motion.setting.animation
    if FOREARM not in animation.curves:
        return animation
    return animation.with_curves({FOREARM: Curve.through(times, animation.curves[FOREARM](source_times))})
