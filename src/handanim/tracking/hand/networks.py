"""The palm detector and the landmark network."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import expit

from handanim.core.arrays import Floats, Image, length
from handanim.core.opencv import cv2
from handanim.tracking.hand.crops import Crop
from handanim.tracking.hand.runtime import load_network

PRESENT = 0.5
"""The landmark network's presence above which a crop holds a hand."""
EASY_FRACTION = 0.125
"""The palm detector finds nine in ten hands that span this fraction of what it is shown, and hardly any at 0.05."""
RELATIVE_DEPTH_GAIN = 1.3
"""The network flattens hands by this factor."""
_PALM_RESOLUTION = 192
_LANDMARK_RESOLUTION = 224
# Brightening, chosen on a take whose hand has a level of 25 of 255.
_MIDDLE = (0.35, 0.65)  # of a crop, where the hand is
_HAND_PERCENTILE = 60
_LIT_LEVEL = 85
_MOST_GAIN = 4.0
_DARK_LEVEL = 45
_DARK_GAIN = 3.0
_PALM_SCORE = 0.3  # generous: the landmark network has the last word
_DEPTH_SCALE = 1 / 0.4  # the network's z is in crop pixels, shrunk by 0.4


@dataclass(frozen=True, eq=False)
class Detection:
    pixels: Floats
    """(21, 2)."""
    relative_depth: Floats
    """(21,): depth relative to the other landmarks, in pixel widths."""
    presence: float
    rightness: float
    """The network's belief, from 0 to 1, that this is a right hand. Often wrong in one frame."""

    @property
    def span(self) -> float:
        """The hand's size in the picture, in pixels."""
        return float(length(np.ptp(self.pixels, axis=0)))


def _well_lit(crop: Image) -> Image:
    """In a dark crop the network cannot tell the palm from the back, and takes a right hand for a left."""
    first, last = (round(len(crop) * fraction) for fraction in _MIDDLE)
    level = np.percentile(crop[first:last:4, first:last:4].max(axis=2), _HAND_PERCENTILE)
    gain = min(_LIT_LEVEL / max(level, 1.0), _MOST_GAIN)
    return np.asarray(cv2.convertScaleAbs(crop, alpha=gain), dtype=np.uint8) if gain > 1 else crop


def _anchor_centres() -> Floats:
    """The palm detector predicts 2 boxes in each cell of a 24² grid, then 6 in each of a 12² grid."""
    grids = []
    for cells, boxes in ((24, 2), (12, 6)):
        centres = (np.arange(cells) + 0.5) * _PALM_RESOLUTION / cells
        grids.append(np.repeat(np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2), boxes, axis=0))
    return np.concatenate(grids)


class LandmarkNetwork:
    """For one camera. Not thread-safe: each thread has its own."""

    def __init__(self, pack: Path, aspect: float = 1.0) -> None:
        self._landmarks = load_network(pack / "hand_landmark_full.tflite")
        self.aspect = aspect

    def landmarks(self, picture: Image, crop: Crop) -> Detection | None:
        """The hand in this crop, if there is one."""
        if not 8 < crop.side < 8 * max(picture.shape):
            return None
        coordinates, presence, rightness, _ = self._landmarks(_well_lit(crop.cut(picture, _LANDMARK_RESOLUTION)))
        if presence[0] < PRESENT:
            return None
        points = coordinates.reshape(21, 3).astype(float)
        matrix = crop.to_picture(_LANDMARK_RESOLUTION)
        pixels = (points[:, :2] - 0.5) @ matrix[:, :2].T + matrix[:, 2]
        relative_depth = (points[:, 2] - points[:, 2].mean()) * _DEPTH_SCALE * crop.side / _LANDMARK_RESOLUTION
        return Detection(pixels, relative_depth, float(presence[0]), float(rightness[0]))

    def follow(self, picture: Image, expected: Floats) -> Detection | None:
        """The hand whose landmarks should be near the `expected` pixels."""
        if not np.isfinite(expected).all():
            return None
        return self.landmarks(picture, Crop.around_landmarks(expected, self.aspect))


class HandNetworks(LandmarkNetwork):
    """With the palm detector, it can also find a hand from nothing."""

    def __init__(self, pack: Path, aspect: float = 1.0) -> None:
        super().__init__(pack, aspect)
        self._palm = load_network(pack / "palm_detection_full.tflite")
        self._anchors = _anchor_centres()

    def search(self, picture: Image, zoom: int = 0, known: Sequence[Detection] = ()) -> list[Detection]:
        """The `known` hands, and every other that shows in tiles of the picture's size halved `zoom` times."""
        hands = list(known)
        for region in self._tiles(picture, zoom):
            for crop in self._palms(picture, region):
                if any(_covers(hand, crop) for hand in hands):
                    continue
                rough = self.landmarks(picture, crop)
                hand = self.follow(picture, rough.pixels) if rough else None
                if hand:
                    hands.append(hand)
        return hands

    def _tiles(self, picture: Image, zoom: int) -> list[Crop]:
        extent = np.array([picture.shape[1], picture.shape[0] * self.aspect])
        tile = float(extent.max()) / 2**zoom
        # A hand that needs this zoom is no longer than the overlap.
        counts = np.ceil((extent - tile).clip(0) / (tile * (1 - 2 * EASY_FRACTION))).astype(int) + 1
        across, down = (
            np.linspace(tile / 2, size - tile / 2, count) if count > 1 else [size / 2]
            for size, count in zip(extent, counts, strict=True)
        )
        return [Crop(np.array([x, y]) - 0.5, np.array([0.0, -1.0]), tile, self.aspect) for y in down for x in across]

    def _palms(self, picture: Image, region: Crop) -> list[Crop]:
        tile = region.cut(picture, _PALM_RESOLUTION, cv2.BORDER_CONSTANT)
        boxes, logits = self._palm(tile)
        if expit(logits.max()) <= _PALM_SCORE and np.percentile(picture[::16, ::16].max(axis=2), 25) < _DARK_LEVEL:
            boxes, logits = self._palm(np.asarray(cv2.convertScaleAbs(tile, alpha=_DARK_GAIN), dtype=np.uint8))
        scores = expit(logits[:, 0])
        scale = region.side / _PALM_RESOLUTION
        centres = region.centre + (self._anchors + boxes[:, :2] - _PALM_RESOLUTION / 2) * scale
        crops: list[Crop] = []
        remaining = scores > _PALM_SCORE
        while remaining.any() and len(crops) < 4:
            best = int(np.argmax(scores * remaining))
            group = remaining & (length(centres - centres[best]) <= 0.5 * abs(boxes[best, 2]) * scale)
            box, centre = (np.average(values[group], axis=0, weights=scores[group]) for values in (boxes, centres))
            # After the box come seven key points; the first is the wrist and the third the middle knuckle.
            crops.append(Crop.around_palm(centre, float(box[2:4].max()) * scale, box[8:10] - box[4:6], self.aspect))
            remaining &= ~group
        return crops


def _covers(hand: Detection, crop: Crop) -> bool:
    return bool(length(hand.pixels.mean(axis=0) * [1.0, crop.aspect] - crop.centre) < 0.25 * crop.side)
