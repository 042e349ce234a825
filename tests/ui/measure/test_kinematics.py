from dataclasses import replace

import pytest
from PySide6.QtWidgets import QDialog

from handanim.formats.motion.trc import write_trc
from handanim.ui.common import widgets


def test_markers_are_mapped_fitted_measured_and_compared(ui, take, tmp_path):
    write_trc(tmp_path / "a.trc", ["<b>", "Thumb", "Index"], take.fps, take.landmarks()[:, [0, 4, 8]])
    ui.window.files.open_dropped([tmp_path / "a.trc"])
    dialog = ui.window.findChildren(QDialog)[-1]
    ui.until(lambda: dialog.places)
    assert [box.currentData() for box in dialog.places] == [None, "thumb_tip", "index_tip"]
    widgets.select(dialog.places[0], "wrist")
    dialog.start()
    ui.until(lambda: ui.project.measured is not None)

    panel = ui.dock("Kinematics")
    ui.until(lambda: panel.analyses)
    assert panel.table.item(0, 0).text() == "reach"
    panel.table.cellClicked.emit(1, 0)
    assert panel.plots[0].playhead_line.value() == pytest.approx(panel.analyses[0].movements[1]["start_s"], abs=0.02)
    ui.session.edit("Design", lambda project: replace(project, design="[factors]\nspeed = [0.5]"))
    panel.compare_variations()
    panel.compare({"absent": tmp_path / "absent.c3d"})
    ui.until(lambda: len(panel.analyses) == 2)
    plain, slow = (each.reaches[0]["peak_speed_mm_s"] for each in panel.analyses)
    assert slow == pytest.approx(plain / 2, rel=0.03)
    assert "absent.c3d" in panel.status.text()
