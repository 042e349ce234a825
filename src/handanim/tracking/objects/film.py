"""A take's pictures with the fitted hand in them, and windows onto parts of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from handanim.anatomy.landmarks import BASES, PALM, PARENTS, TIPS, WRIST, grip_centre
from handanim.calib.camera import Camera
from handanim.core.arrays import Bools, Floats, Image, Ints, length, present, sampled_at, unit
from handanim.core.opencv import cv2

_FINEST_MM = 0.9  # a pixel of a window; finer ones cost time, and add nothing to a fit of simple shapes
_NEAREST_MM = 50.0  # to a camera
_ARM_RADII_MM = np.array([28.0, 45.0, 60.0])  # at wrist, elbow and shoulder, with a sleeve
_ARM_DOUBT = np.array([1.0, 3.0, 4.0])  # the arm is inferred, so its margin grows toward the shoulder
_BLANK_LEVELS = 12  # a picture with no more contrast than this is a dropout, or a covered lens
_SMALLEST_WINDOW = 8


@dataclass(frozen=True, eq=False)
class Window:
    """A rectangle of one view's pictures, perhaps at a lower resolution."""

    view: int
    camera: Camera
    corner: Ints
    """(2,): its first column and row in the camera's picture."""
    size: tuple[int, int]
    """Its own width and height."""
    step: int
    """How many of the camera's pixels make one of its own, each way."""
    mm_per_pixel: float
    """At the distance of what it was laid round."""

    @classmethod
    def around(cls, view: int, camera: Camera, points: Floats, margin_mm: float) -> "Window | None":
        """Round (n, 3) points. None if they are outside the picture."""
        pixels = camera.project(points)
        if not present(pixels).any():
            return None
        depth = max(float(np.median(camera.to_camera(points)[:, 2])), _NEAREST_MM)
        mm_per_pixel = depth / camera.focal.max()
        step = max(round(_FINEST_MM / mm_per_pixel), 1)
        margin = margin_mm * camera.focal / depth
        first = np.clip(np.nanmin(pixels, axis=0) - margin, 0, camera.size).astype(int)
        end = np.clip(np.nanmax(pixels, axis=0) + margin, 0, camera.size).astype(int)
        width, height = ((end - first) // step).tolist()
        if min(width, height) < _SMALLEST_WINDOW:
            return None
        return cls(view, camera, first, (width, height), step, mm_per_pixel * step)

    @property
    def shape(self) -> tuple[int, int]:
        return self.size[1], self.size[0]

    def part(self, centre: Floats, radius_mm: float) -> "tuple[Window, tuple[slice, slice]] | None":
        """The square of it round a (3,) point, and that square's rows and columns."""
        middle = self.project(centre)
        if not present(middle):
            return None
        radius = self.pixels_across(centre, radius_mm)
        first = np.clip(middle - radius, 0, self.size).astype(int)
        end = np.clip(middle + radius, 0, self.size).astype(int)
        width, height = (end - first).tolist()
        if min(width, height) < _SMALLEST_WINDOW:
            return None
        corner = self.corner + first * self.step
        window = Window(self.view, self.camera, corner, (width, height), self.step, radius_mm / float(radius))
        return window, (slice(first[1], end[1]), slice(first[0], end[0]))

    def cut(self, picture: Image) -> Image:
        left, top = self.corner
        part = picture[top : top + self.size[1] * self.step, left : left + self.size[0] * self.step]
        return part if self.step == 1 else np.asarray(cv2.resize(part, self.size, interpolation=cv2.INTER_AREA))

    def project(self, points: Floats) -> Floats:
        return (self.camera.project(points) - self.corner + 0.5) / self.step - 0.5

    def rays(self, pixels: Floats) -> Floats:
        """(..., 3) unit directions from the camera's centre through (..., 2) of its own pixels."""
        in_picture = (pixels + 0.5) * self.step - 0.5 + self.corner
        return unit(self.camera.unproject(in_picture, 1.0) - self.camera.centre)

    def pixels_across(self, points: Floats, mm: Floats | float) -> Floats:
        """How many of its pixels a length at each point spans."""
        depths = np.maximum(self.camera.to_camera(points)[..., 2], _NEAREST_MM)
        return mm * self.camera.focal.max() / depths / self.step

    def distances_from(self, point: Floats) -> Floats:
        """(rows, columns): how far each pixel is from a (3,) point's, in mm."""
        x, y = np.nan_to_num(self.project(point), nan=-1e4).tolist()
        columns = np.arange(self.size[0], dtype=np.float32) - x
        rows = np.arange(self.size[1], dtype=np.float32) - y
        return np.sqrt(rows[:, None] ** 2 + columns**2) * self.mm_per_pixel


@dataclass(frozen=True, eq=False)
class Film:
    cameras: Sequence[Camera]
    read: Callable[[int, int], Image | None]
    """A view's picture in a frame; None if that camera did not run."""
    times: Floats
    """(views, frames): when each picture was taken. The first view's times are the frames'."""
    landmarks: Floats
    """(frames, 21, 3) in mm."""
    radii: Floats
    """(21,): the flesh round each landmark, in mm."""
    turns: Floats
    """(frames, 3, 3): the wrist's rotation."""
    arm: Callable[[int], Floats]
    """A frame's (2, 3) elbow and shoulder."""
    is_sound: Bools
    """(frames,): the hand was seen well."""
    other_hand: "Film | None" = None
    """The same pictures with the actor's other hand, which hides things too."""
    hand_at: Callable[[int], int] = lambda frame: 0
    """Which of the project's hands this is in a frame."""
    carried_grips: Floats | None = None
    """Stands in for `grips` where an object changes hands."""

    def __len__(self) -> int:
        return len(self.landmarks)

    @cached_property
    def grips(self) -> Floats:
        """(frames, 3): the middle of the grip."""
        return grip_centre(self.landmarks) if self.carried_grips is None else self.carried_grips

    def for_each_hand(self) -> list["Film"]:
        if self.other_hand is None:
            return [self]
        return [self, replace(self.other_hand, other_hand=replace(self, other_hand=None), hand_at=lambda frame: 1)]

    def picture(self, window: Window, frame: int) -> Image | None:
        whole = self.read(window.view, frame)
        if whole is None or np.ptp(whole[::16, ::16]) < _BLANK_LEVELS:
            return None
        return window.cut(whole)

    def at_view_time(self, values: Floats, view: int, frame: int) -> Floats:
        """Of (frames, ...) values, those at the moment of a view's picture."""
        return sampled_at(values, self.times[0], self.times[view, frame])

    def hand_mask(self, window: Window, frame: int, margin_mm: float, with_arm: bool = True) -> Bools:
        """The pixels that either hand may cover. A negative margin leaves those that this one surely does."""
        points = self.at_view_time(self.landmarks, window.view, frame)
        starts = np.arange(1, len(points))
        ends = PARENTS[1:]
        radii = np.where(ends == WRIST, self.radii[BASES[2]], self.radii[1:]) + margin_mm
        rods = [(points[starts], points[ends], radii)]
        if with_arm:
            joints = np.vstack([points[WRIST], self.arm(frame)])
            along = np.linspace(0, 2, 9)
            stations = np.column_stack([np.interp(along, range(3), axis) for axis in joints.T])
            arm_radii = np.interp(along, range(3), _ARM_RADII_MM + margin_mm * _ARM_DOUBT)
            rods.append((stations[:-1], stations[1:], (arm_radii[:-1] + arm_radii[1:]) / 2))
        mask = np.zeros(window.shape, np.uint8)
        for first, second, thick in rods:
            pixels = np.hstack([window.project(first), window.project(second)])
            widths = np.maximum(2 * window.pixels_across(first, thick), 1)
            for x, y, u, v, width in np.c_[pixels, widths][present(pixels)].clip(-3e4, 3e4).astype(int).tolist():
                cv2.line(mask, (x, y), (u, v), 1, width)
        palm = window.project(points[PALM])
        if present(palm).all():
            cv2.fillConvexPoly(mask, cv2.convexHull(palm.clip(-3e4, 3e4).astype(np.int32)), 1)
        if self.other_hand and margin_mm >= 0:
            return mask.astype(bool) | self.other_hand.hand_mask(window, frame, margin_mm, with_arm)
        return mask.astype(bool)

    def finger_gap(self, frame: int, distance: Callable[[Floats], Floats]) -> float:
        """How far the two nearest digits are from a surface, in mm. `distance` takes (..., 3) points."""
        outer = TIPS[:, None] - np.arange(2)
        gaps = (distance(self.landmarks[frame, outer]) - self.radii[outer]).min(axis=1)
        return float(np.sort(gaps)[1])

    def travel(self, frame: int, frames: Ints) -> Floats:
        """How far the grip is, in each of `frames`, from where it is in `frame`."""
        return length(self.grips[frames] - self.grips[frame])
