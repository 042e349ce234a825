"""`./run benchmark [NAME ...]`: each figure is a ratio measured in one run."""

import sys
from importlib import import_module

from benchmarks.common import UnavailableError

NAMES = (
    "accuracy",
    "reconstruct",
    "ik",
    "frames",
    "cuts",
    "window",
    "stalls",
    "length",
    "cameras",
    "preload",
    "physics",
    "observer",
    "objects",
    "twin_colour",
    "study",
)

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"There is no benchmark '{name}'. Choose from: {', '.join(NAMES)}.")
    try:
        for what, figure in import_module(f"benchmarks.{name}").measure().items():
            print(f"{what}: {figure}", flush=True)
    except UnavailableError as reason:
        print(f"{name}: skipped, because {reason}.", flush=True)
