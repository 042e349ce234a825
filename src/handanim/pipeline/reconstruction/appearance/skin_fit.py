"""Telling the skin's own colours from the light on it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from handanim.core.arrays import Floats, Ints, smoothstep, unit
from handanim.effectors.complexion import RecordedSkin
from handanim.geometry.light import Light, from_screen
from handanim.geometry.mesh import Colour
from handanim.pipeline.reconstruction.appearance.light_fit import light_colours, main_direction
from handanim.pipeline.reconstruction.appearance.samples import Sampler, Samples
from handanim.pipeline.reconstruction.appearance.shading import Shading, colours_of
from handanim.pipeline.reconstruction.appearance.sleeve import find_cuff, unlikeness

_ROUNDS = 2
_CLEAR_OF_CUFF = 0.06  # of the forearm; a cuff slides, and casts a shadow
_MOST_TAN = 1.5  # how unlike the hand a bare forearm may be; a tanned one has about 1, and white cloth 1.8
_STOCK_WEIGHT = 0.25  # the stock skin counts as this many clear samples of each vertex
_NEIGHBOUR_WEIGHT = 0.8  # and the vertex's neighbours as this many
_SMOOTHING_STEPS = 12
_MOST_MARKING = 0.3  # in the logarithm of sRGB; more is a shadow, or the background
_MOST_TINT = 0.07  # the same, of one channel against the three; more is an object's colour, or its glow
_SHADE_SPREAD = 1.0  # in the logarithm of sRGB; with less, skin in shadow is left out and the twin is too bright
_DARKEST_ALBEDO = 1e-4


@dataclass(frozen=True, eq=False)
class Appearance:
    skin: RecordedSkin
    lights: list[Light]
    """For each view."""


def fit_appearance(sampler: Sampler, samples: Samples, up: Floats, views: int, frames: Ints) -> Appearance:
    """A movie cannot tell a dim light from a dark skin, so the tone is the one that the studio shows as filmed."""
    along = sampler.along_arm[samples.vertex]
    on_hand = samples[along < 0]
    studio = colours_of(Light.studio(up))
    typical = np.array([np.median(on_hand.colour[on_hand.view == view], axis=0) for view in np.unique(on_hand.view)])
    own_typical = typical[np.searchsorted(np.unique(on_hand.view), on_hand.view)]
    on_hand = replace(on_hand, weight=on_hand.weight * _trust(unlikeness(on_hand.colour, own_typical) / 2))
    tone = _tone_as_filmed(on_hand, studio, up)
    stock = sampler.stock_colours(tone)

    direction = main_direction(on_hand, stock[on_hand.vertex] ** 2, up)
    samples = sampler.shadowed(samples, direction)
    shading = Shading.of(samples, direction, up)
    markings = np.ones_like(stock)
    weights = np.zeros(len(samples))
    weights[along < 0] = on_hand.weight
    colours = light_colours(replace(samples, weight=weights), shading, stock[samples.vertex] ** 2, views)
    unlit = _unlit(samples, shading, colours)
    cuff, has_sleeve = find_cuff(along, unlikeness(unlit, stock[samples.vertex]) < _MOST_TAN)
    bare = (along < cuff - _CLEAR_OF_CUFF) if has_sleeve else np.ones(len(samples), bool)
    neighbours = _neighbour_means(sampler.triangles)
    for _ in range(_ROUNDS):
        weights = samples.weight * bare * _trust(unlikeness(unlit, (stock * markings)[samples.vertex], _SHADE_SPREAD))
        markings = _markings(samples.vertex, np.log(unlit / stock[samples.vertex]), weights, neighbours)
        albedos = (stock * markings)[samples.vertex] ** 2
        colours = light_colours(replace(samples, weight=weights), shading, albedos, views)
        unlit = _unlit(samples, shading, colours)
    sleeve = None
    if has_sleeve:
        covered = along > cuff + _CLEAR_OF_CUFF
        falling, _ = shading.under(colours[samples.view])  # cloth has no highlight
        sleeve = _colour(np.sqrt(np.median((from_screen(samples.colour) / np.maximum(falling, 1e-3))[covered], axis=0)))
    stored = markings.astype(np.float16).astype(float)  # as a project's file holds them
    return Appearance(
        RecordedSkin(tone, stored, sleeve, max(cuff, 0.0), frames), [Light(direction, *each) for each in colours]
    )


def _trust(unlike: Floats) -> Floats:
    return smoothstep(1.8, 0.6, unlike)


def _colour(values: Floats) -> Colour:
    red, green, blue = np.clip(values, 0.01, 1.0).tolist()
    return red, green, blue


def _tone_as_filmed(samples: Samples, studio: Floats, up: Floats) -> Colour:
    """With the studio's main light between the cameras and the sky."""
    direction = unit(unit(samples.toward_eye.mean(axis=0)) + 0.8 * up)
    falling, mirrored = Shading.of(samples, direction, up).under(np.broadcast_to(studio, (len(samples), 3, 3)))
    filmed = samples.weight @ from_screen(samples.colour)
    scattered = np.maximum(filmed - samples.weight @ mirrored, filmed / 2)
    return _colour(np.sqrt(scattered / (samples.weight @ falling)))


def _unlit(samples: Samples, shading: Shading, colours: Floats) -> Floats:
    """(samples, 3): the sRGB that a surface must have to look as filmed, in each view's light."""
    falling, mirrored = shading.under(colours[samples.view])
    albedos = (from_screen(samples.colour) - mirrored) / np.maximum(falling, 1e-3)
    return np.sqrt(np.maximum(albedos, _DARKEST_ALBEDO))


def _neighbour_means(triangles: Ints) -> sparse.csr_array:
    starts = triangles.ravel()
    ends = np.roll(triangles, 1, axis=1).ravel()
    return sparse.csr_array((1 / np.bincount(starts)[starts], (starts, ends)))


def _markings(vertices: Ints, ratios: Floats, weights: Floats, neighbours: sparse.csr_array) -> Floats:
    """(vertices, 3) from the samples' logarithmic `ratios` to the stock skin, into which they fade where unseen."""
    count = neighbours.shape[0]
    totals = np.bincount(vertices, weights, count)[:, None]
    sums = np.column_stack([np.bincount(vertices, weights * channel, count) for channel in ratios.T])
    markings = sums / (totals + _STOCK_WEIGHT)
    pull = _STOCK_WEIGHT / _SMOOTHING_STEPS  # spread over the steps, so that an edge of what was seen does not show
    for _ in range(_SMOOTHING_STEPS):
        markings = (sums + _NEIGHBOUR_WEIGHT * (neighbours @ markings)) / (totals + _NEIGHBOUR_WEIGHT + pull)
    lightness = markings.mean(axis=1, keepdims=True)
    return np.exp(lightness.clip(-_MOST_MARKING, _MOST_MARKING) + (markings - lightness).clip(-_MOST_TINT, _MOST_TINT))
