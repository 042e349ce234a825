"""Points that are no places in the room, as a tracker with one camera gives them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from handanim.anatomy.landmarks import BASES, LANDMARKS, SIDES, WRIST
from handanim.anatomy.marker_names import guess_places
from handanim.anatomy.marker_places import Place
from handanim.core.arrays import Floats, length, present
from handanim.core.errors import InputError
from handanim.ik.first_guess import measured_palm_length

# In palm lengths. MediaPipe's wrist has a z of about 1e-7, and its "world" origin lies a few cm from the knuckles.
_ZERO = 1e-3
_AMID_KNUCKLES = 0.45
_PICTURE = (-0.5, 1.5)  # normalised coordinates, of a hand that may be partly outside the picture
_FEWEST_LANDMARKS = 10
_REMEDY = "For true positions, film with two calibrated cameras, and use `reconstruct` or fit their 2D tracks."


def named_hands(names: Sequence[str], points: Floats) -> list[Floats]:
    """For each hand that the names tell of, its (frames, 21, 3) landmarks."""
    guesses = guess_places(names).values()
    stated = [side for side in SIDES if any(place and side == each for place, each in guesses)]
    hands = []
    for side in stated or SIDES[:1]:
        landmarks = np.full((len(points), len(LANDMARKS), 3), np.nan)
        for index, (place, each) in enumerate(guesses):
            if place and each in (None, side):
                landmarks[:, Place(place).landmark] = points[:, index]
        hands.append(landmarks)
    return hands


def relative_warnings(names: Sequence[str], points: Floats) -> list[str]:
    """What the coordinates lack, if they are normalised or move with the hand."""
    return list(dict.fromkeys(filter(None, map(_lack, named_hands(names, points)))))


def refuse_normalised(names: Sequence[str], points: Floats, path: Path) -> None:
    for hand in named_hands(names, points):
        if _lack(hand) == _NORMALISED:
            raise InputError(f"{path} cannot be measured in mm. {_NORMALISED}")


_NORMALISED = (
    "These look like MediaPipe's normalised coordinates: x and y are fractions of the picture's width and height, and "
    f"z is a depth relative to the wrist. They lack a length unit and the hand's distance from the camera. {_REMEDY}"
)
_WRIST_DEPTH = (
    "The wrist's z is 0 in every frame, as in MediaPipe's picture coordinates. These lack a length unit and the "
    f"hand's distance from the camera, so sizes, paths and speeds are not the true ones. {_REMEDY}"
)
_HAND_CENTRED = (
    "The origin stays inside the hand, so these look like hand-centred coordinates, such as MediaPipe's world "
    "landmarks. They hold the fingers' posture but lack the hand's travel, so the wrist's path, its speed and the "
    f"events of a reach are not the true ones. {_REMEDY}"
)


def _lack(hand: Floats) -> str | None:
    seen = present(hand)
    palm = measured_palm_length(hand)
    if seen.any(axis=0).sum() < _FEWEST_LANDMARKS or not palm > 0:
        return None
    wrist = hand[seen[:, WRIST], WRIST]
    if len(wrist) and length(wrist).max() < _ZERO * palm:
        return _HAND_CENTRED
    if len(wrist) and np.abs(wrist[:, 2]).max() < _ZERO * palm:
        across = hand[seen][:, :2]
        is_in_picture = _PICTURE[0] < across.min() and across.max() < _PICTURE[1] and np.median(across) > 0
        return _NORMALISED if is_in_picture else _WRIST_DEPTH
    knuckles = hand[:, BASES[1:]].mean(axis=1)
    distances = length(knuckles[present(knuckles)])
    return _HAND_CENTRED if len(distances) and np.percentile(distances, 95) < _AMID_KNUCKLES * palm else None
