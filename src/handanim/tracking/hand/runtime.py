"""Runs a TFLite network: in LiteRT, or in OpenCV where LiteRT is not to be had."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from handanim.core.arrays import Floats, Image
from handanim.core.errors import SetupError
from handanim.core.opencv import cv2

Network = Callable[[Image], list[Floats]]
"""From an RGB picture of the network's own size to its outputs, without their batch axis. Not thread-safe."""
_OLDEST_OPENCV = (5, 1)  # 4.10 to 5.0 run these networks without complaint, but their outputs are wrong


def load_network(path: Path) -> Network:
    interpreter = _litert_interpreter()
    return _LiteRtNetwork(path, interpreter) if interpreter else _OpenCvNetwork(path)


def runtime_name() -> str:
    if _litert_interpreter():
        return f"ai-edge-litert {version('ai-edge-litert')}"
    _require_recent_opencv()
    return f"OpenCV {cv2.__version__}. LiteRT would be faster, but it is not installed or does not load"


def _require_recent_opencv() -> None:
    if (cv2.getVersionMajor(), cv2.getVersionMinor()) < _OLDEST_OPENCV:
        raise SetupError(
            "Markerless tracking needs LiteRT, which is not installed or does not load, or else OpenCV 5.1 or newer. "
            f"This is OpenCV {cv2.__version__}. Upgrade it with: pip install --upgrade opencv-python"
        )


def _litert_interpreter() -> Any:
    try:
        from ai_edge_litert.interpreter import Interpreter
    except (ImportError, OSError):
        return None
    return Interpreter


@contextmanager
def _without_native_log() -> Iterator[None]:
    """LiteRT announces its delegate on the process's stderr, and has no setting against it."""
    if sys.stderr is None:
        yield
        return
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as sink:
            os.dup2(sink.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


class _LiteRtNetwork:
    def __init__(self, path: Path, interpreter: Any) -> None:
        with _without_native_log():
            threads = min(max((os.cpu_count() or 2) // 4, 1), 4)  # four networks run side by side
            self._interpreter = interpreter(model_content=path.read_bytes(), num_threads=threads)
            self._interpreter.allocate_tensors()
        self._input = self._interpreter.get_input_details()[0]["index"]
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]

    def __call__(self, picture: Image) -> list[Floats]:
        np.multiply(picture, np.float32(1 / 255), out=self._interpreter.tensor(self._input)()[0])
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index)[0] for index in self._outputs]


class _OpenCvNetwork:
    def __init__(self, path: Path) -> None:
        _require_recent_opencv()
        # From bytes, because OpenCV cannot open a path with other than ASCII letters on Windows.
        self._net = cv2.dnn.readNetFromTFLite(np.frombuffer(path.read_bytes(), np.uint8))
        self._outputs = sorted(self._net.getUnconnectedOutLayersNames())  # Identity, Identity_1, …: LiteRT's order

    def __call__(self, picture: Image) -> list[Floats]:
        self._net.setInput(cv2.dnn.blobFromImage(picture, 1 / 255))
        return [np.array(output[0]) for output in self._net.forward(self._outputs)]
