"""The .handanim file: a zip of one JSON document and plain .npy arrays, with no pickle."""

import io
import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from handanim.core.errors import InputError
from handanim.core.files import PathLike, atomic_write, require_file
from handanim.project import schema
from handanim.project.document import Project

SUFFIX = ".handanim"
FORMAT_VERSION = 1
LIMIT_MB = 1000
"""Unpacked, with every number taking 8 bytes as it does in memory."""
DOCUMENT_LIMIT_MB = 200
_DOCUMENT = "project.json"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError, InputError),
)


class _TooLargeError(Exception):
    """Which limit a file is beyond."""


def save(project: Project, path: PathLike) -> None:
    """Write the project. A crash part-way leaves any earlier file as it was."""
    path = Path(path)
    with atomic_write(path) as temporary:
        temporary.write_bytes(to_bytes(project, path.resolve().parent))


def to_bytes(project: Project, folder: Path) -> bytes:
    """The file's content, which is the same for equal projects."""
    document, arrays = schema.encode(project, folder)
    header = {"format": "handanim", "version": FORMAT_VERSION}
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
    """Read a project. Its movies need not be present."""
    path = Path(path)
    require_file(path, LIMIT_MB)
    try:
        document, arrays = _unpack(path)
        version = int(document["version"])
        if version <= FORMAT_VERSION:
            return schema.decode(document, arrays, path.resolve().parent)
    except _TooLargeError as error:
        raise InputError(f"{path} is too large to open: {error}.") from error
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"{path} is not a handanim project, or it is damaged ({cause}). Use an earlier copy."
        ) from error
    raise InputError(f"{path} has format version {version}, from a newer handanim. Update handanim to open it.")


def from_bytes(content: bytes, folder: Path) -> Project:
    """The inverse of `to_bytes`, for content that this program just made."""
    return schema.decode(*_unpack(io.BytesIO(content)), folder)


def _unpack(path: Path | io.BytesIO) -> tuple[schema.Json, schema.Arrays]:
    with zipfile.ZipFile(path) as archive:
        if _DOCUMENT not in archive.namelist():
            raise KeyError(_DOCUMENT)
        text = archive.getinfo(_DOCUMENT).file_size
        if excess := _excess(text, sum(member.file_size for member in archive.infolist())):
            raise _TooLargeError(excess)
        arrays = {name[:-4]: _array(_member(archive, name)) for name in archive.namelist() if name.endswith(".npy")}
        if excess := _excess(text, 8 * sum(array.size for array in arrays.values())):
            raise _TooLargeError(excess)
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
