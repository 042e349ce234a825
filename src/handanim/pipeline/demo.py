"""The whole chain on a synthetic take, whose truth is known."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from handanim.anatomy.landmarks import TIPS, WRIST, aperture
from handanim.capture.source import MovieSource
from handanim.capture.writer import write_movie
from handanim.core.arrays import Image, length
from handanim.core.assets import asset
from handanim.core.files import PathLike, atomic_write, require_writable
from handanim.core.progress import Progress, renamed, silent
from handanim.pipeline.demo_take import authored_take
from handanim.pipeline.exports.export import export
from handanim.pipeline.exports.render_movie import render_frames, render_movie
from handanim.pipeline.reconstruction.reconstruct import reconstruct
from handanim.project.document import Project
from handanim.project.file.storage import save
from handanim.project.views import Footage
from handanim.stimuli.catalog.batch import catalog

MOVIE = "take-lr.mp4"
CALIBRATION = "calibration.toml"
PROJECT = "demo.handanim"
_NOISE_LEVELS = 3


def film(take: Project, path: Path, progress: Progress = silent) -> Project:
    """Film a take with its own cameras, side by side and with sensor noise. Returns it with that footage."""

    def noisy(pictures: Iterator[Image]) -> Iterator[Image]:
        random = np.random.default_rng(0)
        for picture in pictures:
            noise = random.integers(-_NOISE_LEVELS, _NOISE_LEVELS + 1, (*picture.shape[:2], 1), dtype=np.int16)
            yield np.clip(picture + noise, 0, 255).astype(np.uint8)

    pictures = render_frames(take, view="cameras", progress=renamed(progress, "Rendering", "Filming the take"))
    write_movie(path, noisy(pictures), take.fps, quality=20)
    return take.with_footage(Footage.of(MovieSource((path.absolute(),), "side-by-side")))


def demo(folder: PathLike, *, progress: Progress = silent) -> dict[str, Any]:
    """Film the authored take, reconstruct it from its pixels and make a small catalog. Returns the errors.

    Args:
        folder: Where everything is written.
    """
    folder = Path(folder)
    require_writable(folder / PROJECT)
    truth = film(authored_take(), folder / MOVIE, progress)
    export(truth, folder / CALIBRATION)
    export(truth, folder / "truth.csv")
    project = reconstruct(folder / MOVIE, folder / CALIBRATION, layout="side-by-side", progress=progress)
    design = asset("demo_design.toml").read_text(encoding="utf-8")
    # The tracker sees only the hand. The table and the jar are set as a user would set them.
    project = replace(project, stage=truth.stage, objects=truth.objects, grasps=truth.grasps)
    project = replace(project.with_hand(shoulder=truth.shoulder), synthetic=True, design=design)
    save(project, folder / PROJECT)
    export(project, folder / "landmarks.csv")
    render_movie(
        project,
        folder / "overlay-lr.mp4",
        overlay=True,
        progress=renamed(progress, "Rendering", "Rendering the overlay"),
    )
    with atomic_write(folder / "design.toml") as temporary:
        temporary.write_text(design, encoding="utf-8")
    made = catalog(project, folder / "design.toml", folder / "catalog", progress=progress)
    report = _errors(project, truth) | {"stimuli": len(made.rows)}
    with atomic_write(folder / "report.json") as temporary:
        temporary.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    return report


def _errors(project: Project, truth: Project) -> dict[str, Any]:
    found = project.landmarks()
    true = truth.landmarks()
    errors = length(found - true)
    apertures = aperture(found), aperture(true)
    figures = {
        "mean_mm": errors.mean(),
        "p95_mm": np.percentile(errors, 95),
        "wrist_mm": errors[:, WRIST].mean(),
        "fingertips_mm": errors[:, TIPS].mean(),
        "aperture_rms_mm": np.sqrt(np.mean((apertures[0] - apertures[1]) ** 2)),
    }
    return {
        "synthetic": True,
        "frames": len(errors),
        **{name: round(float(value), 2) for name, value in figures.items()},
    }
