"""`reconstruct` as a whole process, against MediaPipe + aniposelib, which finds no objects."""

import sys
import tempfile
from itertools import product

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
            commands = {
                "hand only": (*ours, "--hand-only"),
                "whole": ours,
                "plain": (*chain, "plain"),
                "optimised": chain,
            }
            rounds = [[run(*each)[0] for each in commands.values()] for _ in range(_ROUNDS)]
            seconds = dict(zip(commands, np.median(rounds, axis=0), strict=True))
            for job, peer in product(("hand only", "whole"), ("plain", "optimised")):
                times = f"{seconds[job]:.1f} s against {seconds[peer]:.1f} s"
                ratio = f"{seconds[peer] / seconds[job]:.2f} times as fast ({times})"
                figures[f"reconstruct, {name}, {job}, against the {peer} chain"] = ratio
    return figures
