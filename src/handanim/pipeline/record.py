"""Recording a take's movies without the window."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from handanim.capture.live_rig import LiveRig, Recording
from handanim.core.arrays import Size
from handanim.core.errors import CancelledError, InputError
from handanim.core.files import PathLike
from handanim.core.progress import Progress, silent

_POLL_S = 0.02


def record(
    cameras: Sequence[PathLike | int],
    output: PathLike,
    *,
    seconds: float | None = None,
    layout: str | None = None,
    codec: str = "mjpeg",
    size: Size | None = None,
    fps: float | None = None,
    progress: Progress = silent,
) -> Recording:
    """Record two cameras to NAME-left.mkv and NAME-right.mkv, or one with a `layout` to NAME.mkv.

    Three to eight cameras are recorded to NAME-cam0.mkv, NAME-cam1.mkv and so on.

    Recording ends after `seconds`, at a stand-in's end, or on Ctrl+C or cancelling; what was recorded is kept in each
    case.

    Args:
        cameras: From two to eight cameras, or one that delivers both views. Of two, the left comes first. Each is a
            number, a device file, or a movie that stands in for a camera.
        output: The path NAME, from which the files are named.
        seconds: How long to record.
        layout: How one camera delivers both views: "side-by-side", "top-bottom" or "fields".
        codec: "mjpeg", "h264" or "lossless".
        size: The (width, height) in pixels to ask of each camera.
        fps: The frames per second to ask of each camera.

    Returns:
        The files' `paths`, how many `frames` each has and how many were `dropped`, and the length in `seconds`.
    """
    if seconds is not None and not seconds > 0:
        raise InputError("--seconds must be positive.")
    with LiveRig([str(camera) for camera in cameras], layout, size, fps) as rig:
        rig.record(Path(output), codec)
        rig.start()
        with suppress(KeyboardInterrupt, CancelledError):
            while rig.running and not rig.error:
                so_far = rig.recording
                if not so_far or (seconds and so_far.seconds >= seconds):
                    break
                progress("Recording", round(10 * so_far.seconds), round(10 * (seconds or so_far.seconds + 1)))
                time.sleep(_POLL_S)
        recording, error = rig.stop_recording()
    assert recording
    if error:
        kept = " and ".join(str(path) for path in recording.paths if path.exists())
        raise type(error)(f"{error} {recording.seconds:.1f} s are kept in {kept}." if kept else str(error))
    return recording


def describe_recording(recording: Recording) -> str:
    files = zip(recording.paths, recording.frames, recording.dropped, strict=True)
    return "\n".join(
        f"{path.name}: {frames} frames in {recording.seconds:.1f} s, {dropped} dropped"
        for path, frames, dropped in files
    )
