"""What one eye needs on the graphics card to put a scene into a movie, and to compare the two."""

from typing import Any

import numpy as np

from handanim.render.gl import Texture
from handanim.render.scene import LONGEST_SMEAR_PX, Eye


class FilmTextures:
    def __init__(self) -> None:
        self._smear = Texture()
        self._grain = Texture()
        self._compared = Texture()

    def parts(self, eye: Eye) -> dict[str, dict[str, Any]]:
        """Switches of `eye.frag`, each with its uniforms."""
        size = np.array(eye.framing.camera.size, dtype=float)
        drawn_size = eye.framing.magnification * size
        parts: dict[str, dict[str, Any]] = {}
        if eye.film:
            self._smear.show(eye.film.smear, size)
            self._grain.show(eye.film.grain, drawn_size)
            parts["FILM"] = {
                "smear": self._smear,
                "film_grain": self._grain,
                "movie_pixel": 1 / size,
                "blur": (eye.film.blur_px, LONGEST_SMEAR_PX),
            }
        if eye.comparison:
            self._compared.show(eye.comparison.real, drawn_size)
            wipe = eye.comparison.wipe
            parts["DIFFERENCE" if wipe is None else "WIPE"] = {"compared": self._compared, "wipe": float(wipe or 0)}
        return parts
