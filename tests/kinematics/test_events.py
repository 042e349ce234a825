import csv

import numpy as np
import pytest
from support import shared

import handanim
from handanim.kinematics.events import EVENTS, HandMotion
from handanim.kinematics.profiles import minimum_jerk

TIMES = np.arange(150) / 50


def eased(start, end):
    return minimum_jerk(np.clip((TIMES - start) / (end - start), 0, 1))


def test_contact_comes_before_the_lift_though_the_fingers_go_on_closing():
    wrist = np.outer(eased(0.2, 1.2), [0, 300, 0]) + np.outer(eased(1.25, 2.0), [0, 0, 150])
    opening = 40 + 60 * eased(0.2, 0.9) - 50 * eased(0.9, 1.6)
    motion = HandMotion(TIMES, wrist, wrist, opening, opening)
    contact = motion.contact_in(motion.pauses[0])
    assert 1.05 < TIMES[contact] < 1.25
    assert TIMES[motion.lift_after(contact, motion.last)] == pytest.approx(1.3, abs=0.08)
    assert motion.release_after(contact) is None


def test_a_brief_opening_in_a_quick_carry_is_no_release():
    wrist = np.outer(eased(0.1, 0.8), [0, 300, 0]) + np.outer(eased(1.0, 2.0), [300, 0, 0])
    opening = 80 - 40 * eased(0.4, 0.8) + 14 * (eased(1.4, 1.5) - eased(1.7, 1.8)) + 40 * eased(2.3, 2.7)
    motion = HandMotion(TIMES, wrist, wrist, opening, opening)
    release = motion.release_after(40)
    assert TIMES[release] == pytest.approx(2.33, abs=0.06)
    assert TIMES[motion.set_down_before(release, 52)] == pytest.approx(1.95, abs=0.08)


def test_real_contacts_come_just_before_the_object_moves():
    with shared("reach-grasp-lifts.csv").open() as file:
        rows = list(csv.DictReader(file))[::2]
    leads = []
    for row in rows:
        (grasp,) = handanim.summarise(handanim.fit(shared("reach-grasp-joints") / f"{row['take']}.csv"))["grasps"]
        frames = [grasp[name] for name in EVENTS if grasp[name] is not None]
        assert frames == sorted(frames)
        leads.append(int(row["first_moved_frame"]) - grasp["contact"])
    assert np.mean([0 <= lead <= 10 for lead in leads]) >= 0.8
