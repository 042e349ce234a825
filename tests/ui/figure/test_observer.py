from functools import partial

import numpy as np
import pytest

from handanim.pipeline.observer import train_observer


def test_train_watch_and_reach(ui, take, tmp_path, monkeypatch):
    pytest.importorskip("sklearn")
    monkeypatch.setattr("handanim.observer.training.cache_folder", lambda: tmp_path)
    monkeypatch.setattr("handanim.ui.figure.observer.train_observer", partial(train_observer, 200))
    ui.session.open(take, None)
    panel = ui.dock("Observer")
    ui.until(lambda: "not trained" in panel.status.text())
    ui.press(panel.train_button)
    ui.until(lambda: panel.tool.prediction)
    ui.seek(25)
    with_ball, prediction = ui.picture(), panel.tool.prediction
    prediction.estimates[25] = np.nan
    assert not np.array_equal(ui.picture(), with_ball)

    ui.press(panel.reach_button)
    ui.until(lambda: ui.project is not take)
    np.testing.assert_allclose(ui.project.target.position[:2], [-30, 320], atol=1)
    ui.until(lambda: panel.tool.prediction not in (None, prediction))
    assert ui.viewport.tool is panel.tool
