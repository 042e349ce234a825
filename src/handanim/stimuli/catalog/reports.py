"""A catalog's tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from handanim.core.files import atomic_write
from handanim.formats.tables.table import write_table
from handanim.observer.recognition import Prediction
from handanim.project.depth import DEPTH_COLUMN, ESTIMATED
from handanim.stimuli.catalog.contact_sheet import write_sheet
from handanim.stimuli.catalog.design import Design
from handanim.stimuli.catalog.job import Job
from handanim.stimuli.catalog.records import Record
from handanim.stimuli.catalog.releases import Release
from handanim.stimuli.interchange.motion_bids import write_motion_bids
from handanim.stimuli.interchange.psychopy_files import write_psychopy_files
from handanim.stimuli.report.confounds import compare, confound_table
from handanim.stimuli.report.methods import methods_paragraph
from handanim.stimuli.report.take_facts import TakeFacts
from handanim.stimuli.variations.recipe import as_text, names_file

CATALOG = "catalog.csv"
SHEET = "index.html"
OBSERVER = "observer.csv"
CONFOUNDS = "confounds.csv"
METHODS = "methods.txt"


def write_reports(
    folder: Path, design: Design, done: Sequence[tuple[Job, Record]], takes: Sequence[TakeFacts]
) -> list[dict[str, Any]]:
    predictions = [job.stimulus().prediction() if design.observed else None for job, _ in done]
    rows = [_row(design, *made, prediction) for made, prediction in zip(done, predictions, strict=True)]
    estimated = [record.get("depth_is_estimated", False) for _, record in done]
    if any(estimated):
        for row, is_estimated in zip(rows, estimated, strict=True):
            row[DEPTH_COLUMN] = ESTIMATED if is_estimated else "measured"
    if design.observed:
        _write_errors(folder / OBSERVER, rows, list(filter(None, predictions)))
    else:
        (folder / OBSERVER).unlink(missing_ok=True)  # an earlier run's would no longer match
    comparisons = compare(rows, design.columns)
    write_table(folder / CONFOUNDS, confound_table(comparisons))
    records = [record for _, record in done]
    releases = list(dict.fromkeys(f"handanim {Release.of(record).version}" for record in records))
    methods = methods_paragraph(takes, rows, records, design.columns, releases)
    with atomic_write(folder / METHODS) as temporary:
        temporary.write_text(methods + "\n", encoding="utf-8")
    synthetic = any(take.is_synthetic for take in takes)
    write_sheet(folder / SHEET, design, rows, predictions, synthetic, comparisons, methods)
    write_psychopy_files(folder, rows, design.columns)
    write_motion_bids(folder, rows, design.columns)
    _write_table(folder / CATALOG, rows, list(dict.fromkeys(name for row in rows for name in row)))
    return rows


def _row(design: Design, job: Job, record: Record, prediction: Prediction | None) -> dict[str, Any]:
    files = job.files
    row: dict[str, Any] = {column: files.pop(column) for column in ("stim_file", "landmarks_file")}
    for name in design.columns:
        level = job.level(name)
        row[name] = Path(level).name if names_file(name, level) else level
    measures = record["measures"] | {"size_on_screen": record["measures"].get("size_on_screen")}  # older ones lack it
    row |= {name: round(value, 5) if isinstance(value, float) else value for name, value in measures.items()}
    if job.study:
        row |= job.study.columns
    if prediction:
        row |= _readability(prediction, job.output.fps)
    doubts = {name: " ".join(record[name]) for name in ("guessed", "doubts", "warnings")}
    return row | {"layout": job.output.layout} | doubts | files


def _readability(prediction: Prediction, fps: float) -> dict[str, Any]:
    time = prediction.readable_time
    return {
        "readable_s": None if time is None else round(time, 5),
        "readable_frame": None if time is None else round(time * fps),
        "unfamiliar": prediction.unfamiliar,
    }


def _write_errors(path: Path, rows: Sequence[dict[str, Any]], predictions: Sequence[Prediction]) -> None:
    columns = ["stim_file", "frame", "time_s", "error_mm", "novelty"]
    lines = [
        dict(zip(columns, (row["stim_file"], frame, *values), strict=True))
        for row, summary in zip(rows, map(Prediction.summary, predictions), strict=True)
        for frame, values in enumerate(zip(summary["times_s"], summary["errors_mm"], summary["novelty"], strict=True))
    ]
    _write_table(path, lines, columns)


def _write_table(path: Path, rows: Sequence[dict[str, Any]], columns: list[str]) -> None:
    def cell(value: Any) -> str:
        return "" if value is None else as_text(value)

    write_table(path, [columns, *([cell(row.get(name)) for name in columns] for row in rows)])
