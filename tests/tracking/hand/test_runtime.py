import sys

import numpy as np
import pytest

from handanim.core import packs
from handanim.core.errors import SetupError
from handanim.core.opencv import cv2
from handanim.tracking.hand.runtime import load_network, runtime_name


@pytest.mark.parametrize(("name", "side"), [("hand_landmark_full", 224), ("palm_detection_full", 192)])
def test_without_litert_opencv_gives_the_same_outputs(monkeypatch, name, side):
    pytest.importorskip("ai_edge_litert")
    path = packs.ensure(packs.NETWORKS) / f"{name}.tflite"
    pictures = np.random.default_rng(0).integers(0, 255, (2, side, side, 3), dtype=np.uint8)
    expected = list(map(load_network(path), pictures))
    monkeypatch.setitem(sys.modules, "ai_edge_litert.interpreter", None)
    assert runtime_name().startswith("OpenCV")
    for outputs, references in zip(list(map(load_network(path), pictures)), expected, strict=True):
        for output, reference in zip(outputs, references, strict=True):
            np.testing.assert_allclose(output, reference, atol=2e-3, strict=True)


@pytest.mark.parametrize(("major", "minor"), [(4, 14), (5, 0)])
def test_an_opencv_that_would_misplace_the_landmarks_is_refused(monkeypatch, tmp_path, major, minor):
    monkeypatch.setitem(sys.modules, "ai_edge_litert.interpreter", None)
    monkeypatch.setattr(cv2, "getVersionMajor", lambda: major)
    monkeypatch.setattr(cv2, "getVersionMinor", lambda: minor)
    with pytest.raises(SetupError, match="upgrade opencv-python"):
        load_network(tmp_path / "network.tflite")
