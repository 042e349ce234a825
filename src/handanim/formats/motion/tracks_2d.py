"""Points tracked in pictures by DeepLabCut (a file for each camera) or DLTdv (one file for all)."""

import re
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats, Ints, present
from handanim.core.errors import InputError
from handanim.formats.motion.marker_set import MarkerSet, from_rows, read_points, require_markers
from handanim.formats.tables.cells import column_name
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import read_table, require_size, table_below

LEAST_LIKELIHOOD = 0.6  # DeepLabCut's own default cut-off
_DLTDV = re.compile(r"(.+?)_?cam_?(\d{1,2})_?([xy])")


@dataclass(frozen=True, eq=False)
class PixelTracks:
    program: str
    names: tuple[str, ...]
    frames: Ints
    pixels: Floats
    """(cameras, frames, markers, 2), NaN where missing."""
    warnings: tuple[str, ...] = ()


def read_deeplabcut(sheet: Sheet, coords_row: int) -> PixelTracks | MarkerSet:
    """Its own triangulation has a z as well, and so is a set of markers."""
    if sheet.mentions(r"^\W*labeled-data"):
        raise InputError(f"{sheet.path} holds DeepLabCut's training labels. Give the CSV of an analysed movie.")
    kinds = list(map(column_name, sheet.row(coords_row)))
    parts = _parts(sheet, kinds)
    labels = [f"{part} {kind}" if kind != "coords" else "frame" for part, kind in zip(parts, kinds, strict=False)]
    found = {label: index for index, label in enumerate(labels)}
    twice = [label for index, label in enumerate(labels) if kinds[index] and found[label] != index]
    if twice:
        raise InputError(f"{sheet.path} has two columns called {twice[0]}. Remove or rename one.")
    axes = "xyz" if "z" in kinds else "xy"
    names = [part for part in dict.fromkeys(parts) if all(f"{part} {axis}" in found for axis in axes)]
    table = table_below(sheet, coords_row + 1, labels)
    points = read_points(table, [[found[f"{name} {axis}"] for axis in axes] for name in names])
    for index, name in enumerate(names):
        if f"{name} likelihood" in found:
            points[table.numbers(found[f"{name} likelihood"]) < LEAST_LIKELIHOOD, index] = np.nan
    rows = from_rows(table, names, points, None)
    return rows if "z" in axes else PixelTracks("DeepLabCut", rows.names, rows.frames, rows.points[None])


def _parts(sheet: Sheet, kinds: list[str]) -> list[str]:
    """Each column's body part, after its individual if there are several."""
    parts_row = sheet.find("body_parts")
    if parts_row is None:
        raise InputError(f"{sheet.path} lacks DeepLabCut's row bodyparts. Export it again.")
    parts = sheet.row(parts_row)
    row = sheet.find("individuals")
    animals = [] if row is None else sheet.row(row)
    if len({animal for animal, kind in zip(animals, kinds, strict=False) if kind == "x"} - {"single"}) < 2:
        return parts
    return [f"{animal}:{part}" for animal, part in zip(animals, parts, strict=False)]


def read_dltdv(sheet: Sheet) -> PixelTracks:
    table = read_table(sheet, lambda columns: sum(map(bool, map(_DLTDV.fullmatch, columns))) > 1, "pt1_cam1_X")
    found = {(match[1], int(match[2]), match[3]): match[0] for match in map(_DLTDV.fullmatch, table.columns) if match}
    names = tuple(dict.fromkeys(name for name, _, _ in found))
    cameras = max(camera for _, camera, _ in found)
    if not table.rows:
        raise InputError(f"{sheet.path} has a header but no rows. Export it again.")
    require_markers(sheet.path, len(names))
    require_size(sheet.path, len(table.rows), len(names) * cameras * 2)
    pixels = np.full((len(table.rows), cameras, len(names), 2), np.nan)
    for (name, camera, axis), column in found.items():
        if camera:
            pixels[:, camera - 1, names.index(name), "xy".index(axis)] = table.numbers(column)
    pixels[~present(pixels)] = np.nan
    rows = from_rows(table, names, pixels, None)
    return PixelTracks("DLTdv", names, rows.frames, rows.points.swapaxes(0, 1), rows.warnings)
