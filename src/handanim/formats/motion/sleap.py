"""SLEAP's analysis files, each of one camera."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats, Ints, present
from handanim.core.errors import InputError
from handanim.formats.motion.clock import filled_column
from handanim.formats.motion.marker_set import distinct, read_points, require_markers
from handanim.formats.motion.tracks_2d import PixelTracks
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import from_cell, read_table, require_size

_COORDINATE = re.compile(r"(.+?)[._ ]+([xy])", re.IGNORECASE)
_AUTOMATIC_TRACK = re.compile(r"(track[_ ]?\d+|none|nan|n/?a|null)?", re.IGNORECASE)


def read_sleap_table(sheet: Sheet) -> PixelTracks:
    """It has a row for each instance in each frame."""
    table = read_table(sheet, lambda columns: "frame_idx" in columns, "the column frame_idx")
    nodes: dict[str, dict[str, int]] = {}
    for index, cell in enumerate(table.header):
        found = _COORDINATE.fullmatch(cell[:200])
        if found and nodes.setdefault(from_cell(found[1]), {}).setdefault(found[2].lower(), index) != index:
            raise InputError(f"{sheet.path} has two columns called {cell}. Remove or rename one.")
    for name, columns in nodes.items():
        if len(columns) < 2:
            raise InputError(f"{sheet.path} has only {''.join(columns)} of {name}. It needs x and y.")
    pixels = read_points(table, [[columns["x"], columns["y"]] for columns in nodes.values()])
    frames = np.round(filled_column(table, "frame_idx")).astype(int)
    tracks = table.cells("track") if "track" in table.columns else [""] * len(frames)
    return from_instances(sheet.path, list(nodes), tracks, frames, pixels)


def from_instances(path: Path, nodes: list[str], tracks: Sequence[str], frames: Ints, pixels: Floats) -> PixelTracks:
    """From each instance's track, frame and (instances, nodes, 2) pixels. A frame without any is kept as missing."""
    seen = np.flatnonzero(present(pixels).any(axis=1))
    if not len(seen):
        raise InputError(f"{path} holds no tracked point. Run SLEAP's inference, and export it again.")
    first = int(frames.min())
    count = int(frames.max()) - first + 1
    rows = frames[seen] - first
    labels, owners = np.unique([tracks[index] for index in seen.tolist()], return_inverse=True)
    warnings = []
    if len(labels) > 1 and len(np.unique(rows)) == len(rows) and all(map(_AUTOMATIC_TRACK.fullmatch, labels)):
        warnings.append(f"No two of its {len(labels)} tracks share a frame, so they were taken for one hand's.")
        labels = labels[:1]
        owners = np.zeros_like(owners)
    require_markers(path, len(labels) * len(nodes))
    require_size(path, count, 2 * len(labels) * len(nodes))
    spread = np.full((count, len(labels), len(nodes), 2), np.nan)
    spread[rows, owners] = pixels[seen]
    instances = np.zeros((count, len(labels)), dtype=int)
    np.add.at(instances, (rows, owners), 1)
    spread[instances > 1] = np.nan
    spread[~present(spread)] = np.nan
    if (instances > 1).any():
        warnings.append(
            f"{np.sum((instances > 1).any(axis=1))} frame(s) have several instances that no track tells apart, "
            "so those count as missing. Run SLEAP's tracker."
        )
    names = [f"{label or 'untracked'}:{node}" for label in labels for node in nodes] if len(labels) > 1 else nodes
    numbers = first + np.arange(count)
    return PixelTracks("SLEAP", distinct(names), numbers, spread.reshape(1, count, -1, 2), tuple(warnings))
