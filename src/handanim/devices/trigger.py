"""Trigger codes for a recording system, as single bytes on a serial port."""

import serial

from handanim.core.errors import SetupError


class SerialTrigger:
    """A code stays on the lines until the next is sent, so each is followed by a 0 one refresh later."""

    def __init__(self, port: str, baud: int = 115_200) -> None:
        self._name = port
        self._raised = False
        try:
            self._port = serial.Serial(port, baud, write_timeout=0.05)
        except (serial.SerialException, ValueError) as error:
            raise SetupError(
                f"The trigger port {port} cannot be opened. Check its name, and that you may use it."
            ) from error

    def send(self, code: int) -> None:
        """Call once after each flip; 0 means that nothing happened."""
        if code or self._raised:
            try:
                self._port.write(bytes([code]))
            except (serial.SerialException, OSError) as error:
                raise SetupError(f"The trigger port {self._name} stopped working. Was it unplugged?") from error
        self._raised = bool(code)

    def close(self) -> None:
        self._port.close()
