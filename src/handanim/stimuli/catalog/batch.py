"""Rendering a whole design: checked first, in parallel, and only where something changed."""

import hashlib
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

from handanim.capture.playback import require_fitting_size
from handanim.core import packs
from handanim.core.cluster import connect
from handanim.core.errors import CancelledError, InputError, SetupError
from handanim.core.files import PathLike, remove_litter, require_writable
from handanim.core.progress import Progress, counted, silent
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.render.context import prepare_drawing
from handanim.stimuli.catalog.design import Design, parse_design, read_design
from handanim.stimuli.catalog.frames import StimulusFrames
from handanim.stimuli.catalog.job import Job, luminance_samples, render_group, sharing_groups, with_current_measures
from handanim.stimuli.catalog.photometry import luminance
from handanim.stimuli.catalog.records import Record, TakeFingerprints, shown_part
from handanim.stimuli.catalog.releases import Release, mixture_warnings, release_warnings
from handanim.stimuli.catalog.reports import CATALOG, write_reports
from handanim.stimuli.catalog.sources import Sources, file_of
from handanim.stimuli.report.take_facts import TakeFacts
from handanim.stimuli.skin_choice import usual_skin, with_skin_named
from handanim.stimuli.study.match import TAKE
from handanim.stimuli.study.planning import Plan, refusal
from handanim.stimuli.variations.levels import READABLE
from handanim.stimuli.variations.recipe import as_text

_BYTES_PER_PIXEL = {"h264": 0.02, "h264-420": 0.02, "lossless": 0.45, "png": 0.7}  # generous for the studio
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
    project: Project | PathLike | None,
    design: PathLike | Mapping[str, Any],
    folder: PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Catalog:
    """Render a design into a folder. Stimuli that are there already, and unchanged, are kept.

    Args:
        project: A project, or its file. Presenting compares the stimuli with that file, so for a project in memory
            one with the same take is looked for beside the folder, beside the design and in the working folder.
            It is None for a study, whose design names its projects under [takes].
        design: A TOML file, or the same tables in a dict.
        folder: Where the catalog goes.
        workers: How many stimuli are rendered at once; by default, one for each core.
        scheduler: The address of a Dask cluster that shares the folder.
    """
    plan = parse_design(design, Path.cwd()) if isinstance(design, Mapping) else read_design(Path(design))
    folder = Path(folder).absolute()
    design_file = None if isinstance(design, Mapping) else Path(design)
    if project is None:
        project_file = None
    elif isinstance(project, Project):
        project_file = file_of(project, [folder.parent, (design_file or folder).absolute().parent, Path.cwd()])
    else:
        project_file = Path(project)
        project = storage.load(project_file)
    return render_design(project, plan, folder, Sources(project_file, design_file), workers, scheduler, progress)


def render_design(
    project: Project | None,
    design: Design,
    folder: Path,
    sources: Sources,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Catalog:
    if workers is not None and workers < 1:
        raise InputError("--workers must be at least 1.")
    if workers is not None and scheduler:
        raise InputError("A cluster has its own workers. Give either --workers or --scheduler.")
    require_fitting_size(design.output.format, design.output.frame_size)
    require_writable(folder / CATALOG)
    packs.ensure(packs.HUMAN_HAND, progress)
    frames, study_warnings = _checked_jobs(project, design, folder, progress)
    jobs = list(frames)
    if design.output.match_luminance is True:
        jobs = _matched(jobs)
        frames = dict(zip(jobs, frames.values(), strict=True))
    records = {job: job.finished() for job in jobs}
    kept = {job for job, record in records.items() if record and record["measures"]["frames"] == frames[job]}
    waiting = [job for job in jobs if job not in kept]
    notices = study_warnings + _notices(records, waiting)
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
    replace(sources, takes=design.takes).write(folder)
    projects = [project] if project else map(storage.load, design.takes.values())
    rows = write_reports(folder, design, done, [TakeFacts.of(each) for each in projects])
    warned = Counter(warning for _, record in done for warning in (*record["warnings"], *record["doubts"]))
    for warning in design.output.warnings:  # these hold for every stimulus, whatever its record says
        warned[warning] = len(done)
    notices += mixture_warnings(record for _, record in done)
    doubts = [f"{count} of {len(done)} stimuli: {text}" for text, count in warned.items()]
    return Catalog(rows, len(waiting), notices + doubts)


def _checked_jobs(
    project: Project | None, design: Design, folder: Path, progress: Progress
) -> tuple[dict[Job, int], list[str]]:
    """Each job with its number of frames, and what is doubtful about a study as a whole."""
    if project and design.takes:
        raise InputError("The design names its own projects under [takes]. Render it without a project.")
    if not (project or design.takes):
        raise InputError("The design has no [takes]. Name the project before it, or list the projects under [takes].")
    frames = {}
    if project:
        for job in counted(jobs_of(project, design, folder), "Checking the design", progress):
            try:
                frames[job] = _checked(job)
            except InputError as error:
                raise InputError(f"Nothing was rendered. {error}") from error
        return frames, []
    plan = Plan.of(design, progress)
    faults = dict(plan.faults)
    for job in counted(plan.jobs(folder), "Checking the design", progress):
        try:
            frames[job] = _checked(job)
        except InputError as error:
            faults.setdefault(job.level(TAKE), str(error))
    if faults:
        raise refusal(faults, len(design.takes))
    return frames, plan.warnings


def _notices(finished: dict[Job, Record | None], waiting: list[Job]) -> list[str]:
    """What a lab in the middle of a study must be told about the stimuli that it had."""
    redone = set(waiting)
    kept = [record for job, record in finished.items() if record and job not in redone]
    replaced = [job.earlier_record() for job in waiting if not finished[job]]
    notices = release_warnings(kept, list(filter(None, replaced)))
    retimed = sum(finished[job] is not None for job in waiting)
    if retimed:
        notices.append(
            f"{retimed} of the stimuli were rendered again although the project and the design are the same, "
            f"because {Release.running()} gives them another number of frames."
        )
    return notices


def jobs_of(project: Project, design: Design, folder: Path) -> list[Job]:
    take = TakeFingerprints.of(project)
    content = storage.to_bytes(shown_part(project), folder)
    recipes = dict.fromkeys(with_skin_named(project, recipe) for recipe in design.recipes)
    skin = project.hands[0].skin
    later = hashlib.sha256(skin.markings.tobytes()).hexdigest() if skin and project.from_format_1 else ""
    usual = usual_skin(project)
    return [Job(content, take, recipe, design.output, folder, usual_skin=usual, later_skin=later) for recipe in recipes]


def _checked(job: Job) -> int:
    """The stimulus's number of frames, after everything that can fail before drawing has had its chance to."""
    try:
        stimulus = _quick_to_check(job).stimulus()
        if job.recipe.shows_footage and stimulus.base.footage:
            stimulus.base.footage.open(cache_mb=0).close()
    except InputError as error:
        levels = ", ".join(f"{name} = {as_text(value)}" for name, value in job.recipe.changes.items())
        raise InputError(f"With {levels or 'no change'}: {error}") from error
    return len(stimulus.times)


def _quick_to_check(job: Job) -> Job:
    """A study does not keep a fitted grip until it draws, so the slow fit is left out where nothing rests on it."""
    recipe = job.recipe
    moves_as_recorded = recipe == recipe.only("Appearance", "Time", "View")
    if job.study and moves_as_recorded and READABLE not in (recipe.cut, recipe.still):
        return replace(job, recipe=replace(recipe, contact="off"))
    return job


def _matched(jobs: list[Job]) -> list[Job]:
    level = _first_luminance(jobs[0])
    return [replace(job, output=replace(job.output, match_luminance=level), matched_to=jobs[0].name) for job in jobs]


def _first_luminance(first: Job) -> float:
    """A level that was found before stays, or another look or graphics card would render everything again."""
    # Nor must the correction of a study's first take render the others again.
    record = first.earlier_record() if first.study else first.finished()
    if record and record.get("matched_to", first.name) == first.name:
        return float(record["render"]["match_luminance"])
    with StimulusFrames(first.stimulus(), first.output.optics) as shown_frames, first.drawings() as drawings:
        mean = np.mean([luminance(picture).mean() for picture in luminance_samples(shown_frames, drawings)])
    return max(round(float(mean), 4), 0.005)


def _require_room(folder: Path, jobs: list[Job], frames: dict[Job, int]) -> None:
    needed = 0.0
    for job in jobs:
        width, height = job.output.frame_size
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

    groups = sharing_groups(jobs)
    if groups:
        prepare_drawing(min(workers, len(groups)))
    with ThreadPoolExecutor(workers, thread_name_prefix="catalog") as pool:
        futures = [pool.submit(render_group, group, tick) for group in groups]
        try:
            while (outcome := wait(futures, timeout=0.1, return_when=FIRST_EXCEPTION)).not_done:
                for future in outcome.done:
                    future.result()
                progress("Rendering stimuli", len(ticks), frames)
            for group, future in zip(groups, futures, strict=True):
                yield from zip(group, future.result(), strict=True)
            progress("Rendering stimuli", frames, max(frames, 1))
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _on_cluster(jobs: list[Job], address: str, progress: Progress) -> Iterator[tuple[Job, Record]]:
    client = connect(address)
    from handanim.stimuli.catalog.dask_workers import ready_to_draw

    with client, ready_to_draw(client):
        groups = sharing_groups(jobs)
        futures = [client.submit(render_group, group, pure=False) for group in groups]
        for index, (group, future) in enumerate(zip(groups, futures, strict=True)):
            while not future.done():
                progress("Rendering on the cluster", index, len(groups))
                time.sleep(0.1)
            records = future.result()
            if group[0].finished() is None:
                raise SetupError(
                    f"The cluster's workers do not share {group[0].folder} with this computer. Choose a shared folder."
                )
            yield from zip(group, records, strict=True)
