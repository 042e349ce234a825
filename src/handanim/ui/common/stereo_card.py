"""A card that tells a viewer which eye is which."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen

from handanim.calib.camera import Camera
from handanim.core.arrays import Size
from handanim.render.scene import Eye, Framing


@lru_cache(maxsize=2)
def stereo_card(eye: int, size: Size) -> Eye:
    """Each eye gets its own word in its own place. With the eyes right, the ring floats before the frame."""
    width, height = size
    unit = min(size) / 10
    image = QImage(width, height, QImage.Format.Format_RGBX8888)
    image.fill(QColor("#101010"))
    painter = QPainter(image)
    font = QFont()
    centred = Qt.AlignmentFlag.AlignCenter
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor("#e8e8e8"), max(unit / 12, 1)))
    painter.drawRect(QRectF(unit / 2, unit / 2, width - unit, height - unit))
    painter.drawEllipse(QRectF(width / 2 - unit + (0.5 - eye) * unit / 3, height / 2 - unit, 2 * unit, 2 * unit))
    font.setPixelSize(max(round(1.1 * unit), 1))
    painter.setFont(font)
    painter.drawText(QRectF(eye * width / 2, unit, width / 2, 2.5 * unit), centred, ("LEFT", "RIGHT")[eye])
    font.setPixelSize(max(round(0.33 * unit), 1))
    painter.setFont(font)
    advice = "Close one eye: you should read only the open eye's word.\nThe ring should float in front of the frame."
    painter.drawText(QRectF(0, height - 3 * unit, width, 2 * unit), centred, advice)
    painter.end()
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(height, width, 4)[..., :3].copy()
    return Eye(Framing.whole(Camera("card", size, np.diag([float(width), float(width), 1.0]))), pixels)
