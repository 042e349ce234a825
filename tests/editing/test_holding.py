"""The hand on its objects, judged by the skin that is drawn and not by the points that the fit uses."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import handanim
from handanim import edit
from handanim.anatomy.landmarks import TIPS
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import length
from handanim.core.origin import Origin
from handanim.editing.holding import hold_and_measure
from handanim.effectors.effector import make_effector
from handanim.geometry.shapes import Shape
from handanim.ik.grasp import grasp_fit
from handanim.keyframe.animation import POSITION, ROTATION, Animation
from handanim.keyframe.curve import Curve
from handanim.project import placement
from handanim.project.summary import describe
from handanim.project.views import View
from handanim.tracking.hand.tracks import Tracks


@pytest.fixture(scope="module")
def free(take):
    """The authored take, with keys that are not the user's."""
    return take.with_hand(animation=take.animation.with_origin(Origin.GUESSED))


def with_object(project, kind, size, keyed=True):
    """Standing on the table where the authored one does."""
    position = np.array([*project.target.position[:2], size[2] / 2])
    thing = replace(project.target, shape=Shape(kind, np.array(size, dtype=float)), position=position, keys=None)
    project = project.with_object(0, thing)
    if not keyed:
        return project
    turns, places = placement.path(project, 0, project.times)
    curves = {POSITION: places, ROTATION: rotations.to_quaternion(turns)}
    keys = Animation({name: Curve.through(project.times, values) for name, values in curves.items()})
    return project.with_object(0, thing.with_keys(keys))


def drawn_faults(project, effector="human"):
    """The widest gap of the thumb or the nearest finger while it holds, and the greatest depth, in mm."""
    body = make_effector(effector, project.hand, whole_arm=False)
    bones = body.weights.argmax(axis=1)
    gap = 0.0
    depth = 0.0
    for time in project.times[::3]:
        pose = project.pose(time)
        vertices = body.meshes(project.hand.skeleton.posed(pose), project.arm(time, pose))[0].vertices
        rotation, position = placement.placement(project, 0, time)
        distances = project.target.shape.distance((vertices - position) @ rotation)
        depth = max(depth, -distances.min(), project.stage.table - (vertices[bones < 16] @ project.stage.up).min())
        if time >= project.events["contact"]:
            gap = max(gap, distances[bones == 3].min(), distances[np.isin(bones, (6, 9, 12, 15))].min())
    return gap, depth


def assert_holds(project, effector="human"):
    gap, depth = drawn_faults(project, effector)
    assert gap <= 2.0
    assert depth <= 3.0


def tips_on_object(project):
    """(frames of the hold, 5, 3) in the object's axes."""
    times = project.times[project.times >= project.events["contact"]]
    turns, places = placement.path(project, 0, times)
    return (project.landmarks(times)[:, TIPS] - places[:, None]) @ turns


@pytest.mark.parametrize(
    ("kind", "size", "keyed", "effector"),
    [
        ("box", (14, 14, 40), True, "human"),
        ("sphere", (85, 85, 85), False, "human"),
        ("cylinder", (70, 70, 60), True, "robot"),
    ],
)
def test_the_grip_fits_another_object_without_a_jump(free, kind, size, keyed, effector):
    given = with_object(free, kind, size, keyed)
    assert max(drawn_faults(given, effector)) > 5
    held, leftover = hold_and_measure(given, effector=effector)
    assert_holds(held, effector)
    assert not leftover.notes
    assert length(np.ptp(tips_on_object(held)[:, 0], axis=0)) < 3
    assert length(np.diff(held.landmarks(), 2, axis=0)).max() < 7
    assert np.allclose(held.landmarks()[:8], given.landmarks()[:8], atol=1e-6)


def test_windows_of_a_long_take_join(free, monkeypatch):
    monkeypatch.setattr(grasp_fit, "WINDOW", 40)
    monkeypatch.setattr(grasp_fit, "OVERLAP", 24)
    held = edit.hold_objects(with_object(free, "sphere", (75, 75, 75)))
    assert_holds(held)
    assert length(np.diff(held.landmarks(), 2, axis=0)).max() < 7


def test_the_users_keys_and_locks_stay(free):
    given = edit.set_key(with_object(free, "box", (70, 70, 60)), 2.0, angles={"little_mcp": 0.1})
    given = given.with_hand(locked=frozenset({"ring_spread"}))
    held = edit.hold_objects(given)
    assert held.animation.curves["ring_spread"] is given.animation.curves["ring_spread"]
    assert held.joint_angles(2.0)["little_mcp"] == pytest.approx(0.1)
    for name, curve in given.animation.curves.items():
        new = held.animation.curves[name]
        assert np.array_equal(new.values[new.origins == Origin.USER], curve.values[curve.origins == Origin.USER])


def test_a_take_that_the_user_keyed_only_gets_a_note(take):
    given = with_object(take, "box", (70, 70, 60))
    held = edit.hold_objects(given)
    assert held.animation is given.animation
    assert any("enters" in note for note in held.notes)


def test_what_cannot_be_held_is_noted_once(free):
    away = free.with_object(0, replace(free.target, position=free.target.position + np.array([300.0, 0, 0]), keys=None))
    held, leftover = hold_and_measure(away)
    assert leftover.gap > 150
    assert length(held.landmarks() - away.landmarks()).max() < 5
    assert sum("its grip is off it" in note for note in edit.hold_objects(held).notes) == 1


def test_a_rod_through_the_hand_is_noted(free):
    held = edit.hold_objects(
        with_object(free, "cylinder", (8, 8, 130)).with_hand(locked=frozenset({POSITION, ROTATION}))
    )
    assert any("enters" in note for note in held.notes)


def test_only_a_table_that_is_known_lifts_the_hand(free):
    raised = replace(free, objects=(), grasps=(), stage=replace(free.stage, table=12.0))
    assert edit.hold_objects(raised).landmarks()[..., 2].min() > 12 > raised.landmarks()[..., 2].min()
    guessed = replace(raised, stage=replace(raised.stage, origin=Origin.GUESSED))
    assert edit.hold_objects(guessed).animation is guessed.animation


@pytest.fixture(scope="module")
def hidden_thumb(free):
    """Filmed from beyond a box that hides the thumb, which the tracker puts 35 mm toward the fingers. Then held."""
    truth = edit.hold_objects(with_object(free, "box", (70, 60, 70)))
    tips = truth.landmarks(truth.events["contact"])[TIPS]
    across = (tips[2] - tips[0]) * [1, 1, 0] / length(tips[2] - tips[0])
    eyes = [tips[0] + 600 * across @ rotations.from_vector(np.array([0, 0, turn])) for turn in (-0.2, 0.2)]
    cameras = [Camera.looking_at(eye, tips[0], truth.stage.up, (1280, 960), 900.0) for eye in eyes]
    poses = truth.pose()
    poses.angles[:, 1] -= 0.4 * np.interp(truth.times, [1.0, truth.events["contact"]], [0, 1])
    tracks = Tracks.empty(np.tile(truth.times, (2, 1)))
    tracks.pixels[:] = [camera.project(truth.hand.landmarks(poses)) for camera in cameras]
    tracks.presence[:] = 1.0
    animation = Animation.through(truth.hand.skeleton, truth.times, poses).with_origin(Origin.MEASURED)
    filmed = replace(truth, views=tuple(map(View, cameras))).with_hand(animation=animation, tracks=tracks)
    assert drawn_faults(filmed)[1] > 10
    return edit.hold_objects(filmed)


def test_a_hidden_thumb_opposes_the_fingers_and_counts_as_inferred(hidden_thumb):
    assert_holds(hidden_thumb)
    thumb, _, middle, *_ = hidden_thumb.target.shape.outward(tips_on_object(hidden_thumb)[0])
    assert thumb @ middle < -0.8
    frame = hidden_thumb.frame_at(hidden_thumb.events["contact"])
    assert hidden_thumb.hands[0].seen[frame, :3].tolist() == [False, True, True]
    assert hidden_thumb.animation.curves["thumb_spread"].origins[frame] == Origin.GUESSED


def test_inferred_digits_are_saved_trimmed_exported_and_told(hidden_thumb, tmp_path):
    handanim.save(edit.trim(hidden_thumb, 1.0, 2.0), tmp_path / "take.handanim")
    opened = handanim.load(tmp_path / "take.handanim")
    handanim.export(opened, tmp_path / "take.csv")
    with (tmp_path / "take.csv").open(newline="", encoding="utf-8-sig") as file:
        flags = [row["thumb_seen"] == "1" for row in csv.DictReader(file)]
    assert flags == hidden_thumb.hands[0].seen[opened.frames, 0].tolist()
    assert any(f"inferred, not seen: thumb in {flags.count(False)}" in line for line in describe(opened))


def test_correcting_a_landmark_keeps_the_contact(hidden_thumb):
    pixel = hidden_thumb.tracks.pixels[0, 60, TIPS[4]] + [15, 0]
    corrected = edit.correct_landmark(hidden_thumb, 60, "little_tip", "left", pixel)
    assert_holds(corrected)
    assert length(corrected.cameras[0].project(corrected.landmarks()[60, TIPS[4]]) - pixel) < 7
    assert np.allclose(corrected.landmarks()[:45], hidden_thumb.landmarks()[:45], atol=1e-6)
