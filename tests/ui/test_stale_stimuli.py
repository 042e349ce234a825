"""Stale stimuli, triggers and a scanner's key, through the window, the command line and Python."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog
from support import encode
from typer.testing import CliRunner

import handanim
from handanim import edit
from handanim.cli.main import app
from handanim.presentation.run_log import RunLog
from handanim.presentation.trials import Protocol
from handanim.ui.presenting import present
from handanim.ui.presenting.presenter import Presenter

DESIGN = '[render]\nsize = [32, 24]\nfps = 1\n[fixed]\neffector = "point-light"\n'


def test_every_way_of_presenting_tells_of_a_changed_project_first(ui, take, tmp_path, monkeypatch):
    path = tmp_path / "take.handanim"
    handanim.save(replace(take, design=DESIGN), path)
    ui.window.files.open(path)
    dock = ui.dock("Catalog")
    ui.press(dock.run)
    ui.until(lambda: "not rendered" not in dock.tiles.item(0).toolTip())
    ui.session.edit("Fist", lambda project: edit.set_key(project, 0.0, grip="fist"))
    ui.press(dock.present)
    dialog = ui.window.findChildren(QDialog)[-1]
    dialog.start()
    assert dialog.presenter is None
    assert "do not show the open project" in dialog.problem.text()
    dialog.start()
    dialog.presenter.close()
    dialog.reject()
    run = json.loads(next(tmp_path.glob("take catalog/runs/*/run.json")).read_text())
    assert "do not show the open project" in run["warnings"][0]
    assert next(iter(run["stimuli"]["records"].values()))["handanim_version"]

    def stop(*_, **__):
        raise handanim.HandanimError("The run would begin now.")

    monkeypatch.setattr(present, "Presenter", stop)
    with pytest.warns(UserWarning, match="do not show"), pytest.raises(handanim.HandanimError, match="would begin"):
        handanim.present(dock.folder.path, project=ui.project)
    handanim.save(ui.project, path)
    printed = CliRunner().invoke(app, ["present", str(dock.folder.path)]).output
    assert f"Warning: 1 of 1 stimuli do not show {path}" in printed


@pytest.mark.parametrize("disk_is_full", [False, True])
def test_only_the_scanner_begins_a_run_and_any_ending_lowers_the_lines(
    qtbot, terminal, tmp_path, monkeypatch, disk_is_full
):
    movie = encode(tmp_path / "a-lr.avi", np.zeros((30, 24, 64, 3), np.uint8))
    protocol = Protocol(interval_s=(0, 0), trigger_port=terminal.name, scanner_key="5")
    presenter = Presenter(movie, protocol, log=tmp_path / "log")

    def end_at_the_onset(log, *cells):
        if cells[-1] == 1 and disk_is_full:
            raise OSError("The disk is full")
        if cells[-1] == 1:
            presenter.presentation.finished = True
            monkeypatch.setattr(presenter.presentation, "_following", lambda screen, when: screen)

    monkeypatch.setattr(RunLog, "flip", end_at_the_onset)
    for key in (Qt.Key.Key_Space, Qt.Key.Key_5, Qt.Key.Key_5):
        QTest.keyClick(presenter, key)
    presenter.resize(64, 64)
    with qtbot.waitSignal(presenter.ended, timeout=30_000):
        presenter.show()
    assert terminal.received() in ([0, 1, 0], [0, 1, 0, 0])  # the pulse may end before the port is closed
    assert bool(presenter.error) == disk_is_full
    with (tmp_path / "log" / "events.tsv").open() as file:
        keys = [row for row in csv.DictReader(file, delimiter="\t") if row["key"] != "n/a"]
    assert [row["trial_type"] for row in keys] == ["volume", "volume"]
    assert keys[0]["onset"] == "0.0000"
    presenter.deleteLater()
