"""The colours and fine detail that make a smooth mesh read as skin."""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, Ints, length, smoothstep
from handanim.core.errors import InputError
from handanim.geometry.mesh import Colour, Material, Mesh

SKIN = Material(gloss=0.085, sharpness=18.0, translucency=1.0)
LIGHT_SKIN: Colour = (0.83, 0.645, 0.545)
SKIN_TONES: dict[str, Colour] = {
    "light": LIGHT_SKIN,
    "medium": (0.74, 0.55, 0.41),
    "brown": (0.57, 0.39, 0.28),
    "dark": (0.39, 0.265, 0.20),
}
GLOVES: dict[str, Colour] = {"blue": (0.30, 0.52, 0.82), "white": (0.88, 0.88, 0.86), "black": (0.16, 0.16, 0.18)}
GLOVE_CUFF_MM = -48.0

_PALM = np.array([0.88, 0.68, 0.61])
_NAIL = np.array([0.88, 0.70, 0.67])
_FLUSH = np.array([0.985, 0.885, 0.875])
_WRINKLES = np.array([[0.0, 0.5, 1.0], *[[0.25, 1.0, 0.6]] * 4]).ravel()  # over each digit's three joints
_CREASES = np.array([[0.0, 0.8, 1.0], *[[0.0, 1.0, 0.8]] * 4]).ravel()


@dataclass(frozen=True, eq=False)
class RecordedSkin:
    """How the actor's hand and arm look in the movies, with the light divided out."""

    tone: Colour
    markings: Floats
    """(vertices, 3): at each vertex of the drawn skin, its sRGB as a multiple of the stock skin's in that tone."""
    sleeve: Colour | None
    """None if no sleeve was seen."""
    cuff: float
    """Where the sleeve begins: 0 at the wrist and 1 at the elbow. Without one, how far the arm was seen to be bare."""
    frames: Ints
    """The numbers of the source frames that it was taken from."""

    def __post_init__(self) -> None:
        numbers = np.array([*self.tone, *(self.sleeve or ()), self.cuff, *self.markings.ravel()])
        if self.markings.shape[1:] != (3,) or not np.isfinite(numbers).all() or numbers.min() < 0:
            raise InputError("A recorded skin's colours and cuff must be numbers that are not negative.")


def marked(colours: Floats, markings: Floats) -> Floats:
    """The (vertices, 4) stock colours with an actor's own markings."""
    if len(markings) != len(colours):
        raise InputError("The project's recorded skin does not fit the hand's mesh. Take it from the movies again.")
    return np.column_stack([np.minimum(colours[:, :3] * markings, 1.0), colours[:, 3]])


def named_colour(name: str, known: dict[str, Colour]) -> Colour:
    """A known name, or #rrggbb."""
    red, green, blue = known.get(name) or (level / 255 for level in bytes.fromhex(name[1:]))
    return red, green, blue


def gloved(colours: Floats, detail: Floats, cover: Floats, glove: Colour) -> tuple[Floats, Floats]:
    """Paint over the skin where `cover` is 1, and smooth its nails and lines away."""
    detail = detail.copy()
    detail[:, [3, 5, 6]] *= 1 - cover[:, None]
    detail[:, :3] *= cover[:, None] < 0.01  # the mottling follows the rest position
    return np.column_stack([_mix(colours[:, :3], np.array(glove), cover), colours[:, 3]]), detail


def paint(
    rest: Mesh, weights: Floats, nails: Floats, joints: Floats, frames: Floats, tone: Colour
) -> tuple[Floats, Floats]:
    """A surface's colours and skin detail. `joints` and `frames` are those of the 15 finger bones."""
    vertices = rest.vertices
    digit_weights = weights[:, 1:16]
    back = digit_weights @ frames[:, :, 2] + np.outer(1 - digit_weights.sum(axis=1), [0.0, 0.0, 1.0])
    facing = np.sum(rest.normals * back, axis=1)
    dorsal = smoothstep(-0.1, 0.6, facing)
    palmar = smoothstep(0.15, -0.55, facing)
    in_digit = np.repeat(digit_weights.reshape(-1, 5, 3).sum(axis=2), 3, axis=1)
    offsets = vertices[:, None] - joints
    nearest = np.argmin(length(offsets) + 40.0 * (in_digit < 0.15), axis=1)
    offset = offsets[np.arange(len(vertices)), nearest]
    along = np.sum(offset * frames[nearest, :, 1], axis=1)
    near = smoothstep(20.0, 13.0, length(offset)) * smoothstep(9.0, 5.0, np.abs(along))
    fingertip = digit_weights[:, 2::3].sum(axis=1) * smoothstep(4.0, 20.0, along)
    flush = np.maximum(dorsal * np.exp(-((along / 8) ** 2)) * smoothstep(24.0, 14.0, length(offset)), fingertip)

    pale = 0.6 * np.array(tone) + 0.4 * _PALM
    colours = _mix(np.array(tone), pale, palmar * (1 - 0.6 * weights[:, 16]))
    colours *= _mix(np.ones(3), _FLUSH, 0.8 * flush)
    nail = smoothstep(0.3, 0.7, nails)
    colours = _mix(colours, 0.42 * np.array(tone) + 0.58 * _NAIL, nail)
    wrinkles = dorsal * near * _WRINKLES[nearest] * (1 - nail)
    creases = palmar * near * _CREASES[nearest]
    detail = np.column_stack([vertices, nails, along, wrinkles, creases])
    return np.column_stack([colours, np.ones(len(colours))]), detail


def _mix(start: Floats, end: Floats, fraction: Floats) -> Floats:
    return start + fraction[:, None] * (end - start)
