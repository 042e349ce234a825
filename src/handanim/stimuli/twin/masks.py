"""Which pixels a hand, an arm or a mesh covers, and smooth fields over a picture."""

from collections.abc import Sequence

import numpy as np

from handanim.anatomy.landmarks import BASES, WRIST
from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Image, Size, present
from handanim.core.opencv import cv2
from handanim.project.document import Project
from handanim.project.placement import placement

_NEAREST_MM = 50.0
_FAR_OUTSIDE_PX = 2e4
_SUBPIXEL_BITS = 3
_ARM_RADII_MM = (27.0, 44.0, 50.0)  # at the wrist, elbow and shoulder, for a hand of size 1
_STEPS_PER_BONE = 4
_STEPS_PER_LIMB = 14
_OBJECT_POINTS = 200


def hand_balls(project: Project, time: float) -> Floats:
    """(n, 4) centres and radii of balls that fill the first hand."""
    joints = np.column_stack([project.landmarks(time), project.hand.radii])
    digits = joints[1:].reshape(5, 4, 4)
    starts = np.vstack([digits[:, :-1].reshape(-1, 4), np.tile(joints[WRIST], (5, 1))])
    ends = np.vstack([digits[:, 1:].reshape(-1, 4), joints[BASES]])
    return np.linspace(starts, ends, _STEPS_PER_BONE + 1).reshape(-1, 4)


def arm_balls(project: Project, time: float) -> tuple[Floats, Floats]:
    """Likewise for its forearm from the wrist, and its upper arm from the elbow."""
    arm = project.arm(time, project.pose(time))
    radii = project.hand.size * np.array(_ARM_RADII_MM)
    wrist, elbow, shoulder = np.column_stack([[arm.wrist, arm.elbow, arm.shoulder], radii])
    return np.linspace(wrist, elbow, _STEPS_PER_LIMB), np.linspace(elbow, shoulder, _STEPS_PER_LIMB)


def each_hand(project: Project) -> list[Project]:
    """The project with each of its hands in the first place."""
    return [project, project.hands_exchanged][: len(project.hands)]


def object_points(project: Project, index: int, time: float) -> Floats:
    vertices = project.objects[index].mesh.vertices
    rotation, position = placement(project, index, time)
    return vertices[:: len(vertices) // _OBJECT_POINTS + 1] @ rotation.T + position


def pixels_per_mm(camera: Camera, points: Floats) -> Floats:
    return camera.focal.mean() / np.maximum(camera.to_camera(points)[..., 2], _NEAREST_MM)


def ball_mask(camera: Camera, balls: Floats, margin_mm: float | Floats = 0.0) -> Image:
    mask = np.zeros(camera.size[::-1], np.uint8)
    pixels = camera.project(balls[:, :3])
    radii = (balls[:, 3] + margin_mm) * pixels_per_mm(camera, balls[:, :3])
    circles = np.column_stack([pixels, radii])[present(pixels)].clip(-_FAR_OUTSIDE_PX, _FAR_OUTSIDE_PX)
    for x, y, radius in np.round(circles).astype(int).tolist():
        cv2.circle(mask, (x, y), max(radius, 0), 1, -1)
    return mask


def hull_mask(camera: Camera, bodies: Sequence[Floats], margin_mm: float) -> Image:
    """Each body is (n, 3) points, and counts as convex."""
    mask = np.zeros(camera.size[::-1], np.uint8)
    for points in bodies:
        pixels = camera.project(points)
        if present(pixels).any():
            hull = cv2.convexHull(pixels[present(pixels)].clip(-_FAR_OUTSIDE_PX, _FAR_OUTSIDE_PX).astype(np.int32))
            cv2.fillConvexPoly(mask, hull, 1)
            cv2.polylines(mask, [hull], True, 1, 1 + round(2 * margin_mm * float(pixels_per_mm(camera, points[0]))))
    return mask


def triangle_mask(corners: Floats, size: Size) -> Image:
    """From (n, 3, 2) pixels. Most triangles are so small that their edges fill them, which takes only one call."""
    mask = np.zeros(size[::-1], np.uint8)
    corners = corners[np.isfinite(corners).all(axis=(1, 2))].clip(-_FAR_OUTSIDE_PX, _FAR_OUTSIDE_PX)
    fixed = np.round(corners * 2**_SUBPIXEL_BITS).astype(np.int32)
    cv2.polylines(mask, list(fixed), True, 1, shift=_SUBPIXEL_BITS)
    first = corners[:, 1] - corners[:, 0]
    second = corners[:, 2] - corners[:, 0]
    doubled_areas = np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
    for triangle in fixed[doubled_areas > 2 * (np.abs(first) + np.abs(second)).sum(axis=1)]:
        cv2.fillConvexPoly(mask, triangle, 1, shift=_SUBPIXEL_BITS)
    return np.asarray(cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8)), dtype=np.uint8)


def largest_channel(picture: Floats | Image) -> Floats:
    """As `max(axis=2)`, which is ten times slower."""
    return np.asarray(np.maximum(np.maximum(picture[..., 0], picture[..., 1]), picture[..., 2]))


def grey(picture: Floats) -> Floats:
    return (picture[..., 0] + picture[..., 1] + picture[..., 2]) / 3


def grown(mask: Image, pixels: float) -> Image:
    side = 2 * max(round(pixels), 1) + 1
    return np.asarray(cv2.dilate(mask, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))), dtype=np.uint8)


def resized(field: Floats | Image, size: Size) -> Floats:
    how = cv2.INTER_AREA if size[0] < field.shape[1] else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(field.astype(np.float32, copy=False), size, interpolation=how))


def blurred(field: Floats | Image, sigma: float) -> Floats:
    """A wide blur is done on a smaller copy."""
    height, width = field.shape[:2]
    step = int(sigma / 2)
    if step > 1:
        small = resized(field, (width // step + 1, height // step + 1))
        return resized(blurred(small, sigma / step), (width, height))
    return np.asarray(cv2.GaussianBlur(field.astype(np.float32, copy=False), (0, 0), max(sigma, 0.01)))


def sampled(picture: Floats | Image, pixels: Floats, how: int = cv2.INTER_LINEAR) -> Floats:
    """Its values, in its own type, at (rows, columns, 2) pixels. Beyond its edge, they are those at the edge."""
    across = pixels[..., 0].astype(np.float32)
    down = pixels[..., 1].astype(np.float32)
    return np.asarray(cv2.remap(picture, across, down, how, borderMode=cv2.BORDER_REPLICATE))


def spread(values: Floats, weights: Floats) -> Floats:
    """(rows, columns, channels) values where their weight is 1, and a smooth continuation where it is 0."""
    height, width = weights.shape
    weights = weights.astype(np.float32)
    weighted = values * weights[..., None]
    if min(height, width) <= 2:
        return np.broadcast_to(weighted.sum(axis=(0, 1)) / max(weights.sum(), 1e-9), values.shape).astype(np.float32)
    half = ((width + 1) // 2, (height + 1) // 2)
    shares = resized(weights, half)
    coarse = spread(resized(weighted, half) / np.maximum(shares, 1e-6)[..., None], np.minimum(2 * shares, 1.0))
    return weighted + (1 - weights[..., None]) * resized(coarse, (width, height))
