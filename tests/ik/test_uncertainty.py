import numpy as np
import pytest

from handanim.calib.camera import Camera
from handanim.core.errors import InputError
from handanim.ik.uncertainty import uncertainty_mm
from handanim.pipeline.reconstruction.side import better_fitting
from handanim.tracking.hand.tracks import Tracks


def seen_from(degrees, miss_mm, lost=slice(0)):
    """A point-like hand 1 m from two cameras, whose tracks all miss it alike."""
    angles = np.radians([0, degrees])
    up = np.array([0.0, 0, 1])
    places = 1000 * np.c_[np.sin(angles), np.cos(angles), [0, 0]]
    cameras = tuple(Camera.looking_at(place, np.zeros(3), up, (640, 480), 500.0) for place in places)
    landmarks = np.zeros((60, 21, 3))
    tracks = Tracks.empty(np.tile(np.arange(60) / 30, (2, 1)))
    tracks.pixels[:] = [camera.project(landmarks + miss_mm * up) for camera in cameras]
    tracks.pixels[1, lost] = np.nan
    return uncertainty_mm(cameras, tracks, landmarks)


@pytest.mark.parametrize(("degrees", "miss", "expected"), [(90, 0, 4.7), (90, 4, 9.157), (30, 4, 9.790), (5, 2, 12.97)])
def test_it_grows_with_the_miss_and_as_the_cameras_close_in(degrees, miss, expected):
    assert seen_from(degrees, miss) == pytest.approx(expected, abs=0.02)


def test_with_one_view_it_grows_with_the_time_since_both():
    lone = seen_from(60, 2, lost=slice(20, None))
    assert lone[19] < 7 < 20 < lone[20] < lone[30] < lone[59] < 125


@pytest.mark.parametrize(
    ("left_cost", "votes", "side"), [(0.7, 1.0, "left"), (0.98, 0.9, "right"), (1.02, 0.6, "right")]
)
def test_the_better_fit_decides_the_side_and_then_a_large_majority(left_cost, votes, side):
    assert better_fitting({"left": left_cost, "right": 1.0}, np.arange(10) < 10 * votes, "take")[0] == side


def test_a_side_that_stays_unclear_is_asked_for():
    with pytest.raises(InputError, match="--hand"):
        better_fitting({"left": 0.98, "right": 1.0}, np.arange(10) < 6, "take")
