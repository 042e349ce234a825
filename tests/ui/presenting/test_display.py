"""The flip, the keys, the screen's set-up and its rate, against simulated drivers and clocks."""

import csv
import ctypes
import json
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QScreen, QSurfaceFormat
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from support import encode

import handanim
from handanim.cli.main import main
from handanim.core.errors import SetupError
from handanim.presentation import event_clock
from handanim.presentation.display_setup import load_setup
from handanim.presentation.paradigm import Paradigm
from handanim.presentation.refresh import suited_fps
from handanim.presentation.showing import Showing
from handanim.presentation.trials import Protocol
from handanim.project.file.autosave import state_folder
from handanim.render.gl import GL, Geometry
from handanim.render.renderer import Renderer
from handanim.stimuli.catalog.design_text import design_tables
from handanim.ui.dialogs.present import PresentDialog
from handanim.ui.presenting import presenter as presenting
from handanim.ui.presenting.flips import FlipWindow, measure_flips
from handanim.ui.presenting.stereo_window import screen_name, setup_of


@pytest.fixture
def movie(tmp_path, monkeypatch):
    monkeypatch.setattr(presenting, "WARM_UP_FLIPS", 8)
    return encode(tmp_path / "a-lr.avi", np.full((2, 24, 64, 3), 128, np.uint8))


def test_a_flip_is_stamped_only_when_a_queued_swap_has_happened(qapp, monkeypatch):
    """This driver returns from a swap at once. Only finishing a later drawing waits for the flip."""
    drawn, flips = [], []
    monkeypatch.setattr(FlipWindow, "paintGL", lambda _: drawn.clear())
    monkeypatch.setattr(Geometry, "draw", lambda _: drawn.append(True))

    def finish():
        if drawn:
            time.sleep(0.01)
            flips.append(time.perf_counter())

    monkeypatch.setattr(GL, "glFinish", finish)
    stamps = measure_flips(4)
    assert len(stamps) == 4
    assert (np.array(stamps) >= flips[:4]).all()


def test_a_key_has_its_events_time_and_the_screen_stays_awake_for_the_run(qtbot, movie, tmp_path, monkeypatch):
    awake = []

    @contextmanager
    def refused(on_fail):
        awake.append(True)
        yield SimpleNamespace(active=False)
        awake.clear()

    def press(stamp_ms):
        event = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Space, Qt.KeyboardModifier.NoModifier)
        event.setTimestamp(stamp_ms % 2**32)
        QApplication.sendEvent(presenter, event)

    monkeypatch.setattr(presenting.keep, "presenting", refused)
    presenter = presenting.Presenter(movie, Protocol(interval_s=(9, 9)), log=tmp_path / "log")
    said = []
    presenter.warned.connect(said.append)
    presenter.begin()
    qtbot.waitUntil(lambda: "not locked" in " ".join(said), timeout=30_000)
    assert presenter.presentation is None  # it is said before the run
    assert awake
    assert "kept awake" in " ".join(said)
    first = event_clock.system_ms() - 300
    press(first)
    qtbot.waitUntil(lambda: presenter.presentation is not None, timeout=30_000)
    press(first + 120)
    presenter.close()
    assert not awake
    with (tmp_path / "log" / "events.tsv").open() as file:
        onsets = {row["trial_type"]: float(row["onset"]) for row in csv.DictReader(file, delimiter="\t")}
    assert onsets["response"] == pytest.approx(0.120, abs=0.02)


def test_windows_tick_count_may_wrap_and_a_foreign_stamp_is_refused(monkeypatch):
    kernel = SimpleNamespace(GetTickCount=lambda: 20)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(event_clock, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(event_clock, "time", SimpleNamespace(perf_counter=lambda: 7.0))
    assert event_clock.event_time(2**32 - 30) == pytest.approx(6.95)
    assert event_clock.event_time(1_000_000) is None


def test_the_window_sets_up_a_screen_and_follows_its_rate(ui, take, movie, monkeypatch):
    monkeypatch.setattr(QScreen, "refreshRate", lambda _: 143.9)
    ui.session.open(take, None)
    catalog = ui.dock("Catalog")
    ui.until(lambda: catalog.design is not None)
    assert catalog.design.output.fps == 72
    catalog.output.sides[0].setValue(640)
    assert design_tables(ui.project)["render"]["fps"] == 72

    dialog = PresentDialog(ui.window, ui.session, movie)
    dialog.start()
    assert "143.9 Hz is no multiple" in dialog.problem.text()
    assert dialog.presenter is None
    ui.press(dialog.set_up)
    window = dialog.setup_window
    guess = window.setup.screen_width_mm
    QTest.keyClick(window, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    for key in (Qt.Key.Key_Down, Qt.Key.Key_6, Qt.Key.Key_X, Qt.Key.Key_Return):
        QTest.keyClick(window, key)
    setup = setup_of(QApplication.primaryScreen())
    assert setup.screen_width_mm == pytest.approx(guess / 1.02, rel=1e-3)
    assert (setup.viewing_distance_mm, setup.swapped) == (695, ("row-interleaved",))
    assert "seen from 695 mm" in dialog.setup_text.text()
    dialog.reject()


def test_the_command_saves_a_setup_for_one_screen_and_resolution(qapp):
    with pytest.raises(SystemExit, match="0"):
        main(["display", "--width", "531", "--distance", "570"])
    with pytest.raises(SystemExit, match="2"):
        main(["display", "--width", "5", "--distance", "570"])
    screen = qapp.primaryScreen()
    setup = setup_of(screen)
    assert setup.screen_width_mm == 531
    assert load_setup("another", setup.screen_px) is None
    assert load_setup(screen_name(screen), (800, 600)) is None
    (state_folder() / "displays.json").write_text("[1]")
    with pytest.raises(SetupError, match="is damaged"):
        setup_of(screen)


def test_stimuli_that_cannot_be_at_true_scale_say_so(movie, tmp_path):
    optics = {"size": [32, 24], "screen_width_mm": 530, "viewing_distance_mm": 700}
    recipe = {"effector": "real", "background": "studio", "view": "cameras"}
    (tmp_path / "a.json").write_text(json.dumps({"render": {"optics": optics}, "recipe": recipe}))
    (tmp_path / "catalog.csv").write_text(f"stim_file,recipe_file\n{movie.name},a.json\n")
    for wanted in ("cannot be at true scale", "scale is unknown"):
        showing = Showing(tmp_path, None, None, None, true_scale=True)
        assert not showing.true_scale
        assert wanted in showing.warnings((1920, 1080), 60)[0]
        (tmp_path / "a.json").unlink(missing_ok=True)


def test_a_new_designs_rate_divides_the_displays():
    assert [suited_fps(hz) for hz in (0, 30, 59.94, 75, 100, 120, 165, 240)] == [60, 30, 60, 75, 50, 60, 55, 80]


def test_quad_buffer_is_refused_here_and_would_give_each_buffer_its_eye(qtbot, movie, tmp_path, monkeypatch):
    with pytest.raises(handanim.HandanimError, match="Quad-buffer stereo must be asked for"):
        handanim.present(movie, mode="quad-buffer", log=tmp_path / "refused")
    calls = []
    monkeypatch.setattr(QSurfaceFormat, "stereo", lambda _: True)
    monkeypatch.setattr(QSurfaceFormat, "setStereo", lambda *_: None)
    monkeypatch.setattr(GL, "glDrawBuffer", calls.append)
    monkeypatch.setattr(Renderer, "draw", lambda self, scenes, eyes, mode, *place: calls.append(mode))
    assert handanim.present(movie, mode="quad-buffer", interval=(0, 0), log=tmp_path / "granted")["completed"]
    assert calls[-5:] == [GL.GL_BACK_LEFT, "left", GL.GL_BACK_RIGHT, "right", GL.GL_BACK]


def test_the_dialog_offers_a_catalogs_varied_factors_as_blocks(ui, tmp_path):
    (tmp_path / "catalog.csv").write_text("stim_file,take,speed,fps\na.mp4,cup,1,30\nb.mp4,peg,1,60\n")
    dialog = PresentDialog(ui.window, ui.session, None)
    dialog.source.edit.setText(str(tmp_path))
    task = dialog.task
    assert [task.blocks.itemData(index) for index in range(task.blocks.count())] == [None, "repeat", "take"]
    task.blocks.setCurrentIndex(2)
    task.subject.setValue(3)
    task.catch.setValue(10)
    task.question.setText("Which?")
    assert task.paradigm() == Paradigm(3, "take", catch_fraction=0.1, question="Which?")
    dialog.reject()
