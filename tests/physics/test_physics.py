import sys
from dataclasses import replace

import numpy as np
import pytest

from handanim.cli.simulate import simulate as command
from handanim.core.arrays import length
from handanim.core.errors import InputError, SetupError
from handanim.figures.actor import actor
from handanim.physics.body import GRAVITY
from handanim.physics.control import Action, Behaviour
from handanim.physics.simulation import Push, Simulation
from handanim.pipeline.physics import simulate, wrist_departure
from handanim.project.figure_placement import performing
from handanim.project.file import storage
from handanim.stimuli.variations.physical import SimulationPlan, performed
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import make_stimulus

pytest.importorskip("mujoco")


@pytest.fixture(scope="module", params=["actor", "hand"])
def plan(take, request):
    return SimulationPlan.of(take, request.param)


def wrist_error(plan, **settings):
    return plan.perform(**settings)[0].position - plan.project.pose(plan.times).position


def test_it_follows_the_take_with_wrist_and_fingers(plan, take):
    gaps = length(take.hand.landmarks(plan.perform()[0]) - take.landmarks(plan.times))
    assert np.sqrt(np.mean(gaps**2, axis=0)).max() < 5


def test_a_left_hand_follows_too(take):
    left = take.with_hand(shape=replace(take.hand, side="left"))
    assert np.sqrt(np.mean(length(simulate(left).landmarks() - left.landmarks()) ** 2)) < 10


def test_the_engine_poses_the_fingers_as_the_skeleton_does(plan, take):
    simulation = Simulation(plan.body, Behaviour({"hold": Action(plan.goals[150, None])}))
    joints = take.hand.skeleton.posed(plan.hand_pose(simulation, 150)).positions[1:]
    assert simulation.positions[-15:] + plan.wrist_offsets[150] == pytest.approx(joints, abs=0.01)


def test_it_gives_way_to_a_push_and_recovers(plan):
    error = wrist_error(plan, pushes=[Push(0.8, (80, 0, 0))])
    assert error[:, 0].max() > 30
    assert length(error[plan.step_at(1.4) :]).max() < 10


def test_a_load_sags_the_hand_from_contact_and_more_so_when_soft(plan, take):
    free, firm, soft = (
        wrist_error(plan, load_g=load, stiffness=k) @ take.stage.up for load, k in ((0, 1), (1000, 1), (1000, 0.4))
    )
    contact = plan.step_at(take.events["contact"])
    assert firm[:contact] == pytest.approx(free[:contact], abs=0.01)
    assert soft[-1] < 1.5 * firm[-1] < -3


def test_a_limp_hand_falls_until_the_table_stops_it(take):
    plan = SimulationPlan.of(take, "hand")
    behaviour = Behaviour({"hold": Action(plan.goals[-1:])})
    simulation = Simulation(plan.body, behaviour)
    behaviour.actions = {"hold": Action(plan.goals[-1:] * np.nan)}
    heights = []
    for _ in range(240):
        simulation.step()
        heights.append(simulation.positions[0] @ take.stage.up - take.stage.table)
    assert heights[0] - GRAVITY * 1000 * 0.1**2 / 2 < heights[12] < heights[0] - 5
    assert 0 < heights[-1] < heights[0] - 50


def test_poses_wait_for_the_threshold_and_actions_follow_each_other():
    poses = np.array([[1.0, np.nan], [2.0, 0.0]])
    behaviour = Behaviour({"reach": Action(poses, 0.1, then="rest"), "rest": Action(poses[:1], 0.1)})
    seen = []
    for now in ([0, 9], [1, 9], [2, 9], [2, 0], [1, 0]):
        behaviour.advance(behaviour.goal()[0] - now)
        seen.append((behaviour.state, behaviour.index))
    assert seen == [("reach", 0), ("reach", 1), ("reach", 1), ("rest", 0), ("rest", 0)]


def test_baking_keys_the_trunk_and_survives_saving(take, tmp_path):
    storage.save(performing(take, actor()), tmp_path / "in.handanim")
    command(tmp_path / "in.handanim", tmp_path / "out.handanim", push=["0.8,80,0,0"])
    baked = storage.load(tmp_path / "out.handanim")
    assert wrist_departure(take, baked)[1] > 30
    assert np.abs(baked.figure.own_pose(0.9).angles).max() > np.radians(0.3)


def test_factors_combine_and_repeat(take):
    plain = {"speed": 2, "path_height_mm": 30, "push_at": "0.8s"}
    pushed = Recipe.of(plain | {"push_newtons": [0, 0, 80], "physics": "hand"})
    before, after = (make_stimulus(take, recipe, 30).landmarks()[:, 0] for recipe in (Recipe.of(plain), pushed))
    assert 12 < np.argmax(after[:, 2] - before[:, 2]) < 16
    assert length(after - before).max() > 30
    assert np.array_equal(performed(take, pushed).landmarks(), performed(take, pushed).landmarks())


@pytest.mark.parametrize(
    "settings",
    [
        {"load_g": -1},
        {"stiffness": np.nan},
        {"pushes": [Push(9, (1, 0, 0))]},
        {"pushes": [Push(1, (1, 0, 0), part="x")]},
    ],
)
def test_bad_settings_are_refused(take, settings):
    with pytest.raises(InputError):
        simulate(take, body="hand", **settings)


def test_only_simulating_needs_the_extra(take, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    make_stimulus(take, Recipe(push_at="contact", push_seconds=0.2), 30)
    with pytest.raises(SetupError, match=r"handanim\[mirror\]"):
        simulate(take)
