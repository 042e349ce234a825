"""Which trigger code goes out at which flip, so that an amplifier sees each code and a 0 after it."""

import math
from collections import deque

from handanim.presentation.trials import Protocol


class CodeQueue:
    """The codes of a stimulus's start and end go first. Dimmings and responses wait for a gap."""

    def __init__(self, protocol: Protocol, refresh_hz: float) -> None:
        self._spacing = _flips_per_code(protocol, refresh_hz)
        self._urgent = deque[int]()
        self._others = deque[int]()
        self._busy_flips = 0

    def add(self, code: int, urgent: bool = False) -> None:
        (self._urgent if urgent else self._others).append(code)

    @property
    def is_clear(self) -> bool:
        """Whether an urgent code would go out at the next flip."""
        return not self._busy_flips and not self._urgent

    @property
    def is_finished(self) -> bool:
        return self.is_clear and not self._others

    def take(self, flips_to_urgent: float) -> int:
        """The code of this flip, or 0. The next urgent one is expected `flips_to_urgent` flips later."""
        if self._busy_flips:
            self._busy_flips -= 1
            return 0
        has_gap = self._spacing == 1 or flips_to_urgent >= self._spacing
        waiting = self._urgent or (self._others if has_gap else None)
        if not waiting:
            return 0
        self._busy_flips = self._spacing - 1
        return waiting.popleft()


def _flips_per_code(protocol: Protocol, refresh_hz: float) -> int:
    """The 0 lasts at least as long as the pulse: an amplifier that needs so long for one needs it for the other."""
    if not protocol.trigger_port:
        return 1
    if protocol.trigger_pulse_ms is None:
        return 2
    return math.ceil(2 * protocol.trigger_pulse_ms / 1000 * refresh_hz)
