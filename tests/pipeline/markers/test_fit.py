import numpy as np
import pytest
from support import distances

import handanim
from handanim.core.errors import InputError
from handanim.formats.motion.landmark_table import write_landmark_table


@pytest.fixture
def fit(take, tmp_path):
    def fitted(points, **options):
        write_landmark_table(tmp_path / "a.csv", take.frames[: len(points)], take.times[: len(points)], points)
        return handanim.fit(tmp_path / "a.csv", **options)

    return fitted


def test_gaps_are_bridged_and_flagged_and_an_outlier_is_ignored(fit, take):
    points = take.landmarks()
    points[20:23], points[30, 8:], points[40], points[50, 12] = np.nan, np.nan, 0.0, points[50, 12] + 90
    project = fit(points)
    assert handanim.summarise(project)["unseen_frames"] == [20, 21, 22, 40]
    assert project.quality[30] == handanim.Quality.WEAK
    assert distances(project.landmarks(), take.landmarks()).max() < 3


def test_no_movement_is_invented_before_the_hand_appears_or_after_it_leaves(fit, take):
    points = take.landmarks()[:32]
    points[:18], points[25:] = np.nan, np.nan
    assert distances(points[18, 0], points[24, 0]) > 50
    fitted = fit(points).landmarks()
    assert distances(fitted[:18], points[18]).max() < 3
    assert distances(fitted[25:], points[24]).max() < 3


def test_centimetres_are_recognised_and_said(fit, take):
    project = fit(take.landmarks() / 10)
    assert distances(project.landmarks(), take.landmarks()).mean() < 1
    assert "cm was inferred" in project.notes[0]


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_very_short_takes(fit, take, frames):
    assert distances(fit(take.landmarks()[:frames]).landmarks(), take.landmarks()[:frames]).max() < 1


def test_points_that_are_no_hand_are_refused(fit, take):
    with pytest.raises(InputError, match="No hand fits"):
        fit(np.random.default_rng(0).normal(0, 40, (10, 21, 3)))
    with pytest.raises(InputError, match="most at middle_pip"):
        fit(take.landmarks()[::8] + 400 * np.eye(21)[10, :, None])
    with pytest.raises(InputError, match="no frame with"):
        fit(np.full((10, 21, 3), np.nan))
    with pytest.raises(InputError, match="shows a right hand"):
        fit(take.landmarks(), hand="left")
