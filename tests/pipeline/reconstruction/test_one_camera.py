"""A take that one camera filmed."""

from dataclasses import replace

import numpy as np
import pytest
from object_films import film_take

import handanim
from handanim.calib.camera import Camera
from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.core.origin import Origin
from handanim.pipeline.reconstruction.single_view.inflate import inflated
from handanim.pipeline.reconstruction.single_view.lens import assumed_camera
from handanim.pipeline.reconstruction.single_view.room_lines import RoomLines
from handanim.project.depth import DEPTH_NOTE, FLAT_NOTE
from handanim.project.placement import path

BLANK = np.zeros((360, 640, 3), np.uint8)


def degrees_of(camera):
    return np.degrees(2 * np.arctan(max(camera.size) / 2 / camera.focal[0]))


def room_seen_by(camera):
    picture = np.full((*camera.size[::-1], 3), 200, np.uint8)
    random = np.random.default_rng(1)
    for axis in np.tile(np.eye(3), (16, 1)):
        start = random.uniform(-600, 400, 3)
        first, second = np.round(16 * camera.project(np.array([start, start + 400 * axis]))).astype(int).tolist()
        cv2.line(picture, first, second, (0, 0, 0), 2, cv2.LINE_AA, 4)
    return picture


@pytest.mark.parametrize(
    ("given", "tags", "degrees", "word"),
    [
        (50.0, {"FocalLengthIn35mmFilm": "18"}, 50, "given"),
        (None, {"FocalLengthIn35mmFilm": "18"}, 90, "tags"),
        (None, {"FocalLengthIn35mmFilm": "0"}, 65, "guessed"),
    ],
)
def test_the_lens_says_where_it_comes_from(given, tags, degrees, word):
    camera, note = assumed_camera(BLANK, given, tags)
    assert degrees_of(camera) == pytest.approx(degrees)
    assert word in note


def test_a_rooms_edges_give_the_lens_and_up():
    up = np.array([0.0, 0.0, 1.0])
    real = Camera.looking_at(np.array([1300.0, 1000.0, 800.0]), np.zeros(3), up, (960, 540), 560.0)
    picture = room_seen_by(real)
    camera, note = assumed_camera(picture, None, {})
    assert "edges" in note
    assert degrees_of(camera) == pytest.approx(degrees_of(real), abs=3)
    assert np.abs(RoomLines(real, picture).axes() @ real.rotation @ up).max() > np.cos(np.radians(1.5))


def test_a_disc_is_inflated_to_a_closed_ball():
    vertices, triangles = inflated(np.hypot(*(np.indices((120, 140)) - 60)) < 50)
    edges = {(a, b) for triangle in triangles.tolist() for a, b in zip(triangle, np.roll(triangle, -1), strict=True)}
    assert len(edges) == 3 * len(triangles)
    assert edges == {(b, a) for a, b in edges}
    assert np.linalg.det(vertices[triangles]).sum() / 6 == pytest.approx(4 / 3 * np.pi * 50**3, rel=0.15)


@pytest.mark.parametrize(
    ("movies", "options", "message"),
    [
        (["a.mp4", "b.mp4"], {}, "Give --calibration"),
        ("a.mp4", {"layout": "side-by-side"}, "Give --calibration"),
        ("a.mp4", {"cameras": "left"}, "chooses from a calibration"),
        ("a.mp4", {"field_of_view": 0.9}, "in degrees"),
        ("a.mp4", {"field_of_view": 60, "calibration": "c.toml"}, "not both"),
    ],
)
def test_what_does_not_go_together_is_refused(movies, options, message):
    with pytest.raises(InputError, match=message):
        handanim.reconstruct(movies, **options)


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    both = film_take(tmp_path_factory.mktemp("one"))
    return replace(both, views=both.views[:1])


@pytest.fixture(scope="module")
def found(truth):
    return handanim.find_objects(replace(truth, objects=(), grasps=()))


def test_a_carried_object_is_found_and_followed(truth, found):
    (thing,) = found.objects
    assert thing.origin is Origin.MEASURED
    camera = truth.all_cameras[0]
    ours, true = (camera.project(path(each, 0, truth.times).position) for each in (found, truth))
    assert np.ptp(true, axis=0).max() > 20
    assert np.linalg.norm(ours - true, axis=1).max() < 6


def test_a_click_finds_it_once(truth):
    pixel = truth.all_cameras[0].project(truth.objects[0].position)
    clicked = handanim.find_object_at(replace(truth, objects=(), grasps=()), 0.0, 0, pixel)
    assert np.linalg.norm(clicked.objects[0].position - truth.objects[0].position) < 25
    with pytest.raises(InputError, match="already"):
        handanim.find_object_at(clicked, 0.0, 0, pixel)


def test_a_twin_keeps_the_filmed_object(found):
    time = found.events["lift"] + 0.2
    compared = handanim.compare_twin(found, time, effector="robot")
    changed = np.abs(compared.twin.astype(int) - compared.movie).max(axis=2) > 40
    x, y = found.all_cameras[0].project(path(found, 0, np.array([time])).position[0]).round().astype(int)
    assert changed.sum() > 300
    assert not changed[y : y + 3, x - 1 : x + 2].any()
    assert {DEPTH_NOTE, FLAT_NOTE} <= set(compared.warnings)


def test_the_mark_goes_with_the_numbers(found, tmp_path):
    assert handanim.summarise(found)["depth_is_estimated"]
    assert DEPTH_NOTE in handanim.export(found, tmp_path / "take.csv")
    for source in (found, tmp_path / "take.csv"):
        assert DEPTH_NOTE in handanim.analyse(source).warnings
    with pytest.raises(InputError, match="no stereo pair"):
        handanim.rectify(found, tmp_path / "pair.mp4")
