"""Reconstructing a folder of takes: checked first, resumable, and past any take that fails."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from handanim.calib.stored import CameraChoice, as_names
from handanim.capture.source import LAYOUTS, fingerprint
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike, remove_litter, require_writable
from handanim.core.progress import Progress, counted, silent
from handanim.core.rates import check_rate
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.formats.models.actor_file import read_actor
from handanim.pipeline.batch.grouping import Recording, group_movies
from handanim.pipeline.batch.jobs import Job, run_here, run_on_cluster
from handanim.pipeline.batch.ledger import RECORDS, Entry
from handanim.pipeline.batch.review import Take, mark_odd_ones
from handanim.pipeline.batch.sheet import TABLE, Batch
from handanim.pipeline.batch.takes import Findings, entry_of, finish, take_in, takes_by_grasp
from handanim.pipeline.reconstruction.reconstruct import parsed_hands
from handanim.pipeline.reconstruction.rig_setup import MovieOptions
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.project.file import storage


def reconstruct_folder(
    movies: PathLike,
    calibration: PathLike | None,
    folder: PathLike,
    *,
    actor: PathLike | None = None,
    cameras: CameraChoice = None,
    hand: str | None = None,
    unit: str | None = None,
    palm_length: float | None = None,
    field_of_view: float | None = None,
    hand_only: bool = False,
    split: bool = False,
    scheduler: str | None = None,
    progress: Progress = silent,
    **options: Unpack[MovieOptions],
) -> Batch:
    """Reconstruct each take in a folder, and write a sheet of the takes and a study design of the good ones.

    A take that fails stops no other. A second run redoes only what failed or changed, and never replaces a project
    that you have changed.

    Args:
        movies: The folder of movies. Their names and subfolders say which take and camera each belongs to.
        calibration: The cameras' file. With None, each movie is a take of one uncalibrated camera.
        folder: Where the projects and the sheet go.
        actor: A file that `export` wrote with the ending `.actor`. Every take then has that hand.
        cameras: Which of the calibration's cameras to use, by name or number. By default, all that have movies.
        hand: `left`, `right` or `both`. By default it is one hand, whose side is inferred in each take.
        unit: The calibration's length unit: `mm`, `cm` or `m`. By default it is inferred from the hand.
        palm_length: The actor's wrist to middle knuckle in mm, which sets the scale if the unit is unknown.
        field_of_view: Of an uncalibrated camera, in degrees along the picture's longer side.
        hand_only: Do not look for objects, fit the hand's outline or record its skin, which is quicker.
        split: Make a take of each grasp, as the function `split` does.
        scheduler: The address of a Dask cluster that sees the movies, calibration and actor at the same paths.
        options: How to read the movies, as for `reconstruct`.
    """
    folder = Path(folder).resolve()
    settings: dict[str, Any] = {
        "calibration": Path(calibration).resolve() if calibration else None,
        "actor": Path(actor).resolve() if actor else None,
        "cameras": None if cameras is None else as_names(cameras),
        "hand": hand,
        "unit": unit,
        "palm_length": palm_length,
        "field_of_view": field_of_view,
        "hand_only": hand_only,
        **options,
    }
    _check(settings, options)
    require_writable(folder / TABLE)
    grouping = group_movies(Path(movies), settings["calibration"], cameras, options.get("layout"))
    remove_litter(folder / RECORDS)
    jobs = [Job(each, _settings_for(each, settings), folder) for each in grouping.recordings]
    failures = {job: job.recording.problem for job in jobs if job.recording.problem}
    inputs = {}
    waiting = []
    for job in counted([job for job in jobs if job not in failures], "Checking the takes", progress):
        entry = entry_of(folder, job.recording.name)
        try:
            inputs[job] = job.inputs()
            if not entry.is_users and entry.origin.get("inputs") != inputs[job]:
                _require_same_take(entry, job.recording)
                waiting.append(job)
        except InputError as error:
            failures[job] = str(error)

    found = Findings(warnings=grouping.warnings)
    outcomes = run_on_cluster(waiting, scheduler, progress) if scheduler and waiting else run_here(waiting, progress)
    for job, outcome in outcomes:
        name = job.recording.name
        if isinstance(outcome, str):
            failures[job] = outcome
            continue
        entry = entry_of(folder, name)
        was_there = entry.path.exists()
        if entry.write(outcome, {"recording": name, "inputs": inputs[job]}):
            found.made += 1
            if was_there:
                found.warnings.append(f"{entry.path.name} was made again, because its movies or settings have changed.")

    for job in counted(jobs, "Making the sheet", progress):
        if job in failures:
            shown = " | ".join(map(grouping.shown, job.recording.movies))
            found.takes.append(Take(job.recording.name, reasons=[failures[job]], figures={"movies": shown}))
        else:
            own = _takes_of(job, inputs[job], split)
            found.takes += own.takes
            found.warnings += own.warnings
    mark_odd_ones(found.takes)
    found.warnings += [] if actor else _palm_warnings(found.takes)
    return finish(folder, found, {job.recording.name for job in jobs}, progress)


def _check(settings: dict[str, Any], options: MovieOptions) -> None:
    """A slip that would fail every take is reported once, and at once."""
    unknown = set(options) - set(MovieOptions.__annotations__)
    if unknown:
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    layout = options.get("layout")
    if layout and layout not in LAYOUTS:
        raise unknown_name("layout", layout, LAYOUTS)
    check_rate(options.get("fps"))
    parsed_hands(settings["hand"])
    ScaleHint(settings["unit"], settings["palm_length"])
    if settings["actor"]:
        read_actor(settings["actor"])
    if settings["calibration"]:
        read_calibration(settings["calibration"])


def _require_same_take(entry: Entry, recording: Recording) -> None:
    """Two sessions may each have a "take1". The project of one must not give way to the other's."""
    footage = storage.load(entry.path).footage if entry.path.exists() else None
    if footage is None or set(footage.fingerprints) & set(map(fingerprint, recording.movies)):
        return
    earlier = [path.resolve() for path in footage.source.paths]
    if not set(earlier) & {path.resolve() for path in recording.movies}:
        raise InputError(
            f"{entry.path} is from other movies, such as {earlier[0]}. Write into another folder, or delete it."
        )


def _settings_for(recording: Recording, settings: dict[str, Any]) -> dict[str, Any]:
    """The cameras are named only where they must be, since a ZED's names would also choose its resolution."""
    if not recording.cameras:
        return settings
    stored = read_calibration(settings["calibration"])
    is_default = stored.in_order and list(recording.cameras) == stored.names and not settings["cameras"]
    return settings | {"cameras": None if is_default else list(recording.cameras)}


def _takes_of(job: Job, inputs: str, split: bool) -> Findings:
    name = job.recording.name
    entry = entry_of(job.folder, name)
    whole = take_in(entry, inputs)
    found = Findings([whole])
    if split and whole.file:
        try:
            found = takes_by_grasp(storage.load(entry.path), name, job.folder, silent)
        except InputError as error:
            found = Findings([replace(whole, reasons=[*whole.reasons, str(error)])])
        else:
            if entry.origin.get("inputs") != inputs:
                for take in found.takes:
                    take.reasons.append(f"It was cut from your {entry.path.name}, which other movies or settings made.")
    for take in found.takes:
        take.reasons += filter(None, [job.recording.doubt])
    return found


def _palm_warnings(takes: list[Take]) -> list[str]:
    palms = [take.figures["palm_mm"] for take in takes if take.file]
    if len(set(palms)) < 2:
        return []
    return [
        f"No actor was given, so each recording measured its own hand: palms are from {min(palms):.1f} to "
        f"{max(palms):.1f} mm. To give all one hand, export the best take as an actor, and run the batch with it."
    ]
