"""Three cameras or more, on the demo's true landmarks with a tracker's noise."""

import numpy as np
import pytest
from support import distances

from handanim.calib.camera import Camera
from handanim.calib.triangulate import project_all
from handanim.ik.views import view_weights
from handanim.pipeline.reconstruction.view_notes import trust_notes
from handanim.tracking.hand.camera_order import likelier_order
from handanim.tracking.hand.identities import untangle
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.sightings import AGREEMENT, agreed, match
from handanim.tracking.hand.tracks import Tracks
from handanim.tracking.hand.view_checks import coarse_correction, fine_correction, turned

SIZE = (640, 480)
EYES = np.array([[-500.0, 300, 400], [450, 400, 350], [0, 750, 300], [-50, 100, 800]])
CAMERAS = [Camera.looking_at(eye, np.array([0.0, 150, 60]), np.array([0.0, 0, 1]), SIZE, 600.0) for eye in EYES]
FRAME_S = 1 / 30


def tracks_of(take, cameras=CAMERAS, late=(0, 0, 0, 0), noise_px=1.0):
    """A camera that is `late` shows a later moment than its clock says."""
    pixels = np.stack([each.project(take.landmarks(take.times + lag)) for each, lag in zip(cameras, late, strict=True)])
    tracks = Tracks.empty(np.tile(take.times, (len(cameras), 1)))
    tracks.pixels[:] = pixels + np.random.default_rng(0).normal(0, noise_px, pixels.shape)
    tracks.presence[:] = 1.0
    return tracks


def detection(pixels, rightness=1.0):
    return Detection(pixels, np.zeros(21), 1.0, rightness)


def nudged(view, degrees):
    return [
        turned(each, np.radians(degrees) * each.rotation[1]) if n == view else each for n, each in enumerate(CAMERAS)
    ]


def test_sound_cameras_are_left_alone(take):
    assert fine_correction(CAMERAS, [tracks_of(take)], True) is None
    assert fine_correction(CAMERAS, [tracks_of(take)], False) is None
    assert trust_notes(CAMERAS, [(tracks_of(take), take.landmarks())], np.ones((4, len(take.times)), bool)) == []


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("view", [0, 2])
def test_a_nudged_camera_is_turned_back(take, view, count):
    true = nudged(view, 2.0)[:count]
    found = fine_correction(CAMERAS[:count], [tracks_of(take, true, [0] * count)], False)
    assert (found.view, found.seconds) == (view, 0)
    mended = turned(CAMERAS[view], found.turn)
    assert distances(mended.project(take.landmarks()), true[view].project(take.landmarks())).mean() < 1.2  # of 21


@pytest.mark.parametrize("frames", [-1.3, 0.5])
def test_a_camera_that_is_out_of_step_is_timed(take, frames):
    tracks = tracks_of(take, late=(0, frames * FRAME_S, 0, 0))
    found = fine_correction(CAMERAS, [tracks], True)
    assert (found.view, found.turn) == (1, None)
    assert found.seconds / FRAME_S == pytest.approx(frames, abs=0.1)


def test_a_view_that_is_far_off_is_explained_by_its_clock_or_its_aim(take):
    times = take.times[10:60:5]
    centres = take.landmarks().mean(axis=1)

    def correction(camera, late):
        found = [(time, detection(camera.project(take.landmarks(time + late)))) for time in times]
        return coarse_correction(1, CAMERAS[1], found, take.times, centres, True)

    assert correction(CAMERAS[1], 0.0) is None
    assert correction(CAMERAS[1], 15 * FRAME_S).seconds == pytest.approx(15 * FRAME_S)
    assert np.degrees(np.linalg.norm(correction(nudged(1, 8.0)[1], 0.0).turn)) == pytest.approx(8.0, abs=0.5)


def test_views_that_disagree_or_are_blocked_count_for_little_and_are_named(take):
    cameras = [
        Camera(f"cam{n}", SIZE, each.matrix, rotation=each.rotation, translation=each.translation)
        for n, each in enumerate(CAMERAS)
    ]
    tracks = tracks_of(take)
    tracks.pixels[1] += 15.0
    tracks.pixels[3, 20:] = np.nan
    weights = np.median(view_weights(cameras, tracks, take.landmarks()), axis=1)
    assert weights[1] < 0.1
    assert weights[[0, 2]].min() > 0.9
    wrong, blocked = trust_notes(cameras, [(tracks, take.landmarks())], np.ones((4, len(take.times)), bool))
    assert "'cam1' misses the hand" in wrong
    assert "'cam3' was blocked" in blocked


def test_a_view_of_something_else_is_left_out_and_two_hands_are_matched(take):
    one = take.landmarks()[20]
    other = one * [-1, 1, 1] - [150, 0, 0]
    first, second = ([detection(each) for each in project_all(CAMERAS, hand)] for hand in (one, other))
    sighting = agreed(CAMERAS, dict(enumerate([*first[:3], second[3]])), AGREEMENT)
    assert list(sighting.detections) == [0, 1, 2]
    found = match(CAMERAS, [[first[0], second[0]], [second[1], first[1]], [second[2]], [first[3], second[3]]])
    assert [len(each.detections) for each in found] == [4, 3]
    assert [each.points for each in found] == [pytest.approx(other, abs=0.01), pytest.approx(one, abs=0.01)]


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3], [3, 0, 1, 2], [0, 1, 3]])
def test_the_movies_cameras_are_told_from_the_hand(take, order):
    samples = [[[detection(CAMERAS[index].project(hand))] for index in order] for hand in take.landmarks()[::9]]
    given = list(range(len(order)))
    assert likelier_order(given, CAMERAS, [SIZE] * len(order), samples) == (None if order == given else order)


class Followed:
    def __init__(self, tracks, rightness):
        self.tracks = tracks
        self.rightness = np.full(tracks.presence.shape, rightness)

    def forget(self, pictures):
        self.tracks.pixels[pictures] = np.nan


def test_a_hand_that_both_followers_caught_stays_with_its_own(take):
    right = Followed(tracks_of(take), 0.9)
    left = Followed(tracks_of(take), 0.1)
    left.tracks.pixels[:, :30] += 120.0
    left.rightness[:, 30:] = 0.9
    untangle(right, left)
    assert right.tracks.seen.all()
    assert left.tracks.seen[:, :30].all()
    assert not left.tracks.seen[:, 30:].any()
