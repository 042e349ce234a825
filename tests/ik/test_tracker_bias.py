import numpy as np

from handanim.ik.tracker_bias import predicted_errors


def test_an_error_that_goes_with_a_posture_is_foretold_where_that_posture_returns():
    opened, closed = np.random.default_rng(0).normal(0, 40, (2, 21, 2))
    grip = (0.5 - 0.5 * np.cos(np.arange(120) * 2 * np.pi / 40))[:, None, None]
    pixels = opened + grip * (closed - opened) + np.arange(120)[:, None, None]
    errors = 0.06 * grip * closed  # the closed hand is seen too large
    lone = np.abs(np.arange(120) - 60) < 15
    foretold = predicted_errors(pixels, np.where(lone[:, None, None], np.nan, errors), ~lone, lone)
    assert np.abs(foretold - errors)[lone].max() < 0.1 * np.abs(errors).max()
    assert not foretold[~lone].any()


def test_nothing_is_foretold_without_examples():
    pixels, lone = np.random.default_rng(0).normal(0, 40, (10, 21, 2)), np.ones(10, dtype=bool)
    assert not predicted_errors(pixels, pixels, ~lone, lone).any()
