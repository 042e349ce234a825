"""Whether an object is still exactly where it rested, by its edges alone. No shape is needed, so none can mislead."""

import numpy as np

from handanim.core.arrays import Floats, Ints, length
from handanim.tracking.objects.film import Film
from handanim.tracking.objects.outlines import GRAZES, profiles, resting_edge, sampled
from handanim.tracking.objects.rests import Sighting

_STEP = 0.5  # pixels
_ACROSS = np.arange(-3.0, 3.01, _STEP)
_HAND_MARGIN_MM = 8.0
_FADED = 0.35  # of an edge's contrast at rest
_SHIFTED_PIXELS = 0.8
_MOVED_FRACTION = 0.3  # of the visible edge; fingers and shadows disturb less
_FEWEST_POINTS = 12
_SURELY_GONE_FRAMES = 6


def is_in_place(film: Film, sighting: Sighting, frames: Ints) -> Floats:
    """For each frame 1 or 0; NaN where the hand hides too much. Looking ends once it has been gone for a while."""
    edges = []
    for cutout in sighting.cutouts:
        pixels, normals, kinds = resting_edge(cutout)
        line = pixels[kinds == GRAZES], normals[kinds == GRAZES]
        edges.append((cutout.window, line, _edges(profiles(cutout.plate.picture, *line, _ACROSS))))
    verdicts = np.zeros(len(frames))
    for index, frame in enumerate(frames.tolist()):
        shifted: list[bool] = []
        for window, line, (places, contrasts) in edges:
            picture = film.picture(window, frame)
            if picture is None:
                continue
            places_now, contrasts_now = _edges(profiles(picture, *line, _ACROSS))
            is_free = sampled(film.hand_mask(window, frame, _HAND_MARGIN_MM), line[0]) == 0
            has_moved = (np.abs(places_now - places) > _SHIFTED_PIXELS) | (contrasts_now < _FADED * contrasts)
            shifted += has_moved[is_free].tolist()
        verdicts[index] = np.mean(shifted) < _MOVED_FRACTION if len(shifted) >= _FEWEST_POINTS else np.nan
        if verdicts[:index].any() and not verdicts[max(index - _SURELY_GONE_FRAMES, 0) : index + 1].any():
            break
    return verdicts


def _edges(colours: Floats) -> tuple[Floats, Floats]:
    """For (n, steps, 3) profiles, where each changes from its first colour to its last, and by how much."""
    change = colours[:, -1] - colours[:, 0]
    contrasts = length(change)
    done = np.einsum("nsc,nc->ns", colours - colours[:, :1], change) / np.maximum(contrasts**2, 1.0)[:, None]
    return _STEP * done.clip(0, 1).sum(axis=1), contrasts
