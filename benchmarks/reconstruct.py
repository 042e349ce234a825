"""`reconstruct` as a whole process, against MediaPipe + aniposelib, which finds no objects."""

import sys
import tempfile

import numpy as np

from benchmarks.common import SCRIPTS, peer_python, real, run

_ROUNDS = 3


def measure() -> dict[str, str]:
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, options in (("grasp-blocks", ()), ("gestures", ("--palm-length", 90))):
            *movies, cameras = (real(name) / file for file in ("left.mp4", "right.mp4", "calibration.toml"))
            command = ("reconstruct", *movies, "--calibration", cameras, *options, "-o", f"{folder}/a.handanim")
            chain = (peer_python(), SCRIPTS / "chain.py", *movies, cameras, f"{folder}/peer.npy")
            ours = (sys.executable, "-m", "handanim", *command)
            rounds = [(run(*ours, "--hand-only")[0], run(*ours)[0], run(*chain)[0]) for _ in range(_ROUNDS)]
            *own, theirs = np.median(rounds, axis=0)
            for job, seconds in zip(("hand only", "whole"), own, strict=True):
                ratio = f"{theirs / seconds:.1f} times faster ({seconds:.1f} s against {theirs:.1f} s)"
                figures[f"reconstruct, {name}, {job}"] = ratio
    return figures
