"""`reconstruct` as a whole process, against MediaPipe + aniposelib."""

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
            rounds = [(run(sys.executable, "-m", "handanim", *command)[0], run(*chain)[0]) for _ in range(_ROUNDS)]
            ours, theirs = np.median(rounds, axis=0)
            figures[f"reconstruct, {name}"] = f"{theirs / ours:.1f} times faster ({ours:.1f} s against {theirs:.1f} s)"
    return figures
