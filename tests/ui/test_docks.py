import numpy as np
import pytest
from doubted_take import doubted_take
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QLabel, QScrollArea

import handanim
from handanim import edit
from handanim.ui.animate.dope_sheet import ROW_HEIGHT
from handanim.ui.timeline.time_strip import RULER_HEIGHT
from handanim.ui.workspaces import DOCKS


@pytest.fixture
def keyed(ui):
    project = handanim.blank_project()
    for time, angle in ((1.0, 1.0), (2.0, 0.2)):
        project = edit.set_key(project, time, angles={"index_mcp": angle})
    ui.window.files.take_on(project, "keys", unsaved=False)
    return ui


def frames_of(ui, channel):
    return np.round(ui.project.animation.curves[channel].times * 30).tolist()


def test_every_dock_fits_a_small_screen(filmed):
    layout = filmed.window.saveState()
    for title in DOCKS:
        filmed.window.restoreState(layout)  # so that none gains from the room that an earlier one took
        panel = filmed.dock(title)
        assert (filmed.window.width(), filmed.window.height()) == (1366, 740), title
        for area in panel.findChildren(QScrollArea):
            assert area.widget().minimumSizeHint().width() <= area.viewport().width(), title
        labels = [label for label in panel.findChildren(QLabel) if label.text()]
        assert all(label.textFormat() == Qt.TextFormat.PlainText for label in labels), title


def test_a_slider_drag_keys_its_finger_in_one_step_and_a_lock_disables_it(keyed):
    keyed.seek(45)
    panel, before = keyed.dock("Pose"), keyed.project
    slider = panel.sliders["ring_pip"]
    keyed.drag(slider, QPointF(20, 8), QPointF(900, 8))
    assert keyed.project.joint_angles(1.5)["ring_pip"] == pytest.approx(keyed.project.joint_limits()["ring_pip"][1])
    assert (frames_of(keyed, "ring_mcp"), frames_of(keyed, "position")) == ([0, 30, 45, 60], [0, 30, 60])
    keyed.keys("Ctrl+Z")
    assert keyed.project is before
    keyed.press(panel.locks["ring_pip"])
    keyed.until(lambda: not slider.isEnabled())
    panel.grip.menu().actions()[-1].trigger()
    angles = keyed.project.joint_angles(1.5)
    assert np.degrees([angles["ring_pip"], angles["middle_pip"]]) == pytest.approx([30, 98])


def test_the_dope_sheet_moves_copies_selects_and_deletes(keyed):
    sheet = keyed.dock("Dope Sheet").sheet

    def at(frame, row):
        return QPointF(float(sheet.x_of(frame / 30)), RULER_HEIGHT + (row + 0.5) * ROW_HEIGHT)

    keyed.drag(sheet, at(30, 4), at(36, 4))
    assert (frames_of(keyed, "index_mcp"), frames_of(keyed, "ring_mcp")) == ([0, 36, 60], [0, 30, 60])
    keyed.drag(sheet, at(60, 0), at(75, 0), Qt.KeyboardModifier.ControlModifier)
    assert frames_of(keyed, "position") == [0, 30, 60, 75]
    keyed.drag(sheet, at(20, 1), at(65, 2))
    keyed.keys("Ctrl+C", "Del")
    assert (frames_of(keyed, "rotation"), frames_of(keyed, "thumb_ip")) == ([0, 75], [0, 30, 60, 75])
    keyed.seek(10)
    keyed.keys("Ctrl+V", "]")
    assert frames_of(keyed, "rotation") == [0, 11, 40, 75]


def test_transport(keyed):
    playhead, visited = keyed.session.playhead, []
    for key, frame in ((".", 30), ("Right", 31), ("I", 31), (".", 60), ("Left", 59), ("O", 59), (",", 30), ("End", 89)):
        keyed.keys(key)
        assert playhead.frame == frame
    playhead.moved.connect(lambda: visited.append(playhead.frame))
    keyed.keys("J", "J")
    assert playhead.rate == -2
    keyed.until(lambda: (np.diff(visited) > 0).any())  # it came round the loop
    keyed.keys("K")
    assert (playhead.rate, min(visited) >= 31, max(visited)) == (0, True, 59)


def test_the_jump_goes_from_one_weak_stretch_to_the_next(ui, take):
    ui.window.files.take_on(doubted_take(take), "weak")
    for frame in (5, 40, 70, 5):
        ui.keys("W")
        assert ui.session.playhead.frame == frame


def test_a_layout_is_saved_and_survives_a_restart(new_window):
    ui = new_window()
    ui.keys("F5")
    ui.window.workspaces.docks["Dope Sheet"].close()
    ui.window.workspaces.save_layout("no sheet / <b>")
    again = new_window().window.workspaces
    again.load_layout("no sheet / <b>")
    assert [again.docks[title].isHidden() for title in ("Start", "Dope Sheet", "Curves")] == [True, True, False]
