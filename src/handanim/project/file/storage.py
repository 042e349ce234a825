"""The .handanim file: a zip of one JSON document and plain .npy arrays, with no pickle."""

import hashlib
import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from handanim.core.errors import InputError
from handanim.core.files import PathLike, atomic_write, require_file
from handanim.project.document import Project
from handanim.project.file import format_1, schema

SUFFIX = ".handanim"
FORMAT_VERSION = 2
_UPGRADES = {1: format_1.upgrade}
"""From each earlier version to the next. A file goes through all that it needs, in turn."""
LIMIT_MB = 1000
"""Unpacked, with every number taking 8 bytes as it does in memory."""
DOCUMENT_LIMIT_MB = 200
_DOCUMENT = "project.json"
_LISTED_PARTS = 5
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, InputError),
)


class _RefusedError(Exception):
    """Why an undamaged file is not opened, as the rest of a sentence that begins with its name."""


def save(project: Project, path: PathLike) -> None:
    """Write the project. A crash part-way leaves any earlier file as it was.

    Args:
        path: The file, whose name usually ends in `.handanim`.
    """
    path = Path(path)
    with atomic_write(path) as temporary:
        temporary.write_bytes(to_bytes(project, path.resolve().parent))


def to_bytes(project: Project, folder: Path) -> bytes:
    """The file's content, which is the same for equal projects."""
    return _packed(*schema.encode(project, folder), FORMAT_VERSION)


def digest(project: Project, more: str = "") -> str:
    """A fingerprint of a project without movies, and of `more`. It stays the same from release to release."""
    document, arrays = schema.encode(project, Path())
    first = format_1.as_it_was_written(document, arrays)
    content = _packed(*first, 1) if first else _packed(document, arrays, FORMAT_VERSION)
    return hashlib.sha256(content + more.encode()).hexdigest()


def portable_digest(project: Project, more: str = "") -> str:
    """As `digest`, but the same on every system: a zip's bytes depend on the system and on its zlib."""
    document, arrays = schema.encode(project, Path())
    document, arrays = format_1.as_it_was_written(document, arrays) or (document, arrays)
    shapes = {name: np.shape(array) for name, array in arrays.items()}
    found = hashlib.sha256(json.dumps([document, shapes, more], sort_keys=True).encode())
    for name in sorted(arrays):
        found.update(np.asarray(arrays[name], dtype="<f8").tobytes())
    return found.hexdigest()


def _packed(document: schema.Json, arrays: schema.Arrays, version: int) -> bytes:
    header = {"format": "handanim", "version": version}
    members = {_DOCUMENT: json.dumps(header | document, allow_nan=False).encode()}
    for name, array in arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, np.ascontiguousarray(array), allow_pickle=False)
        members[f"{name}.npy"] = buffer.getvalue()
    numbers = sum(np.size(array) for array in arrays.values())
    if excess := _excess(len(members[_DOCUMENT]), max(8 * numbers, sum(map(len, members.values())))):
        raise InputError(f"This project could not be opened again: {excess}. Trim the take, or remove markers or keys.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()


def load(path: PathLike) -> Project:
    """Read a project of any released format. Its movies need not be present.

    Args:
        path: The `.handanim` file.
    """
    path = Path(path)
    folder = path.resolve().parent
    require_file(path, LIMIT_MB)
    try:
        document, arrays = _unpack(path)
        version = int(document.pop("version"))
        document.pop("format", None)
        if version > FORMAT_VERSION:
            raise _RefusedError(f"has format version {version}, from a newer handanim. Update handanim to open it")
        for step in range(version, FORMAT_VERSION):
            document, arrays = _UPGRADES[step](document, arrays)
        project = schema.decode(document, arrays, folder)
        _require_whole(document, arrays, *schema.encode(project, folder))
    except _RefusedError as error:
        raise InputError(f"{path} {error}.") from error
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"{path} is not a handanim project, or it is damaged ({cause}). Use an earlier copy."
        ) from error
    return project


def _require_whole(stored: schema.Json, arrays: schema.Arrays, kept: schema.Json, kept_arrays: schema.Arrays) -> None:
    """Whatever was not understood would be gone after the next save."""
    if lost := [*_not_kept(stored, kept, ""), *(f"{name}.npy" for name in arrays if name not in kept_arrays)]:
        raise _unknown_parts(lost)


def _not_kept(stored: Any, kept: Any, place: str) -> Iterator[str]:
    if isinstance(stored, dict):
        for name, value in stored.items():
            if isinstance(kept, dict) and name in kept:
                yield from _not_kept(value, kept[name], f"{place}{name}/")
            else:
                yield place + name
    elif isinstance(stored, list) and stored and isinstance(stored[0], dict):
        yield from _not_kept(_by_index(stored), _by_index(kept or []), place)


def _by_index(tables: list[Any]) -> schema.Json:
    return {str(index): table for index, table in enumerate(tables)}


def _unknown_parts(names: list[str]) -> _RefusedError:
    listed = ", ".join(names[:_LISTED_PARTS]) + (", …" if len(names) > _LISTED_PARTS else "")
    return _RefusedError(
        f"holds parts that this handanim does not know, and would lose: {listed}. "
        "Update handanim, or take those parts out of a copy"
    )


def from_bytes(content: bytes, folder: Path) -> Project:
    """The inverse of `to_bytes`, for content that this program just made."""
    return schema.decode(*_unpack(io.BytesIO(content)), folder)


def _unpack(path: Path | io.BytesIO) -> tuple[schema.Json, schema.Arrays]:
    with zipfile.ZipFile(path) as archive:
        if _DOCUMENT not in archive.namelist():
            raise KeyError(_DOCUMENT)
        text = archive.getinfo(_DOCUMENT).file_size
        if excess := _excess(text, sum(member.file_size for member in archive.infolist())):
            raise _RefusedError(f"is too large to open: {excess}")
        # Zipping a folder again adds entries for folders, and on macOS hidden files.
        names = [name for name in archive.namelist() if name[-1] != "/" and not Path(name).name.startswith(".")]
        strays = [name for name in names if name != _DOCUMENT and not name.endswith(".npy")]
        if strays:
            raise _unknown_parts(strays)
        arrays = {name[:-4]: _array(_member(archive, name)) for name in names if name != _DOCUMENT}
        if excess := _excess(text, 8 * sum(array.size for array in arrays.values())):
            raise _RefusedError(f"is too large to open: {excess}")
        return json.loads(_member(archive, _DOCUMENT)), arrays


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as file:  # without a size, it would unpack all there is, whatever the directory states
        return file.read(archive.getinfo(name).file_size)


def _excess(document_bytes: int, total_bytes: int) -> str | None:
    if document_bytes > DOCUMENT_LIMIT_MB * 1e6:
        return f"its keys and settings are beyond the limit of {DOCUMENT_LIMIT_MB} MB"
    return f"it unpacks to more than the limit of {LIMIT_MB:,} MB" if total_bytes > LIMIT_MB * 1e6 else None


def _array(data: bytes) -> Any:
    # np.load would reserve whatever size the header claims before it reads a byte.
    stream = io.BytesIO(data)
    np.lib.format.read_magic(stream)
    shape, by_column, kind = np.lib.format.read_array_header_1_0(stream)
    if kind.kind not in "fiub":
        raise ValueError("an array does not hold numbers")
    return np.frombuffer(data, kind, math.prod(shape), stream.tell()).reshape(shape, order="F" if by_column else "C")
