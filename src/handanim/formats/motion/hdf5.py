"""The HDF5 files of SLEAP and DeepLabCut.

DeepLabCut's is a pandas table. pandas would unpickle whatever the file holds, so we read its two layouts ourselves.
"""

import io
import json
import math
import pickle
import pickletools
from pathlib import Path
from typing import Any, NoReturn

import h5py
import numpy as np

from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import require_file
from handanim.formats.motion.marker_set import MarkerSet, require_markers
from handanim.formats.motion.sleap import from_instances
from handanim.formats.motion.tracks_2d import PixelTracks, deeplabcut_from_columns
from handanim.formats.tables.sheet import LIMIT_MB, MOST_COLUMNS
from handanim.formats.tables.table import MOST_CELLS, require_size
from handanim.formats.unread import unread_error

_SLEAP_AXES = ["track", "xy", "node", "frame"]  # unless the file says otherwise
_MOST_BYTES = 9 * MOST_CELLS  # of one array, unpacked: its numbers and their index

_Block = tuple[list[tuple[str, ...]], Floats]
"""Each column's heading, with a word for each level; and the (rows, columns) values."""


def read_hdf5(path: Path) -> MarkerSet | PixelTracks:
    require_file(path, LIMIT_MB)
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            members = _members(file)
            if "tracks" in members and "node_names" in members:
                return _sleap(path, file)
            if "videos_json" in members:
                raise unread_error(path, ".slp")
            tables = [name for name in members if "pandas_type" in file[name].attrs]
            if tables:
                return _deeplabcut(path, file["df_with_missing" if "df_with_missing" in tables else tables[0]])
    except InputError:
        raise
    except Exception as error:  # a damaged file can trip the library anywhere
        raise InputError(
            f"{path} is not a readable HDF5 file of tracks ({str(error)[:120]}). Export it again, or as CSV."
        ) from error
    raise InputError(f"{path} is an HDF5 file, but neither SLEAP's analysis file nor DeepLabCut's. Save it as CSV.")


def _members(group: h5py.Group) -> list[str]:
    """Without links, which may lead to other files."""
    return [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]


def _array(path: Path, group: h5py.Group, name: str) -> Any:
    if name not in _members(group) or group[name].external or group[name].is_virtual:
        raise ValueError(f"it does not itself hold {name}")
    dataset = group[name]
    if max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize > _MOST_BYTES:
        raise InputError(f"{path} has too large an array; the limit is {MOST_CELLS:,} values in all. Split it.")
    return dataset[()]


def _words(path: Path, group: h5py.Group, name: str) -> list[str]:
    if name in _members(group) and group[name].size > MOST_COLUMNS:
        raise InputError(f"{path} has over {MOST_COLUMNS:,} names, which is the limit. Remove some.")
    return list(map(_text, _array(path, group, name)))


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _sleap(path: Path, file: h5py.File) -> PixelTracks:
    nodes = _words(path, file, "node_names")
    require_markers(path, len(nodes))
    stored = _array(path, file, "tracks")
    axes = _SLEAP_AXES
    if "dims" in file["tracks"].attrs:
        axes = json.loads(_text(file["tracks"].attrs["dims"]))
    elif stored.shape[1:3] != (2, len(nodes)):  # saved without SLEAP's usual transposition
        axes = ["frame", "node", "xy", "track"]
    pixels = stored.transpose([axes.index(axis) for axis in ("track", "frame", "node", "xy")])
    if pixels.shape[2:] != (len(nodes), 2):
        raise ValueError(f"its tracks have the shape {stored.shape}, for {len(nodes)} nodes")
    require_size(path, pixels.shape[1], 2 * len(pixels) * len(nodes))
    names = _words(path, file, "track_names") if "track_names" in file else []
    if len(names) != len(pixels):
        names = [f"track_{index}" for index in range(len(pixels))]
    kept = np.asarray(np.isfinite(pixels).any(axis=(2, 3)))
    kept[:1] = True  # so that the frames before the first instance and after the last are counted
    owners, frames = np.nonzero(kept)
    return from_instances(path, nodes, [names[owner] for owner in owners], frames, pixels[kept].astype(float))


def _deeplabcut(path: Path, group: h5py.Group) -> MarkerSet | PixelTracks:
    frames, blocks = _table_layout(path, group) if "table" in group else _fixed_layout(path, group)
    headings = [heading for block_headings, _ in blocks for heading in block_headings]
    require_size(path, len(frames), len(headings))
    if frames.dtype.kind not in "iuf":
        raise _training_labels(path)
    if {len(heading) for heading in headings} not in ({3}, {4}):
        raise InputError(f"{path} is a pandas table, but not DeepLabCut's. Save it as CSV.")
    values = np.hstack([values.reshape(len(frames), len(each)) for each, values in blocks]).astype(float)
    return deeplabcut_from_columns(path, headings, frames, values)


def _training_labels(path: Path) -> InputError:
    return InputError(
        f"{path} has no frame numbers, like DeepLabCut's training labels. Give the file of an analysed movie."
    )


def _table_layout(path: Path, group: h5py.Group) -> tuple[Any, list[_Block]]:
    if group.attrs.get("table_type") == b"appendable_multiframe":
        raise _training_labels(path)
    rows = _array(path, group, "table")
    fields = [name for name in rows.dtype.names if name != "index"]
    return rows["index"], [(_headings(group["table"].attrs[f"{name}_kind"]), rows[name]) for name in fields]


def _fixed_layout(path: Path, group: h5py.Group) -> tuple[Any, list[_Block]]:
    if "axis1" not in group:
        raise _training_labels(path)
    frames = _array(path, group, "axis1")
    blocks: list[_Block] = []
    for block in range(int(group.attrs["nblocks"])):
        items = f"block{block}_items"
        levels = []
        for level in range(int(group.attrs.get(f"{items}_nlevels", 0))):
            words = _words(path, group, f"{items}_level{level}")
            levels.append([words[int(code)] for code in _words(path, group, f"{items}_label{level}")])
        values = _array(path, group, f"block{block}_values")
        blocks.append((list(zip(*levels, strict=True)), values))
        require_size(path, len(frames), sum(each.size for _, each in blocks) // max(len(frames), 1))
    return frames, blocks


class _PlainUnpickler(pickle.Unpickler):
    """Builds only lists, tuples, text and numbers. With no class or function to call, nothing can be run."""

    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"its headings hold a pickled {module}.{name}, which is never opened")


def _headings(pickled: bytes) -> list[tuple[str, ...]]:
    data = bytes(pickled)
    for operation, argument, _ in pickletools.genops(data):
        if operation.name.endswith("PUT") and int(argument or 0) > len(data):  # it would reserve that much memory
            raise ValueError("its headings are damaged")
    headings = _PlainUnpickler(io.BytesIO(data), encoding="utf-8").load()
    if not all(isinstance(each, tuple) and all(isinstance(word, str | int) for word in each) for each in headings):
        return [()]
    return [tuple(map(str, each)) for each in headings]
