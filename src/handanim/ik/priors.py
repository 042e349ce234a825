"""What we expect of a hand before seeing it: its proportions, its postures and its smoothness.

All costs are in the evidence's unit, mm² for each frame.
"""

from dataclasses import dataclass

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import DIGITS
from handanim.core.arrays import Floats
from handanim.ik.terms import rest_sigmas


@dataclass(frozen=True)
class Priors:
    smoothing_s: float
    """Movement much quicker than this is taken for noise: the filter's corner is at 1/(2π·this) Hz."""
    posture: float
    """Weight of a natural posture. It decides whatever the evidence leaves open."""
    proportions: float
    """Weight of average proportions."""
    limits: float = 0.3
    """Weight of the limit barrier."""


FOR_VIDEO = Priors(smoothing_s=0.028, posture=2.0, proportions=1.5, limits=0.3)
FOR_MEASURED_POINTS = Priors(smoothing_s=0.008, posture=0.3, proportions=0.1, limits=0.1)

DIP_FOLLOWS_PIP = 0.6
"""How far a finger's end joint bends for each radian of its middle one. The two share their tendons."""
# Standard deviations of a natural posture.
_SPREAD_SIGMA = np.radians(12.0)  # of a finger's spread
_COUPLING_SIGMA = np.radians(10.0)  # of its last joint, given the one before
_NEIGHBOUR_SIGMA = np.radians(30.0)  # of the difference between neighbouring fingers
# Standard deviations of the proportions, in the order of `Hand.parameters`.
_BASE_SIGMA_MM = (3.0, 4.0, 2.5)
_BONE_SIGMA_MM = 3.0
_TWIST_SIGMAS = np.radians([15, 6, 6, 6, 6])
_FINGER_LENGTH_SIGMA = 0.08  # of all the bones together, as a fraction


def posture_precision(hand: Hand) -> Floats:
    """P, so that (φ − rest)ᵀ·P·(φ − rest) is the rest term plus the couplings of a real hand."""
    skeleton = hand.skeleton
    angle = dict(zip(skeleton.dof_names, np.eye(len(skeleton.dofs)), strict=True))
    rows = list(np.diag(1.0 / rest_sigmas(skeleton, hand.sites, travel=0.65 * hand.palm_length)))
    for finger in DIGITS[1:]:
        rows.append(angle[f"{finger}_spread"] / _SPREAD_SIGMA)
        rows.append((angle[f"{finger}_dip"] - DIP_FOLLOWS_PIP * angle[f"{finger}_pip"]) / _COUPLING_SIGMA)
    for first, second in (("middle", "ring"), ("ring", "little")):
        for joint in ("mcp", "pip"):
            rows.append((angle[f"{first}_{joint}"] - angle[f"{second}_{joint}"]) / _NEIGHBOUR_SIGMA)
    return np.array(rows).T @ np.array(rows)


def proportion_prior(hand: Hand, size_sd: float = 1.0) -> tuple[Floats, Floats]:
    """The mean and precision of `Hand.parameters`. `size_sd` is a fraction of the size: by default it is free."""
    mean = Hand.average(hand.side, hand.palm_length).parameters
    sigma = np.concatenate([np.tile(_BASE_SIGMA_MM, 5), np.full(15, _BONE_SIGMA_MM), _TWIST_SIGMAS])
    size = np.zeros(len(mean))
    fingers = np.zeros(len(mean))
    size[:30] = size_sd * mean[:30]
    fingers[15:30] = _FINGER_LENGTH_SIGMA * mean[15:30]
    return mean, np.linalg.inv(np.diag(sigma**2) + np.outer(size, size) + np.outer(fingers, fingers))


def curvature_stencil(times: Floats, smoothing_s: float) -> Floats:
    """(frames − 2, 3) coefficients that turn three successive samples into acceleration × smoothing_s²."""
    before = np.diff(times)[:-1]
    after = np.diff(times)[1:]
    stencil = np.stack([1 / before, -1 / before - 1 / after, 1 / after], axis=1)
    return stencil * (2 * smoothing_s**2 / (before + after))[:, None]
