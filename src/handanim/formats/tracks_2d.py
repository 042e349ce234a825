"""Points tracked in pictures by DeepLabCut (a file for each camera) or DLTdv (one file for all)."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats, Ints
from handanim.core.files import read_text
from handanim.formats.marker_set import from_rows, read_points
from handanim.formats.table import LIMIT_MB, Sheet, read_table

LEAST_LIKELIHOOD = 0.6  # DeepLabCut's own default cut-off
_DLTDV = re.compile(r"(.+?)_?cam_?(\d{1,2})_?([xy])")


@dataclass(frozen=True, eq=False)
class PixelTracks:
    program: str
    names: tuple[str, ...]
    frames: Ints
    pixels: Floats
    """(cameras, frames, markers, 2), NaN where missing."""


def read_deeplabcut(sheet: Sheet, parts_row: int) -> PixelTracks:
    coords_row, animals_row = sheet.find("coords") or sheet.after(parts_row), sheet.find("individuals")
    parts = sheet.row(parts_row)[1:]
    if animals_row is not None:
        parts = [f"{animal}:{part}" for animal, part in zip(sheet.row(animals_row)[1:], parts, strict=False)]
    labels = [(part, kind.lower()) for part, kind in zip(parts, sheet.row(coords_row)[1:], strict=False)]
    table = sheet.body(coords_row, ["frame", *(f"{part} {kind}" for part, kind in labels)])
    names = [part for part, kind in labels if kind == "x" and (part, "y") in labels]
    pixels = read_points(table, [[f"{name} x", f"{name} y"] for name in names])
    for index, name in enumerate(names):
        if (name, "likelihood") in labels:
            pixels[table.numbers(f"{name} likelihood") < LEAST_LIKELIHOOD, index] = np.nan
    rows = from_rows(table, names, pixels, None)
    return PixelTracks("DeepLabCut", rows.names, rows.frames, rows.points[None])


def is_dltdv(path: Path) -> bool:
    return bool(re.search(r"cam[_ ]?1[_ ]?x\b", read_text(path, LIMIT_MB)[:20_000], re.IGNORECASE))


def read_dltdv(path: Path) -> PixelTracks:
    table = read_table(path, lambda columns: sum(map(bool, map(_DLTDV.fullmatch, columns))) > 1, "pt1_cam1_X")
    found = {(match[1], int(match[2]), match[3]): match[0] for match in map(_DLTDV.fullmatch, table.columns) if match}
    names, cameras = tuple(dict.fromkeys(name for name, _, _ in found)), max(camera for _, camera, _ in found)
    pixels = np.full((cameras, len(table.rows), len(names), 2), np.nan)
    for name, camera, axis in found:
        if axis == "x" and camera and (name, camera, "y") in found:
            columns = [found[name, camera, each] for each in "xy"]
            pixels[camera - 1, :, names.index(name)] = read_points(table, [columns])[:, 0]
    return PixelTracks("DLTdv", names, np.arange(len(table.rows)), pixels)
