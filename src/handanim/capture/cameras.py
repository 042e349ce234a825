"""Finding and opening a camera, which each system does in its own way."""

import sys
import threading
from pathlib import Path

from handanim.core.arrays import Size
from handanim.core.errors import SetupError
from handanim.core.opencv import cv2

# Not Media Foundation on Windows: it takes a FOURCC for the format to convert to, so it cannot be asked for MJPG.
_BACKENDS = {"linux": cv2.CAP_V4L2, "win32": cv2.CAP_DSHOW, "darwin": cv2.CAP_AVFOUNDATION}
_VIDEO_FOR_LINUX = Path("/sys/class/video4linux")
_MJPG = cv2.VideoWriter.fourcc(*"MJPG")  # uncompressed, two cameras are more than one USB controller carries
# Two of Apple's AVAuthorizationStatus.
_NOT_DETERMINED = 0
_AUTHORIZED = 3
_PROMPT_TIMEOUT_S = 60.0


def list_cameras() -> dict[str, str]:
    """Names by the number that `open_camera` takes. No camera is opened to find them."""
    if sys.platform == "linux":
        return _linux_cameras()
    try:
        from cv2_enumerate_cameras import enumerate_cameras

        return {str(camera.index): camera.name for camera in enumerate_cameras(_backend())}
    except (ImportError, OSError, RuntimeError):
        return {str(index): "Unknown camera, if any" for index in range(4)}


def _linux_cameras() -> dict[str, str]:
    cameras = {}
    for entry in sorted(_VIDEO_FOR_LINUX.glob("video*")):
        # A USB camera has a second node, with index 1, that carries only metadata.
        if (entry / "index").read_text().strip() == "0":
            cameras[entry.name.removeprefix("video")] = (entry / "name").read_text(errors="replace").strip()
    return cameras


def _backend() -> int:
    return _BACKENDS.get(sys.platform, cv2.CAP_ANY)


def open_camera(device: str, size: Size | None, fps: float | None) -> cv2.VideoCapture:
    """`device` is a number or a device file. The size and the rate are asked for, and may not be granted."""
    backend = _backend()
    if backend == cv2.CAP_AVFOUNDATION:
        _wait_for_macos_permission()
    capture = cv2.VideoCapture(int(device), backend) if device.isdecimal() else cv2.VideoCapture(device, backend)
    if not capture.isOpened():
        message = f"Camera {device} cannot be opened. It is not plugged in, or another program is using it."
        if backend == cv2.CAP_DSHOW:
            message += " Desktop apps also need camera access, under Settings > Privacy & security > Camera."
        raise SetupError(message)
    width, height = size or (0, 0)
    settings = [(cv2.CAP_PROP_FRAME_WIDTH, width), (cv2.CAP_PROP_FRAME_HEIGHT, height)]
    if backend == cv2.CAP_DSHOW:  # it forgets the format whenever the size or the rate changes
        requests = [(cv2.CAP_PROP_FPS, fps), *settings, (cv2.CAP_PROP_FOURCC, _MJPG)]
    else:  # the format decides which sizes and rates there are
        requests = [(cv2.CAP_PROP_FOURCC, _MJPG), *settings, (cv2.CAP_PROP_FPS, fps)]
    for setting, value in requests:
        if value:
            capture.set(setting, value)
    return capture


def _wait_for_macos_permission() -> None:
    """OpenCV would ask too, but it fails at once, without waiting for the answer."""
    import AVFoundation

    device = AVFoundation.AVCaptureDevice
    video = AVFoundation.AVMediaTypeVideo
    if device.authorizationStatusForMediaType_(video) == _NOT_DETERMINED:
        answered = threading.Event()
        device.requestAccessForMediaType_completionHandler_(video, lambda _granted: answered.set())
        if not answered.wait(_PROMPT_TIMEOUT_S):
            raise SetupError("macOS is asking whether the camera may be used. Allow it, and try again.")
    if device.authorizationStatusForMediaType_(video) != _AUTHORIZED:
        raise SetupError(
            "macOS does not let handanim use the camera. Under System Settings > Privacy & Security > Camera, "
            "allow the program that started handanim, usually Terminal. Then start handanim again."
        )
