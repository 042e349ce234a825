import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from whole_project import BLOCK_PATH, whole_project

import handanim
from handanim import edit
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing import object_edits
from handanim.project.file import storage
from handanim.project.grasps import Grasp
from handanim.project.history import History
from handanim.project.placement import placement

FORMAT_1 = Path(__file__).parents[1] / "promises" / "format-1.handanim"


@pytest.fixture
def whole(take, tmp_path):
    return whole_project(take, tmp_path)


def last_picture(project):
    *_, picture = handanim.render_frames(
        edit.trim(project, 2.7, 3.0), layout="left", view="first-person", size=(240, 180), effector="mannequin"
    )
    return picture.astype(int)


def red_pixels(picture):
    return np.sum(picture[..., 0] > 3 * picture[..., 1])


def test_a_whole_project_is_saved_loaded_edited_undone_and_rendered(whole, tmp_path):
    handanim.save(whole, tmp_path / "a.handanim")
    loaded = handanim.load(tmp_path / "a.handanim")
    assert storage.to_bytes(loaded, tmp_path) == storage.to_bytes(whole, tmp_path)
    assert [view.offset for view in loaded.views] == [0, 0.01, 0.02]
    assert loaded.views[2].movie.path == tmp_path / "2.mp4"
    assert [hand.shape.side for hand in loaded.hands] == ["right", "left"]
    assert [(grasp.hand, grasp.object) for grasp in loaded.grasps] == [(0, 0), (1, 1), (0, 0)]
    assert [grasp.events["contact"].origin for grasp in loaded.grasps] == [Origin.USER, Origin.MEASURED, Origin.GUESSED]
    np.testing.assert_allclose(placement(loaded, 1, 2.6).position, BLOCK_PATH[-1])

    history = History(loaded)
    edited = edit.set_key(edit.set_event(loaded, "contact", 1.3), 1.0, grip="fist")
    history.record("Edit", object_edits.colour_object(edited, 1, (0.1, 0.1, 0.9)))
    assert history.state.events["contact"] == 1.3
    assert history.state.hands[1] is loaded.hands[1]
    assert history.state.grasps[1:] == loaded.grasps[1:]
    assert red_pixels(last_picture(history.state)) == 0
    history.undo()
    picture = last_picture(history.state)
    assert red_pixels(picture) > 30
    wooden = (picture[..., 0] > picture[..., 2] + 25) & (picture[..., 0] < 2 * picture[..., 1])
    assert min(wooden[:, :120].sum(), wooden[:, 120:].sum()) > 300  # a hand in each half


def test_an_object_stays_between_two_grasps_and_goes_on_from_there(whole):
    at = {time: placement(whole, 0, time).position for time in (1.0, 1.9, 2.2, 2.21, 2.6)}
    np.testing.assert_array_equal(at[1.0], whole.objects[0].position)
    np.testing.assert_allclose(at[2.2], at[1.9])
    assert np.linalg.norm(at[2.21] - at[2.2]) < 3
    assert at[2.6][2] - at[2.2][2] > 15


def test_removing_an_object_leaves_the_other_grasps_their_own(whole):
    assert [grasp.object for grasp in edit.set_object(whole, None).grasps] == [None, 0, None]


def test_a_grasp_of_nothing_that_exists_is_refused(whole):
    with pytest.raises(InputError, match="does not have"):
        replace(whole, grasps=(Grasp(object=2),))


def test_keys_know_who_set_them():
    project = handanim.load(FORMAT_1)
    project = project.with_hand(animation=project.animation.with_origin(Origin.MEASURED))
    curves = edit.set_key(project, 1.1, angles={"index_pip": 0.9}).animation.curves
    for curve in (curves["index_pip"], curves["position"]):
        assert curve.times[curve.origins == Origin.USER] == pytest.approx([1.1])


def changed_copy(source, target, change, extra=()):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        document = json.loads(old.read("project.json"))
        change(document)
        new.writestr("project.json", json.dumps(document))
        for name in set(old.namelist()) - {"project.json"}:
            new.writestr(name, old.read(name))
        for name in extra:
            new.writestr(name, old.read("times.npy"))
    return target


def test_a_third_camera_in_format_1_becomes_a_view(tmp_path):
    path = changed_copy(FORMAT_1, tmp_path / "a", lambda old: old["cameras"].append(old["cameras"][0] | {"name": "c"}))
    assert [view.camera.name for view in handanim.load(path).views][2:] == ["c"]


@pytest.mark.parametrize(
    ("change", "extra", "named"),
    [
        (lambda old: old.update(lights=[]), (), "lights"),
        (lambda old: old["cameras"][1].update(shutter=1), (), "views/1/camera/shutter"),
        (lambda old: old["footage"].update(gain=1), (), "gain"),
        (lambda old: old["curves"]["position"].update(weights=[]), (), "position/weights"),
        (lambda old: None, ("depth.npy",), "depth.npy"),
        (lambda old: None, ("notes.txt",), "notes.txt"),
    ],
)
def test_no_part_of_a_file_is_dropped_in_silence(tmp_path, change, extra, named):
    with pytest.raises(InputError, match=f"would lose.*{named}"):
        handanim.load(changed_copy(FORMAT_1, tmp_path / "a", change, extra))


@pytest.mark.parametrize("swapped", [False, True])
def test_each_view_gets_its_own_movie_from_format_1(tmp_path, swapped):
    movies = [{"path": name, "fingerprint": name} for name in "ab"]
    footage = {"movies": movies, "layout": None, "swap_eyes": swapped, "offset": 0.25}
    project = handanim.load(changed_copy(FORMAT_1, tmp_path / "p", lambda old: old["footage"].update(footage)))
    assert project.views[0].movie.fingerprint == "ab"[swapped]
    assert (project.footage.fingerprints, project.footage.source.offset) == (("a", "b"), 0.25)
