from dataclasses import replace

import numpy as np
import pytest
from support import distances

import handanim
from handanim import edit, vary
from handanim.anatomy.landmarks import TIPS, aperture
from handanim.core.errors import InputError
from handanim.effectors.effector import make_effector
from handanim.project.placement import placement


@pytest.fixture(params=["take", "grasp_blocks"])
def project(request):
    return request.getfixturevalue(request.param)


def frame_of(stimulus, event):
    return round(stimulus.events[event] * 50)


def off_path(points, path):
    """Each point's distance from a polyline."""
    steps = np.diff(path, axis=0)
    along = np.clip(
        np.sum((points[:, None] - path[:-1]) * steps, axis=-1) / np.maximum(np.sum(steps**2, axis=-1), 1e-12), 0, 1
    )
    return distances(points[:, None], path[:-1] + along[..., None] * steps).min(axis=1)


def test_appearance_changes_no_movement_and_half_speed_doubles_the_duration(project):
    plain = vary(project)
    np.testing.assert_array_equal(
        vary(project, effector="robot", glove="white", view="side").landmarks(), plain.landmarks()
    )
    slow = vary(project, speed=0.5)
    assert slow.times[-1] == 2 * plain.times[-1]
    np.testing.assert_allclose(slow.landmarks()[::2], plain.landmarks(), atol=1e-6)
    assert slow.events == pytest.approx({name: 2 * time for name, time in plain.events.items()})


def test_profiles_keep_the_path_and_the_time(project):
    recorded, constant, smooth = (
        vary(project, profile=name).landmarks()[:, 0] for name in ("recorded", "constant", "minimum-jerk")
    )
    steps = distances(constant[1:], constant[:-1])
    assert steps.std() / steps.mean() < 0.05
    steps = distances(smooth[1:], smooth[:-1])
    assert steps.max() / steps.mean() == pytest.approx(1.875, rel=0.02)
    for path in (constant, smooth):
        assert len(path) == len(recorded)
        assert off_path(path, recorded).max() < 1
        np.testing.assert_allclose(path[[0, -1]], recorded[[0, -1]], atol=1e-6)


def test_a_moved_target_moves_the_grasp_and_not_the_hand_anchored_start(project):
    plain, moved = vary(project), vary(project, target_shift_mm=[80, 0, 0])
    change = moved.landmarks() - plain.landmarks()
    assert np.abs(change[frame_of(moved, "contact")] - [80, 0, 0]).max() < 2
    assert np.abs(change[0]).max() < 0.01
    np.testing.assert_allclose(moved.take.target.position - plain.take.target.position, [80, 0, 0])
    from_shoulder = vary(project, target_shift_mm=[80, 0, 0], anchor="shoulder").landmarks() - plain.landmarks()
    assert np.linalg.norm(from_shoulder[0, 0]) > 10
    np.testing.assert_allclose(from_shoulder[-1], change[-1], atol=1e-6)


def test_a_vertical_reach_can_be_retargeted():
    project = edit.set_key(handanim.blank_project(), 1.0, position=[0, 0, 300])
    moved = vary(edit.set_event(project, "contact", 1.0), target_shift_mm=[30, 0, 0], contact=False).landmarks()[:, 0]
    np.testing.assert_allclose(moved[[0, -1]], [[0, 0, 100], [30, 0, 300]], atol=1e-6)
    assert np.abs(moved[:, 1]).max() < 1e-6


def test_a_turned_target_turns_the_grasp_about_the_object(take):
    plain, turned = vary(take), vary(take, target_turn_deg=30)
    before, after = (
        (each.landmarks()[frame_of(each, "contact")] - take.target.position) @ [1, 1j, 0] for each in (plain, turned)
    )
    np.testing.assert_allclose(after, before * np.exp(1j * np.radians(30)), atol=0.1)


def test_chained_reaches_visit_each_object_without_a_jump(take):
    plain, chained = vary(take), vary(take, chain_mm=[[150, 0, 0], [150, -140, 0]])
    points = chained.landmarks()
    assert (
        distances(points[1:], points[:-1]).max() < 1.2 * distances(plain.landmarks()[1:], plain.landmarks()[:-1]).max()
    )
    for shift in ([0, 0, 0], [150, 0, 0], [150, -140, 0]):
        assert distances(points, plain.landmarks()[frame_of(plain, "contact")] + shift).max(axis=1).min() < 4
    assert len(chained.others) == 2


@pytest.mark.parametrize(
    "factors",
    [
        {"hand_scale": 0.8},
        {"hand_scale": 1.25},
        {"finger_length": 1.2, "finger_thickness": 1.2},
        {"shape": "female", "target_scale": 1.3},
    ],
)
@pytest.mark.parametrize("source", ["take", "tracked"])
def test_other_hands_touch_the_jar_and_do_not_enter_it(request, source, factors):
    stimulus = vary(request.getfixturevalue(source), **factors)
    take, contact = stimulus.take, frame_of(stimulus, "contact")
    skin, (radius, _, half_height) = make_effector("human", take.hand), take.target.size / 2 - 2.5
    for frame in range(contact - 20, len(stimulus.times), 2):
        pose, time = stimulus.poses[frame], stimulus.clock.wrist[frame]
        turn, centre = placement(take, 0, time, pose)
        local = (
            skin.meshes(take.hand.skeleton.posed(pose), take.arm(time, pose))[0].vertices[skin.on_hand] - centre
        ) @ turn
        beyond = np.column_stack([np.hypot(*local[:, :2].T) - radius, np.abs(local[:, 2]) - half_height])
        gaps = (
            np.linalg.norm(beyond.clip(0), axis=1) + beyond.max(axis=1).clip(max=0) - 2.5
        )  # a cylinder with rounded rims
        assert gaps.min() > -3  # the depth beyond which a stimulus is warned of
        assert frame <= contact or max(gaps[skin.bone_vertices[bone]].min() for bone in (3, 6)) < 2


def test_the_take_is_untouched_and_a_man_has_the_larger_hand(take):
    before = take.landmarks()
    male, female = (
        vary(take, shape=shape, aperture_scale=1.2, path_height_mm=30).take.hand for shape in ("male", "female")
    )
    assert male.palm_length > 1.05 * female.palm_length
    np.testing.assert_array_equal(take.landmarks(), before)


def test_aperture_height_and_motion_warp_leave_the_grasp_alone(take):
    plain = vary(take)
    widest, contact, points = frame_of(plain, "peak_aperture"), frame_of(plain, "contact"), plain.landmarks()
    wide, high = vary(take, aperture_scale=1.25).landmarks(), vary(take, path_height_mm=60).landmarks()
    keys = [{"at": "peak_aperture", "shift_mm": [25, 0, 0], "angles_deg": {"little_pip": 20}}, {"at": "contact"}]
    warped = vary(take, offsets=keys).landmarks()
    assert aperture(wide[widest]) == pytest.approx(1.25 * aperture(points[widest]), abs=1)
    np.testing.assert_allclose(wide[:, 0], points[:, 0], atol=0.05)
    assert (high - points)[:, 0, 2].max() == pytest.approx(60, abs=0.5)
    np.testing.assert_allclose((warped - points)[widest, 0], [25, 0, 0], atol=0.1)
    for changed in (wide, high, warped):
        np.testing.assert_allclose(changed[[0, contact + 1]], points[[0, contact + 1]], atol=0.1)


def test_a_blend_lies_between_two_takes_even_of_the_other_hand(take, tmp_path):
    higher = vary(take, path_height_mm=80).take
    flip = np.diag([-1.0, 1, 1])
    poses = higher.pose()
    mirrored = replace(poses, position=poses.position @ flip, rotation=flip @ poses.rotation @ flip)
    left = edit.set_hand(higher, side="left").with_hand(
        animation=type(take.animation).through(take.hand.skeleton, higher.times, mirrored),
    )
    handanim.save(left, tmp_path / "other.handanim")
    mixed = vary(take, blend_with=str(tmp_path / "other.handanim"), blend=0.25).landmarks() - vary(take).landmarks()
    assert mixed[:, 0, 2].max() == pytest.approx(20, abs=1.5)
    assert np.abs(mixed[..., :2]).max() < 2


def test_warp_reversal_cut_and_still_carry_the_events_along(take):
    plain = vary(take)
    points, grasp = plain.landmarks(), plain.landmarks()[frame_of(plain, "contact"), 0]
    for factors in (
        {"warp": [[0.3, 0.6]]},
        {"reverse": True},
        {"profile": "constant", "speed": 0.5},
        {"warp": [[0.5, 0.2]], "reverse": True},
    ):
        stimulus = vary(take, **factors)
        event = "release" if "reverse" in factors else "contact"
        assert distances(stimulus.landmarks()[frame_of(stimulus, event), 0], grasp) < 2
    assert "contact" in vary(replace(take, from_format_1=True), reverse=True).events
    np.testing.assert_allclose(vary(take, reverse=True).landmarks(), points[::-1])
    early = vary(take, warp=[[0.3, 0.45]], warp_joints="index").landmarks()
    assert np.flatnonzero(distances(early, points).max(axis=0) > 0.01).tolist() == [6, 7, 8]
    assert [len(vary(take, cut=cut).times) for cut in ("contact", "50%", 1.0)] == [71, 70, 51]
    assert "contact" not in vary(take, cut="peak_aperture").events
    np.testing.assert_allclose(
        vary(take, still="contact").landmarks()[:, TIPS], np.tile(points[70, TIPS], (len(points), 1, 1))
    )


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        ({"sped": 2}, "Did you mean 'speed'"),
        ({"effector": "robbot"}, "one of: human"),
        ({"speed": 0}, "from 0.05"),
        ({"target_shift_mm": [0, 900, 0]}, "unreachable"),
        ({"target_shift_mm": [0, 0, -90]}, "under the table"),
        ({"target_scale": 4, "hand_scale": 0.5}, "cannot close round"),
        ({"cut": "release"}, "no such event"),
        ({"warp": [[0.5, 0.6], [0.6, 0.4]]}, "rise"),
        ({"effector": "real"}, "made from a movie"),
    ],
)
def test_what_cannot_be_made_says_why(take, factors, cause):
    with pytest.raises(InputError, match=cause):
        vary(take, **factors)
