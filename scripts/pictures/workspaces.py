"""The pictures of the window. Each function gets a new window, and sets it up as a user would."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PIL.Image import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QDialog

from handanim.pipeline.demo import CALIBRATION, MOVIE
from handanim.project.figure_placement import ACTOR
from handanim.ui.dialogs.present import PresentDialog
from pictures import props
from pictures.window import Window

_REACHING = 32  # frames of the demo
_HOLDING = 46


def _choose(box: QComboBox, value: object) -> None:
    box.setCurrentIndex(box.findData(value))
    box.activated.emit(box.currentIndex())


def start(window: Window) -> Image:
    window.session.playhead.seek(_REACHING)
    return window.picture()


def tracked(window: Window) -> Image:
    window.open(props.DEMO, _REACHING)
    return window.picture()


def record(window: Window) -> Image:
    """The demo's movie stands in for a stereo camera."""
    capture = window.dock("Record", "Capture")
    _choose(capture.packing, "side-by-side")
    capture.cameras[0].choose(MOVIE)
    capture.folder.edit.setText("recordings")
    capture.connect_button.click()
    window.until(lambda: capture.guest.images)
    return window.picture()


def calibration(window: Window) -> Image:
    panel = window.dock("Record", "Calibration")
    panel.left.edit.setText(str(props.BOARD_MOVIE))
    _choose(panel.packing, "side-by-side")
    panel.run.click()
    window.settle()
    return window.picture()


def new_take(window: Window) -> Image:
    window.main.files.open_dropped([Path(MOVIE), Path(CALIBRATION)])
    return window.picture(window.main.findChildren(QDialog)[-1])


def correct(window: Window) -> Image:
    window.open(props.DOUBTFUL, 0)
    to_do = window.dock("Correct", "To Do")
    first = to_do.list.visualItemRect(to_do.list.item(0)).center()
    QTest.mouseClick(to_do.list.viewport(), Qt.MouseButton.LeftButton, pos=first)
    return window.picture()


def grid(window: Window) -> Image:
    window.open(props.FOUR_CAMERAS, 6)
    window.dock("Correct", "Take")
    return window.picture()


def scene(window: Window) -> Image:
    window.open(props.DEMO, _REACHING)
    window.dock("Correct", "Scene")
    window.press("1")
    window.main.viewport.take_up_object(0)
    return window.picture()


def animate(window: Window) -> Image:
    window.open(props.DEMO, _REACHING)
    curves = window.dock("Animate", "Curves")
    curves.channels.collapseAll()
    wrist = curves.channels.findItems("Wrist position", Qt.MatchFlag.MatchExactly)[0]
    curves.channels.itemClicked.emit(wrist, 0)
    window.press("1", "9", "Shift+O", "Shift+P")
    return window.picture()


def figure(window: Window) -> Image:
    window.open(props.DEMO, _HOLDING)
    window.dock("Figure", "Model").load(ACTOR)
    window.settle()
    window.press("1")
    window.main.viewport.display.look_from("whole-actor")
    return window.picture()


def kinematics(window: Window) -> Image:
    window.open(props.DEMO, _REACHING)
    window.dock("Measure", "Kinematics")
    return window.picture()


def vary(window: Window) -> Image:
    window.open(props.DEMO, _REACHING)
    window.session.edit("Clear the design", lambda project: replace(project, design=""))
    panel = window.dock("Vary", "Variations")
    window.until(lambda: panel.guest.stimuli)
    panel.editors["effector"].box.setCurrentText("robot")
    window.until(lambda: panel.guest.stimuli[0].stimulus.recipe.effector == "robot")
    window.press("1")
    window.session.guest_playhead.seek_time(window.session.project.times[_HOLDING])
    return window.picture()


def catalog(window: Window) -> Image:
    window.open(props.DESIGNED, _HOLDING)
    panel = window.dock("Catalog", "Catalog")
    panel.folder.edit.setText(str(props.CATALOG))
    panel.folder.chosen.emit()
    for row in (1, 2):
        panel.tiles.item(row).setSelected(True)
    window.until(lambda: len(panel.guest.stimuli) == 2)
    window.session.guest_playhead.seek_time(window.session.project.times[_HOLDING])
    return window.picture()


def study(window: Window) -> Image:
    window.open(props.DEMO, _REACHING)
    panel = window.dock("Study", "Study")
    panel.file.edit.setText(str(props.STUDY))
    panel.file.chosen.emit()
    window.until(lambda: panel.takes)
    return window.picture()


def present(window: Window) -> Image:
    dialog = PresentDialog(window.main, window.session, Path("catalog"))
    dialog.open()
    return window.picture(dialog)


PICTURES: dict[str, Callable[[Window], Image]] = {
    "start.png": start,
    "window.png": tracked,
    "record.png": record,
    "new-take.png": new_take,
    "scene.png": scene,
    "animate.png": animate,
    "figure.png": figure,
    "kinematics.png": kinematics,
    "vary.png": vary,
    "present.png": present,
    "calibration.png": calibration,
    "correct.png": correct,
    "grid.png": grid,
    "catalog.png": catalog,
    "study.png": study,
}
