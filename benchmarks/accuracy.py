"""grasp-blocks against its reference: as filmed, and with one view black for 20 frames."""

import tempfile
from contextlib import closing
from itertools import product
from pathlib import Path

import numpy as np

import handanim
from benchmarks.common import SCRIPTS, peer_python, real, run
from handanim.anatomy.landmarks import aperture
from handanim.capture.cached import open_clip
from handanim.capture.writer import write_frames
from handanim.core.arrays import Floats, length
from handanim.formats.motion.landmark_table import read_landmark_table

BLANKED = tuple(range(first, first + 20) for first in (10, 30, 50, 60))  # the reference ends at frame 75


def score(points: Floats) -> str:
    """A landmark that is missing counts as farther than 20 mm."""
    reference = read_landmark_table(real("grasp-blocks") / "reference.csv")
    found = points[reference.frames]
    errors = length(found - reference.points)[np.isfinite(reference.points[..., 0])]
    grip = np.sqrt(np.nanmean((aperture(found) - aperture(reference.points)) ** 2))
    return f"mean {np.nanmean(errors):.2f} mm, within 20 mm {np.mean(errors < 20):.3f}, aperture {grip:.2f} mm"


def measure() -> dict[str, str]:
    take = real("grasp-blocks")
    figures = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole = [take / "left.mp4", take / "right.mp4"]
        cases = {"as filmed": whole}
        for frames, (eye, side) in product(BLANKED, enumerate(("left", "right"))):
            with closing(open_clip(whole[eye], None)) as clip:
                pictures = (clip.read(frame) * (frame not in frames) for frame in range(len(clip.times)))
                write_frames(blanked := folder / f"{side}-{frames[0]}.mkv", pictures, 30, "lossless")
            movies = [blanked if each == eye else whole[each] for each in (0, 1)]
            cases[f"{side} view blanked from {frames[0]} to {frames[-1]}"] = movies
        for case, movies in cases.items():
            ours = handanim.reconstruct(movies, take / "calibration.toml", hand_only=True)
            figures[f"{case}, ours"] = score(ours.landmarks())
            run(peer_python(), SCRIPTS / "chain.py", *movies, take / "calibration.toml", folder / "peer.npy")
            figures[f"{case}, MediaPipe + aniposelib"] = score(np.load(folder / "peer.npy"))
    return figures
