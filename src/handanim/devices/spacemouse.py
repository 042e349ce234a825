"""The SpaceMouse as the window sees it: the cap's present deflection, and the buttons pressed."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Floats
from handanim.devices.hid import HidLink, load_on_main_thread
from handanim.devices.link import Link, UnavailableError
from handanim.devices.spacenavd import Spacenavd

Connector = Callable[[], Link]
CONNECTORS: tuple[Connector, ...] = (Spacenavd, HidLink)  # the daemon holds the device when it runs
_FULL_SPEED = np.repeat([250.0, np.radians(110.0)], 3)  # mm and radians in a second
# The response curve is mostly quadratic, for fine control near the middle.
_LINEAR = 0.3
_QUADRATIC = 0.7
_READ_TIMEOUT_S = 0.05  # the longest that closing waits for a read


@dataclass(frozen=True)
class Response:
    """How a deflection becomes a speed."""

    dead_zone: float = 0.06
    move_sensitivity: float = 1.0
    turn_sensitivity: float = 1.0
    sources: tuple[int, ...] = (0, 1, 2, 3, 4, 5)
    """For each axis, the cap's axis that drives it; −1 for none."""
    inverted: tuple[bool, ...] = (False,) * 6
    dominant: bool = False
    """Heed only the axis that is deflected most."""

    def velocity(self, deflection: Floats) -> Floats:
        """(6,) in mm/s and rad/s, along and about the screen's axes, for a (6,) deflection from −1 to 1."""
        mapped = np.append(np.clip(deflection, -1, 1), 0.0)[list(self.sources)] * np.where(self.inverted, -1, 1)
        beyond = np.maximum(np.abs(mapped) - self.dead_zone, 0.0) / (1 - self.dead_zone)
        if self.dominant:
            beyond *= np.arange(6) == np.argmax(beyond)
        gains = np.repeat([self.move_sensitivity, self.turn_sensitivity], 3)
        return np.sign(mapped) * beyond * (_LINEAR + _QUADRATIC * beyond) * gains * _FULL_SPEED


class SpaceMouse:
    """A thread drains the device and keeps only its newest state, so nothing queues up. It survives unplugging.

    A cap that is held still may send nothing: its last deflection stands, to be integrated by the reader's clock.
    """

    def __init__(
        self, connectors: Sequence[Connector] = CONNECTORS, retry_s: float = 1.5, delay_s: float = 0.0
    ) -> None:
        load_on_main_thread()
        self.deflection: Floats = np.zeros(6)
        self.connected = False
        self.status = "Looking for a SpaceMouse"
        self._connectors = connectors
        self._retry_s = retry_s
        self._presses: deque[int] = deque(maxlen=64)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, args=(delay_s,), name="SpaceMouse", daemon=True)
        self._thread.start()

    def take_presses(self) -> list[int]:
        return [self._presses.popleft() for _ in range(len(self._presses))]

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _serve(self, delay_s: float) -> None:
        self._stop.wait(delay_s)
        while not self._stop.is_set():
            reasons = []
            for connect in self._connectors:
                try:
                    with closing(connect()) as link:
                        self._drain(link)
                    return
                except UnavailableError as error:
                    self.deflection = np.zeros(6)
                    self.connected = False
                    reasons.append(str(error))
            self.status = "Not connected" + (f": {'; '.join(reasons)}." if reasons else ".")
            self._stop.wait(self._retry_s)

    def _drain(self, link: Link) -> None:
        self.connected = True
        self.status = f"Connected through {link.name}."
        while not self._stop.is_set():
            reading = link.read(timeout=_READ_TIMEOUT_S)
            if reading.deflection is not None:
                self.deflection = reading.deflection
            self._presses.extend(reading.presses)
