"""MPEG-4 body animation parameters as text: a header, then a mask line and a value line for each frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from handanim.anatomy import hinges
from handanim.core import rotations
from handanim.core.arrays import Bools, Floats, length
from handanim.core.errors import InputError
from handanim.core.files import PathLike, atomic_write, read_lines
from handanim.figures.body_motion import PARENTS, BodyMotion
from handanim.formats.models.bap_dialects import (
    DEFAULT_DIALECT,
    DIALECTS,
    PARAMETERS,
    SIGNATURE,
    Dialect,
    guess_dialect,
    named_dialect,
)

__all__ = ["DIALECTS", "describe_bap", "read_bap", "write_bap"]

LIMIT_MB = 100
MOST_FRAMES = 36_000
LEAST_FPS = 0.001
MOST_FPS = 10_000
LARGEST_VALUE = 2**31 - 1
_HIGHEST_MM = 100_000
_NOTABLE_LOSS = np.radians(1)
_JITTER = 0.1  # of the time between frames


@dataclass(frozen=True, eq=False)
class _Table:
    version: float
    name: str
    fps: float
    mask_length: int
    """The commonest."""
    values: Floats
    """(frames, 186), with held values filled in."""
    used: Bools
    warnings: list[str]


def read_bap(path: PathLike, dialect: str | None = None) -> BodyMotion:
    """Without a `dialect` from `DIALECTS`, it is guessed, and the warnings say how."""
    return _read(Path(path), dialect)[0]


def describe_bap(path: PathLike) -> dict[str, Any]:
    motion, dialect, fps = _read(Path(path), None)
    return {
        "frames": len(motion.times),
        "fps": fps,
        "dialect": dialect.name,
        "joints": list(motion.rotations),
        "warnings": list(motion.warnings),
    }


def _read(path: Path, name: str | None) -> tuple[BodyMotion, Dialect, float]:
    table = _parse(path)
    warnings = table.warnings
    values = table.values
    signed = table.name.startswith(SIGNATURE) and table.name.removeprefix(SIGNATURE) in DIALECTS
    if name is not None or signed:
        dialect = named_dialect(table.name.removeprefix(SIGNATURE) if name is None else name)
    else:
        dialect, reasons = guess_dialect(table.version, table.mask_length, values)
        warnings.insert(
            0,
            f"The dialect was guessed as {dialect.name} ({dialect.description}) from {reasons}. If the movement"
            f" looks wrong, name another: {', '.join(each for each in DIALECTS if each != dialect.name)}.",
        )
    if values[:, len(dialect.parameters) :].any():
        warnings.append(f"The dialect {dialect.name} has {len(dialect.parameters)} parameters; the rest are left out.")

    turns = {}
    for joint, parameters in dialect.hinges.items():
        columns = [each.column for each in parameters]
        if table.used[columns].any():
            angles = values[:, columns] * [each.sign * dialect.unit for each in parameters]
            turns[joint] = hinges.compose(angles, "".join(each.axis for each in parameters))
    translation = np.zeros((len(values), 3))
    for each in dialect.parameters:
        if each.shifts:
            translation[:, "xyz".index(each.axis)] = each.sign * values[:, each.column]
    height = abs(translation[0, 1])
    if not signed and height > _HIGHEST_MM:
        warnings.append(
            f"The body starts {height / 1000:.0f} m off the floor, so its shift is not in mm and is left out."
        )
        translation[:] = 0
    return BodyMotion(np.arange(len(values)) / table.fps, turns, translation, tuple(warnings)), dialect, table.fps


def _lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(read_lines(path, LIMIT_MB), start=1):
        words = line.partition("#")[0].split()
        if words:
            yield number, words


def _header(path: Path, words: list[str]) -> tuple[float, str, float, int]:
    try:
        version, *name, fps, frames = (word.replace(",", ".") for word in words)
        header = float(version), " ".join(name), float(fps), int(frames)
    except ValueError:
        raise InputError(
            f"{path} is not a BAP text file: it should begin with version, name, frame rate and number of frames,"
            " such as '3.1 wave 25 100'."
        ) from None
    if not LEAST_FPS <= header[2] <= MOST_FPS:
        raise InputError(f"{path} gives the frame rate {header[2]:g}; it must be {LEAST_FPS} to {MOST_FPS:,}.")
    return header


def _numbers(path: Path, line: int, words: list[str]) -> Floats:
    try:
        numbers = np.array(words, dtype=float)
    except ValueError:
        raise InputError(f"{path}, line {line}: the values must all be numbers.") from None
    if not (np.abs(numbers) <= LARGEST_VALUE).all():
        raise InputError(f"{path}, line {line}: the values must lie within ±{LARGEST_VALUE:,}.")
    return numbers


def _parse(path: Path) -> _Table:
    lines = _lines(path)
    version, name, fps, declared = _header(path, next(lines, (0, []))[1])
    rows: list[Floats] = []
    numbers = []
    lengths = []
    warnings = []
    held = np.zeros(PARAMETERS)
    used = np.zeros(PARAMETERS, dtype=bool)
    extended = False
    for mask_line, mask in lines:
        if not set(mask) <= {"0", "1"}:
            raise InputError(f"{path}, line {mask_line}: a mask of 0s and 1s should come before each line of values.")
        columns = np.flatnonzero(np.array(mask) == "1")
        line, words = next(lines, (mask_line, []))
        if len(words) != len(columns) + 1:
            if rows and len(words) <= len(columns) and next(lines, None) is None:
                warnings.append("The last frame is cut short, and is left out.")
                break
            raise InputError(
                f"{path}, line {line}: the mask asks for a frame number and {len(columns)} values,"
                f" but {len(words)} numbers follow it."
            )
        if len(rows) == MOST_FRAMES:
            raise InputError(f"{path} is beyond the limit of {MOST_FRAMES:,} frames. Split it.")
        entries = _numbers(path, line, words)
        known = columns < PARAMETERS
        held[columns[known]] = entries[1:][known]
        used[columns[known]] = True
        extended = extended or bool(entries[1:][~known].any())
        rows.append(held.copy())
        numbers.append(round(entries[0]))
        lengths.append(len(mask))
    if not rows:
        raise InputError(f"{path} has a header but no frames.")

    steps = np.diff(numbers, append=numbers[-1] + 1)
    if steps.min() < 1 or steps.sum() > MOST_FRAMES:
        warnings.append("The frame numbers are out of order or too far apart, so frames are played as they are listed.")
        steps[:] = 1
    if declared not in (len(rows), steps.sum()):
        warnings.append(f"The header says {declared} frame{'s' * (declared != 1)}, but the file has {len(rows)}.")
    if min(lengths) < max(lengths):
        warnings.append(f"The masks are {min(lengths)} to {max(lengths)} long; each is read from parameter 1.")
    if extended:
        warnings.append(f"Parameters above {PARAMETERS} have no fixed meaning, and are left out.")
    return _Table(
        version, name, fps, int(np.bincount(lengths).argmax()), np.repeat(rows, steps, axis=0), used, warnings
    )


def write_bap(path: PathLike, motion: BodyMotion, dialect: str | None = None) -> tuple[str, ...]:
    """Write at even times, and return warnings about whatever the format could not hold."""
    path = Path(path)
    chosen = named_dialect(DEFAULT_DIALECT if dialect is None else dialect)
    motion, fps = _evenly(path, motion)
    columns, warnings = _encode(motion, chosen)
    order = sorted(columns)
    values = np.rint(np.column_stack([np.arange(len(motion.times)), *(columns[column] for column in order)]))
    if np.abs(values).max() > LARGEST_VALUE:
        raise InputError(f"{path} cannot be written: the motion has values beyond ±{LARGEST_VALUE:,}.")
    mask = " ".join("01"[column in columns] for column in range(chosen.mask_length))
    with atomic_write(path) as temporary, temporary.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"{chosen.version} {SIGNATURE}{chosen.name} {fps:.9g} {len(values)}\n")
        file.writelines(f"{mask}\n{' '.join(map(str, row.tolist()))}\n" for row in values.astype(int))
    return tuple(warnings)


def _evenly(path: Path, motion: BodyMotion) -> tuple[BodyMotion, float]:
    """Resampled at its usual frame rate, unless it is even already."""
    times = motion.times
    steps = np.diff(motion.times)
    if not all(np.isfinite(each).all() for each in (times, motion.translation, *motion.rotations.values())):
        raise InputError(f"{path} cannot be written: the motion has gaps. Fill them first.")
    if not len(times) or (steps <= 0).any():
        raise InputError(f"{path} cannot be written: the motion needs at least one frame, and times that rise.")
    if len(times) == 1:
        return motion, 25.0
    span = times[-1] - times[0]
    # Time stamps that were rounded to the millisecond still count as even.
    even = np.abs(times - np.linspace(times[0], times[-1], len(times))).max() < _JITTER * steps.mean()
    count = len(times) if even else round(span / np.median(steps)) + 1
    fps = float((count - 1) / span)
    if count > MOST_FRAMES or not LEAST_FPS <= fps <= MOST_FPS:
        raise InputError(
            f"{path} would have {count:,} frames at {fps:g} a second; the limits are {MOST_FRAMES:,} frames and"
            f" {LEAST_FPS} to {MOST_FPS:,} a second."
        )
    if even:
        return motion, fps
    grid = np.linspace(times[0], times[-1], count)
    turns = {
        name: Slerp(times, Rotation.from_matrix(each))(grid).as_matrix() for name, each in motion.rotations.items()
    }
    translation = np.column_stack([np.interp(grid, times, each) for each in motion.translation.T])
    return BodyMotion(grid, turns, translation), fps


def _encode(motion: BodyMotion, dialect: Dialect) -> tuple[dict[int, Floats], list[str]]:
    """Values by column. What a joint cannot express passes to its children, so errors do not add up along a limb."""
    columns: dict[int, Floats] = {}
    still: Floats = np.tile(np.eye(3), (len(motion.times), 1, 1))
    left_over: dict[str, Floats] = {}
    losses = {}
    warnings = []
    for joint, parent in PARENTS.items():
        if joint not in motion.rotations and parent not in left_over:
            continue
        wanted = left_over.get(parent, still) @ motion.rotations.get(joint, still)
        parameters = dialect.hinges.get(joint, [])
        order = "".join(each.axis for each in parameters)
        angles = hinges.fit(wanted, order, limb=joint.endswith(("elbow", "knee")))
        columns |= {each.column: each.sign * angles[:, place] / dialect.unit for place, each in enumerate(parameters)}
        rest = hinges.compose(angles, order).mT @ wanted
        if np.abs(rest - still).max() > 1e-7:
            left_over[joint] = rest
            loss = length(rotations.to_vector(rest)).max() if joint in motion.rotations else 0.0
            if loss > _NOTABLE_LOSS:
                losses[joint] = loss
    if losses:
        worst = ", ".join(f"{j} {np.degrees(losses[j]):.0f}°" for j in sorted(losses, key=lambda j: -losses[j])[:5])
        warnings.append(f"BAP has too few angles for {len(losses)} of the joints. The largest errors are {worst}.")
    unknown = [joint for joint in motion.rotations if joint not in PARENTS]
    if unknown:
        warnings.append(f"BAP has no parameters for {', '.join(unknown)}.")
    if np.abs(motion.translation).max() >= 0.5:
        shifts = [each for each in dialect.parameters if each.shifts]
        columns |= {each.column: each.sign * motion.translation[:, "xyz".index(each.axis)] for each in shifts}
        if not shifts:
            warnings.append(f"The dialect {dialect.name} cannot shift the body, which stays in place.")
    return columns, warnings
