"""The landmark table: a CSV row for each frame, with the 21 landmarks in mm."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.anatomy.landmarks import LANDMARKS
from handanim.core.arrays import Floats, Ints
from handanim.formats.motion.marker_set import MarkerSet
from handanim.formats.motion.marker_table import read_marker_table
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import write_table

_SPELLINGS = {name.replace("_", ""): index for index, name in enumerate(LANDMARKS)}


def landmark_named(name: str) -> int | None:
    """The landmark that has this very name, whatever its case and separators."""
    return _SPELLINGS.get(re.sub(r"[\W_]", "", name.lower()).replace("pinky", "little"))


def as_landmarks(markers: MarkerSet) -> MarkerSet:
    """The 21 landmarks in order. Those that no marker is named after are missing."""
    points = np.full((len(markers.frames), len(LANDMARKS), 3), np.nan)
    for index, name in enumerate(markers.names):
        landmark = landmark_named(name)
        if landmark is not None:
            points[:, landmark] = markers.points[:, index]
    return replace(markers, names=LANDMARKS, points=points)


def read_landmark_table(path: Path) -> MarkerSet:
    return as_landmarks(read_marker_table(Sheet(path)))


def coordinate_columns(points: Floats, prefix: str) -> dict[str, list[str]]:
    """For a second hand's (frames, 21, 3) points in mm."""
    names = (f"{prefix}{name}_{axis}" for name in LANDMARKS for axis in "xyz")
    columns = points.reshape(len(points), -1).T.tolist()
    return {name: [f"{value:.3f}" for value in column] for name, column in zip(names, columns, strict=True)}


def write_landmark_table(
    path: Path, frames: Ints, times: Floats, points: Floats, extra: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Write (frames, 21, 3) points in mm; the `extra` columns follow the coordinates."""
    extra = extra or {}

    def rows() -> Iterator[list[object]]:
        yield ["frame", "time", *(f"{name}_{axis}" for name in LANDMARKS for axis in "xyz"), *extra]
        for row, (frame, time) in enumerate(zip(frames, times, strict=True)):
            cells = ["" if math.isnan(value) else f"{value:.3f}" for value in points[row].ravel().tolist()]
            yield [frame, f"{time:.6f}", *cells, *(column[row] for column in extra.values())]

    write_table(path, rows())
