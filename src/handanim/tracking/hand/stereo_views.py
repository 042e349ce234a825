"""The networks run on both views at once, and their findings matched into 3D hands."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Self, TypeVar

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.calib.triangulate import reprojection_error, triangulate
from handanim.capture.stereo import StereoMovie
from handanim.core.arrays import Floats, Image
from handanim.tracking.hand.networks import EASY_FRACTION, Detection, HandNetworks, LandmarkNetwork

Result = TypeVar("Result")

_DEEPEST = 1.5  # of its size in the picture; a hand that points at the camera is longer than it looks
AGREEMENT = 0.05
"""Two views show the same hand if its landmarks miss their rays by less than this fraction of its size."""


@dataclass(frozen=True, eq=False)
class Sighting:
    """One hand in both views."""

    detections: tuple[Detection, Detection]
    points: Floats
    """(21, 3) in the calibration's unit."""
    mismatch: float
    """Median reprojection error as a fraction of the hand's size; infinite behind the cameras."""

    @classmethod
    def of(cls, cameras: CameraPair, left: Detection, right: Detection) -> "Sighting":
        pixels = np.stack([left.pixels, right.pixels])
        points = triangulate(cameras, pixels)
        errors = reprojection_error(cameras, points, pixels) / np.array([[left.span], [right.span]])
        mismatch = float(np.median(np.where(np.isnan(errors), np.inf, errors)))
        return cls((left, right), _within_one_hand(cameras[0], left, points), mismatch)

    @property
    def rightness(self) -> float:
        return (self.detections[0].rightness + self.detections[1].rightness) / 2


def _within_one_hand(camera: Camera, detection: Detection, points: Floats) -> Floats:
    """With close cameras, a small error sends a point far off or behind them. Such a point gets the hand's depth."""
    depths = camera.to_camera(points)[:, 2]
    usual = float(np.median(depths))
    is_astray = np.abs(depths - usual) > _DEEPEST * detection.span * usual / camera.focal[0]
    if not (usual > 0 and is_astray.any()):
        return points
    return np.where(is_astray[:, None], camera.unproject(detection.pixels, usual), points)


def match(cameras: CameraPair, left: Sequence[Detection], right: Sequence[Detection]) -> list[Sighting]:
    """The hands that both views agree on, best first. Each detection serves once."""

    def doubt(sighting: Sighting) -> float:
        # Two hands at one height lie on the same epipolar lines; their labels then tell them apart.
        return sighting.mismatch + AGREEMENT / 2 * abs(
            sighting.detections[0].rightness - sighting.detections[1].rightness
        )

    matches: list[Sighting] = []
    for sighting in sorted((Sighting.of(cameras, *pair) for pair in product(left, right)), key=doubt):
        if sighting.mismatch < AGREEMENT and not any(
            hand in taken.detections for taken in matches for hand in sighting.detections
        ):
            matches.append(sighting)
    return matches


class StereoViews:
    """Decodes and looks at both pictures of a frame, each on its own thread."""

    def __init__(self, movie: StereoMovie, cameras: CameraPair, pack: Path) -> None:
        self.movie = movie
        self.cameras = cameras
        self.zoom = 0
        """How closely `search` looks. The survey sets it from the size of the hands."""
        self._longest_side = max(max(size) for size in movie.sizes)
        self._closest = 2 if self._longest_side >= 960 else 1  # any closer, and the hand has too few pixels to follow
        self._threads = ThreadPoolExecutor(2, thread_name_prefix="view")
        self._closing = False
        self._spare_threads = [ThreadPoolExecutor(1, thread_name_prefix="spare view") for _ in cameras]
        if movie.fits_cache:
            for view, thread in enumerate(self._spare_threads):
                thread.submit(self._decode_ahead, view)
        else:  # tracking comes back to recent pictures only, and the fit needs the room
            movie.shrink_cache(0.25)
        self._networks = [HandNetworks(pack, camera.pixel_aspect) for camera in cameras]
        self._spare_networks = [LandmarkNetwork(pack, camera.pixel_aspect) for camera in cameras]

    def _decode_ahead(self, view: int) -> None:
        """A failure ends it in silence, and is met again by whoever needs that picture."""
        for frame in range(len(self.movie)):
            if self._closing:
                return
            self.movie.picture(view, frame)

    def both(self, work: Callable[[int], Result]) -> list[Result]:
        return list(self._threads.map(work, (0, 1)))

    def search(self, view: int, frame: int) -> list[Detection]:
        picture = self.movie.picture(view, frame)
        hands = list[Detection]()
        for zoom in range(self.zoom + 1):
            hands = self._networks[view].search(picture, zoom, hands)
        return hands

    def search_both(self, frame: int) -> list[list[Detection]]:
        return self.both(lambda view: self.search(view, frame))

    def search_closely(self, frame: int) -> list[list[Detection]]:
        """Zoom in until both views agree on a hand, and would not have missed another of its size."""
        pictures = self.both(lambda view: self.movie.picture(view, frame))
        hands = [list[Detection](), []]

        def look(zoom: int, view: int) -> None:
            hands[view] = self._networks[view].search(pictures[view], zoom, hands[view])

        for zoom in range(self._closest + 1):
            self.both(partial(look, zoom))
            found = match(self.cameras, *hands)
            if found and self.zoom_for(found[0].detections) <= zoom:
                break
        return hands

    def zoom_for(self, hands: Sequence[Detection]) -> int:
        """The zoom at which most of these hands are easy to find."""
        fraction = np.quantile([hand.span for hand in hands], 0.25) / self._longest_side if hands else 1.0
        return int(np.clip(np.ceil(np.log2(EASY_FRACTION / fraction)), 0, self._closest))

    def follow(self, view: int, frame: int, expected: Floats) -> Detection | None:
        """Look where the hand's (21, 2) pixels are `expected`, unless most of them are outside the picture."""
        if self.cameras[view].contains(expected).mean() < 0.5:
            return None
        return self._networks[view].follow(self.movie.picture(view, frame), expected)

    def follow_later(self, view: int, picture: Image, expected: Floats) -> Future[Detection | None]:
        """On a spare thread, which fills the time in which the views wait for each other."""
        return self._spare_threads[view].submit(self._spare_networks[view].follow, picture, expected)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing = True
        for threads in (self._threads, *self._spare_threads):
            threads.shutdown(cancel_futures=True)
