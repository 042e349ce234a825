"""TRC, as Motion Analysis and OpenSim write it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.core.units import unit_named
from handanim.formats.marker_set import MarkerSet, from_rows, read_points, shortfalls
from handanim.formats.table import Sheet


def read_trc(sheet: Sheet) -> MarkerSet:
    keys, labels = sheet.find("data_rate", "datarate"), sheet.find("frame")
    if keys is None or labels is None:
        raise InputError(f"{sheet.path} is no TRC file: it lacks the row DataRate or Frame#. Export it again.")
    stated = dict(zip((key.lower() for key in sheet.row(keys)), sheet.row(sheet.after(keys)), strict=False))
    rate, frames = (sheet.number(stated.get(key, ""), sheet.after(keys), key) for key in ("datarate", "numframes"))
    names = [name for name in sheet.row(labels)[2:] if name]
    columns = [[f"{axis}{index + 1}" for axis in "xyz"] for index in range(len(names))]
    table = sheet.body(labels, ["frame", "time", *(column for marker in columns for column in marker)])
    unit = unit_named(stated.get("units", ""))
    markers = from_rows(table, names, read_points(table, columns), unit, None if np.isnan(rate) else rate)
    return replace(markers, warnings=shortfalls(markers, frames))


def write_trc(path: Path, names: Sequence[str], fps: float, points: Floats) -> None:
    """Write (frames, markers, 3) points in mm."""
    count, rate = len(points), f"{fps:.8g}"
    facts = {"DataRate": rate, "CameraRate": rate, "NumFrames": count, "NumMarkers": len(names), "Units": "mm"}
    facts |= {"OrigDataRate": rate, "OrigDataStartFrame": 1, "OrigNumFrames": count}
    rows: list[Sequence[object]] = [
        ["PathFileType", 4, "(X/Y/Z)", "_".join(path.name.split())],
        list(facts),
        list(facts.values()),
        ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{index + 1}" for index in range(len(names)) for axis in "XYZ")],
        [],
    ]
    for index, frame in enumerate(points.reshape(count, -1).tolist()):
        rows.append([index + 1, f"{index / fps:.6f}", *(f"{value:.3f}" for value in frame)])
    with atomic_write(path) as temporary:
        temporary.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
