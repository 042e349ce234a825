"""What the pointer does in the graph editor between taking hold and letting go."""

from contextlib import suppress

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QRubberBand

from handanim.editing import key_edits
from handanim.editing.keys import reshaping
from handanim.project.document import Project
from handanim.ui.animate.graph.plot import CurvePlot, Picked, selection_of
from handanim.ui.animate.graph.tracks import Track

_LEAST_FACTOR = 0.01
_LEAST_LEVER_PX = 30.0  # scaling that starts on its pivot would leap


class Gesture:
    """Its edits are one undo step."""

    def __init__(self, plot: CurvePlot, start: QPointF) -> None:
        self.plot = plot
        self.session = plot.session
        self.start = start
        self.picked = plot.picked

    def to(self, at: QPointF) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """It is over, whether kept or cancelled."""

    def cancel(self) -> None:
        self.session.abandon(self)
        self.plot.pick(self.picked)


class Scrub(Gesture):
    def to(self, at: QPointF) -> None:
        self.session.playhead.seek_time(self.plot.time_at(at.x()))


class Pan(Gesture):
    def to(self, at: QPointF) -> None:
        plot = self.plot
        seconds = (self.start.x() - at.x()) / plot.pixels_per_second
        levels = (at.y() - self.start.y()) / plot.pixels_per_level
        self.start = at
        plot.show_levels(plot.low + levels, plot.high + levels)
        plot.axis.show(plot.axis.start + seconds, plot.axis.end + seconds)


class BoxSelect(Gesture):
    def __init__(self, plot: CurvePlot, start: QPointF, removing: bool) -> None:
        super().__init__(plot, start)
        self._removing = removing
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, plot)

    def to(self, at: QPointF) -> None:
        box = QRectF(self.start, at).normalized()
        self._band.setGeometry(box.toRect())
        self._band.show()
        combine = np.setdiff1d if self._removing else np.union1d
        picked = {}
        for track in self.plot.tracks:
            times = track.curve(self.session.project).times
            places = self.plot.places(track, times)
            inside = ((places >= (box.left(), box.top())) & (places <= (box.right(), box.bottom()))).all(axis=1)
            chosen = combine(self.picked.get(track, np.zeros(0)), times[inside])
            if len(chosen):
                picked[track] = chosen
        self.plot.pick(picked)

    def finish(self) -> None:
        self._band.hide()
        self._band.deleteLater()


class TurnHandle(Gesture):
    def __init__(self, plot: CurvePlot, start: QPointF, track: Track, time: float) -> None:
        super().__init__(plot, start)
        self._track = track
        self._times = np.array([time])

    def to(self, at: QPointF) -> None:
        track = self._track
        x, y = self.plot.places(track, self._times)[0]
        if (at.x() - x) * (self.start.x() - x) <= 0:
            return
        rise = (y - at.y()) / self.plot.pixels_per_value(track) / track.scale
        slope = rise * self.plot.pixels_per_second / (at.x() - x)
        keys = {track.channel: self._times}
        self.session.edit("Set slope", lambda each: key_edits.set_slope(each, keys, slope, track.component), self)


class Transform(Gesture):
    """It changes the selected keys in time and value."""

    only = ""
    """'x' keeps it to time, and 'y' to value."""
    typed = ""
    """A number takes the pointer's place. It is meant for time, unless `only` says otherwise."""

    def _typed_number(self) -> float | None:
        with suppress(ValueError):
            return float(self.typed)
        return None

    @property
    def _in_time(self) -> bool:
        return self.only != "y"

    @property
    def _in_value(self) -> bool:
        return self.only == "y" or not (self.only or self.typed)


class Move(Transform):
    def to(self, at: QPointF) -> None:
        plot = self.plot
        fps = self.session.project.fps
        number = self._typed_number()
        if number is None:
            seconds = round((at.x() - self.start.x()) / plot.pixels_per_second * fps) / fps
            rises = {track: (self.start.y() - at.y()) / plot.pixels_per_value(track) for track in self.picked}
        else:
            seconds = number if plot.axis.in_seconds else number / fps
            rises = dict.fromkeys(self.picked, number)
        seconds = seconds if self._in_time else 0.0
        rises = {track: rise for track, rise in rises.items() if rise and self._in_value}

        def moved(project: Project) -> Project:
            for track, rise in rises.items():
                project = track.raised(project, self.picked[track], rise)
            return key_edits.move(project, selection_of(self.picked), seconds)

        self.session.preview("Move keys", moved, self)
        parts = [f"{seconds:+.3f} s" if plot.axis.in_seconds else f"{seconds * fps:+.4g} frames"]
        parts += [f"{rise:+.1f}{track.unit}" for track, rise in list(rises.items())[:1]]
        plot.caption = "Move " + ", ".join(parts)
        project = self.session.project
        shifted = {track: key_edits.shifted_times(project, times, seconds) for track, times in self.picked.items()}
        plot.pick(shifted if seconds else self.picked)


class Scale(Transform):
    """In time about the playhead, and in value about the middle of each curve's selected keys."""

    def __init__(self, plot: CurvePlot, start: QPointF) -> None:
        super().__init__(plot, start)
        self._pivot = self.session.playhead.time
        ys = np.concatenate([plot.places(track, times)[:, 1] for track, times in self.picked.items()])
        self._centre = QPointF(float(plot.x_of(self._pivot)), (ys.min() + ys.max()) / 2)

    def _lever(self, at: QPointF) -> float:
        return float(np.hypot(at.x() - self._centre.x(), at.y() - self._centre.y()))

    def to(self, at: QPointF) -> None:
        factor = self._typed_number()
        if factor is None:
            lever = self._lever(self.start)
            factor = round(1 + (self._lever(at) - lever) / max(lever, _LEAST_LEVER_PX), 2)
        in_time = factor if self._in_time and factor >= _LEAST_FACTOR else 1.0
        in_value = factor if self._in_value else 1.0

        def scaled(project: Project) -> Project:
            for track, times in self.picked.items() if in_value != 1 else ():
                values = track.values(project, times)
                middle = (values.min() + values.max()) / 2
                project = track.raised(project, times, (in_value - 1) * (values - middle))
            return reshaping.scale(project, selection_of(self.picked), in_time, self._pivot)

        self.session.preview("Scale keys", scaled, self)
        self.plot.caption = f"Scale time × {in_time:g}, value × {in_value:g}"
        moved: Picked = {
            track: reshaping.scaled_times(times, in_time, self._pivot) for track, times in self.picked.items()
        }
        self.plot.pick(moved)
