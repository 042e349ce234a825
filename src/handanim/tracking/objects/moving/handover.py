"""Following an object from one hand into the other."""

from dataclasses import replace

import numpy as np

from handanim.core import rotations
from handanim.tracking.objects.film import Film


def relayed(giver: Film, taker: Film, frame: int) -> Film:
    """With whichever hand has the object: the taker's from `frame` on. Its grip and turn go on without a jump."""
    is_later = np.arange(len(giver)) >= frame
    turns = taker.turns @ taker.turns[frame].T
    grips = taker.grips + rotations.apply(turns, giver.grips[frame] - taker.grips[frame])
    holding = _switched(giver, taker, frame)
    return replace(
        holding,
        turns=np.where(is_later[:, None, None], turns @ giver.turns[frame], giver.turns),
        carried_grips=np.where(is_later[:, None], grips, giver.grips),
        other_hand=_switched(taker, giver, frame),
    )


def _switched(first: Film, then: Film, frame: int) -> Film:
    return replace(
        first,
        landmarks=np.concatenate([first.landmarks[:frame], then.landmarks[frame:]]),
        is_sound=np.concatenate([first.is_sound[:frame], then.is_sound[frame:]]),
        arm=lambda each: (first if each < frame else then).arm(each),
        hand_at=lambda each: (first if each < frame else then).hand_at(each),
        other_hand=None,
        carried_grips=None,
    )
