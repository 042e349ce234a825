"""Trigger codes for a recording system, as single bytes on a serial port."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import serial

from handanim.core.errors import InputError, SetupError

DEFAULT_BAUD = 115_200
BAUD_RANGE = (300, 12_000_000)  # what USB serial chips offer
PULSE_RANGE_MS = (1.0, 100.0)  # one sample at 1 kHz, to far more than any amplifier needs


def check_settings(baud: int, pulse_ms: float | None) -> None:
    if not BAUD_RANGE[0] <= baud <= BAUD_RANGE[1]:
        raise InputError(f"The baud rate cannot be {baud}. Give the trigger box's own, such as 9600 or 2000000.")
    if pulse_ms is not None and not PULSE_RANGE_MS[0] <= pulse_ms <= PULSE_RANGE_MS[1]:
        raise InputError(f"A trigger pulse lasts from {PULSE_RANGE_MS[0]:g} to {PULSE_RANGE_MS[1]:g} ms.")


class SerialTrigger:
    """A box holds a byte on its lines until the next, so a 0 comes first, last, and after every code.

    Call it from one thread. With `pulse_ms`, a thread of its own ends each pulse; without, the next `send` does.
    """

    def __init__(self, port: str, baud: int = DEFAULT_BAUD, pulse_ms: float | None = None) -> None:
        check_settings(baud, pulse_ms)
        self._name = port
        self._pulse_ms = pulse_ms
        self._raised = False
        self._pulse: Future[None] | None = None
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="trigger pulse")
        try:
            self._port = serial.Serial(port, baud, write_timeout=0.05)
        except (serial.SerialException, ValueError) as error:
            raise SetupError(
                f"The trigger port {port} cannot be opened at {baud} baud. Check its name, and that you may use it."
            ) from error
        try:
            self._write(0)  # another program may have left a code raised
        except SetupError:
            self._port.close()
            raise

    def send(self, code: int) -> None:
        """Call once after each flip; 0 means that nothing happened."""
        if self._pulse and (code or self._pulse.done()):
            self._pulse.result()
            self._pulse = None
        if self._raised:
            self._write(0)
            self._raised = False
        if not code:
            return
        self._write(code)
        if self._pulse_ms is None:
            self._raised = True
        else:
            self._pulse = self._thread.submit(self._lower_at, time.perf_counter() + self._pulse_ms / 1000)

    def _lower_at(self, clock: float) -> None:
        # On Windows, sleep has a fine timer, whereas a timeout of the threading module ticks every 15.6 ms.
        time.sleep(max(clock - time.perf_counter(), 0.0))
        self._write(0)

    def _write(self, code: int) -> None:
        try:
            self._port.write(bytes([code]))
        except (serial.SerialException, OSError) as error:
            raise SetupError(f"The trigger port {self._name} stopped working. Was it unplugged?") from error

    def close(self) -> None:
        """It may be called again, and on a port that has stopped working."""
        self._thread.shutdown()
        with suppress(SetupError):
            self._write(0)
        self._port.close()
