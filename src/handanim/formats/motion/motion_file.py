"""Any file of tracked points that we read, by its content."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from handanim.core.arrays import present
from handanim.core.files import require_file
from handanim.formats.motion.freemocap import read_freemocap
from handanim.formats.motion.marker_set import MarkerSet
from handanim.formats.motion.marker_table import read_marker_table
from handanim.formats.motion.motive import read_motive
from handanim.formats.motion.qualisys import read_qualisys
from handanim.formats.motion.sleap import read_sleap_table
from handanim.formats.motion.tracks_2d import PixelTracks, read_deeplabcut, read_dltdv
from handanim.formats.motion.trc import read_trc
from handanim.formats.motion.vicon import read_vicon
from handanim.formats.tables.sheet import Sheet
from handanim.formats.tables.workbook import WORKBOOK_SUFFIXES
from handanim.formats.unread import first_bytes, refuse_unread

_HDF5_SUFFIXES = (".h5", ".hdf5")
MOTION_SUFFIXES = (".c3d", ".trc", ".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES, *_HDF5_SUFFIXES, ".npy")
_LISTED_NAMES = 8


def read_motion_file(path: Path) -> MarkerSet | PixelTracks:
    read = _read(path)
    seen = present(read.points).any(axis=0) if isinstance(read, MarkerSet) else present(read.pixels).any(axis=(0, 1))
    empty = [read.names[index] for index in np.flatnonzero(~seen).tolist()]
    if not empty:
        return read
    listed = ", ".join(empty[:_LISTED_NAMES]) + (", …" if len(empty) > _LISTED_NAMES else "")
    warning = (
        f"{len(empty)} of the {len(read.names)} markers have no data: {listed}. "
        "In every frame, at least one of their coordinates is empty or marked as lost."
    )
    return replace(read, warnings=(*read.warnings, warning))


def _read(path: Path) -> MarkerSet | PixelTracks:
    require_file(path)
    suffix = path.suffix.lower()
    if suffix == ".c3d":
        from handanim.formats.motion.c3d_file import read_c3d

        return replace(read_c3d(path), system="optical")
    refuse_unread(path)
    head = first_bytes(path)
    if suffix in _HDF5_SUFFIXES or head.startswith(b"\x89HDF"):
        from handanim.formats.motion.hdf5 import read_hdf5

        return read_hdf5(path)
    if suffix == ".npy" or head.startswith(b"\x93NUMPY"):
        return read_freemocap(path)
    sheet = Sheet(path)
    read = _read_sheet(sheet)
    return replace(read, warnings=(*sheet.warnings, *read.warnings))


def _read_sheet(sheet: Sheet) -> MarkerSet | PixelTracks:
    if sheet.path.suffix.lower() == ".trc" or sheet.mentions(r"path[ _]?file[ _]?type"):
        return read_trc(sheet)
    row = sheet.find("marker_names")
    if row is not None:
        return replace(read_qualisys(sheet, row), system="optical")
    row = sheet.find("coords")
    if row is not None and sheet.mentions("scorer|body ?parts"):
        return read_deeplabcut(sheet, row)
    if sheet.find("sub_frame") is not None and sheet.mentions(
        r"^\W*(trajectories|devices|joints|model outputs|segments)\W*$"
    ):
        return replace(read_vicon(sheet), system="optical")
    row = sheet.find("take_name") if sheet.mentions(r"format[ _]?version|export[ _]?frame[ _]?rate") else None
    if row is not None:
        return replace(read_motive(sheet, row), system="optical")
    if sheet.mentions(r"frame[ _]?idx") and sheet.mentions(r"[._ ]score") and not sheet.mentions(r"(\b|_)z\d*\b"):
        return read_sleap_table(sheet)
    return read_dltdv(sheet) if sheet.mentions(r"cam[_ ]?1[_ ]?x\b") else read_marker_table(sheet)
