"""Accuracy on other people's recordings. These skip when the data is not there."""

import numpy as np
import pytest
from support import distances, ffmpeg, shared

import handanim
from handanim.core.errors import TrackingError, UnitError
from handanim.formats.motion.landmark_table import read_landmark_table


def test_grasp_blocks(grasp_blocks):
    reference = read_landmark_table(shared("grasp-blocks") / "reference.csv")
    points = grasp_blocks.landmarks()
    errors = distances(points[reference.frames], reference.points)
    assert (len(points), grasp_blocks.hand.side) == (148, "right")
    assert (grasp_blocks.quality != handanim.Quality.UNSEEN).all()
    assert np.nanmean(errors) <= 9.5
    assert (errors[np.isfinite(errors)] < 20).mean() >= 0.94
    assert np.linalg.norm(np.diff(points, 2, axis=0), axis=-1).mean() <= 4.0
    for name, (lower, upper) in grasp_blocks.joint_limits().items():
        assert lower <= grasp_blocks.animation.curves[name].values.min()
        assert upper >= grasp_blocks.animation.curves[name].values.max()


def test_gestures_needs_a_palm_length_and_then_lies_on_the_detections():
    folder = shared("gestures")
    inputs = [folder / "left.mp4", folder / "right.mp4"], folder / "calibration.toml"
    with pytest.raises(UnitError):
        handanim.reconstruct(*inputs)
    figures = handanim.summarise(handanim.reconstruct(*inputs, palm_length=90, hand_only=True))
    assert figures["palm_length_mm"] == 90
    assert figures["reprojection_px"] <= 4
    assert {0, 377} <= set(figures["weak_frames"])  # the hand is outside the left view


@pytest.mark.parametrize("name", ["grasp-blocks", "gestures"])
def test_swapped_real_movies_are_named(name):
    folder = shared(name)
    with pytest.raises(TrackingError, match="swapped"):
        handanim.reconstruct([folder / "right.mp4", folder / "left.mp4"], folder / "calibration.toml")


def test_twenty_real_reaches_are_fitted_as_left_hands():
    projects = [handanim.fit(path) for path in sorted(shared("reach-grasp-joints").glob("*.csv"))]
    assert [project.hand.side for project in projects] == ["left"] * 20
    assert max(handanim.summarise(project)["fit_error_mm"] for project in projects) <= 2.5
    for project in projects:
        assert ((project.quality == handanim.Quality.UNSEEN) == np.isnan(project.measured).all(axis=(1, 2))).all()


def test_grasp_blocks_survives_a_view_that_is_black_during_the_grasp(tmp_path):
    folder = shared("grasp-blocks")
    blank = "drawbox=t=fill:c=black:enable='between(n,30,49)'"
    ffmpeg("-i", folder / "right.mp4", "-vf", blank, "-crf", "0", "-preset", "ultrafast", tmp_path / "right.mp4")
    movies = [folder / "left.mp4", tmp_path / "right.mp4"]
    project = handanim.reconstruct(movies, folder / "calibration.toml", hand_only=True)
    reference = read_landmark_table(folder / "reference.csv")
    errors = distances(project.landmarks()[reference.frames], reference.points)
    assert (errors[np.isfinite(errors)] < 20).mean() >= 0.85
    assert (project.quality[31:49] == handanim.Quality.WEAK).all()


def errors_of_good_frames(project, folder):
    reference = read_landmark_table(folder / "reference.csv")
    errors = np.nanmean(distances(project.landmarks()[reference.frames], reference.points), axis=1)
    return errors[project.quality[reference.frames] == handanim.Quality.GOOD]


def test_a_dark_hand_before_close_cameras_is_a_right_one_and_good_means_good(grasp_blocks):
    folder = shared("narrow-stereo")
    movies = [folder / "left.avi", folder / "right.avi"]
    project = handanim.reconstruct(movies, folder / "calibration.toml", hand_only=True)
    assert project.hand.side == "right"
    for errors in (errors_of_good_frames(project, folder), errors_of_good_frames(grasp_blocks, shared("grasp-blocks"))):
        assert len(errors) > 38
        assert np.mean(errors > 25) <= 0.05
    assert np.mean(grasp_blocks.quality == handanim.Quality.GOOD) > 0.5
