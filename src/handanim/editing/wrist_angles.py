"""The wrist's rotation as three angles that people can read."""

import numpy as np

from handanim.anatomy import hinges
from handanim.core.arrays import Floats
from handanim.project.document import Project

WRIST_ANGLES = ("heading", "pitch", "roll")
"""All zero for a level hand, palm down, that points away from the actor."""
_ORDER = "zxy"


def to_wrist_angles(project: Project, rotation: Floats) -> Floats:
    """(..., 3) degrees."""
    return np.degrees(hinges.decompose(project.stage.axes.T @ rotation, _ORDER))


def from_wrist_angles(project: Project, degrees: Floats) -> Floats:
    turns = hinges.compose(np.radians(degrees).reshape(-1, 3), _ORDER)
    return project.stage.axes @ turns.reshape(*np.shape(degrees), 3)
