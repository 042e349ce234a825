import shutil
import threading

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QDialog, QMessageBox, QPushButton
from support import ffmpeg

import handanim
from handanim.core import packs
from handanim.core.errors import SetupError
from handanim.ui import recovery
from handanim.ui.session import COMPLETING


def drop(ui, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    ui.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *keys))


def test_dropped_footage_is_tracked_after_the_form_comes_back_with_its_error(ui, demo_folder, tmp_path):
    ffmpeg("-i", demo_folder / "take-lr.mp4", "-frames:v", 8, tmp_path / "a.mp4")
    drop(ui, tmp_path / "a.mp4", demo_folder / "calibration.toml")
    dialog = ui.window.findChild(QDialog)
    dialog.reading.swap.setChecked(True)
    dialog.start()
    ui.until(lambda: "swapped" in dialog.problem.text() and dialog.isVisible())
    dialog.reading.swap.setChecked(False)
    dialog.start()
    ui.until(lambda: ui.project.tracks)
    assert (len(ui.project.times), ui.window.isWindowModified()) == (8, True)
    assert COMPLETING in ui.session.jobs.running
    assert not ui.project.hand.flesh.any()
    ui.session.playhead.seek(3)
    ui.session.set_key()
    keyed = ui.project.pose(ui.project.times[3]).position
    ui.until(lambda: COMPLETING not in ui.session.jobs.running)
    assert ui.project.hand.flesh.any()
    assert ui.project.pose(ui.project.times[3]).position == pytest.approx(keyed)


def test_points_are_fitted_exported_and_rendered(ui, demo_folder, tmp_path):
    (tmp_path / "a.csv").write_text("\n".join((demo_folder / "truth.csv").read_text().splitlines()[:5]))
    drop(ui, tmp_path / "a.csv")
    ui.window.findChild(QDialog).start()
    ui.until(lambda: ui.project.measured is not None)
    ui.name_file(tmp_path / "out")
    ui.keys("Ctrl+E", "Ctrl+R")
    dialog = ui.window.findChildren(QDialog)[-1]
    dialog.output.edit.setText(str(tmp_path / "out.mp4"))
    assert not dialog.playback.text()
    dialog.packing.setCurrentText("Anaglyph")
    assert "4:4:4" in dialog.playback.text()
    dialog.codec.setCurrentIndex(1)
    assert "each eye sees some" in dialog.playback.text()
    said = []
    ui.session.said.connect(said.append)
    dialog.start()
    ui.until(lambda: not ui.session.jobs.running)
    assert any("each eye sees some" in text for text in said)
    assert [handanim.inspect(tmp_path / name)["frames"] for name in ("out.csv", "out.mp4")] == [4, 4]


def test_a_job_is_cancelled_from_the_status_bar(ui):
    ended, results = threading.Event(), []

    def endless(progress):
        try:
            while not ended.wait(0.01):
                progress("Counting", 1, 2)
        finally:
            ended.set()

    ui.session.jobs.start("Endless", endless, results.append)
    ui.until(ui.window.job_bar.isVisible)
    ui.window.job_bar.cancel.trigger()
    ui.until(ended.is_set)
    ui.settle()
    assert (results, ui.window.job_bar.isVisible()) == ([], False)


def test_a_moved_movie_leaves_the_hand_in_view_and_is_relinked(ui, demo_folder, tmp_path):
    shutil.copy(demo_folder / "demo.handanim", tmp_path)
    drop(ui, tmp_path / "demo.handanim")
    ui.until(ui.window.banner.isVisible)
    picture = ui.picture()
    assert (picture[..., 0] > picture[..., 2] + 40).sum() > 1000
    drop(ui, demo_folder / "take-lr.mp4")
    ui.until(lambda: ui.session.loader.pictures)
    assert not ui.window.banner.isVisible()


def test_a_bad_file_is_reported_and_unsaved_work_is_not_dropped_unasked(ui, demo_folder, tmp_path):
    ui.keys("Shift+Up")
    edited = ui.project
    (tmp_path / "bad.handanim").write_text("<b>no</b>")
    drop(ui, tmp_path / "bad.handanim")
    assert "damaged" in ui.take_error()
    for attempt in (lambda: drop(ui, demo_folder / "demo.handanim"), ui.window.close):
        ui.when_asked(lambda box: box.button(QMessageBox.StandardButton.Cancel).click())
        attempt()
        assert (ui.project, ui.window.isVisible()) == (edited, True)


def test_work_is_recovered_after_a_crash_but_not_from_a_running_window(new_window, tmp_path):
    first = new_window()
    first.keys("Shift+Up")
    first.window.files.autosaver.write()
    first.until(lambda: not first.session.jobs.running)
    assert not recovery.abandoned()
    for path in list(
        (tmp_path / "state" / "autosave").iterdir()
    ):  # what a dead process leaves: files that nobody locks
        if path.suffix != ".lock":
            shutil.copy(path, path.with_stem("crashed"))
    second = new_window()
    second.press(
        next(button for button in second.dock("Start").findChildren(QPushButton) if button.text() == "Recover")
    )
    np.testing.assert_array_equal(second.project.landmarks(), first.project.landmarks())
    assert second.session.modified
    second.until(lambda: not recovery.abandoned())


def test_without_the_skin_pack_the_mannequin_stands_in(new_window, tmp_path, monkeypatch):
    def offline(pack, folder):
        raise SetupError("offline")

    monkeypatch.setenv("HANDANIM_CACHE", str(tmp_path))
    monkeypatch.setattr(packs, "_download", offline)
    ui = new_window()
    ui.until(lambda: "Showing the mannequin" in ui.window.statusBar().currentMessage())
    picture = ui.picture()
    assert (picture[..., 0] > picture[..., 2] + 40).sum() > 1000
