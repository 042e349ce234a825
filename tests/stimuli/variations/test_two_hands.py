"""A handover, through placement, proposals, variations, reports and exports."""

import csv
from dataclasses import replace

import numpy as np
import pygltflib
import pytest
from handover import GIVING, TAKING, handover

import handanim
from handanim import edit, vary
from handanim.anatomy.landmarks import TIPS
from handanim.core.errors import InputError
from handanim.project.hands import Quality
from handanim.project.placement import path
from handanim.project.summary import describe
from handanim.stimuli.catalog.frames import Optics, StimulusFrames

HOLDS = {"right": GIVING, "left": TAKING}


@pytest.fixture(scope="module")
def passed(take):
    return handover(take)


def tips_on_bar(stimulus, side):
    """(frames, 2, 3): thumb and index finger in the bar's own axes, while that hand holds it."""
    turns, places = stimulus.object_paths()[0]
    time = stimulus.clock.wrist
    held = (time >= HOLDS[side]["contact"]) & (time <= HOLDS[side]["release"])
    return ((stimulus.landmarks(side)[:, TIPS[:2]] - places[:, None]) @ turns)[held]


def test_an_object_without_keys_goes_with_one_hand_at_a_time(passed):
    carried = passed.with_object(0, replace(passed.objects[0], keys=None))
    np.testing.assert_allclose(path(carried, 0, passed.times).position, path(passed, 0, passed.times).position, atol=1)


def test_a_handover_is_proposed_with_no_lift_or_set_down_in_the_air(passed):
    proposed = edit.propose(replace(passed, grasps=()))
    assert [(grasp.hand, grasp.object) for grasp in proposed.grasps] == [(0, 0), (1, 0)]
    for grasp, authored in zip(proposed.grasps, (GIVING, TAKING), strict=True):
        assert grasp.times.keys() == authored.keys()
        assert grasp.hold == pytest.approx((authored["contact"], authored["release"]), abs=0.16)
    assert [grasp.times for grasp in edit.propose(proposed).grasps] == [grasp.times for grasp in proposed.grasps]


@pytest.mark.parametrize(
    "factors",
    [
        {"target_shift_mm": [40, 50, 0], "target_turn_deg": 20},
        {"path_height_mm": 60},
        {"hands": "left", "hand_scale": 1.2},
        {"hand_scale": 0.9, "target_scale": 1.1, "speed": 2},
    ],
    ids=str,
)
def test_both_hands_keep_their_grip_and_the_bar_does_not_jump(passed, factors):
    plain = vary(passed, contact=False)
    varied = vary(passed, contact=False, **factors)
    for side in HOLDS:
        tips = tips_on_bar(varied, side)
        assert np.ptp(tips, axis=0).max() < 1.5
        assert np.abs(tips[0] - tips_on_bar(plain, side)[0] * factors.get("target_scale", 1)).max() < 6
    steps = np.diff(varied.object_paths()[0].position, axis=0)
    assert np.abs(np.diff(steps, axis=0)).max() < 2 * factors.get("speed", 1) ** 2


def test_a_target_that_is_handed_over_is_brought_to_its_new_place(passed):
    plain, moved = (vary(passed, contact=False, grasp=2, target_shift_mm=[0, y, 0]) for y in (0, 40))
    shifts = moved.object_paths()[0].position - plain.object_paths()[0].position
    np.testing.assert_allclose(shifts[round(moved.events["contact"] * 50)], [0, 40, 0], atol=1)
    assert np.abs(np.diff(shifts, axis=0)).max() < 3


def test_both_hands_are_fitted_to_a_table_that_has_both(passed, tmp_path):
    short = edit.trim(passed, 2.0, 2.3)
    handanim.export(short, file := tmp_path / "take.csv")
    for fitted, authored in zip(handanim.fit(file, hand="both").each_hand_first, short.each_hand_first, strict=True):
        assert fitted.hand.side == authored.hand.side
        np.testing.assert_allclose(fitted.landmarks(), authored.landmarks(), atol=3)


def test_a_constant_profile_skips_neither_hands_movement(passed):
    stimulus = vary(passed, contact=False, profile="constant")
    wrists = np.hstack([stimulus.landmarks(side)[:, 0] for side in HOLDS])
    steps = np.linalg.norm(np.diff(wrists, axis=0), axis=1)
    np.testing.assert_allclose(steps, steps.mean(), rtol=0.05)


def test_a_factor_applies_to_the_chosen_hand(passed):
    def widths(**factors):
        measures = vary(passed, contact=False, **factors).measures()
        return np.array([measures["peak_aperture_mm"], measures["other_hand_peak_aperture_mm"]])

    plain = widths()
    for hands, expected in {"right": [1.2, 1], "left": [1, 1.2], "both": [1.2, 1.2]}.items():
        np.testing.assert_allclose(widths(hands=hands, aperture_scale=1.2) / plain, expected, atol=0.03)
    with pytest.raises(InputError, match="no left hand"):
        vary(replace(passed, hands=passed.hands[:1], grasps=passed.grasps[:1]), hands="left")


def test_one_hand_is_drawn_alone(passed):
    def drawn(**factors):
        stimulus = vary(passed, contact=False, effector="mannequin", hands="right", background="plain", **factors)
        scene = StimulusFrames(stimulus, Optics()).frame(0)[0][0]
        points = np.vstack([mesh.vertices for mesh in scene.meshes])
        return [np.linalg.norm(points - stimulus.landmarks(side)[0, 8], axis=1).min() < 15 for side in HOLDS]

    assert drawn(other_hand="hidden") == [True, False]


def test_an_unseen_hand_does_not_seem_measured(passed, tmp_path):
    quality = np.where(passed.times < 1, Quality.UNSEEN, Quality.GOOD)
    absent = edit.on_hand(passed, "left", lambda each: each.with_hand(quality=quality, measured=each.landmarks()))
    assert absent.hands[0] is passed.hands[0]
    assert [len(each["unseen_frames"]) for each in handanim.summarise(absent)["hands"]] == [0, 20]
    assert any("Unseen, so not measured: 20" in line for line in describe(absent))
    stimulus = vary(absent, contact=False)
    assert any("left hand was not seen" in warning for warning in stimulus.warnings)
    handanim.export(absent, tmp_path / "take.csv")
    for source in (stimulus, tmp_path / "take.csv"):
        (reach,) = handanim.analyse(source, hand="left").reaches
        assert reach["start_s"] == pytest.approx(TAKING["onset"], abs=0.03)
    assert any(doubt.startswith("Other hand") and "unseen" in doubt for doubt in stimulus.doubts())
    assert "left hand was not seen in 20" in handanim.export(absent, tmp_path / "take.trc")[0]


@pytest.mark.parametrize("ending", [".csv", ".trc", ".c3d"])
def test_either_hand_is_read_back_from_an_export(passed, tmp_path, ending):
    handanim.export(passed, file := tmp_path / f"take{ending}", hand="left")
    for side in HOLDS:
        read, own = (handanim.analyse(source, hand=side).path.position for source in (file, passed))
        np.testing.assert_allclose(read, own, atol=0.01)
    if ending == ".csv":
        row = next(csv.DictReader(file.read_text(encoding="utf-8-sig").splitlines()))
        assert float(row["wrist_x"]) < 0 < float(row["right_wrist_x"])
        assert row["right_quality"] == "good"


def test_a_glb_has_both_skins_and_a_bvh_says_that_it_has_one_hand(passed, tmp_path):
    short = edit.trim(passed, 1.9, 2.1)
    assert not handanim.export(short, tmp_path / "take.glb")
    document = pygltflib.GLTF2().load(tmp_path / "take.glb")
    skinned = {node.name: document.skins[node.skin].joints for node in document.nodes if node.skin is not None}
    assert list(skinned) == ["hand", "left_hand"]
    assert all(document.nodes[joint].name.startswith("left_") for joint in skinned["left_hand"])
    assert "only the left hand" in handanim.export(short, tmp_path / "take.bvh", hand="left")[0]


def test_a_blank_project_has_a_hand_on_each_side():
    blank = handanim.blank_project(hand="both")
    assert blank.with_hand_first("left").landmarks()[..., 0].max() < 0 < blank.landmarks()[..., 0].min()
