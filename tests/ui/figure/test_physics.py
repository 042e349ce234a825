import sys

import numpy as np
import pytest

from handanim.core.arrays import length
from handanim.ui.viewport.tool import Pointer


def test_a_drag_pushes_the_hand_and_baking_is_one_edit(ui, take):
    pytest.importorskip("mujoco")
    ui.session.open(take, None)
    ui.seek(20)
    panel = ui.dock("Physics")
    ui.until(panel.bake.isEnabled)
    tool, sight = panel.tool, ui.window.viewport.sights()[0]
    simulation = tool.live.simulation
    wrist = simulation.body.index("wrist")
    start = simulation.positions[wrist]
    grabbed = sight.framing.project(start)
    assert tool.press(Pointer(sight, grabbed))
    tool.drag(Pointer(sight, grabbed - [0, 120]))
    for _ in range(15):
        tool.advance(0)
    tool.release()
    assert sight.framing.project(simulation.positions[wrist])[1] < grabbed[1] - 3
    for _ in range(90):
        tool.advance(0)
    assert length(simulation.positions[wrist] - start) < 2
    panel._timer.stop()  # drawing each step in software is what takes the time
    ui.press(panel.bake)
    ui.until(lambda: ui.project is not take)
    assert np.abs(ui.project.landmarks() - take.landmarks()).max() > 25
    ui.session.undo()
    assert ui.project is take


def test_without_the_extra_the_dock_says_how_to_install_it(ui, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    panel = ui.dock("Physics")
    ui.until(lambda: "handanim[mirror]" in panel.status.text())
    assert not panel.bake.isEnabled()
