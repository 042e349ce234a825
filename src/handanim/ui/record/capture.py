"""The Capture dock: live cameras in the viewport, and recording them."""

from datetime import datetime
from pathlib import Path
from typing import cast

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QLabel

from handanim.capture.live_rig import LIVE_LAYOUTS, LiveRig, Recording
from handanim.capture.source import MOST_VIEWS
from handanim.core.errors import HandanimError
from handanim.pipeline.record import describe_recording
from handanim.ui.common import theme, widgets
from handanim.ui.common.fields import PathField
from handanim.ui.common.panel import DockPanel
from handanim.ui.record.camera_choice import CameraChoice
from handanim.ui.record.shown_pair import ShownPair
from handanim.ui.viewport.guest import GuestTool
from handanim.ui.workbench import Workbench

_SIZES = ((640, 480), (720, 480), (720, 576), (1280, 720), (1920, 1080), (2560, 720), (3840, 1080))
_CODECS = (("M-JPEG", "mjpeg"), ("H.264", "h264"), ("Lossless", "lossless"))


class Panel(DockPanel):
    guest: GuestTool

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.rig: LiveRig | None = None
        self.last: Recording | None = None
        self.guest = GuestTool(self.session, bench.viewport.display, "Connect the cameras in the Capture dock.")
        self.packing = widgets.choice(
            [("Separate cameras", None), *((f"One, {name}", name) for name in LIVE_LAYOUTS)], lambda _: self.refresh()
        )
        counts = [(str(count), count) for count in range(2, MOST_VIEWS + 1)]
        self.count = widgets.choice(counts, lambda _: self.refresh(), about="How many cameras there are")
        self.cameras = [CameraChoice() for _ in range(MOST_VIEWS)]
        self.shown = ShownPair()
        self.picture_size = widgets.choice(
            [("The camera's own", None), *((f"{width}×{height}", (width, height)) for width, height in _SIZES)]
        )
        self.fps = widgets.number(0, 1000, 0, " fps", 2)
        self.fps.setSpecialValueText("The camera's own")
        self.connect_button = widgets.button("Connect", self._toggle_connection, "video-outline")
        rescan = widgets.action(self, "Look for cameras again", self._list_cameras, icon="refresh")
        self.folder = PathField(
            "folder", Path(str(self.session.settings.value("recordings", Path.home()))), files=False, folders=True
        )
        self.codec = widgets.choice(_CODECS, about="M-JPEG is light on the processor, H.264 on the disk")
        self.record_button = widgets.button("Record", self._toggle_recording)
        self.record_button.setIcon(theme.icon("record", theme.UNSEEN))
        self.status = widgets.hint()
        self.calibrate = widgets.button(
            "Calibrate…", lambda: self._hand_over("Calibration"), about="The recording shows a board"
        )
        self.track = widgets.button("Track…", lambda: self._hand_over(""), about="The recording shows a hand")
        self._form = widgets.form(
            ("Rig", self.packing),
            ("Cameras", self.count),
            ("Left", self.cameras[0]),
            ("Right", self.cameras[1]),
            *((f"cam{view}", self.cameras[view]) for view in range(2, MOST_VIEWS)),
            ("Show", self.shown),
            ("Size", self.picture_size),
            ("Rate", self.fps),
        )
        self.scroll_with(
            widgets.column(
                *(
                    widgets.heading("Cameras"),
                    self._form,
                    widgets.row(self.connect_button, widgets.tool_button(rescan)),
                ),
                *(
                    widgets.heading("Recording"),
                    widgets.form(("Folder", self.folder), ("Codec", self.codec)),
                    self.record_button,
                ),
                *(self.status, widgets.row(self.calibrate, self.track), None),
            )
        )
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._poll)
        self._list_cameras()

    @property
    def _camera_count(self) -> int:
        return 1 if self.packing.currentData() else int(self.count.currentData())

    def _list_cameras(self) -> None:
        for index, box in enumerate(self.cameras):
            box.list_cameras(index)

    def _toggle_connection(self) -> None:
        if self.rig:
            self._disconnect()
            return
        layout = self.packing.currentData()
        size = self.picture_size.currentData()
        fps = self.fps.value() or None
        names = [box.currentData() for box in self.cameras[: self._camera_count]]
        if not all(names):
            self.session.failed.emit("Choose a camera or a movie in each row.", "")
            return
        self.session.jobs.start(
            "Connecting", lambda _: LiveRig(names, layout, size and tuple(size), fps, loop=True), self._connected
        )

    def _connected(self, rig: LiveRig) -> None:
        self.rig = rig
        rig.start()
        self._timer.start()
        self.refresh()

    def _disconnect(self) -> None:
        if self.rig:
            self._stop_recording(report=False)
            self._timer.stop()
            self.rig.close()
            self.rig = None
            self.guest.show(None)
            self.refresh()

    def _toggle_recording(self) -> None:
        assert self.rig
        if self.rig.recording:
            self._stop_recording()
        else:
            try:
                self.session.settings.setValue("recordings", str(self.folder.path))
                self.rig.record(self.folder.path / f"take-{datetime.now():%Y%m%d-%H%M%S}", self.codec.currentData())
            except HandanimError as error:
                self.session.failed.emit(str(error), "")
        self.refresh()

    def _stop_recording(self, report: bool = True) -> None:
        assert self.rig
        recording, error = self.rig.stop_recording()
        if recording and all(recording.frames):
            self.last = recording
        if error and report:
            self.session.failed.emit(str(error), "")

    def _poll(self) -> None:
        assert self.rig
        error = self.rig.error
        if error:
            self._disconnect()
            self.session.failed.emit(str(error), "")
            return
        pictures = self.rig.pictures
        if self.in_view and pictures:
            left, right = self.shown.views
            self.guest.show((pictures[left], pictures[right]), 2.0 if self.packing.currentData() == "fields" else 1.0)
        recording = self.rig.recording
        if recording:
            self.status.setText(describe_recording(recording))

    def _hand_over(self, dock: str) -> None:
        assert self.last
        if dock:
            self.session.footage_offered = self.last.paths
            self.bench.show_dock.emit(dock)
        else:
            self.bench.files.ask_new_take(self.last.paths)

    def refresh(self) -> None:
        recording = bool(self.rig and self.rig.recording)
        widgets.enable(self.rig is None, self.packing, self.cameras[0], self.picture_size, self.fps)
        widgets.enable(self.rig is None and not self.packing.currentData(), self.count, *self.cameras[1:])
        count = self._camera_count
        names = [f"cam{view}" for view in range(count)] if count > 2 else ["Left", "Right"]
        for view, box in enumerate(self.cameras):
            self._form.setRowVisible(box, view < len(names))
        for box, name in zip(self.cameras, names, strict=False):
            cast(QLabel, self._form.labelForField(box)).setText(name)
        self.shown.offer(names)
        self._form.setRowVisible(self.shown, count > 2)
        widgets.enable(self.last is not None and not recording, self.calibrate, self.track)
        widgets.enable(not recording, self.folder, self.codec, self.connect_button)
        self.record_button.setEnabled(self.rig is not None)
        self.connect_button.setText("Disconnect" if self.rig else "Connect")
        self.record_button.setText("Stop" if recording else "Record")
        live = (
            "Live. Show chooses the two cameras." if count > 2 else "Live. Check that the left camera is on the left."
        )
        self.guest.text = live if self.rig else "Connect the cameras in the Capture dock."
        self.status.setText(describe_recording(self.last) if self.last else "")

    def closeEvent(self, event: QCloseEvent) -> None:
        self._disconnect()
