from dataclasses import replace

import numpy as np
import pytest
from marker_films import wheel

import handanim
from handanim.core.errors import InputError
from handanim.project.markers import Marker

TIMES = np.arange(300) / 100


def project_of(**paths):
    project, pixels = handanim.blank_project(fps=100), np.full((300, 2, 2), np.nan)
    return replace(project, markers=tuple(Marker(name, None, TIMES, pixels, path) for name, path in paths.items()))


@pytest.mark.parametrize("turns", [0.6, 1.0, 1.3, 2.75])
@pytest.mark.parametrize("ratio", [1.0, 1.05])
def test_the_axis_ratio_does_not_depend_on_the_number_of_turns(turns, ratio):
    angles = 2 * np.pi * turns * TIMES / 3 + 0.4
    rim = 196 * np.column_stack([ratio * np.cos(angles), np.sin(angles), 0 * angles])
    noisy = rim + np.random.default_rng(0).normal(0, 0.2, rim.shape)
    result = handanim.check_rig(project_of(rim=noisy), diameter=392)["wheel"]
    assert result["axis_ratio"] == pytest.approx(ratio, abs=0.003)
    assert result["plane_sd_mm"] == pytest.approx(0.2, rel=0.15)


def test_known_errors_are_reported_from_a_marker_file(tmp_path):
    still = np.random.default_rng(0).normal(0, 1, (300, 3)) + np.array([0, 0, 500])
    table = np.column_stack([TIMES, wheel(TIMES, diameter=394) + 5, still, still + np.array([101.0, 0, 0])])
    table[40:60, 1:4] = np.nan
    header = ",".join(["time", *(f"{name}_{axis}" for name in ("rim", "a", "b") for axis in "xyz")])
    np.savetxt(tmp_path / "rig.csv", table, delimiter=",", header=header, comments="")
    result = handanim.check_rig(tmp_path / "rig.csv", lengths=[("a", "b", 100)], diameter=392, unit="mm")
    assert (result["wheel"]["frames"], list(result["still"])) == (280, ["a", "b"])
    assert result["wheel"]["median_diameter_error_mm"] == pytest.approx(2)
    assert result["still"]["a"]["sd_mm"] == pytest.approx(np.sqrt(3), rel=0.05)
    report = " ".join(result["report"])
    assert "1.00 mm (1.00%) too long" in report
    assert "2.00 mm, worse than the reference" in report


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to check"),
        ({"wheel": "arc", "diameter": 392}, "half a turn"),
        ({"wheel": "line", "diameter": 392}, "cannot be tested as a wheel"),
        ({"wheel": "arc"}, "positive number"),
        ({"diameter": 392}, "name the one"),
        ({"still": ["nobody"]}, "no marker called"),
        ({"lengths": [("arc", "arc", 5)]}, "two markers"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        handanim.check_rig(project_of(arc=wheel(TIMES, 0.1), line=TIMES[:, None] * [100, 0, 0]), **options)
