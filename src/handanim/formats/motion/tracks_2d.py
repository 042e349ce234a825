"""Points tracked in pictures by DeepLabCut (a file for each camera) or DLTdv (one file for all)."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats, Ints, present
from handanim.core.errors import InputError
from handanim.formats.motion.marker_set import MarkerSet, distinct, from_rows, require_markers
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
    parts_row = sheet.find("body_parts")
    if parts_row is None:
        raise InputError(f"{sheet.path} lacks DeepLabCut's row bodyparts. Export it again.")
    kinds = list(map(column_name, sheet.row(coords_row)))
    row = sheet.find("individuals")
    parts = _parts([] if row is None else sheet.row(row), sheet.row(parts_row), kinds)
    labels = [f"{part} {kind}" if kind != "coords" else "frame" for part, kind in zip(parts, kinds, strict=False)]
    table = table_below(sheet, coords_row + 1, labels)
    if not table.rows:
        raise InputError(f"{sheet.path} has a header but no rows. Export it again.")
    names, points = _likely_points(sheet.path, parts, kinds, table.numbers)
    return _by_dimensions(from_rows(table, names, points, None))


def deeplabcut_from_columns(
    path: Path, headings: Sequence[tuple[str, ...]], frames: Ints, values: Floats
) -> PixelTracks | MarkerSet:
    """Each heading is a scorer, perhaps an individual, a body part and a coordinate."""
    if not len(frames) or len(np.unique(frames)) < len(frames) or not (frames % 1 == 0).all():
        raise InputError(f"{path} must hold one take, with one row for each frame. Export it again.")
    kinds = [heading[-1] for heading in headings]
    animals = [heading[1] for heading in headings if len(heading) == 4]
    parts = _parts(animals, [heading[-2] for heading in headings], kinds)
    order = np.argsort(frames)
    names, points = _likely_points(path, parts, kinds, lambda column: values[order, column])
    return _by_dimensions(MarkerSet(distinct(names), frames[order].astype(int), None, points))


def _parts(animals: list[str], parts: list[str], kinds: list[str]) -> list[str]:
    """Each column's body part, after its individual if there are several."""
    if len({animal for animal, kind in zip(animals, kinds, strict=False) if kind == "x"} - {"single"}) < 2:
        return parts
    return [f"{animal}:{part}" for animal, part in zip(animals, parts, strict=False)]


def _likely_points(
    path: Path, parts: list[str], kinds: list[str], numbers: Callable[[int], Floats]
) -> tuple[list[str], Floats]:
    """The body parts and their (rows, parts, axes) points, given each column's `numbers`."""
    found: dict[tuple[str, str], int] = {}
    for index, (part, kind) in enumerate(zip(parts, kinds, strict=False)):
        if kind and found.setdefault((part, kind), index) != index:
            raise InputError(f"{path} has two columns called {part} {kind}. Remove or rename one.")
    axes = "xyz" if "z" in kinds else "xy"
    names = [part for part in dict.fromkeys(parts) if all((part, axis) in found for axis in axes)]
    require_markers(path, len(names))
    points = np.array([[numbers(found[name, axis]) for axis in axes] for name in names]).transpose(2, 0, 1)
    points[~present(points)] = np.nan
    for index, name in enumerate(names):
        if (name, "likelihood") in found:
            points[numbers(found[name, "likelihood"]) < LEAST_LIKELIHOOD, index] = np.nan
    return names, points


def _by_dimensions(rows: MarkerSet) -> PixelTracks | MarkerSet:
    if rows.points.shape[-1] == 3:
        return replace(rows, system="tracker")
    return PixelTracks("DeepLabCut", rows.names, rows.frames, rows.points[None], rows.warnings)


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
