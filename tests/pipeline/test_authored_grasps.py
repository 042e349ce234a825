from dataclasses import replace

import numpy as np
import pytest
from object_films import film_take, hand_alone

from benchmarks.object_takes.staging import staged
from benchmarks.object_takes.takes import TAKES
from benchmarks.object_takes.verdicts import spurious, verdict
from handanim.anatomy.landmarks import TIPS
from handanim.core import rotations
from handanim.core.origin import Origin
from handanim.pipeline.demo_errors import object_errors, up_error
from handanim.pipeline.demo_film import pictures
from handanim.project.grasps import Grasp
from handanim.project.placement import path


@pytest.mark.parametrize("name", TAKES)
def test_the_hand_grips_each_object_and_never_enters_it(name):
    truth, _ = staged(TAKES[name])
    for grasp in truth.grasps:
        rotation, position = path(truth, grasp.object, truth.times)
        local = (truth.landmarks() - position[:, None]) @ rotation
        distances = truth.objects[grasp.object].shape.distance(local.reshape(-1, 3))
        gaps = distances.reshape(-1, 21) - truth.hand.radii
        held = (truth.times >= grasp.hold[0]) & (truth.times < grasp.hold[1])
        assert np.abs(gaps[held][:, TIPS[:2]]).max() < 2
        assert gaps.min() > -2


def test_the_tables_pattern_is_the_same_in_both_views():
    truth, studio = staged(TAKES["egg"])
    picture = next(pictures(studio, truth, truth.times[:1]))[..., 1]
    x, y = np.random.default_rng(0).uniform([-85, -130], [-45, -60], (300, 2)).T
    points = np.column_stack([x, y, 0 * x])
    seen = []
    for view, camera in zip(np.hsplit(picture, 2), truth.cameras, strict=True):
        columns, rows = camera.project(points).round().astype(int).T
        seen.append(view[rows, columns])
    assert seen[0].std() > 5
    assert np.corrcoef(*seen)[0, 1] > 0.85


def test_a_small_film_shows_the_object_where_the_truth_has_it(tmp_path):
    truth = film_take(tmp_path)
    with truth.footage.open() as movie:
        for picture, camera in zip(movie.pair(0), truth.cameras, strict=True):
            column, row = camera.project(truth.objects[0].position).round().astype(int)
            red, _, blue = picture[row, column].astype(int)
            assert blue > red + 50
    assert object_errors(hand_alone(truth), truth) == [None]


def test_errors_pair_the_objects_and_measure_each():
    truth, _ = staged(TAKES["two-blocks"])
    first, second = truth.objects
    late = Grasp.at({"lift": truth.times[27]}, Origin.MEASURED, object=1)  # it has moved 5 mm by frame 22
    tilted = rotations.from_vector(np.radians(3) * truth.stage.ahead) @ truth.stage.up
    wider = first.resized(np.array([32.0, 55.0, 32.0]))
    found = replace(truth, objects=(second, wider), grasps=(late,), stage=replace(truth.stage, up=tilted))
    of_first, of_second = object_errors(found, truth)
    assert (of_first.object, of_first.extents_mm.tolist(), of_first.lift_frames) == (1, [10, 0, 0], 5)
    assert (of_second.object, of_second.path_mm, of_second.lift_frames) == (0, 0, None)
    assert up_error(found, truth) == pytest.approx(3)


def test_a_warning_counts_only_for_the_object_that_it_names():
    truth, _ = staged(TAKES["cube"])
    cube = replace(truth.objects[0], name="box")
    extra = replace(cube, name="box 2", keys=None, position=cube.position + 200)
    found = replace(truth, objects=(cube.resized(cube.size + 9), extra), notes=("Check box 2: it was hardly seen.",))
    errors = object_errors(found, truth)
    assert verdict(found, errors[0]) == "wrong with no warning"
    assert verdict(replace(found, notes=("Check box.",)), errors[0]) == "wrong with a warning"
    assert spurious(found, errors) == ["spurious with a warning"]
    assert verdict(truth, object_errors(truth, truth)[0]) == "right"
