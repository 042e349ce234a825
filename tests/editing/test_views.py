"""Edits of a take with three cameras and two hands, whose tracks are exact."""

from dataclasses import replace

import numpy as np
import pytest
from three_views import OFFSETS, three_view_take

import handanim
from handanim import edit
from handanim.core.errors import InputError
from handanim.ik.views import pixel_errors


@pytest.fixture(scope="module")
def three(take, tmp_path_factory):
    return three_view_take(take, tmp_path_factory.mktemp("views"))


def names(project):
    return [camera.name for camera in project.all_cameras]


def test_another_right_eye_keeps_the_frames_and_moves_the_tracks(three):
    changed = edit.set_stereo_pair(three, "a", "c")
    assert names(changed) == ["a", "c", "b"]
    assert changed.times is three.times
    assert np.array_equal(changed.tracks.pixels[1], three.tracks.pixels[2], equal_nan=True)
    assert changed.footage.source.paths[1].stem == "c"


def test_another_left_eye_brings_its_frames_and_says_what_is_dropped(three, tmp_path):
    marked = edit.place_marker(edit.add_marker(three, "m"), "m", three.times[8], left=(50, 40), right=(45, 40))
    handanim.save(edit.set_stereo_pair(marked, "c", "a"), tmp_path / "a.handanim")
    changed = handanim.load(tmp_path / "a.handanim")
    assert names(changed) == ["c", "a", "b"]
    assert changed.times == pytest.approx(three.times[:-3] + OFFSETS[2], abs=1e-3)
    assert np.allclose(changed.landmarks(three.times), three.landmarks())
    assert np.nanmedian(pixel_errors(changed.all_cameras, changed.tracks, changed.landmarks())) < 0.05
    with changed.footage.open() as movie:
        assert np.allclose(movie.view_times[:, changed.frames], changed.tracks.times)
    assert "dropped 3 frame(s) in which it did not run" in changed.notes[-1]
    assert changed.markers[0].pixels_at(changed.times[5], 3)[1:].tolist() == [[50, 40], [45, 40]]


def test_a_landmark_is_corrected_in_any_view_and_left_means_the_first(three):
    pixel = three.tracks.pixels[2, 10, 8] + 3
    corrected = edit.correct_landmark(three, 10, "index_tip", "c", pixel)
    assert np.argwhere(np.isfinite(corrected.tracks.corrections[..., 0])).tolist() == [[2, 10, 8]]
    assert np.linalg.norm(three.all_cameras[2].project(corrected.landmarks()[10, 8]) - pixel) < 3
    with pytest.raises(InputError, match="a, b, c"):
        edit.correct_landmark(three, 10, "index_tip", "d", pixel)
    moved = edit.set_stereo_pair(corrected, "c", "a")
    assert np.isnan(edit.correct_landmark(moved, 7, "index_tip", "left", None).tracks.corrections).all()


def test_a_marker_is_placed_from_any_two_views(three):
    point = three.landmarks()[8, 8]
    pixels = {camera.name: camera.project(point) for camera in three.all_cameras[1:]}
    marked = edit.place_marker(edit.add_marker(three, "m"), "m", three.times[8], pixels=pixels)
    assert marked.markers[0].points[0] == pytest.approx(point, abs=0.01)


def test_an_offset_shifts_one_view_of_both_hands(three):
    both = replace(three, hands=three.hands * 2)
    changed = edit.set_offset(both, OFFSETS[2] + 0.004, view="c")
    assert [view.offset for view in changed.views] == pytest.approx([0, 0, OFFSETS[2] + 0.004])
    for hand in changed.hands:
        assert hand.tracks.times[:, 10] - three.tracks.times[:, 10] == pytest.approx([0, 0, 0.004])
    with pytest.raises(InputError, match="counted from the first camera, 'a'"):
        edit.set_offset(three, 0.1, view="a")
    with pytest.raises(InputError, match="two cameras"):
        edit.set_stereo_pair(three, "b", 1)
