import numpy as np
import pytest
from boards import Photographer, waved
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox
from support import encode, lens_camera

import handanim
from handanim.calib.board import DEFAULT_BOARD, Board
from handanim.calib.known_points import KnownPoints
from handanim.calib.triangulate import project_all
from handanim.ui.record.board_field import BoardDialog

RIG = lens_camera(), lens_camera(eye=(90.0, -600.0, 300.0))


def choose(box: QComboBox, value):
    box.setCurrentIndex(box.findData(value))
    box.activated.emit(box.currentIndex())


def test_from_a_live_camera_to_a_saved_calibration(ui, tmp_path):
    board = Board.parse(DEFAULT_BOARD)
    eyes = [Photographer(camera, board) for camera in RIG]
    movie = encode(
        tmp_path / "a.avi", [np.hstack([eye(*pose) for eye in eyes]) for pose in waved(RIG[0], board, 12)], fps=15
    )
    capture = ui.dock("Capture")
    choose(capture.packing, "side-by-side")
    capture.cameras[0].addItem("stand-in", str(movie))
    choose(capture.cameras[0], str(movie))
    capture.folder.edit.setText(str(tmp_path))
    ui.press(capture.connect_button)
    ui.until(lambda: capture.guest.images)
    assert ui.picture().max() > 200
    ui.press(capture.record_button)
    ui.until(lambda: capture.rig.recording.frames[0] >= 12)
    ui.press(capture.record_button)
    assert "0 dropped" in capture.status.text()
    ui.press(capture.calibrate)
    ui.press(capture.connect_button)

    calibration = ui.dock("Calibration")
    ui.press(calibration.run)
    ui.until(lambda: calibration.grade.text() and not ui.session.jobs.running)
    assert calibration.result.baseline_mm == pytest.approx(90, abs=1)
    assert (np.abs(ui.picture() - [0x57, 0xC7, 0x85]).max(axis=2) < 8).sum() > 100  # the corners are marked
    ui.name_file(tmp_path / "rig")
    ui.press(calibration.save)
    assert handanim.inspect(tmp_path / "rig.toml")["unit"] == "mm"

    ui.press(calibration.board)
    form = calibration.board.findChild(BoardDialog)
    drawn = form.picture.pixmap().toImage()
    form.square.setValue(20)
    assert "smaller than its square" in form.problem.text()
    assert not form.use.isEnabled()
    QTest.keyClick(form.kind, Qt.Key.Key_Down)
    assert form.picture.pixmap().toImage() != drawn
    ui.press(form.use)
    assert str(calibration.board.board) == "chessboard:6x4:20"  # 7 by 5 squares
    assert not calibration.save.isEnabled()
    assert calibration.grade.text() == "Calibrate again"
    ui.press(calibration.run)
    QTest.keyClicks(calibration.left.edit, "x")
    assert "Calibrating" not in ui.session.jobs.running
    ui.dock("Pose")
    assert ui.viewport.tool is ui.viewport.pose_tool


def test_points_are_clicked_and_a_wrong_one_is_singled_out(ui, tmp_path):
    points = np.random.default_rng(0).uniform(-150, 150, (14, 3))
    panel, pixels = ui.dock("Calibration"), project_all(RIG, points)
    choose(panel.method, "points")
    choose(panel.radial, 1)
    panel.left.edit.setText(str(encode(tmp_path / "a.avi", np.full((1, 480, 1280, 3), 90, np.uint8))))
    choose(panel.packing, "side-by-side")
    ui.until(lambda: panel.tool.images)
    panel.points.set_known(KnownPoints(points, np.full_like(pixels, np.nan)))
    ui.press(panel.run)
    ui.until(lambda: "at least 7" in panel.verdict.text())
    assert not panel.save.isEnabled()
    pixels[0, 4] += 25
    for row in range(14):
        panel.points.table.setCurrentCell(row, 0)
        for eye in (0, 1):
            ui.drag(ui.viewport, ui.viewport.widget_position(eye, pixels[eye, row]))
    ui.press(panel.run)
    ui.until(lambda: panel.result)
    assert "Point 5 " in panel.verdict.text()
    assert float(panel.points.table.item(4, 3).text()) == pytest.approx(35, abs=1)
    assert (np.abs(ui.picture() - [0x4D, 0xA3, 0xFF]).max(axis=2) < 40).sum() > 500  # the box is drawn
    QTest.keyClicks(panel.right.edit, "b.avi")
    assert not panel.save.isEnabled()


def test_the_take_is_nudged_trimmed_rectified_and_played_from_a_small_memory(filmed):
    panel, session = filmed.dock("Take"), filmed.session
    panel.cameras.rows[1].offset.setValue(0.3)
    filmed.until(lambda: filmed.project.footage.source.offset == pytest.approx(0.01))
    filmed.keys("I", "End", "O")
    filmed.press(panel.trim)
    assert filmed.project.frames[0] == 30
    panel.budget.setValue(50)
    filmed.until(lambda: "54 of 54 frames are in memory at 75%" in session.loader.status)
    filmed.seek(5)
    before = filmed.picture()
    panel.rectified.click()
    assert np.abs(filmed.picture() - before).max() > 50
    filmed.keys("Space")
    filmed.until(lambda: session.loader.pictures.images[0].shape[1] == 600)
    filmed.keys("K")
    stopped = session.playhead.frame
    filmed.keys("Ctrl+Z")
    assert (len(session.playhead.times), session.playhead.frame) == (84, 30 + stopped)
    filmed.until(lambda: session.loader.pictures.images[0].shape[1] == 800)


def test_three_cameras_are_recorded_and_any_two_are_shown(ui, tmp_path):
    capture = ui.dock("Capture")
    choose(capture.count, 3)
    for box, grey in zip(capture.cameras, (40, 120, 200), strict=False):
        box.choose(str(encode(tmp_path / f"{grey}.avi", np.full((4, 48, 64, 3), grey, np.uint8))))
    capture.folder.edit.setText(str(tmp_path))
    choose(capture.shown.boxes[1], 2)
    ui.press(capture.connect_button)
    ui.until(lambda: capture.guest.images)
    assert [image.mean() for image in capture.guest.images] == pytest.approx([40, 200], abs=3)
    ui.press(capture.record_button)
    ui.until(lambda: min(capture.rig.recording.frames) >= 2)
    ui.press(capture.record_button)
    ui.press(capture.calibrate)
    ui.press(capture.connect_button)

    calibration = ui.dock("Calibration")
    assert calibration.more[0].path.name.endswith("-cam2.mkv")
    assert [field.isVisible() for field in calibration.more[:3]] == [True, True, False]
    choose(calibration.shown.boxes[0], 2)
    ui.until(lambda: calibration.tool.shown_cameras == (2, 1))
    assert [image.mean() for image in calibration.tool.images] == pytest.approx([200, 120], abs=3)
