"""Cameras on Windows and macOS, simulated after OpenCV's cap_dshow.cpp and cap_avfoundation_mac.mm."""

import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from handanim.capture import cameras, live
from handanim.capture.cameras import list_cameras
from handanim.core.errors import SetupError
from handanim.core.opencv import cv2

MJPG = cv2.VideoWriter.fourcc(*"MJPG")
WINDOWS_TICK_S = 1 / 64


class WindowsCamera:
    """It films at 60 fps, whatever it is asked for, and skips its 20th picture. It is also the computer's clock."""

    def __init__(self):
        self.now = 100.0
        self.count = 0
        self.released = False
        self.settings = {cv2.CAP_PROP_FRAME_WIDTH: 640, cv2.CAP_PROP_FRAME_HEIGHT: 480}

    def open(self, number, backend):
        self.direct_show = backend == cv2.CAP_DSHOW
        return SimpleNamespace(
            isOpened=lambda: True,
            grab=lambda: True,
            get=lambda name: self.settings.get(name, 0),
            set=self.set,
            retrieve=self.retrieve,
            release=lambda: setattr(self, "released", True),
        )

    def set(self, name, value):
        self.settings.pop(cv2.CAP_PROP_FOURCC, None)
        if self.direct_show or name != cv2.CAP_PROP_FOURCC:
            self.settings[name] = value

    def retrieve(self):
        self.count += 2 if self.count == 19 else 1
        self.now = 100 + self.count / 60
        return True, np.zeros((2, 2, 3), np.uint8)


@pytest.fixture
def windows(monkeypatch):
    camera = WindowsCamera()
    clocks = SimpleNamespace(
        perf_counter=lambda: camera.now, monotonic=lambda: camera.now // WINDOWS_TICK_S * WINDOWS_TICK_S
    )
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(cv2, "VideoCapture", camera.open)
    monkeypatch.setattr(live, "time", clocks)
    return camera


def test_windows_delivers_mjpg_at_the_size_and_rate_asked_for(windows):
    live.DeviceCamera("0", (1280, 720), 60)
    assert windows.settings[cv2.CAP_PROP_FOURCC] == MJPG


def test_windows_stamps_each_picture_finely_and_when_it_arrives(windows):
    camera = live.DeviceCamera("0", None, 60)
    for _ in range(30):
        assert camera.read().time == windows.now


def test_windows_measures_the_rate_that_directshow_does_not_state(windows):
    assert live.DeviceCamera("0", None, None).fps == pytest.approx(60)
    with pytest.raises(SetupError, match="offers 60 fps, not 120"):
        live.DeviceCamera("0", None, 120)
    assert windows.released


def macos(monkeypatch, status, answer):
    """A Mac whose user, when asked, gives the status `answer` a moment later, or never if that is None."""
    state = SimpleNamespace(status=status)

    def request(media, handler):
        def reply():
            state.status = answer
            handler(answer == 3)

        if answer is not None:
            threading.Timer(0.02, reply).start()

    def open_capture(number, backend):
        opened = state.status == 3
        return SimpleNamespace(isOpened=lambda: opened, set=lambda *_: True, get=lambda _: 25)

    device = SimpleNamespace(
        authorizationStatusForMediaType_=lambda _: state.status, requestAccessForMediaType_completionHandler_=request
    )
    monkeypatch.setitem(sys.modules, "AVFoundation", SimpleNamespace(AVCaptureDevice=device, AVMediaTypeVideo="vide"))
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(cv2, "VideoCapture", open_capture)


def test_the_first_open_on_macos_waits_for_permission(monkeypatch):
    macos(monkeypatch, 0, 3)
    assert live.DeviceCamera("0", None, None).fps == 25


@pytest.mark.parametrize(("status", "answer"), [(0, 2), (2, None), (1, None)])
def test_a_refusal_on_macos_is_not_blamed_on_the_plug(monkeypatch, status, answer):
    macos(monkeypatch, status, answer)
    with pytest.raises(SetupError, match="Privacy & Security"):
        live.DeviceCamera("0", None, None)


def test_an_unanswered_prompt_on_macos_says_so(monkeypatch):
    macos(monkeypatch, 0, None)
    monkeypatch.setattr(cameras, "_PROMPT_TIMEOUT_S", 0.01)
    with pytest.raises(SetupError, match="macOS is asking"):
        live.DeviceCamera("0", None, None)


@pytest.mark.parametrize(("system", "backend"), [("win32", cv2.CAP_DSHOW), ("darwin", cv2.CAP_AVFOUNDATION)])
def test_cameras_are_named_in_the_order_of_the_backend_that_opens_them(monkeypatch, system, backend):
    found = {backend: [SimpleNamespace(index=0, name="Integrated"), SimpleNamespace(index=1, name="C920")]}
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setitem(sys.modules, "cv2_enumerate_cameras", SimpleNamespace(enumerate_cameras=found.get))
    assert list_cameras() == {"0": "Integrated", "1": "C920"}
    monkeypatch.setitem(sys.modules, "cv2_enumerate_cameras", None)
    assert "Unknown" in list_cameras()["0"]
