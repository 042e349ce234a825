import numpy as np
import pytest

from handanim.ik.plausibility import implausibilities


def test_an_ordinary_reach_passes_also_with_few_points_or_in_two_frames(take):
    points = take.landmarks()
    assert implausibilities(take.times, points) == []
    assert implausibilities(take.times[:2], points[:2]) == []
    points[:, np.setdiff1d(range(21), [4, 8])] = np.nan
    assert implausibilities(take.times, points) == []


@pytest.mark.parametrize(
    ("scale", "slowed", "said"),
    [
        (0.1, 1, "10 times as great"),
        (1000, 1, "divided by 1000"),
        (0.6, 1, "unusually small"),
        (1, 8, "slow motion"),
        (1, 1000, "not in seconds"),
        (1, 0.1, "faster than a reach"),
    ],
)
def test_a_wrong_unit_or_rate_is_named(take, scale, slowed, said):
    assert said in " ".join(implausibilities(take.times * slowed, take.landmarks() * scale))


def test_a_grip_that_no_hand_can_make(take):
    points = take.landmarks()
    points[:, 4, 2] += 250
    assert "grip opens to" in " ".join(implausibilities(take.times, points))


def test_bones_that_stretch_and_views_that_disagree(take):
    noisy = take.landmarks() + np.random.default_rng(0).normal(0, [0, 0, 15], (84, 21, 3))
    assert "change their lengths" in " ".join(implausibilities(take.times, noisy))
    assert "miss the hand by 9 mm" in implausibilities(take.times, take.landmarks(), disagreement_mm=9.0)[0]
