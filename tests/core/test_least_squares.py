from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.least_squares import Damping, levenberg_marquardt

_DAMPING = Damping(initial=1e-3, least=1e-9)


class _Point(NamedTuple):
    place: Floats
    cost: float


def _residual(place: Floats) -> Floats:
    return np.array([10 * (place[1] - place[0] ** 2), 1 - place[0]])


def _at(place: Floats) -> _Point:
    return _Point(place, float(np.sum(_residual(place) ** 2)))


def _linearise(point: _Point) -> Callable[[float], _Point]:
    jacobian = np.array([[-20 * point.place[0], 10], [-1, 0]])
    gradient = _residual(point.place) @ jacobian
    return lambda damping: _at(point.place - np.linalg.solve(jacobian.T @ jacobian + damping * np.eye(2), gradient))


def test_it_follows_rosenbrocks_valley_to_the_minimum() -> None:
    found = levenberg_marquardt(_at(np.array([-1.2, 1.0])), _linearise, _DAMPING, iterations=100, tolerance=1e-9)
    np.testing.assert_allclose(found.place, [1, 1], atol=1e-6)


def test_a_step_whose_cost_is_nan_is_never_taken() -> None:
    start = _at(np.zeros(2))
    broken = _at(np.full(2, np.nan))
    assert levenberg_marquardt(start, lambda _: lambda _: broken, _DAMPING, iterations=5, tolerance=0.0) is start
