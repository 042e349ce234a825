import numpy as np
import pytest
from closed_form import mimed_take

import handanim
from handanim import vary
from handanim.capture.image_folder import read_image
from handanim.formats.motion.landmark_table import read_landmark_table
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics, StimulusFrames

TAKE = mimed_take()
RENDER = {"size": [96, 72], "fps": 2, "format": "png"}
FIXED = {"effector": "ball", "background": "plain"}
CHOICES = [{"cut": "50%"}, {"reverse": True}, {"still": "contact"}, {"hold_first_seconds": 1, "hold_last_seconds": 0.5}]


def pictures(folder, row):
    return np.array([read_image(file) for file in sorted((folder / row["stim_file"]).iterdir())])


@pytest.mark.parametrize("has_room", [True, False])
def test_shared_pictures_are_drawn_once_and_equal_those_drawn_alone(tmp_path, monkeypatch, has_room):
    drawn = []
    frame = StimulusFrames.frame
    monkeypatch.setattr(StimulusFrames, "frame", lambda self, index: drawn.append(index) or frame(self, index))
    monkeypatch.setattr("handanim.stimuli.catalog.drawings._SPARED_BYTES", 0 if has_room else np.inf)
    design = {"render": RENDER, "fixed": FIXED, "conditions": CHOICES}
    rows = handanim.catalog(TAKE, design, tmp_path).rows
    assert (len(drawn) == len(vary(TAKE, fps=2).times)) == has_room
    with OffscreenRenderer() as renderer:
        for row, choice in zip(rows, CHOICES, strict=True):
            frames = StimulusFrames(vary(TAKE, fps=2, **FIXED, **choice), Optics((96, 72)))
            alone = [renderer.picture(*frames.frame(n), StereoMode.SIDE_BY_SIDE) for n in range(row["frames"])]
            np.testing.assert_array_equal(pictures(tmp_path, row), alone)
            assert len(read_landmark_table(tmp_path / row["landmarks_file"]).points) == row["frames"]


def test_held_frames_delay_the_events_and_change_no_movement():
    plain = vary(TAKE, cut="contact")
    held = vary(TAKE, cut="contact", hold_first_seconds=0.5, hold_last_seconds=0.2)
    np.testing.assert_array_equal(held.landmarks(), np.pad(plain.landmarks(), [(25, 10), (0, 0), (0, 0)], "edge"))
    assert held.events == pytest.approx({name: time + 0.5 for name, time in plain.events.items()})
    times = {name: plain.measures()[name] + 0.5 for name in ("peak_speed_time_s", "whole_peak_speed_time_s")}
    assert held.measures() == pytest.approx(plain.measures() | times)
    before, after = (handanim.analyse(each).movements[0] for each in (plain, held))
    assert after["start_s"] == pytest.approx(before["start_s"] + 0.5)
    assert after["peak_speed_mm_s"] == pytest.approx(before["peak_speed_mm_s"])
    assert held.reaches_in_frames()[0].start == pytest.approx(plain.reaches_in_frames()[0].start + 0.5)


def test_size_on_screen_and_motion_energy_agree_with_the_written_pictures(tmp_path):
    design = {
        "render": RENDER | {"size": [480, 360], "layout": "left"},
        "fixed": FIXED | {"mime": True},
    }
    (row,) = handanim.catalog(TAKE, design, tmp_path).rows
    levels = pictures(tmp_path, row) / 255
    assert row["size_on_screen"] == pytest.approx((levels.max(axis=3) > 0.1).mean(), rel=0.05)
    light = np.where(levels < 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4) @ [0.2126, 0.7152, 0.0722]
    assert row["motion_energy"] == pytest.approx(2 * np.abs(np.diff(light, axis=0)).mean(), rel=0.05)
