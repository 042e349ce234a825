"""Cameras as a file holds them, before some are chosen and their unit and picture size are settled."""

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
    notes: tuple[str, ...] = ()
    """What was guessed in reading the file, or is odd about it."""
    readings: tuple["StoredCalibration", ...] = ()
    """The less likely ways to read a file that leaves something open."""
    resolutions: tuple["StoredCalibration", ...] = ()
    """If the file holds its cameras at several picture sizes: all of them. None is likelier than another."""

    @property
    def names(self) -> list[str]:
        return [camera.name for camera in self.cameras]

    def pair(self, choice: CameraChoice = None) -> CameraPair:
        """Two cameras by name, or by position from 0; by default the first two."""
        left, right = self.chosen(choice, 2)
        return left, right

    def chosen(self, choice: CameraChoice, count: int) -> tuple[Camera, ...]:
        """So many cameras by name, or by position from 0; by default the first ones."""
        if len(self.cameras) == 1 and count == 2:
            raise InputError("It holds one camera, and a stereo calibration needs two.")
        if len(self.cameras) < count:
            raise InputError(f"It holds {len(self.cameras)} cameras ({', '.join(self.names)}), for {count} views.")
        names = self.names
        positions = [str(index) for index in range(len(names))]
        wanted = positions[:count] if choice is None else as_names(choice)
        known = names if choice is not None and set(wanted) <= set(names) else positions
        how_many = "two" if count == 2 else count
        if known is positions and not self.in_order:
            raise InputError(f"Not all of its cameras are calibrated. Choose {how_many} by name: {', '.join(names)}.")
        for name in wanted:
            if name not in known and name not in names:
                raise unknown_name("camera", name, names)
        if len(wanted) != count or len(set(wanted) & set(known)) != count:
            raise InputError(f"Choose {how_many} different cameras, one for each view, from: {', '.join(names)}.")
        return tuple(self.cameras[known.index(name)] for name in wanted)

    def resolutions_for(self, choice: CameraChoice) -> tuple["StoredCalibration", ...]:
        """The resolution whose cameras the choice names, or else all of them."""
        every = self.resolutions or (self,)
        return tuple(each for each in every if choice and set(as_names(choice)) <= set(each.names)) or every

    def at_size(self, camera: Camera, size: Size) -> Camera:
        """Give a camera the size of its pictures, if the file stated none."""
        if self.sized:
            return camera
        return replace(
            camera, size=size, matrix=camera.matrix + self.rows_upward * np.outer([0, size[1], 0], [0, 0, 1])
        )

    def usage_notes(self, used: Sequence[Camera]) -> list[str]:
        """Which cameras were used, if the file has more."""
        if len(used) == len(self.cameras):
            return []
        *others, last = (f"'{camera.name}'" for camera in used)
        listed = f"{', '.join(others)} and {last} were" if others else f"{last} was"
        return [f"Of the calibration's {len(self.cameras)} cameras, {listed} used; --cameras chooses."]


def as_names(choice: Sequence[str | int]) -> list[str]:
    return [str(each).strip() for each in (choice.split(",") if isinstance(choice, str) else choice)]
