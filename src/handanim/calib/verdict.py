"""A finished calibration, and what to think of it."""

from bisect import bisect
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, length
from handanim.core.errors import CalibrationError

GRADES = ("good", "fair", "poor")
_PIXEL_LIMITS = (0.8, 2.0, 8.0)  # good, fair, diverged; for a picture 1,000 pixels wide
_LENGTH_LIMITS = (0.01, 0.025, 0.15)  # as a fraction of the known length
# In picture widths: fields of view from about 147° down to 1.4°.
_SHORTEST_FOCAL = 0.15
_LONGEST_FOCAL = 40
_MOST_OFF_CENTRE = 1.5  # of the principal point, in picture sizes; a cropped picture may have it outside
_ODD_RATIO = 2.0  # times the other cameras' median error; those of one sound rig differ by less


@dataclass(frozen=True, eq=False)
class Calibration:
    """Cameras in mm, with a verdict. One that has diverged cannot be constructed, and so never be saved."""

    cameras: tuple[Camera, ...]
    rms_px: tuple[float, ...]
    """The root mean square reprojection error of each camera."""
    known_mm: float
    """A known length, or the mean of several."""
    measured_mm: float
    """The mean that triangulating it gives."""
    length_error_mm: float
    """The root mean square error of those lengths."""
    notes: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    """What would make it better."""
    doubtful: bool = False
    """The data leave the cameras too free for small errors to mean much."""

    def __post_init__(self) -> None:
        impossible = not all(map(_is_possible, self.cameras))
        if impossible or self._rank > 2:
            figures = f"errors of {max(self.rms_px):.1f} px and {self.length_error_mm:.1f} mm in {self.known_mm:.0f} mm"
            cause = "it gives an impossible lens" if impossible else f"it has {figures}"
            refusal = f"The calibration diverged: {cause}. Nothing was saved."
            raise CalibrationError(" ".join([refusal, *self._misfits, *self.advice]))

    def __repr__(self) -> str:
        return f"<Calibration: {self.grade}, {self.stereo_rms_px:.2f} px, baseline {self.baseline_mm:.1f} mm>"

    @property
    def _errors(self) -> Floats:
        """Each camera's, for a picture 1,000 pixels wide."""
        return np.array(self.rms_px) * 1000 / [max(*camera.size, 1000) for camera in self.cameras]

    @property
    def _misfits(self) -> list[str]:
        """A sentence for each camera that fits much worse than the others. Of two, neither can be blamed."""
        if len(self.cameras) < 3:
            return []
        sentences = []
        for view, camera in enumerate(self.cameras):
            limit = max(_ODD_RATIO * np.median(np.delete(self._errors, view)), _PIXEL_LIMITS[0])
            if self._errors[view] > limit or not _is_possible(camera):
                sentences.append(
                    f"Camera '{camera.name}' fits badly, with an error of {self.rms_px[view]:.2f} px. "
                    "Check its focus, and that it stood still and filmed at a steady rate."
                )
        return sentences

    @property
    def _rank(self) -> int:
        pixels = float(self._errors.max())
        fraction = self.length_error_mm / self.known_mm
        return max(bisect(_PIXEL_LIMITS, pixels), bisect(_LENGTH_LIMITS, fraction), int(self.doubtful))

    @property
    def grade(self) -> str:
        """good, fair or poor."""
        return GRADES[self._rank]

    @property
    def stereo_rms_px(self) -> float:
        return float(np.sqrt(np.mean(np.square(self.rms_px))))

    @property
    def baseline_mm(self) -> float:
        """Between the first two cameras."""
        return float(length(self.cameras[0].centre - self.cameras[1].centre))

    @property
    def verdict(self) -> str:
        """A few plain lines."""
        names = ("left", "right") if len(self.cameras) == 2 else [camera.name for camera in self.cameras]
        errors = ", ".join(f"{name} {rms:.2f}" for name, rms in zip(names, self.rms_px, strict=True))
        apart = [float(length(one.centre - other.centre)) for one, other in combinations(self.cameras, 2)]
        distances = f"{apart[0]:.1f}" if len(apart) == 1 else f"from {min(apart):.1f} to {max(apart):.1f}"
        lines = [
            f"The calibration is {self.grade}.",
            f"Pixel error (RMS): {self.stereo_rms_px:.2f} px; {errors}.",
            f"A known length of {self.known_mm:.2f} mm measures {self.measured_mm:.2f} mm on average, "
            f"and is off by {self.length_error_mm:.2f} mm (RMS).",
            f"The cameras are {distances} mm apart.",
            *self._misfits,
        ]
        return "\n".join([*lines, *self.notes, *(self.advice if self.grade != "good" else ())])


def _is_possible(camera: Camera) -> bool:
    off_centre = np.abs(camera.matrix[:2, 2] / camera.size - 0.5)
    focal = camera.focal[0] / camera.size[0]
    return bool(_SHORTEST_FOCAL < focal < _LONGEST_FOCAL and (off_centre < _MOST_OFF_CENTRE).all())


def length_figures(known: Floats, measured: Floats) -> tuple[float, float, float]:
    """The three length fields of a `Calibration`, from lengths of which some may be missing."""
    found = np.isfinite(measured)
    if not found.any():
        raise CalibrationError("No known length is seen by two cameras, so the calibration cannot be checked.")
    known = known[found]
    measured = measured[found]
    return float(known.mean()), float(measured.mean()), float(np.sqrt(np.mean((measured - known) ** 2)))
