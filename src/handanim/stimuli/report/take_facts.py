"""How a take was recorded, as far as its project says."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from handanim.project.document import Project
from handanim.project.hands import Quality


@dataclass(frozen=True)
class TakeFacts:
    cameras: int
    """In whose pictures a hand was tracked."""
    has_points: bool
    """A hand was fitted to points in space."""
    fps: float
    is_synthetic: bool
    expected_error_mm: float | None
    """The mean over the frames in which a camera saw a hand."""
    frames: int
    """Counted once for each hand that was measured."""
    unseen_frames: int
    weak_frames: int

    @classmethod
    def of(cls, project: Project) -> Self:
        hands = project.each_hand_first
        errors = np.concatenate([each.uncertainty for each in hands])
        errors = errors[np.isfinite(errors)]
        measured = [each for each in hands if each.is_measured]
        return cls(
            cameras=max(len(each.tracked_cameras) for each in hands),
            has_points=any(each.measured is not None for each in hands),
            fps=project.fps,
            is_synthetic=project.synthetic,
            expected_error_mm=float(errors.mean()) if len(errors) else None,
            frames=len(measured) * len(project.times),
            unseen_frames=sum(int(np.sum(each.quality == Quality.UNSEEN)) for each in measured),
            weak_frames=sum(int(np.sum(each.quality == Quality.WEAK)) for each in measured),
        )
