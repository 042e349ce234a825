"""The head in a person's silhouette, and what its outline says about its pose."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_fill_holes

from handanim.core.arrays import Bools, Floats, Image, length
from handanim.core.opencv import cv2
from handanim.tracking.head.face import face_offset

_RADIUS_FRACTIONS = (0.035, 0.4)  # of the picture's height
_STEEPEST = np.radians(65)
# These are in radii of the largest circle that fits in the head.
_STEPS = 32  # samples in a radius
_REACH = 2.5
_NECK = (1.8, 3.7)  # below the crown
_NECK_WIDTHS = (0.5, 1.95)  # a ball ends in less; a box, a door or an arm has nothing narrower
_NECK_SLACK = 0.06
# These are in radii of the circle with the head's area, and fitted to three MakeHuman heads.
_JAW = np.linspace(0.35, 0.65, 9)  # below the centroid
_GREATEST = 0.625  # how much wider one side is than the other at a turn of 90°
_NECK_LAG = 0.76  # a rolling head leaves its neck behind, which looks like this much width for each radian
_FACE_RADIUS = 0.62  # the face circles the axis at this distance
_FACE_WEIGHT = 0.65  # of the face against the jaw, in the estimate of the turn
_CHIN_LEAN = 0.25  # a chin that swings out leans the long axis, by these radians for each unit of width


@dataclass(frozen=True, eq=False)
class Outline:
    contour: Floats
    """(points, 2) pixels."""
    centre: Floats
    lean: float
    """Of the long axis from upright, clockwise in the picture."""
    left: float
    right: float
    """The jaw's widths to the picture's left and right of the axis through the neck, in radii of the head."""
    face: float = np.nan
    """How far to the picture's right of the centre the face lies, in those radii, if it shows."""

    def angles(self, neutral: "Outline | None" = None) -> tuple[float, float]:
        """Roll toward the person's right shoulder and turn to their left, from `neutral` or else from symmetry."""
        lean = self.lean
        wider = self.right - self.left
        face = self.face
        if neutral:
            lean = lean - neutral.lean
            wider = wider - (neutral.right - neutral.left)
            face -= neutral.face
        sine = (wider + _NECK_LAG * lean) / _GREATEST
        sine = sine if np.isnan(face) else sine + _FACE_WEIGHT * (face / _FACE_RADIUS - sine)
        return -lean - _CHIN_LEAN * wider, float(np.arcsin(np.clip(sine, -1, 1)))


def find_outline(mask: Bools, picture: Image | None = None) -> Outline | None:
    """The head on the largest shape that has one."""
    contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    for contour in sorted(contours, key=cv2.contourArea, reverse=True)[:3]:
        body = np.zeros(mask.shape, np.uint8)
        cv2.drawContours(body, [contour], -1, (255,), cv2.FILLED)
        # A hole in the mask that opens onto the picture's lower edge is a hole all the same.
        base = np.flatnonzero(body[-1])
        if len(base):
            body[-1, base[0] : base[-1]] = 255
        outline = _head_of(binary_fill_holes(body))
        if outline:
            if picture is None:
                return outline
            radius = np.sqrt(cv2.contourArea(outline.contour.astype(np.float32)) / np.pi)
            face = face_offset(picture, outline.contour, outline.centre, _turning(outline.lean), radius)
            return replace(outline, face=face)
    return None


def _head_of(body: Bools) -> Outline | None:
    depth = cv2.distanceTransform(np.pad(body, 1).astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[1:-1, 1:-1]
    below_top = np.arange(len(body)) - np.argmax(body.any(axis=1))
    # The chest holds a larger circle than the head does, but not one that nearly touches the top.
    depth = np.where(depth >= 0.75 * below_top[:, None], depth, 0)
    radius = float(depth.max())
    if not _RADIUS_FRACTIONS[0] < radius / len(body) < _RADIUS_FRACTIONS[1]:
        return None
    centre = np.argwhere(depth > 0.95 * radius).mean(axis=0)[::-1]
    lean = 0.0
    # Where the neck is cut depends on the lean, and the lean on the cut.
    for _ in range(4):
        upright, to_picture = _upright(body, centre, radius, lean)
        cut = _cut_at_neck(upright)
        if cut is None:
            return None
        contour = cut @ to_picture[:, :2].T + to_picture[:, 2]
        moments = cv2.moments(contour.astype(np.float32))
        if moments["m00"] < radius**2:
            return None
        centre = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
        lean = -0.5 * np.arctan2(2 * moments["mu11"], moments["mu02"] - moments["mu20"])
    if abs(lean) > _STEEPEST:
        return None
    return Outline(contour, centre, float(lean), *_widths((contour - centre) @ _turning(lean), moments["m00"]))


def _upright(body: Bools, centre: Floats, radius: float, lean: float) -> tuple[Bools, Floats]:
    """The silhouette round the head, upright and at a fixed size, and the affine map back to the picture."""
    middle = round(_REACH * _STEPS)
    turned = radius / _STEPS * _turning(lean)
    to_picture = np.column_stack([turned, centre - turned @ [middle, middle]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    # The body goes on below the picture, whose edge must not pass for a narrow neck.
    longer = np.pad(body.astype(np.uint8) * 255, ((0, round(3 * radius)), (0, 0)), "edge")
    patch = cv2.warpAffine(longer, to_picture, (2 * middle + 1,) * 2, flags=flags)
    return np.asarray(patch > 127), to_picture


def _cut_at_neck(upright: Bools) -> Floats | None:
    """The outline from one side of the neck, over the crown, to the other. The neck is the shortest way across."""
    contours, _ = cv2.findContours(upright.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    if not contours:
        return None
    points = max(contours, key=len)[:, 0].astype(float)
    points = np.roll(points, -np.argmin(points[:, 1]), axis=0)
    drop = (points[:, 1] - points[0, 1]) / _STEPS
    near = np.flatnonzero((drop > _NECK[0]) & (drop < _NECK[1]))
    low = np.flatnonzero(drop >= min(_NECK[1], drop.max()))
    left = near[near < low[0]]
    right = near[near > low[-1]]
    if not len(left) or not len(right):
        return None
    across = length(points[left, None] - points[right])
    if not _NECK_WIDTHS[0] < across.min() / _STEPS < _NECK_WIDTHS[1]:
        return None
    # A neck is nearly as narrow over much of its length, so the very shortest way would jump about.
    first, last = np.argwhere(across < across.min() + _NECK_SLACK * _STEPS).mean(axis=0).round().astype(int)
    return np.concatenate([points[right[last] :], points[: left[first] + 1]])


def _widths(upright: Floats, area: float) -> tuple[float, float]:
    points = upright / np.sqrt(area / np.pi)
    axis = (points[0, 0] + points[-1, 0]) / 2
    crown = np.argmin(points[:, 1])
    right, left = (
        np.interp(_JAW, np.maximum.accumulate(side[:, 1]), side[:, 0]).mean()
        for side in (points[crown::-1], points[crown:])
    )
    return float(axis - left), float(right - axis)


def _turning(angle: float) -> Floats:
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
