import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, filtfilt
from support import shared

from handanim.cli.main import main
from handanim.core.errors import InputError
from handanim.editing.take_edits import trim
from handanim.formats.motion.trc import write_trc
from handanim.kinematics.filters import on_even_grid, process
from handanim.pipeline.exports.kinematics_report import save_report
from handanim.pipeline.kinematics import analyse
from handanim.project.markers import Marker

TIMES = np.arange(800) / 100


def minimum_jerk(start, duration=1.0):
    share = np.clip((TIMES - start) / duration, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


@pytest.fixture
def reaches(tmp_path):
    """Two reaches of 300 mm in 1 s, each with its return."""
    out = minimum_jerk(0.5) - minimum_jerk(2) + minimum_jerk(4) - minimum_jerk(6)
    write_trc(tmp_path / "a.trc", ["RWrist"], 100, (50 + np.outer(out, [180, 240, 0]))[:, None])
    return tmp_path / "a.trc"


def test_minimum_jerk_reaches_give_their_known_figures(reaches):
    analysis = analyse(reaches)
    assert [each["kind"] for each in analysis.movements] == ["reach", "return"] * 2
    first = analysis.reaches[0]
    assert first["peak_speed_mm_s"] == pytest.approx(1.875 * 300, rel=0.002)
    assert first["start_s"] + first["time_to_peak_speed_s"] == pytest.approx(1.0)  # no lag
    assert first["movement_time_s"] == pytest.approx(0.9, abs=0.021)  # between the crossings of 5% of the peak
    assert first["path_length_mm"] == pytest.approx(300, rel=0.005)
    assert np.nanmax(analysis.series["acceleration_mm_s2"]) == pytest.approx(300 * 10 / 3**0.5, rel=0.01)
    assert analysis.series["jerk_mm_s3"][100] == pytest.approx(30 * 300, rel=0.01)


@given(st.integers(5, 700), st.integers(1, 30))
def test_only_short_gaps_are_bridged_and_the_raw_data_stays(start, count):
    truth = np.column_stack([100 * np.sin(3 * TIMES), TIMES, TIMES])
    raw = truth.copy()
    raw[start : start + count] = np.nan
    path = process(TIMES, raw, 10, 0.1)
    assert (path.occluded.sum(), path.bridged.sum()) == (count, count * (count <= 10))
    assert np.isnan(path.raw[start]).all()
    assert np.nanmax(np.abs(path.position - truth)) < 1


def test_a_dropped_frame_is_a_gap_and_rounded_times_move_nothing():
    times = np.delete(np.round(np.arange(61) / 60, 3), 30)
    _, even = on_even_grid(times, np.delete(np.arange(61.0), 30)[:, None], 60)
    np.testing.assert_array_equal(even[:, 0], np.where(np.arange(61) == 30, np.nan, np.arange(61)))


@pytest.mark.parametrize(("settings", "cause"), [({"cutoff_hz": 50}, "half the rate"), ({"marker": "x"}, "RWrist")])
def test_bad_settings_name_their_cause(reaches, settings, cause):
    with pytest.raises(InputError, match=cause):
        analyse(reaches, **settings)


def test_a_report_holds_tables_and_figures_and_a_name_stays_text(take, reaches, tmp_path):
    save_report([analyse(take, name="=1+1 <b>$x^$"), analyse(reaches)], tmp_path / "report")
    with (tmp_path / "report" / "movements.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [(row["take"], row["kind"]) for row in rows[:2]] == [("'=1+1 <b>$x^$", kind) for kind in ("reach", "onward")]
    assert "=1+1 <b>$x^$ (wrist)" in ElementTree.parse(tmp_path / "report" / "figure.svg").getroot().itertext()
    assert (tmp_path / "report" / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_the_glove_recording_has_20_whole_reaches_whose_peaks_scipy_confirms(capsys):
    path = shared("marker-files") / "glove_reaches.tsv"
    with pytest.raises(SystemExit):
        main(["kinematics", str(path), "--json"])
    report = json.loads(capsys.readouterr().out)
    assert len(report["reaches"]) == 20
    assert [each["kind"] for each in report["other_movements"]][:21] == ["return"] * 20 + ["unfinished"]
    smooth = filtfilt(*butter(2, 10 / 50), np.loadtxt(path, skiprows=12, usecols=(2, 3, 4)), axis=0)
    speed = 100 * np.linalg.norm(np.gradient(smooth, axis=0), axis=1)
    for reach in report["reaches"]:
        peak = speed[round(100 * reach["start_s"]) : round(100 * reach["end_s"])].max()
        assert reach["peak_speed_mm_s"] == pytest.approx(peak, rel=0.01)


def test_a_tracked_marker_is_hidden_in_the_frames_that_lack_it(take):
    seen = np.r_[:20, 30:60]
    dot = Marker("dot", None, take.times[seen], np.full((50, 2, 2), np.nan), take.landmarks()[seen, 0])
    trimmed = trim(replace(take, markers=(dot,)), take.times[25], take.times[64])
    hidden = analyse(trimmed, marker="dot").path.occluded
    assert trimmed.frames[hidden].tolist() == [*range(25, 30), *range(60, 65)]
    between_frames = replace(take, markers=(replace(dot, times=dot.times + 0.01),))
    assert not analyse(between_frames, marker="dot").path.occluded[1:60].any()
