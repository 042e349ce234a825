"""C3D in Intel, DEC or MIPS form."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import c3d
import numpy as np

from handanim.core.arrays import Floats, present
from handanim.core.errors import InputError
from handanim.core.files import atomic_write, require_file
from handanim.core.units import unit_named
from handanim.formats.motion.marker_set import MarkerSet, distinct, require_markers, with_shortfalls
from handanim.formats.tables.sheet import LIMIT_MB
from handanim.formats.tables.table import require_size

_COMPUTED = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS")  # stored as points, but they are no places
_BLOCK_BYTES = 512
_FRAME_COUNTER = 2**16  # the header's frame numbers stop below this, or wrap round


class _Reader(c3d.Reader):
    """Takes the length from the file's size where the header's 16 bits cannot state it."""

    uncounted = 0

    @property
    def first_frame(self) -> int:
        return int(super().first_frame)

    @property
    def last_frame(self) -> int:
        return int(super().last_frame) + self.uncounted

    def count_all_frames(self, file_bytes: int) -> None:
        rotations = self.get("ROTATION:USED")
        if rotations and rotations.uint16_value:  # they follow the points
            file_bytes = min(file_bytes, (int(self.get("ROTATION:DATA_START").uint16_value) - 1) * _BLOCK_BYTES)
        words = 4 * int(self.point_used) + int(self.analog_used) * int(self.analog_per_frame)
        frame_bytes = words * (4 if self.point_scale < 0 else 2)
        spare = (file_bytes - (int(self.header.data_block) - 1) * _BLOCK_BYTES) // frame_bytes - self.frame_count
        if self.last_frame == _FRAME_COUNTER - 1:
            self.uncounted = max(spare, 0)
        elif spare > 0 and spare % _FRAME_COUNTER * frame_bytes <= _BLOCK_BYTES:
            self.uncounted = spare - spare % _FRAME_COUNTER


def read_c3d(path: Path) -> MarkerSet:
    require_file(path, LIMIT_MB)
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # it warns of absent analog data
            reader = _Reader(file)
            count = int(reader.point_used)
            rate = float(reader.point_rate)
            stated = int(reader.frame_count)
            require_markers(path, count)
            reader.count_all_frames(path.stat().st_size)
            padding = _BLOCK_BYTES // (8 * count) if reader.uncounted else 0
            require_size(path, reader.frame_count - padding, 3 * count)
            if not 0 < rate < 1e6:
                raise InputError(f"{path} states a rate of {rate:g} Hz. Export it again.")
            labels = [*_words(reader, "LABELS"), *_words(reader, "LABELS2"), *[""] * count][:count]
            computed = {name for kind in _COMPUTED for name in _words(reader, kind) if name}
            units = reader.get("POINT:UNITS")
            unit = unit_named(units.string_value) if units else None
            samples = np.array([points[:, :4] for _, points, _ in reader.read_frames()], dtype=float)
            first = int(reader.first_frame)
    except InputError:
        raise
    except Exception as error:  # a damaged file can trip the library anywhere
        raise InputError(f"{path} is not a readable C3D file ({str(error)[:120]}). Export it again.") from error
    if not len(samples):
        raise InputError(f"{path} ends before its first frame. Copy it again.")
    while padding and len(samples) > stated and not samples[-1].any():  # the last block is filled up with zeros
        samples = samples[:-1]
        padding -= 1
    kept = [index for index, label in enumerate(labels) if label not in computed]
    points = samples[:, kept, :3]
    points[(samples[:, kept, 3] < 0) | ~present(points)] = np.nan
    steps = np.arange(len(points))
    markers = MarkerSet(distinct([labels[index] for index in kept]), first + steps, steps / rate, points, unit)
    return with_shortfalls(markers, stated)


def _words(reader: c3d.Reader, name: str) -> list[str]:
    found = reader.get(f"POINT:{name}")
    return [str(word).strip(" \0") for word in np.ravel(found.string_array)] if found and found.bytes else []


def write_c3d(path: Path, names: Sequence[str], fps: float, points: Floats) -> None:
    """Write (frames, markers, 3) points in mm."""
    writer = c3d.Writer(point_rate=fps, point_units="mm")
    samples = np.pad(points, ((0, 0), (0, 0), (0, 2))).astype(np.float32)
    frames = np.empty((len(samples), 2), dtype=object)
    for index, sample in enumerate(samples):
        frames[index, 0] = sample
        frames[index, 1] = np.zeros((0, 0))
    with atomic_write(path) as temporary, temporary.open("wb") as file, warnings.catch_warnings(action="ignore"):
        writer.add_frames(frames)
        writer.set_point_labels(names)
        writer.write(file)
