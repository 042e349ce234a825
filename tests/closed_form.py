"""A take whose measures are known in closed form."""

from dataclasses import replace

import numpy as np

import handanim
from handanim.anatomy.skeleton import Pose
from handanim.core.origin import Origin
from handanim.keyframe.animation import Animation
from handanim.project.grasps import Grasp
from handanim.project.hands import Quality

EVENTS = {"onset": 0.2, "peak_aperture": 0.8, "contact": 1.2, "lift": 1.4, "set_down": 2.0, "release": 2.2}
REACH_MM = np.array([180.0, 240.0, 0.0])
CARRY_MM = np.array([-240.0, 0.0, 320.0])
WITHDRAWAL_MM = np.array([0.0, -200.0, 0.0])


def progress(times, start, end):
    """Of a minimum-jerk movement, whose peak speed is 15/8 of its mean."""
    share = np.clip((times - start) / (end - start), 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def mimed_take(fps=30):
    """A reach of 300 mm in 1 s, a quicker carry of 400 mm in 0.6 s, and a withdrawal of 200 mm in 0.8 s."""
    blank = handanim.blank_project()
    times = np.arange(round(3.2 * fps) + 1) / fps
    rest = blank.pose(0.0)
    legs = np.column_stack([progress(times, *span) for span in ((0.2, 1.2), (1.4, 2.0), (2.2, 3.0))])
    opening = progress(times, 0.2, 0.8) - progress(times, 0.8, 1.2) + 1.2 * progress(times, 2.2, 2.6)
    opening -= 1.2 * progress(times, 2.6, 3.0)
    angles = np.tile(rest.angles, (len(times), 1))
    angles[:, blank.hand.skeleton.dof_index("index_mcp")] = 0.7 - 0.6 * opening
    position = rest.position + legs @ [REACH_MM, CARRY_MM, WITHDRAWAL_MM]
    poses = Pose(position, np.tile(rest.rotation, (len(times), 1, 1)), angles)
    animation = Animation.through(blank.hand.skeleton, times, poses)
    hand = replace(blank.hands[0], animation=animation, quality=np.full(len(times), Quality.GOOD))
    grasp = replace(Grasp.at(EVENTS, Origin.USER), cleared=frozenset({"object"}))
    return replace(blank, times=times, frames=np.arange(len(times)), hands=(hand,), grasps=(grasp,))
