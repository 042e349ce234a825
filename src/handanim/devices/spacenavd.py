"""A SpaceMouse through the spacenavd daemon, whose packets are eight native 32-bit integers."""

import os
import socket

import numpy as np

from handanim.devices.link import Reading, UnavailableError

_DEFAULT_SOCKET = "/var/run/spnav.sock"
_PACKET_BYTES = 32
_MOTION = 0
_PRESS = 1
# The daemon's z points into the screen. It reverses the turn about z along with the shift, and no other.
_TO_SCREEN = np.array([1, 1, -1, 1, 1, -1]) / 500
_CONNECT_TIMEOUT_S = 0.5  # a local daemon answers at once, or not at all


class Spacenavd:
    name = "spacenavd"

    def __init__(self) -> None:
        if not hasattr(socket, "AF_UNIX"):
            raise UnavailableError("spacenavd does not run on this system")
        path = os.environ.get("SPNAV_SOCKET") or _DEFAULT_SOCKET
        self._pending = b""
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        self._socket.settimeout(_CONNECT_TIMEOUT_S)
        try:
            self._socket.connect(path)
        except OSError as error:
            self.close()
            raise UnavailableError(f"spacenavd is not listening at {path}") from error

    def read(self, timeout: float) -> Reading:
        self._socket.settimeout(timeout)
        try:
            received = self._socket.recv(1 << 20)
        except TimeoutError:
            return Reading(None, [])
        except OSError:
            received = b""
        if not received:
            raise UnavailableError("spacenavd has stopped")
        data = self._pending + received
        whole = len(data) - len(data) % _PACKET_BYTES
        packets = np.frombuffer(data[:whole], dtype=np.int32).reshape(-1, 8)
        self._pending = data[whole:]
        motions = packets[packets[:, 0] == _MOTION, 1:7]
        return Reading(motions[-1] * _TO_SCREEN if len(motions) else None, packets[packets[:, 0] == _PRESS, 1].tolist())

    def close(self) -> None:
        self._socket.close()
