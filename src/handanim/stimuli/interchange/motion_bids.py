"""The kinematics of a catalog's stimuli as a Motion-BIDS data set: a subject for each take, a run for each stimulus."""

import csv
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from handanim.core.files import atomic_write
from handanim.formats.tables.table import as_cell
from handanim.kinematics.events import EVENTS
from handanim.project.depth import DEPTH_COLUMN
from handanim.stimuli.study.match import TAKE
from handanim.stimuli.variations.recipe import FACTORS, as_text

FOLDER = "motion-bids"
_BIDS_VERSION = "1.10.0"
_ENTITIES = "task-grasp_tracksys-handanim"
_MISSING = "n/a"
_COORDINATE = re.compile(r"(?P<point>.+)_(?P<quaternion>q?)(?P<axis>[xyzw])")
_CHANNEL_COLUMNS = ("name", "component", "type", "tracked_point", "units", "reference_frame")
_WORLD = {
    "RotationRule": "right-hand",
    "Description": "The right-handed world frame of the stimulus, which is the calibration's unless a study moved it",
}
_SCAN_COLUMNS = {
    "stimulus": "The movie, relative to the catalog's folder",
    "guessed": "What was guessed and not measured",
    "doubts": "What makes the kinematics doubtful",
    DEPTH_COLUMN: "Whether depth was measured, or estimated from one camera",
}
_README = """The movements that a catalog of stimuli shows, written by handanim.

Each subject is one take: participants.tsv names it. Each run is one stimulus, and its number is its row in
catalog.csv. A subject's scans.tsv gives each run's movie, its factors, and what is guessed or doubtful in it.

These are the positions of a model hand in each rendered frame, after the stimulus's factors were applied. They are
no raw recording. handanim writes this folder again with the catalog, so copy it before you add to it.
"""
Row = Mapping[str, Any]


def write_motion_bids(catalog: Path, rows: Sequence[Row], factors: Sequence[str]) -> None:
    """`rows` are those of catalog.csv."""
    root = catalog / FOLDER
    _remove_runs(root)
    runs_of_take: dict[str, dict[int, Row]] = {}
    for run, row in enumerate(rows, 1):
        runs_of_take.setdefault(row.get(TAKE, ""), {})[run] = row
    subjects = {f"sub-{number:02}": take for number, take in enumerate(runs_of_take, 1)}
    about = {name: FACTORS[name].metadata["about"] for name in factors if name != TAKE}
    about |= {name: text for name, text in _SCAN_COLUMNS.items() if name == "stimulus" or name in rows[0]}
    for subject, take in subjects.items():
        scans = [["filename", *about]]
        for run, row in runs_of_take[take].items():
            stem = f"motion/{subject}_{_ENTITIES}_run-{run:03}"
            _write_run(root / subject / stem, catalog / row["landmarks_file"], row)
            facts = {**row, "stimulus": row["stim_file"]}
            scans.append([f"{stem}_motion.tsv", *(_cell(facts.get(name)) for name in about)])
        _write_tsv(root / subject / f"{subject}_scans.tsv", scans)
    _write_tsv(root / "participants.tsv", [["participant_id", "take"], *([s, _cell(t)] for s, t in subjects.items())])
    _describe(root, about)


def _remove_runs(root: Path) -> None:
    """An earlier design's would pass for this one's. Files that are not ours stay."""
    for path in [*root.glob(f"sub-*/motion/sub-*_{_ENTITIES}_run-*"), *root.glob("sub-*/sub-*_scans.tsv")]:
        path.unlink()
    for folder in [*root.glob("sub-*/motion"), *root.glob("sub-*")]:
        with suppress(OSError):
            folder.rmdir()


def _describe(root: Path, scan_columns: Mapping[str, str]) -> None:
    _write_json(root / "participants.json", {"take": {"Description": "The take's name in the design"}})
    _write_json(root / "scans.json", {name: {"Description": text} for name, text in scan_columns.items()})
    _write_json(root / f"{_ENTITIES}_channels.json", {"reference_frame": {"Levels": {"world": _WORLD}}})
    event_columns = {
        "trial_type": {"Description": f"An event of the grasp: {', '.join(EVENTS)}"},
        "frame": {"Description": "The movie's frame, and the row of motion.tsv, from 0"},
    }
    _write_json(root / "task-grasp_events.json", event_columns)
    description = {
        "Name": "The kinematics of a catalog of grasps",
        "BIDSVersion": _BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "handanim", "Version": version("handanim")}],
    }
    if not (root / "dataset_description.json").exists():  # a lab adds its authors and its licence to these two
        _write_json(root / "dataset_description.json", description)
    if not (root / "README").exists():
        with atomic_write(root / "README") as temporary:
            temporary.write_text(_README, encoding="utf-8")


def _write_run(stem: Path, landmark_table: Path, row: Row) -> None:
    with landmark_table.open(newline="", encoding="utf-8") as file:
        frames = list(csv.DictReader(file))
    channels = [_channel(match) for match in map(_COORDINATE.fullmatch, frames[0]) if match]
    samples = ([frame[channel["name"]] for channel in channels] for frame in frames)
    # The specification wants no header here.
    _write_tsv(Path(f"{stem}_motion.tsv"), ([_MISSING if cell in ("", "nan") else cell for cell in s] for s in samples))
    _write_tsv(Path(f"{stem}_channels.tsv"), [_CHANNEL_COLUMNS, *(channel.values() for channel in channels)])
    _write_json(Path(f"{stem}_motion.json"), _sidecar(row, channels))
    events = sorted((row[f"{name}_frame"], name) for name in EVENTS if row.get(f"{name}_frame") is not None)
    if events:
        lines = ([f"{frame / row['fps']:.6f}", 0, name, frame] for frame, name in events)
        _write_tsv(Path(f"{stem}_events.tsv"), [["onset", "duration", "trial_type", "frame"], *lines])


def _channel(column: re.Match[str]) -> dict[str, str]:
    if column["quaternion"]:
        cells = (column[0], f"quat_{column['axis']}", "ORNT", column["point"], _MISSING, "world")
    else:
        cells = (column[0], column["axis"], "POS", column["point"], "mm", "world")
    return dict(zip(_CHANNEL_COLUMNS, cells, strict=True))


def _sidecar(row: Row, channels: Sequence[Mapping[str, str]]) -> dict[str, Any]:
    kinds = [channel["type"] for channel in channels]
    doubts = [row["doubts"], f"Guessed: {row['guessed']}" if row["guessed"] else ""]
    return {
        "TaskName": "grasp",
        "TaskDescription": f"The movement that {row['stim_file']} shows",
        "TrackingSystemName": "handanim",
        "SoftwareVersions": version("handanim"),
        "SamplingFrequency": row["fps"],
        "SamplingFrequencyEffective": row["fps"],
        "RecordingDuration": row["duration_s"],
        "MissingValues": _MISSING,
        "MotionChannelCount": len(channels),
        "POSChannelCount": kinds.count("POS"),
        "ORNTChannelCount": kinds.count("ORNT"),
        "TrackedPointsCount": len({channel["tracked_point"] for channel in channels}),
        "SubjectArtefactDescription": " ".join(filter(None, doubts)) or _MISSING,
    }


def _cell(value: Any) -> str:
    text = "" if value is None else " ".join(as_text(value).split())
    return as_cell(text) or _MISSING


def _write_tsv(path: Path, lines: Iterable[Iterable[object]]) -> None:
    with atomic_write(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(lines)


def _write_json(path: Path, content: Mapping[str, Any]) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
