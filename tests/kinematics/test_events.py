import numpy as np
import pytest
from support import shared

import handanim
from handanim import edit
from handanim.editing.proposals import found_events
from handanim.kinematics.events import EVENTS, find_events


def test_the_authored_events_are_found(take):
    assert found_events(take) == pytest.approx(
        {"onset": 0.37, "peak_aperture": 1.02, "contact": 1.37, "lift": 1.65}, abs=0.08
    )


def test_a_still_hand_has_no_events(take):
    assert find_events(take.times, np.zeros((84, 3)), np.full(84, 50.0)) == {}


def test_an_edited_event_stays_and_the_rest_is_proposed(take):
    bare = edit.set_event(edit.set_object(take, None), "contact", 1.5)
    proposed = edit.propose(bare)
    assert proposed.events["contact"] == 1.5
    grip = take.landmarks(1.5)[[4, 8]].mean(axis=0)
    np.testing.assert_allclose(proposed.target.position[:2], grip[:2], atol=5)
    assert 40 < proposed.target.size[0] < 54  # thumb and index span a chord of the jar


def test_real_reaches_give_events_in_order(grasp_blocks):
    frames = {name: round(30 * time) for name, time in found_events(grasp_blocks).items()}
    # Model-labelled from the movie: the block is touched near frame 40, and put down near frame 68.
    assert (frames["contact"], frames["release"]) == pytest.approx((40, 68), abs=5)
    for path in sorted(shared("reach-grasp-joints").glob("*.csv"))[::4]:
        events = found_events(handanim.fit(path))
        times = [events[name] for name in EVENTS if name in events]
        assert times == sorted(times)
        assert 0.3 < events["contact"] - events["onset"] < 2
