import numpy as np
import pytest

from handanim.figures.actor import actor
from handanim.formats.models.bdp import write_bdp
from handanim.ui.viewport.tool import Pointer


def test_a_dropped_model_is_listed_posed_dragged_and_undone(ui, tmp_path):
    write_bdp(tmp_path / "a.bdp", actor())
    hand = ui.picture()
    ui.window.files.open_dropped([tmp_path / "a.bdp"])
    panel = ui.dock("Model")
    ui.until(lambda: panel.tree.topLevelItemCount())
    assert ui.picture().shape != hand.shape or np.abs(ui.picture() - hand).max() > 60
    ui.seek(20)
    sight, wrist = ui.window.viewport.sights()[0], actor().index("l_wrist")
    start = sight.framing.project(panel.tool.points()[wrist])
    assert panel.tool.press(Pointer(sight, start))
    assert (panel.tree.currentItem().text(0), panel.role.currentData()) == ("l_wrist", "l_wrist")
    panel.tool.drag(Pointer(sight, start - [0, 40]))
    np.testing.assert_allclose(sight.framing.project(panel.tool.points()[wrist]), start - [0, 40], atol=3)
    panel.angles[0].setValue(10)
    assert ui.project.figure.curves["l_wrist.x"](ui.session.playhead.time) == pytest.approx(np.radians(10))
    for _ in range(3):
        ui.session.undo()
    assert ui.project.figure is None
