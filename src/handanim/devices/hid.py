"""A SpaceMouse straight through USB HID, by way of pyspacemouse."""

import time
from typing import Any

import numpy as np

from handanim.devices.link import Reading, UnavailableError

_MOST_REPORTS = 5000  # in one read, so that a device that never pauses cannot hold the thread
_POLL_S = 0.004  # well within one frame of the screen


def _open_device() -> Any:
    # Imported late: it loads the native hidapi library, which many computers lack.
    try:
        import pyspacemouse

        found = pyspacemouse.get_connected_devices_by_path()
    except (ImportError, OSError, RuntimeError, AttributeError) as error:
        raise UnavailableError("the hidapi library is not installed") from error
    if not found:
        raise UnavailableError("no SpaceMouse is plugged in")
    try:
        return pyspacemouse.open(axis_convention=pyspacemouse.AxisConvention.HID)
    except (OSError, RuntimeError, ValueError) as error:
        raise UnavailableError("the SpaceMouse may not be opened; on Linux it needs a udev rule") from error


class HidLink:
    def __init__(self, device: Any = None) -> None:
        """`device` is an open pyspacemouse device in its HID axis convention; by default, the first one found."""
        self._device = device or _open_device()
        self.name = f"{self._device.name} (HID)"
        self._stamp: float | None = None
        self._held: set[int] = set()

    def read(self, timeout: float) -> Reading:
        from easyhid import HIDException

        deflection = None
        presses = []
        # Each read consumes one report, so reading only once would fall ever further behind.
        for _ in range(_MOST_REPORTS):
            try:
                state = self._device.read()
            except (HIDException, OSError) as error:
                raise UnavailableError("the SpaceMouse was unplugged") from error
            if state.t == self._stamp:
                break
            held = {index for index, down in enumerate(state.buttons) if down}
            presses += sorted(held - self._held)
            self._stamp = state.t
            self._held = held
            # HID has y toward the user and z down.
            deflection = np.array([state.x, -state.z, state.y, state.roll, -state.yaw, state.pitch], dtype=float)
        if deflection is None:
            time.sleep(min(timeout, _POLL_S))
        return Reading(deflection, presses)

    def close(self) -> None:
        self._device.close()
