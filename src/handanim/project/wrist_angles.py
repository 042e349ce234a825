"""The wrist's rotation as three angles that people can read."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from handanim.core.arrays import Floats
from handanim.project.document import Project
from handanim.project.scene_edits import upright

WRIST_ANGLES = ("heading", "pitch", "roll")
"""All zero for a level hand, palm down, that points away from the actor."""


def to_wrist_angles(project: Project, rotation: Floats) -> Floats:
    """(..., 3) degrees."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # pointing straight up, any heading will do
        return Rotation.from_matrix(upright(project).T @ rotation).as_euler("ZXY", degrees=True)


def from_wrist_angles(project: Project, degrees: Floats) -> Floats:
    return upright(project) @ Rotation.from_euler("ZXY", np.array(degrees), degrees=True).as_matrix()
