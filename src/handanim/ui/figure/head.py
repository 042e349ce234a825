"""The Head dock: roll and turn from one camera or movie, and keys made of them."""

import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent

from handanim.capture import live
from handanim.core.arrays import Floats
from handanim.core.progress import Progress
from handanim.editing import figure_edits
from handanim.pipeline import head
from handanim.render import marks
from handanim.tracking.head.background import THRESHOLD, Background
from handanim.tracking.head.outline import Outline
from handanim.tracking.head.watcher import Glimpse, HeadWatcher
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.record.camera_choice import CameraChoice
from handanim.ui.viewport.guest import GuestTool
from handanim.ui.viewport.tool import SHADOW, Sight
from handanim.ui.workbench import Workbench

_OPENING = "Opening the head's pictures"
_LEARNING = "Learning the background"
_KEYING = "Following the head"


class _OutlineTool(GuestTool):
    """The picture on the left and the mask on the right, with the outline and its long axis on both."""

    outline: Outline | None = None

    def marks(self, sight: Sight) -> list[Floats]:
        outline = self.outline
        if not outline:
            return []
        up = np.array([np.sin(outline.lean), -np.cos(outline.lean)])
        reach = np.max((outline.contour - outline.centre) @ up)
        ring = np.vstack([outline.contour, outline.contour[:1]])
        return [
            marks.polyline(sight.framing.from_picture(line), width * sight.scale, shade)
            for line, colour in ((ring, theme.GOOD), (outline.centre + np.outer([-reach, reach], up), theme.KEY))
            for width, shade in ((3.6, SHADOW), (2.0, theme.rgba(colour)))
        ]


class Panel(DockPanel):
    guest: _OutlineTool

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.watcher: HeadWatcher | None = None
        self.neutral: Outline | None = None
        self.recorded: head.Detections = []
        self._shown: Glimpse | None = None
        self.guest = _OutlineTool(self.session, bench.viewport.display, "")
        self.source = CameraChoice()
        self.source.list_cameras()
        self.source.picked.connect(self._chosen)
        self.connect_button = widgets.button("Connect", self._toggle_connection, "video-outline")
        self.mirrored = widgets.check_box("The picture is a mirror image")
        self.empty = widgets.number(
            0, 1000, 0, " frames", 0, 10, "How many of a movie's first frames, or a camera's next, show nobody"
        )
        self.empty.setSpecialValueText("Never")
        self.threshold = widgets.number(1, 30, THRESHOLD, " SD", 1, 0.5, "Lower it if the mask has holes")
        self.learn = widgets.button(
            "Learn the Background", self._learn, about="If the scene is never empty, the person must move aside"
        )
        self.reading = widgets.label()
        self.set_neutral = widgets.button(
            "Set Neutral", self._take_neutral, about="The head is now upright and faces the camera"
        )
        self.greatest = widgets.number(0, 90, 0, "°", 0, 5, "The furthest that the person turned. It scales the keys")
        self.greatest.setSpecialValueText("Unknown")
        self.record_button = widgets.button("Record", self._toggle_recording, about="Record a camera's roll and turn")
        self.record_button.setIcon(theme.icon("record", theme.UNSEEN))
        self.key = widgets.button(
            "Key the Head", self._key, about="Key the actor's head with the whole movie, or with what was recorded"
        )
        self.status = widgets.hint()
        self.scroll_with(
            widgets.column(
                *(widgets.heading("Pictures"), self.source, self.mirrored, self.connect_button),
                widgets.heading("Background"),
                *(widgets.form(("Scene empty", self.empty), ("Threshold", self.threshold)), self.learn),
                *(
                    widgets.heading("Head"),
                    self.reading,
                    self.set_neutral,
                    widgets.form(("Greatest turn", self.greatest)),
                ),
                *(widgets.row(self.record_button, self.key), self.status, None),
            )
        )
        self._timer = QTimer(self, interval=30)
        self._timer.timeout.connect(self._poll)

    def connect_to(self, name: str) -> None:
        """`name` is a camera's number or a movie."""
        self._disconnect()
        self.source.choose(name)
        self.empty.setValue(head.REFERENCE_FRAMES if head.is_camera(name) else 0)
        self.recorded = []
        self.neutral = None
        self.status.clear()
        self.session.jobs.start(
            _OPENING, lambda _: live.open_source(name, None, None, time.perf_counter(), loop=True), self._connected
        )

    @property
    def _movie(self) -> Path | None:
        name = self.source.currentData()
        return Path(name) if name and not head.is_camera(name) else None

    def _chosen(self) -> None:
        name = self.source.currentData()
        if name:
            self.connect_to(name)
        self.refresh()

    def _toggle_connection(self) -> None:
        if self.watcher:
            self._disconnect()
        else:
            self.connect_to(self.source.currentData())

    def _connected(self, source: live.LiveSource) -> None:
        self.watcher = HeadWatcher(source)
        self.watcher.feed.start()
        self._timer.start()
        self.refresh()

    def _disconnect(self) -> None:
        for job in (_OPENING, _LEARNING, _KEYING):
            self.session.jobs.cancel(job)
        if self.watcher:
            self._timer.stop()
            self.watcher.feed.close()
            self.watcher = self._shown = self.guest.outline = None
            self.guest.images = None
            self.bench.viewport.display.set()
            self.refresh()

    def _learn(self) -> None:
        watcher = self.watcher
        movie = self._movie
        empty = round(self.empty.value())
        assert watcher

        def work(progress: Progress) -> Background:
            if movie:
                return head.learn_background(movie, empty, None, progress)
            return head.background_of(watcher.gather(empty or head.REFERENCE_FRAMES, progress), empty > 0)

        def done(background: Background) -> None:
            watcher.background = background
            self.refresh()

        self.session.jobs.start(_LEARNING, work, done)

    def _take_neutral(self) -> None:
        self.neutral = self.guest.outline

    def _toggle_recording(self) -> None:
        assert self.watcher
        if self.watcher.log is None:
            self.recorded = self.watcher.log = []
        else:
            self.watcher.log = None
            self.status.setText(f"{len(self.recorded)} frames are recorded.")
        self.refresh()

    def _key(self) -> None:
        movie = self._movie
        background = self.watcher.background if self.watcher else None
        recorded = list(self.recorded)
        neutral = self.neutral
        greatest = np.radians(self.greatest.value()) or None
        threshold = self.threshold.value()
        mirrored = self.mirrored.isChecked()

        def work(progress: Progress) -> head.HeadMotion:
            seen = head.follow_movie(movie, background, threshold, None, None, progress) if movie and background else []
            motion = head.head_motion(seen or recorded, neutral, greatest, mirrored)
            return head.with_movie_notes(motion, movie, None) if movie else motion

        self.session.jobs.start(_KEYING, work, self._apply)

    def _apply(self, motion: head.HeadMotion) -> None:
        body = head.head_body_motion(motion)
        if self.session.edit("Key the head", lambda project: figure_edits.key_body(project, body)):
            self.status.setText(f"Keyed. {head.describe_head(motion)} The Model dock shows the actor.")

    def _poll(self) -> None:
        assert self.watcher
        dock = self.parentWidget()
        error = self.watcher.feed.error
        # A closed dock tells its panel nothing. Full screen hides docks too, but goes on showing their pictures.
        if error or (dock and dock.isHidden() and not self.bench.window.isFullScreen()):
            self._disconnect()
            if error:
                self.session.failed.emit(str(error), "")
            return
        self.watcher.threshold = self.threshold.value()
        latest = self.watcher.latest
        if latest and latest is not self._shown and self.bench.viewport.tool is self.guest:
            self._shown = latest
            self.guest.outline = latest.outline
            mask = np.zeros_like(latest.picture)
            if latest.mask is not None:
                mask[latest.mask] = 200
            self.guest.show((latest.picture, mask))
            self._show_angles()

    def _show_angles(self) -> None:
        self.set_neutral.setEnabled(self.guest.outline is not None)
        outline = self.guest.outline
        if outline:
            roll, turn = np.degrees(outline.angles(self.neutral)) * (-1 if self.mirrored.isChecked() else 1)
            self.reading.setText(
                f"Roll {abs(roll):.0f}° to their {'right' if roll > 0 else 'left'}\n"
                f"Turn {abs(turn):.0f}° to their {'left' if turn > 0 else 'right'}"
            )
        else:
            self.reading.setText("No head\n")

    def refresh(self) -> None:
        watcher = self.watcher
        ready = bool(watcher and watcher.background)
        recording = bool(watcher and watcher.log is not None)
        self.connect_button.setText("Disconnect" if watcher else "Connect")
        self.connect_button.setEnabled(bool(watcher or self.source.currentData()))
        self.source.setEnabled(watcher is None)
        self.learn.setEnabled(watcher is not None and not recording)
        self.record_button.setEnabled(ready and not self._movie)
        self.record_button.setText("Stop" if recording else "Record")
        self.key.setEnabled(ready if self._movie else bool(self.recorded) and not recording)
        if not watcher:
            self.guest.text = "Choose a camera or a movie in the Head dock."
        elif ready:
            self.guest.text = "The picture and its mask. Set the threshold so that the mask is the person."
        else:
            self.guest.text = "Learn the background, with nobody in view if you can."
        self._show_angles()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._disconnect()
