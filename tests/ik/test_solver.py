import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from support import distances, numeric_jacobian, random_pose

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose
from handanim.ik.solver import solve, total_cost
from handanim.ik.terms import BARRIER_CORE, BARRIER_REACH, GoalTerm, LimitTerm, RestTerm, barrier, rest_sigmas

HAND = Hand.average()
SKELETON = HAND.skeleton
ROOT_LOCKED = np.arange(26) < 6


def three_terms(goals, sites=HAND.sites[TIPS]):
    return [GoalTerm(sites, goals), LimitTerm(), RestTerm(SKELETON.rest, rest_sigmas(SKELETON, HAND.sites), 0.05)]


def cost(terms, pose):
    return total_cost(SKELETON, pose, terms)


@pytest.mark.parametrize("which", range(3))
def test_each_terms_jacobian_matches_finite_differences(which):
    random = np.random.default_rng(which)
    pose = random_pose(SKELETON, random)
    pose.angles[:3] = SKELETON.lower[:3] + np.radians([3.0, 0.5, -2.0])  # each branch of the barrier
    pose.angles[3] = SKELETON.upper[3] - np.radians(2.0)
    term = three_terms(random.normal(0, 80, (5, 3)))[which]
    expected = numeric_jacobian(lambda step: term.residual(SKELETON.posed(pose.stepped(step))), 26)
    np.testing.assert_allclose(term.jacobian(SKELETON.posed(pose)), expected, atol=1e-4)


def test_the_barrier_has_its_three_branches():
    values = [
        barrier(SKELETON, SKELETON.lower + gap)[0][0] for gap in (2 * BARRIER_REACH, BARRIER_REACH / 2, -BARRIER_CORE)
    ]
    assert values == pytest.approx([0, np.log(2), np.log(BARRIER_REACH / BARRIER_CORE) + 2])


@pytest.mark.parametrize("seed", range(8))
def test_reachable_goals_are_reached_from_a_nearby_start(seed):
    random = np.random.default_rng(seed)
    truth = random_pose(SKELETON, random, margin=0.15)
    start = truth.stepped(random.normal(0, [15] * 3 + [0.2] * 23))
    solved = solve(SKELETON, start, three_terms(HAND.landmarks(truth), HAND.sites))
    assert distances(HAND.landmarks(solved), HAND.landmarks(truth)).max() < 0.3


def test_unreachable_goals_leave_limits_and_locks_intact():
    start, locked = SKELETON.rest_pose(), ROOT_LOCKED | (np.arange(26) == 12)
    solved = solve(SKELETON, start, three_terms(np.tile([0.0, -200.0, 300.0], (5, 1))), locked)
    assert ((solved.angles >= SKELETON.lower) & (solved.angles <= SKELETON.upper)).all()
    assert (solved.angles == SKELETON.lower).any()
    np.testing.assert_array_equal([*solved.position, solved.angles[6]], [*start.position, start.angles[6]])


def test_gauss_newton_beats_gradient_descent_with_a_golden_section_search():
    goals = HAND.landmarks(Pose(np.zeros(3), np.eye(3), 0.5 * SKELETON.upper))[TIPS]
    terms, descended = three_terms(goals), SKELETON.rest_pose()
    for _ in range(30):
        posed = SKELETON.posed(descended)
        downhill = -sum(term.residual(posed) @ term.jacobian(posed) for term in terms) * ~ROOT_LOCKED

        def along(distance, pose=descended, downhill=downhill):
            return cost(terms, pose.stepped(distance * downhill))

        descended = descended.stepped(minimize_scalar(along, (0, 1e-5), method="golden", tol=1e-2).x * downhill)
    solved = solve(SKELETON, SKELETON.rest_pose(), terms, ROOT_LOCKED, iterations=10)
    assert cost(terms, solved) < cost(terms, descended) < cost(terms, SKELETON.rest_pose())
