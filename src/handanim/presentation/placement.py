"""Where on a screen each eye's picture goes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Image, Size
from handanim.presentation.display_setup import DisplaySetup
from handanim.presentation.true_scale import TrueScale
from handanim.render.scene import Framing
from handanim.render.stereo import StereoMode


@lru_cache(maxsize=16)
def _camera(size: Size) -> Camera:
    """The same one each time, so that the renderer keeps its grid."""
    return Camera("", size, np.diag([float(size[0]), float(size[0]), 1.0]))


@dataclass(frozen=True)
class Placement:
    screen_px: Size
    mode: StereoMode
    setup: DisplaySetup | None

    @property
    def eye_px(self) -> Size:
        return self.mode.eye_size(self.screen_px)

    @property
    def _seen_px(self) -> Floats:
        """How much of the screen an eye sees, in its square pixels."""
        return np.multiply(self.eye_px, self.setup.stretch(self.mode) if self.setup else 1.0, dtype=float)

    def view_mm(self, scale: TrueScale) -> Floats:
        """The same in mm. A screen that was not set up is taken to be the one that the design names."""
        width_mm = self.setup.screen_width_mm if self.setup else scale.width_mm
        return self._seen_px * width_mm / self.screen_px[0]

    def warnings(self, scale: TrueScale) -> list[str]:
        found = scale.warnings(self.view_mm(scale), self.setup.viewing_distance_mm if self.setup else None)
        if self.setup:
            return found
        return [
            f"This screen has not been set up at this resolution, so true scale rests on the guess that it is "
            f"{scale.width_mm:g} mm wide, as in the design, and stretches nothing. Measure it with Set up… in the "
            "Present dialog, or with: handanim display",
            *found,
        ]

    def pictures(
        self, pair: tuple[Image, Image], packed: StereoMode, scale: TrueScale | None
    ) -> list[tuple[Framing, Image]]:
        """For the left and right eye: at true scale, or else as large as fits. `packed` is the movie's layout."""
        size = np.array(pair[0].shape[1::-1])
        if scale:
            span = self.view_mm(scale) * size[0] / scale.width_mm
        elif packed.is_mixed:  # pixel for pixel
            span = self._seen_px
        else:
            span = self._seen_px * np.max(size / self._seen_px)
        corner = (size - span) / 2
        if packed.is_mixed and not scale:
            corner = np.floor(corner)
        if packed is not StereoMode.INTERLEAVED:
            return [(self._framing(picture, corner, span), picture) for picture in pair]
        # Resized together, the eyes' rows would mix. So each eye's are placed alone, and interleaved anew.
        placed = []
        for eye in (0, 1):
            rows = np.ascontiguousarray(pair[0][eye::2])
            shift = np.array([0, 0.5 - eye])
            if not scale:  # its rows fall on the screen's own, whichever of those the eye gets
                rows = np.repeat(rows, 2, axis=0)
                placed.append((self._framing(rows, corner, span), rows))
            else:
                placed.append((self._framing(rows, (corner + shift) / (1, 2), span / (1, 2)), rows))
        return placed

    def blank(self) -> Framing:
        return Framing.whole(_camera(self.eye_px))

    def _framing(self, picture: Image, corner: Floats, span: Floats) -> Framing:
        left, top = corner - 0.5
        camera = _camera((picture.shape[1], picture.shape[0]))
        return Framing(camera, self.eye_px, (left, top, left + span[0], top + span[1]))
