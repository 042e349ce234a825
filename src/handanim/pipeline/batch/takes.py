"""The takes in a batch's folder: those of one recording, and those that earlier runs left."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from handanim.core.errors import InputError
from handanim.core.files import PathLike, require_writable
from handanim.core.progress import Progress, counted, silent
from handanim.pipeline.batch.grouping import natural_order
from handanim.pipeline.batch.ledger import Entry
from handanim.pipeline.batch.picture import write_picture
from handanim.pipeline.batch.review import Take, reviewed
from handanim.pipeline.batch.sheet import TABLE, Batch, write_sheet
from handanim.pipeline.batch.splitting import split_by_grasp
from handanim.project.document import Project
from handanim.project.file import storage


@dataclass
class Findings:
    takes: list[Take] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    made: int = 0


def split(project: Project | PathLike, folder: PathLike, *, name: str = "", progress: Progress = silent) -> Batch:
    """Write a take for each grasp of a recording, with a sheet of the takes and a study design of the good ones.

    A take that you have changed since an earlier run is kept as it is.

    Args:
        project: A project, or its file.
        folder: Where the takes go. Those of other recordings may be there already.
        name: How the takes' names begin. By default it is the name of the project's file, or else "take".
    """
    if not isinstance(project, Project):
        name = name or Path(project).stem
        project = storage.load(project)
    name = name or "take"
    if Path(name).name != name or name.startswith("."):
        raise InputError(f"'{name}' cannot begin a file's name. Leave out slashes, and any dot at its start.")
    folder = Path(folder).resolve()
    require_writable(folder / TABLE)
    first = entry_of(folder, f"{name}-grasp1")
    if first.origin.get("movies", _movie_prints(project)) != _movie_prints(project):
        raise InputError(f"{first.path} is from another recording of the same name. Choose another name or folder.")
    found = takes_by_grasp(project, name, folder, progress)
    return finish(folder, found, {name}, progress)


def entry_of(folder: Path, name: str) -> Entry:
    return Entry(folder / f"{name}{storage.SUFFIX}")


def takes_by_grasp(project: Project, name: str, folder: Path, progress: Progress) -> Findings:
    pieces, warnings = split_by_grasp(project, name)
    found = Findings(warnings=warnings)
    for number, piece in counted(list(pieces.items()), "Cutting takes", progress):
        entry = entry_of(folder, f"{name}-grasp{number}")
        content = storage.to_bytes(piece, folder)
        origin = {"recording": name, "movies": _movie_prints(project), "inputs": storage.digest(piece), "grasp": number}
        before = entry.origin
        if entry.write(content, origin) and before != origin:
            found.made += 1
            if before:
                found.warnings.append(f"{entry.path.name} was cut again, because its recording has changed.")
        found.takes.append(take_in(entry, origin["inputs"]))
    return found


def _movie_prints(project: Project) -> list[str]:
    return sorted(project.footage.fingerprints) if project.footage else []


def take_in(entry: Entry, inputs: object = None) -> Take:
    """As its file now is. `inputs` is what it would be made from today."""
    name = entry.path.stem
    try:
        project = storage.load(entry.path)
    except InputError as error:
        return Take(name, reasons=[f"{error} Delete it to have it made again."])
    take = reviewed(name, entry.path, project)
    if entry.is_users:
        remedy = "It was kept; delete it to have it made again."
        if not entry.origin:
            take.reasons.append(f"This project was in the folder already, and may show another take. {remedy}")
        elif inputs and entry.origin.get("inputs") != inputs:
            take.reasons.append(f"You changed this project, and what it was made from has changed too. {remedy}")
        else:
            take.notes.insert(0, "You changed this project, so it was kept as it is.")
    if project.footage:
        try:
            write_picture(project, entry.picture)
            take.picture = entry.picture
        except InputError as error:
            take.reasons.append(str(error))
    return take


def finish(folder: Path, found: Findings, recordings: Collection[str], progress: Progress) -> Batch:
    """The sheet also lists what earlier runs made from other `recordings` than this run's."""
    listed = {take.name for take in found.takes}
    entries = [Entry(path) for path in sorted(folder.glob(f"*{storage.SUFFIX}")) if path.stem not in listed]
    origins = {entry: entry.origin for entry in entries if entry.origin}
    were_split = {origin.get("recording") for origin in origins.values() if "grasp" in origin}
    takes = list(found.takes)
    warnings = list(found.warnings)
    for entry, origin in counted(list(origins.items()), "Checking earlier takes", progress):
        if origin.get("recording") in recordings:
            if "grasp" in origin:
                warnings.append(f"{entry.path.name} is from an earlier split, and is left out of the sheet.")
        elif "grasp" in origin or origin.get("recording") not in were_split:
            takes.append(take_in(entry))
    takes.sort(key=lambda take: natural_order(take.name))
    return write_sheet(folder, takes, found.made, warnings)
