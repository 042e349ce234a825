"""Any file of tracked points that we read, by its content."""

from pathlib import Path

from handanim.formats.motion.marker_set import MarkerSet
from handanim.formats.motion.marker_table import read_marker_table
from handanim.formats.motion.qualisys import read_qualisys
from handanim.formats.motion.tracks_2d import PixelTracks, read_deeplabcut, read_dltdv
from handanim.formats.motion.trc import read_trc
from handanim.formats.motion.vicon import read_vicon
from handanim.formats.tables.sheet import Sheet

MOTION_SUFFIXES = (".c3d", ".trc", ".csv", ".tsv", ".txt")


def read_motion_file(path: Path) -> MarkerSet | PixelTracks:
    if path.suffix.lower() == ".c3d":
        from handanim.formats.motion.c3d_file import read_c3d

        return read_c3d(path)
    sheet = Sheet(path)
    if path.suffix.lower() == ".trc" or sheet.mentions(r"path[ _]?file[ _]?type"):
        return read_trc(sheet)
    row = sheet.find("marker_names")
    if row is not None:
        return read_qualisys(sheet, row)
    row = sheet.find("coords")
    if row is not None and sheet.mentions("scorer|body ?parts"):
        return read_deeplabcut(sheet, row)
    if sheet.find("sub_frame") is not None and sheet.mentions(
        r"^\W*(trajectories|devices|joints|model outputs|segments)\W*$"
    ):
        return read_vicon(sheet)
    return read_dltdv(sheet) if sheet.mentions(r"cam[_ ]?1[_ ]?x\b") else read_marker_table(sheet)
