from dataclasses import replace

import numpy as np
import pytest
from doubted_take import doubted_take
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import handanim
from handanim.core.origin import Origin
from handanim.ui.common import theme
from handanim.ui.viewport.correct_tool import landmark_marks


@pytest.fixture
def doubted(new_window, take, tmp_path):
    handanim.save(doubted_take(take), tmp_path / "take.handanim")
    return new_window(tmp_path / "take.handanim")


def test_stretches_leave_the_list_when_mended_or_accepted(doubted):
    ui = doubted
    dock = ui.dock("To Do")

    def titles():
        ui.settle()
        return [dock.list.item(row).text().splitlines()[0] for row in range(dock.list.count())]

    def click(row):
        place = dock.list.visualItemRect(dock.list.item(row)).center()
        QTest.mouseClick(dock.list.viewport(), Qt.MouseButton.LeftButton, pos=place)

    assert titles() == ["Frames 5 to 8", "Frame 40", "Frames 70 to 72"]
    assert dock.list.item(1).text().endswith("Check: index finger (tip).")
    click(0)
    ui.press(dock.accept)
    assert titles() == ["Frame 40", "Frames 70 to 72"]
    ui.seek(0)
    ui.keys("W")
    assert ui.session.playhead.frame == 40
    ui.keys("Ctrl+Z")
    assert len(titles()) == 3

    click(1)
    assert ui.viewport.tool is ui.viewport.correct_tool
    ui.viewport.display.work_in(1)
    sight = ui.viewport.sights()[1]
    pixels = ui.project.tracks.pixels[1, 40]
    _, bones, _, _, _, rings, *_ = landmark_marks(ui.session, sight, 40, pixels)
    np.testing.assert_allclose(rings[:, :2], sight.framing.from_picture(pixels[[8]]), atol=0.01)
    np.testing.assert_allclose(bones[::4, 6:9], [theme.rgba(each)[:3] for each in theme.SERIES[:5]], atol=1e-6)
    ui.drag(ui.viewport, ui.viewport.widget_position(1, pixels[8]), ui.on_screen(1, ui.project.landmarks()[40, 8]))
    ui.until(lambda: dock.list.count() == 2, seconds=5)
    assert titles() == ["Frames 5 to 8", "Frames 70 to 72"]


def test_a_dragged_fingertip_bends_its_end_joint_with_the_middle_one(doubted):
    ui = doubted
    ui.keys("F4", "P")
    ui.seek(36)
    ui.settle()
    time = ui.project.times[36]
    points = ui.project.landmarks(time)
    before = ui.project.joint_angles(time)
    ui.drag(ui.viewport, ui.on_screen(0, points[8]), ui.on_screen(0, 0.5 * (points[8] + points[5])))
    after = ui.project.joint_angles(time)
    middle, end = (after[name] - before[name] for name in ("index_pip", "index_dip"))
    assert middle > np.radians(15)
    assert 0.5 < end / middle < 0.8


def test_putting_a_guessed_object_in_the_grip_keeps_a_typed_size_and_the_contact(doubted):
    ui = doubted
    ui.session.edit("Guess", lambda project: project.with_object(0, replace(project.target, origin=Origin.GUESSED)))
    page = ui.dock("Scene").objects
    height = page.extents.boxes[2]
    height.setFocus()
    height.selectAll()
    QTest.keyClicks(height, "77")
    QTest.keyClick(height, Qt.Key.Key_Return)
    typed = ui.project
    ui.seek(30)
    ui.press(page.in_grip)
    assert typed.target.size[2] == 77
    np.testing.assert_array_equal(ui.project.target.size, typed.target.size)
    assert ui.project.events == typed.events
    assert not np.allclose(ui.project.target.position, typed.target.position)
