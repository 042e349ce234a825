"""Any file of tracked points that we read, by its content."""

from pathlib import Path

from handanim.formats.marker_set import MarkerSet
from handanim.formats.marker_table import read_marker_table
from handanim.formats.qualisys import read_qualisys
from handanim.formats.table import Sheet
from handanim.formats.tracks_2d import PixelTracks, is_dltdv, read_deeplabcut, read_dltdv
from handanim.formats.trc import read_trc

MOTION_SUFFIXES = (".c3d", ".trc", ".csv", ".tsv", ".txt")


def read_motion_file(path: Path) -> MarkerSet | PixelTracks:
    if path.suffix.lower() == ".c3d":
        from handanim.formats.c3d_file import read_c3d

        return read_c3d(path)
    sheet = Sheet(path)
    if path.suffix.lower() == ".trc" or sheet.find("path_file_type", "pathfiletype") is not None:
        return read_trc(sheet)
    if (row := sheet.find("marker_names")) is not None:
        return read_qualisys(sheet, row)
    if (row := sheet.find("bodyparts")) is not None:
        return read_deeplabcut(sheet, row)
    return read_dltdv(path) if is_dltdv(path) else read_marker_table(path)
