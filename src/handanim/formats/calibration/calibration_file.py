"""Any calibration file that we read, by its ending."""

from pathlib import Path

from handanim.calib.stored import StoredCalibration
from handanim.formats.calibration.anipose import read_camera_toml

OPENCV_SUFFIXES = (".yml", ".yaml", ".xml", ".json")


def read_calibration(path: Path) -> StoredCalibration:
    suffix = path.suffix.lower()
    if suffix in OPENCV_SUFFIXES:
        from handanim.formats.calibration.opencv_storage import read_opencv

        return read_opencv(path)
    if suffix == ".csv":
        from handanim.formats.calibration.dlt_coefficients import read_dlt

        return read_dlt(path)
    return read_camera_toml(path)
