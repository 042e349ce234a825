"""Taking the real hands, their shadows and the objects out of a frame. All other pixels stay the frame's own."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from handanim.core.arrays import Bools, Floats, Image, length, smoothstep
from handanim.core.opencv import cv2
from handanim.project.document import Project
from handanim.stimuli.twin.filmed_view import FilmedView
from handanim.stimuli.twin.masks import (
    arm_balls,
    ball_mask,
    blurred,
    each_hand,
    grey,
    grown,
    hand_balls,
    hull_mask,
    largest_channel,
    object_points,
    resized,
    spread,
)
from handanim.stimuli.twin.plate import ARM_MARGIN_MM

# Within the first margin a pixel always goes. Within the second, it goes if it is not the empty scene's.
_HAND_MARGINS_MM = (9.0, 45.0)
_OBJECT_MARGINS_MM = (7.0, 35.0)
_ARM_DOUBT = 2.0  # times the margin that the plate keeps from an arm
_ONE_VIEW_ARM_MM = 26.0  # round an arm whose size and direction one camera had to tell
_KEPT_UPPER_ARM = 4  # balls at the shoulder, which the virtual arm runs into
_PALM_FROM_MM = 44.0  # beyond the wrist; what lies further goes even where it is seen before the forearm
_FLARE = 0.6  # what stays widens this fast up the forearm, so that it ends round the wrist
_ARM_CORE_MM = 5.0  # this far within the inferred arm lies the real one
_FRINGE_MM = 7.0  # blur and the codec spread a thing this far
_SNUG = 0.45  # of the sure margins and the fringe, where the shadows stay: the darkest part lies next to the hand
_CHANGED_LEVELS = 16.0
_DARKEST_SHADOW = 0.25
_SHADED_PLATE = 1.6  # a frame is up to this much brighter where the plate was only ever seen in shadow
_SHADOW_TINT = 0.11  # of the pixel's level, by which a shadow may change its colour
_BLACK_LEVEL = 8.0  # keeps ratios of dark pixels steady
_SHADOW_REACH_MM = 130.0  # round the place under a thing, and as far again as the thing is high
_FAINT_SHADOW = (1.01, 1.05)


def erased(
    view: FilmedView,
    picture: Image,
    project: Project,
    time: float,
    objects: Sequence[int],
    arms: bool,
    shadows: bool,
    grain: Image,
) -> Image:
    """Without the hands, these objects and perhaps arms and shadows. `grain`, round 128, goes on the fill."""
    size = (view.table.shape[1], view.table.shape[0])
    coarse_per_mm = view.pixels_per_mm * size[0] / view.camera.size[0]
    width = 1.0 if shadows or arms else _SNUG
    sure, possible = (resized(mask, size) > 0.3 for mask in _places(view, project, time, objects, arms, width))
    frame = resized(picture, size) + _BLACK_LEVEL
    plate = resized(view.plate, size) + _BLACK_LEVEL
    exposure = np.median(frame[::4, ::4] / plate[::4, ::4], axis=(0, 1))
    plate *= exposure
    changed = _is_other_thing(frame, plate, view.table, 1.0 if shadows else _SHADED_PLATE)
    gone = grown(_joined_to(changed & possible | sure, sure), width * _FRINGE_MM * coarse_per_mm)
    limbs = np.vstack([part[1:] for hand in each_hand(project) for part in arm_balls(hand, time)])
    on_arm = resized(ball_mask(view.camera, limbs), size) > 0
    seen_arm = on_arm & changed & (gone == 0)
    if not arms:  # a shaded forearm is no shadow
        changed |= on_arm
    scene = (gone == 0) & (grown(changed.astype(np.uint8), 1) == 0)

    # The table is lit again by as much as it is darker than the plate, so it keeps its own grain.
    dimming = blurred(spread(plate / frame, scene.astype(np.float32)), 1.0)
    in_shadow = smoothstep(*_FAINT_SHADOW, blurred(grey(dimming), 2.0)) * view.table
    in_shadow *= _shadow_reach(view, project, time, objects) if shadows else 0.0
    lift = in_shadow[..., None].astype(np.float32) * (dimming - 1)
    relight = 1 + lift * (1 - blurred(changed.astype(np.uint8), 0.7))[..., None]
    # The fill takes on the light of what surrounds it, so that it has no seam.
    tint = exposure * (1 + lift) / dimming

    share = resized(blurred(gone, 0.8), view.camera.size)
    if not arms:
        share *= _beyond_wrists(view, project, time, objects)
    lit = _scaled(picture, resized(relight, view.camera.size))
    fill = cv2.add(_scaled(view.plate, resized(tint, view.camera.size)), grain, dtype=cv2.CV_32F)
    fill = cv2.subtract(fill, np.array([128.0, 128.0, 128.0, 0.0]))
    if not arms and seen_arm.any():  # behind the hand or an object may be the arm, and not the empty scene
        behind = blurred(ball_mask(view.camera, limbs, -_ARM_CORE_MM), 1.0)
        arm = resized(spread(frame - _BLACK_LEVEL, seen_arm.astype(np.float32)), view.camera.size)
        fill = cv2.blendLinear(arm, fill, behind, 1 - behind)
    return np.asarray(cv2.convertScaleAbs(np.maximum(cv2.blendLinear(fill, lit, share, 1 - share), 0)), dtype=np.uint8)


def _scaled(picture: Image, gain: Floats) -> Floats:
    return (picture + np.float32(_BLACK_LEVEL)) * gain - np.float32(_BLACK_LEVEL)


def _places(
    view: FilmedView, project: Project, time: float, objects: Sequence[int], arms: bool, width: float
) -> tuple[Image, Image]:
    """Where what must go surely is, with margins times `width`, and where it may be."""
    camera = view.camera
    bodies = [object_points(project, index, time) for index in objects]
    sure = hull_mask(camera, bodies, width * _OBJECT_MARGINS_MM[0])
    possible = hull_mask(camera, bodies, _OBJECT_MARGINS_MM[1])
    for hand in each_hand(project):
        balls = hand_balls(hand, time)
        sure |= ball_mask(camera, balls, width * _HAND_MARGINS_MM[0])
        possible |= ball_mask(camera, balls, _HAND_MARGINS_MM[1])
        if arms:
            forearm, upper_arm = arm_balls(hand, time)
            upper_arm = upper_arm[:-_KEPT_UPPER_ARM]
            doubt = _ARM_DOUBT * np.linspace(*ARM_MARGIN_MM, len(forearm))
            sure |= ball_mask(camera, np.vstack([forearm, upper_arm]), _ONE_VIEW_ARM_MM * project.depth_is_estimated)
            possible |= ball_mask(camera, forearm, doubt)
            possible |= ball_mask(camera, upper_arm, np.linspace(doubt[-1], ARM_MARGIN_MM[0], len(upper_arm)))
    return sure, possible


def _beyond_wrists(view: FilmedView, project: Project, time: float, objects: Sequence[int]) -> Floats:
    """0 on the forearms, which stay, and 1 elsewhere."""
    camera = view.camera
    stays = np.zeros(camera.size[::-1], np.uint8)
    for hand in each_hand(project):
        forearm, _ = arm_balls(hand, time)
        balls = hand_balls(hand, time)
        along = hand.pose(time).rotation[:, 1]
        beyond = balls[(balls[:, :3] - forearm[0, :3]) @ along > _PALM_FROM_MM * hand.hand.size]
        sleeve = ball_mask(camera, forearm, np.minimum(_FLARE * length(forearm - forearm[0]), ARM_MARGIN_MM[1]))
        stays |= sleeve & ~ball_mask(camera, beyond, _HAND_MARGINS_MM[0])
    stays &= ~hull_mask(camera, [object_points(project, index, time) for index in objects], _OBJECT_MARGINS_MM[0] / 2)
    return 1 - blurred(stays, 2.0 * view.pixels_per_mm).clip(0, 1)


def _is_other_thing(frame: Floats, plate: Floats, table: Floats, brightest: float) -> Bools:
    """Where the frame has neither the plate's colour nor, on the table, that colour in another light."""
    ratio = grey(frame) / grey(plate)
    tint = largest_channel(np.abs(frame - ratio[..., None] * plate))
    shaded = (ratio > _DARKEST_SHADOW) & (ratio < brightest) & (tint < 3 + _SHADOW_TINT * grey(frame)) & (table > 0.5)
    return np.asarray((largest_channel(np.abs(frame - plate)) > _CHANGED_LEVELS) & ~shaded)


def _joined_to(mask: Bools, seeds: Bools) -> Image:
    parts, count = ndimage.label(mask)
    seeded = np.zeros(count + 1, np.uint8)
    seeded[parts[seeds]] = 1
    return np.asarray(seeded[parts])


def _shadow_reach(view: FilmedView, project: Project, time: float, objects: Sequence[int]) -> Floats:
    """From 0 to 1: where their shadows can lie, under any lamp that is not low."""
    stage = project.stage
    if stage.table is None:
        return np.zeros_like(view.table)
    points = [object_points(project, index, time).mean(axis=0) for index in objects]
    for hand in each_hand(project):
        points += [*hand_balls(hand, time)[::10, :3], *arm_balls(hand, time)[0][::3, :3]]
    heights = (np.array(points) @ stage.up - stage.table).clip(0)
    balls = np.column_stack([points - np.outer(heights, stage.up), _SHADOW_REACH_MM + heights])
    return blurred(resized(ball_mask(view.camera, balls), (view.table.shape[1], view.table.shape[0])), 4.0)
