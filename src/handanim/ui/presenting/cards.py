"""The pictures with words that the display's set-up and the presenter show."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen

from handanim.core.arrays import Image, Size

_INK = "#e8e8e8"
_UNITS_ACROSS = 40  # a line of text is one unit high: this many span the picture's shorter side
_RULER_SHARE = 0.8  # of the picture's width, at most
_TICK_MM = 10
_SHRINK = 0.9  # each step by which a text is made smaller until it fits
_CLOSEST_LABELS = 3  # in units


class Card:
    """One eye's picture, drawn in the square pixels that the subject sees."""

    def __init__(self, size: Size, stretch: Size) -> None:
        self._image = QImage(*size, QImage.Format.Format_RGBX8888)
        self._image.fill(QColor("black"))
        self._stretch = stretch
        self._width = size[0] * stretch[0]
        self._height = size[1] * stretch[1]
        self._unit = min(self._width, self._height) / _UNITS_ACROSS

    @contextmanager
    def _painting(self, text_units: float = 1.0) -> Iterator[QPainter]:
        with QPainter(self._image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(1 / self._stretch[0], 1 / self._stretch[1])
            painter.setPen(QPen(QColor(_INK), 2))
            font = QFont()
            font.setPixelSize(max(round(text_units * self._unit), 1))
            painter.setFont(font)
            yield painter

    def write(self, text: str, top: float, across: tuple[float, float] = (0.05, 0.95), units: float = 1.0) -> None:
        """`top` and `across` are fractions of the picture."""
        left, right = (self._width * side for side in across)
        with self._painting(units) as painter:
            place = QRectF(left, top * self._height, right - left, self._height)
            painter.drawText(place, Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap, text)

    def fit(self, text: str, across: tuple[float, float], down: tuple[float, float], units: float) -> None:
        """Centre the text in a box, given in fractions of the picture. It is made smaller if it must be."""
        left, right = (self._width * side for side in across)
        top, bottom = (self._height * side for side in down)
        box = QRectF(left, top, right - left, bottom - top)
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        while True:
            with self._painting(units) as painter:
                if box.contains(painter.boundingRect(box, flags, text)) or units * self._unit < 1:
                    painter.drawText(box, flags, text)
                    return
            units *= _SHRINK

    def ruler(self, mm_per_pixel: float) -> None:
        """A line across the middle, marked in centimetres."""
        ticks = int(_RULER_SHARE * self._width * mm_per_pixel / _TICK_MM)
        spacing = _TICK_MM / mm_per_pixel
        every = next((count for count in (1, 5, 10, 50) if count * spacing > _CLOSEST_LABELS * self._unit), 100)
        start = (self._width - ticks * spacing) / 2
        middle = self._height / 2
        with self._painting() as painter:
            painter.drawLine(QLineF(start, middle, start + ticks * spacing, middle))
            for tick in range(ticks + 1):
                x = start + tick * spacing
                painter.drawLine(QLineF(x, middle, x, middle - self._unit * (0.6 if tick % every else 1.2)))
                if tick % every == 0:
                    place = QRectF(x - 2 * self._unit, middle - 3 * self._unit, 4 * self._unit, 1.6 * self._unit)
                    painter.drawText(place, Qt.AlignmentFlag.AlignCenter, str(tick))

    def pixels(self) -> Image:
        shape = (self._image.height(), self._image.width(), 4)
        return np.frombuffer(self._image.constBits(), np.uint8).reshape(shape)[..., :3].copy()
