import numpy as np
import pytest

from handanim.presentation.refresh import WARM_UP_FLIPS, Refresh, detect_refresh


def flips(*intervals):
    """The times of flips whose intervals repeat this pattern."""
    return [0.0, *np.cumsum(np.resize(intervals, WARM_UP_FLIPS))]


@pytest.mark.parametrize(
    ("times", "locked"),
    [
        pytest.param(flips(1 / 60), True, id="steady"),
        pytest.param(flips(1 / 60 + 0.001, 1 / 60, 1 / 60 - 0.001), True, id="jitter"),
        pytest.param(flips(*[1 / 60] * 9, 2 / 60), True, id="a few missed"),
        pytest.param(flips(*[0.001] * 5, *[1 / 60] * 29, *[2 / 60] * 6), True, id="queued at first"),
        pytest.param(flips(1 / 60, 1 / 60, 2 / 60), False, id="many missed"),
        pytest.param(flips(1 / 500), False, id="free running"),
        pytest.param(flips(1 / 57), False, id="steady at another rate"),
    ],
)
def test_flips_are_locked_if_they_are_regular_at_the_stated_rate(times, locked):
    assert detect_refresh(times, 60.0) == Refresh(60.0, locked)


def test_a_display_that_states_no_rate_is_taken_for_60_hz():
    assert detect_refresh(flips(1 / 60), 0.0) == Refresh(60.0, True)


def test_it_warns_of_no_lock_and_once_of_each_uneven_frame_rate():
    assert Refresh(59.94, True).warnings([30, 60]) == []
    unlocked, uneven = Refresh(60.0, False).warnings([50, 30, 50])
    assert "not locked" in unlocked
    assert "60 Hz is no multiple of 50 fps" in uneven
