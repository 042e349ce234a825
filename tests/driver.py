"""Works the window as a person would, with mouse and key events."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtGui import QImage, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QMessageBox

from handanim.ui.common.panel import DockPanel

LEFT, NO_BUTTON, NO_KEYS = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier


class Driver:
    def __init__(self, window, qtbot):
        self.window, self.session, self.viewport, self.qtbot = window, window.session, window.viewport, qtbot
        self.errors = []
        self.session.failed.connect(lambda text, detail: self.errors.append(text + detail))

    @property
    def project(self):
        return self.session.project

    def until(self, condition, seconds=60):
        self.qtbot.waitUntil(lambda: self._refresh_docks() or bool(condition()), timeout=1000 * seconds)

    def _refresh_docks(self):
        """Docks trail the project by up to a quarter of a second, and no test may read what they showed before."""
        for dock in self.window.workspaces.docks.values():
            if isinstance(panel := dock.widget(), DockPanel):
                panel.catch_up()

    def dock(self, title):
        self.window.workspaces.show(title)
        panel = self.window.workspaces.docks[title].panel
        self.settle()
        return panel

    def settle(self):
        self.qtbot.wait(45)
        self._refresh_docks()

    def play_until(self, condition):
        """It stops in the first frame that will do, however slowly the machine draws."""
        playhead = self.session.playhead

        def stop_if_there():
            if condition():
                playhead.run(0.0)

        playhead.moved.connect(stop_if_there)
        self.keys("Space")
        self.until(lambda: not playhead.rate)
        playhead.moved.disconnect(stop_if_there)
        assert condition()

    def keys(self, *sequences):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        self.viewport.setFocus()
        for sequence in sequences:
            QTest.keySequence(self.viewport, QKeySequence(sequence))

    def seek(self, frame):
        timeline = self.window.timeline
        self.drag(timeline, QPointF(float(timeline.x_of(self.project.times[frame])), 20))
        if self.project.footage:
            self.until(
                lambda: (
                    self.session.loader.pictures
                    and self.session.loader.pictures.original
                    and self.session.shown_frame == frame
                )
            )

    def press(self, button):
        self.until(button.isEnabled)
        QTest.mouseClick(button, LEFT)

    def drag(self, widget, start, end=None, modifiers=NO_KEYS, steps=4, pause_ms=0):
        """A click, if there is no end. Positions keep their fractions, as on a HiDPI screen."""
        path = [] if end is None else [start + (end - start) * ((step + 1) / steps) for step in range(steps)]
        events = [
            (QEvent.Type.MouseMove, start, NO_BUTTON, NO_BUTTON),
            (QEvent.Type.MouseButtonPress, start, LEFT, LEFT),
        ]
        events += [(QEvent.Type.MouseMove, place, NO_BUTTON, LEFT) for place in path]
        for kind, place, button, held in [*events, (QEvent.Type.MouseButtonRelease, end or start, LEFT, NO_BUTTON)]:
            QApplication.sendEvent(widget, QMouseEvent(kind, place, widget.mapToGlobal(place), button, held, modifiers))
            if pause_ms:  # pyqtgraph drops moves that come too fast
                self.qtbot.wait(pause_ms)

    def on_screen(self, eye, point):
        return self.viewport.widget_position(
            eye, self.viewport.sights()[eye].framing.camera.project(np.asarray(point, float))
        )

    def click_in_both_eyes(self, point):
        for eye in (0, 1):
            self.drag(self.viewport, self.on_screen(eye, point))

    def when_asked(self, answer):
        """Call `answer` with the next modal dialog, which is about to block the test."""

        def look():
            if dialog := QApplication.activeModalWidget():
                answer(dialog)
            else:
                QTimer.singleShot(10, look)

        QTimer.singleShot(0, look)

    def name_file(self, path):
        self.when_asked(lambda dialog: (dialog.findChild(QLineEdit).setText(str(path)), dialog.accept()))

    def take_error(self):
        self.until(lambda: self.errors)
        for box in self.window.findChildren(QMessageBox):
            box.close()
        return self.errors.pop()

    def picture(self):
        self.viewport.grabFramebuffer()  # drawing is what asks for a new look
        self.until(lambda: not self.viewport.scenery.building)
        image = self.viewport.grabFramebuffer().convertToFormat(QImage.Format.Format_RGBX8888)
        return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
