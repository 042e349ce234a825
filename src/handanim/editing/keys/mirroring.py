"""A pose as its mirror image."""

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.project.document import Project

_ACROSS_THE_PALM = np.diag([-1.0, 1.0, 1.0])  # from a right hand's own axes to a left hand's, and back


def mirrored(project: Project, pose: Pose) -> Pose:
    """Reflected from the actor's left to right. The joint angles mean the same on either hand, and stay.

    The mirror stands halfway between the shoulders of two hands, or else where the one wrist begins the take.
    """
    if len(project.hands) > 1:
        middle = np.mean([hand.shoulder for hand in project.hands], axis=0)
    else:
        middle = project.pose(project.times[0]).position
    rightward = project.stage.axes[:, 0]
    reflection = np.eye(3) - 2 * np.outer(rightward, rightward)
    position = middle + reflection @ (pose.position - middle)
    return Pose(position, reflection @ pose.rotation @ _ACROSS_THE_PALM, pose.angles)
