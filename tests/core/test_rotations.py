import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from handanim.core import rotations
from handanim.core.arrays import cross, runs, unit

vectors = st.lists(st.floats(-5, 5), min_size=3, max_size=3).map(np.array).filter(lambda v: np.linalg.norm(v) > 0.01)


@given(vectors, vectors)
def test_between_turns_one_direction_into_the_other(start, end):
    for target in (end, -start, start):
        np.testing.assert_allclose(rotations.between(start, target) @ unit(start), unit(target), atol=1e-6)


@given(vectors, vectors)
def test_frame_is_right_handed_even_with_a_parallel_hint(y, hint):
    for frame in (rotations.frame(y, hint), rotations.frame(y, y)):
        np.testing.assert_allclose(frame @ frame.T, np.eye(3), atol=1e-6)
        np.testing.assert_allclose([np.linalg.det(frame), *frame[:, 1]], [1, *unit(y)], atol=1e-6)


@given(vectors, vectors)
def test_align_recovers_a_rigid_motion(turn, shift):
    points, rotation = np.random.default_rng(0).normal(size=(6, 3)), rotations.from_vector(turn)
    found, moved = rotations.align(points, points @ rotation.T + shift, np.ones(6))
    np.testing.assert_allclose([*found, moved], [*rotation, shift], atol=1e-8)


def test_runs():
    assert runs(np.array([True, False, False, True, True])) == [(0, 1), (3, 5)]


@given(vectors, vectors)
def test_the_quick_paths_equal_the_libraries(first, second):
    np.testing.assert_allclose(rotations.from_vector(first), rotations.from_vector(first[None])[0], atol=1e-12)
    np.testing.assert_allclose(cross(first, np.stack([second, first])), np.cross(first, [second, first]), atol=1e-12)
