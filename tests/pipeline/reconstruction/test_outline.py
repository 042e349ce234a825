"""The outline fit on a short synthetic film, whose tracks are off as a network's are."""

from dataclasses import replace

import numpy as np
import pytest
from support import distances

import handanim
from handanim.anatomy.hand import FLESH, Hand
from handanim.anatomy.landmarks import TIPS
from handanim.capture.writer import write_movie
from handanim.core.origin import Origin
from handanim.keyframe.animation import POSITION, Animation
from handanim.pipeline.demo_film import Studio, film_in
from handanim.pipeline.reconstruction import outline
from handanim.tracking.hand.tracks import Tracks

FRAMES = np.arange(8, 28, 2)
THICKER = {"finger_bases": 1.5, "finger_ends": 1.5, "forearm": 4.0}


@pytest.fixture(scope="module")
def truth(take, tmp_path_factory):
    hand = replace(take.hand, flesh=np.array([THICKER.get(name, 0.0) for name in FLESH]))
    short = replace(take.with_hand(shape=hand), objects=(), grasps=())
    hands = (replace(short.hands[0], quality=short.quality[FRAMES]),)
    times = np.arange(len(FRAMES)) / 15
    animation = Animation.through(hand.skeleton, times, take.pose()[FRAMES]).with_origin(Origin.MEASURED)
    short = replace(short, times=times, frames=np.arange(len(FRAMES)), hands=hands).with_hand(animation=animation)
    studio = Studio(table=(0.3, 0.36, 0.4), pattern="plain", skin=(0.4, 0.27, 0.2))
    return film_in(studio, short, tmp_path_factory.mktemp("outline") / "take.mp4")


@pytest.fixture(scope="module")
def start(truth):
    """The stock hand, 4 mm to one side."""
    poses = truth.pose()
    poses = replace(poses, position=poses.position + np.array([0.0, 4.0, 0.0]))
    hand = Hand.average("right")
    tracks = Tracks.empty(np.array([truth.times] * 2))
    tracks.pixels[:] = [camera.project(hand.landmarks(poses)) for camera in truth.cameras]
    tracks.presence[:] = 1.0
    animation = Animation.through(hand.skeleton, truth.times, poses).with_origin(Origin.MEASURED)
    return truth.with_hand(shape=hand, animation=animation, tracks=tracks)


def test_the_outline_gives_girths_and_corrects_the_landmarks_and_is_stored(start, truth, tmp_path):
    fitted = handanim.fit_outline(start)
    assert distances(fitted.landmarks(), truth.landmarks()).mean() < 3.3  # 4.0 where unfitted
    flesh = dict(zip(FLESH, fitted.hand.flesh, strict=True))
    assert flesh["finger_ends"] == pytest.approx(THICKER["finger_ends"], abs=0.7)
    assert flesh["forearm"] == pytest.approx(THICKER["forearm"], abs=2.0)
    handanim.save(fitted, tmp_path / "a.handanim")
    again = handanim.load(tmp_path / "a.handanim")
    assert again.hand.flesh == pytest.approx(fitted.hand.flesh)
    assert again.tracks.biases == pytest.approx(fitted.tracks.biases, abs=1e-3)


def test_a_long_take_is_fitted_in_windows_and_locked_channels_stay(start, truth, monkeypatch):
    monkeypatch.setattr(outline, "WINDOW", 7)
    monkeypatch.setattr(outline, "OVERLAP", 4)
    fitted = handanim.fit_outline(start.with_hand(locked=frozenset({POSITION})))
    assert fitted.pose().position == pytest.approx(start.pose().position)
    assert distances(fitted.landmarks(), truth.landmarks())[:, TIPS].mean() < 3.6  # 4.0 where unfitted


def test_a_hand_that_one_view_saw_stays_where_it_was(start):
    tracks = start.tracks[np.arange(len(FRAMES))]
    tracks.pixels[1, :4] = np.nan
    tracks.presence[1, :4] = 0.0
    fitted = handanim.fit_outline(start.with_hand(tracks=tracks))
    assert distances(fitted.landmarks(), start.landmarks())[:3].mean() < 4.5


def test_a_hand_that_does_not_stand_out_is_left_alone_with_a_note(start, tmp_path):
    noise = np.random.default_rng(0).integers(90, 130, (len(FRAMES), 75, 200, 3), dtype=np.uint8)
    write_movie(tmp_path / "noise.mp4", noise.repeat(8, axis=1).repeat(8, axis=2), 15)
    source = replace(start.footage.source, paths=(tmp_path / "noise.mp4",))
    fitted = handanim.fit_outline(start.with_footage(type(start.footage).of(source)))
    assert fitted.landmarks() == pytest.approx(start.landmarks())
    assert "does not stand out" in fitted.notes[-1]


def test_a_hand_without_movies_has_no_outline(take):
    with pytest.raises(handanim.HandanimError, match="tracked in movies"):
        handanim.fit_outline(take)
