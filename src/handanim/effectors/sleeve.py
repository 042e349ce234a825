"""A pushed-up sleeve. It hides where the skin ends, goes round the elbow and fades out toward the shoulder."""

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.core import rotations
from handanim.core.arrays import smoothstep, unit
from handanim.geometry.mesh import Colour, Material, Mesh, Surface, tube_triangles

_AROUND = 32
CUFF = 0.66  # of the way from the wrist to the elbow
CUFF_RANGE = (0.02, 0.76)  # from the wrist to where the sleeve begins to bend round the elbow
SHORT_CUFF = 1.12  # a short sleeve's, two fifths of the way up the upper arm
SLEEVE_COLOUR: Colour = (0.27, 0.34, 0.45)
_SHORT_SLACK_MM = 10.0
_AT_WRIST = np.array([0.86, 1.0, 0.72])  # how much narrower a cuff is there, across and through the wrist
CLOTH = Material(gloss=0.01, sharpness=4.0)


class Sleeve:
    def __init__(self, size: float, colour: Colour = SLEEVE_COLOUR, cuff: float = CUFF) -> None:
        # Along the sleeve: 0 at the usual cuff, 1 at the elbow and 2 at the shoulder.
        start = (cuff - CUFF) / (1 - CUFF)
        turned_in = start + np.array([0.06, 0.0, 0.0])
        is_short = cuff > 1
        lower = np.linspace(start + 0.02, 1.3, 0 if is_short else 40)
        self._stations = np.concatenate([turned_in, lower, np.linspace(max(start + 0.02, 1.35), 2.0, 14)])
        around = np.linspace(0, 2 * np.pi, _AROUND, endpoint=False)
        along = self._stations[:, None]
        bunched = smoothstep(0.25, 0.4, along) * (1 - 0.75 * smoothstep(1.0, 1.4, along))
        folds = np.sin(21 * along + 2.2 * np.sin(around + 4 * along)) + 0.5 * np.sin(33 * along - 2 * around)
        radii = np.interp(along, [0.0, 0.28, 0.42, 1.0, 1.8, 2.0], [39, 40.5, 45, 47, 51, 42]) + 1.5 * bunched * folds
        radii[:3] = np.array([[12.0], [36.0], [38.0]]) + is_short * _SHORT_SLACK_MM
        circle = np.stack([np.cos(around), np.zeros(_AROUND), np.sin(around)], axis=-1)
        toward_wrist = np.maximum(-along[..., None], 0.0) * (1 - CUFF) / CUFF
        self._rings = size * radii[..., None] * circle * (1 + toward_wrist * (_AT_WRIST - 1))
        opacity = np.repeat(1 - smoothstep(1.45, 2.0, self._stations), _AROUND)
        self._surface = Surface.plain(tube_triangles(len(self._stations), _AROUND), colour, CLOTH, opacity)

    def mesh(self, arm: Arm) -> Mesh:
        cuff = arm.wrist + CUFF * (arm.elbow - arm.wrist)
        lower = arm.elbow - cuff
        upper = (arm.shoulder - arm.elbow) * 0.9
        # Straight from the cuff, a parabola round the elbow, then straight again.
        along = self._stations[:, None]
        bend = np.clip((along - 0.35) / 0.9, 0.0, 1.0)
        bend_start = cuff + 0.35 * lower
        bend_end = arm.elbow + 0.25 * upper
        centres = (1 - bend) ** 2 * bend_start + 2 * bend * (1 - bend) * arm.elbow + bend**2 * bend_end
        centres += np.minimum(along - 0.35, 0.0) * lower + np.maximum(along - 1.25, 0.0) * upper
        heading = unit((1 - bend) * (arm.elbow - bend_start) + bend * (bend_end - arm.elbow))
        frames = rotations.between(-arm.rotation[:, 1], heading) @ arm.rotation
        return self._surface.shaped((centres[:, None] + self._rings @ frames.mT).reshape(-1, 3))
