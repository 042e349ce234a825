"""The 11 coefficients of the direct linear transform, a column for each camera, as DLTdv and easyWand write them."""

import re
from pathlib import Path

import numpy as np

from handanim.calib.resection import from_projection
from handanim.calib.stored import StoredCalibration
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.table import table_below

LIMIT_MB = 0.1


def read_dlt(path: Path) -> StoredCalibration:
    numbers = _numbers(Sheet(path, LIMIT_MB))
    numbers = numbers.T if len(numbers) != 11 else numbers
    if len(numbers) != 11 or not np.isfinite(numbers).all():
        raise InputError(
            f"{path} is not a table of DLT coefficients, which has 11 full rows and a column for each camera."
        )
    projections = np.vstack([numbers, np.ones(numbers.shape[1])]).T.reshape(-1, 3, 4)
    handedness = np.sign(np.linalg.det(projections[:, :, :3]))
    if not handedness.all():
        raise InputError(
            f"{path}: camera {int(np.argmin(np.abs(handedness))) + 1} is not calibrated. Remove its column."
        )
    # The origin lies in front of the cameras. If they then seem mirrored, rows count upward, as before DLTdv 8.
    upward = bool(handedness.sum() < 0)
    projections[:, 1] *= -1 if upward else 1
    projections *= np.sign(np.linalg.det(projections[:, :, :3]))[:, None, None]
    cameras = tuple(
        from_projection(projection, str(index), (1, 1)) for index, projection in enumerate(projections, start=1)
    )
    return StoredCalibration(cameras, "DLTdv", sized=False, rows_upward=upward)


def _numbers(sheet: Sheet) -> Floats:
    """There is no header, and lines above the first number are passed over."""
    first = next((row for row, line in enumerate(sheet.lines) if re.match(r'[\s"]*[-+−－]?[.．]?\d', line)), None)
    if first is None:
        raise InputError(f"{sheet.path} holds no numbers.")
    sheet.separator = next((mark for mark in ";\t|," if mark in sheet.lines[first]), " ")
    cells = sheet.row(first)
    table = table_below(sheet, first, [f"c{index + 1}" for index in range(len(cells))])
    return np.column_stack([table.numbers(index) for index, cell in enumerate(cells) if cell])
