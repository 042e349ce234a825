"""A cheaper picture while the user scrubs or drags, and the full one at rest."""

from functools import cached_property

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from handanim.render.gl import draws_in_software

_REST_MS = 250  # longer than a slow frame, and than the wait for the movie's original picture


class Drafting(QObject):
    def __init__(self, view: QWidget) -> None:
        super().__init__(view)
        self._view = view
        self._content: object = None
        self.is_draft = False
        """Of the last picture."""
        self._moving = QTimer(self, singleShot=True, interval=_REST_MS)
        self._moving.timeout.connect(self._come_to_rest)

    @cached_property
    def _saves_time(self) -> bool:
        """A graphics card smooths edges at no cost that matters."""
        return draws_in_software()

    def wanted(self, content: object, playing: bool) -> bool:
        """Call it while painting. A single change is drawn in full, and so is playing, which is there to be watched."""
        has_changed = content != self._content
        self._content = content
        self.is_draft = has_changed and self._moving.isActive() and not playing and self._saves_time
        if has_changed:
            self._moving.start()
        return self.is_draft

    def _come_to_rest(self) -> None:
        if self.is_draft:
            self._view.update()
