"""The networks run on all views at once."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Self, TypeVar

import numpy as np

from handanim.calib.camera import Camera
from handanim.capture.stereo import TakeMovies
from handanim.core.arrays import Floats, Image
from handanim.tracking.hand.networks import EASY_FRACTION, Detection, HandNetworks, LandmarkNetwork
from handanim.tracking.hand.sightings import match

Result = TypeVar("Result")

_MOST_KEPT_SEARCHES = 4096


class CameraViews:
    """Decodes and looks at the pictures of a frame, several views at a time."""

    def __init__(self, movie: TakeMovies, cameras: Sequence[Camera], pack: Path) -> None:
        self.movie = movie
        self.cameras = list(cameras)
        """A camera that was turned after calibrating is replaced here."""
        self.zoom = 0
        """How closely `search` looks. The survey sets it from the size of the hands."""
        self._longest_side = max(max(size) for size in movie.sizes)
        self._closest = 2 if self._longest_side >= 960 else 1  # any closer, and the hand has too few pixels to follow
        self._threads = ThreadPoolExecutor(min(len(cameras), max(os.cpu_count() or 2, 2)), thread_name_prefix="view")
        self._closing = False
        self._searched: dict[tuple[int, float, int], list[Detection]] = {}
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

    def each(self, work: Callable[[int], Result]) -> list[Result]:
        return list(self._threads.map(work, self.movie.views))

    def search(self, view: int, frame: int) -> list[Detection]:
        """Every hand in a picture. Each of two hands asks for it, so the answer is kept."""
        if not self.movie.ran[view, frame]:
            return []
        own_time = self.movie.view_times[view, frame] - self.movie.source.offsets[view]
        key = view, round(float(own_time), 5), self.zoom
        hands = self._searched.get(key)
        if hands is None:
            picture = self.movie.picture(view, frame)
            hands = []
            for zoom in range(self.zoom + 1):
                hands = self._networks[view].search(picture, zoom, hands)
            if len(self._searched) < _MOST_KEPT_SEARCHES:
                self._searched[key] = hands
        return hands

    def search_all(self, frame: int) -> list[list[Detection]]:
        return self.each(lambda view: self.search(view, frame))

    def search_closely(self, frame: int) -> list[list[Detection]]:
        """Zoom in until the views agree on a hand, and would not have missed another of its size."""
        pictures = self.each(lambda view: self.movie.picture(view, frame))
        hands = [list[Detection]() for _ in self.cameras]

        def look(zoom: int, view: int) -> None:
            hands[view] = self._networks[view].search(pictures[view], zoom, hands[view])

        for zoom in range(self._closest + 1):
            self.each(partial(look, zoom))
            found = match(self.cameras, hands)
            if found and self.zoom_for(list(found[0].detections.values())) <= zoom:
                break
        return hands

    def zoom_for(self, hands: Sequence[Detection]) -> int:
        """The zoom at which most of these hands are easy to find."""
        fraction = np.quantile([hand.span for hand in hands], 0.25) / self._longest_side if hands else 1.0
        return int(np.clip(np.ceil(np.log2(EASY_FRACTION / fraction)), 0, self._closest))

    def follow(self, view: int, frame: int, expected: Floats) -> Detection | None:
        """Look where the hand's (21, 2) pixels are `expected`, unless most of them are outside the picture."""
        if not self.movie.ran[view, frame] or self.cameras[view].contains(expected).mean() < 0.5:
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
