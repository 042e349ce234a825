"""Catalog frames of 768×576 an eye, against Blender's engines on our exported .glb."""

import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

import handanim
from benchmarks.common import SCRIPTS, UnavailableError, run
from handanim.pipeline.demo_take import authored_take
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics, StimulusFrames

FRAMES = range(30, 70)
_ROUNDS = 3


def _our_seconds(take: handanim.Project) -> list[float]:
    """By the clock, and of processor time."""
    with StimulusFrames(handanim.vary(take), Optics()) as shoot, OffscreenRenderer() as renderer:
        renderer.picture(*shoot.frame(0), StereoMode.SIDE_BY_SIDE)
        start = time.perf_counter()
        processor_start = time.process_time()
        for frame in FRAMES:
            renderer.picture(*shoot.frame(frame), StereoMode.SIDE_BY_SIDE)
        return [span / len(FRAMES) for span in (time.perf_counter() - start, time.process_time() - processor_start)]


def _blender_seconds(folder: Path, engine: str) -> list[float]:
    script = ("--python-exit-code", 1, "--python", SCRIPTS / "blender_frames.py")
    # Blender takes its Python's library from the PATH, where ours or pyenv's may come first.
    blender = ("env", f"PATH={os.defpath}", shutil.which("blender"))
    run("xvfb-run", "-a", *blender, "--background", *script, "--", folder, engine)
    return [float(span) for span in (folder / "seconds").read_text().split()]


def measure() -> dict[str, str]:
    if not (shutil.which("blender") and shutil.which("xvfb-run")):
        raise UnavailableError("Blender or xvfb-run is not installed")
    take = authored_take()
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        handanim.export(take, Path(folder) / "take.glb")
        for engine in ("BLENDER_WORKBENCH", "CYCLES"):
            name = f"A stereo frame, against {engine}"
            try:
                rounds = [(_our_seconds(take), _blender_seconds(Path(folder), engine)) for _ in range(_ROUNDS)]
            except RuntimeError as error:
                figures[name] = f"Blender stopped: {str(error).strip().splitlines()[-1]}"
            else:
                medians = 1e3 * np.median(rounds, axis=0)
                for label, (ours, theirs) in zip((name, f"{name}, in processor time"), medians.T, strict=True):
                    figures[label] = f"{theirs / ours:.1f} times faster ({ours:.0f} ms against {theirs:.0f} ms)"
    return figures
