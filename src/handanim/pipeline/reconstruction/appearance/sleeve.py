"""Where the skin gives way to a sleeve, and that sleeve's colour."""

import numpy as np

from handanim.core.arrays import Bools, Floats

_STATIONS = np.arange(-0.16, 0.861, 0.02)  # 0 is the wrist, which a sleeve may cover; the mesh ends near the elbow, 1
_FEWEST = 6  # samples, for a station to count as seen
_SHORTEST = 5  # seen stations that a sleeve must cover
_BARE_SHARE = 0.35  # a forearm that is fitted a little aside shows the background too, so under half is enough
_HUE_SPREAD = 0.16  # in the logarithms of red and blue over green; skin varies by less, from palm to forearm
_LIGHTNESS_SPREAD = 0.6  # in the logarithm of sRGB; more, as shadows change it
_NOISE = 0.03  # in sRGB; without it, the hue of a dark pixel would mean too much


def unlikeness(colours: Floats, skin: Floats, lightness_spread: float = _LIGHTNESS_SPREAD) -> Floats:
    """(n,): how far sRGB colours are from the skin's. One hand's colours are within about 1."""
    ratios = np.log((colours + _NOISE) / (skin + _NOISE))
    hue = np.hypot(ratios[:, 0] - ratios[:, 1], ratios[:, 2] - ratios[:, 1])
    return np.hypot(hue / _HUE_SPREAD, ratios[:, 1] / lightness_spread)


def find_cuff(along: Floats, is_skin: Bools) -> tuple[float, bool]:
    """From samples' places along the forearm: how far it is bare, and whether a sleeve begins there."""
    stations = np.digitize(along, _STATIONS)
    counts = np.bincount(stations, minlength=len(_STATIONS) + 1)[1:-1]
    bare = np.bincount(stations, is_skin, len(_STATIONS) + 1)[1:-1]
    seen = np.flatnonzero(counts >= _FEWEST)
    if not len(seen):
        return 0.0, False
    shares = bare[seen] / counts[seen]
    first_covered = int(np.argmax(np.concatenate([[0.0], np.cumsum(shares - _BARE_SHARE)])))
    if len(seen) - first_covered < _SHORTEST:
        bare_until = seen[first_covered] if first_covered < len(seen) else seen[-1] + 1
        return max(float(_STATIONS[bare_until]), 0.0), False
    return float(_STATIONS[seen[first_covered]]), True
