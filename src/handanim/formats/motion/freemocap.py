"""FreeMoCap's 3D points: a NumPy array of (frames, points, 3), with no names, unit or rate."""

import re
from pathlib import Path

import numpy as np

from handanim.anatomy.landmarks import LANDMARKS
from handanim.core.arrays import present
from handanim.core.errors import InputError
from handanim.core.files import require_file
from handanim.formats.motion.marker_set import MarkerSet, require_markers
from handanim.formats.tables.sheet import LIMIT_MB
from handanim.formats.tables.table import require_size

# MediaPipe's skeleton: the body, the right hand, the left hand, and then perhaps a face without or with irises.
_BODY_POINTS = 33
_SKELETON_POINTS = (75, 543, 553)
_SIDE = re.compile(r"(left|right)[ _-]?hand")


def read_freemocap(path: Path) -> MarkerSet:
    require_file(path, LIMIT_MB)
    try:
        # This never unpickles, and reads no more than is used.
        stored = np.asarray(np.lib.format.open_memmap(path, mode="r"))
    except Exception as error:  # a damaged header can trip NumPy anywhere
        raise InputError(
            f"{path} is no plain array of numbers: it is damaged, or holds pickled objects, which are never opened. "
            "Save the points with numpy.save, as (frames, points, 3)."
        ) from error
    if stored.ndim != 3 or stored.shape[2] != 3 or stored.dtype.kind not in "fiu" or not stored.size:
        raise InputError(
            f"{path} holds an array of {stored.dtype.name} with the shape {stored.shape}, not numbers as (frames, "
            "points, 3). From FreeMoCap's output_data, give a file such as mediapipe_right_hand_3d_xyz.npy."
        )
    count = stored.shape[1]
    if count in _SKELETON_POINTS:
        names = [f"{side}_hand_{name}" for side in ("right", "left") for name in LANDMARKS]
        stored = stored[:, _BODY_POINTS : _BODY_POINTS + len(names)]
        note = "The array names no points. It was taken for FreeMoCap's skeleton, of which the two hands were read."
    elif count == len(LANDMARKS):
        side = _SIDE.search(path.stem.lower())
        names = [f"{side[1]}_hand_{name}" if side else name for name in LANDMARKS]
        note = "The array names no points. They were taken for a hand's 21, in MediaPipe's order."
    else:
        require_markers(path, count)
        names = [f"point {index + 1}" for index in range(count)]
        note = f"The array's {count} points are neither FreeMoCap's hand nor its whole skeleton, so they were numbered."
    require_size(path, len(stored), 3 * len(names))
    points = np.array(stored, dtype=float)
    points[~present(points)] = np.nan
    return MarkerSet(tuple(names), np.arange(len(points)), None, points, None, (note,), "tracker")
