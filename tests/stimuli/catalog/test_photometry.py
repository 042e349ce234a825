import numpy as np
import pytest

from handanim.stimuli.catalog.photometry import Photometer, luminance, matching_table

MID_GREY = ((128 / 255 + 0.055) / 1.055) ** 2.4


def flat(colour):
    return np.full((6, 12, 3), colour, np.uint8)


def measured(pictures, fps):
    photometer = Photometer()
    for picture in pictures:
        photometer.add(picture)
    return photometer.measures(fps)


@pytest.mark.parametrize(
    ("colour", "expected"),
    [(0, 0), (255, 1), (128, MID_GREY), ((255, 0, 0), 0.2126), ((0, 255, 0), 0.7152), ((0, 0, 255), 0.0722)],
)
def test_luminance_is_that_of_srgb(colour, expected):
    assert measured([flat(colour)], 50) == pytest.approx({"luminance": expected, "motion_energy": 0}, abs=1e-6)


@pytest.mark.parametrize(("step", "fps"), [(3, 20), (6, 10)])
def test_a_moving_bar_has_the_same_motion_energy_at_any_rate(step, fps):
    """Each of its two edges sweeps the picture's 60 pixels once a second."""
    bar = np.zeros((6, 60, 3), np.uint8)
    bar[:, :15] = 128
    pictures = [np.roll(bar, step * frame, axis=1) for frame in range(5)]
    assert measured(pictures, fps) == pytest.approx({"luminance": MID_GREY / 4, "motion_energy": 2 * MID_GREY})


@pytest.mark.parametrize("gain", [0.5, 2])
def test_matching_is_a_gain_in_linear_light(gain):
    picture = flat((150, 110, 90))
    picture[:, :6] = 70
    before = luminance(picture)
    table = matching_table([picture, picture], gain * before.mean())
    np.testing.assert_allclose(luminance(table[picture]), gain * before, rtol=0.03)


@pytest.mark.parametrize(("level", "target"), [(0, 0.2), (255, 0.05)])
def test_beyond_the_gains_limits_light_is_added_or_taken(level, target):
    assert luminance(matching_table([flat(level)], target)[flat(level)]).mean() == pytest.approx(target, rel=0.02)
