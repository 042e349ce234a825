import numpy as np
import pytest
from object_films import film_take, hand_alone
from support import distances, shared

import handanim
from benchmarks.object_takes.takes import TAKES
from handanim import edit
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.project import placement
from handanim.tracking.objects import doubts


def centres(project, index):
    return placement.path(project, index, project.times).position


def tilt_degrees(project, up):
    return np.degrees(np.arccos(min(project.stage.up @ up / np.linalg.norm(up), 1.0)))


def test_both_blocks_are_found_followed_and_stacked(grasp_blocks):
    reference = np.loadtxt(shared("grasp-blocks") / "blocks.csv", delimiter=",", skiprows=1)[:, 1:]
    summary = handanim.summarise(grasp_blocks)
    assert [each["name"] for each in summary["objects"]] == ["blue box", "green box"]
    sizes = [sorted(each["size_mm"]) for each in summary["objects"]]
    np.testing.assert_allclose(sizes, [[28, 31, 61], [27, 29, 61]], atol=8)
    np.testing.assert_allclose([each["lift"] for each in summary["grasps"]], [43, 102], atol=2)
    assert tilt_degrees(grasp_blocks, [-0.018, 0.502, -0.865]) < 4
    blue, green = (centres(grasp_blocks, index) for index in (0, 1))
    assert distances(blue, reference[:, :3])[43:66].mean() < 10
    assert distances(green, reference[:, 3:])[102:127].mean() < 10
    assert np.ptp(blue[:38], axis=0).max() == np.ptp(blue[70:], axis=0).max() == 0
    heights = [thing.size[2] for thing in grasp_blocks.objects]
    top = grasp_blocks.stage.table + heights[0] + heights[1] / 2
    assert green[-1] @ grasp_blocks.stage.up == pytest.approx(top, abs=0.2)


@pytest.fixture(scope="module")
def peg(tmp_path_factory):
    """It is carried to another place, and left there."""
    return film_take(tmp_path_factory.mktemp("peg"), "peg")


@pytest.fixture(scope="module")
def found(peg):
    return handanim.find_objects(hand_alone(peg))


def assert_is_the_peg(project, peg):
    index = peg.grasps[0].object
    assert (len(project.objects), len(project.grasps)) == (1, 1)
    assert project.objects[0].origin is Origin.MEASURED
    np.testing.assert_allclose(project.objects[0].size, peg.objects[index].size, atol=3)
    assert distances(centres(project, 0), centres(peg, index)).mean() < 3


def test_a_rendered_peg_is_found(found, peg):
    assert_is_the_peg(found, peg)
    assert tilt_degrees(found, peg.stage.up) < 3
    assert found.events["contact"] < found.events["lift"] < found.events["set_down"]


def test_what_has_no_shape_and_parts_from_the_hand_is_left_out(peg, monkeypatch):
    monkeypatch.setattr(doubts, "_MISFIT", -1.0)
    monkeypatch.setattr(doubts, "_PARTED_MM", -1.0)
    monkeypatch.setattr(doubts, "_SIZE_ERROR_MM", -1.0)
    project = handanim.find_objects(hand_alone(peg))
    assert all(thing.origin is Origin.GUESSED for thing in project.objects)
    assert any("was left out" in note for note in project.notes)


def test_one_click_finds_it_in_place_of_a_guess(peg):
    pixel = peg.cameras[1].project(peg.objects[peg.grasps[0].object].position)
    guessed = edit.propose(hand_alone(peg))
    assert guessed.objects[0].origin is Origin.GUESSED
    clicked = handanim.find_object_at(guessed, 0.0, 1, pixel)
    assert_is_the_peg(clicked, peg)
    assert not any("guessed" in note for note in clicked.notes)
    with pytest.raises(InputError, match="not in the picture"):
        handanim.find_object_at(guessed, 0.0, 1, [-5, 10])


def test_a_take_that_ends_with_the_hand_still_on_it_leaves_it_standing(found, peg):
    ended = handanim.find_objects(edit.trim(hand_alone(peg), 0.0, found.events["set_down"] + 0.14))
    last = centres(ended, 0)[-3:]
    assert np.ptp(last, axis=0).max() == 0
    assert last[0] @ ended.stage.up - ended.stage.table == pytest.approx(ended.objects[0].size[2] / 2, abs=0.1)


def test_finding_again_keeps_the_users_object_event_and_table(found):
    own = edit.set_table(edit.set_object(found, "box", [30, 30, 60]), found.stage.up, found.stage.table - 2)
    own = edit.set_event(own, "onset", 0.1)
    again = handanim.find_objects(own)
    assert again.objects == own.objects
    assert again.stage is own.stage
    assert (len(again.grasps), again.events["onset"]) == (1, 0.1)


@pytest.mark.slow
def test_a_ball_has_no_up_but_the_tables_pattern_does(tmp_path):
    # A plain, bright ball. So small a picture barely tells a black and white one from the speckled table.
    truth = film_take(tmp_path, "patterned-ball", things=TAKES["ball"].things, distractors=0)
    project = handanim.find_objects(hand_alone(truth))
    assert project.stage.origin is Origin.MEASURED
    assert tilt_degrees(project, truth.stage.up) < 1.5
    assert project.stage.table == pytest.approx(truth.stage.table, abs=2)


@pytest.mark.slow
def test_an_invisible_object_is_guessed_and_says_so(tmp_path):
    project = handanim.find_objects(hand_alone(film_take(tmp_path, "invisible")))
    assert [thing.origin for thing in project.objects] == [Origin.GUESSED]
    assert any("guessed" in note for note in project.notes)


def test_a_project_without_a_movie_is_refused(take):
    with pytest.raises(InputError, match="no movie"):
        handanim.find_objects(take)
