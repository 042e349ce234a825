"""The container of a glTF 2.0 file: its JSON, buffers and accessors.

A document of the wrong shape raises one of `DAMAGE`, which the reader reports once for all.
"""

import base64
import json
import re
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError
from handanim.core.files import require_file

LIMIT_MB = 200
"""For the file and all that it links to, together."""
MOST_NUMBERS = 60_000_000
"""Counted at each use, because a small file can name one accessor any number of times."""
DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError, struct.error)
Json = dict[str, Any]

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_HARMLESS = re.compile(r"KHR_mesh_quantization|(KHR|EXT)_(materials|texture|lights)_\w+")


class GltfData:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings = list[str]()
        self._bytes_read = self._numbers_read = 0
        self._buffers: dict[int, memoryview] = {}
        text, self._binary = self._chunks(self._read(path))
        try:
            self.document: Json = json.loads(text.decode("utf-8-sig", errors="replace").rstrip("\0"))
        except json.JSONDecodeError as error:
            raise InputError(f"{path} is not a glTF file: its JSON fails at line {error.lineno}.") from error
        if not str(self.document["asset"].get("version")).startswith("2"):
            raise InputError(f"{path} is not glTF 2.0. Export it again in that version.")
        for name in self.document.get("extensionsRequired", []):
            if "compression" in name:
                raise InputError(f"{path} has compressed meshes ({name}). Export it again without compression.")
            if not _HARMLESS.fullmatch(name):
                raise InputError(f"{path} needs the extension {name}, which is not supported. Export it without.")

    def _read(self, path: Path) -> bytes:
        try:
            require_file(path, LIMIT_MB)
            self._bytes_read += path.stat().st_size
            if self._bytes_read > LIMIT_MB * 1e6:
                raise InputError(f"{path} takes the model beyond the limit of {LIMIT_MB} MB.")
            return path.read_bytes()
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error

    def _chunks(self, data: bytes) -> tuple[bytes, memoryview]:
        if not data.startswith(b"glTF"):
            return data, memoryview(b"")
        version, total, size = struct.unpack_from("<3I", data, 4)
        if version != 2:
            raise InputError(f"{self.path} is not glTF 2.0. Export it again in that version.")
        if max(total, 20 + size) > len(data):
            raise InputError(f"{self.path} is cut short. Copy or export it again.")
        return data[20 : 20 + size], memoryview(data)[28 + size :]

    def item(self, kind: str, index: Any) -> Json:
        items = self.document.get(kind, [])
        if type(index) is not int or not 0 <= index < len(items):
            raise ValueError(f"its {kind} have no entry {index!r:.20}")
        return items[index]

    def linked(self, uri: str, may_climb: bool = False) -> bytes:
        """What a URI holds or names. Any bytes pass for a buffer, so only pictures `may_climb` out of the folder."""
        if uri.startswith("data:"):
            return base64.b64decode(unquote(uri.partition(",")[2]) + "==")
        name = unquote(uri).replace("\\", "/")
        if ":" in name or name.startswith("/") or (".." in name.split("/") and not may_climb):
            raise InputError(f"{self.path} links to {uri:.100}; only files in its own folder or below it are read.")
        try:
            return self._read(self.path.parent / name)
        except InputError as error:
            raise InputError(f"{self.path} needs another file, but {error}") from error

    def view(self, index: int) -> memoryview:
        view = self.item("bufferViews", index)
        buffer = self.item("buffers", view["buffer"])
        if view["buffer"] not in self._buffers:
            self._buffers[view["buffer"]] = memoryview(self.linked(buffer["uri"])) if "uri" in buffer else self._binary
        data = self._buffers[view["buffer"]]
        start = view.get("byteOffset", 0)
        end = start + view["byteLength"]
        if start < 0 or end < start or end > len(data):
            raise ValueError(f"the buffer view {index} lies outside its buffer")
        return data[start:end]

    def floats(self, index: int, *widths: int) -> Floats:
        """(count, one of the widths)."""
        values = self._accessor(index, widths)
        if values.dtype.kind != "f" and self.item("accessors", index).get("normalized"):
            return np.maximum(values / np.iinfo(values.dtype).max, -1.0)
        return values.astype(float)

    def integers(self, index: int, width: int) -> Ints:
        return self._accessor(index, (width,)).astype(int)

    def _accessor(self, index: int, widths: tuple[int, ...]) -> NDArray[Any]:
        accessor = self.item("accessors", index)
        kind = accessor["componentType"]
        count = accessor["count"]
        width = _WIDTHS.get(accessor["type"], 0)
        if width not in widths or kind not in _COMPONENTS or count < 0:
            raise ValueError(f"the accessor {index} has the wrong type or count for its use")
        self.spend(count * width)
        if "bufferView" in accessor:
            values = self._array(accessor, kind, count, width)
        else:
            values = np.zeros((count, width), _COMPONENTS[kind])
        sparse = accessor.get("sparse")
        if sparse:
            rows = self._array(sparse["indices"], sparse["indices"]["componentType"], sparse["count"], 1)
            values = values.copy()
            values[rows[:, 0]] = self._array(sparse["values"], kind, sparse["count"], width)
        return values

    def spend(self, numbers: int) -> None:
        self._numbers_read += numbers
        if self._numbers_read > MOST_NUMBERS:
            raise InputError(f"{self.path} is beyond the limit of {MOST_NUMBERS:,} numbers. Simplify its meshes.")

    def _array(self, place: Json, component: int, count: int, width: int) -> NDArray[Any]:
        kind = np.dtype(_COMPONENTS[component])
        data = self.view(place["bufferView"])
        start = place.get("byteOffset", 0)
        row = width * kind.itemsize
        stride = self.item("bufferViews", place["bufferView"]).get("byteStride") or row
        if start < 0 or stride < row or start + (count - 1) * stride + row > len(data):
            raise ValueError(f"an accessor lies outside the buffer view {place['bufferView']}")
        return np.ndarray((count, width), kind, data, start, (stride, kind.itemsize))
