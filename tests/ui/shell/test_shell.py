"""The manual, the search for commands, the undo history and the start page."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QTextCursor, QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QScrollArea

import handanim.ui
from handanim.core.assets import manual_folder
from handanim.project.file.autosave import Autosave
from handanim.ui import recovery
from handanim.ui.dialogs.new_take import NewTakeDialog
from handanim.ui.shell.command_search import CommandSearch
from handanim.ui.shell.help_pages import DIALOG_PAGES, DOCK_PAGES
from handanim.ui.shell.manual import Manual, anchor_of
from handanim.ui.workspaces import DOCKS

LEFT = Qt.MouseButton.LeftButton


def focused_in(ui, kind):
    ui.until(lambda: isinstance(QApplication.activeWindow(), kind) and QApplication.focusWidget(), 10)
    return QApplication.activeWindow()


def press(key):
    QTest.keyClick(QApplication.focusWindow(), key)


def test_each_dock_and_dialog_has_a_page_that_is_shipped():
    source = "".join(path.read_text(encoding="utf-8") for path in Path(handanim.ui.__file__).parent.rglob("*.py"))
    dialogs = set(re.findall(r"^class ([A-Z]\w+)\(\w*Dialog\)", source, re.MULTILINE)) - {"JobDialog"}
    assert set(DIALOG_PAGES) == dialogs
    assert set(DOCK_PAGES) == set(DOCKS)
    for address in [*DOCK_PAGES.values(), *DIALOG_PAGES.values()]:
        name, _, anchor = address.partition("#")
        headings = re.findall(r"^#+ (.*)", (manual_folder() / name).read_text(encoding="utf-8"), re.MULTILINE)
        assert anchor in ["", *map(anchor_of, headings)], address
    build = tomllib.loads((manual_folder().parent / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["hatch"]
    assert build["build"]["targets"]["wheel"]["force-include"]["docs"] == "handanim/docs"


def test_help_opens_the_right_page_with_links_and_pictures(ui):
    ui.keys("F1")
    manual = focused_in(ui, Manual)
    browser = manual.browser
    assert manual.address == "window.md"
    browser.setTextCursor(browser.document().find("turn or size an obj"))
    browser.moveCursor(QTextCursor.MoveOperation.Right)
    QTest.mouseClick(browser.viewport(), LEFT, pos=browser.cursorRect().center() - QPoint(4, 0))
    assert manual.address == "objects.md#correcting-them-in-the-window"
    ui.until(lambda: browser.cursorForPosition(QPoint(30, 12)).block().text() == "Correcting them in the window", 5)
    manual.back.trigger()
    assert manual.address == "window.md"

    QTest.mouseClick(ui.window.workspaces.docks["Start"].help_button, LEFT)
    assert manual.address == "tutorial.md"
    picture = browser.document().resource(QTextDocument.ResourceType.ImageResource, "images/kinematics.png")
    assert 300 < picture.width() < browser.viewport().width()
    manual.close()

    ui.keys()
    ui.dock("History")
    press(Qt.Key.Key_F1)
    assert manual.address == "window.md#undoing"


def test_the_search_finds_every_command_and_the_history_goes_to_any_step(ui):
    states = [ui.project]
    for note in ("One", "Two", "Three"):
        ui.session.edit(note, lambda project, note=note: replace(project, notes=(note,)))
        states.append(ui.project)
    ui.keys("Ctrl+F")
    search = focused_in(ui, CommandSearch)
    names = {command.name for command in search.found}
    assert names >= {
        *DOCKS,
        "About",
        "Set the scene",
        "Flat Slope",
        *(each.iconText() for each in ui.window.actions() if each.isVisible()),
    }
    QTest.keyClicks(search.query, "hist")
    press(Qt.Key.Key_Down)
    assert search.list.currentItem().text(0) == "Undo History"
    press(Qt.Key.Key_Return)
    assert ui.window.workspaces.docks["History"].isVisible()

    steps = ui.dock("History").steps
    ui.until(lambda: steps.count() == 4)
    for row in (1, 3, 0, 2):
        QTest.mouseClick(steps.viewport(), LEFT, pos=steps.visualItemRect(steps.item(row)).center())
        assert ui.project is states[row]
    ui.session.edit("Other", lambda project: replace(project, notes=()))
    ui.until(lambda: [steps.item(row).text() for row in range(1, steps.count())] == ["One", "Two", "Other"], 5)
    assert steps.currentRow() == 3


def test_the_start_page_fits_with_unsaved_work_and_enter_works_after_an_error(new_window, monkeypatch, tmp_path):
    copy = tmp_path / "copy.handanim"
    copy.touch()
    copy.with_suffix(".json").write_text('{"original": "a take with a fairly long name.handanim"}')
    monkeypatch.setattr(recovery, "abandoned", lambda: [Autosave(copy)])
    ui = new_window()
    ui.window.resize(1358, 690)  # what a title bar and a task bar leave of 1366×768
    page = ui.dock("Start").findChild(QScrollArea)
    assert page.verticalScrollBar().maximum() == 0
    assert page.widget().width() <= page.viewport().width()

    dialog = NewTakeDialog(ui.window, ui.session, print, [copy.with_suffix(".mp4")], None)
    dialog.open()
    for _ in range(3):
        dialog.complain("")
        focused_in(ui, NewTakeDialog)
        press(Qt.Key.Key_Return)
        ui.until(lambda: dialog.isVisible() and "copy.mp4" in dialog.problem.text(), 20)
    focused_in(ui, NewTakeDialog)
    press(Qt.Key.Key_F1)
    assert focused_in(ui, Manual).address == "window.md#a-new-take"
