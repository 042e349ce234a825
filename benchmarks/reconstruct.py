"""`reconstruct` as a whole process, against MediaPipe + aniposelib."""

import sys
import tempfile

from benchmarks.common import SCRIPTS, peer_python, real, run


def measure() -> dict[str, str]:
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, options in (("grasp-blocks", ()), ("gestures", ("--palm-length", 90))):
            *movies, cameras = (real(name) / file for file in ("left.mp4", "right.mp4", "calibration.toml"))
            command = ("reconstruct", *movies, "--calibration", cameras, *options, "-o", f"{folder}/a.handanim")
            ours, _ = run(sys.executable, "-m", "handanim", *command)
            theirs, _ = run(peer_python(), SCRIPTS / "chain.py", *movies, cameras, f"{folder}/peer.npy")
            figures[f"reconstruct, {name}"] = f"{theirs / ours:.1f} times faster ({ours:.1f} s against {theirs:.1f} s)"
    return figures
