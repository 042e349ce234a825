"""A study of twenty takes against one of two, in tiny pictures."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import tomli_w

from benchmarks.common import run
from handanim.pipeline.demo_take import authored_take
from handanim.project.file import storage

# Starting up is left out, or it would hide how the time grows. The memory is the kernel's own high-water mark.
_CHILD = """import re, sys, time, handanim
handanim.catalog(None, sys.argv[1], sys.argv[1] + " catalog", workers=1)
start = time.process_time()
handanim.catalog(None, sys.argv[2], sys.argv[2] + " catalog", workers=1)
print(time.process_time() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])"""
_SETTINGS = {"match": {"reach_seconds": 1.0}, "render": {"size": [64, 48], "fps": 2, "layout": "left"}}


def _study(folder: Path, count: int) -> Path:
    """Each take differs, so that none finds another's work in a cache."""
    take = authored_take()
    files = {f"take{number}": f"{count}-{number}.handanim" for number in range(count)}
    for number, name in enumerate(files.values()):
        thing = replace(take.objects[0], colour=(number / count, count / 100, 0.5))
        storage.save(take.with_object(0, thing), folder / name)
    design = folder / f"{count}.toml"
    design.write_text(tomli_w.dumps({"takes": files, **_SETTINGS}), encoding="utf-8")
    return design


def _cost(count: int) -> tuple[float, float]:
    """Processor seconds, and MB."""
    with tempfile.TemporaryDirectory() as folder:
        _, printed = run(sys.executable, "-c", _CHILD, _study(Path(folder), 1), _study(Path(folder), count))
    seconds, peak_kb = map(float, printed.split())
    return seconds, peak_kb / 1e3


def measure() -> dict[str, str]:
    short, small = _cost(2)
    long, large = _cost(20)
    return {
        "Ten times the takes, processor time": f"{long / short:.1f} times ({long:.1f} s against {short:.1f} s)",
        "Their memory": f"{large / small:.2f} times ({large:.0f} MB against {small:.0f} MB)",
    }
