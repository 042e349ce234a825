"""The twin, on a small film in which a lamp blinks far from the hand."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from support import small_film

import handanim
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.geometry.light import Light
from handanim.stimuli.catalog.frames import Optics, StimulusFrames
from handanim.stimuli.twin.camera_look import CameraLook
from handanim.stimuli.twin.filmed_view import filmed_view
from handanim.stimuli.twin.lamp import fitted_lamp
from handanim.stimuli.twin.masks import arm_balls, ball_mask, hand_balls
from handanim.stimuli.twin.object_paint import painted
from handanim.stimuli.twin.plate import unshaded


@pytest.fixture(scope="module")
def filmed(take, tmp_path_factory):
    return small_film(take, tmp_path_factory.mktemp("twin") / "film.mp4")


def skin(picture):
    red, green, _ = np.moveaxis(picture.astype(int), -1, 0)
    return (red > green + 25) & (green > 100)


def test_the_twin_is_like_the_movie_and_the_rest_of_the_scene_lives(filmed):
    first, second = (handanim.compare_twin(filmed, frame / filmed.fps) for frame in (4, 5))
    assert np.abs(first.twin[12:20, 12:20].astype(int) - second.twin[12:20, 12:20]).mean() > 60
    np.testing.assert_array_equal(first.twin[:14, :14], first.movie[:14, :14])
    assert (skin(first.twin) & skin(first.movie)).sum() > 0.8 * (skin(first.twin) | skin(first.movie)).sum() > 100
    half = first.wipe.shape[1] // 2
    np.testing.assert_array_equal(first.wipe, np.hstack([first.movie[:, :half], first.twin[:, half:]]))
    expected = np.minimum(3 * np.abs(first.twin.astype(int) - first.movie), 255)
    assert expected.any()
    assert np.abs(first.difference - expected).max() <= 3


def test_a_robot_leaves_no_skin_and_its_grain_follows_the_seed(filmed):
    first, again, other = (handanim.compare_twin(filmed, 1.0, effector="robot", seed=seed) for seed in (1, 1, 2))
    assert skin(first.twin).sum() < 0.03 * skin(first.movie).sum()
    np.testing.assert_array_equal(first.twin, again.twin)
    assert 0 < np.abs(first.twin.astype(int) - other.twin).max() < 30


def test_the_virtual_hand_shades_the_table_and_a_faster_one_smears_more(filmed):
    def eye(time, **factors):
        stimulus = handanim.vary(filmed, background="movie", mime=True, **factors)
        with StimulusFrames(stimulus, Optics((80, 60))) as frames:
            return frames.frame(int(np.argmin(np.abs(stimulus.clock.wrist - time))))[1][0]

    time = filmed.times[5]
    robot = eye(time, effector="robot", speed=4, fps=200)
    darkening = eye(time, effector="point-light").movie.astype(int) - robot.movie
    assert darkening.min() >= 0
    assert (darkening[..., 1] > 5).sum() > 100
    slow = eye(time, effector="robot", speed=0.5)
    smears = [np.abs(each.film.smear[..., :2] - 128.0).max() for each in (robot, slow)]
    assert smears[0] > 2.5 * smears[1]


def test_the_filmed_arm_stays_only_where_the_hand_fits_on_it(filmed):
    def filmed_skin(**factors):
        stimulus = handanim.vary(filmed, background="movie", mime=True, **factors)
        with StimulusFrames(stimulus, Optics((80, 60))) as frames:
            _, eyes = frames.frame(len(stimulus.times) // 2)
        return skin(eyes[0].movie).sum()

    assert filmed_skin(speed=2) > 100
    assert filmed_skin(movie_arm="virtual") < 20
    assert filmed_skin(path_height_mm=80) < 20


def test_blur_shutter_and_grain_are_measured():
    random = np.random.default_rng(0)
    speeds = [0, 16] * 6
    pictures = []
    for speed in speeds:
        sharp = np.full((200, 200, 3), 60, np.float32)
        sharp[:, 80:130] = 200
        smeared = cv2.blur(sharp, (speed // 2 + 1, 1))
        pictures.append(cv2.GaussianBlur(smeared, (0, 0), 1.2) + random.normal(0, 2, sharp.shape))
    pictures = np.round(pictures).astype(np.uint8)
    near = np.zeros((200, 200), bool)
    near[:, 60:150] = True
    hands = [(near, np.array([speed, 0.0])) for speed in speeds]
    look = CameraLook.measured(pictures, np.array([near] * 12), np.full_like(pictures[0], 60), hands)
    assert look.guessed == ()
    assert look.blur_px == pytest.approx(1.2, abs=0.25)
    assert look.shutter == pytest.approx(9 / 16, abs=0.15)
    assert (look.grain.picture(1) - 128.0).std() == pytest.approx(2, abs=0.3)


def test_the_lamp_is_found_from_the_shadow(filmed):
    project = replace(filmed, objects=(), grasps=())
    stage = project.stage
    camera = project.cameras[0]
    toward_lamp = stage.up + stage.axes[:, :2] @ [0.4, -0.3]
    times = project.times[:: len(project.times) // 4]
    losses = []
    for time in times:
        balls = np.vstack([hand_balls(project, time), *arm_balls(project, time)])
        balls[:, :3] -= np.outer(balls[:, :3] @ stage.up - stage.table, toward_lamp)
        losses.append(0.3 * ball_mask(camera, balls).astype(np.float32))
    assert fitted_lamp(project, camera, times, losses).direction @ toward_lamp > 0.985 * np.linalg.norm(toward_lamp)
    assert fitted_lamp(project, camera, times[:1], [0 * losses[0]]) is None


def test_an_object_gets_its_filmed_colour_unless_it_was_given_another(filmed):
    project = filmed.with_object(0, replace(filmed.objects[0], colour=(0.4, 0.1, 0.1), paint=None))
    camera = filmed_view(filmed, 0).camera
    even = Light(project.stage.up, np.zeros(3), np.ones(3), np.ones(3))

    def colour(filmed_colour):
        pictures = np.full((1, *camera.size[::-1], 3), filmed_colour, np.uint8)
        return np.median(painted(project, 0, camera, even, pictures, project.times[:1])[:, :3], axis=0)

    assert colour((180, 45, 45)) == pytest.approx((0.7, 0.18, 0.18), abs=0.06)
    assert colour((45, 180, 45)) == pytest.approx((0.4, 0.1, 0.1))


def test_table_that_is_only_seen_in_shadow_is_lit_but_a_dark_thing_is_not():
    plate = np.full((40, 80, 3), 150, np.uint8)
    plate[10:30, 10:30] = 100
    plate[10:30, 50:70] = 30
    hidden = np.array([plate[..., 0] < 150] * 7 + [np.zeros((40, 80), bool)])
    lit = unshaded(plate, hidden, np.ones((40, 80), np.float32), 2.0)
    assert lit[20, [20, 60], 0] == pytest.approx([150, 30], abs=3)


def test_what_cannot_be_compared_is_refused(filmed, take):
    for project, time, options, cause in [
        (take, 0.0, {}, "made from a movie"),
        (filmed, 99.0, {}, "no frame at 99"),
        (filmed, 0.0, {"wipe": 2}, "from 0 to 1"),
        (filmed, 0.0, {"effector": "real"}, "no twin of itself"),
    ]:
        with pytest.raises(InputError, match=cause):
            handanim.compare_twin(project, time, **options)


def test_the_hand_is_not_refitted_to_a_guessed_object_that_is_not_drawn(filmed):
    jar = filmed.objects[0]
    guess = filmed.with_object(0, replace(jar, position=jar.position + np.array([0, 12.0, 0]), origin=Origin.GUESSED))

    def moved(**factors):
        stimulus = handanim.vary(guess, fps=10, **factors)
        return np.abs(stimulus.landmarks() - guess.landmarks(stimulus.clock.wrist)).max()

    assert moved(background="movie") < 0.5 < 3 < moved()
