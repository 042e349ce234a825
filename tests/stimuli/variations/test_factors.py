"""Every factor has an effect, and those of time and place have the one that is promised."""

from dataclasses import replace

import numpy as np
import pytest
from closed_form import EVENTS, mimed_take, progress
from support import distances

import handanim
from handanim import edit, vary
from handanim.anatomy.arm import FOREARM_MM, UPPER_ARM_MM
from handanim.anatomy.landmarks import aperture
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.keyframe.animation import Animation
from handanim.project.grasps import Event, Grasp
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics, StimulusFrames
from handanim.stimuli.variations.recipe import FACTORS

TAKE = mimed_take()
PLAIN = vary(TAKE).landmarks()
ONSET, WIDEST, CONTACT = (round(50 * EVENTS[name]) for name in ("onset", "peak_aperture", "contact"))
SHIFT = {"target_shift_mm": [30, 0, 0]}
PUSH = {"physics": "hand", "push_newtons": [5, 0, 0]}
# For each factor: a level, and the other factors without which it does nothing.
MOVING = {
    "grasp": (1, {}),
    "hand_scale": (1.2, {}),
    "finger_length": (1.2, {}),
    "shape": ("female", {}),
    "mirror": (True, {}),
    "speed": (2, {}),
    "profile": ("constant", {}),
    "profile_span": ("reach", {"profile": "minimum-jerk"}),
    "warp": ([[0.5, 0.3]], {}),
    "warp_joints": ("index", {"warp": [[0.5, 0.3]]}),
    "reverse": (True, {}),
    "cut": ("lift", {}),
    "still": ("lift", {}),
    "hold_first_seconds": (0.5, {}),
    "hold_last_seconds": (0.5, {}),
    "aperture_scale": (0.8, {}),
    "path_height_mm": (30, {}),
    "offsets": ([{"at": "20%", "shift_mm": [0, 0, 20]}], {}),
    "target_shift_mm": ([30, 0, 0], {}),
    "anchor": ("shoulder", SHIFT),
    "target_turn_deg": (30, {}),
}
SIMULATED = {
    "physics": ("actor", PUSH),
    "push_newtons": ([0, 5, 0], PUSH),
    "push_at": ("60%", PUSH),
    "push_seconds": (0.3, PUSH),
    "stiffness": (0.3, PUSH),
    "load_grams": (1000, PUSH),
}
WITH_AN_OBJECT = {
    "contact": (False, {"hand_scale": 1.2}),
    "target_scale": (1.3, {}),
    "chain_mm": ([[150, 0, 0]], {}),
}
LOOKS = {
    "effector": ("robot", {}),
    "skin": ("#553322", {}),
    "glove": ("blue", {}),
    "seed": (3, {"effector": "scrambled"}),
    "finger_thickness": (1.4, {}),
    "view": ("side", {}),
    "head": ("off", {"view": "whole-actor"}),
    "disparity": (False, {}),
    "background": ("plain", {}),
    "framing": ("wide", {}),
    "table": ("white", {}),
    "lighting": ("lamp", {}),
}


def steps_of(stimulus):
    wrist = stimulus.landmarks()[:, 0]
    return distances(wrist[1:], wrist[:-1])


@pytest.mark.parametrize("name", MOVING)
def test_a_factor_changes_the_movement(name):
    level, others = MOVING[name]
    before, after = (vary(TAKE, **others, **factors).landmarks() for factors in ({}, {name: level}))
    assert before.shape != after.shape or distances(before, after).max() > 3


@pytest.mark.parametrize("name", SIMULATED | WITH_AN_OBJECT)
def test_a_factor_changes_a_real_grasp(take, name):
    level, others = (SIMULATED | WITH_AN_OBJECT)[name]
    before, after = (vary(take, fps=10, **others | factors).landmarks() for factors in ({}, {name: level}))
    assert before.shape != after.shape or distances(before, after).max() > 1


def test_snap_lays_a_format_1_hand_on_its_object(take):
    old = edit.change_object(replace(take, from_format_1=True), size=1.2 * take.target.size)
    before, after = (vary(old, fps=10, snap=snap).landmarks() for snap in (False, True))
    assert distances(before, after).max() > 2


@pytest.mark.parametrize("name", LOOKS)
def test_a_factor_changes_the_picture(name):
    level, others = LOOKS[name]
    pictures = []
    for factors in ({}, {name: level}):
        stimulus = vary(TAKE, fps=2, **{"effector": "human"} | others | factors)
        with StimulusFrames(stimulus, Optics((160, 120))) as frames, OffscreenRenderer() as renderer:
            pictures.append(renderer.picture(*frames.frame(2), StereoMode.SIDE_BY_SIDE).astype(int))
    assert np.abs(pictures[0] - pictures[1]).max() > 20


@pytest.mark.parametrize(
    "factors",
    [
        lambda shift: {"target_shift_mm": shift},
        lambda shift: {"offsets": [{"at": "contact", "shift_mm": shift}]},
    ],
)
def test_the_actors_axes_are_right_ahead_and_up(factors):
    """This actor faces the world's +x, and so has -y to the right."""
    turned = replace(TAKE, stage=replace(TAKE.stage, ahead=np.array([1.0, 0, 0])))
    for axes, expected in (("world", [30, 10, 0]), ("actor", [10, -30, 0])):
        moved = vary(turned, axes=axes, **factors([30, 10, 0])).landmarks()
        np.testing.assert_allclose((moved - PLAIN)[CONTACT, 0], expected, atol=0.01)


@pytest.mark.parametrize("fps", [50, 47])
def test_a_profile_of_the_reach_leaves_the_rest_alone(fps):
    plain = steps_of(vary(TAKE, fps=fps))
    for profile, peak in (("constant", 1), ("minimum-jerk", 15 / 8)):
        stimulus = vary(TAKE, fps=fps, profile=profile, profile_span="reach")
        onset, contact = (round(fps * EVENTS[name]) for name in ("onset", "contact"))
        assert [fps * stimulus.events[name] for name in ("onset", "contact")] == pytest.approx([onset, contact])
        steps = steps_of(stimulus)
        assert steps[onset:contact].max() == pytest.approx(peak * 300 / (contact - onset), rel=0.005)
        np.testing.assert_allclose(steps[contact:], plain[contact:], atol=1e-6)
        np.testing.assert_allclose(steps[:onset], plain[:onset], atol=1e-6)


def test_a_profile_of_the_take_covers_its_whole_path():
    np.testing.assert_allclose(steps_of(vary(TAKE, profile="constant")), 900 / 160, rtol=0.03)
    smooth = np.diff(progress(np.arange(161), 0, 160))
    np.testing.assert_allclose(steps_of(vary(TAKE, profile="minimum-jerk")), 900 * smooth, atol=0.2)


def test_a_warp_shows_each_share_when_it_is_told_to():
    stimulus = vary(TAKE, warp=[[0.25, 0.375]])
    np.testing.assert_allclose(stimulus.landmarks()[[0, 40, 160]], PLAIN[[0, CONTACT, 160]], atol=1e-6)
    assert stimulus.events["contact"] == pytest.approx(0.8)
    fingers = vary(TAKE, warp=[[0.125, 0.25]], warp_joints="fingers", contact=False)
    np.testing.assert_allclose(fingers.landmarks()[:, 0], PLAIN[:, 0], atol=1e-6)
    assert (fingers.events["peak_aperture"], fingers.events["contact"]) == pytest.approx((0.4, 1.2))
    assert aperture(fingers.landmarks()[20]) == pytest.approx(aperture(PLAIN[WIDEST]))


def test_cuts_and_stills_fall_on_their_frames():
    assert [len(vary(TAKE, cut=cut).times) for cut in ("contact", "25%", 1.0, "100%", 99)] == [61, 41, 51, 161, 161]
    assert list(vary(TAKE, cut="contact").events) == ["onset", "peak_aperture", "contact"]
    np.testing.assert_allclose(vary(TAKE, still="25%", cut=0.1).landmarks(), PLAIN[[40] * 6])
    with pytest.raises(InputError, match="beyond the limit"):
        vary(TAKE, speed=0.05, fps=400)


def test_height_and_aperture_change_the_reach_alone():
    raised = (vary(TAKE, path_height_mm=40).landmarks() - PLAIN)[:, 0]
    np.testing.assert_allclose(raised.max(axis=0), [0, 0, 40], atol=0.2)
    narrow = vary(TAKE, aperture_scale=0.8)
    assert aperture(narrow.landmarks()[WIDEST]) == pytest.approx(0.8 * aperture(PLAIN[WIDEST]), abs=0.5)
    for change in (raised, narrow.landmarks() - PLAIN):
        assert np.abs(change[np.r_[: ONSET + 1, CONTACT:161]]).max() < 0.1


def test_a_wider_grip_moves_a_peak_that_was_at_the_start():
    grasp = TAKE.grasps[0].with_event("peak_aperture", Event(0.2, Origin.MEASURED))
    wide = vary(TAKE.with_grasp(0, grasp), aperture_scale=1.1)
    assert wide.events["peak_aperture"] == pytest.approx(0.5)
    assert wide.measures()["peak_aperture_mm"] == pytest.approx(1.1 * aperture(PLAIN[25]), abs=1)


def test_a_blend_takes_its_share_of_the_other_takes_path_posture_and_time(tmp_path):
    keys = [{"at": "peak_aperture", "angles_deg": {"little_pip": 20}}, {"at": "contact"}]
    other = vary(TAKE, path_height_mm=80, offsets=keys, speed=0.5)
    slow = replace(TAKE, times=2 * TAKE.times, grasps=(TAKE.grasps[0].retimed(lambda _, time: 2 * time),))
    slow = slow.with_hand(animation=Animation.through(TAKE.hand.skeleton, other.times, other.poses))
    handanim.save(slow, tmp_path / "other.handanim")
    bent = np.radians(20) * (np.array(TAKE.hand.skeleton.dof_names) == "little_pip")
    for share in (0.25, 0.5):
        mixed = vary(TAKE, blend_with=str(tmp_path / "other.handanim"), blend=share)
        assert mixed.events == pytest.approx({name: (1 + share) * time for name, time in EVENTS.items()}, abs=0.01)
        halfway = mixed.take.pose(0.7 * (1 + share)).position - TAKE.pose(0.7).position
        np.testing.assert_allclose(halfway, [0, 0, 80 * share], atol=0.5)
        angles = mixed.take.pose(0.8 * (1 + share)).angles - TAKE.pose(0.8).angles
        np.testing.assert_allclose(angles, share * bent, atol=0.005)


def test_a_straight_reach_to_a_moved_target_stays_straight():
    moved = vary(TAKE, target_shift_mm=[60, -40, 0]).landmarks()[: CONTACT + 1, 0]
    expected = PLAIN[0, 0] + np.outer(progress(np.arange(CONTACT + 1), ONSET, CONTACT), [240, 200, 0])
    np.testing.assert_allclose(moved, expected, atol=0.1)


def test_a_chain_delays_all_but_the_onset_by_a_reach_for_each_copy(take):
    later = Grasp.at({"contact": 2.6}, Origin.USER)
    two = edit.set_event(take, "release", 2.2).with_grasp(1, replace(later, cleared=frozenset({"object"})))
    plain, chained = (vary(two, contact=False, chain_mm=shifts).take for shifts in ([], [[150, 0, 0]]))
    delay = plain.events["contact"] - plain.events["onset"]
    assert chained.events == pytest.approx(
        {name: time + delay * (name != "onset") for name, time in plain.events.items()}
    )
    assert chained.grasps[1].times["contact"] == pytest.approx(2.6 + delay)


def test_the_actor_reaches_as_far_as_an_arm_and_a_lean():
    """The shoulder is put where the recorded path lies well within an arm's length."""
    size = 1.2
    at_contact = TAKE.with_hand(shape=TAKE.hand.scaled(size / TAKE.hand.size), shoulder=PLAIN[CONTACT, 0])
    farthest = size * (FOREARM_MM + UPPER_ARM_MM) + 200
    assert vary(at_contact, target_shift_mm=[0, farthest - 0.5, 0]).measures()["path_length_mm"] > farthest
    with pytest.raises(InputError, match="unreachable"):
        vary(at_contact, target_shift_mm=[0, farthest + 0.5, 0])


def test_no_factor_is_left_without_a_test_of_its_effect():
    above = {"axes", "blend_with", "blend", "snap"}
    elsewhere = {"mime", "model", "movie_arm"}  # in test_catalog.py, test_performer.py and test_twin.py
    elsewhere |= {"object", "grip", "grip_for", "distractor", "distractor_shift_mm", "switch_at"}  # test_conditions.py
    elsewhere |= {"screen", "screen_from", "preview_seconds"}
    of_two_hands = {"hands", "other_hand"}
    assert set(FACTORS) == {*MOVING, *SIMULATED, *WITH_AN_OBJECT, *LOOKS, *above, *elsewhere, *of_two_hands}
