from dataclasses import replace

import numpy as np
from handover import handover
from PySide6.QtCore import Qt

import handanim


def test_edits_go_to_the_active_hand_and_the_file_keeps_its_order(ui, take, tmp_path):
    session = ui.session
    chooser = ui.window.hands
    assert not chooser.box.isVisible()
    opened = handover(take)
    session.open(opened, tmp_path / "two.handanim")
    ui.keys("H")
    assert chooser.box.currentText() == "Left hand"
    assert not session.modified
    session.set_pose("Raise", replace(session.pose, position=session.pose.position + np.array([0, 0, 30])))
    ui.keys("Ctrl+S")
    right, left = handanim.load(tmp_path / "two.handanim").hands
    np.testing.assert_allclose(right.pose(0.0).position, opened.hands[0].pose(0.0).position)
    np.testing.assert_allclose(left.pose(0.0).position - opened.hands[1].pose(0.0).position, [0, 0, 30], atol=1e-3)
    session.undo()
    assert session.document is opened

    viewport = ui.window.viewport
    ui.settle()
    wrist = viewport.sights()[0].framing.camera.project(opened.landmarks(0.0)[9])
    ui.qtbot.mouseClick(viewport, Qt.MouseButton.LeftButton, pos=viewport.widget_position(0, wrist).toPoint())
    assert session.project.hand.side == "right"
