"""Keys and the wheel act on what has the focus."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QDoubleSpinBox, QSlider

from handanim.ui.common import widgets


def click(ui, widget, at):
    QTest.mouseClick(ui.window.windowHandle(), Qt.MouseButton.LeftButton, pos=widget.mapTo(ui.window, at))


def type_keys(ui, *sequences):
    for sequence in sequences:
        QTest.keySequence(ui.window.windowHandle(), QKeySequence(sequence))


def test_shortcuts_for_keys_act_only_in_the_editors_of_keys(ui):
    before = ui.project
    for title in ("Catalog", "Calibration"):
        panel = ui.dock(title)
        ui.viewport.setFocus()
        click(ui, panel, QPoint(2, 2))
        type_keys(ui, "Del", "Ctrl+A", "Del", "Ctrl+X", "]", "S")
        assert ui.project is before
        assert not ui.session.keys
    click(ui, ui.dock("Dope Sheet"), QPoint(2, 2))
    type_keys(ui, "Ctrl+A")
    assert ui.session.keys
    click(ui, ui.dock("Take"), QPoint(2, 2))
    type_keys(ui, "Del")
    assert ui.project is before
    click(ui, ui.window.timeline, QPoint(ui.window.timeline.width() // 2, 3))
    type_keys(ui, "Ctrl+A", "Del")
    assert ui.session.history.undo_label == "Delete keys"


def test_the_wheel_scrolls_past_fields_until_one_has_the_focus(ui):
    number = QDoubleSpinBox(value=5)
    choice = QComboBox()
    choice.addItems(["a", "b"])
    slider = QSlider(Qt.Orientation.Horizontal, value=50)
    page = widgets.scrolling(widgets.column(number, choice, slider, widgets.label("\n" * 200)))
    ui.window.workspaces.docks["Start"].panel.layout().insertWidget(0, page)
    ui.settle()

    def turn_wheel(field):
        page.verticalScrollBar().setValue(0)
        at = field.mapTo(ui.window, field.rect().center())
        QTest.wheelEvent(ui.window.windowHandle(), QPointF(at), QPoint(0, -120))
        QApplication.processEvents()
        return page.verticalScrollBar().value()

    assert all(turn_wheel(field) > 0 for field in (number, choice, slider))
    assert (number.value(), choice.currentIndex(), slider.value()) == (5, 0, 50)
    number.setFocus()
    assert turn_wheel(number) == 0
    assert number.value() == 4
