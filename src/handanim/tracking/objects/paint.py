"""An object's colours, without the shading of the place where it was filmed."""

import colorsys
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from handanim.core.arrays import Floats, Ints, length, unit
from handanim.geometry.mesh import Colour, Material, Surface
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.masks import grown
from handanim.tracking.objects.outlines import sampled
from handanim.tracking.objects.rest_fit import Rest
from handanim.tracking.objects.rests import Sighting

_FACING = 0.3  # the cosine below which a surface is seen too obliquely
_CLIPPED = 250
_MOSTLY_CLIPPED = 0.85
_DARK = 25.0  # added to each channel, since the hue of a dark pixel is mostly noise
_SHADING_WEIGHT = 0.13  # of the logarithm of brightness, against hue: so that shading alone makes no new colour
_SAME_COLOUR = 0.13
_MOST_COLOURS = 5
_LEAST_FRACTION = 0.06
_WELL_LIT_PERCENTILE = 75
_FLARED = 0.92  # a turned thing whose foot is narrower than this part of its top, its widest, is taken to be open
_FLAT = 0.9
_SKIN_MM = 0.6
_BANDED = 0.88  # of the samples have their ring's commonest colour
_GLARE_HUE = np.radians(28.0)  # glare adds white, which leaves the hue about as it was
_GREYISH = 0.22  # a saturation
_SHADE_GAIN = 1.12  # the renderer shades it again
_GREY: Colour = (0.6, 0.6, 0.6)


@dataclass(frozen=True, eq=False)
class Looks:
    shape: Shape
    colour: Colour
    paint: Floats | None


def looks(shape: Shape, rests: list[Rest], sightings: list[Sighting]) -> Looks:
    """Sides that no view saw get the colour of the nearest that one did."""
    vertices, triangles = shape.solid
    normals = Surface.plain(triangles, _GREY, Material()).shaped(vertices).normals
    owners, colours = _samples(vertices, normals, rests, sightings)
    if not len(colours):
        return Looks(shape, _GREY, None)
    labels, palette = _palette(colours)
    red, green, blue = palette[0].tolist()
    profile = shape.profile
    if profile is not None and profile[-1] > _FLARED and profile[0] < _FLARED * profile[-1]:
        shape = replace(shape, hollow=True)
    if len(palette) == 1:
        return Looks(shape, (red, green, blue), None)
    seen = vertices[owners]
    painted = shape.solid[0]
    on_top = (normals[owners, 2] > _FLAT) & shape.hollow  # what seemed to be its lid was its inside
    chosen = _majority(seen[~on_top], labels[~on_top], painted)
    if shape.kind in ("turned", "cylinder"):
        chosen = _by_rings(seen[~on_top], labels[~on_top], painted, chosen)
    if shape.hollow:
        is_inside = (shape.distance(painted) < -_SKIN_MM) | (painted[:, 2] > shape.size[2] / 2 - 2 * _SKIN_MM)
        chosen[is_inside] = np.bincount(labels[on_top], minlength=1).argmax()
    return Looks(shape, (red, green, blue), np.hstack([painted / shape.size, palette[chosen]]))


def _samples(vertices: Floats, normals: Floats, rests: list[Rest], sightings: list[Sighting]) -> tuple[Ints, Floats]:
    """Each sighting of a vertex: its index, and its RGB from 0 to 255."""
    owners = []
    colours = []
    for rest, sighting in zip(rests, sightings, strict=True):
        points = vertices @ rest.rotation.T + rest.position
        for cutout in sighting.cutouts:
            pixels = np.nan_to_num(cutout.window.project(points), nan=-9.0)
            faces = np.sum(unit(cutout.window.camera.centre - points) * (normals @ rest.rotation.T), axis=1) > _FACING
            shown = np.flatnonzero(faces & (sampled(grown(cutout.mask, -2.5) & cutout.plate.known, pixels) > 0.99))
            owners.append(shown)
            colours.append(
                np.column_stack([sampled(each, pixels[shown]) for each in np.moveaxis(cutout.plate.picture, 2, 0)])
            )
    every = np.vstack(colours)
    is_clipped = every.max(axis=1, initial=0) > _CLIPPED
    kept = ~is_clipped | (is_clipped.sum() > _MOSTLY_CLIPPED * len(every))
    return np.concatenate(owners)[kept], every[kept]


def _palette(colours: Floats) -> tuple[Ints, Floats]:
    """Each sample's index into a few sRGB colours, the commonest first."""
    lifted = colours + _DARK
    brightness = lifted.sum(axis=1, keepdims=True)
    features = np.hstack([lifted / brightness, _SHADING_WEIGHT * np.log(brightness)])
    left = features[:: len(features) // 600 + 1]
    least = _LEAST_FRACTION * len(left)
    centres: list[Floats] = []
    while len(left) and len(centres) < _MOST_COLOURS:
        near = length(left[:, None] - left) < _SAME_COLOUR
        members = near[np.argmax(near.sum(axis=1))]
        if centres and members.sum() < least:
            break
        centres.append(np.median(left[members], axis=0))
        left = left[length(left - centres[-1]) > 1.3 * _SAME_COLOUR]
    _, labels = np.unique(np.argmin(length(features[:, None] - np.array(centres)), axis=1), return_inverse=True)
    palette = _well_lit(colours, labels)
    hues, saturations, _ = np.array([colorsys.rgb_to_hsv(*colour) for colour in palette]).T
    apart = np.abs(np.angle(np.exp(2j * np.pi * (hues[:, None] - hues))))
    is_alike = (apart < _GLARE_HUE) & (saturations[:, None] > _GREYISH) | np.eye(len(hues), dtype=bool)
    kept, labels = np.unique(np.argmax(is_alike * (1 + saturations), axis=1)[labels], return_inverse=True)
    order = np.argsort(-np.bincount(labels))
    return np.argsort(order)[labels], palette[kept[order]]


def _well_lit(colours: Floats, labels: Ints) -> Floats:
    palette = []
    for label in range(labels.max() + 1):
        own = colours[labels == label]
        sums = own.sum(axis=1)
        palette.append(np.median(own, axis=0) * np.percentile(sums, _WELL_LIT_PERCENTILE) / max(np.median(sums), 1.0))
    brightest = np.max(palette, axis=1, keepdims=True)
    return np.array(palette) / np.maximum(brightest, 255 / _SHADE_GAIN)


def _majority(seen: Floats, labels: Ints, points: Floats) -> Ints:
    """For each point, the commonest label among the nearest few that were seen."""
    if not len(seen):
        return np.zeros(len(points), int)
    _, nearest = KDTree(seen).query(points, list(range(1, min(len(seen), 7) + 1)))
    return np.argmax((labels[nearest][..., None] == np.arange(labels.max() + 1)).sum(axis=1), axis=1)


def _by_rings(seen: Floats, labels: Ints, points: Floats, nearest: Ints) -> Ints:
    """On a turned thing, colours mostly run in bands. Those are continued all round; other patterns stay `nearest`."""
    if not len(seen):
        return nearest

    def section(places: Floats) -> Floats:
        return np.column_stack([length(places[:, :2]), places[:, 2]]).round(1)

    rings, members = np.unique(section(seen), axis=0, return_inverse=True)
    votes = np.zeros((len(rings), labels.max() + 1))
    np.add.at(votes, (members, labels), 1)
    if votes.max(axis=1).sum() < _BANDED * len(seen):
        return nearest
    return votes.argmax(axis=1)[KDTree(rings).query(section(points))[1]]
