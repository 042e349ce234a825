"""A box with something cut out of it right through, such as an arch or an L.

Where the views see the background through the box, that part of its cross-section is carved away.
"""

import numpy as np

from handanim.core.arrays import Bools, Floats
from handanim.core.opencv import cv2
from handanim.geometry.prism import prism
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.masks import Cutout, grown
from handanim.tracking.objects.outlines import sampled
from handanim.tracking.objects.rest_fit import Rest

_CELL_MM = 0.5
_LEVELS = np.linspace(-0.45, 0.45, 7)  # of the box's length along the cut
_SLIVER_MM = 2.5  # anything thinner is an error of the outline
_CARVED = (0.07, 0.45)  # the fractions of the cross-section that make a notch
_STILL_COVERED = 0.95  # of what the box covered of the masks
_CORNER_MM = 2.5
_BORDER = 16  # cells


def notched(box: Shape, rest: Rest, cutouts: list[Cutout]) -> Shape:
    """The box as it is, unless one cut explains its outline."""
    sections = [_cross_section(box, rest, cutouts, axis) for axis in range(3)]
    whole = _covered(box, rest, cutouts)
    for axis in sorted(range(3), key=lambda each: -sections[each].mean()):
        if not _CARVED[0] < 1 - sections[axis].mean() < _CARVED[1]:
            continue
        shape = _extruded(sections[axis], box.size, axis)
        if shape and _covered(shape, rest, cutouts) > _STILL_COVERED * whole:
            return shape
    return box


def _cross_section(box: Shape, rest: Rest, cutouts: list[Cutout], axis: int) -> Bools:
    """What is left of it. Rows run along the axis before `axis`, and columns along the one after."""
    width, height, depth = np.roll(box.size, -axis - 1)
    rows, columns = (np.arange(_CELL_MM / 2 - side / 2, side / 2, _CELL_MM) for side in (height, width))
    levels, ys, xs = np.meshgrid(_LEVELS * depth, rows, columns, indexing="ij")
    points = rest.position + np.roll(np.stack([xs, ys, levels], axis=-1), axis + 1, axis=-1) @ rest.rotation.T
    carved = np.zeros(xs.shape[1:], bool)
    for cutout in cutouts:
        background = cutout.plate.known & ~grown(cutout.mask, -1.0)
        carved |= (sampled(background, cutout.window.project(points)) > 0.5).any(axis=0)
    cells = _SLIVER_MM / _CELL_MM
    inside = np.pad(carved, _BORDER)
    return ~(grown(grown(inside, -cells), 2 * cells) & inside)[_BORDER:-_BORDER, _BORDER:-_BORDER]


def _extruded(section: Bools, size: Floats, axis: int) -> Shape | None:
    """None if the cut leaves it in pieces, or with a hole."""
    soft = cv2.GaussianBlur(np.pad(section, _BORDER).astype(np.float32), (0, 0), _CORNER_MM / _CELL_MM / 1.5)
    contours, _ = cv2.findContours(np.asarray(soft > 0.5, dtype=np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    if len(contours) != 1:
        return None
    vertices, triangles = prism(contours[0][:, 0] * _CELL_MM, size[axis])
    vertices = np.roll(vertices, axis + 1, axis=1)
    centre = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    extent = np.ptp(vertices, axis=0)
    if np.abs(extent - size).max() > _SLIVER_MM:  # then the box itself was too large
        return None
    return Shape("mesh", size, model=((vertices - centre) / extent, triangles))


def _covered(shape: Shape, rest: Rest, cutouts: list[Cutout]) -> int:
    """How many of the masks' pixels its silhouettes cover."""
    vertices, triangles = shape.solid
    count = 0
    for cutout in cutouts:
        silhouette = np.zeros(cutout.window.shape, np.uint8)
        pixels = cutout.window.project(rest.position + vertices @ rest.rotation.T).round().astype(np.int32)
        for corners in pixels[triangles]:
            cv2.fillConvexPoly(silhouette, corners, 1)
        count += int(silhouette[cutout.mask].sum())
    return count
