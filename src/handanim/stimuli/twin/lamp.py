"""The lamp that casts the actor's shadow on the table, found from that shadow."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, unit
from handanim.core.opencv import cv2
from handanim.project.document import Project
from handanim.project.placement import placement
from handanim.project.stage import Stage
from handanim.stimuli.twin.masks import arm_balls, blurred, each_hand, hand_balls, sampled

USUAL_PENUMBRA = 0.13  # as under a ceiling panel
_PENUMBRAS = (0.07, USUAL_PENUMBRA, 0.2, 0.3)
_CELL_MM = 12.0
_CELLS = 96
_FIRST_SLANTS = np.linspace(-1.5, 1.5, 7)  # mm aside for each mm of height
_FINER_STEPS = (0.25, 0.12, 0.06)
_LEAST_EXPLAINED = 0.25  # of the table's darkening; less, and it is not the actor's shadow


@dataclass(frozen=True, eq=False)
class Lamp:
    direction: Floats
    penumbra: float = USUAL_PENUMBRA
    """The SD of a shadow's rim for each mm of height."""


def fitted_lamp(project: Project, camera: Camera, times: Floats, losses: Sequence[Floats]) -> Lamp | None:
    """`losses` are coarse pictures of the share of its level that the table has lost, with NaN where it is not seen."""
    stage = project.stage
    if stage.table is None:
        return None
    level = stage.axes[:, :2]
    corner = np.median(project.pose(times).position, axis=0) @ level - _CELLS * _CELL_MM / 2
    places = corner + _CELL_MM * np.indices((_CELLS, _CELLS)).T
    pixels = camera.project(places @ level.T + stage.table * stage.up) * losses[0].shape[1] / camera.size[0]
    sources = np.nan_to_num(pixels, nan=-9.0).clip(-9.0, 1e4)
    padded = [np.pad(loss, 1, constant_values=np.nan) for loss in losses]
    filmed = np.array([sampled(each, sources + 1, cv2.INTER_NEAREST) for each in padded])
    seen = np.isfinite(filmed)
    darkening = filmed[seen].clip(0)
    casters = [_casters(project, stage, time) - [*corner, 0, 0] for time in times]

    def explained(slant: Floats, penumbra: float = USUAL_PENUMBRA) -> float:
        shade = np.array([_shade(balls, slant, penumbra) for balls in casters])[seen]
        return float((shade @ darkening) ** 2 / max((shade @ shade) * (darkening @ darkening), 1e-9))

    slant = max(np.array(list(product(_FIRST_SLANTS, repeat=2))), key=explained)
    for step in _FINER_STEPS:
        slant = max(slant + step * np.array(list(product((0, -1, 1), repeat=2))), key=explained)
    penumbra = max(_PENUMBRAS, key=lambda each: explained(slant, each))
    if explained(slant, penumbra) < _LEAST_EXPLAINED:
        return None
    return Lamp(unit(stage.up + level @ slant), penumbra)


def _casters(project: Project, stage: Stage, time: float) -> Floats:
    """(n, 4): the place on the table, the height over it and the radius of balls that fill what casts a shadow."""
    parts = [
        np.append(placement(project, n, time)[1], thing.size.mean() / 2) for n, thing in enumerate(project.objects)
    ]
    for hand in each_hand(project):
        parts += [hand_balls(hand, time)[::4], *arm_balls(hand, time)]
    balls = np.vstack(parts)
    heights = balls[:, :3] @ stage.up - stage.table
    return np.column_stack([balls[:, :3] @ stage.axes[:, :2], heights, balls[:, 3]])[heights > 0]


def _shade(casters: Floats, slant: Floats, penumbra: float) -> Floats:
    shade = np.zeros((_CELLS, _CELLS), np.float32)
    if not len(casters):
        return shade
    circles = np.column_stack([casters[:, :2] - np.outer(casters[:, 2], slant), casters[:, 3]]) / _CELL_MM
    for x, y, radius in np.round(circles).astype(int).tolist():
        cv2.circle(shade, (x, y), radius, 1.0, -1)
    return blurred(shade, penumbra * float(np.median(casters[:, 2])) / _CELL_MM)
