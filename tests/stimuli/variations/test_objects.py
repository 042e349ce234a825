"""Every factor on a take with two grasps: one jar is carried to the side, and a second is stacked on it."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from support import distances

import handanim
from handanim import vary
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing.holding import hold_objects
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import Curve
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.hands import AnimatedHand
from handanim.project.placement import Placement
from handanim.stimuli.catalog.frames import Optics, StimulusFrames
from handanim.stimuli.variations.motion import with_path

FIRST = {"onset": 0.2, "peak_aperture": 0.7, "contact": 1.0, "lift": 1.1, "set_down": 1.9, "release": 2.0}
SECOND = {"onset": 2.1, "peak_aperture": 2.6, "contact": 3.0, "lift": 3.1, "set_down": 3.9, "release": 4.0}
HEIGHT = 46.0


def eased(times, keys):
    return Curve.through(np.array(list(keys)), np.array(list(keys.values())))(times)


@pytest.fixture(scope="module")
def stacking(take):
    """The demo's grip, on a path of our own."""
    jar = take.objects[0]
    times = np.arange(121) / 25
    grip, widest = take.pose(take.events["contact"]), take.pose(vary(take).events["peak_aperture"])
    up = np.array([0.0, 0.0, 1.0])
    start, second, place = np.zeros(3), np.array([150.0, 0, 0]), np.array([-130.0, 0, 0])
    top, away = place + HEIGHT * up, np.array([0, -150.0, 70])
    first_path = {1.12: start, 1.5: place / 2 + 50 * up, 1.88: place}
    second_path = {3.12: second, 3.5: top / 2 + 80 * up, 3.88: top}
    wrist = {0.2: away, 0.7: 60 * up, 1.0: start, **first_path, 2.08: place, 2.35: place + 80 * up}
    wrist |= {2.7: second + 80 * up, 3.0: second, **second_path, 4.08: top, 4.3: top + 60 * up, 4.6: top + away}
    opened, closed = widest.angles, grip.angles
    angles = {0.2: closed, 0.7: opened, 1.0: closed, 2.0: closed, 2.2: opened, 2.7: opened, 3.0: closed}
    angles |= {4.0: closed, 4.2: opened, 4.6: closed}
    upright = np.ones((len(times), 1, 1))
    poses = Pose(grip.position + eased(times, wrist), upright * grip.rotation, eased(times, angles))
    hand = take.hand
    animation = Animation.through(hand.skeleton, times, poses).with_origin(Origin.MEASURED)
    jars = [
        with_path(jar, times, Placement(upright * jar.rotation, jar.position + eased(times, keys)))
        for keys in (first_path, second_path)
    ]
    project = Project(
        times,
        np.arange(len(times)),
        (AnimatedHand(hand, animation, np.zeros(len(times), dtype=int), take.shoulder),),
        take.stage,
        objects=tuple(jars),
        grasps=tuple(Grasp.at(each, Origin.MEASURED, object=index) for index, each in enumerate((FIRST, SECOND))),
    )
    seen = np.ones((len(times), 5), dtype=bool)
    seen[times > 2.5, 0] = False
    return hold_objects(project).with_hand(seen=seen)


def frames_between(stimulus, start, end):
    return (stimulus.clock.wrist >= start) & (stimulus.clock.wrist <= end)


def check_stacking(stimulus):
    """The jars rest exactly, stay in the hand, end on each other, and nothing jumps."""
    take, points, paths = stimulus.take, stimulus.landmarks(), stimulus.object_paths()[:2]
    for grasp, (rotation, position) in zip(take.grasps, paths, strict=True):
        times = grasp.times
        for rest in ((0, times["lift"]), (times["set_down"] + 1e-6, np.inf)):
            assert np.ptp(position[frames_between(stimulus, *rest)], axis=0).max() < 1e-9
        held = frames_between(stimulus, *grasp.hold)
        tips = (points[held][:, TIPS[:2]] - position[held, None]) @ rotation[held]
        assert np.ptp(tips, axis=0).max() < 4
        gaps = take.objects[grasp.object].shape.distance(tips) - take.hand.radii[TIPS[:2]]
        assert np.abs(gaps).max() < 10  # a pad is not quite at its landmark
        assert np.abs(np.diff(position, 2, axis=0)).max() < 5
    lower, upper = (each.position for each in paths)
    height = take.objects[0].size[2]
    assert [lower[0, 2], lower[-1, 2], upper[0, 2]] == pytest.approx([height / 2, height / 2, HEIGHT / 2])
    np.testing.assert_allclose(upper[-1] - lower[-1], [0, 0, (height + HEIGHT) / 2], atol=1e-6)
    assert np.abs(np.diff(points, 2, axis=0)).max() < 7


@pytest.mark.parametrize(
    "factors",
    [
        {"target_shift_mm": [-20, 60, 0], "target_turn_deg": 25},
        {"target_shift_mm": [0, 50, 0], "anchor": "shoulder"},
        {"target_scale": 1.25},
        {"hand_scale": 1.2},
        {"aperture_scale": 1.2, "path_height_mm": 50},
        {"offsets": [{"at": "contact", "shift_mm": [0, 30, 20]}, {"at": "70%", "shift_mm": [10, -20, 30]}]},
        {"chain_mm": [[0, 130, 0]]},
        {"warp": [[0.3, 0.4]], "warp_joints": "fingers"},
        {"warp": [[0.3, 0.35]], "warp_joints": "wrist"},
        {"physics": "hand", "load_grams": 300},
    ],
    ids=lambda factors: "-".join(factors),
)
def test_objects_stay_true_to_a_changed_hand(stacking, factors):
    if "physics" in factors:
        pytest.importorskip("mujoco")
    stimulus, plain = vary(stacking, **factors), vary(stacking).landmarks()
    assert distances(stimulus.landmarks()[: len(plain)], plain).max() > 3
    check_stacking(stimulus)
    assert all(re.search("warped only|simulated path|key is missed by 20", warning) for warning in stimulus.warnings)


def test_a_take_that_holds_its_objects_is_not_moved(stacking):
    stimulus = vary(stacking, fps=25)
    np.testing.assert_allclose(stimulus.landmarks(), stacking.landmarks(), atol=1e-9)
    assert stimulus.warnings == []
    check_stacking(vary(stacking))


def test_a_blend_keeps_this_takes_objects(stacking, tmp_path):
    other = vary(stacking, target_shift_mm=[0, 60, 0], path_height_mm=60).take
    handanim.save(other, tmp_path / "other.handanim")
    mixed = vary(stacking, blend_with=str(tmp_path / "other.handanim"))
    check_stacking(mixed)
    assert (mixed.landmarks() - vary(stacking).landmarks())[:50, 0, 2].max() == pytest.approx(30, abs=3)


def test_a_motion_warp_key_in_the_carry_is_met(stacking):
    raised = vary(stacking, offsets=[{"at": "1.5s", "shift_mm": [0, 0, 40]}])
    check_stacking(raised)
    rise = raised.object_paths()[0].position - vary(stacking).object_paths()[0].position
    np.testing.assert_allclose(rise[75], [0, 0, 40], atol=0.5)


def test_a_simulation_takes_keyed_objects_along(stacking):
    pytest.importorskip("mujoco")
    loaded = handanim.simulate(stacking, body="hand", load_g=500, stiffness=0.3)
    stimulus = vary(loaded, contact=False)
    check_stacking(stimulus)
    assert (stimulus.object_paths()[0].position - vary(stacking).object_paths()[0].position)[:, 2].min() < -2


def test_the_other_hands_grasp_follows_the_stack_or_is_varied_alone(stacking):
    first, second = stacking.grasps
    hands = [
        replace(hand, animation=handanim.edit.trim(stacking, *span).animation)
        for hand, span in zip(stacking.hands * 2, [(0, 2.32), (2.32, 4.8)], strict=True)
    ]
    both = replace(stacking, hands=tuple(hands), grasps=(first, replace(second, hand=1)))
    stacked = [vary(both, target_shift_mm=[0, y, 0], contact=False).object_paths()[1].position[-1] for y in (0, 50)]
    np.testing.assert_allclose(stacked[1] - stacked[0], [0, 50, 0], atol=0.5)
    plain, moved = (vary(both, grasp=2, target_shift_mm=[0, y, 0], contact=False) for y in (0, 50))
    contact = round(moved.events["contact"] * 50)
    np.testing.assert_allclose((moved.landmarks() - plain.landmarks())[contact, 0], [0, 50, 0], atol=0.5)


def test_a_moved_target_takes_the_stack_along_and_leaves_the_other_object(stacking):
    plain, moved = (vary(stacking, target_shift_mm=[0, y, 0]).object_paths() for y in (0, 60))
    shifts = [(now.position - was.position)[[0, -1], 1] for was, now in zip(plain, moved, strict=True)]
    np.testing.assert_allclose(shifts, [[60, 60], [0, 60]], atol=1e-6)


def test_the_second_grasp_is_shown_alone_with_its_own_target(stacking):
    plain, moved = vary(stacking, grasp=2), vary(stacking, grasp=2, target_shift_mm=[0, 50, 0])
    assert plain.events == pytest.approx({name: time - 2.0 for name, time in SECOND.items()}, abs=0.021)
    lower, upper = (each.position for each in moved.object_paths())
    np.testing.assert_allclose(lower, np.tile(vary(stacking).object_paths()[0].position[-1], (len(lower), 1)))
    np.testing.assert_allclose((upper - plain.object_paths()[1].position)[[0, -1]], [[0, 50, 0], [0, 0, 0]], atol=1e-6)
    assert plain.measures()["movement_time_s"] == pytest.approx(0.9, abs=0.02)
    whole, first = (vary(stacking, grasp=grasp).measures() for grasp in ("all", 1))
    assert all(whole[name] == pytest.approx(first[name], rel=0.02) for name in whole if "whole" not in name)
    for wrong, cause in ((3, "no grasp 3"), (0, "counted from 1"), (1.5, "counted from 1")):
        with pytest.raises(InputError, match=cause):
            vary(stacking, grasp=wrong)


def test_backward_the_hand_arrives_where_it_let_go(stacking):
    backward = vary(stacking, reverse=True)
    names = {"contact": "release", "lift": "set_down", "set_down": "lift", "release": "contact"}
    assert {name: backward.events[name] for name in names} == pytest.approx(
        {name: 4.8 - FIRST[was] for name, was in names.items()}
    )
    assert list(backward.events.values()) == sorted(backward.events.values())
    assert list(vary(stacking, cut="set_down").events)[-1] == "set_down"
    cut = vary(stacking, grasp=2, reverse=True, cut="contact")
    assert np.ptp(cut.object_paths()[1].position, axis=0).max() == 0


def test_events_that_a_trim_left_out_are_not_shown(stacking):
    trimmed = handanim.edit.trim(stacking, 1.5, 4.8)
    stimulus = vary(trimmed, offsets=[{"at": "0.2s", "shift_mm": [0, 0, 20]}])
    assert list(stimulus.events) == ["set_down", "release"]
    rise = stimulus.object_paths()[0].position - vary(trimmed).object_paths()[0].position
    assert rise[:, 2].max() > 5
    with pytest.raises(InputError, match="needs the event 'contact'"):
        vary(trimmed, target_shift_mm=[0, 50, 0])


@pytest.mark.parametrize(
    ("shift", "warning"),
    [([0, 0, 40], "Object 1 rests 40 mm above"), ([0, 0, -10], "sinks 10 mm"), ([130, 0, 0], "1 and 2 overlap")],
)
def test_an_object_in_an_impossible_place_is_warned_of(stacking, shift, warning):
    assert warning in " ".join(vary(stacking, target_shift_mm=shift, contact=False).warnings)


def test_contact_is_made_by_default_but_not_for_format_1(take):
    jar = take.objects[0]
    loose = take.with_object(0, replace(jar.resized(jar.size * [0.8, 0.8, 1]), keys=None))
    old = replace(loose, from_format_1=True)
    given = vary(loose, contact=False).landmarks()
    np.testing.assert_allclose(vary(old).landmarks(), given, atol=1e-9)
    for held in (vary(loose), vary(old, contact=True)):
        assert distances(held.landmarks(), given).max() > 3
        assert held.compromises == ()


@pytest.mark.parametrize("effector", ["mannequin", "robot", "pliers", "ball", "actor"])
def test_what_is_drawn_touches_the_object_and_stays_out_of_it(stacking, effector):
    stimulus = vary(stacking, grasp=1, effector=effector)
    frames = StimulusFrames(stimulus, Optics())
    rotation, position = stimulus.object_paths()[0]
    for frame in range(30, len(stimulus.times), 4):
        drawn = np.vstack([mesh.vertices for mesh in frames.frame(frame)[0][0].meshes[2:]])
        gap = stacking.objects[0].shape.distance((drawn - position[frame]) @ rotation[frame]).min()
        assert gap > -3
        assert gap < 2 or not frames_between(stimulus, 1.0, 2.0)[frame]
    assert frames.warnings() == []


def test_the_tables_give_objects_seen_digits_and_guesses(stacking, tmp_path):
    guessed = stacking.with_object(1, replace(stacking.objects[1], origin=Origin.GUESSED))
    design = {"render": {"size": [64, 48], "fps": 5}, "fixed": {"grasp": 2}, "factors": {"mirror": [False, True]}}
    rows = handanim.catalog(guessed, design, tmp_path, workers=1).rows
    assert (rows[0]["guessed"], rows[0]["set_down_frame"]) == ("object2", 10)
    assert "Guessed, and not measured: object2." in rows[0]["warnings"]
    tips = []
    for row in rows:
        with (tmp_path / row["landmarks_file"]).open(encoding="utf-8-sig") as file:
            first, *_, last = csv.DictReader(file)
        assert (first["thumb_seen"], last["thumb_seen"], last["index_seen"]) == ("1", "0", "1")
        rotation = rotations.from_quaternion(np.array([float(last[f"object2_q{axis}"]) for axis in "xyzw"]))
        tips.append([float(last[f"index_tip_{axis}"]) - float(last[f"object2_{axis}"]) for axis in "xyz"] @ rotation)
    np.testing.assert_allclose(tips[1], tips[0] * [-1, 1, 1], atol=0.01)
