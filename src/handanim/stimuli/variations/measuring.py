"""The measures of a stimulus: which stretch is its reach, and what its figures rest on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from handanim.anatomy.landmarks import LANDMARKS
from handanim.core.arrays import Floats, present
from handanim.kinematics.analysis import Analysis
from handanim.kinematics.filters import MAX_GAP_S, process, usual_cutoff
from handanim.kinematics.measures import Curves, Span, figures_of, reach_doubts
from handanim.project.document import Project
from handanim.project.reaches import REACH_EVENTS, event_doubts, frame_doubts, has_whole_reach, reaches_of
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.timing import Clock


@dataclass(frozen=True, eq=False)
class Measurement:
    recipe: Recipe
    base: Project
    take: Project
    clock: Clock
    """The measuring clock, with the events that the stimulus shows."""
    points: Floats
    """(samples, 21, 3) landmarks in mm."""
    as_in_format_1: bool

    @property
    def grasp(self) -> int:
        return self.recipe.grasp if isinstance(self.recipe.grasp, int) else 1

    @property
    def tempo(self) -> float:
        """How many times as fast as recorded it runs, where it runs fastest."""
        return self.clock.fps / self.base.fps

    @property
    def cutoff_hz(self) -> float:
        """The filter keeps pace with the movement, so that it takes the same from a slow stimulus as from a fast."""
        return usual_cutoff(self.base.fps) * self.tempo

    @cached_property
    def reach(self) -> Span | None:
        """None unless all of it is shown."""
        events = self.clock.events
        if "onset" not in events or "contact" not in events:
            return None
        grasp = self.take.grasps[0]
        is_withdrawal = self.recipe.reverse and not self.as_in_format_1
        start, end = sorted((events["onset"], events["contact"]))
        if start == end or not (is_withdrawal or has_whole_reach(self.take, grasp)):
            return None
        doubts = self.doubts_between(start, end) + event_doubts(grasp, ["release"] if is_withdrawal else REACH_EVENTS)
        if self.recipe.reverse and self.as_in_format_1:
            doubts.append("It is played backward, from the contact to the onset.")
        return Span("reach", start, end, self.grasp, events.get("peak_aperture"), tuple(doubts))

    @property
    def reaches(self) -> list[Span]:
        """Its own, and those of the later grasps that it shows in their order."""
        own = [self.reach] if self.reach else []
        if self.recipe.reverse or self.recipe.still != "none":
            return own
        later = [each for each in reaches_of(self.take) if each.grasp != 1 and each.end <= self.clock.wrist[-1]]
        return own + [self._as_shown(each) for each in later]

    def _as_shown(self, reach: Span) -> Span:
        def shown(time: float) -> float:
            unheld = self.clock.unheld
            return float(np.interp(time, self.clock.wrist[unheld], self.clock.times[unheld]))

        start = shown(reach.start)
        end = shown(reach.end)
        widest = None if reach.peak_aperture is None else shown(reach.peak_aperture)
        guesses = event_doubts(self.take.grasps[(reach.grasp or 1) - 1], REACH_EVENTS)
        return Span("reach", start, end, reach.grasp, widest, (*self.doubts_between(start, end), *guesses))

    def doubts_between(self, start: float, end: float) -> list[str]:
        """Of the recorded frames that are shown between two of the stimulus's times."""
        shown: Floats = np.interp([start, end], self.clock.times, self.clock.wrist)
        if self.recipe.chain_mm:  # it repeats the recording's reach, in a time of its own
            shown = self.base.times[[0, -1]]
        return frame_doubts(self.base, shown.min(), shown.max())

    @cached_property
    def curves(self) -> Curves | None:
        """None if the stimulus is too short to be filtered."""
        if len(self.clock) < 2:
            return None
        wrist, thumb, index = (
            process(self.clock.times, self.points[:, LANDMARKS.index(name)], self.cutoff_hz, MAX_GAP_S)
            for name in ("wrist", "thumb_tip", "index_tip")
        )
        analysis = Analysis("stimulus", "wrist", LANDMARKS, wrist, (thumb, index), self.cutoff_hz, MAX_GAP_S)
        return analysis.curves if present(wrist.position).all() else None

    def figures(self) -> dict[str, float | None]:
        curves = self.curves
        reach = figures_of(curves, self.reach) if curves and self.reach else {}
        whole = figures_of(curves, Span("whole", 0.0, float(curves.times[-1]))) if curves else {}
        widest = self.clock.events.get("peak_aperture")
        figures = {
            "path_length_mm": reach.get("path_length_mm"),
            "peak_speed_mm_s": reach.get("peak_speed_mm_s"),
            "peak_speed_time_s": reach["start_s"] + reach["time_to_peak_speed_s"] if reach else None,
            "movement_time_s": reach.get("movement_time_s"),
            "peak_aperture_mm": curves.aperture_at(widest) if curves and widest is not None else None,
            "whole_path_length_mm": whole.get("path_length_mm"),
            "whole_peak_speed_mm_s": whole.get("peak_speed_mm_s"),
            "whole_peak_speed_time_s": whole.get("time_to_peak_speed_s") if self.recipe.still == "none" else None,
            "whole_max_aperture_mm": curves.aperture.max() if curves else None,
        }
        return {name: None if value is None else float(value) for name, value in figures.items()}

    def doubts(self) -> list[str]:
        """A sentence for each, which says whether it is about the reach or the whole stimulus."""
        curves = self.curves
        if curves and self.reach:
            of_reach = [*self.reach.doubts, *reach_doubts(curves, self.reach)]
        else:
            of_reach = ["It is not shown from onset to contact, so it is not measured."]
            if "peak_aperture" in self.clock.events:
                of_reach += event_doubts(self.take.grasps[0], ["peak_aperture"])
        of_whole = self.doubts_between(0.0, float(self.clock.times[-1]))
        return [*(f"Reach: {text}" for text in of_reach), *(f"Whole stimulus: {text}" for text in of_whole)]
