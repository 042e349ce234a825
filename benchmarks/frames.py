"""Catalog frames of 768×576 an eye, against Blender's engines on our exported .glb."""

import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import handanim
from benchmarks.common import SCRIPTS, UnavailableError, run
from handanim.pipeline.demo_take import authored_take
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.shooting import Optics, Shoot

FRAMES = range(30, 70)


def measure() -> dict[str, str]:
    if not (shutil.which("blender") and shutil.which("xvfb-run")):
        raise UnavailableError("Blender or xvfb-run is not installed")
    take = authored_take()
    with Shoot(handanim.vary(take), Optics()) as shoot, OffscreenRenderer() as renderer:
        renderer.picture(*shoot.frame(0), StereoMode.SIDE_BY_SIDE)
        start = time.perf_counter()
        for frame in FRAMES:
            renderer.picture(*shoot.frame(frame), StereoMode.SIDE_BY_SIDE)
        ours = (time.perf_counter() - start) / len(FRAMES)
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        handanim.export(take, Path(folder) / "take.glb")
        for engine in ("BLENDER_WORKBENCH", "CYCLES"):
            figures[f"A stereo frame, against {engine}"] = "that engine does not run here"
            with suppress(RuntimeError):
                script = ("--python-exit-code", 1, "--python", SCRIPTS / "blender_frames.py")
                run("xvfb-run", "-a", "blender", "--background", *script, "--", folder, engine)
                theirs = float((Path(folder) / "seconds").read_text())
                figures[f"A stereo frame, against {engine}"] = (
                    f"{theirs / ours:.1f} times faster ({1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms)"
                )
    return figures
