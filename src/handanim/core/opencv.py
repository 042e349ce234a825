"""The one place that imports OpenCV.

On Linux its import points Qt at OpenCV's own plugins and fonts, which stops our window from opening.
"""

import os

_QT_SETTINGS = {name: os.environ.get(name) for name in ("QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_FONTDIR")}

import cv2  # noqa: E402

for _name, _value in _QT_SETTINGS.items():
    if _value is None:
        os.environ.pop(_name, None)
    else:
        os.environ[_name] = _value

__all__ = ["cv2"]
