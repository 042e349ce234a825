"""The whole of `reconstruct` on grasp-blocks played back and forth ten times, against once."""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.common import real, run
from handanim.capture.cached import open_clip
from handanim.capture.stereo import CACHE_MB
from handanim.capture.writer import write_movie

# The kernel's own high-water mark: ru_maxrss would start at this process's.
_CHILD = """import re, sys, handanim
handanim.reconstruct(sys.argv[1:3], sys.argv[3])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""


def measure() -> dict[str, str]:
    take = real("grasp-blocks")
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for passes in (1, 10):
            movies = [Path(folder) / name for name in ("left.mp4", "right.mp4")]
            for movie in movies:
                with closing(open_clip(take / movie.name, None)) as clip:
                    once = [clip.read(frame) for frame in range(len(clip.times))]
                write_movie(movie, (each for turn in range(passes) for each in once[:: (-1) ** turn]), 30)
            seconds, peak_kb = run(sys.executable, "-c", _CHILD, *movies, take / "calibration.toml")
            costs.append((seconds, int(peak_kb) / 1e3))
    (short, small), (long, large) = costs
    return {
        "Ten times as long, time": f"{long / short:.1f} times ({long:.0f} s against {short:.1f} s)",
        "Its memory": f"{large - small:.0f} MB more than {small:.0f} MB; the cache may take {CACHE_MB} MB",
    }
