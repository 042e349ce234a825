"""Whatever a user names stays text."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QLabel, QLineEdit, QMenu, QMessageBox

import handanim
from handanim.editing import marker_edits
from handanim.ui.common.file_dialogs import ask_save_path

NAME = "<b>x a&b =1+1 [*]"


def rendered(markup):
    return QTextDocumentFragment.fromHtml(markup).toPlainText()


def test_names_stay_text_in_menus_lists_tips_legends_and_messages(ui, take, tmp_path):
    window, path = ui.window, tmp_path / f"{NAME}.handanim"
    handanim.save(replace(take, notes=(NAME,)), path)
    window.files.open(path)
    window.workspaces.save_layout(NAME)
    ui.session.edit(f"Turn {NAME}", lambda project: marker_edits.add_marker(project, NAME))
    assert window.windowHandle().title() == f"{NAME}.handanim* – handanim"
    for menu in window.findChildren(QMenu):
        menu.aboutToShow.emit()
    entries = {action for menu in window.findChildren(QMenu) for action in menu.actions() if "<b>" in action.text()}
    assert {action.iconText() for action in entries} == {str(path), NAME, f"Undo Turn {NAME}"}

    assert rendered(ui.dock("Start").recent.item(0).toolTip()) == str(path)
    assert ui.dock("Markers").list.topLevelItem(0).text(0) == NAME
    summary, kinematics = ui.dock("Take").summary, ui.dock("Kinematics")
    kinematics.compare({NAME: take})
    ui.until(lambda: len(kinematics.analyses) == 2 and NAME in summary.text())
    legend = kinematics.plots[0].getPlotItem().legend
    assert [label.item.toPlainText() for _, label in legend.items] == [path.name, NAME]

    window.files.open(tmp_path / "absent" / path.name)
    labels = [label for label in window.findChildren(QLabel) if NAME in label.text()]
    assert len(labels) >= 2
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
    assert NAME in ui.take_error()


def test_the_warning_before_overwriting_shows_the_name_as_it_is(ui, tmp_path):
    (path := tmp_path / "<b>x.csv").touch()
    seen = []

    def agree(box):
        seen.append((path.name in box.text(), box.textFormat()))
        box.button(QMessageBox.StandardButton.Yes).click()

    def name_it(dialog):
        dialog.findChild(QLineEdit).setText(str(path))
        ui.when_asked(agree)
        dialog.accept()

    ui.when_asked(name_it)
    assert ask_save_path(ui.window, "Save", tmp_path / "other.csv", {".csv": "Table"}) == path
    assert seen == [(True, Qt.TextFormat.PlainText)]
