from PySide6.QtWidgets import QMessageBox

import handanim
from handanim.ui.dialogs.batch import BatchDialog, SplitDialog


def told(ui):
    ui.until(lambda: ui.window.findChild(QMessageBox))
    box = ui.window.findChild(QMessageBox)
    text = box.text()
    box.close()
    return text


def test_the_open_project_is_split(ui, tmp_path):
    ui.window.files.split.trigger()
    dialog = ui.window.findChild(SplitDialog)
    dialog.folder.edit.setText(str(tmp_path / "takes"))
    dialog.start_button.click()
    assert told(ui).startswith("1 take:")
    (file,) = (tmp_path / "takes").glob("*.handanim")
    assert handanim.load(file).events == ui.project.events


def test_a_folder_shows_its_grouping_before_it_is_reconstructed(ui, tmp_path):
    (tmp_path / "broken.mp4").write_text("no movie")
    ui.window.files.batch.trigger()
    dialog = ui.window.findChild(BatchDialog)
    dialog.movies.edit.setText(str(tmp_path))
    dialog.movies.chosen.emit()
    ui.until(lambda: "broken: broken.mp4" in dialog.grouping.toPlainText())
    dialog.start_button.click()
    assert "1 failed" in told(ui)
    assert "broken.mp4" in (tmp_path / "takes" / "takes.csv").read_text(encoding="utf-8")
