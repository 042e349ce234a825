import numpy as np
import pytest
from head_films import Bust, film

from handanim.capture import live
from handanim.capture.writer import write_movie
from handanim.core import packs
from handanim.editing import figure_edits


@pytest.mark.parametrize("camera", [False, True])
def test_from_pictures_to_keys(filmed, tmp_path, monkeypatch, camera):
    movie, keyed, key_body = tmp_path / "head.mp4", [], figure_edits.key_body
    pictures = list(film(Bust(packs.ensure(packs.HUMAN_HAND)), [None, (np.radians(20), 0.0)]))
    write_movie(movie, [pictures[0]] * 3 + [pictures[1]] * 3, 20)
    in_view = [pictures[0]]

    class Camera(live.StandIn):
        def read(self):
            return live.Shot(in_view[0], super().read().time)

    monkeypatch.setattr(live, "DeviceCamera", lambda *_: Camera(movie, None, live.time.perf_counter(), loop=True))
    monkeypatch.setattr(figure_edits, "key_body", lambda project, body: keyed.append(body) or key_body(project, body))
    before, panel = filmed.project, filmed.dock("Head")
    panel.connect_to("0" if camera else str(movie))
    filmed.until(panel.learn.isEnabled)
    assert not panel.key.isEnabled()
    panel.empty.setValue(3)
    panel.learn.click()
    filmed.until(lambda: panel.watcher.background)
    in_view[0] = pictures[1]
    filmed.until(lambda: "to their right\n" in panel.reading.text())
    if camera:
        panel.record_button.click()
        filmed.until(lambda: len(panel.recorded) > 2)
        panel.record_button.click()
    panel.key.click()
    filmed.until(lambda: filmed.project is not before or filmed.errors)
    assert np.degrees(np.arcsin(-keyed[0].rotations["skullbase"][-1, 0, 1])) == pytest.approx(20, abs=4)
    feed = panel.watcher.feed
    panel.parentWidget().close()
    filmed.until(lambda: not feed.running)
