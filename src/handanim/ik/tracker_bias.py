"""The tracker's error in pictures that have no partner, predicted from those that have one.

With one view, distance comes from the hand's apparent size, and a 5% error there is 35 mm at 0.7 m.
The network errs alike whenever the hand looks alike. So its errors against the stereo fit are carried
over to the lone pictures, by Gaussian-process regression on the hand's shape in the picture.
"""

import numpy as np
from scipy.spatial.distance import cdist

from handanim.core.arrays import Bools, Floats, runs

_LENGTH_SCALE = 0.5  # the RMS difference between two shapes, in hand radii, at which their errors correlate by 1/e
_NOISE = 0.1  # the variance of what does not recur, over that of what does
_LARGEST_ERROR = 0.5  # hand radii; beyond it, the tracker has slipped
_MOST_EXAMPLES = 300
_FEWEST_EXAMPLES = 5


def predicted_errors(pixels: Floats, errors: Floats, paired: Bools, lone: Bools) -> Floats:
    """Like `errors` (frames, 21, n), which are in pixels and known in `paired` frames. Zero unless `lone`."""
    centred = pixels - pixels.mean(axis=1, keepdims=True)
    radii = np.sqrt(np.maximum(np.mean(np.sum(centred**2, axis=2), axis=1), 1.0))[:, None, None]
    shapes = (centred / radii).reshape(len(pixels), -1) / (np.sqrt(pixels.shape[1]) * _LENGTH_SCALE)
    relative_errors = np.clip(errors / radii, -_LARGEST_ERROR, _LARGEST_ERROR).reshape(len(pixels), -1)
    known = np.flatnonzero(paired & np.isfinite(relative_errors).all(axis=1))
    predicted = np.zeros(errors.shape)
    if len(known) < _FEWEST_EXAMPLES:
        return predicted
    for start, stop in runs(lone & np.isfinite(shapes).all(axis=1)):
        examples = known[np.argsort(np.abs(known - (start + stop) / 2))[:_MOST_EXAMPLES]]
        kernel = np.exp(-cdist(shapes[examples], shapes[examples]))
        cross_kernel = np.exp(-cdist(shapes[start:stop], shapes[examples]))
        guess = cross_kernel @ np.linalg.solve(kernel + _NOISE * np.eye(len(examples)), relative_errors[examples])
        predicted[start:stop] = guess.reshape(-1, *errors.shape[1:]) * radii[start:stop]
    return predicted
