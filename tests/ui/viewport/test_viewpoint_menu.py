import pytest
from PySide6.QtWidgets import QInputDialog

from handanim.ui.viewport.viewpoint_menu import ViewpointMenu


def test_an_orbited_viewpoint_is_saved_and_returned_to(ui, monkeypatch):
    menu = ui.window.findChild(ViewpointMenu)
    display = menu._display

    def choose(text):
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if text in action.text()).trigger()

    choose("Side")
    display.turn(0.4, 0.2)
    eye = display.orbit.eye
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("Over shoulder", True))
    choose("Save This")
    choose("First-person")
    assert display.orbit.eye != pytest.approx(eye)
    choose("Over-shoulder")
    assert display.orbit.eye == pytest.approx(eye)
