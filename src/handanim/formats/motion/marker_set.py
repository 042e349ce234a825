"""Named points over time, as any motion file holds them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from unicodedata import normalize

import numpy as np

from handanim.core.arrays import Floats, Ints, present
from handanim.core.errors import InputError, printable
from handanim.formats.tables.table import Table, from_cell, require_size

MOST_MARKERS = 1000
# The last two are Anipose's and Caliscope's.
_FRAME_COLUMNS = ("frame", *(f"frame_{word}" for word in ("number", "index", "idx", "id", "no")), "fnum", "sync_index")
_SECONDS_PER_UNIT = {
    **dict.fromkeys(("time", "time_s", "time_sec", "time_seconds", "t_s", "seconds"), 1.0),
    **dict.fromkeys(("time_ms", "t_ms"), 1e-3),
}
_ROUNDED_TIME_S = 0.006  # just over the error of a time that is printed with two decimals


@dataclass(frozen=True, eq=False)
class MarkerSet:
    names: tuple[str, ...]
    frames: Ints
    times: Floats | None
    """Seconds; None if the file states neither times nor a rate."""
    points: Floats
    """(frames, markers, 3), NaN where missing."""
    unit: str | None = None
    """As the file states it. The points are left in it."""
    warnings: tuple[str, ...] = ()


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """Number the names that are empty or come twice."""
    names = [printable(name) for name in names]
    return tuple(
        name if name and name not in names[:index] else f"{name or 'marker'} {index + 1}"
        for index, name in enumerate(names)
    )


def require_markers(path: Path, count: int) -> None:
    if not 0 < count <= MOST_MARKERS:
        raise InputError(f"{path} has {count:,} markers; from 1 to {MOST_MARKERS:,} can be read.")


def read_points(table: Table, columns: Sequence[Sequence[int]]) -> Floats:
    """(rows, markers, axes) from each marker's columns. One empty cell makes the whole point missing."""
    if not table.rows:
        raise InputError(f"{table.path} has a header but no rows. Export it again.")
    require_markers(table.path, len(columns))
    points = np.array([[table.numbers(column) for column in marker] for marker in columns]).transpose(2, 0, 1)
    return np.where(present(points)[..., None], points, np.nan)


def from_rows(table: Table, names: Sequence[str], points: Floats, unit: str | None, rate: float = np.nan) -> MarkerSet:
    """Add the table's frame numbers and times, and sort by them. A stated `rate` beats a column of rounded times."""
    frame_column = table.first_of(_FRAME_COLUMNS)
    time_column = table.first_of(_SECONDS_PER_UNIT)
    frames = np.arange(len(points), dtype=float)
    warnings = []
    if frame_column:
        frames = np.round(_filled(table, frame_column))
    elif table.gaps and not time_column:  # to pass over them would move all later frames in time
        frames += np.searchsorted(table.gaps, frames, side="right")
        warnings.append(f"There is no frame or time column, so {len(table.gaps)} empty row(s) count as lost frames.")
    times = _filled(table, time_column) * _SECONDS_PER_UNIT[time_column] if time_column else None
    if not np.isnan(rate):
        if not 0 < rate < 1e6:
            raise InputError(f"{table.path} states a rate of {rate:g} Hz. Correct its header.")
        counted = (frames - frames.min()) / rate + (0.0 if times is None else times.min())
        times = counted if times is None or np.abs(counted - times).max() < max(0.5 / rate, _ROUNDED_TIME_S) else times
    order = np.argsort(frames, kind="stable")
    for name, values in (("frame", frames), ("time", times)):
        if values is None:
            continue
        stuck = np.flatnonzero(np.diff(values[order]) <= 0)
        if len(stuck):
            raise InputError(
                f"{table.path}, line {table.lines[order[stuck[0] + 1]]}: the {name} does not increase. "
                "The table must hold one take, with one row for each frame."
            )
    ordered_times = None if times is None else times[order]
    typed = distinct([from_cell(name) for name in names])
    return MarkerSet(typed, frames[order].astype(int), ordered_times, points[order], unit, tuple(warnings))


def from_named_rows(table: Table, name_column: str, points: Floats, unit: str | None) -> MarkerSet:
    """From (rows, 3) points of a table that has a row for each marker in each frame."""
    clock = table.first_of([*_FRAME_COLUMNS, *_SECONDS_PER_UNIT])
    if clock is None:
        raise InputError(f"{table.path} has a row for each {name_column}, but no frame or time column. Add one.")
    _, firsts, frames = np.unique(_filled(table, clock), return_index=True, return_inverse=True)
    labels = _in_one_spelling(table.cells(name_column), frames.tolist())
    names = {name: index for index, name in enumerate(dict.fromkeys(labels))}
    require_markers(table.path, len(names))
    require_size(table.path, len(firsts), 3 * len(names))
    slots: Ints = frames * len(names) + np.array([names[label] for label in labels])
    again = np.setdiff1d(np.arange(len(slots)), np.unique(slots, return_index=True)[1])
    if len(again):
        raise InputError(
            f"{table.path}, line {table.lines[again[0]]}: '{labels[again[0]][:40]}' comes twice in one frame. "
            "The table must hold one take, and each marker a name of its own."
        )
    spread = np.full((len(firsts) * len(names), 3), np.nan)
    spread[slots] = points
    by_frame = replace(
        table, rows=[table.rows[row] for row in firsts], lines=[table.lines[row] for row in firsts], gaps=()
    )
    return from_rows(by_frame, list(names), spread.reshape(len(firsts), -1, 3), unit)


def _in_one_spelling(labels: Sequence[str], frames: list[int]) -> Sequence[str]:
    """Names that differ only in case or in how accents are stored are one marker's, unless a frame has both."""
    folded = {label: normalize("NFKC", label).casefold() for label in dict.fromkeys(labels)}
    first = {key: label for label, key in reversed(folded.items())}
    merged = [first[folded[label]] for label in labels]
    return merged if len(set(zip(merged, frames, strict=True))) == len(labels) else labels


def with_shortfalls(markers: MarkerSet, stated_frames: float) -> MarkerSet:
    """With warnings if the file holds less than its header says."""
    warnings = list(markers.warnings)
    empty = int(np.sum(~present(markers.points).any(axis=0)))
    if len(markers.frames) < stated_frames:
        warnings.append(f"The header states {stated_frames:.0f} frames, but the file ends after {len(markers.frames)}.")
    if empty:
        warnings.append(f"{empty} of the {len(markers.names)} markers have no data.")
    return replace(markers, warnings=tuple(warnings))


def _filled(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    bad = np.flatnonzero(~(np.abs(values) < 1e15))
    if len(bad):
        raise InputError(
            f"{table.path}, line {table.lines[bad[0]]} has no usable {column}. Fill it in or remove the row."
        )
    return values
