"""An object's outline as rays from the cameras, and how far a shape is from touching them.

A ray through the outline grazes the object, so the least signed distance along it is zero. That holds for any shape,
any lens and any number of views, and the error is in mm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import map_coordinates

from handanim.core.arrays import Bools, Floats, Image, Ints, cross, length, unit
from handanim.core.opencv import cv2
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.film import Window
from handanim.tracking.objects.masks import Cutout

GRAZES = 0
HITS = 1
"""The object goes on behind something, so the ray meets it somewhere."""
MISSES = -1
"""It passes the object, by at least its clearance."""
_EDGE_SEARCH = np.arange(-4.0, 2.01, 0.5)  # pixels along the outward normal; masks come out a little large
_RAYS_AT_REST = 72
_STRONG_EDGE = 0.45  # of the steepest across the border
_FAINTEST_EDGE = 0.15  # of the usual contrast along the border
_FENCE_RAYS = 16
_FENCE_MM = 12.0
_FIRST_SAMPLES = np.linspace(-1, 1, 9)
_FINER_SAMPLES = np.linspace(-2 / 3, 2 / 3, 5)
_REFINEMENTS = 3


@dataclass(frozen=True, eq=False)
class Outline:
    origins: Floats
    """(n, 3) in mm."""
    directions: Floats
    """(n, 3) unit vectors."""
    kinds: Ints
    """(n,): GRAZES, HITS or MISSES."""
    views: Ints
    pixel_mm: Floats
    """(n,): the width of a pixel at the object."""
    clearances: Floats
    """(n,) in mm."""

    @classmethod
    def through(cls, window: Window, pixels: Floats, kinds: Ints | int, clearance: float = 0.0) -> "Outline":
        count = len(pixels)
        return cls(
            origins=np.tile(window.camera.centre, (count, 1)),
            directions=window.rays(pixels),
            kinds=np.full(count, kinds),
            views=np.full(count, window.view),
            pixel_mm=np.full(count, window.mm_per_pixel),
            clearances=np.full(count, clearance),
        )

    @classmethod
    def joined(cls, parts: Sequence["Outline"]) -> "Outline":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, rays: slice | Bools | Ints) -> "Outline":
        return Outline(*(getattr(self, each.name)[rays] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Grazing:
    """Where each ray comes nearest to a shape, or runs deepest in it."""

    shape: Shape
    points: Floats
    """(n, 3) in the shape's frame."""
    directions: Floats
    distances: Floats
    """(n,) in mm; negative within the silhouette."""
    misses: Floats
    """The same, but zero where a ray's kind allows that distance."""

    def pose_jacobian(self, rotation: Floats) -> Floats:
        """(n, 6): how the distances change with a shift of the shape, and a turn about its centre in world axes."""
        outward = self.shape.outward(self.points)
        across = outward - np.sum(outward * self.directions, axis=1, keepdims=True) * self.directions
        across /= np.maximum(length(across), 0.3)[:, None]  # deep inside, a ray gives no direction
        local = np.stack([across, cross(self.points, across)], axis=1)
        return -(local @ rotation.mT).reshape(-1, 6)


def graze(outline: Outline, shape: Shape, rotation: Floats, position: Floats) -> Grazing:
    """The shape's `rotation` and `position` are one for all rays, or one for each."""
    origins = ((outline.origins - position)[:, None] @ rotation)[:, 0]
    directions = (outline.directions[:, None] @ rotation)[:, 0]
    along = -np.sum(origins * directions, axis=1)
    reach = float(length(shape.size)) / 2
    rays = np.arange(len(outline))
    for samples in (_FIRST_SAMPLES, *[_FINER_SAMPLES] * _REFINEMENTS):
        places = along[:, None] + reach * samples
        distances = shape.distance(origins[:, None] + places[..., None] * directions[:, None])
        nearest = distances.argmin(axis=1)
        along = places[rays, nearest]
        reach *= samples[1] - samples[0]
    least = distances[rays, nearest]
    excess = least - outline.clearances
    misses = np.where(outline.kinds * excess < 0, 0.0, excess)
    return Grazing(shape, origins + along[:, None] * directions, directions, least, misses)


def border(mask: Bools, count: int) -> tuple[Floats, Floats]:
    """Up to `count` pixels spread along a mask's edge, and the outward normals there."""
    contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    if not contours:
        return np.zeros((0, 2)), np.zeros((0, 2))
    every = np.concatenate(contours)[:, 0]
    chosen = every[np.unique(np.linspace(0, len(every), count, endpoint=False).astype(int))]
    soft = cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 1.5, borderType=cv2.BORDER_CONSTANT)
    slopes = [cv2.Sobel(soft, cv2.CV_32F, *order)[chosen[:, 1], chosen[:, 0]] for order in ((1, 0), (0, 1))]
    normals = -unit(np.column_stack(slopes))
    return chosen + 0.5 * normals, normals


def sampled(picture: Floats | Bools, pixels: Floats, outside: float = 0.0) -> Floats:
    """A one-channel picture at (..., 2) pixels."""
    values = picture.astype(np.float32)
    return np.asarray(map_coordinates(values, [pixels[..., 1], pixels[..., 0]], order=1, cval=outside))


def profiles(picture: Image, pixels: Floats, normals: Floats, steps: Floats) -> Floats:
    """(n, steps, 3): the colours along the normal of each pixel. Its neighbours are averaged in, against noise."""
    lines = pixels[:, None] + steps[:, None] * normals[:, None]
    sideways = normals[:, None, ::-1] * [1, -1]
    strips = np.array([lines - sideways, lines, lines + sideways])
    return np.stack([sampled(channel, strips).mean(axis=0) for channel in np.moveaxis(picture, 2, 0)], axis=2)


def resting_outline(cutout: Cutout) -> Outline:
    pixels, _, kinds = resting_edge(cutout)
    return Outline.joined([Outline.through(cutout.window, pixels, kinds), _fence(cutout)])


def resting_edge(cutout: Cutout) -> tuple[Floats, Floats, Ints]:
    """The mask's border, moved onto the edge in the picture: its pixels, outward normals and kinds."""
    pixels, normals = border(cutout.mask, _RAYS_AT_REST)
    steepness = length(np.gradient(profiles(cutout.plate.picture, pixels, normals, _EDGE_SEARCH), axis=1))
    # Of the strong edges, the outermost is the object's own. Others lie between its faces.
    strong = steepness >= _STRONG_EDGE * steepness.max(axis=1, keepdims=True)
    is_peak = strong & (steepness >= np.roll(steepness, 1, axis=1))
    is_peak[:, 0] = strong[:, 0]
    peak = len(_EDGE_SEARCH) - 1 - np.argmax(is_peak[:, ::-1], axis=1)
    weights = steepness**2 * (np.abs(np.arange(len(_EDGE_SEARCH)) - peak[:, None]) <= 2) + 1e-9
    shifts = weights @ _EDGE_SEARCH / weights.sum(axis=1)
    is_open = sampled(cutout.plate.known, pixels + 2.5 * normals) > 0.99
    pixels = pixels + np.where(is_open, shifts, -1.0)[:, None] * normals
    contrast = steepness.max(axis=1)
    is_edge = ~is_open | (contrast > _FAINTEST_EDGE * np.median(contrast))  # elsewhere the mask has leaked
    return pixels[is_edge], normals[is_edge], np.where(is_open, GRAZES, HITS)[is_edge]


def _fence(cutout: Cutout) -> Outline:
    """Rays well outside the mask. A thin sheet would come close to every ray of the outline, but it crosses these."""
    window = cutout.window
    hull = np.zeros(window.shape, np.uint8)
    cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(cutout.mask.astype(np.uint8))), 1)
    pixels, normals = border(hull.astype(bool), _FENCE_RAYS)
    posts = pixels + normals * _FENCE_MM / window.mm_per_pixel
    is_open = (sampled(cutout.plate.known, np.array([posts, pixels + 2.5 * normals])) > 0.99).all(axis=0)
    return Outline.through(window, posts[is_open], MISSES, _FENCE_MM / 2)
