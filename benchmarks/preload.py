"""Ten seconds of field-multiplexed PAL: the memory that preloading takes, and the rate at which it plays."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from handanim.calib.camera import Camera
from handanim.capture.preload import Preload
from handanim.capture.source import MovieSource
from handanim.capture.stereo import TakeMovies
from handanim.capture.writer import write_movie
from handanim.render.renderer import OffscreenRenderer
from handanim.render.scene import Eye, Framing
from handanim.render.stereo import StereoMode

FRAMES = 250
RATE = 25.0


def measure() -> dict[str, str]:
    pattern = np.random.default_rng(0).integers(0, 255, (36, 48, 3), dtype=np.uint8).repeat(16, 0).repeat(16, 1)
    view = Framing.whole(Camera("field", (768, 288), np.diag([800.0, 400.0, 1.0])))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pal.mp4"
        preload = Preload()
        write_movie(path, (np.roll(pattern, 2 * frame, axis=1) for frame in range(FRAMES)), RATE)
        tracemalloc.start()
        with TakeMovies(MovieSource((path,), "fields"), cache_mb=0) as movie:
            loaded = sum(1 for _ in preload.fill(movie, range(len(movie))))
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    with OffscreenRenderer() as renderer:
        start = time.perf_counter()
        for frame in range(loaded):
            renderer.picture(
                [None, None], [Eye(view, picture) for picture in preload.pictures(frame) or ()], StereoMode.SIDE_BY_SIDE
            )
        rate = loaded / (time.perf_counter() - start)
    plain = FRAMES * 768 * 576 * 4 / 1e6
    return {
        "Preloading 10 s of PAL fields, peak": f"{peak:.0f} MB, {peak / plain:.2f} of a plain RGBA store",
        "Unpacking and drawing both eyes": f"{rate / RATE:.1f} times the movie's rate",
    }
