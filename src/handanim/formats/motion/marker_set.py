"""Named points over time, as any motion file holds them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal
from unicodedata import normalize

import numpy as np

from handanim.core.arrays import Floats, Ints, present
from handanim.core.errors import InputError, printable
from handanim.formats.motion.clock import Clock, filled_column, is_certainly_timed, read_clock, unused_clock_warnings
from handanim.formats.tables.table import Table, from_cell, require_size

MOST_MARKERS = 1000
# The last two are Anipose's and Caliscope's.
_FRAME_COLUMNS = ("frame", *(f"frame_{word}" for word in ("number", "index", "idx", "id", "no")), "fnum", "sync_index")
_ROUNDED_TIME_S = 0.006  # just over the error of a time that is printed with two decimals
_SAME_RATE = 0.02  # as a fraction

System = Literal["optical", "tracker"]
"""Optical motion capture follows markers on the skin; a tracker finds joints in pictures."""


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
    system: System | None = None
    """What measured the points, if the format tells."""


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
    frames = np.arange(len(points), dtype=float)
    if frame_column:
        frames = np.round(filled_column(table, frame_column))
    clock = _usable_clock(table, frames)
    times = clock.seconds if clock else None
    warnings = list(clock.warnings) if clock else unused_clock_warnings(table)
    if table.gaps and not frame_column and not clock:  # to pass over them would move all later frames in time
        frames += np.searchsorted(table.gaps, frames, side="right")
        warnings.append(f"There is no frame or time column, so {len(table.gaps)} empty row(s) count as lost frames.")
    if not np.isnan(rate):
        if not 0 < rate < 1e6:
            raise InputError(f"{table.path} states a rate of {rate:g} Hz. Correct its header.")
        counted = (frames - frames.min()) / rate + (0.0 if times is None else times.min())
        if times is None or np.abs(counted - times).max() < max(0.5 / rate, _ROUNDED_TIME_S):
            times = counted
        elif abs(np.ptp(counted) - np.ptp(times)) > _SAME_RATE * np.ptp(times):
            warnings.append(f"The header's rate of {rate:g} Hz does not match the time column. The column was used.")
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


def _usable_clock(table: Table, frames: Floats) -> Clock | None:
    clock = read_clock(table)
    if clock is None or is_certainly_timed(table):
        return clock
    return clock if (np.diff(clock.seconds[np.argsort(frames, kind="stable")]) > 0).all() else None


def from_named_rows(table: Table, name_column: str, points: Floats, unit: str | None) -> MarkerSet:
    """From (rows, 3) points of a table that has a row for each marker in each frame."""
    frame_column = table.first_of(_FRAME_COLUMNS)
    clock = None if frame_column else read_clock(table)
    if frame_column:
        moments = filled_column(table, frame_column)
    elif clock:
        moments = clock.seconds
    else:
        raise InputError(f"{table.path} has a row for each {name_column}, but no frame or time column. Add one.")
    _, firsts, frames = np.unique(moments, return_index=True, return_inverse=True)
    labels = _in_one_spelling(_labels(table, name_column, frames.tolist()), frames.tolist())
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


def _labels(table: Table, name_column: str, frames: list[int]) -> list[str]:
    """Where a name comes twice in a frame, another column may say whose it is, as FreeMoCap's `model` does."""
    labels = table.cells(name_column)
    owner_column = table.first_of(("handedness", "hand", "side", "model"))
    if owner_column is None or len(set(zip(labels, frames, strict=True))) == len(labels):
        return labels
    return [f"{owner} {label}" for owner, label in zip(table.cells(owner_column), labels, strict=True)]


def _in_one_spelling(labels: Sequence[str], frames: list[int]) -> Sequence[str]:
    """Names that differ only in case or in how accents are stored are one marker's, unless a frame has both."""
    folded = {label: normalize("NFKC", label).casefold() for label in dict.fromkeys(labels)}
    first = {key: label for label, key in reversed(folded.items())}
    merged = [first[folded[label]] for label in labels]
    return merged if len(set(zip(merged, frames, strict=True))) == len(labels) else labels


def with_shortfalls(markers: MarkerSet, stated_frames: float) -> MarkerSet:
    """With a warning if the file holds less than its header says."""
    if len(markers.frames) < stated_frames:
        warning = f"The header states {stated_frames:.0f} frames, but the file ends after {len(markers.frames)}."
        return replace(markers, warnings=(*markers.warnings, warning))
    return markers
