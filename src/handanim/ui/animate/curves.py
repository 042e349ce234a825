"""The Curves dock: the graph editor, its list of channels and its commands."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from handanim.core.arrays import Floats
from handanim.editing import key_edits
from handanim.editing.keys import reshaping
from handanim.editing.keys.measurement import measured_channels
from handanim.project.document import Project
from handanim.ui.animate.editor_keys import EditorKeys
from handanim.ui.animate.graph import gestures
from handanim.ui.animate.graph.channel_list import ChannelList
from handanim.ui.animate.graph.editor import GraphEditor
from handanim.ui.animate.graph.plot import Picked, selection_of
from handanim.ui.animate.graph.preview_bar import Adjustment, PreviewBar
from handanim.ui.animate.graph.tracks import tracks_by_group
from handanim.ui.common import widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.timeline.time_strip import GUTTER
from handanim.ui.workbench import Workbench

_MEASURING = "Measuring the curves"
_Command = Callable[[Project, key_edits.Selection], Project]


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.graph = GraphEditor(self.session, bench.time_axis)
        self.channels = ChannelList()
        self.preview = PreviewBar(self.graph)
        self._measured_for: tuple[object, ...] = ()
        self._measurement: dict[str, Floats] = {}
        self._add_commands()
        shown = (self.frame_all, self.frame_selected, self.normalise, self.measured, self.smooth, self.simplify)
        side = widgets.holder(
            widgets.column(widgets.row(*map(widgets.tool_button, shown), spacing=0), self.channels, spacing=0), "panel"
        )
        side.setFixedWidth(GUTTER - 8)
        side.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.graph.setLayout(widgets.row(side, None))
        self.setLayout(widgets.column(self.graph, self.preview, spacing=0))
        self.setFocusProxy(self.graph)
        self.graph.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.graph.customContextMenuRequested.connect(self._show_menu)
        self.channels.changed.connect(self._show_chosen)
        self.session.opened.connect(self._start_afresh)
        # These are at once, because a curve whose channel is gone cannot be drawn even one more time.
        self.session.changed.connect(self._offer_channels)
        self.session.selected.connect(self._offer_channels)
        self.watch(self.session.changed, self.session.selected)
        self._offer_channels()

    def _add_commands(self) -> None:
        graph = self.graph
        add = EditorKeys(graph, is_busy=lambda: graph.gesture is not None).add
        self.frame_all = add("Frame &All", self._frame_all, "Home", "fit-to-screen-outline")
        self.frame_selected = add("&Frame Selected", self._frame_selected, "F; Num+.", "magnify-scan")
        self.normalise = add(
            "&Normalise", self._normalise, "N", "arrow-expand-vertical", "Show each curve from −1 to 1", checked=False
        )
        about = "Draw what was measured in each frame as dots behind the curves"
        self.measured = add("Show &Measurement", lambda _: self.refresh(), "", "scatter-plot-outline", about, True)
        self.smooth = add("Sm&ooth…", self._smooth, "Alt+O", "chart-bell-curve-cumulative")
        self.simplify = add("Simpl&ify…", self._simplify, "Alt+D", "vector-polyline-minus")
        self._menu_groups = [
            [
                add("Move", partial(graph.begin, gestures.Move), "G"),
                add("&Scale", partial(graph.begin, gestures.Scale), "S"),
                add("Snap to Frames", self._snap, "Shift+S"),
                self.smooth,
                self.simplify,
                add("&Delete Keys", partial(self._apply, "Delete keys", key_edits.delete), "X; Del; Backspace"),
            ],
            [
                add("Select All", lambda: graph.pick(self._every_key()), "A; Ctrl+A"),
                add("Select None", lambda: graph.pick({}), "Alt+A"),
            ],
            [
                add("&Hide Selected Curves", partial(self._keep_curves, selected=False), "H"),
                add("Solo Selected Curves", partial(self._keep_curves, selected=True), "Shift+H"),
                add("Show All Curves", lambda: self.channels.show_only(self.channels.every_track), "Alt+H"),
            ],
            [self.frame_all, self.frame_selected, self.normalise, self.measured],
        ]

    def _show_menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if self.graph.picked:
            self.graph.pick(self.graph.picked)  # which leaves out the keys of hidden curves
            self.bench.keys.fill_short_menu(menu)
        for group in self._menu_groups:
            menu.addSeparator()
            menu.addActions(group)
        menu.popup(self.graph.mapToGlobal(at))

    def _offer_channels(self) -> None:
        self.channels.offer(tracks_by_group(self.session.project, self.session.channel_groups))

    def _start_afresh(self) -> None:
        self._offer_channels()
        self.graph.frame_values()

    def _show_chosen(self) -> None:
        graph = self.graph
        picked = graph.picked
        graph.tracks = self.channels.shown
        if picked:
            graph.pick({track: times for track, times in picked.items() if track in graph.tracks})
        graph.frame_values()

    def refresh(self) -> None:
        self._measure()
        self.graph.measurement = self._measurement if self.measured.isChecked() else {}
        if self.graph.gesture is None and self.preview.isHidden():
            self.graph.measure_ranges()
        self.graph.redraw()

    def _measure(self) -> None:
        """In the background, and only when what was measured has changed."""
        project = self.session.project
        sources = (project.tracks, project.measured, project.hand, *project.tracked_cameras)
        if list(map(id, sources)) == list(map(id, self._measured_for)) or not self.measured.isChecked():
            return
        self._measured_for = sources
        self._measurement = {}

        def arrived(channels: dict[str, Floats]) -> None:
            if self._measured_for is sources:
                self._measurement = channels
                self.refresh()

        if project.is_measured:
            self.session.jobs.start(_MEASURING, partial(measured_channels, project), arrived, quiet=True)

    def _every_key(self) -> Picked:
        return {track: track.curve(self.session.project).times for track in self.graph.tracks}

    def _frame_all(self) -> None:
        self.graph.axis.frame(np.concatenate([self.session.project.times, *self._every_key().values()]))
        self.graph.frame_values()

    def _frame_selected(self) -> None:
        picked = self.graph.picked
        if picked:
            self.graph.axis.frame(np.concatenate(list(picked.values())))
        self.graph.frame_values(picked)

    def _normalise(self, wanted: bool) -> None:
        self.graph.normalised = wanted
        self.graph.frame_values()

    def _keep_curves(self, selected: bool) -> None:
        picked = self.graph.picked
        if picked:
            self.channels.show_only(track for track in self.graph.tracks if (track in picked) == selected)
        else:
            self.session.said.emit("Select a key of each curve that you mean.")

    def _apply(self, label: str, command: _Command) -> None:
        keys = selection_of(self.graph.picked)
        if keys:
            self.session.edit(label, lambda project: command(project, keys))
        else:
            self.session.said.emit("Select some keys first.")

    def _snap(self) -> None:
        picked = self.graph.picked
        self._apply("Snap keys", reshaping.snap)
        project = self.session.project
        self.graph.pick({track: reshaping.nearest_frames(project, times) for track, times in picked.items()})

    def _smooth(self) -> None:
        picked = self.graph.picked or self._every_key()
        keys = selection_of(picked)
        components = {name: [track.component for track in picked if track.channel == name] for name in keys}

        def smoothed(project: Project, frames: float) -> Project:
            return reshaping.smooth(project, keys, frames / project.fps, components)

        if picked:
            self.preview.open(Adjustment("Smooth keys", "Smooth over {:.1f} frames", 0.3, 2, 30, smoothed), picked)

    def _simplify(self) -> None:
        picked = self.graph.picked or self._every_key()

        def simplified(project: Project, tolerance: float) -> Project:
            return reshaping.simplify(project, selection_of(picked), tolerance, np.radians(tolerance))

        wording = "Simplify to within {:.2f} mm or degrees"
        if picked:
            self.preview.open(Adjustment("Simplify keys", wording, 0.05, 1, 20, simplified), picked)
