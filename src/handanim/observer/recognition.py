"""Recognition: the target of a movement, estimated anew at each frame from the frames so far."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.core.arrays import Floats, length
from handanim.observer import sight
from handanim.observer.nets import Net

READABLE_MM = 40.0
UNFAMILIAR = "This movement is unlike those that the observer was trained on, so its estimates are doubtful."
_UNFAMILIAR_FRACTION = 0.25  # of the frames; a few novel ones are no cause for a warning


@dataclass(frozen=True, eq=False)
class Prediction:
    times: Floats
    estimates: Floats
    """(frames, 3) in mm in the world; NaN until the wrist moves."""
    novelty: Floats
    """(frames,): above 1 where the movement so far is unlike the training set."""
    target: Floats | None
    """Where the grip really closed. It serves only to score the estimates."""

    @property
    def errors(self) -> Floats:
        return np.full(len(self.times), np.nan) if self.target is None else length(self.estimates - self.target)

    @property
    def unfamiliar(self) -> bool:
        return bool((self.novelty > 1).sum() > _UNFAMILIAR_FRACTION * np.isfinite(self.novelty).sum())

    @property
    def readable_time(self) -> float | None:
        """From this time on, the error stays within `READABLE_MM`."""
        settled = np.logical_and.accumulate(self.errors[::-1] <= READABLE_MM)[::-1]
        return float(self.times[settled.argmax()]) if settled.any() else None

    def describe(self) -> str:
        if np.isnan(self.novelty).all():
            return "The wrist does not move, so there is nothing to predict."
        if self.target is None:
            verdict = "The take has no contact, so the estimates cannot be scored."
        else:
            when = "Never readable" if self.readable_time is None else f"Readable from {self.readable_time:.2f} s"
            verdict = f"{when} (within {READABLE_MM:.0f} mm); {self.errors[-1]:.0f} mm off at {self.times[-1]:.2f} s."
        return f"{verdict} {UNFAMILIAR}" if self.unfamiliar else verdict

    def summary(self) -> dict[str, Any]:
        """Plain data for JSON, with None for what is missing."""

        def listed(values: Floats) -> Any:
            return np.where(np.isfinite(values), values.round(4).astype(object), np.array(None)).tolist()

        return {
            "readable_s": self.readable_time,
            "unfamiliar": self.unfamiliar,
            "target_mm": None if self.target is None else listed(self.target),
            "times_s": listed(self.times),
            "estimates_mm": listed(self.estimates),
            "errors_mm": listed(self.errors),
            "novelty": listed(self.novelty),
        }


def recognise(net: Net, hand: Hand, times: Floats, points: Floats, target: Floats | None = None) -> Prediction:
    """Watch (frames, 21, 3) landmarks."""
    sequence = sight.cues(hand, points)[None]
    (begin,), (first,) = sight.onsets(times, sequence)
    estimates = np.full((len(times), 3), np.nan)
    novelty = np.full(len(times), np.nan)
    frames = np.arange(first, len(times))
    if len(frames):
        seen = sight.observations(hand, times, sequence, np.zeros_like(frames), np.full(len(frames), begin), frames)
        estimates[frames] = seen.places(sight.decode(net(seen.inputs)))
        novelty[frames] = net.novelty(seen.inputs)
    return Prediction(times, estimates, novelty, target)
