"""The curve editor: drag keys in time and value, and the handles of a single key for its slope."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from handanim.core.arrays import Floats, length
from handanim.editing import key_edits
from handanim.project.document import Project
from handanim.ui.animate.curve_tracks import Track, tracks_by_group
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.common.plots import TimePlot
from handanim.ui.workbench import Workbench

_GRAB_PX = 9.0
_HANDLE_PX = 42.0


class _Canvas(pg.ViewBox):
    """Hands left clicks and drags to the panel; a drag that it does not take pans."""

    def __init__(self, panel: "Panel") -> None:
        super().__init__(enableMenu=False)
        self._panel = panel
        self._taken = False

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        self._panel.take_hold(
            self.mapSceneToView(event.scenePos()),
            bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier),
            click=True,
        )

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart():
            start = self.mapSceneToView(event.buttonDownScenePos())
            self._taken = (
                axis is None and event.button() == Qt.MouseButton.LeftButton and self._panel.take_hold(start, False)
            )
        if self._taken:
            event.accept()
            self._panel.drag_to(self.mapSceneToView(event.scenePos()))
        else:
            super().mouseDragEvent(event, axis)


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.tree = widgets.make(QTreeWidget, headerHidden=True, indentation=12, focusPolicy=Qt.FocusPolicy.NoFocus)
        self.tree.setFixedWidth(160)
        self.tree.itemSelectionChanged.connect(self._show_chosen)
        self.canvas = _Canvas(self)
        self.plot = TimePlot(self.session, self.canvas)
        self.plot.setToolTip(
            widgets.tip("mm or degrees over seconds. Drag a key, or a handle of the selected one. Dashes mark limits.")
        )
        self.setLayout(widgets.row(self.tree, self.plot, spacing=0))
        self._groups: dict[str, list[Track]] = {}
        self.tracks: list[Track] = []
        self._held: tuple[Track, QPointF, key_edits.Selection, bool] | None = None
        self._gesture = object()
        self.session.opened.connect(self._show_chosen)
        self.canvas.sigRangeChangedManually.connect(self.refresh)
        self.watch(self.session.changed, self.session.selected)

    def _show_chosen(self) -> None:
        chosen = self.tree.selectedItems()
        self.tracks = list(chosen[0].data(0, Qt.ItemDataRole.UserRole)) if chosen else []
        self.refresh()
        self.canvas.autoRange(padding=0.06)

    def _fill_tree(self) -> None:
        self.tree.clear()
        for title, tracks in self._groups.items():
            group = QTreeWidgetItem(self.tree, [title])
            group.setData(0, Qt.ItemDataRole.UserRole, tracks)
            for track in tracks:
                item = QTreeWidgetItem(group, [track.title])
                item.setIcon(0, theme.icon("circle-medium", track.colour))
                item.setData(0, Qt.ItemDataRole.UserRole, [track])
        first = self.tree.topLevelItem(0)
        if first:
            first.setExpanded(True)
            first.setSelected(True)

    def refresh(self) -> None:
        project = self.session.project
        groups = tracks_by_group(project, self.session.channel_groups)
        if groups != self._groups:
            self._groups = groups
            self.tracks = []
            self._fill_tree()
        self.plot.clear_data()
        for track in self.tracks:
            curve = track.curve(project)
            dense = np.union1d(np.linspace(project.times[0], project.times[-1], 900), curve.times)
            self.plot.plot(dense, track.values(project, dense), pen=track.colour)
            keys = self._keys(track)
            chosen = curve.keys_at(self.session.keys.get(track.channel, np.zeros(0)))
            self.plot.addItem(pg.ScatterPlotItem(pos=keys[~chosen], symbol="d", size=9, pen=None, brush=track.colour))
            self.plot.addItem(
                pg.ScatterPlotItem(pos=keys[chosen], symbol="d", size=12, pen=pg.mkPen("w"), brush=theme.KEY)
            )
            if len(self.tracks) == 1:
                for limit in project.joint_limits().get(track.channel, ()):
                    self.plot.addItem(
                        pg.InfiniteLine(np.degrees(limit), 0, pg.mkPen(theme.WEAK, style=Qt.PenStyle.DashLine))
                    )
            handles = self.handles(track)
            if len(handles):
                item = pg.PlotDataItem(
                    handles, pen=theme.TEXT, symbol="o", symbolSize=6, symbolBrush=theme.TEXT, symbolPen=None
                )
                self.plot.addItem(item, ignoreBounds=True)

    def _keys(self, track: Track) -> Floats:
        times = track.curve(self.session.project).times
        return np.column_stack([times, track.values(self.session.project, times)])

    def handles(self, track: Track) -> Floats:
        """The two ends of the slope's handle, if just one key of this track is selected."""
        curve = track.curve(self.session.project)
        chosen = curve.keys_at(self.session.keys.get(track.channel, np.zeros(0)))
        if chosen.sum() != 1 or track.is_rotation:
            return np.zeros((0, 2))
        direction = np.array([1.0, track.scale * curve.tangents[chosen][0, track.component]])
        reach = direction * _HANDLE_PX / length(direction / self.canvas.viewPixelSize())
        return self._keys(track)[chosen] + np.array([-reach, reach])

    def take_hold(self, at: QPointF, adding: bool, click: bool = False) -> bool:
        """Select the key at this place, or take its handle. Returns whether there is one."""
        session = self.session
        place = np.array([at.x(), at.y()])
        pixel = np.array(self.canvas.viewPixelSize())
        self.catch_up()
        found = [
            (float(length((point - place) / pixel)), is_handle, track, point[0])
            for track in self.tracks
            for is_handle, points in ((False, self._keys(track)), (True, self.handles(track)))
            for point in points[np.abs(points[:, 0] - place[0]) < _GRAB_PX * pixel[0]]
        ]
        gap, is_handle, track, time = min(found, key=lambda each: each[0], default=(np.inf, False, None, 0.0))
        if track is None or gap > _GRAB_PX:
            if click and not adding:
                session.select_keys({})
            return False
        already = session.keys.get(track.channel, np.zeros(0))
        if not is_handle and (click or time not in already):
            session.select_keys({track.channel: np.union1d(already if adding else [], [time])})
        self._held = (track, at, {track.channel: session.keys[track.channel]}, is_handle)
        self._gesture = object()
        return True

    def drag_to(self, at: QPointF) -> None:
        assert self._held
        track, start, keys, is_handle = self._held
        session = self.session
        times = keys[track.channel]
        if is_handle:
            run = at.x() - times[0]
            rise = at.y() - track.values(session.project, times)[0]
            if run * (start.x() - times[0]) > 0:
                slope = rise / run / track.scale
                session.edit(
                    "Set slope",
                    lambda project: key_edits.set_slope(project, keys, slope, track.component),
                    self._gesture,
                )
            return
        seconds = round((at.x() - start.x()) * session.project.fps) / session.project.fps

        def dragged(project: Project) -> Project:
            return key_edits.move(track.raised(project, times, at.y() - start.y()), keys, seconds)

        session.edit("Drag keys", dragged, self._gesture)
        session.select_keys(
            {track.channel: key_edits.shifted_times(session.project, times, seconds) if seconds else times}
        )
