"""`reconstruct` on grasp-blocks from five cameras, against two."""

import sys

from benchmarks.common import real, run

_NAMES = ("left", "right", "near", "far", "above")
_CHILD = """import re, sys, time, handanim
handanim.reconstruct(sys.argv[3:], sys.argv[1], hand_only=sys.argv[2] == "hand only")
print(time.process_time(), re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""


def measure() -> dict[str, str]:
    take = real("grasp-blocks")
    movies = [take / f"{name}.mp4" for name in _NAMES]
    figures = {}
    for job in ("hand only", "whole"):
        costs = []
        for count in (2, len(movies)):
            _, printed = run(sys.executable, "-c", _CHILD, take / "five-cameras.toml", job, *movies[:count])
            costs.append([float(word) for word in printed.split()])
        (short, small), (long, large) = costs
        figures[f"2.5 times the cameras, {job}"] = (
            f"{long / short:.1f} times the processor time ({long:.0f} s against {short:.0f} s), and "
            f"{large / small:.1f} times the memory ({large / 1e3:.0f} MB against {small / 1e3:.0f} MB)"
        )
    return figures
