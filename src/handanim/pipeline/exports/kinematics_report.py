"""Writing analyses as tables and figures."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from handanim.core.errors import InputError
from handanim.core.files import PathLike, atomic_write
from handanim.formats.tables.table import write_table
from handanim.kinematics.analysis import Analysis
from handanim.project.depth import DEPTH_COLUMN, ESTIMATED

FIGURES = {".svg": "Figure (SVG)", ".png": "Figure (PNG)", ".pdf": "Figure (PDF)"}
REPORTS = {".csv": "Table of movements", ".json": "All figures", **FIGURES}


def summary_of(analyses: Sequence[Analysis]) -> dict[str, Any]:
    return analyses[0].summary() if len(analyses) == 1 else {"takes": [each.summary() for each in analyses]}


def save_report(analyses: Analysis | Sequence[Analysis], path: PathLike) -> None:
    """Write analyses as a table, as JSON or as a figure.

    Args:
        analyses: What `analyse` returned, for one take or for several.
        path: A .csv for the movements, a .json for all figures, or a .svg, .png or .pdf for the plots. A name without
            an ending is a folder, which gets the tables, the JSON and the plots.
    """
    analyses = [analyses] if isinstance(analyses, Analysis) else analyses
    path = Path(path)
    suffix = path.suffix.lower()
    if not suffix or path.is_dir():
        for name in ("movements.csv", "summary.json", "figure.svg", "figure.png"):
            save_report(analyses, path / name)
        _write_rows(path / "samples.csv", (row for each in analyses for row in _samples(each)))
    elif suffix == ".csv":
        rows = (
            {"take": each.name, "marker": each.marker, **row, **_depth(each)}
            for each in analyses
            for row in each.movements
        )
        _write_rows(path, rows)
    elif suffix == ".json":
        with atomic_write(path) as temporary:
            temporary.write_text(json.dumps(summary_of(analyses), indent=1) + "\n", encoding="utf-8")
    elif suffix in FIGURES:
        from handanim.kinematics.figures import save_figure

        save_figure(analyses, path)
    else:
        raise InputError(f"{path} has no ending that a report can have. Use {', '.join(REPORTS)}, or a folder.")


def _depth(analysis: Analysis) -> dict[str, str]:
    return {DEPTH_COLUMN: ESTIMATED} if analysis.depth_is_estimated else {}


def _samples(analysis: Analysis) -> Iterable[dict[str, Any]]:
    path = analysis.path
    columns = {"time": analysis.times, **analysis.series}
    columns |= {f"raw_{axis}_mm": values for axis, values in zip("xyz", path.raw.T, strict=True)}
    flags = np.select([path.bridged, path.occluded], ["bridged", "missing"], "measured")
    for flag, values in zip(flags.tolist(), np.round(list(columns.values()), 6).T.tolist(), strict=True):
        cells = (None if np.isnan(value) else value for value in values)
        yield {"take": analysis.name, "sample": flag, **dict(zip(columns, cells, strict=True)), **_depth(analysis)}


def _write_rows(path: Path, rows: Iterable[dict[str, Any]]) -> None:
    rows = list(rows)
    columns = list(dict.fromkeys(["take", *(name for row in rows for name in row)]))
    write_table(path, [columns, *([row.get(name) for name in columns] for row in rows)])
