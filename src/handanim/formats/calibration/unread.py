"""Calibration formats and lens models that we recognise but do not read."""

import re
from pathlib import Path

from handanim.core.errors import InputError

_ANEW = "Film a board with these cameras, and run `handanim calibrate board`."
_AS_OPENCV = "Write M1, D1, M2, D2, R and T to a .yml file with cv2.FileStorage."
_POSE2SIM = "Pose2Sim converts it to a .toml file, which is read."
_COLMAP = ("a COLMAP model", f"Its lengths have no unit. {_ANEW}")
_BY_ENDING = {
    ".mat": (
        "a MATLAB file",
        "Convert the stereoParameters with stereoParametersToOpenCV, and save the results as M1, D1, M2, D2, R and T "
        "in a .json file with jsonencode. From easyWand or DLTdv, give the dltCoefs.csv.",
    ),
    **dict.fromkeys((".qca", ".qca.txt"), ("a Qualisys calibration", _POSE2SIM)),
    ".xcp": ("a Vicon calibration", _POSE2SIM),
    **dict.fromkeys((".cal", ".mcal"), ("an OptiTrack calibration", "Export 3D markers from Motive, which need none.")),
    **dict.fromkeys((".pickle", ".pkl", ".p"), ("a Python pickle, which could run code", _AS_OPENCV)),
    **dict.fromkeys((".npz", ".npy"), ("a NumPy file", _AS_OPENCV)),
    **dict.fromkeys(("cameras.bin", "images.bin"), _COLMAP),
    **dict.fromkeys((".svo", ".svo2"), ("a ZED recording", "Give the camera's SN….conf from the ZED settings folder.")),
}
_BY_CONTENT = {
    r"# (Camera|Image) list with": _COLMAP,
    r"projection_matrix|# oST version": (
        "a ROS camera_info file",
        "It holds one camera. Calibrate the pair with Kalibr and give its camchain.yaml, or run "
        "`handanim calibrate board`.",
    ),
    r"<calibration [^>]{0,500}qtm-version": ("a Qualisys calibration", _POSE2SIM),
    r'"T_imu_cam"': ("a Basalt calibration", _ANEW),
    r"^T_BS *:": ("a EuRoC sensor file", "It holds one camera. Give Kalibr's camchain.yaml for the pair."),
    r"^Camera[12]?\.fx *:": ("an ORB-SLAM settings file", _AS_OPENCV),
    r"^Calibration results\s+={5}": ("Kalibr's report", "Give the camchain.yaml that Kalibr wrote beside it."),
    r"<projection>\w+</projection>": ("a Metashape calibration", _ANEW),
    r'"transform_matrix"': ("a NeRF camera file", _ANEW),
}
_LENS_MODELS = {
    "omni": "omnidirectional",
    "ds": "double sphere",
    "eucm": "extended unified",
    "fov": "field-of-view",
}


def refuse_by_name(path: Path) -> None:
    for ending, (kind, advice) in _BY_ENDING.items():
        if path.name.lower().endswith(ending):
            raise _unread(path, kind, advice)


def refuse_by_content(path: Path, text: str) -> None:
    for pattern, (kind, advice) in _BY_CONTENT.items():
        if re.search(pattern, text, re.MULTILINE):
            raise _unread(path, kind, advice)


def unread_lens(path: Path, model: str) -> InputError:
    name = f"{_LENS_MODELS[model]} ({model})" if model in _LENS_MODELS else f"'{model[:40]}'"
    return InputError(
        f"{path} uses the {name} lens model, which handanim does not read. Calibrate with a pinhole or fisheye model: "
        "pinhole-radtan or pinhole-equi in Kalibr, or `handanim calibrate board`."
    )


def is_fisheye_model(path: Path, model: str) -> bool:
    """From the names that Kalibr, ROS and users of OpenCV give to the two models that we read."""
    plain = re.sub(r"[^a-z0-9]", "", model.lower())
    if plain in ("equidistant", "equi", "fisheye", "opencvfisheye", "kannalabrandt", "kannalabrandt8", "kb4"):
        return True
    if plain in ("radtan", "radialtangential", "plumbbob", "rationalpolynomial", "brownconrady", "opencv", "none"):
        return False
    raise unread_lens(path, model.lower())


def _unread(path: Path, kind: str, advice: str) -> InputError:
    return InputError(f"{path} is {kind}. handanim does not read that as a calibration. {advice}")
