from dataclasses import replace

import numpy as np
import pytest
from support import distances, numeric_jacobian

from handanim.calib.triangulate import project_all, triangulate
from handanim.ik import take_fit
from handanim.ik.evidence import PointEvidence, RelativeDepthEvidence, ViewEvidence
from handanim.ik.first_guess import first_guess, side_costs
from handanim.ik.priors import FOR_MEASURED_POINTS, FOR_VIDEO
from handanim.ik.take_fit import TakeProblem, fit_take


def test_the_whole_takes_gradient_matches_finite_differences(take):
    random, times, camera = np.random.default_rng(0), take.times[[20, 21, 23, 24]], take.cameras[0]
    poses, noisy = take.pose(times), take.landmarks(times) + random.normal(0, 5, (4, 21, 3))
    evidence = [
        PointEvidence(noisy),
        ViewEvidence(camera, camera.project(noisy), np.ones((4, 21)), 600.0),
        RelativeDepthEvidence(camera, random.normal(0, 20, (4, 21)), np.ones((4, 21))),
    ]
    problem = TakeProblem(take.hand, times, evidence, FOR_VIDEO)
    hand = take.hand.with_parameters(take.hand.parameters + random.normal(0, 0.1, 35))

    def half_cost(step):
        reshaped = hand.with_parameters(hand.parameters + step[104:])
        return problem.evaluate(reshaped, poses.stepped(step[:104].reshape(4, 26))).fit.cost / 2

    system = problem.linearise(problem.evaluate(hand, poses), reshape=True)
    gradient = np.concatenate([system.gradient.ravel(), system.shape_gradient])
    np.testing.assert_allclose(gradient, numeric_jacobian(half_cost, 139), rtol=1e-4, atol=1e-2)


def test_fitting_both_views_beats_triangulation_survives_a_lost_view_and_adds_no_lag(take):
    truth = take.landmarks()
    pixels = project_all(take.cameras, truth) + np.random.default_rng(0).normal(0, 1.0, (2, len(truth), 21, 2))
    pixels[1, 58:68] = np.nan
    rough = triangulate(take.cameras, pixels)
    evidence = [
        ViewEvidence(camera, view, np.ones(view.shape[:2]), 600.0)
        for camera, view in zip(take.cameras, pixels, strict=True)
    ]
    fitted = fit_take(first_guess(rough, take.times, "right"), take.times, evidence, FOR_VIDEO).landmarks
    assert distances(fitted, truth).mean() < 0.35 * np.nanmean(distances(rough, truth))
    assert distances(fitted, truth)[58:68].mean() < 5
    speeds = [np.gradient(points[:50, 0, 1]) for points in (fitted, truth)]
    assert speeds[0].max() == pytest.approx(speeds[1].max(), rel=0.04)
    assert np.average(range(50), weights=speeds[0]) == pytest.approx(np.average(range(50), weights=speeds[1]), abs=0.2)


def test_the_actors_proportions_are_found(take):
    actor = replace(take.hand.scaled(0.9), lengths=take.hand.lengths * [0.85, 0.95, 0.9])
    points = actor.landmarks(take.pose())
    fit = fit_take(first_guess(points, take.times, "right"), take.times, [PointEvidence(points)], FOR_MEASURED_POINTS)
    np.testing.assert_allclose(fit.hand.lengths, actor.lengths, atol=0.2)


def test_a_long_take_fitted_in_windows_has_no_seams(take, monkeypatch):
    monkeypatch.setattr(take_fit, "WINDOW", 100)
    times = np.linspace(0, take.times[-1], 257)
    points = take.landmarks(times)
    fit = fit_take(first_guess(points, times, "right"), times, [PointEvidence(points)], FOR_MEASURED_POINTS)
    assert distances(fit.landmarks, points).max() < 0.5


@pytest.mark.parametrize(("mirror", "side"), [(1, "right"), (-1, "left")])
def test_the_shape_tells_the_side(take, mirror, side):
    costs = side_costs(take.landmarks() * [mirror, 1, 1])
    assert max(costs.values()) > 3 * costs[side]
