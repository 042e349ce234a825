"""Drawing each moment once, for all the stimuli that show it."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

import numpy as np

from handanim.core.arrays import Image
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.catalog.photometry import covered_share

_MOST_KEPT_BYTES = 4 * 2**30  # half a minute at the usual size and rate
_SPARED_BYTES = 2 * 2**30  # of the disk, for the movies and for other workers
_SIZE_STEP_S = 0.2  # a reach lasts about a second


class Drawings:
    """The pictures of stimuli that differ only in which moments they show. Use it on the thread that made it.

    A picture that is wanted again waits in a file with no name, so memory does not grow and a kill leaves nothing
    behind. One for which the disk has no room is drawn again.
    """

    def __init__(self, mode: StereoMode, folder: Path, wanted: Counter[Hashable]) -> None:
        """`wanted` counts how often the picture of each `StimulusFrames.moment` will be asked for."""
        self._mode = mode
        self._folder = folder
        self._wanted = wanted
        self._file: IO[bytes] | None = None
        self._places: dict[Hashable, int] = {}
        self._last_moment: Hashable = None
        self._last: Image = np.zeros(0, np.uint8)
        self._sizes: dict[Hashable, float] = {}
        self._renderer = OffscreenRenderer()

    def picture(self, frames: StimulusFrames, index: int) -> Image:
        moment = frames.moment(index)
        if moment == self._last_moment:
            return self._last
        if self._file and moment in self._places:
            self._file.seek(self._places[moment])
            self._last = np.frombuffer(self._file.read(self._last.nbytes), np.uint8).reshape(self._last.shape)
        else:
            self._last = self._renderer.picture(*frames.frame(index), self._mode)
            if self._wanted[moment] > 1:
                self._keep(moment, self._last)
        self._last_moment = moment
        return self._last

    def _keep(self, moment: Hashable, picture: Image) -> None:
        place = len(self._places) * picture.nbytes
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            if place > _MOST_KEPT_BYTES or shutil.disk_usage(self._folder).free < _SPARED_BYTES:
                return
            self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115  (see __exit__)
            self._file.seek(place)
            self._file.write(np.ascontiguousarray(picture).data)
            self._file.flush()
            self._places[moment] = place

    def left_eye(self, frames: StimulusFrames, index: int) -> Image:
        if self._mode.is_mixed or self._mode is StereoMode.RIGHT:
            return self._renderer.picture(*frames.frame(index), StereoMode.LEFT)
        width, height = frames.framings[0].size
        return self.picture(frames, index)[:height, :width]

    def size_on_screen(self, frames: StimulusFrames) -> float | None:
        """The mean share of the picture that the hands and arms cover. None for the real movie."""
        if not frames.draws_limbs:
            return None
        clock = frames.stimulus.clock
        step = max(round(_SIZE_STEP_S * clock.fps), 1)
        samples = sorted({*clock.unheld[::step], clock.unheld[-1]})
        sizes = [self._size(frames, index) for index in samples]
        return float(np.interp(np.arange(len(clock)), samples, sizes).mean())

    def _size(self, frames: StimulusFrames, index: int) -> float:
        moment = frames.stimulus.clock.moment(index)
        if moment not in self._sizes:
            both = self._renderer.picture(*frames.limbs_on_black_and_white(index), StereoMode.SIDE_BY_SIDE)
            self._sizes[moment] = covered_share(*np.hsplit(both, 2))
        return self._sizes[moment]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._renderer.close()
        if self._file:
            self._file.close()
