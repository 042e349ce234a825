from dataclasses import replace

import numpy as np
import pytest
import trimesh
from whole_project import with_carried_block

import handanim
from handanim import edit
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing.object_paths import rests
from handanim.editing.object_shapes import end_widths
from handanim.editing.object_supports import clearance
from handanim.project.placement import path, placement

TILT = rotations.from_vector(np.array([0.2, -0.1, 0.4]))
FINE = np.linspace(0, 2.9, 581)


@pytest.fixture
def block(take):
    return with_carried_block(take)


def heights(project, index, time):
    vertices = project.objects[index].mesh.moved(*placement(project, index, time)).vertices
    return pytest.approx([vertices[:, 2].min(), vertices[:, 2].max()], abs=1e-3)


def assert_smooth(project):
    turns, places = path(project, 0, FINE)
    assert np.abs(np.diff(places, 2, axis=0)).max() < 0.1
    assert np.abs(np.diff(turns, 2, axis=0)).max() < 1e-3


def test_an_edit_in_a_rest_moves_all_of_it_and_no_other(block):
    moved = edit.move_object(block, time=2.6, position=[110, 260, 30], rotation=TILT)
    assert rests(moved, 0) == rests(block, 0) == [(-np.inf, 1.0), (2.0, np.inf)]
    turns, places = path(moved, 0, FINE[FINE >= 2.0])
    assert not np.ptp(places, axis=0).any()
    assert not np.ptp(turns, axis=0).any()
    np.testing.assert_allclose([*places[0], *turns[0].ravel()], [110, 260, 30, *TILT.ravel()], atol=1e-9)
    for new, old in zip(path(moved, 0, FINE[FINE <= 1.6]), path(block, 0, FINE[FINE <= 1.6]), strict=True):
        np.testing.assert_allclose(new, old, atol=1e-6)
    assert_smooth(moved)
    curve = moved.target.keys.curves["position"]
    np.testing.assert_array_equal(curve.origins == Origin.USER, curve.times > 1.61)


def test_rests_stay_still_beyond_keys_that_end_with_a_slope(block):
    curve = block.target.keys.curves["position"][1:-1]
    keys = block.target.keys.with_curves({"position": replace(curve, slopes=np.full((3, 3), 40.0))})
    sloped = block.with_object(0, block.target.with_keys(keys))
    assert rests(edit.change_object(sloped, size=[60, 30, 70]), 0) == [(-np.inf, 1.0), (2.0, np.inf)]


def test_an_edit_in_a_carry_sets_a_key_that_fades_out_before_the_rests(block):
    wanted = placement(block, 0, 1.3).position + np.array([0, 15, 0])
    moved = edit.move_object(block, time=1.3, position=wanted)
    change = path(moved, 0, FINE).position - path(block, 0, FINE).position
    np.testing.assert_allclose(placement(moved, 0, 1.3).position, wanted)
    np.testing.assert_allclose(change[(FINE <= 1.0) | (FINE >= 1.7)], 0, atol=1e-6)
    assert rests(moved, 0) == rests(block, 0)
    assert_smooth(moved)


def test_an_object_without_keys_is_placed_while_the_hand_carries_it(take):
    moved = edit.move_object(take, time=2.2, position=[0, 200, 150], rotation=TILT)
    np.testing.assert_allclose(np.vstack(placement(moved, 0, 2.2)), [*TILT, [0, 200, 150]], atol=1e-9)


def test_objects_stand_on_the_table_and_on_each_other_and_stay_so_when_resized(block):
    askew = edit.move_object(block, position=[0, 250, 13], rotation=TILT)
    assert heights(edit.stand_object(askew), 0, 0.5) == [0, 40]
    piled = edit.set_object(block, "cylinder", [80, 80, 30], [100, 250, 9], object=2)
    piled = edit.move_object(edit.stand_object(piled, 2), time=2.5, position=[100, 250, 70])
    piled = edit.stand_object(piled, time=2.5)
    assert heights(piled, 0, 2.5) == [30, 70]
    piled = edit.change_object(edit.change_object(piled, size=[60, 30, 70]), 2, size=[80, 80, 45])
    assert [heights(piled, 0, 0.5), heights(piled, 0, 2.5), heights(piled, 1, 0)] == [[0, 70], [45, 115], [0, 45]]
    assert rests(piled, 0) == rests(block, 0)
    with pytest.raises(InputError, match="no table"):
        edit.stand_object(edit.set_table(block, [0, 0, 1], None))


def test_set_object_says_where_an_object_with_keys_first_stands(block, tmp_path):
    handanim.save(edit.set_object(block, "ellipsoid", [50, 50, 60], [5, 245, 30]), tmp_path / "a.handanim")
    changed = handanim.load(tmp_path / "a.handanim")
    assert changed.target.shape.kind == "sphere"
    np.testing.assert_allclose(path(changed, 0, np.array([0, 1, 2.5])).position[:, 0], [5, 5, 100])
    assert clearance(changed, 0, 2.5) == pytest.approx(0, abs=1e-3)


def test_a_mesh_takes_over_the_place_and_the_path(block, tmp_path):
    trimesh.creation.box((28, 62, 50)).export(tmp_path / "a.stl")
    changed = edit.set_object(block, tmp_path / "a.stl")
    np.testing.assert_allclose(changed.target.size, [62, 28, 50])
    np.testing.assert_allclose(
        path(changed, 0, FINE).position - path(block, 0, FINE).position - [0, 0, 5], 0, atol=1e-6
    )


def test_a_cup_has_a_foot_and_a_rim(block):
    cup = edit.change_object(edit.set_object(block, "turned", [60, 60, 100]), foot=55, rim=91, hollow=False)
    np.testing.assert_allclose([*end_widths(cup.target.shape), *cup.target.size], [55, 91, 91, 91, 100])
    assert not cup.target.shape.hollow
    with pytest.raises(InputError, match="Only a turned"):
        edit.change_object(block, rim=50)


def test_putting_it_in_the_grip_changes_only_a_guessed_size(take, block):
    for project in (take, block):
        gripped = edit.put_in_grip(edit.change_object(project, size=[21, 22, 23]), 1.0)
        np.testing.assert_array_equal(gripped.target.size, [21, 22, 23])
        np.testing.assert_allclose(placement(gripped, 0, 1.0).position, take.landmarks(1.0)[[4, 8]].mean(axis=0))
        assert gripped.events == project.events
    assert edit.put_in_grip(replace(take, grasps=()), 1.0).events == {"contact": 1.0}
    guessed = take.with_object(0, replace(take.target.resized(np.ones(3)), origin=Origin.GUESSED))
    assert edit.put_in_grip(guessed, 1.4).target.size[0] > 30


def test_an_objects_keys_are_channels(block):
    later = edit.move_keys(block, 1.5, 1.5, 0.1, ["object1_position"])
    np.testing.assert_allclose(placement(later, 0, 1.6).position, placement(block, 0, 1.5).position)
    assert later.animation is block.animation
    assert later.target.origin is Origin.USER


def test_proposing_replaces_a_removed_object_unless_the_grasp_is_said_to_be_mimed(take):
    bare = edit.set_object(take, None)
    assert edit.propose(bare).target.origin is Origin.GUESSED
    assert not edit.propose(edit.set_grasp_object(bare, 1, None)).objects


def test_names_and_numbers_are_checked(block):
    two = edit.set_object(edit.change_object(block, name="cube"), "box", object=2)
    assert [thing.origin for thing in two.objects] == [Origin.MEASURED, Origin.USER]
    with pytest.raises(InputError, match="called 'cube' already"):
        edit.change_object(two, 2, name="cube")
    for number in (0, 4):
        with pytest.raises(InputError, match=f"no object {number}"):
            edit.set_object(two, "box", object=number)
    with pytest.raises(InputError, match="The take runs from"):
        edit.move_object(two, time=9.0, position=[0, 0, 0])
