import json
from dataclasses import replace

import numpy as np
import pytest
import tomli_w
from acted_takes import acted

import handanim
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import WRIST
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.core.progress import silent
from handanim.editing.proposals import propose
from handanim.editing.scene_edits import set_viewpoint
from handanim.formats.motion.landmark_table import read_landmark_table
from handanim.presentation.freshness import check_stimuli
from handanim.project.file import storage
from handanim.project.grasps import Grasp
from handanim.scene.shared_framing import EdgeRange, common_edge
from handanim.stimuli.catalog.design import parse_design
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.study import design_file
from handanim.stimuli.study.alignment import Alignment
from handanim.stimuli.study.planning import Plan

TINY = {"size": [48, 36], "fps": 4, "layout": "left"}
FIXED = {"effector": "point-light", "contact": False}


def reach(onset, contact, start=(0, 0, 110), goal=(0, 250, 100)):
    places = [(0, start), (onset, start), (contact, goal), (contact + 0.4, goal)]
    take = acted(places, [(0, "relaxed"), (onset, "relaxed"), (contact - 0.1, "flat"), (contact, "sphere")])
    return propose(take.with_grasp(0, Grasp.at({"onset": onset, "contact": contact}, Origin.USER)))


def elsewhere(take):
    """In a world that is tilted and shifted, as another calibration's."""
    turn = rotations.from_vector(np.array([0.7, -1.1, 2.0]))
    shift = np.array([300.0, -800.0, 150.0])
    moved = Alignment(turn, shift).applied(take)
    up = turn @ take.stage.up
    return replace(moved, stage=replace(take.stage, up=up, ahead=turn @ take.stage.ahead, table=float(shift @ up)))


@pytest.fixture(scope="module")
def takes():
    slow = reach(0.5, 1.9, (40, 0, 140), (-120, 330, 100))
    return {"quick": reach(0.2, 0.8), "slow": elsewhere(slow.with_hand(shape=Hand.average("left")))}


@pytest.fixture
def listed(takes, tmp_path):
    for name, take in takes.items():
        storage.save(take, tmp_path / f"{name}.handanim")
    return {name: str(tmp_path / f"{name}.handanim") for name in takes}


def jobs_of(listed, folder, **tables):
    plan = Plan.of(parse_design({"takes": listed, "fixed": FIXED, **tables}, folder), silent)
    assert not plan.faults
    return plan.jobs(folder)


def test_aligning_moves_a_take_rigidly_and_forgets_its_world(takes):
    take = takes["quick"]
    times = np.linspace(0, 1.2, 50)
    here, there = (Alignment.of(each).applied(each).landmarks(times) for each in (take, elsewhere(take)))
    alignment = Alignment.of(take)
    assert here == pytest.approx(take.landmarks(times) @ alignment.rotation.T + alignment.shift, abs=1e-6)
    assert there == pytest.approx(here, abs=1e-6)


def test_matching_holds_in_the_movement_and_in_the_numbers(listed, tmp_path):
    match = {"reach_seconds": 1.0, "onset_seconds": 0.5, "total_seconds": 2.0}
    match |= {"start_height_mm": 150, "target_distance_mm": 400}
    jobs = jobs_of(listed, tmp_path, match=match)
    for job in jobs:
        stimulus = job.stimulus()
        wrist = stimulus.landmarks()[:, WRIST]
        moving = np.flatnonzero(np.linalg.norm(np.diff(wrist, axis=0), axis=1) > 0.005)
        assert len(wrist) == 100
        assert [moving[0], moving[-1] + 1] == pytest.approx([25, 75], abs=1)
        assert wrist[25] == pytest.approx([0, 0, 150], abs=0.1)
        assert stimulus.object_paths()[0].position[75, :2] == pytest.approx([0, 400], abs=0.1)
        assert stimulus.measures()["movement_time_s"] == pytest.approx(1.0, abs=0.01)
    assert [job.study.changes.speed for job in jobs] == pytest.approx([0.6, 1.4])
    assert [job.study.changes.start_shift_mm for job in jobs] == pytest.approx([40, 10], abs=0.1)


def test_values_can_come_from_the_takes_and_factors_apply_after_matching(listed, tmp_path):
    match = dict.fromkeys(["reach_seconds", "onset_seconds", "total_seconds"], True)
    stimuli = [job.stimulus() for job in jobs_of(listed, tmp_path, match=match, factors={"speed": [0.5]})]
    assert len({len(each.times) for each in stimuli}) == 1
    for each in stimuli:
        assert [each.events["onset"], each.events["contact"]] == pytest.approx([0.68, 2.68], abs=1e-3)


@pytest.mark.parametrize("view", ["third-person", "mine"])
def test_left_and_right_hands_share_camera_light_and_table(takes, listed, tmp_path, view):
    storage.save(set_viewpoint(takes["quick"], "mine", [500, 600, 400], [0, 150, 50]), listed["quick"])
    jobs = jobs_of(listed, tmp_path, factors={"view": [view]})
    seen = []
    for job in jobs:
        with StimulusFrames(job.stimulus(), job.output.optics) as frames:
            pixels = frames.framings[0].project(np.array([[0.0, 0, 0], [100, 300, 50]]))
            seen.append(np.concatenate([pixels.ravel(), frames._light, frames._room.origin, frames._room.half_top]))
            assert view == "mine" or not any("leaves the picture" in text for text in frames.warnings())
    assert [job.study.side for job in jobs] == ["right", "left"]
    assert seen[0] == pytest.approx(seen[1])


def test_one_odd_take_does_not_put_the_table_through_the_other_actors():
    ranges = [EdgeRange(-100, 250), EdgeRange(25, 300), EdgeRange(-500, -475)]
    assert [each.clipped(common_edge(ranges)) for each in ranges] == [25, 25, -475]


def test_all_unusable_takes_are_reported_before_anything_is_rendered(listed, tmp_path):
    storage.save(acted([(0, (0, 0, 110)), (1, (0, 0, 110))], [(0, "flat")]), tmp_path / "still.handanim")
    more = {"still": str(tmp_path / "still.handanim"), "lost": str(tmp_path / "lost.handanim")}
    with pytest.raises(InputError, match="3 of 4 takes") as raised:
        handanim.catalog(None, {"takes": listed | more, "match": {"reach_seconds": 0.6}}, tmp_path / "out")
    _, slow, still, lost = str(raised.value).splitlines()
    assert "2.33 times as fast" in slow
    assert "no reach" in still
    assert "lost.handanim" in lost
    assert not list(tmp_path.glob("out/**/*.*"))
    overview = handanim.check_study({"takes": {"quick": listed["quick"], "lost": more["lost"]}})
    assert [bool(take.fault) for take in overview] == [False, True]


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"match": {"reach_seconds": 1}}, "has none"),
        ({"takes": {}}, "is empty"),
        ({"takes": {"a": 3}}, "project's file"),
        ({"takes": {"a": "a"}, "match": {"reach_second": 1}}, "reach_seconds"),
        ({"takes": {"a": "a"}, "match": {"reach_seconds": 0}}, "cannot be 0"),
        ({}, "has no .takes."),
    ],
)
def test_a_bad_design_is_refused(design, words, tmp_path):
    with pytest.raises(InputError, match=words):
        handanim.catalog(None, design, tmp_path)


def test_a_changed_take_is_noticed_and_renders_only_its_own_stimuli(takes, listed, tmp_path):
    design = tmp_path / "study.toml"
    tables = {"takes": listed, "match": {"reach_seconds": 1.0, "luminance": True}, "render": TINY, "fixed": FIXED}
    design.write_text(tomli_w.dumps(tables))
    folder = tmp_path / "out"
    made = handanim.catalog(None, design, folder, workers=1)
    assert [(row["take"], row["match_speed"]) for row in made.rows] == [("quick", 0.6), ("slow", 1.4)]
    for row in made.rows:
        assert row["contact_frame"] - row["onset_frame"] == 4
        wrist = read_landmark_table(folder / row["landmarks_file"]).points[:, WRIST]
        assert wrist[row["contact_frame"]] == pytest.approx(wrist[-1], abs=0.1)
    first, second = (json.loads((folder / row["recipe_file"]).read_text())["study"]["framing"] for row in made.rows)
    assert first == second
    assert not check_stimuli(folder).warnings

    quick = takes["quick"]
    storage.save(quick.with_object(0, replace(quick.objects[0], colour=(0.9, 0.1, 0.1))), listed["quick"])
    (warning,) = check_stimuli(folder).warnings
    assert "the take 'quick'" in warning
    assert handanim.catalog(None, design, folder, workers=1).rendered == 1
    design_file.set_match(design, "reach_seconds", 1.25)
    (warning,) = check_stimuli(folder).warnings
    assert "2 of 2 stimuli are not as it asks" in warning


def test_editing_a_design_keeps_its_comments(tmp_path):
    design = tmp_path / "study.toml"
    design.write_text('# Pilot 2\n[Takes]\ncup = "cup.handanim"  # the red one\n')
    design_file.add_takes(design, [tmp_path / "cup.handanim", tmp_path / "day2" / "cup.handanim"])
    with pytest.raises(InputError):
        design_file.set_match(design, "reach_seconds", -1.0)
    assert design.read_text().splitlines() == [
        "# Pilot 2",
        "[Takes]",
        'cup = "cup.handanim"  # the red one',
        'cup-2 = "day2/cup.handanim"',
    ]
