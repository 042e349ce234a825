"""From measured 3D landmarks to a project with a key-framed hand."""

from pathlib import Path

import numpy as np

from handanim.core.arrays import length, present
from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.core.progress import Progress, silent
from handanim.formats.landmark_table import read_landmark_table
from handanim.ik.evidence import PointEvidence
from handanim.ik.first_guess import FEWEST_POINTS, first_guess, measured_palm_length, placeable
from handanim.ik.priors import FOR_MEASURED_POINTS
from handanim.ik.take_fit import fit_take
from handanim.keyframe.reduce import reduce_to_keys
from handanim.pipeline.scale import ScaleHint
from handanim.pipeline.side import decide_side
from handanim.project.document import MAX_FRAMES, Project, Quality
from handanim.project.stage import guess_stage
from handanim.rig.hand import PLAUSIBLE_PALM_MM, parse_side

_WEAK_ERROR_MM, _FAILED_ERROR_MM = 6.0, 12.0


def fit(
    markers: PathLike,
    *,
    hand: str | None = None,
    unit: str | None = None,
    fps: float | None = None,
    progress: Progress = silent,
) -> Project:
    """Fit the virtual hand to a landmark table. `fps` is needed only if the table has no time column."""
    path, hint, given = Path(markers), ScaleHint(unit), parse_side(hand) if hand else None
    table = read_landmark_table(path)
    if len(table.frames) > MAX_FRAMES:
        raise InputError(f"{path} has {len(table.frames):,} frames; the limit is {MAX_FRAMES:,}. Split it.")
    times = table.times
    if times is None:
        if fps is None or not 0 < fps < 1e6:
            raise InputError(f"{path} has no time column. Add one, in seconds, or give a positive --fps.")
        times = table.frames / fps
    points = table.points.copy()
    # Some programs write zeros for a lost point. Two landmarks of a real hand never share a place.
    zeros = (points == 0).all(axis=-1)
    points[zeros & (zeros.sum(axis=1, keepdims=True) > 1)] = np.nan
    seen = placeable(points)
    if not seen.any():
        raise InputError(f"{path} has no frame with {FEWEST_POINTS} or more landmarks, so no hand can be placed.")
    palm = measured_palm_length(points)
    in_mm = PLAUSIBLE_PALM_MM[0] <= palm <= PLAUSIBLE_PALM_MM[1]  # as the format asks
    scale, scale_notes = hint.resolve(palm, table.unit or ("mm" if in_mm else None), path)
    points *= scale
    side, side_notes = decide_side(points, given, None, path)
    fitted = fit_take(first_guess(points, times, side), times, [PointEvidence(points)], FOR_MEASURED_POINTS, progress)

    counts = present(points).sum(axis=1)
    errors = np.nansum(length(fitted.landmarks - points), axis=1) / np.maximum(counts, 1)
    if (typical := np.median(errors[seen])) > _FAILED_ERROR_MM:
        raise InputError(
            f"No hand fits {path}: the best misses by {typical:.0f} mm. Check the columns' names and order."
        )
    good = (errors < _WEAK_ERROR_MM) & (counts >= 0.75 * counts.max())
    return Project(
        hand=fitted.hand,
        animation=reduce_to_keys(fitted.hand.skeleton, fitted.hand.sites, times, fitted.poses),
        times=times,
        frames=table.frames,
        quality=np.select([good, counts > 0], [Quality.GOOD, Quality.WEAK], Quality.UNSEEN),
        stage=guess_stage(fitted.hand, fitted.poses[seen], None),
        measured=points,
        notes=tuple(scale_notes + side_notes),
    )
