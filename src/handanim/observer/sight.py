"""What the recognition net sees of a movement, and how its answer is coded.

Both are in a frame taken from the movement so far: y runs from where the wrist began to where it is,
and z is toward the back of the hand. So neither "up" nor the table, which are often guessed from the
whole take, can give the future away.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import BASES, WRIST, aperture
from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length, unit
from handanim.observer.reaches import LONGEST_S, PHASES, POSES, Reaches, grip_point

SAMPLE_TIMES = np.arange(-0.1, LONGEST_S + 0.03, 0.02)
"""Made reaches are watched at a fixed rate, since their own poses are spaced by their duration."""
_WRIST = slice(0, 3)
_GRIP = slice(3, 6)
_BACK = slice(6, 9)
_APERTURE = 9
_NOISE = np.array([1.0] * 3 + [2.0] * 3 + [0.02] * 3 + [2.0])  # of a tracker, at most
_ONSET_MM = 7.0  # of the wrist's travel within _ONSET_S; well above a tracker's noise
_ONSET_S = 0.1
_NEAR_MM = 100.0
_PREFERRED = np.linspace(-3.0, 3.0, 9)
_TUNING_WIDTH = 0.9
_CANDIDATES = np.linspace(-2.7, 2.7, 541)
_LEAST_TRAVEL_MM = 15.0  # keeps the noise of a path that has barely begun from being magnified
# The hand's pose says less than the path and differs more between people, so these make it count for less.
_POINTING_SCALE_MM = 600.0
_APERTURE_SCALE_MM = 400.0


def cues(hand: Hand, points: Floats) -> Floats:
    """(..., 10): the wrist, the grip point, the direction of the back of the hand, and the aperture."""
    wrist = points[..., WRIST, :]
    back = unit(np.cross(points[..., BASES[4], :] - wrist, points[..., BASES[1], :] - wrist)) * hand.mirror[0]
    return np.concatenate([wrist, grip_point(points), back, aperture(points)[..., None] / hand.size], axis=-1)


def noisy_cues(hand: Hand, reaches: Reaches, random: np.random.Generator) -> Floats:
    """(reaches, frames, 10): the cues at `SAMPLE_TIMES`, as a tracker would give them."""
    phases = np.clip(SAMPLE_TIMES / reaches.durations[:, None], 0, 1)
    sequence = CubicSpline(PHASES, np.eye(POSES))(phases) @ cues(hand, reaches.points)
    knots = np.linspace(SAMPLE_TIMES[0], SAMPLE_TIMES[-1], 24)
    wander = CubicSpline(knots, np.eye(len(knots)))(SAMPLE_TIMES) @ random.normal(size=(len(sequence), len(knots), 10))
    return sequence + (wander + 0.3 * random.normal(size=sequence.shape)) * _NOISE * random.random(
        (len(sequence), 1, 1)
    )


def _at(times: Floats, sequences: Floats, rows: Ints, moments: Floats) -> Floats:
    place = np.interp(moments, times, np.arange(len(times)))
    before = sequences[rows[:, None], np.floor(place).astype(int)]
    after = sequences[rows[:, None], np.ceil(place).astype(int)]
    return before + (place % 1)[..., None] * (after - before)


def onsets(times: Floats, sequences: Floats) -> tuple[Floats, Ints]:
    """When each sequence's movement began, and the frame that first shows this; one past the last if none does."""
    earlier = np.maximum(times - _ONSET_S, times[0])
    wrists = sequences[..., _WRIST]
    moving = length(wrists - _at(times, wrists, np.arange(len(sequences)), earlier[None])) > _ONSET_MM
    first = moving.argmax(axis=1)
    return earlier[first], np.where(moving.any(axis=1), first, len(times))


@dataclass(frozen=True, eq=False)
class Observations:
    """Movements, each seen up to some moment."""

    inputs: Floats
    origins: Floats
    """The grip point at that moment."""
    axes: Floats

    def offsets(self, targets: Floats) -> Floats:
        return rotations.apply(self.axes.mT, targets - self.origins)

    def places(self, offsets: Floats) -> Floats:
        return self.origins + rotations.apply(self.axes, offsets)


def observations(
    hand: Hand, times: Floats, sequences: Floats, rows: Ints, begins: Floats, frames: Ints
) -> Observations:
    """Sequence `rows[i]` from time `begins[i]` to frame `frames[i]`, resampled to `POSES` poses."""
    elapsed = np.maximum(times[frames] - begins, 1e-3)
    seen = _at(times, sequences, rows, times[frames, None] - elapsed[:, None] * PHASES[::-1])
    wrist = seen[..., _WRIST]
    now = seen[:, -1]
    chord = wrist[:, -1] - wrist[:, 0] + 1e-6
    axes = rotations.frame(chord, now[:, _BACK]) * hand.mirror  # a left hand is seen as a right one
    travelled = length(chord)[:, None] + _LEAST_TRAVEL_MM
    path = (wrist - wrist[:, -1:]) @ axes / travelled[..., None]
    pointing = (seen[..., _GRIP] - wrist) @ axes / (_POINTING_SCALE_MM * hand.size)
    parts = [path, pointing, seen[..., _APERTURE] / _APERTURE_SCALE_MM, np.log(travelled), np.log(elapsed + 0.1)]
    return Observations(np.hstack([part.reshape(len(rows), -1) for part in parts]), now[:, _GRIP], axes)


def _tuned(values: Floats) -> Floats:
    return np.exp(-0.5 * ((values[..., None] - _PREFERRED) / _TUNING_WIDTH) ** 2)


def encode(offsets: Floats) -> Floats:
    """A bank of Gaussian-tuned units for each axis. They lie closer together near the hand."""
    return _tuned(np.arcsinh(offsets / _NEAR_MM)).reshape(len(offsets), -1)


def decode(activity: Floats) -> Floats:
    """The offsets whose code is most like this activity."""
    codes = _tuned(_CANDIDATES)
    likeness = activity.reshape(-1, len(_PREFERRED)) @ codes.T - 0.5 * (codes**2).sum(axis=1)
    return _NEAR_MM * np.sinh(_CANDIDATES[likeness.argmax(axis=1)]).reshape(-1, 3)
