from dataclasses import replace

import numpy as np
import pytest
from acted_takes import EVENTS, HOME, acted, two_grasps, with_followed_objects
from support import shared

import handanim
from handanim import edit
from handanim.anatomy.landmarks import TIPS
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing.proposing.format_1_proposals import proposed
from handanim.project.placement import placement
from handanim.project.summary import describe

THERE = (0, 300, 100)
REACH_AND_LIFT = [(0, HOME), (0.2, HOME), (1.1, THERE), (1.3, THERE), (2.0, (0, 300, 250)), (2.3, (0, 300, 250))]


@pytest.fixture(scope="module")
def mimed():
    return two_grasps()


@pytest.fixture(scope="module")
def both(mimed):
    return edit.propose(mimed)


def assert_scripted(grasp, events, within=0.12):
    assert {name: grasp.times.get(name) for name in events} == pytest.approx(events, abs=within)
    assert grasp.times["onset"] < grasp.times["peak_aperture"] < grasp.times["contact"]


def test_the_hand_alone_shows_each_grasp_and_its_return_to_rest_is_none(both):
    assert [grasp.object for grasp in both.grasps] == [0, 1]
    for grasp, events in zip(both.grasps, EVENTS, strict=True):
        assert_scripted(grasp, events)
    assert {thing.origin for thing in both.objects} == {Origin.GUESSED}
    assert "No object could be made out" in " ".join(describe(both))


def test_proposing_twice_changes_nothing(mimed):
    guessed = replace(mimed, stage=replace(mimed.stage, origin=Origin.GUESSED))
    for project in (guessed, with_followed_objects(guessed), edit.trim(edit.propose(guessed), 1.9, 3.5)):
        once = edit.propose(project)
        assert handanim.summarise(edit.propose(once)) == handanim.summarise(once)
        if project.objects:
            assert once.stage is project.stage


@pytest.mark.parametrize("grip", ["fist", "point", "flat"])
def test_a_gesture_gets_no_grasp_and_no_object(grip):
    project = edit.propose(acted(REACH_AND_LIFT, [(0, "relaxed"), (0.7, "spread"), (1.1, grip)]))
    assert not project.grasps
    assert not project.objects


def test_waving_is_no_grasp():
    places = [(0.4 * beat, (150 * (beat % 2), 0, 300)) for beat in range(8)]
    assert not edit.propose(acted(places, [(0, "relaxed"), (1, "relaxed")])).grasps


def test_the_guessed_object_fits_the_grip():
    pinching = edit.propose(acted(REACH_AND_LIFT, [(0, "relaxed"), (0.7, "flat"), (1.1, "pinch")]))
    assert pinching.target.size[0] < 20
    thumb_up = rotations.from_vector(np.array([0, np.pi / 2, 0]))
    low = [(time, np.subtract(place, (0, 0, 40))) for time, place in REACH_AND_LIFT]
    wrapping = edit.propose(acted(low, [(0, "relaxed"), (0.7, "flat"), (1.1, "cylinder")], thumb_up))
    thing = wrapping.target
    assert thing.size[0] > 35
    assert thing.position[2] - thing.size[2] / 2 == pytest.approx(0, abs=1e-6)
    rotation, position = placement(wrapping, 0, 2.0)
    gaps = thing.shape.distance((wrapping.landmarks(2.0) - position) @ rotation) - wrapping.hand.radii
    assert np.abs(gaps[TIPS[:4]]).max() < 10


def test_a_followed_object_gives_contact_and_release(mimed):
    project = edit.propose(with_followed_objects(mimed))
    assert [thing.name for thing in project.objects] == ["ball 1", "ball 2"]
    for grasp, events in zip(project.grasps, EVENTS, strict=True):
        assert_scripted(grasp, events)
        assert grasp.events["contact"].origin is Origin.MEASURED


def test_contact_is_never_after_a_nudge(mimed):
    assert edit.propose(with_followed_objects(mimed, nudge_mm=4)).events["contact"] == pytest.approx(1.1, abs=0.04)


def test_an_objects_path_gives_its_lift_and_set_down(mimed):
    project = edit.propose(replace(with_followed_objects(mimed), grasps=()))
    assert len(project.objects) == 2
    for grasp, events in zip(project.grasps, EVENTS, strict=True):
        assert_scripted(grasp, events, within=0.15)


def test_a_missed_object_is_guessed_and_takes_its_place_in_the_order(mimed):
    followed = with_followed_objects(mimed)
    project = edit.propose(
        replace(followed, objects=followed.objects[1:], grasps=(replace(followed.grasps[1], object=0),))
    )
    assert [thing.origin for thing in project.objects] == [Origin.GUESSED, Origin.MEASURED]
    assert [grasp.object for grasp in project.grasps] == [0, 1]


def test_guesses_give_way_to_what_is_measured_later(both, mimed):
    followed = with_followed_objects(mimed)
    grasps = tuple(replace(grasp, object=grasp.object + 2) for grasp in followed.grasps)
    project = edit.propose(replace(both, objects=both.objects + followed.objects, grasps=both.grasps + grasps))
    assert [thing.name for thing in project.objects] == ["ball 1", "ball 2"]
    assert len(project.grasps) == 2
    assert not project.notes


def test_what_was_set_or_removed_stays_so(both, tmp_path):
    project = edit.set_event(edit.set_event(both, "contact", 4.15, grasp=2), "set_down", None, grasp=2)
    assert "lift" not in project.grasps[1].events
    with pytest.raises(InputError, match="lift must come after the contact"):
        edit.set_event(project, "lift", 4.0, grasp=2)
    with pytest.raises(InputError, match="no grasp 3"):
        edit.set_event(project, "lift", 4.0, grasp=3)
    handanim.save(edit.remove_grasp(project, 1), tmp_path / "take.handanim")
    project = edit.propose(handanim.load(tmp_path / "take.handanim"))
    assert len(project.grasps) == len(project.objects) == 1
    assert project.events["contact"] == 4.15
    assert "set_down" not in project.events
    assert edit.propose(edit.add_grasp(project, 1.3)).events["release"] == pytest.approx(2.6, abs=0.1)


def test_a_placed_object_is_grasped_though_the_fingers_do_not_show_it():
    stiff = acted(REACH_AND_LIFT, [(0, "relaxed"), (1, "relaxed")])
    project = edit.propose(edit.set_object(stiff, "box", position=(0, 400, 25)))
    assert project.events["contact"] == pytest.approx(1.05, abs=0.15)


@pytest.mark.parametrize("is_followed", [False, True])
@pytest.mark.parametrize("start", [1.9, 2.8])
def test_trimming_leaves_objects_where_they_were(mimed, is_followed, start):
    whole = edit.propose(with_followed_objects(mimed) if is_followed else mimed)
    trimmed = edit.propose(edit.trim(whole, start, 6.0))
    shift = 0 if start < EVENTS[0]["set_down"] else 1
    assert len(trimmed.grasps) == 2 - shift
    assert trimmed.events == {name: time for name, time in whole.grasps[shift].times.items() if time >= start}
    for index in (0, 1):
        for time in (start, 3.0, 4.4):
            before = placement(whole, (index + shift) % 2, time).position
            np.testing.assert_allclose(placement(trimmed, index, time).position, before, atol=0.01)


def test_trimming_to_a_grasp_keeps_it_alone(both):
    for number, grasp in enumerate(both.grasps, 1):
        trimmed = edit.propose(edit.trim_to_grasp(both, number))
        assert [each.times for each in trimmed.grasps] == [grasp.times]
        assert trimmed.times[0] == pytest.approx(grasp.times["onset"] - 0.2, abs=0.04)
        assert trimmed.times[-1] == pytest.approx(grasp.times["release"] + 0.2, abs=0.04)


def test_a_project_of_format_1_is_proposed_as_it_was(take):
    project = proposed(replace(take, grasps=(), objects=(), from_format_1=True))
    assert list(project.events) == ["onset", "peak_aperture", "lift", "contact"]
    assert project.target.size[0] == project.target.size[1]
    assert not project.notes


def test_the_summary_and_the_table_give_objects_and_grasps(mimed, tmp_path):
    project = edit.trim(edit.propose(with_followed_objects(mimed)), 1.9, 4.4)
    figures = handanim.summarise(project)
    assert figures["up"] == [0, 0, 1]
    moments = [[grasp[name] for name in ("hand", "object", "lift", "set_down")] for grasp in figures["grasps"]]
    assert moments == [["right", "ball 1", None, 69], ["right", "ball 2", 120, None]]
    handanim.export(project, tmp_path / "take.csv")
    table = np.genfromtxt(tmp_path / "take.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["object2_x"][-1] - table["object2_x"][0], 100, atol=0.01)
    np.testing.assert_allclose(table["object1_qw"], 1)
    assert handanim.read_markers(tmp_path / "take.csv").names == handanim.LANDMARKS


def test_the_real_blocks_are_two_grasps_from_the_hand_alone(grasp_blocks):
    first, second = handanim.summarise(edit.propose(replace(grasp_blocks, grasps=(), objects=())))["grasps"]
    # Model-labelled from the blocks' outlines.
    assert [first["lift"], first["set_down"], second["lift"], second["set_down"]] == pytest.approx(
        [43, 65, 102, 126], abs=4
    )


@pytest.mark.parametrize("side", ["left", "right"])
def test_real_gestures_are_no_grasps(side):
    assert not handanim.fit(shared("two-hands") / f"reference-{side}.csv").grasps
