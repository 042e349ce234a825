"""The check of the display, on a virtual screen that has no refresh."""

import pytest
import serial
from PySide6.QtWidgets import QDialog
from typer.testing import CliRunner

from handanim.cli.main import app
from handanim.ui.presenting import display_check


@pytest.fixture(autouse=True)
def few_flips(monkeypatch):
    monkeypatch.setattr(display_check, "_FLIPS", 55)


def test_the_command_draws_times_sends_codes_and_writes_its_report(qapp, terminal, tmp_path):
    path = tmp_path / "study" / "display.txt"
    result = CliRunner().invoke(app, ["doctor", "--display", "-o", str(path), "--trigger-port", terminal.name])
    report = path.read_text()
    assert result.exit_code == 2
    assert report in result.output
    assert [line[:11] for line in report.splitlines() if line.startswith("FAIL")] == ["FAIL  Flips"]
    assert report.count("ok    Screen, ") == report.count("ok    Rendering, ") == 8
    assert terminal.received() == [0, 1, 0, 2, 0, 4, 0, 8, 0, 16, 0, 32, 0, 64, 0, 128, 0, 0]


def test_the_help_menu_checks_and_opens_no_port_unasked(ui, tmp_path, monkeypatch):
    monkeypatch.setattr(serial, "Serial", lambda *_, **__: pytest.fail("a port was opened"))
    menu = ui.window.menuBar().actions()[-1].menu()
    next(action for action in menu.actions() if "display" in action.text()).trigger()
    dialog = ui.window.findChildren(QDialog)[-1]
    dialog.report.setText(str(tmp_path / "display.txt"))
    dialog.start()
    assert "not tried, as no port was named" in dialog.outcome.toPlainText()
    assert dialog.outcome.toPlainText() + "\n" == (tmp_path / "display.txt").read_text()
    dialog.reject()
