"""Matching a take's time: one speed for all of it, and a start and an end that are cut or held."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from handanim.core.arrays import Floats, Ints, nearest_index
from handanim.core.errors import InputError
from handanim.editing.take_edits import trim
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import SAME_TIME, Curve
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.objects import SceneObject
from handanim.stimuli.study.match import Match

FASTEST = 2.0
"""Times as fast as recorded. Beyond it, a reach no longer looks like one that a person made."""


@dataclass(frozen=True)
class Phases:
    """A take's three parts, in seconds."""

    before: float
    reach: float
    after: float

    @classmethod
    def of(cls, take: Project) -> Self:
        onset = take.events["onset"]
        contact = take.events["contact"]
        return cls(onset - float(take.times[0]), contact - onset, float(take.times[-1]) - contact)

    def speed_for(self, reach_seconds: float | None) -> float:
        return self.reach / reach_seconds if reach_seconds else 1.0


@dataclass(frozen=True)
class Retiming:
    """In the stimulus's seconds. The onset and the end lie on its frames."""

    speed: float
    onset: float
    end: float
    """The time of the last frame."""
    held_at_start: float
    """For how long the take's first pose is held. It is negative if the take is cut."""
    held_at_end: float

    @classmethod
    def of(cls, phases: Phases, match: Match, fps: float) -> Self:
        speed = phases.speed_for(match.reach_seconds)
        if speed > FASTEST + SAME_TIME:
            raise InputError(
                f"Its reach takes {phases.reach:.2f} s, so it would have to run {speed:.2f} times as fast, and the "
                f"limit is {FASTEST:g}. Check its onset and contact, raise reach_seconds, or leave the take out."
            )
        before = phases.before / speed
        onset = round(fps * (before if match.onset_seconds is None else match.onset_seconds)) / fps
        contact = onset + phases.reach / speed
        recorded_end = contact + phases.after / speed
        last_frame = max(round(fps * recorded_end), np.ceil(fps * (contact - SAME_TIME)))
        end = float(last_frame if match.total_seconds is None else round(fps * match.total_seconds) - 1) / fps
        if end < contact - SAME_TIME:
            raise InputError(
                f"Its contact comes at {contact:.2f} s, after the last frame at {end:.2f} s. Raise total_seconds."
            )
        return cls(speed, onset, end, onset - before, end - recorded_end)

    def applied(self, take: Project, as_filmed: bool) -> Project:
        """A take that runs from 0 to `end`. Its frames keep their numbers, so a held one is repeated.

        Args:
            as_filmed: Its frames must keep their moments, to fit the movie. Otherwise they are spread evenly, so
                that its measures, which are sampled at its own rate, give the matched times exactly.
        """
        take = trim(take, take.times[0], take.times[-1])  # keys beyond its ends would move a held hand
        zero = take.events["onset"] - self.onset * self.speed

        def shown(time: float) -> float:
            return (time - zero) / self.speed

        recorded = (take.times - zero) / self.speed
        times = self._frame_times(recorded, 1 / (take.fps * self.speed))
        times = times if as_filmed else np.linspace(0.0, self.end, len(times))
        sources = nearest_index(recorded, times)
        hands = [
            replace(hand.in_frames(sources), animation=self._animation(hand.animation, zero)) for hand in take.hands
        ]
        figure = take.figure and replace(
            take.figure, curves={name: self._curve(curve, zero) for name, curve in take.figure.curves.items()}
        )
        grasps = [self._within(grasp.retimed(lambda _, time: shown(time))) for grasp in take.grasps]
        return replace(
            take,
            times=times,
            frames=take.frames[sources],
            hands=tuple(hands),
            figure=figure,
            objects=tuple(self._object(thing, zero, sources) for thing in take.objects),
            grasps=tuple(grasp for grasp in grasps if grasp.events),
        )

    def _frame_times(self, recorded: Floats, step: float) -> Floats:
        """The recorded frames' times, continued at their rate through what is held."""
        earlier = np.arange(recorded[0] - step, 0.0, -step)[::-1]
        later = np.arange(recorded[-1] + step, self.end, step)
        times = np.concatenate([earlier, recorded, later])
        inner = times[(times > step / 2) & (times < self.end - step / 2)]
        return np.concatenate([[0.0], inner, [self.end]])

    def _within(self, grasp: Grasp) -> Grasp:
        """Without the events that come after the end."""
        shown = grasp.retimed(lambda _, time: time if time < self.end + SAME_TIME else None)
        return replace(shown, cleared=grasp.cleared | (grasp.events.keys() - shown.events.keys()))

    def _object(self, thing: SceneObject, zero: float, sources: Ints) -> SceneObject:
        if thing.quality is not None:
            thing = replace(thing, quality=thing.quality[sources])
        return thing.with_keys(self._animation(thing.keys, zero)) if thing.keys else thing

    def _animation(self, animation: Animation, zero: float) -> Animation:
        return Animation({name: self._curve(curve, zero) for name, curve in animation.curves.items()})

    def _curve(self, curve: Curve, zero: float) -> Curve:
        return replace(curve, times=(curve.times - zero) / self.speed, slopes=curve.slopes * self.speed)
