from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from handanim.anatomy import hinges

ORDERS = ["".join(letters) for letters in permutations("xyz")]


@pytest.mark.parametrize("order", ORDERS)
def test_angles_are_scipys_and_hold_in_gimbal_lock(order):
    turns = Rotation.random(50, random_state=0)
    np.testing.assert_allclose(hinges.decompose(turns.as_matrix(), order), turns.as_euler(order.upper()), atol=1e-9)
    middles = [sign * (np.pi / 2 - miss) for sign in (1, -1) for miss in (0, 1e-12, 1e-8, 1e-5)]
    locked = hinges.compose(np.array([[0.7, middle, -0.4] for middle in middles]), order)
    np.testing.assert_allclose(hinges.compose(hinges.decompose(locked, order), order), locked, atol=1e-7)


def test_a_series_runs_through_gimbal_lock_without_a_jump():
    angles = np.radians([[170, middle, 160] for middle in range(0, 200, 10)])
    _, found = hinges.fit_clear_of_lock(hinges.compose(angles, "zyx"), ["zyx"])
    np.testing.assert_allclose(found, angles, atol=1e-7)


def test_the_order_is_the_first_that_keeps_clear_of_lock():
    def about_y(degrees):
        return hinges.compose(np.radians([[0], [degrees]]), "y")

    assert hinges.fit_clear_of_lock(about_y(50), ["zyx", "yzx"], np.radians(60))[0] == "zyx"
    assert hinges.fit_clear_of_lock(about_y(70), ["zyx", "yzx"], np.radians(60))[0] == "yzx"
