"""The whole chain on a synthetic take, whose truth is known."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from handanim.core.assets import asset
from handanim.core.errors import unknown_name
from handanim.core.files import PathLike, atomic_write, require_writable
from handanim.core.origin import Origin
from handanim.core.progress import Progress, renamed, silent
from handanim.editing.holding import hold_objects
from handanim.effectors.complexion import SKIN_TONES
from handanim.pipeline.demo_errors import hand_errors, object_errors, up_error
from handanim.pipeline.demo_film import Studio, film_in
from handanim.pipeline.demo_take import authored_take, demo_actor, with_label
from handanim.pipeline.exports.export import export
from handanim.pipeline.exports.render_movie import render_movie
from handanim.pipeline.reconstruction.reconstruct import reconstruct
from handanim.project.document import Project
from handanim.project.file.storage import save
from handanim.stimuli.catalog.batch import catalog

MOVIE = "take-lr.mp4"
CALIBRATION = "calibration.toml"
PROJECT = "demo.handanim"


def film(take: Project, path: Path, progress: Progress = silent) -> Project:
    """Film the authored take on a wooden table, with a label on its jar. Returns it so, and with that footage."""
    return film_in(Studio(), with_label(take), path, progress)


def demo(folder: PathLike, *, skin: str = "medium", progress: Progress = silent) -> dict[str, Any]:
    """Film the authored take, reconstruct it from its pixels and make a small catalog. Returns the errors.

    Args:
        folder: Where everything is written.
        skin: The filmed actor's: "light", "medium", "brown" or "dark".
    """
    if skin not in SKIN_TONES:
        raise unknown_name("skin", skin, SKIN_TONES)
    folder = Path(folder)
    require_writable(folder / PROJECT)
    acted = with_label(_holding(authored_take(demo_actor())))
    truth = film_in(Studio(skin=SKIN_TONES[skin]), acted, folder / MOVIE, progress)
    export(truth, folder / CALIBRATION)
    export(truth, folder / "truth.csv")
    project = reconstruct(folder / MOVIE, folder / CALIBRATION, layout="side-by-side", progress=progress)
    errors = _errors(project, truth)
    design = asset("demo_design.toml").read_text(encoding="utf-8")
    project = replace(project, synthetic=True, design=design)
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
    made = catalog(folder / PROJECT, folder / "design.toml", folder / "catalog", progress=progress)
    report = errors | {"stimuli": len(made.rows)}
    with atomic_write(folder / "report.json") as temporary:
        temporary.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    return report


def _holding(take: Project) -> Project:
    """The authored fingertips aim at the jar. To be a fair truth, the skin must lie on it."""
    return hold_objects(take.with_hand(animation=take.animation.with_origin(Origin.GUESSED)))


def _errors(project: Project, truth: Project) -> dict[str, Any]:
    """The object's figures are None if no object was found."""
    jar = object_errors(project, truth)[0]
    return {
        "synthetic": True,
        "frames": len(project.times),
        **{name: round(value, 2) for name, value in hand_errors(project, truth).items()},
        "object_extents_mm": jar and jar.extents_mm.round(2).tolist(),
        "object_path_mm": jar and round(jar.path_mm, 2),
        "lift_frames": jar and jar.lift_frames,
        "up_degrees": round(up_error(project, truth), 2),
    }
