import csv
import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog
from support import encode, is_light_skin, small_film

import handanim
from handanim.core.errors import SetupError
from handanim.presentation.trials import Protocol
from handanim.stimuli.variations.recipe import FACTORS
from handanim.ui.presenting.presenter import Presenter


def test_a_variation_is_previewed_added_rendered_compared_and_presented(ui, take, tmp_path):
    handanim.save(take, tmp_path / "take.handanim")
    ui.window.files.open(tmp_path / "take.handanim")
    animation = ui.project.animation
    ui.session.edit("Clear", lambda project: replace(project, design="[render]\nsize = [96, 72]\nfps = 5"))
    panel = ui.dock("Variations")
    ui.until(lambda: panel.guest.stimuli and panel.editors.keys() == FACTORS.keys())
    human = ui.picture()
    panel.editors["effector"].box.setCurrentText("robot")
    panel.editors["speed"].number.setValue(2.0)
    ui.until(lambda: panel.guest.stimuli[0].stimulus.recipe.speed == 2)
    assert np.abs(ui.picture() - human).max() > 60
    ui.keys("Space")
    ui.until(lambda: ui.session.playhead.frame > 40)
    ui.press(panel.add)
    assert ui.project.animation is animation

    catalog = ui.dock("Catalog")
    assert [catalog.tiles.item(row).text() for row in range(4)] == ["human, 1×", "human, 2×", "robot, 1×", "robot, 2×"]
    ui.press(catalog.levels.chips["Speed: 1×"])
    ui.until(lambda: catalog.tiles.count() == 2)
    catalog.tiles.selectAll()
    ui.until(lambda: len(catalog.guest.stimuli) == 2)
    left, right = np.array_split(is_light_skin(ui.picture()), 2, axis=1)
    assert left.sum() > 100 > right.sum()  # skin on the left, the robot on the right
    catalog.folder.edit.setText(str(tmp_path / "out"))
    ui.window.activateWindow()
    catalog.output.fps.setFocus()
    catalog.output.fps.selectAll()
    QTest.keyClicks(catalog.output.fps, "4")  # and no Enter
    ui.press(catalog.run)
    assert catalog.design.output.fps == 4
    ui.until(lambda: "not rendered" not in catalog.tiles.item(1).toolTip())

    ui.press(catalog.present)
    dialog = ui.window.findChildren(QDialog)[-1]
    for box in dialog.interval:
        box.setValue(0.0)
    dialog.start()
    QTest.keyClick(dialog.presenter, Qt.Key.Key_5)
    ui.until(lambda: dialog.outcome.text())
    assert "Finished: 2 of 2 trials" in dialog.outcome.text()
    dialog.reject()
    ui.session.open(take, tmp_path / "other.handanim")
    ui.until(lambda: catalog.folder.optional == tmp_path / "other catalog")


def test_the_variations_dock_offers_a_grasp_and_no_contact(ui, take):
    ui.session.open(take, None)
    panel = ui.dock("Variations")
    ui.until(lambda: panel.guest.stimuli and panel.editors.keys() == FACTORS.keys())
    for _ in range(2):
        QTest.keyClick(panel.editors["grasp"].box, Qt.Key.Key_Down)
    ui.until(lambda: "no grasp 2" in panel.preview.status.text())
    panel.editors["contact"].box.setCurrentText("off")
    QTest.keyClick(panel.editors["grasp"].box, Qt.Key.Key_Up)
    ui.until(lambda: panel.guest.stimuli and not panel.guest.stimuli[0].stimulus.has_contact)
    ui.press(panel.add)
    tiles = ui.dock("Catalog").tiles
    assert [tiles.item(row).text() for row in range(4)] == ["all, auto", "all, off", "1, auto", "1, off"]


@pytest.fixture
def movie(tmp_path):
    return encode(
        tmp_path / "a-lr.avi",
        np.tile(np.repeat([[200, 0, 0], [0, 0, 200]], 32, axis=0).astype(np.uint8), (30, 24, 1, 1)),
    )


def test_the_presenter_shows_each_eye_the_spot_and_the_patch_and_an_abort_keeps_the_log(qtbot, movie, tmp_path):
    presenter = Presenter(
        movie, Protocol(interval_s=(0, 0), photodiode=True, repeats=50), "top-bottom", tmp_path / "log", wait=False
    )
    presenter.resize(400, 600)
    presenter.show()
    qtbot.waitUntil(lambda: bool(presenter.presentation and presenter.presentation.screen.frame), timeout=30_000)
    qtbot.waitSignal(presenter.flipped).wait()
    image = QApplication.primaryScreen().grabWindow(presenter.winId()).toImage()
    assert [image.pixelColor(x, y).name() for x, y in ((100, 100), (100, 400), (200, 150), (5, 595))] == [
        "#c80000",
        "#0000c8",
        "#ffffff",
        "#ffffff",
    ]
    QTest.keyClick(presenter, Qt.Key.Key_Space)
    QTest.keyClick(presenter, Qt.Key.Key_Escape)
    with (tmp_path / "log" / "events.tsv").open() as file:
        assert {row["trial_type"] for row in csv.DictReader(file, delimiter="\t")} == {
            "stimulus",
            "response",
            "aborted",
        }
    run = json.loads((tmp_path / "log" / "run.json").read_text())
    assert (run["completed"], run["locked_to_refresh"]) == (
        False,
        False,
    )  # Xvfb has no refresh, and the log must say so
    presenter.deleteLater()


def test_the_key_that_begins_a_run_is_its_time_zero(qtbot, movie, tmp_path):
    presenter = Presenter(movie, Protocol(), log=tmp_path / "log")
    QTest.keyClick(presenter, Qt.Key.Key_5)  # before the stimulus has loaded or the display been measured
    pressed = time.perf_counter()
    presenter.resize(64, 64)
    presenter.show()
    qtbot.waitUntil(lambda: presenter.presentation is not None, timeout=30_000)
    passed = time.perf_counter() - pressed
    QTest.keyClick(presenter, Qt.Key.Key_Space)
    presenter.close()
    with (tmp_path / "log" / "events.tsv").open() as file:
        onsets = {row["trial_type"]: float(row["onset"]) for row in csv.DictReader(file, delimiter="\t")}
    assert onsets["response"] >= round(passed, 4)
    presenter.deleteLater()


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_trigger_codes_reach_a_serial_port(qapp, movie, tmp_path):
    listener, port = os.openpty()
    report = handanim.present(movie, interval=(0, 0), trigger_port=os.ttyname(port), log=tmp_path / "log")
    assert report["completed"]
    assert list(os.read(listener, 100)) == [0, 1, 0, 253, 0, 0]
    for end in (listener, port):
        os.close(end)
    with pytest.raises(SetupError, match="cannot be opened"):
        handanim.present(movie, trigger_port=str(tmp_path / "absent"))


def test_a_twin_is_compared_with_its_movie_by_a_wipe_and_a_difference(ui, take, tmp_path):
    with ThreadPoolExecutor(1) as other_thread:  # the window has this one's OpenGL
        ui.session.open(other_thread.submit(small_film, take, tmp_path / "film.mp4").result(), None)
    panel = ui.dock("Variations")
    ui.until(lambda: panel.guest.stimuli and panel.editors.keys() == FACTORS.keys())
    comparing = panel.preview.comparing
    assert comparing.isHidden()
    panel.editors["effector"].box.setCurrentText("robot")
    panel.editors["background"].box.setCurrentText("movie")
    panel.refresh()
    ui.until(comparing.isVisible)

    def skin_pixels():
        red, green, _ = np.moveaxis(ui.picture(), -1, 0)
        return np.sum((red > green + 25) & (green > 100))

    twin = ui.picture()
    without_hand = skin_pixels()
    comparing.activated.emit(comparing.findText("Wipe"))
    panel.guest.wipe = 1.0
    assert skin_pixels() > without_hand + 500
    comparing.activated.emit(comparing.findText("Difference"))
    assert np.median(ui.picture()) < 5 < twin.mean()


def test_the_variations_dock_previews_an_object_from_a_file(ui, take, tmp_path, monkeypatch):
    path = tmp_path / "other.handanim"
    handanim.save(replace(take, objects=(take.objects[0].resized(np.full(3, 25.0)),)), path)
    monkeypatch.setattr("handanim.ui.vary.factor_editors.ask_file", lambda *_: path)
    ui.session.open(take, None)
    panel = ui.dock("Variations")
    ui.until(lambda: panel.guest.stimuli and panel.editors.keys() == FACTORS.keys())
    panel.editors["object"].browse.trigger()
    ui.until(lambda: panel.guest.stimuli and panel.guest.stimuli[0].stimulus.take.objects[0].size.max() == 25)
    assert panel.editors["object"].box.currentText() == "other.handanim"
