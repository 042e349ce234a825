"""Any calibration file that we read, by its ending and its entries."""

import re
from dataclasses import replace
from pathlib import Path

from handanim.calib.soundness import checked, with_lens_guessed
from handanim.calib.stored import StoredCalibration
from handanim.core.errors import InputError
from handanim.core.files import read_text, require_file
from handanim.formats.calibration.anipose import LIMIT_MB, read_camera_toml
from handanim.formats.calibration.unread import refuse_by_content, refuse_by_name

OPENCV_SUFFIXES = (".yml", ".yaml", ".xml", ".json")
CALIBRATION_SUFFIXES = (".toml", ".conf", *OPENCV_SUFFIXES)
_KALIBR = re.compile(r"\bcam\d+[\"']?[ \t]*:", re.IGNORECASE)
_ZED = re.compile(r"^[ \t]*\[ *(LEFT|RIGHT)_CAM_", re.IGNORECASE | re.MULTILINE)


def read_calibration(path: Path) -> StoredCalibration:
    """The file's cameras, checked against themselves."""
    require_file(path)
    refuse_by_name(path)
    suffix = path.suffix.lower()
    if suffix in (".csv", ".xlsx"):
        from handanim.formats.calibration.dlt_coefficients import read_dlt

        return read_dlt(path)
    text = read_text(path, LIMIT_MB)
    if suffix != ".toml" and _KALIBR.search(text) and "intrinsics" in text.lower():
        from handanim.formats.calibration.kalibr import read_kalibr

        return _checked(read_kalibr(path), path)
    if suffix == ".conf" or _ZED.search(text):
        from handanim.formats.calibration.zed import read_zed

        resolutions = tuple(_checked(each, path) for each in read_zed(path))
        return replace(resolutions[0], resolutions=resolutions if len(resolutions) > 1 else ())
    try:
        if suffix in OPENCV_SUFFIXES:
            from handanim.formats.calibration.opencv_storage import read_opencv

            stored, is_lens_named = read_opencv(path)
        else:
            stored = read_camera_toml(path)
            is_lens_named = True  # an ordinary one, unless it says otherwise
    except InputError:
        refuse_by_content(path, text)
        raise
    stored = _checked(stored, path)
    return stored if is_lens_named else with_lens_guessed(stored)


def _checked(stored: StoredCalibration, path: Path) -> StoredCalibration:
    try:
        return checked(stored)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
