"""Cameras as a file holds them, before two are chosen and their unit and picture size are settled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.core.arrays import Size
from handanim.core.errors import InputError, unknown_name

CameraChoice = Sequence[str | int] | None


@dataclass(frozen=True)
class StoredCalibration:
    cameras: tuple[Camera, ...]
    program: str
    unit: str | None = None
    sized: bool = True
    """False if the file states no picture size; the cameras then carry a stand-in."""
    rows_upward: bool = False
    """The file counts rows from the bottom. Until `at_size`, the cameras' row 0 is that bottom edge."""
    in_order: bool = True
    """False if a camera that the file lists before these is left out, so that positions would mislead."""

    def pair(self, choice: CameraChoice = None) -> CameraPair:
        """Two cameras by name, or by position from 0; by default the first two."""
        if len(self.cameras) < 2:
            raise InputError("It holds one camera, and a stereo calibration needs two.")
        names = [camera.name for camera in self.cameras]
        positions = [str(index) for index in range(len(names))]
        wanted = positions[:2] if choice is None else [str(each).strip() for each in choice]
        known = names if choice is not None and set(wanted) <= set(names) else positions
        if known is positions and not self.in_order:
            raise InputError(f"Not all of its cameras are calibrated. Choose two by name: {', '.join(names)}.")
        for name in wanted:
            if name not in known:
                raise unknown_name("camera", name, names)
        if len(wanted) != 2 or wanted[0] == wanted[1]:
            raise InputError(f"Choose two different cameras, left and right, from: {', '.join(names)}.")
        return self.cameras[known.index(wanted[0])], self.cameras[known.index(wanted[1])]

    def at_size(self, camera: Camera, size: Size) -> Camera:
        """Give a camera the size of its pictures, if the file stated none."""
        if self.sized:
            return camera
        return replace(
            camera, size=size, matrix=camera.matrix + self.rows_upward * np.outer([0, size[1], 0], [0, 0, 1])
        )
