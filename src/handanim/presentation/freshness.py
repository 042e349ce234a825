"""Whether stimuli are still what their records, their project and their design say."""

import json
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from handanim.capture.playback import EYES_MIX
from handanim.core.errors import HandanimError
from handanim.core.files import PathLike
from handanim.formats.tables.table import read_table
from handanim.project.depth import DEPTH_NOTE
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.viewpoint import CAMERAS, VIEWPOINTS
from handanim.stimuli.catalog.design import Design, Output, parse_design, read_design
from handanim.stimuli.catalog.design_text import design_tables
from handanim.stimuli.catalog.job import Job, shows_take
from handanim.stimuli.catalog.records import Record, TakeFingerprints, is_as_recorded, read_record
from handanim.stimuli.catalog.releases import Release, mixture_warnings
from handanim.stimuli.catalog.reports import CATALOG
from handanim.stimuli.catalog.sources import Sources, projects_in
from handanim.stimuli.variations.recipe import STOCK_SKIN

_LISTED_FILES = 3
_REMEDY = "Render the catalog again, unless the study is to keep its stimuli."


@dataclass(frozen=True)
class OpenProject:
    """A project in memory, with any unsaved changes. It stands in for the file at `path`."""

    project: Project
    path: Path | None = None
    is_named: bool = True
    """The user means it to be the catalog's, whichever file the catalog names."""
    shows_design: bool = False
    """The user is looking at the design that it carries."""

    @classmethod
    def named(cls, project: Project | PathLike) -> "OpenProject":
        return cls(project) if isinstance(project, Project) else cls(storage.load(project), Path(project).absolute())


@dataclass(frozen=True)
class Freshness:
    warnings: list[str]
    facts: dict[str, Any]
    """For the run's log: what was compared, and where each stimulus came from."""


def check_stimuli(source: Path, opened: OpenProject | None = None) -> Freshness:
    """`source` is a catalog's folder or one movie. What handanim did not render has no records, and is let be."""
    source = source.resolve()
    is_whole = (source / CATALOG).is_file()
    folder = source if is_whole else source.parent.parent
    listed = _listed_records(folder) if is_whole else _own_record(source)
    records = {name: record for name, record in listed.items() if record}
    sources = Sources.read(folder)
    warnings = _file_warnings(folder, listed) + mixture_warnings(records.values())
    if any(EYES_MIX in record.get("warnings", ()) for record in records.values()):
        warnings.append(EYES_MIX)
    if any(record.get("depth_is_estimated") for record in records.values()):
        warnings.append(DEPTH_NOTE)
    compared: list[str] = []
    if records:
        taken = None
        if any("study" in record for record in records.values()):
            compared, doubts = _compare_takes(sources, opened, records)
        else:
            taken, doubts = _project_for(folder, sources, opened, records)
        warnings += doubts
        if taken:
            label = "the open project" if taken is opened else str(taken.path)
            compared.append(label)
            warnings += _take_warnings(taken.project, label, records)
            warnings += _viewpoint_warnings(taken.project, label, records)
        for label, design in _designs(sources, taken, warnings).items():
            compared.append(label)
            warnings += _design_warnings(design, label, folder, records, is_whole)
            warnings += _moved_take_warnings(design, label, sources)
    origins = {name: _origin(record) for name, record in records.items()}
    return Freshness(warnings, {"compared_with": compared, "records": origins})


def _origin(record: Record) -> dict[str, Any]:
    return Release.of(record).as_record() | {name: record.get(name) for name in ("take_fingerprint", "stim_sha256")}


def _listed_records(folder: Path) -> dict[str, Record | None]:
    table = read_table(folder / CATALOG, lambda columns: "stim_file" in columns, "the column stim_file")
    rows = [dict(zip(table.columns, cells, strict=False)) for cells in table.rows]
    return {
        row.get("stim_file", ""): read_record(folder / row["recipe_file"]) for row in rows if row.get("recipe_file")
    }


def _own_record(movie: Path) -> dict[str, Record | None]:
    """A movie may be one of a catalog's."""
    folder = movie.parent.parent
    if movie.parent.name != "stimuli" or not (folder / CATALOG).is_file():
        return {}
    return {name: record for name, record in _listed_records(folder).items() if folder / name == movie}


def _some(names: list[str]) -> str:
    more = len(names) - _LISTED_FILES
    return ", ".join(names[:_LISTED_FILES]) + (f" and {more} more" if more > 0 else "")


def _file_warnings(folder: Path, listed: dict[str, Record | None]) -> list[str]:
    unrecorded = [name for name, record in listed.items() if record is None]
    changed = [name for name, record in listed.items() if record and not is_as_recorded(folder / name, record)]
    warnings = []
    if unrecorded:
        warnings.append(
            f"These stimuli cannot be checked, as their records are missing or damaged: {_some(unrecorded)}."
        )
    if changed:
        warnings.append(f"These files are not the ones that were rendered: {_some(changed)}. Restore or render them.")
    return warnings


def _project_for(
    folder: Path, sources: Sources, opened: OpenProject | None, records: dict[str, Record]
) -> tuple[OpenProject | None, list[str]]:
    """The project to compare with, or why there is none."""
    open_path = opened.path.resolve() if opened and opened.path else None
    if opened and (opened.is_named or (open_path and open_path == sources.project)):
        return opened, []
    if sources.project:
        try:
            return OpenProject(storage.load(sources.project), sources.project), []
        except HandanimError as error:
            return None, [f"The stimuli could not be compared with their project. {error}"]
    for path, project in projects_in(folder.parent):
        if not _stale(project, records):
            return (opened if path.resolve() == open_path else OpenProject(project, path)), []
    if opened and not _stale(opened.project, records):
        return opened, []
    return None, [
        f"The catalog names no project file, and none in {folder.parent} gives these stimuli. "
        "Their project has changed or is elsewhere. Name it when you present, to have it compared."
    ]


def _compare_takes(
    sources: Sources, opened: OpenProject | None, records: dict[str, Record]
) -> tuple[list[str], list[str]]:
    """What a study's stimuli were compared with, and the warnings. Its takes are loaded one at a time."""
    compared = []
    warnings = []
    open_path = opened.path.resolve() if opened and opened.path else None
    if opened and opened.is_named and open_path not in sources.takes.values():
        warnings.append(
            "The catalog is a study, so it was compared with its own takes, and not with the named project."
        )
    takes = [_in_study(record, part) for record in records.values() for part in ("take", "viewpoint_from")]
    for take in dict.fromkeys(filter(None, takes)):
        path = sources.takes.get(take)
        if path is None:
            warnings.append(f"The catalog does not say where the take '{take}' is, so it could not be compared.")
            continue
        try:
            project = opened.project if opened and path == open_path else storage.load(path)
        except HandanimError as error:
            warnings.append(f"The stimuli could not be compared with the take '{take}'. {error}")
            continue
        label = f"the take '{take}' ({'the open project' if path == open_path else path})"
        compared.append(label)
        own = {name: record for name, record in records.items() if _in_study(record, "take") == take}
        seen = {name: record for name, record in records.items() if _in_study(record, "viewpoint_from") == take}
        warnings += _take_warnings(project, label, own) + _viewpoint_warnings(project, label, seen)
    return compared, warnings


def _in_study(record: Record, part: str) -> Any:
    return record.get("study", {}).get(part)


def _stale(project: Project, records: dict[str, Record]) -> list[str]:
    take = TakeFingerprints.of(project)
    return [name for name, record in records.items() if not shows_take(record, take)]


def _take_warnings(project: Project, label: str, records: dict[str, Record]) -> list[str]:
    count = len(_stale(project, records))
    return [f"{count} of {len(records)} stimuli do not show {label} as it is now. {_REMEDY}"] if count else []


def _viewpoint_warnings(project: Project, label: str, records: dict[str, Record]) -> list[str]:
    places = {each.name: [each.eye.tolist(), each.target.tolist()] for each in project.viewpoints}
    changed: Counter[str] = Counter()
    for record in records.values():
        view = record["recipe"].get("view", CAMERAS)
        if view in (*VIEWPOINTS, CAMERAS):
            continue
        if view not in places or record.get("viewpoint", places[view]) != places[view]:  # older records hold no place
            changed[view] += 1
    return [
        f"{count} of {len(records)} stimuli are seen from the viewpoint '{view}', which has since been "
        f"{'moved in' if view in places else 'removed from'} {label}. {_REMEDY}"
        for view, count in changed.items()
    ]


def _designs(sources: Sources, taken: OpenProject | None, warnings: list[str]) -> dict[str, Design]:
    """Those that the stimuli should follow, by a name for each. It adds to `warnings` if one cannot be read."""
    designs = {}
    try:
        if taken and (sources.design_in_project or (taken.shows_design and taken.project.design)):
            home = taken.path or sources.project
            folder = home.parent if home else Path.home()
            designs["the project's design"] = parse_design(design_tables(taken.project), folder)
        if sources.design:
            designs[f"the design {sources.design}"] = read_design(sources.design)
    except HandanimError as error:
        warnings.append(f"The stimuli could not be compared with their design. {error}")
    return designs


def _design_warnings(design: Design, label: str, folder: Path, records: dict[str, Record], is_whole: bool) -> list[str]:
    no_take = TakeFingerprints("", "")  # a stimulus's name comes from its factors and its take's name alone
    skins = {_in_study(record, "take"): record["usual_skin"] for record in records.values() if "usual_skin" in record}
    wanted = set()
    for take in design.takes or [None]:
        for recipe in design.recipes:
            job = Job(b"", no_take, recipe, design.output, folder, usual_skin=skins.get(take, STOCK_SKIN))
            wanted.add(job.files_named(job.name_in(take) if take else job.name)["stim_file"])
    following = {name for name in wanted & records.keys() if _has_output(records[name], design.output)}
    following = {name for name in following if _has_match(records[name], design)}
    faults = []
    if len(following) < len(records):
        faults.append(f"{len(records) - len(following)} of {len(records)} stimuli are not as it asks")
    if is_whole and wanted - following:
        faults.append(f"{len(wanted - following)} that it asks for will not be shown")
    return [f"The stimuli no longer follow {label}: {', and '.join(faults)}. {_REMEDY}"] if faults else []


def _moved_take_warnings(design: Design, label: str, sources: Sources) -> list[str]:
    moved = [name for name, path in design.takes.items() if sources.takes.get(name) not in (None, path.resolve())]
    return [f"In {label}, these takes are now other files: {_some(moved)}. {_REMEDY}"] if moved else []


def _has_match(record: Record, design: Design) -> bool:
    """Compared as text, since True equals 1.0."""
    return json.dumps(_in_study(record, "asked") or {}) == json.dumps(design.match.asked)


def _has_output(record: Record, output: Output) -> bool:
    wanted = json.loads(json.dumps(asdict(output)))
    if output.match_luminance is True:  # the record holds the level that was found
        wanted["match_luminance"] = record["render"].get("match_luminance") or True
    return all(wanted.get(name) == value for name, value in record["render"].items())
