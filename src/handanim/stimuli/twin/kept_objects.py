"""Objects that stay in the picture as they were filmed, while the hand that holds them is exchanged.

One camera shows too little of an object to draw it anew. So its pixels are told from the hand's by their colours,
within the outline that was followed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Bools, Floats, Image
from handanim.core.opencv import cv2
from handanim.project.document import Project
from handanim.project.placement import placement
from handanim.stimuli.twin.filmed_view import FilmedView
from handanim.stimuli.twin.masks import (
    ball_mask,
    blurred,
    each_hand,
    hand_balls,
    largest_channel,
    resized,
    spread,
    triangle_mask,
)
from handanim.tracking.objects.colours import SHADOWED, TURNED, Colours

_SLACK_MM = 16.0  # how far an object may lie from its followed outline
_HAND_REACH_MM = 10.0  # and a hand from its fitted one
_HAND_CORE_MM = 3.0
_FRINGE_MM = 1.5  # where the colours of hand and object mix
_BRIDGED_MM = 9.0  # about half a finger: a gap in the object that is narrower than twice this is closed
_CHANGED_LEVELS = 22.0
_MOST_ODDS = 3.0
_SURE_ODDS = 1.5
_STRAY_FINGER_MM = 25.0  # beyond the hand's reach; a finger that an object half hides is tracked badly
_IN_FRONT = 0.55  # of a part of the hand, so much must show for it to be before the object
_FEWEST_PIXELS = 30


@dataclass(frozen=True, eq=False)
class KeptObjects:
    """Each picture covers `part` of the frame, and runs from 0 to 1."""

    part: tuple[slice, slice]
    untouched: Floats
    """What must stay as it was filmed."""
    behind_hand: Floats
    """Where the hand hid an object."""
    colours: Floats
    """The objects', continued behind the hand."""
    hiding: Floats
    """Where an object is before whatever is drawn."""

    def restored(self, erased: Image, filmed: Image) -> Image:
        picture = erased.copy()
        filled = cv2.blendLinear(
            self.colours, erased[self.part].astype(np.float32), self.behind_hand, 1 - self.behind_hand
        )
        both = cv2.blendLinear(filmed[self.part].astype(np.float32), filled, self.untouched, 1 - self.untouched)
        picture[self.part] = both.round().clip(0, 255)
        return picture

    def uncovered(self, shown: Floats, size: tuple[int, int]) -> Floats:
        """How much of what is drawn shows, at the frame's full size."""
        shown = resized(shown, size)
        shown[self.part] *= 1 - self.hiding
        return shown


def kept_objects(
    view: FilmedView, picture: Image, project: Project, time: float, indices: Sequence[int]
) -> KeptObjects | None:
    """None if these objects are not in the picture."""
    if not indices:
        return None
    camera = view.camera
    per_mm = view.pixels_per_mm
    whole = triangle_mask(np.vstack([_corners(view, project, index, time) for index in indices]), camera.size)
    left, top, width, height = cv2.boundingRect(whole)
    if not width:
        return None
    rim = round(2 * _SLACK_MM * per_mm)
    part = np.s_[max(top - rim, 0) : top + height + rim, max(left - rim, 0) : left + width + rim]
    frame = picture[part]
    outline = whole[part] > 0
    near = _within(outline, _SLACK_MM * per_mm)
    balls = np.vstack([hand_balls(hand, time) for hand in each_hand(project)])
    at_hand = ball_mask(camera, balls, _HAND_REACH_MM)[part] > 0
    changed = largest_channel(np.abs(frame.astype(np.float32) - view.plate[part])) > _CHANGED_LEVELS

    paint = np.vstack([_colours(project, index) for index in indices])
    own = Colours((255 * paint).astype(np.uint8), TURNED)(frame)
    core = (ball_mask(camera, balls, -_HAND_CORE_MM) > 0) & (whole == 0)
    skin = Colours(picture[core], TURNED)(frame) if core.sum() > _FEWEST_PIXELS else np.zeros_like(own)
    odds = blurred((own - skin).clip(-_MOST_ODDS, _MOST_ODDS), 0.6 * per_mm)
    is_own_colour = odds > 0
    is_skin = changed & (odds < -_SURE_ODDS) & (skin > _SURE_ODDS) & _within(at_hand, _STRAY_FINGER_MM * per_mm)
    at_hand |= _within(is_skin, _HAND_CORE_MM * per_mm)
    is_hand = at_hand & changed & ~is_own_colour
    round_hand = _within(is_hand, _FRINGE_MM * per_mm)
    is_unlike_scene = own > Colours(view.plate[part].reshape(-1, 3), SHADOWED)(frame) + _SURE_ODDS
    is_deep = ~_within(~outline, _BRIDGED_MM * per_mm)
    is_object = near & changed & ~round_hand & (is_own_colour & is_unlike_scene | is_deep)
    is_object = cv2.morphologyEx(is_object.astype(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)) > 0

    bridged = ~_within(~_within(is_object, _BRIDGED_MM * per_mm), _BRIDGED_MM * per_mm)
    behind_hand = (bridged | outline) & round_hand
    in_front = ball_mask(camera, _seen_balls(view, balls, part, is_object), _HAND_CORE_MM)[part] > 0
    inner = ~_within(~is_object, _FRINGE_MM * per_mm) & is_unlike_scene & (odds > _SURE_ODDS)
    if inner.sum() < _FEWEST_PIXELS:  # it has the colour of the hand or of the scene
        inner = is_object if is_object.any() else outline
    return KeptObjects(
        part,
        blurred(
            (
                _within(is_object, _FRINGE_MM * per_mm) & ~round_hand
                | near & ~at_hand
                | outline & changed & ~round_hand
            ).astype(np.uint8),
            0.8,
        ),
        blurred(behind_hand.astype(np.uint8), 1.0),
        spread(frame.astype(np.float32), inner.astype(np.float32)).astype(np.float32),
        blurred((is_object & ~in_front).astype(np.uint8), 0.8),
    )


def _corners(view: FilmedView, project: Project, index: int, time: float) -> Floats:
    vertices, triangles = project.objects[index].shape.solid
    rotation, position = placement(project, index, time)
    return view.camera.project(vertices @ rotation.T + position)[triangles]


def _colours(project: Project, index: int) -> Floats:
    thing = project.objects[index]
    return np.array([thing.colour]) if thing.paint is None else thing.paint[:, 3:]


def _within(mask: Bools, pixels: float) -> Bools:
    return np.asarray(cv2.distanceTransform((~mask).astype(np.uint8), cv2.DIST_L2, 3) <= max(pixels, 1.0))


def _seen_balls(view: FilmedView, balls: Floats, part: tuple[slice, slice], is_object: Bools) -> Floats:
    """Those of the hand's balls that the objects do not hide in the movie."""
    corner = [part[1].start, part[0].start]
    columns, rows = np.nan_to_num(view.camera.project(balls[:, :3]) - corner, nan=-1.0).round().astype(int).T
    inside = (columns >= 0) & (rows >= 0) & (columns < is_object.shape[1]) & (rows < is_object.shape[0])
    hidden = blurred(is_object.astype(np.uint8), float(np.median(balls[:, 3])) * view.pixels_per_mm / 2)
    return balls[inside][1 - hidden[rows[inside], columns[inside]] > _IN_FRONT]
