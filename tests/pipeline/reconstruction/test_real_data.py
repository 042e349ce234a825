"""Accuracy on other people's recordings. These skip when the data is not there.

The long checks, such as those that reconstruct another whole take, are in benchmarks/accuracy.py.
"""

import numpy as np
import pytest
from support import distances, shared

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


def test_the_start_of_gestures_needs_a_palm_length_and_then_lies_on_the_detections():
    folder = shared("gestures")
    inputs = [folder / "left.mp4", folder / "right.mp4"], folder / "calibration.toml"
    with pytest.raises(UnitError):
        handanim.reconstruct(*inputs, end=1.0)
    figures = handanim.summarise(handanim.reconstruct(*inputs, palm_length=90, end=1.0, hand_only=True))
    assert figures["palm_length_mm"] == 90
    assert figures["reprojection_px"] <= 4
    assert 0 in figures["weak_frames"]  # the hand is outside the left view


@pytest.mark.parametrize("name", ["grasp-blocks", "gestures"])
def test_swapped_real_movies_are_named(name):
    folder = shared(name)
    with pytest.raises(TrackingError, match="swapped"):
        handanim.reconstruct([folder / "right.mp4", folder / "left.mp4"], folder / "calibration.toml")


def test_a_real_reach_of_each_person_is_fitted_as_a_left_hand():
    projects = [handanim.fit(path) for path in sorted(shared("reach-grasp-joints").glob("*.csv"))[::4]]
    assert [project.hand.side for project in projects] == ["left"] * 5
    assert max(handanim.summarise(project)["fit_error_mm"] for project in projects) <= 2.5
    for project in projects:
        assert ((project.quality == handanim.Quality.UNSEEN) == np.isnan(project.measured).all(axis=(1, 2))).all()


def test_good_means_good(grasp_blocks):
    reference = read_landmark_table(shared("grasp-blocks") / "reference.csv")
    errors = np.nanmean(distances(grasp_blocks.landmarks()[reference.frames], reference.points), axis=1)
    is_good = grasp_blocks.quality == handanim.Quality.GOOD
    assert is_good[reference.frames].sum() > 38
    assert np.mean(errors[is_good[reference.frames]] > 25) <= 0.05
    assert is_good.mean() > 0.5
