"""Each figure of the kinematics report against a movement with a closed-form answer."""

import numpy as np
import pytest
from closed_form import progress

from handanim.kinematics.analysis import Analysis
from handanim.kinematics.events import widest_grip
from handanim.kinematics.filters import process
from handanim.kinematics.measures import Span

TIMES = np.arange(1001) / 250


def figures(points, span, aperture=None, cutoff=0):
    def path(values):
        return process(TIMES, values, cutoff, 0.1)

    grip = None if aperture is None else (path(np.outer(aperture, [0.6, 0, 0.8]) + 7), path(np.full((1001, 3), 7.0)))
    analysis = Analysis("a", "wrist", ("wrist",), path(points), grip, cutoff, 0.1, grasp_reaches=(span,))
    return next(each for each in analysis.movements if each["grasp"])


def straight(start=1.0, end=3.0, mm=300):
    return 40 + np.outer(progress(TIMES, start, end), [0.6 * mm, 0.8 * mm, 0])


@pytest.mark.parametrize(("seconds", "mm"), [(2.0, 300), (0.8, 150)])
def test_a_minimum_jerk_reach(seconds, mm):
    aperture = 30 + 50 * np.exp(-(((TIMES - 1 - 0.7 * seconds) / 0.1) ** 2))
    found = figures(straight(1, 1 + seconds, mm), Span("reach", 1.0, 1 + seconds, 1), aperture)
    expected = {
        "start_s": 1,
        "end_s": 1 + seconds,
        "movement_time_s": seconds,
        "peak_speed_mm_s": 15 / 8 * mm / seconds,
        "time_to_peak_speed_s": seconds / 2,
        "peak_aperture_mm": 80,
        "time_to_peak_aperture_s": 0.7 * seconds,
        "path_length_mm": mm,
        "distance_mm": mm,
        "plane_sd_mm": 0,
        "bridged_share": 0,
        "aperture_missing_share": 0,
        "speed_peaks": 1,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3)
    assert found["log_dimensionless_jerk"] == pytest.approx(-np.log(720), abs=0.06)
    assert found["doubts"] == ""


def test_a_helix_between_samples():
    """One turn in 2 s. Its jerk is r w³ throughout."""
    points = np.column_stack([100 * np.cos(np.pi * TIMES), 100 * np.sin(np.pi * TIMES), 20 * TIMES])
    found = figures(points, Span("reach", 1.002, 3.002, 1))
    speed = np.hypot(100 * np.pi, 20)
    assert found["path_length_mm"] == pytest.approx(2 * speed, rel=1e-4)
    assert found["distance_mm"] == pytest.approx(40, abs=1e-3)
    assert found["peak_speed_mm_s"] == pytest.approx(speed, rel=1e-6)
    roughness = 2 * (100 * np.pi**3) ** 2 * 2**5 / (2 * speed) ** 2
    assert found["log_dimensionless_jerk"] == pytest.approx(-np.log(roughness), abs=1e-3)
    assert (found["peak_aperture_mm"], found["aperture_missing_share"]) == (None, 1)


def test_a_wavy_ellipse_has_its_plane_and_axes():
    angle = np.pi * TIMES
    points = np.column_stack([150 * np.cos(angle), 50 * np.sin(angle), 4 * np.sin(2 * angle)])
    found = figures(points, Span("reach", 1.0, 3.0, 1))
    assert found["axis_ratio"] == pytest.approx(3, rel=0.005)
    assert found["plane_sd_mm"] == pytest.approx(4 / 2**0.5, rel=0.005)


def test_submovements_are_counted_and_a_ripple_is_not():
    span = Span("reach", 0.5, 3.5, 1)
    assert figures(straight(1, 2) + straight(2, 3, 20), span)["speed_peaks"] == 2
    assert figures(straight(1, 2) + straight(2, 3, 10), span)["speed_peaks"] == 1


def test_the_filter_halves_a_sine_at_its_cutoff():
    wave = np.sin(2 * np.pi * 5 * TIMES)[:, None]
    np.testing.assert_allclose(process(TIMES, wave, 5, 0).position[250:750], wave[250:750] / 2, atol=1e-3)


def test_gaps_are_counted_and_told():
    points = straight()
    points[400:410] = np.nan
    aperture = 30 + 20 * TIMES
    aperture[500:600] = np.nan
    found = figures(points, Span("reach", 1.0, 3.0, 1), aperture)
    assert (found["bridged_share"], found["aperture_missing_share"]) == pytest.approx((10 / 501, 100 / 501), abs=1e-4)
    assert found["doubts"] == "2% of the path is bridged. The grip is unseen for 20% of the time."
    assert found["peak_aperture_mm"] == pytest.approx(90)


@pytest.mark.parametrize(
    ("aperture", "peak"), [([90, 40, 70, 30], 2), ([78, 79, 76, 30], 1), ([70, 30, 35, 20], 0), ([20, 60, 50, 55], 1)]
)
def test_the_peak_aperture_is_the_widest_that_the_grip_opens_to(aperture, peak):
    assert widest_grip(np.array(aperture, dtype=float)) == peak


@pytest.mark.parametrize(
    ("slope", "event", "doubts"),
    [
        (10, 2.81, ""),
        (10, 2.7, "The grip is 3 mm wider at 3.00 s than at the peak aperture's event."),
        (10, 3.5, "The peak aperture's event lies outside the reach."),
        (10, 0.5, "The peak aperture's event lies outside the reach."),
        (4, 3.0, "The grip does not open during the reach, so its peak aperture is no true peak."),
        (-9, 1.0, "The grip does not open during the reach, so its peak aperture is no true peak."),
    ],
)
def test_the_peak_aperture_is_that_at_its_event_and_says_if_that_is_no_peak(slope, event, doubts):
    found = figures(straight(), Span("reach", 1.0, 3.0, 1, event), 60 + slope * TIMES)
    assert found["peak_aperture_mm"] == pytest.approx(60 + slope * event)
    assert found["doubts"] == doubts


def test_a_grip_that_opens_to_twice_its_width_has_a_true_peak():
    assert figures(straight(), Span("reach", 1.0, 3.0, 1), 15 + 15 * TIMES)["doubts"] == ""


@pytest.mark.parametrize(
    ("start", "end", "doubts"),
    [
        (0, 4, ""),
        (-0.2, 1.8, ""),
        (2.2, 4.2, ""),
        (-0.6, 1.4, "The reach is under way in the first frame."),
        (2.6, 4.6, "The reach is still under way in the last frame."),
    ],
)
def test_a_reach_that_the_recording_cuts_short_says_so(start, end, doubts):
    (reach,) = Analysis("a", "wrist", (), process(TIMES, straight(start, end), 0, 0), None, 0, 0).reaches
    assert reach["doubts"] == doubts
