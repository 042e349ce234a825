"""A choice of the two views that the viewport shows, where a rig has more."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from handanim.ui.common import widgets


class ShownPair(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes = [
            widgets.choice([], lambda _: self.changed.emit(), about=f"The view that is shown on the {side}")
            for side in ("left", "right")
        ]
        self.setLayout(widgets.row(*self.boxes))
        self._names: tuple[str, ...] = ()
        self.offer(("left", "right"))

    @property
    def views(self) -> tuple[int, int]:
        return self.boxes[0].currentIndex(), self.boxes[1].currentIndex()

    def offer(self, names: Sequence[str]) -> None:
        """Other names than before bring back the first two views."""
        if tuple(names) == self._names:
            return
        self._names = tuple(names)
        for side, box in enumerate(self.boxes):
            with widgets.quietly(box):
                box.clear()
                for view, name in enumerate(names):
                    box.addItem(name, view)
                box.setCurrentIndex(side)
