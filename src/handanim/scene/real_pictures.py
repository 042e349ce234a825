"""A project's footage, rectified for viewing."""

from typing import Self

import numpy as np

from handanim.calib.picture_check import picture_notes
from handanim.calib.rectify import Rectifier, usual_convergence
from handanim.core.arrays import Image, Size
from handanim.core.errors import InputError
from handanim.project.document import Project


def subject_distance(project: Project) -> float:
    """The hand's usual distance from the cameras, in mm."""
    assert project.cameras
    sample = project.times[:: len(project.times) // 50 + 1]
    return usual_convergence(project.cameras, np.median(project.landmarks(sample).mean(axis=1), axis=0))


class RealPictures:
    def __init__(self, project: Project, convergence: float | None = None, size: Size | None = None) -> None:
        if project.footage is None or project.cameras is None:
            raise InputError("The project was not made from a movie, so it has no real footage.")
        if project.depth_is_estimated:
            raise InputError("One camera filmed the take, so it has no stereo pair to rectify. Use its movie as it is.")
        self.rectifier = Rectifier.of(
            project.cameras, subject_distance(project) if convergence is None else convergence, size
        )
        self._project = project
        self._movie = project.footage.open()
        frames = np.searchsorted(self._movie.frame_numbers, project.frames).clip(max=len(self._movie) - 1)
        self.warnings = [self.rectifier.warning] if self.rectifier.warning else []
        self.warnings += picture_notes(project.cameras, self._movie.pair(int(self._movie.covered.argmax())))
        if missing := int(np.sum(~self._movie.covered[frames])):
            self.warnings.append(
                f"The right camera did not run in {missing} frames, which are black in that eye. Trim the take."
            )

    def at(self, time: float) -> tuple[Image, Image]:
        """The pictures that are nearest to this time."""
        left, right = self._movie.pair(self._movie.index_of(self._project.frames[self._project.frame_at(time)]))
        return self.rectifier(0, left), self.rectifier(1, right)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._movie.close()
