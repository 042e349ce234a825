from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import distances

from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.errors import CancelledError
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import Curve, Interpolation
from handanim.keyframe.reduce import reduce_to_keys

HAND = Hand.average()


@given(st.lists(st.tuples(st.floats(0.01, 2), st.floats(-90, 90)), min_size=2, max_size=8))
def test_a_curve_meets_its_keys_and_never_overshoots_them(keys):
    gaps, values = np.array(keys).T
    curve = Curve.through(np.cumsum(gaps), values)
    np.testing.assert_allclose(curve(curve.times)[:, 0], values, atol=1e-9)
    between = curve(np.linspace(curve.times[:-1], curve.times[1:], 25))[..., 0]
    assert (between <= np.maximum(values[:-1], values[1:]) + 1e-9).all()
    assert (between >= np.minimum(values[:-1], values[1:]) - 1e-9).all()
    assert curve(np.array([-1.0, 99.0]))[:, 0] == pytest.approx(values[[0, -1]])


@pytest.mark.parametrize(
    ("kind", "quarter"), [(Interpolation.SMOOTH, 1.25), (Interpolation.LINEAR, 2), (Interpolation.HOLD, 0)]
)
def test_interpolations(kind, quarter):
    curve = replace(Curve.through(np.array([0.0, 1.0]), np.array([0.0, 8.0])), interpolations=np.array([kind, kind]))
    assert curve(np.array([0.25, 1.0]))[:, 0] == pytest.approx([quarter, 8])


def test_a_hand_that_spins_twice_never_flips():
    turns = rotations.from_vector(np.outer(np.radians(np.arange(0, 721, 80)), [0.6, 0.0, 0.8]))
    poses = Pose(np.zeros((10, 3)), turns, np.tile(HAND.skeleton.rest, (10, 1)))
    played = (
        Animation.through(HAND.skeleton, np.arange(10.0), poses).pose(HAND.skeleton, np.linspace(0, 9, 200)).rotation
    )
    steps = rotations.to_vector(played[1:] @ played[:-1].mT) @ [0.6, 0.0, 0.8]
    assert (steps > 0).all()
    assert np.degrees(steps.sum()) == pytest.approx(720)


@pytest.mark.parametrize("seed", range(4))
def test_reduction_is_sparse_and_within_a_millimetre(seed):
    random, times, skeleton = np.random.default_rng(seed), np.arange(150) / 50, HAND.skeleton
    waves = np.sin(times[:, None] * random.uniform(1, 5, 26) + random.uniform(0, 6, 26))
    poses = skeleton.clamp(
        Pose(150 * waves[:, :3], rotations.from_vector(1.2 * waves[:, 3:6]), skeleton.rest + 0.4 * waves[:, 6:])
    )
    animation = reduce_to_keys(skeleton, HAND.sites, times, poses)
    assert distances(HAND.landmarks(animation.pose(skeleton, times)), HAND.landmarks(poses)).max() <= 1.0
    assert animation.key_count < 0.2 * len(times) * len(animation.curves)


@given(st.integers(0, 2**16), st.floats(-1, 7))
def test_one_moment_equals_a_batch_and_a_new_key_leaves_the_others(seed, moment):
    dice = np.random.default_rng(seed)
    curve = Curve(
        np.arange(6.0), dice.normal(size=(6, 2)), np.full((6, 2), np.nan), dice.integers(0, 3, 6), np.zeros(6, int)
    )
    moments = np.array([moment, *curve.times])
    np.testing.assert_allclose([curve(each) for each in moments], curve(moments), atol=1e-9)
    keyed, others = curve.with_key(moment, np.array([9.0, 8.0])), ~curve.keys_at(moment)
    assert len(keyed) == others.sum() + 1
    np.testing.assert_allclose(keyed(moments[[True, *others]]), [[9, 8], *curve.values[others]], atol=1e-4)


def test_reduction_reports_its_progress_and_can_be_cancelled(take):
    reports = []
    reduce = partial(reduce_to_keys, HAND.skeleton, HAND.sites, take.times, take.pose())
    reduce(progress=lambda stage, done, total: reports.append(done / total))
    assert reports == sorted(reports)
    assert (reports[0], reports[-1]) == (0, 1)

    def cancel_half_way(stage, done, total):
        if 0.5 < done / total < 1:
            raise CancelledError

    with pytest.raises(CancelledError):
        reduce(progress=cancel_half_way)
