"""Formats that we recognise but do not read, and what to do about each."""

from pathlib import Path

from handanim.core.errors import InputError

_PICKLE = ("a Python pickle", "Opening one can run any program. Give the tracker's .h5 or .csv file, or save a CSV.")
_SPREADSHEET = "Save it as .xlsx or CSV."
_SKELETON = "Export the joints' positions as C3D, TRC or CSV."
_BY_SUFFIX = {
    ".slp": ("a SLEAP project", "In SLEAP, choose File ▸ Export Analysis HDF5 or Export Analysis CSV."),
    ".tak": ("an OptiTrack Motive take", "In Motive, choose Export Tracking Data, as CSV or C3D."),
    ".qtm": ("a Qualisys project file", "In Qualisys Track Manager, export it to C3D, or its 3D data to TSV."),
    ".x2d": ("Vicon's raw camera data", "In Nexus, reconstruct and label the trial, and give its C3D file."),
    ".mat": ("a MATLAB file", "In MATLAB, save points with writetable, in columns such as wrist_x, wrist_y, wrist_z."),
    ".fbx": ("an FBX scene", "Export its markers as C3D, TRC or CSV, or its figure as glTF (.glb)."),
    ".bvh": ("a BVH animation, of joint angles and not of points", _SKELETON),
    ".mvnx": ("an Xsens recording", _SKELETON),
    ".mot": ("an OpenSim motion, of joint angles and not of points", "Give the TRC file that it was made from."),
    ".nwb": ("a Neurodata Without Borders file", "Give the tracker's own .h5 or .csv file."),
    ".npz": ("an archive of NumPy arrays", "Save the points alone with numpy.save, as (frames, points, 3)."),
    ".parquet": ("a Parquet table", "Save it as CSV."),
    ".xls": ("an Excel 97–2003 workbook", _SPREADSHEET),
    ".xlsb": ("a binary Excel workbook", _SPREADSHEET),
    ".ods": ("an OpenDocument spreadsheet", _SPREADSHEET),
    ".numbers": ("a Numbers spreadsheet", _SPREADSHEET),
    **dict.fromkeys((".pickle", ".pkl"), _PICKLE),
}
_BY_SIGNATURE = {
    b"\xd0\xcf\x11\xe0": ("an Excel 97–2003 workbook, or one with a password", "Save it as plain .xlsx or CSV."),
    b"MATLAB 5.0 MAT": _BY_SUFFIX[".mat"],
    b"MATLAB 7.3 MAT": _BY_SUFFIX[".mat"],
    b"Kaydara FBX": _BY_SUFFIX[".fbx"],
    b"\x09\x08\x10\x00": _BY_SUFFIX[".xls"],
    **dict.fromkeys((b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95"), _PICKLE),
}
UNREAD_SUFFIXES = tuple(_BY_SUFFIX)


def unread_error(path: Path, suffix: str) -> InputError:
    """For a file of the format that usually ends in `suffix`."""
    return _error(path, *_BY_SUFFIX[suffix])


def first_bytes(path: Path) -> bytes:
    """Enough to tell a format by."""
    try:
        with path.open("rb") as file:
            return file.read(32)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def refuse_unread(path: Path) -> None:
    head = first_bytes(path)
    suffix = path.suffix.lower()
    if suffix in _BY_SUFFIX and suffix != ".xls":  # some programs give a text table that ending
        raise unread_error(path, suffix)
    for signature, known in _BY_SIGNATURE.items():
        if head.startswith(signature):
            raise _error(path, *known)


def _error(path: Path, kind: str, remedy: str) -> InputError:
    return InputError(f"{path} is {kind}, which handanim does not read. {remedy}")
