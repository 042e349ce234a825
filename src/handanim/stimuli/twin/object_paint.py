"""The colours that make a measured object look, in one view's light, as it does in that view's movie."""

import numpy as np
from scipy.spatial.distance import cdist

from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, Image, Ints, smoothstep, unit
from handanim.core.opencv import cv2
from handanim.geometry.depth_map import depth_map, looked_up
from handanim.geometry.light import Light, from_screen
from handanim.project.document import Project
from handanim.project.placement import placement
from handanim.stimuli.twin.masks import arm_balls, ball_mask, each_hand, hand_balls, hull_mask, object_points, sampled

_HAND_MARGIN_MM = 8.0
_RIM_MM = (2.0, 6.0)  # the fit misses the outline, so a colour near it may be the background's
_SHADED_MM = (30.0, 90.0)  # this near to the hand, a colour may be in its shadow
_SHADED_WEIGHT = 0.05
_LIT_QUANTILE = 0.7  # of a vertex's colours; the darker ones are in shadow, or the background's
_CELLS = 96  # across the object, to see what it hides of itself
_HIDDEN_MM = 6.0
_OWN_COLOUR_WEIGHT = 0.03  # the stored colour counts as this many clear pictures
_FEWEST_VERTICES = 10
_SAME_HUE = np.cos(np.radians(20))  # between two colours as vectors
_DARKEST = 0.02  # in sRGB; keeps ratios steady


def painted(project: Project, index: int, camera: Camera, light: Light, pictures: Image, times: Floats) -> Floats:
    """(vertices, 4). What no picture shows keeps its stored colour, at the brightness of the rest."""
    colours = project.objects[index].mesh.surface.colours
    looks = [_look(project, index, camera, light, *each) for each in zip(pictures, times, strict=True)]
    albedos = np.array([albedo for albedo, _ in looks])
    weights = np.array([weight for _, weight in looks])
    total = weights.sum(axis=0)
    clear = total > _OWN_COLOUR_WEIGHT
    if clear.sum() < _FEWEST_VERTICES:
        return colours
    filmed = _lit_colours(albedos, weights)
    likeness = np.sum(unit(filmed + _DARKEST) * unit(colours[:, :3] + _DARKEST), axis=1)
    if np.quantile(likeness[clear], 0.8) < _SAME_HUE:  # the user has given it another colour
        return colours
    gain = np.median((filmed[clear].max(axis=1) + _DARKEST) / (colours[clear, :3].max(axis=1) + _DARKEST))
    share = (total / (total + _OWN_COLOUR_WEIGHT))[:, None]
    return np.column_stack([share * filmed + (1 - share) * gain * colours[:, :3], colours[:, 3]])


def _look(
    project: Project, index: int, camera: Camera, light: Light, picture: Image, time: float
) -> tuple[Floats, Floats]:
    """Each vertex's sRGB with the light divided out, and how clearly this picture shows it."""
    mesh = project.objects[index].mesh.moved(*placement(project, index, time))
    toward_eye = unit(camera.centre - mesh.vertices)
    facing = np.sum(toward_eye * mesh.normals, axis=1).clip(0)
    pixels = np.nan_to_num(camera.project(mesh.vertices), nan=-9.0)
    others = [object_points(project, other, time) for other in range(len(project.objects)) if other != index]
    covered = hull_mask(camera, others, 0.0)
    limbs = np.vstack(
        [part for hand in each_hand(project) for part in (hand_balls(hand, time), *arm_balls(hand, time))]
    )
    covered |= ball_mask(camera, limbs, _HAND_MARGIN_MM)
    inside = cv2.distanceTransform(hull_mask(camera, [mesh.vertices], 0.0) & ~covered, cv2.DIST_L2, 3)
    mm_per_pixel = camera.to_camera(mesh.vertices)[:, 2] / camera.focal.mean()
    weights = smoothstep(*_RIM_MM, _at(inside.astype(np.float32), pixels) * mm_per_pixel) * smoothstep(0.1, 0.5, facing)
    weights *= _in_open(mesh.vertices, mesh.surface.triangles, unit(toward_eye.mean(axis=0)))
    weights *= _SHADED_WEIGHT + smoothstep(*_SHADED_MM, cdist(mesh.vertices, limbs[:, :3]).min(axis=1))
    sunlit = _in_open(mesh.vertices, mesh.surface.triangles, light.direction)
    key = (sunlit * (mesh.normals @ light.direction).clip(0))[:, None] * light.key
    upward = 0.5 + 0.5 * (mesh.normals @ project.stage.up)[:, None]
    fill = (upward * light.sky + (1 - upward) * light.bounce) * (0.75 + 0.45 * facing[:, None])  # as lighting.glsl
    return np.sqrt(from_screen(_at(picture, pixels) / 255) / np.maximum(key + fill, _DARKEST)), weights


def _at(picture: Floats | Image, pixels: Floats) -> Floats:
    return sampled(picture, pixels[:, None])[:, 0].astype(float)


def _in_open(vertices: Floats, triangles: Ints, direction: Floats) -> Bools:
    """Which vertices the mesh itself does not hide from this direction."""
    across = rotations.perpendicular(direction)
    local = vertices @ np.column_stack([across, np.cross(direction, across), -direction])
    cells = (local[:, :2] - local[:, :2].min(axis=0)) * (_CELLS - 2) / np.ptp(local[:, :2])
    nearest = depth_map((_CELLS, _CELLS), cells, local[:, 2], triangles)
    return np.asarray(local[:, 2] < looked_up(nearest, cells) + _HIDDEN_MM)


def _lit_colours(values: Floats, weights: Floats) -> Floats:
    """Over the first axis of (pictures, vertices, 3) values."""
    spread = np.broadcast_to(weights[..., None] + 1e-9, values.shape)
    return np.asarray(np.quantile(values, _LIT_QUANTILE, axis=0, weights=spread, method="inverted_cdf"))
