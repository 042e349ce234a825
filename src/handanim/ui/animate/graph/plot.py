"""Drawing curves, their keys and their measurement over the shared time axis."""

from collections.abc import Mapping
from math import ceil, floor

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from handanim.core.arrays import Bools, Floats, length, present
from handanim.core.origin import Origin
from handanim.editing import key_edits
from handanim.ui.animate.graph.tracks import Track
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.timeline.time_axis import TimeAxis
from handanim.ui.timeline.time_strip import RULER_HEIGHT, SELECTED, TimeStrip, round_step

Picked = Mapping[Track, Floats]
"""Key times by track."""

_HANDLE_PX = 42.0
_MOST_HANDLES = 3  # more would hide the curves
_KEY_RADIUS = 4.0
_PX_PER_SAMPLE = 3
_PX_PER_LABEL = 26
_PADDING = 0.08  # of the values shown, above and below them
_LEAST_RANGE = 1.0  # mm or degrees: a flat curve is not magnified into noise


def _polygon(points: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])


class CurvePlot(TimeStrip):
    """A *level* is a place on the vertical axis: a value itself, or from −1 to 1 in the normalised view."""

    def __init__(self, session: Session, axis: TimeAxis) -> None:
        super().__init__(session, axis)
        self.tracks: list[Track] = []
        self.measurement: Mapping[str, Floats] = {}
        self.low = -1.0
        self.high = 1.0
        self.normalised = False
        self.caption = ""
        self._ranges: dict[Track, tuple[float, float]] = {}
        self._picked: Picked = {}
        self._picked_for: object = None

    @property
    def picked(self) -> Picked:
        """The selected keys that are shown. The session knows only channels, and x, y and z share one."""
        keys = self.session.keys
        own = self._picked if self._picked_for is keys else {track: keys.get(track.channel) for track in self.tracks}
        picked = {}
        for track in self.tracks:
            times = own.get(track)
            curve = self.session.curves.get(track.channel)
            if times is not None and curve is not None and curve.keys_at(times).any():
                picked[track] = curve.times[curve.keys_at(times)]
        return picked

    def pick(self, picked: Picked) -> None:
        self._picked = picked
        self._picked_for = keys = selection_of(picked)
        self.session.select_keys(keys)
        self.redraw()

    def measure_ranges(self) -> None:
        """For the normalised view. It is not done during a drag, or the key would slip from under the pointer."""
        project = self.session.project
        self._ranges = {}
        for track in self.tracks if self.normalised else ():
            values = track.values(project, np.union1d(project.times, track.curve(project).times))
            self._ranges[track] = (values.max() + values.min()) / 2, max(float(np.ptp(values)), _LEAST_RANGE) / 2

    def level_of(self, track: Track, values: Floats) -> Floats:
        middle, half = self._ranges.get(track, (0.0, 1.0))
        return (values - middle) / half

    @property
    def pixels_per_level(self) -> float:
        return max(self.height() - RULER_HEIGHT, 1) / (self.high - self.low)

    def pixels_per_value(self, track: Track) -> float:
        return self.pixels_per_level / self._ranges.get(track, (0.0, 1.0))[1]

    def level_at(self, y: float) -> float:
        return self.high - (y - RULER_HEIGHT) / self.pixels_per_level

    def places(self, track: Track, times: Floats, values: Floats | None = None) -> Floats:
        """(times, 2) on this widget; by default on the curve."""
        values = track.values(self.session.project, times) if values is None else values
        ys = RULER_HEIGHT + (self.high - self.level_of(track, values)) * self.pixels_per_level
        return np.column_stack([self.x_of(times), ys])

    def show_levels(self, low: float, high: float) -> None:
        self.low = low
        self.high = high
        self.redraw()

    def frame_values(self, times: Picked | None = None) -> None:
        """Fit the height to these moments of the curves, or to all of them."""
        project = self.session.project
        self.measure_ranges()
        times = times or {track: np.union1d(project.times, track.curve(project).times) for track in self.tracks}
        if times:
            levels = np.concatenate([self.level_of(track, track.values(project, own)) for track, own in times.items()])
            padding = max(_PADDING * np.ptp(levels), (_LEAST_RANGE - np.ptp(levels)) / 2)
            self.show_levels(levels.min() - padding, levels.max() + padding)
        self.redraw()

    def handles(self) -> list[tuple[Track, float, Floats]]:
        """While few keys are selected, each one's track, time, and the (2, 2) ends of its slope's handle."""
        picked = self.picked
        if sum(map(len, picked.values())) > _MOST_HANDLES:
            return []
        found = []
        for track, times in picked.items():
            curve = track.curve(self.session.project)
            for time in () if track.is_rotation else times.tolist():
                slope = track.scale * curve.tangents[curve.keys_at(time)][0, track.component]
                direction = np.array([self.pixels_per_second, -slope * self.pixels_per_value(track)])
                reach = _HANDLE_PX * direction / length(direction)
                found.append((track, time, self.places(track, np.array([time])) + np.array([-reach, reach])))
        return found

    def paint_background(self, painter: QPainter) -> None:
        self.paint_ruler(painter, self.height())
        area = QRectF(self.left, RULER_HEIGHT, self.width() - self.left, self.height() - RULER_HEIGHT)
        painter.setClipRect(area.adjusted(-_KEY_RADIUS, 0, 0, 0))
        self._paint_levels(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for track in self.tracks:
            self._paint_measurement(painter, track)
        for track in self.tracks:
            self._paint_curve(painter, track)
        painter.setPen(QColor(theme.TEXT))
        painter.setBrush(QColor(theme.FIELD))
        for _, _, ends in self.handles():
            painter.drawPolyline(_polygon(ends))
            for end in ends.tolist():
                painter.drawRect(QRectF(end[0] - 2.5, end[1] - 2.5, 5, 5))
        picked = self.picked
        for track in self.tracks:
            curve = track.curve(self.session.project)
            self._paint_keys(painter, track, curve.keys_at(picked.get(track, np.zeros(0))))
        painter.setPen(QColor(theme.TEXT))
        corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
        painter.drawText(area.adjusted(0, 2, -10, 0), corner, self.caption)

    def _paint_levels(self, painter: QPainter) -> None:
        units = {track.unit for track in self.tracks}
        unit = units.pop() if len(units) == 1 and not self.normalised else ""
        step = round_step(_PX_PER_LABEL / self.pixels_per_level)
        for count in range(ceil(self.low / step), floor(self.high / step) + 1):
            y = RULER_HEIGHT + (self.high - count * step) * self.pixels_per_level
            painter.setPen(theme.faded(theme.LINE, 0.5 if count else 1.0))
            painter.drawLine(QPointF(self.left, y), QPointF(self.width(), y))
            painter.setPen(QColor(theme.MUTED))
            painter.drawText(QPointF(self.left + 3, y - 3), f"{count * step:g}{unit}")

    def _paint_measurement(self, painter: QPainter, track: Track) -> None:
        project = self.session.project
        measured = self.measurement.get(track.channel)
        if measured is not None and len(measured) == len(project.times):
            places = self.places(track, project.times, track.read(project, measured))
            painter.setPen(QPen(theme.faded(track.colour, 0.45), 2.6))
            painter.drawPoints(_polygon(places[present(places)]))

    def _paint_curve(self, painter: QPainter, track: Track) -> None:
        project = self.session.project
        keys = track.curve(project).times
        end = self.time_at(self.width())
        times = np.linspace(self.axis.start, end, max(self.width() // _PX_PER_SAMPLE, 2))
        times = np.union1d(times, keys[(keys > self.axis.start) & (keys < end)])
        painter.setPen(QColor(track.colour))  # a wider line is many times slower to draw
        painter.drawPolyline(_polygon(self.places(track, times)))
        if len(self.tracks) == 1:
            painter.setPen(QPen(QColor(theme.WEAK), 1, Qt.PenStyle.DashLine))
            for limit in project.joint_limits().get(track.channel, ()):
                painter.drawPolyline(_polygon(self.places(track, times[[0, -1]], np.full(2, np.degrees(limit)))))

    def _paint_keys(self, painter: QPainter, track: Track, selected: Bools) -> None:
        curve = track.curve(self.session.project)
        places = self.places(track, curve.times)
        for origin in Origin:
            own = curve.origins == origin
            self.stamp_keys(painter, places[own & ~selected], _KEY_RADIUS, origin, track.colour)
            self.stamp_keys(painter, places[own & selected], _KEY_RADIUS + 1, origin, SELECTED)


def selection_of(picked: Picked) -> key_edits.Selection:
    keys: key_edits.Selection = {}
    for track, times in picked.items():
        keys = key_edits.union(keys, {track.channel: times})
    return keys
