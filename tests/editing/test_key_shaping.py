from dataclasses import replace

import numpy as np
import pytest

from handanim import edit
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing import key_edits
from handanim.editing.keys import reshaping
from handanim.editing.keys.measurement import measured_channels
from handanim.editing.keys.mirroring import mirrored
from handanim.keyframe.animation import Animation
from handanim.keyframe.reduce import dense_curves


@pytest.fixture(params=["stored slopes", "automatic slopes"])
def fitted(take, request):
    """With a measured key in every third frame."""
    curves = {name: each[::3] for name, each in dense_curves(take.hand.skeleton, take.times, take.pose()).items()}
    if request.param == "automatic slopes":
        curves = {name: replace(each, slopes=each.slopes * np.nan) for name, each in curves.items()}
    return take.with_hand(animation=Animation(curves))


def lifted(project, blend_s):
    pose = project.pose(0.8)
    return key_edits.key_pose(project, 0.8, replace(pose, position=pose.position + 30), True, blend_s)


EDITS = {
    "delete": key_edits.delete,
    "move": lambda project, keys: key_edits.move(project, keys, 1 / 30),
    "paste": lambda project, keys: key_edits.paste(project, key_edits.copy(project, keys), 19 / 30),
    "raise": lambda project, keys: key_edits.set_values(project, "position", keys["position"], np.zeros((5, 3))),
    "slope": lambda project, keys: key_edits.set_slope(project, keys, 0.0),
    "scale": lambda project, keys: reshaping.scale(project, keys, 0.7, 0.8),
    "smooth": lambda project, keys: edit.smooth_keys(project, 0.6, 1.0, 0.2, ["position"]),
    "simplify": lambda project, keys: reshaping.simplify(project, keys, 50.0, 0.0),
    "key": lambda project, keys: lifted(project, 0.0),
    "blend": lambda project, keys: lifted(project, 0.3),
}
UNTOUCHED_KEYS = {"smooth": (18, 30), "simplify": (18, 30), "key": (21, 27)}


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_of_keys_stops_at_the_next_key_and_leaves_other_channels_alone(fitted, name):
    edited = EDITS[name](fitted, key_edits.select(fitted, 18 / 30, 30 / 30, ["position"]))
    before, after = UNTOUCHED_KEYS.get(name, (15, 33))
    changed = np.flatnonzero(np.abs(edited.pose().position - fitted.pose().position).max(axis=1) > 1e-4)
    assert before < changed.min() <= changed.max() < after
    others = set(fitted.animation.curves) - {"position"}
    assert all(edited.animation.curves[each] is fitted.animation.curves[each] for each in others)


def test_a_wide_gap_does_not_overshoot(fitted):
    edited = key_edits.delete(fitted, key_edits.select(fitted, 0.9, 2.4, ["position"]))
    path = edited.pose().position[24:76]
    assert (path >= path[[0, -1]].min(axis=0) - 1e-6).all()
    assert (path <= path[[0, -1]].max(axis=0) + 1e-6).all()


def test_smoothing_removes_jitter_and_simplifying_keeps_its_tolerance(take):
    poses = take.pose()
    noise = np.random.default_rng(0).normal(0, 2, poses.position.shape)
    curves = dense_curves(take.hand.skeleton, take.times, replace(poses, position=poses.position + noise))
    noisy = take.with_hand(animation=Animation(curves))
    keys = key_edits.select(noisy, -np.inf, np.inf, ["position"])
    smooth = reshaping.smooth(noisy, keys, 0.05, {"position": [2]})
    assert np.diff(smooth.pose().position[:, 2], 2).std() < 0.3 * np.diff(noisy.pose().position[:, 2], 2).std()
    np.testing.assert_allclose(smooth.pose().position[:, :2], noisy.pose().position[:, :2])
    simple = edit.simplify_keys(noisy, -np.inf, np.inf, ["position"], distance=8.0)
    assert len(simple.animation.curves["position"]) < len(take.times) / 2
    assert (simple.animation.curves["position"].origins == Origin.MEASURED).all()
    assert np.linalg.norm(simple.pose().position - noisy.pose().position, axis=1).max() <= 8.0
    with pytest.raises(InputError, match="above zero"):
        edit.scale_keys(noisy, 0, 1, 0.0)
    slower = edit.scale_keys(noisy, -np.inf, np.inf, 2.0)
    np.testing.assert_allclose(slower.landmarks(2 * 0.71), noisy.landmarks(0.71), atol=1e-6)


def test_a_mirrored_pose_gives_the_other_hand_the_reflected_landmarks(take):
    pose = take.pose(1.0)
    other = replace(take.hand, side="left" if take.hand.side == "right" else "right")
    start = take.pose(take.times[0]).position
    own = (take.hand.landmarks(pose) - start) @ take.stage.axes
    reflected = (other.landmarks(mirrored(take, pose)) - start) @ take.stage.axes
    np.testing.assert_allclose(reflected, own * [-1, 1, 1], atol=1e-6)


def test_the_measurement_follows_the_landmarks_and_not_the_keys(take):
    points = np.full_like(take.landmarks(), np.nan)
    points[30:33] = take.landmarks()[30:33]
    points[31, 8] = np.nan
    channels = measured_channels(lifted(take, 0.5).with_hand(measured=points))
    np.testing.assert_allclose(channels["position"][30:33], take.pose().position[30:33], atol=0.5)
    assert channels["index_pip"][30, 0] == pytest.approx(take.joint_angles()["index_pip"][30], abs=0.03)
    assert np.isnan([channels["index_pip"][31, 0], channels["position"][29, 0]]).all()
    assert measured_channels(take) == {}
