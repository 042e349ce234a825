import numpy as np
import pytest

import handanim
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


def grip_markers(path, take, scale=1.0):
    points = take.landmarks()[:, [0, 4, 8]].reshape(-1, 9) * scale
    names = [f"{marker}_{axis}" for marker in ("wrist", "thumb", "index") for axis in "xyz"]
    np.savetxt(
        path, np.column_stack([take.times, points]), delimiter=",", header=",".join(["time", *names]), comments=""
    )
    return path


def test_an_analysis_doubts_a_stated_unit_that_is_false(take, tmp_path):
    path = grip_markers(tmp_path / "grip.csv", take)
    assert handanim.analyse(path, unit="mm").warnings == ()
    assert "which is no hand's" in " ".join(handanim.analyse(path, unit="cm").warnings)


def test_a_fit_says_what_is_implausible_and_so_does_the_analysis_of_its_project(take, tmp_path):
    project = handanim.fit(grip_markers(tmp_path / "grip.csv", take), unit="mm", fps=300)
    assert "faster than a reach" in " ".join(project.notes)
    assert "faster than a reach" in " ".join(handanim.analyse(project).warnings)


def test_a_fit_in_a_false_unit_is_refused_with_the_hand_s_size(take, tmp_path):
    with pytest.raises(handanim.HandanimError, match="divided by 10"):
        handanim.fit(grip_markers(tmp_path / "grip.csv", take, scale=10), unit="mm")


def test_a_calibration_for_3d_markers_is_not_dropped_in_silence(take, tmp_path):
    analysis = handanim.analyse(grip_markers(tmp_path / "grip.csv", take), unit="mm", calibration="cameras.toml")
    assert "calibration was not used" in analysis.warnings[0]
