"""Rendering a whole design: checked first, in parallel, and only where something changed."""

import os
import shutil
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from handanim.core import packs
from handanim.core.errors import CancelledError, InputError, SetupError
from handanim.core.files import PathLike, remove_litter, require_writable
from handanim.core.progress import Progress, counted, silent
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.views import View
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.design import Design, parse_design, read_design
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.catalog.job import Job, Record, render_job, with_current_measures
from handanim.stimuli.catalog.photometry import luminance
from handanim.stimuli.catalog.reports import CATALOG, write_reports
from handanim.stimuli.variations.recipe import as_text

_BYTES_PER_PIXEL = {"h264": 0.02, "lossless": 0.45, "png": 0.7}  # generous for the studio
_FOOTAGE_FACTOR = 3
_TABLE_ROW_BYTES = 600


@dataclass(frozen=True)
class Catalog:
    rows: list[dict[str, Any]]
    """Those of catalog.csv."""
    rendered: int
    """How many stimuli were made in this run; the others were there already."""
    warnings: list[str]


def catalog(
    project: Project,
    design: PathLike | Mapping[str, Any],
    folder: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Catalog:
    """Render a design into a folder. Stimuli that are there already, and unchanged, are kept.

    Args:
        design: A TOML file, or the same tables in a dict.
        folder: Where the catalog goes.
        workers: How many stimuli are rendered at once; by default, one for each core.
        scheduler: The address of a Dask cluster that shares the folder.
    """
    plan = parse_design(design, Path.cwd()) if isinstance(design, Mapping) else read_design(Path(design))
    return render_design(project, plan, Path(folder).absolute(), workers, scheduler, progress)


def render_design(
    project: Project, design: Design, folder: Path, workers: int | None, scheduler: str | None, progress: Progress
) -> Catalog:
    if workers is not None and workers < 1:
        raise InputError("--workers must be at least 1.")
    if workers is not None and scheduler:
        raise InputError("A cluster has its own workers. Give either --workers or --scheduler.")
    require_writable(folder / CATALOG)
    packs.ensure(packs.HUMAN_HAND, progress)
    jobs = jobs_of(project, design, folder)
    frames = {job: _checked(job) for job in counted(jobs, "Checking the design", progress)}
    if design.output.match_luminance is True:
        jobs = _matched(jobs)
        frames = dict(zip(jobs, frames.values(), strict=True))
    records = {job: job.finished() for job in jobs}
    kept = {job for job, record in records.items() if record and record["measures"]["frames"] == frames[job]}
    waiting = [job for job in jobs if job not in kept]
    _require_room(folder, waiting, frames)
    for part in ("stimuli", "details"):
        remove_litter(folder / part)
    if waiting:  # the old table must not vouch for files that are being replaced
        (folder / CATALOG).unlink(missing_ok=True)
    if scheduler:
        records.update(_on_cluster(waiting, scheduler, progress))
    else:
        total = sum(frames[job] for job in waiting)
        records.update(_on_threads(waiting, total, workers or os.cpu_count() or 1, progress))
    done = [
        (job, with_current_measures(job, record))
        for job, record in counted(list(records.items()), "Measuring stimuli", progress)
        if record
    ]
    rows = write_reports(folder, design, done)
    warned = Counter(warning for _, record in done for warning in (*record["warnings"], *record["doubts"]))
    return Catalog(rows, len(waiting), [f"{count} of {len(done)} stimuli: {text}" for text, count in warned.items()])


def jobs_of(project: Project, design: Design, folder: Path) -> list[Job]:
    hands = [replace(hand, tracks=None, measured=None, locked=frozenset(), rest_weights={}) for hand in project.hands]
    shown = replace(project, hands=tuple(hands), markers=(), notes=(), design="")
    # A movie counts by its content, so that moving it redoes nothing.
    footage = shown.footage and (
        shown.footage.fingerprints,
        replace(shown.footage.source, paths=(Path(),) * len(shown.footage.fingerprints)),
    )
    without_movies = replace(shown, views=tuple(View(view.camera) for view in shown.views))
    digest = storage.digest(without_movies, repr(footage))
    content = storage.to_bytes(shown, folder)
    return [Job(content, digest, recipe, design.output, folder) for recipe in design.recipes]


def _checked(job: Job) -> int:
    """The stimulus's number of frames, after everything that can fail before drawing has had its chance to."""
    try:
        stimulus = job.stimulus()
        if job.recipe.shows_footage and stimulus.base.footage:
            stimulus.base.footage.open(cache_mb=0).close()
    except InputError as error:
        levels = ", ".join(f"{name} = {as_text(value)}" for name, value in job.recipe.changes.items())
        raise InputError(f"Nothing was rendered. With {levels or 'no change'}: {error}") from error
    return len(stimulus.times)


def _matched(jobs: list[Job]) -> list[Job]:
    with StimulusFrames(jobs[0].stimulus(), jobs[0].output.optics) as shown_frames, OffscreenRenderer() as renderer:
        target = round(
            float(np.mean([luminance(picture).mean() for picture in jobs[0].samples(shown_frames, renderer)])), 4
        )
    return [replace(job, output=replace(job.output, match_luminance=max(target, 0.005))) for job in jobs]


def _require_room(folder: Path, jobs: list[Job], frames: dict[Job, int]) -> None:
    needed = 0.0
    for job in jobs:
        width, height = StereoMode(job.output.layout).frame_size(job.output.optics.size)
        per_pixel = _BYTES_PER_PIXEL[job.output.format] * (_FOOTAGE_FACTOR if job.recipe.shows_footage else 1)
        needed += frames[job] * (width * height * per_pixel + _TABLE_ROW_BYTES)
    free = shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
    if needed > free:
        raise SetupError(
            f"The catalog needs about {needed / 1e6:,.0f} MB, but the disk of {folder} has {free / 1e6:,.0f} MB free."
        )


def _on_threads(jobs: list[Job], frames: int, workers: int, progress: Progress) -> Iterator[tuple[Job, Record]]:
    """Threads suffice: drawing and encoding happen outside Python, and none is left behind by a kill."""
    stop = threading.Event()
    ticks = list[None]()

    def tick() -> None:
        if stop.is_set():
            raise CancelledError
        ticks.append(None)

    with ThreadPoolExecutor(workers, thread_name_prefix="catalog") as pool:
        futures = [pool.submit(render_job, job, tick) for job in jobs]
        try:
            while (outcome := wait(futures, timeout=0.1, return_when=FIRST_EXCEPTION)).not_done:
                for future in outcome.done:
                    future.result()
                progress("Rendering stimuli", len(ticks), frames)
            yield from zip(jobs, (future.result() for future in futures), strict=True)
            progress("Rendering stimuli", frames, max(frames, 1))
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: list[Job], address: str, progress: Progress) -> Iterator[tuple[Job, Record]]:
    try:
        from distributed import Client
    except ImportError as error:
        raise SetupError("--scheduler needs the Dask extra. In the checkout, run: pip install '.[dask]'") from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SetupError(f"No Dask scheduler answers at {address}. Check the address.") from error
    with client:
        futures = [client.submit(render_job, job, pure=False) for job in jobs]
        for index, (job, future) in enumerate(zip(jobs, futures, strict=True)):
            while not future.done():
                progress("Rendering on the cluster", index, len(jobs))
                time.sleep(0.1)
            record = future.result()
            if job.finished() is None:
                raise SetupError(
                    f"The cluster's workers do not share {job.folder} with this computer. Choose a shared folder."
                )
            yield job, record
