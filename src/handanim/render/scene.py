"""What to draw and from where. Plain data: nothing here touches OpenGL."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Image, Size
from handanim.geometry.light import Light
from handanim.geometry.mesh import Colour, Mesh, Surface
from handanim.render.room import Room

STUDIO_BACKGROUND: Colour = (0.20, 0.215, 0.24)
LONGEST_SMEAR_PX = 48.0
_SQUARE_ENOUGH = 0.03  # a pixel aspect this near to 1 is calibration noise


@dataclass(frozen=True, eq=False)
class Table:
    centre: Floats
    normal: Floats
    colour: Colour = (0.43, 0.45, 0.48)
    solid: bool = True
    """From above, what lies under it cannot be seen."""
    spared: frozenset[Surface] = frozenset()
    """These are drawn whole, even where they are under a solid table."""
    room: Room | None = None
    """Gives it edges and a place. Without one, it is endless."""


@dataclass(frozen=True, eq=False)
class Scene:
    meshes: Sequence[Mesh]
    """Drawn in this order, so put see-through ones last."""
    focus: Floats
    """The point round which shadows are computed."""
    light: Floats
    """Unit vector toward the main light."""
    up: Floats
    """Toward the sky, whose light fills the shadows."""
    bulk: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    """Centres and radii of balls that block the sky's light."""
    table: Table | None = None
    size: float = 1.0
    """Scales the region that has shadows."""
    movie_light: Light | None = None
    """Its colours stand in for the studio's. Set it with `lit_by`."""
    shadowless: frozenset[Surface] = frozenset()
    object_balls: int = 0
    """How many of the last balls of `bulk` stand for objects."""

    def lit_by(self, light: Light | None) -> "Scene":
        """In the light of one view's movie, if that is known."""
        return self if light is None else replace(self, light=light.direction, movie_light=light)


@dataclass(frozen=True, eq=False)
class Framing:
    """A rectangle of a camera's picture, shown at some size."""

    camera: Camera
    size: Size
    region: tuple[float, float, float, float]
    """Left, top, right and bottom edge, in the camera's pixels."""

    @classmethod
    def whole(cls, camera: Camera) -> "Framing":
        """All of the picture at its own width, with square pixels."""
        width, height = camera.size
        return cls(camera, (width, round(height * display_aspect(camera))), (-0.5, -0.5, width - 0.5, height - 0.5))

    @classmethod
    def fitted(cls, camera: Camera, size: Size, zoom: float = 1.0, centre: Floats | None = None) -> "Framing":
        """The picture as large as fits into `size`, then magnified by `zoom` round the pixel `centre`."""
        natural = np.array(cls.whole(camera).size)
        scale = zoom * np.min(np.array(size) / natural) * natural / camera.size
        middle = (np.array(camera.size) - 1) / 2 if centre is None else centre
        left, top = middle - size / scale / 2
        right, bottom = middle + size / scale / 2
        return cls(camera, size, (left, top, right, bottom))

    @property
    def magnification(self) -> Floats:
        return np.array(self.size) / np.subtract(self.region[2:], self.region[:2])

    def from_picture(self, pixels: Floats) -> Floats:
        """From the camera's pixels to the framing's, measured from its top left corner."""
        return (pixels - self.region[:2]) * self.magnification

    def to_picture(self, positions: Floats) -> Floats:
        return positions / self.magnification + self.region[:2]

    def project(self, points: Floats) -> Floats:
        return self.from_picture(self.camera.project(points))


def display_aspect(camera: Camera) -> float:
    """How much to stretch a camera's picture vertically. Nearly square pixels are not worth resampling."""
    return 1.0 if abs(camera.pixel_aspect - 1) < _SQUARE_ENOUGH else camera.pixel_aspect


@dataclass(frozen=True, eq=False)
class Film:
    """How the scene goes into a movie's frame. Its pictures cover that frame, and its pixels are the movie's."""

    blur_px: float
    """The SD of the lens's blur."""
    smear: Image
    """Red and green: the motion during the exposure, from 1 to 255 for ∓`LONGEST_SMEAR_PX`. Blue: how much shows."""
    grain: Image
    """Round the level 128."""


@dataclass(frozen=True, eq=False)
class Comparison:
    real: Image
    """A frame of the framing's camera."""
    wipe: float | None
    """It is shown up to this share of the width. With None, the difference from it is shown, three times as strong."""


@dataclass(frozen=True, eq=False)
class Eye:
    """Everything that one eye gets: a backdrop, the scene over it, and marks on top."""

    framing: Framing
    movie: Image | None = None
    """A frame of the framing's camera, to show behind the scene."""
    background: Colour = STUDIO_BACKGROUND
    opacity: float = 1.0
    """Of the scene."""
    marks: Floats | None = None
    """Rows made by `render.marks`."""
    flipped: bool = False
    """Left for right, apart from the marks."""
    film: Film | None = None
    comparison: Comparison | None = None
    """Like `film`, it needs a `movie`."""
    draft: bool = False
    """The meshes' edges are not smoothed, which is quicker."""
