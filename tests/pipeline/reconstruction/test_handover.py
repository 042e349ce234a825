from dataclasses import replace

import numpy as np
import pytest
from handover import GIVING, TAKING, handover
from object_films import hand_alone
from support import distances

import handanim
from handanim.calib.camera import Camera
from handanim.pipeline.demo_film import Studio, film_in
from handanim.project.placement import path
from handanim.project.views import View


@pytest.mark.slow
def test_a_filmed_object_is_followed_from_one_hand_into_the_other(take, tmp_path):
    truth = handover(take)
    kept = truth.frames[::2]
    hands = tuple(hand.in_frames(kept) for hand in truth.hands)
    truth = replace(truth, times=truth.times[kept], frames=np.arange(len(kept)), hands=hands)
    bar = replace(truth.objects[0], colour=(0.1, 0.2, 0.8))
    target = np.array([0.0, 200.0, 60.0])
    eyes = np.array([[-250.0, 750.0, 450.0], [250.0, 750.0, 450.0]])
    cameras = [Camera.looking_at(eye, target, truth.stage.up, (320, 240), 330.0) for eye in eyes]
    truth = film_in(
        Studio(pattern="plain"), replace(truth, objects=(bar,), views=tuple(map(View, cameras))), tmp_path / "take.mp4"
    )
    found = handanim.find_objects(hand_alone(truth))
    assert len(found.objects) == 1
    assert distances(path(found, 0, truth.times).position, path(truth, 0, truth.times).position).max() < 15
    giving, taking = found.grasps
    assert (giving.hand, giving.object, taking.hand, taking.object) == (0, 0, 1, 0)
    assert giving.times["release"] == pytest.approx(GIVING["release"], abs=0.25)
    assert taking.times["set_down"] == pytest.approx(TAKING["set_down"], abs=0.25)
