"""The light that makes the renderer's skin look like the filmed one.

All views share the main light's direction. Each has its own colours, for its exposure and white balance.
"""

import numpy as np
from scipy.optimize import nnls

from handanim.core.arrays import Floats, unit
from handanim.geometry.light import Light, from_screen
from handanim.pipeline.reconstruction.appearance.samples import CLIPPED_LEVEL, Samples
from handanim.pipeline.reconstruction.appearance.shading import Shading, colours_of

_DIRECTIONS = 40
_LOWEST = 0.1  # the sine of the main light's least elevation
_STEPS = (0.22, 0.1)  # in radians: of the search round the best of the first directions
_SEARCHED_SAMPLES = 1500
_OVERHEAD_PRIOR = 0.04  # the share of the error by which a light at the horizon must be better than one overhead
_USUAL_MIX_PRIOR = 0.003  # keeps a light that no seen surface faces in its usual proportion to the others
_ONE_COLOUR_PRIOR = 0.05  # keeps the three lights near one colour
_OFF_HAND = 0.75  # in sRGB; on an overexposed hand, what is darker is the background
_LEAST_UNCLIPPED = 0.05  # a hand that is white all over sets no upper bound to the light


def main_direction(samples: Samples, albedos: Floats, up: Floats) -> Floats:
    """For samples with (samples, 3) linear `albedos`."""
    few = slice(None, None, len(samples) // _SEARCHED_SAMPLES + 1)
    chosen = samples[few]
    filmed = from_screen(chosen.colour)[:, 1]
    roots = _root_weights(chosen)
    views = [chosen.view == view for view in np.unique(chosen.view)]

    def error(direction: Floats) -> float:
        responses = Shading.of(chosen, direction, up).responses(albedos[few])[..., 1]
        left = sum(nnls(responses[own] * roots[own, None], (filmed * roots)[own])[1] ** 2 for own in views)
        return float(left * (1 + _OVERHEAD_PRIOR * (1 - direction @ up))) if direction @ up > _LOWEST else np.inf

    best = min([up, *(each for each in _spread(2 * _DIRECTIONS) if each @ up > _LOWEST)], key=error)
    for step in _STEPS:
        best = min([best, *unit(best + step * _spread(12))], key=error)
    return np.asarray(best)


def light_colours(samples: Samples, shading: Shading, albedos: Floats, views: int) -> Floats:
    """(views, 3, 3): key, sky and bounce. A view that never shows the skin gets those that fit the others."""
    responses = shading.responses(albedos) * _root_weights(samples)[:, None, None]
    filmed = from_screen(samples.colour) * _root_weights(samples)[:, None]
    rows = [np.flatnonzero((samples.view == view) & (samples.weight > 0)) for view in range(views)]
    return np.array([_fitted(responses[own], filmed[own]) if len(own) else _fitted(responses, filmed) for own in rows])


def overexposed_lights(samples: Samples, albedos: Floats, up: Floats, views: int) -> list[Light]:
    """The studio's light, so much brighter that as much of a skin with these albedos burns out as in each view."""
    on_skin = samples.colour.max(axis=1) > _OFF_HAND
    samples = samples[on_skin]
    albedos = albedos[on_skin]
    direction = main_direction(samples, albedos, up)
    studio = colours_of(Light.studio(direction))
    reflected = np.einsum("nlc,lc->nc", Shading.of(samples, direction, up).responses(albedos), studio)
    lights = []
    for view in range(views):
        own = samples.view == view if view in samples.view else np.ones(len(samples), bool)
        unclipped = np.mean(samples.colour[own] < CLIPPED_LEVEL / 255, axis=0).clip(_LEAST_UNCLIPPED)
        # The channel that needs the most light decides, or a hand that is filmed white would be yellow.
        dimmest_clipped = min(np.quantile(*channel) for channel in zip(reflected[own].T, unclipped, strict=True))
        gain = from_screen(np.array(CLIPPED_LEVEL / 255)) / dimmest_clipped
        lights.append(Light(direction, *(gain * studio)))
    return lights


def _fitted(responses: Floats, filmed: Floats) -> Floats:
    products = np.einsum("nlc,nmc->clm", responses, responses)
    targets = np.einsum("nlc,nc->cl", responses, filmed)

    def scaled(mix: Floats, channel: int) -> Floats:
        return mix * (targets[channel] @ mix) / max(mix @ products[channel] @ mix, 1e-12)

    def near(mix: Floats, channel: int, prior: float) -> Floats:
        pull = prior * np.trace(products[channel]) + 1e-12
        root = np.linalg.cholesky(products[channel] + pull * np.eye(3))
        return np.asarray(nnls(root.T, np.linalg.solve(root, targets[channel] + pull * scaled(mix, channel)))[0])

    green = near(colours_of(Light.studio(np.zeros(3)))[:, 1], 1, _USUAL_MIX_PRIOR)
    return np.column_stack([near(green, channel, _ONE_COLOUR_PRIOR) for channel in range(3)])


def _root_weights(samples: Samples) -> Floats:
    """An error in linear light shows less where it is bright. Each view's level stands in for the sample's own."""
    counts = np.maximum(np.bincount(samples.view), 1)
    levels = np.bincount(samples.view, samples.colour[:, 1]) / counts
    return np.sqrt(samples.weight) / (levels[samples.view] + samples.colour[:, 1] + 0.02)


def _spread(count: int) -> Floats:
    """Directions evenly over the sphere."""
    heights = 1 - (2 * np.arange(count) + 1) / count
    angles = np.arange(count) * np.pi * (3 - np.sqrt(5))
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])
