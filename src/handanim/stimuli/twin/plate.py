"""What one camera would have filmed without the actor's arms and the objects."""

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Bools, Floats, Image, smoothstep
from handanim.core.opencv import cv2
from handanim.project.document import Project
from handanim.stimuli.twin.masks import (
    arm_balls,
    ball_mask,
    blurred,
    each_hand,
    grey,
    hand_balls,
    hull_mask,
    object_points,
    resized,
    spread,
)

_BRIGHT_QUANTILE = 0.82
_ALIKE_LEVELS = 24  # summed over the channels: samples this near to the chosen one differ by noise alone
_HAND_MARGIN_MM = 24.0
_OBJECT_MARGIN_MM = 11.0
_SILHOUETTE_MARGIN_MM = 20.0  # round an object of which one camera followed only the outline
ARM_MARGIN_MM = (22.0, 50.0)
"""At the wrist and from the elbow on, since the arm is inferred and not measured."""
_SELDOM = 0.25  # of the pictures
_SHADED_GAIN = (2.2, 1.7)  # what needs more than this to match its surroundings is a dark thing, and no shadow
_HIDDEN = 1000  # brighter than any pixel


def covered(project: Project, camera: Camera, time: float) -> Bools:
    """Where the hands, arms and objects may be."""
    margin = _SILHOUETTE_MARGIN_MM if project.depth_is_estimated else _OBJECT_MARGIN_MM
    mask = hull_mask(camera, [object_points(project, n, time) for n in range(len(project.objects))], margin)
    for hand in each_hand(project):
        forearm, upper_arm = arm_balls(hand, time)
        mask |= ball_mask(camera, hand_balls(hand, time), _HAND_MARGIN_MM)
        mask |= ball_mask(camera, forearm, np.linspace(*ARM_MARGIN_MM, len(forearm)))
        mask |= ball_mask(camera, upper_arm, np.linspace(ARM_MARGIN_MM[1], 0.0, len(upper_arm)))
    return mask > 0


def clean_plate(pictures: Image, hidden: Bools) -> tuple[Image, Bools]:
    """Each pixel from the pictures in which it is not hidden, and whether there are any. The rest is painted in."""
    brightness = np.where(hidden, _HIDDEN, pictures[..., 0].astype(np.int16) + pictures[..., 1] + pictures[..., 2])
    # Hidden samples sort last. A bright one of the rest is taken, as the dark ones lie in the actor's shadow.
    rank = np.round(_BRIGHT_QUANTILE * (np.sum(~hidden, axis=0) - 1).clip(0)).astype(int)
    chosen = np.take_along_axis(np.sort(brightness, axis=0), rank[None], axis=0)[0]
    alike = np.abs(brightness - chosen) <= _ALIKE_LEVELS
    total = np.zeros(pictures.shape[1:], np.float32)
    for picture, mask in zip(pictures, alike, strict=True):
        cv2.accumulate(picture, total, mask.view(np.uint8))
    known = np.asarray(~hidden.all(axis=0))
    plate = spread(total / alike.sum(axis=0, dtype=np.float32)[..., None], known.astype(np.float32))
    return np.round(plate).astype(np.uint8), known


def unshaded(plate: Image, hidden: Bools, table: Floats, sigma: float) -> Image:
    """Table that is seldom seen lies next to the hand then, and in its shadow. It gets the light of the rest."""
    known = np.asarray(~hidden.all(axis=0))
    seldom = np.mean(~hidden, axis=0) < _SELDOM
    on_table = resized(table, (plate.shape[1], plate.shape[0]))
    doubtful = (seldom & known) * on_table
    if not doubtful.any():
        return plate
    level = grey(plate.astype(np.float32)) + 1
    around = grey(spread(plate.astype(np.float32), np.where(seldom, 0.0, on_table))) + 1
    gain = np.maximum(around * blurred(doubtful, sigma) / (blurred(doubtful * level, sigma) + 1e-3), 1.0)
    gain = 1 + doubtful * smoothstep(*_SHADED_GAIN, gain) * (gain - 1)
    lit = plate.astype(np.float32) * np.minimum(gain, np.maximum(around / level, 1.0))[..., None]  # against halos
    return np.round(spread(lit, np.asarray(known, dtype=np.float32))).clip(0, 255).astype(np.uint8)
