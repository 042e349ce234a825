import pytest

from handanim.editing.proposals import propose
from handanim.project.file import storage
from handanim.stimuli.catalog.design import read_design


def test_the_study_dock_lists_matches_and_opens_takes(ui, take, tmp_path):
    storage.save(take, tmp_path / "first.handanim")
    design = tmp_path / "study.toml"
    design.write_text('[takes]\nfirst = "first.handanim"\nlost = "lost.handanim"\n')
    panel = ui.dock("Study")
    panel.file.edit.setText(str(design))
    panel.file.chosen.emit()
    ui.until(lambda: len(panel.takes) == 2)
    assert "lost.handanim" in panel.table.item(1, 5).text()
    assert len(panel.overlay.plots["speed"].listDataItems()) == 1

    panel.table.selectRow(1)
    ui.press(panel.remove)
    way = panel.match.ways["reach_seconds"]
    way.setCurrentText("Set to")
    way.activated.emit(way.currentIndex())
    panel.match.values["reach_seconds"].setValue(2.0)
    assert read_design(design).match.reach_seconds == 2.0
    events = propose(take).events
    speed = (events["contact"] - events["onset"]) / 2
    ui.until(lambda: [each.changes and each.changes.speed for each in panel.takes] == [pytest.approx(speed)])

    panel.table.selectRow(0)
    ui.press(panel.correct)
    ui.until(lambda: ui.session.path == tmp_path / "first.handanim")
    assert ui.window.workspaces.current == "Correct"
