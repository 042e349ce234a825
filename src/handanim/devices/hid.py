"""A SpaceMouse straight through USB HID, by way of the hidapi package, whose wheels hold the native library."""

import struct
import sys
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from handanim.devices.link import Reading, UnavailableError

_LOGITECH = 0x046D  # whose number the older models carry
_VENDORS = (0x256F, _LOGITECH)
_LOGITECH_PRODUCTS = range(0xC600, 0xC630)
_MULTI_AXIS_CONTROLLER = (1, 8)  # HID's usage page and usage; the same makers' mice and keyboards have others
# The first byte of a report says what it holds.
_TRANSLATION = 1
_ROTATION = 2
_BUTTONS = 3
_THREE_AXES = struct.Struct("<3h")
_FULL_SCALE = 350
_LONGEST_REPORT = 64
_MOST_REPORTS = 5000  # in one read, so that a device that never pauses cannot hold the thread
_POLL_S = 0.004  # well within one frame of the screen


def _hidapi() -> Any:
    try:
        # On Linux, `hid` goes through libusb, which would take the device away from the kernel.
        return import_module("hidraw" if sys.platform == "linux" else "hid")
    except ImportError as error:
        raise UnavailableError("the hidapi package is not installed") from error


def load_on_main_thread() -> None:
    """On macOS, Python crashes at exit if another thread was the first to import hidapi."""
    if sys.platform == "darwin":
        with suppress(UnavailableError):  # connecting will report it
            _hidapi()


def _is_spacemouse(entry: dict[str, Any]) -> bool:
    if entry["vendor_id"] == _LOGITECH and entry["product_id"] not in _LOGITECH_PRODUCTS:
        return False
    return (entry["usage_page"], entry["usage"]) == _MULTI_AXIS_CONTROLLER


class HidLink:
    """Listens to every SpaceMouse, because a wireless receiver shows one for each that it could be paired with."""

    def __init__(self) -> None:
        hidapi = _hidapi()
        found = [entry for vendor in _VENDORS for entry in hidapi.enumerate(vendor) if _is_spacemouse(entry)]
        if not found:
            raise UnavailableError("no SpaceMouse is plugged in")
        self._devices = []
        for entry in found:
            device = hidapi.device()
            try:
                device.open_path(entry["path"])
            except OSError:
                continue
            device.set_nonblocking(True)
            self._devices.append(device)
            self.name = f"{entry['product_string'] or 'SpaceMouse'} (HID)"
        if not self._devices:
            remedy = "it needs a udev rule" if sys.platform == "linux" else "quit 3Dconnexion's own driver"
            raise UnavailableError(f"the SpaceMouse may not be opened; {remedy}")
        self._translation = (0, 0, 0)
        self._rotation = (0, 0, 0)
        self._rotation_comes_apart = False
        self._held = 0  # a bit for each button

    def read(self, timeout: float) -> Reading:
        reports = [report for device in self._devices for report in _waiting_reports(device)]
        if not reports:
            time.sleep(min(timeout, _POLL_S))
            return Reading(None, [])
        presses = []
        for report in reports:
            if report[0] == _BUTTONS:
                presses += self._newly_pressed(report[1:])
            else:
                self._update_axes(report[0], report[1:])
        x, y, z = self._translation
        about_x, about_y, about_z = self._rotation
        # HID has y toward the user and z down.
        return Reading(np.array([x, -z, y, about_x, -about_z, about_y]) / _FULL_SCALE, presses)

    def _newly_pressed(self, data: bytes) -> list[int]:
        held = int.from_bytes(data, "little")
        pressed = held & ~self._held
        self._held = held
        return [button for button in range(pressed.bit_length()) if pressed >> button & 1]

    def _update_axes(self, kind: int, data: bytes) -> None:
        if len(data) < _THREE_AXES.size:
            return
        if kind == _ROTATION:
            self._rotation = _THREE_AXES.unpack_from(data)
            self._rotation_comes_apart = True
        elif kind == _TRANSLATION:
            self._translation = _THREE_AXES.unpack_from(data)
            # Newer models append the rotation. The length alone does not tell, since Windows pads reports.
            if len(data) >= 2 * _THREE_AXES.size and not self._rotation_comes_apart:
                self._rotation = _THREE_AXES.unpack_from(data, _THREE_AXES.size)

    def close(self) -> None:
        for device in self._devices:
            device.close()


def _waiting_reports(device: Any) -> list[bytes]:
    """Each read consumes one report, so reading only once would fall ever further behind."""
    reports: list[bytes] = []
    while len(reports) < _MOST_REPORTS:
        try:
            report = device.read(_LONGEST_REPORT)
        except OSError as error:
            raise UnavailableError("the SpaceMouse was unplugged") from error
        if not report:
            break
        reports.append(bytes(report))
    return reports
