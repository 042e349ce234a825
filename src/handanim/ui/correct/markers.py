"""The Markers dock: the list, each one's goal, two magnifiers and its path over time."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from handanim.anatomy.landmarks import LANDMARKS, SIDES
from handanim.core.arrays import Floats, length, present
from handanim.editing import marker_edits, posing
from handanim.pipeline.markers.follow_marker import follow_marker
from handanim.project.markers import HandPoint, Marker, sites_of
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.common.plots import TimePlot
from handanim.ui.correct.magnifier import Magnifier
from handanim.ui.dialogs.check_rig import CheckRigDialog
from handanim.ui.dialogs.track_markers import TrackMarkersDialog
from handanim.ui.viewport.marker_tool import marker_colour, place_pixel
from handanim.ui.viewport.pick_tools import HandPointPicker
from handanim.ui.viewport.tool import epipolar_curve
from handanim.ui.workbench import Workbench

_DOUBTFUL_MISS_PX = 4.0
_CURVE_SAMPLES = 300
_FEWEST_TRACKED_STEPS = 10  # from one frame to the next; a marker with no more was clicked, not tracked
_MOST_DOTS = 100  # more would hide the curve


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        session = self.session
        action = partial(widgets.action, self)
        self.add_tips = widgets.button("Fingertips", self._add_tips, "plus", "Add a marker for each fingertip")
        self.add_one = widgets.button("Marker", self._add_one, "plus", "Add a marker for any point")
        self._clear = action(
            "Clear", self._clear_here, icon="eraser", about="Take this marker's placement out of this frame"
        )
        self._remove = action("Remove", self._remove_marker, icon="trash-can-outline", about="Remove this marker")
        self.pick = action(
            "Pick", self._pick_goal, icon="cursor-default-click-outline", about="Click any point on the virtual hand"
        )
        self.list = widgets.make(QTreeWidget, rootIsDecorated=False, focusPolicy=Qt.FocusPolicy.NoFocus)
        self.list.setHeaderLabels(["Marker", "Frames", "Hand off by"])
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.setFixedHeight(7 * self.fontMetrics().height() + 20)
        self.list.itemClicked.connect(self._choose)
        self.list.itemChanged.connect(self._rename)
        self.goal = widgets.choice(
            [("None", None), *((name.replace("_", " "), name) for name in LANDMARKS)], self._set_goal
        )
        self.magnifiers = [Magnifier(caption=side.capitalize()) for side in SIDES]
        for view, magnifier in enumerate(self.magnifiers):
            magnifier.setFixedHeight(108)
            magnifier.picked.connect(partial(self._place, view))
        self._verdict = widgets.hint()
        self.plot = TimePlot(session)
        self.plot.setMinimumHeight(110)
        self.plot.setToolTip("The marker's x (red), y (green) and z (blue) in mm from its first place, over seconds")
        self.key_frames = widgets.button(
            "Key placed frames",
            lambda: session.edit_later("Key marker frames", lambda project, _: posing.key_marker_frames(project)),
            about="Fit and key the whole hand in each frame that has a placed marker",
        )
        self.follow = widgets.button(
            "Follow goals",
            self._follow,
            about="Keep each finger on its marker, from the marker's first place to its last, within the loop",
        )
        self.track = widgets.button(
            "Track…", lambda: TrackMarkersDialog(self, session).open(), about="Find bright or coloured markers"
        )
        self.fill = widgets.button(
            "Fill in", self._fill_in, about="Follow what this marker was clicked on, between its placed frames"
        )
        self.check = widgets.button(
            "Check rig…",
            lambda: CheckRigDialog(self, session).open(),
            about="Measure the rig's errors from still markers, a known length or a wheel",
        )
        layout = widgets.column(
            widgets.row(
                self.add_tips, self.add_one, None, *map(widgets.tool_button, (self._clear, self._remove)), spacing=4
            ),
            widgets.row(self.track, self.fill, self.check, spacing=4),
            self.list,
            widgets.form(("Goal of", widgets.row(self.goal, widgets.tool_button(self.pick)))),
            widgets.row(*self.magnifiers),
            self._verdict,
            self.plot,
            widgets.row(self.key_frames, self.follow),
        )
        layout.setStretchFactor(self.plot, 1)
        self.scroll_with(layout)
        self._plotted: Marker | None = None
        self.watch(session.changed, session.selected, session.playhead.moved, session.loader.changed)

    def _start_placing(self, name: str) -> None:
        self.session.select_marker(name)
        self.bench.viewport.marker_tool.last_placed = None
        self.bench.viewport.use(self.bench.viewport.marker_tool)

    def _add_tips(self) -> None:
        self.session.edit("Add fingertip markers", marker_edits.add_fingertip_markers)
        self._start_placing(
            next(marker.name for marker in self.session.project.markers if marker.goal or marker.name in LANDMARKS)
        )

    def _add_one(self) -> None:
        name = marker_edits.unused_name(self.session.project)
        self.session.edit("Add marker", lambda project: marker_edits.add_marker(project, name))
        self._start_placing(name)

    def _choose(self, item: QTreeWidgetItem) -> None:
        self._start_placing(item.data(0, Qt.ItemDataRole.UserRole))

    def _rename(self, item: QTreeWidgetItem) -> None:
        old = item.data(0, Qt.ItemDataRole.UserRole)
        new = item.text(0).strip()
        if new != old and self.session.edit(
            "Rename marker", lambda project: marker_edits.rename_marker(project, old, new)
        ):
            self.session.select_marker(new)
        self.session.selected.emit()

    def _remove_marker(self) -> None:
        marker = self.session.marker
        if marker:
            self.session.edit("Remove marker", lambda project: marker_edits.remove_marker(project, marker.name))

    def _clear_here(self) -> None:
        marker = self.session.marker
        if marker:
            time = self.session.playhead.time
            self.session.edit(
                "Clear placement", lambda project: marker_edits.clear_placement(project, marker.name, time)
            )

    def _set_goal(self, landmark: str | None, offset: tuple[float, float, float] = (0, 0, 0)) -> None:
        marker = self.session.marker
        if marker:
            self.session.edit("Set goal", lambda project: marker_edits.set_goal(project, marker.name, landmark, offset))

    def _pick_goal(self) -> None:
        def picked(point: HandPoint) -> None:
            self._set_goal(point.landmark, point.offset)

        viewport = self.bench.viewport
        viewport.use(HandPointPicker(self.session, viewport.display, viewport.scenery.hand_vertices, picked))

    def _place(self, view: int, pixel: Floats, gesture: object) -> None:
        marker = self.session.marker
        if marker:
            self.bench.viewport.marker_tool.last_placed = (marker.name, view)
            place_pixel(self.session, view, pixel, gesture)

    def _follow(self) -> None:
        start, end = self.session.project.times[list(self.session.playhead.loop)].tolist()
        self.session.edit_later(
            "Follow goals", lambda project, progress: posing.follow_goals(project, start, end, progress=progress)
        )

    def _fill_in(self) -> None:
        marker = self.session.marker
        if marker:
            self.session.edit_later(
                "Follow marker", lambda project, progress: follow_marker(project, marker.name, progress=progress)
            )

    def refresh(self) -> None:
        marker = self.session.marker
        self._refresh_list()
        widgets.enable(marker is not None, self._clear, self._remove, self.pick, self.goal, self.fill)
        widgets.enable(bool(self.session.project.goal_markers), self.key_frames, self.follow)
        widgets.select(self.goal, marker.goal.landmark if marker and marker.goal else None)
        self._refresh_magnifiers(marker)
        if marker is not self._plotted:
            self._plot(marker)

    def _refresh_list(self) -> None:
        session = self.session
        project = self.session.project
        posed = project.hand.skeleton.posed(session.pose)
        with widgets.quietly(self.list):
            while self.list.topLevelItemCount() > len(project.markers):
                self.list.takeTopLevelItem(self.list.topLevelItemCount() - 1)
            for row, marker in enumerate(project.markers):
                item = self.list.topLevelItem(row) or QTreeWidgetItem(self.list)
                if item.data(0, Qt.ItemDataRole.UserRole) is None:
                    item.setIcon(0, theme.icon("circle-double", marker_colour(session, marker)))
                    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                item.setData(0, Qt.ItemDataRole.UserRole, marker.name)
                miss = ""
                if marker.goal and marker.is_placed:
                    point = posed.points(sites_of(project.hand, [marker.goal]))[0]
                    miss = f"{np.linalg.norm(point - marker.path(session.playhead.time)):.1f} mm"
                for column, text in enumerate((marker.name, str(present(marker.points).sum()), miss)):
                    item.setText(column, text)
                item.setSelected(marker is session.marker)

    def _refresh_magnifiers(self, marker: Marker | None) -> None:
        session = self.session
        cameras = self.session.project.all_cameras
        pictures = self.session.loader.pictures
        for magnifier in self.magnifiers:
            magnifier.setVisible(len(cameras) != 1)
        if marker is None or len(cameras) < 2 or pictures is None:
            for magnifier in self.magnifiers:
                magnifier.look(None, np.zeros(2), None, None, theme.ACCENT)
            self._verdict.setText("" if marker else "Add a marker, then click it in a few frames.")
            return
        if not pictures.original and pictures.images[0].shape[1] != cameras[0].size[0]:
            return  # a shrunken copy; the original follows when the playhead rests
        pixels = marker.pixels_at(session.playhead.time, len(cameras))
        clicked = np.flatnonzero(present(pixels)).tolist()
        landmarks = session.project.hand.landmarks(session.pose)
        on_hand = landmarks[LANDMARKS.index(marker.goal.landmark)] if marker.goal else landmarks.mean(axis=0)
        guesses = np.array([marker.path(session.playhead.time), on_hand] if marker.is_placed else [on_hand])
        for view in (0, 1):
            other = next((each for each in clicked if each != view), 1 - view)
            line = None
            likely = guesses[0]
            if present(pixels[other]):  # look along its ray, at the depth of whichever guess is nearer to it
                line = epipolar_curve(cameras[other], pixels[other], cameras[view])
                nearer = guesses[np.argmin(length(cameras[other].project(guesses) - pixels[other]))]
                likely = cameras[other].unproject(pixels[other], cameras[other].to_camera(nearer)[2])
            centre = pixels[view] if present(pixels[view]) else cameras[view].project(likely)
            self.magnifiers[view].look(
                pictures.images[view], centre, pixels[view], line, marker_colour(session, marker)
            )
        miss = marker_edits.ray_miss(session.project, pixels)
        if len(clicked) < 2:
            self._verdict.setText("One view is placed here." if clicked else "Not placed in this frame.")
        elif miss < _DOUBTFUL_MISS_PX:
            views = "two eyes" if len(cameras) == 2 else f"{len(clicked)} views"
            self._verdict.setText(f"The {views} agree within {miss:.1f} px.")
        else:
            self._verdict.setText("The clicks do not show one point: put one on the line.")

    def _plot(self, marker: Marker | None) -> None:
        self._plotted = marker
        times = self.session.project.times
        self.plot.clear_data()
        self.plot.setXRange(times[0], times[-1])
        if marker is None or not marker.is_placed:
            return
        placed = present(marker.points)
        dense = np.linspace(times[0], times[-1], _CURVE_SAMPLES)
        path = marker.path(dense)
        origin = marker.points[placed][0]
        points = marker_edits.by_frame(self.session.project, marker)[1]
        seen = present(points)
        tracked = (seen[1:] & seen[:-1]).sum() > max(placed.sum() / 2, _FEWEST_TRACKED_STEPS)
        if tracked:
            # show what was measured, with its gaps
            dense = times
            path = points
        for axis, colour in enumerate(theme.AXES):
            self.plot.plot(dense, path[:, axis] - origin[axis], pen=colour, connect="finite")
            if not tracked and placed.sum() < _MOST_DOTS:
                self.plot.plot(
                    marker.times[placed],
                    marker.points[placed, axis] - origin[axis],
                    pen=None,
                    symbol="o",
                    symbolSize=6,
                    symbolBrush=colour,
                    symbolPen=None,
                )
