"""Edits to the take's extent, and to the time between its cameras."""

from dataclasses import replace

import numpy as np

from handanim.core.errors import InputError
from handanim.core.progress import Progress, silent
from handanim.editing.corrections import frame_quality
from handanim.ik.priors import FOR_VIDEO
from handanim.ik.take_fit import TakeFit, fit_take
from handanim.ik.views import misses_mm, view_evidence
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import SAME_TIME
from handanim.keyframe.reduce import reduce_to_keys
from handanim.project.document import Project


def trim(project: Project, start: float, end: float) -> Project:
    """Keep the frames from `start` to `end` in seconds. They keep their numbers and times; the movie is untouched."""
    kept = np.flatnonzero((project.times > start - SAME_TIME) & (project.times < end + SAME_TIME))
    if not len(kept):
        raise InputError(f"The take has no frame from {start:g} to {end:g} s.")
    ends = project.times[kept[[0, -1]]]
    split = {name: curve.split_at(ends) for name, curve in project.animation.curves.items()}
    curves = {
        name: replace(curve, slopes=np.where(curve.keys_at(ends)[:, None], curve.tangents, curve.slopes))
        for name, curve in split.items()
    }
    return replace(
        project,
        animation=Animation({name: curve[curve.keys_between(*ends)] for name, curve in curves.items()}),
        times=project.times[kept],
        frames=project.frames[kept],
        quality=project.quality[kept],
        tracks=project.tracks and project.tracks[kept],
        measured=None if project.measured is None else project.measured[kept],
        events={name: time for name, time in project.events.items() if time <= ends[1]},
    )


def set_offset(project: Project, offset: float, *, progress: Progress = silent) -> Project:
    """Set how many seconds later the right camera started. A tracked hand is fitted again, with new keys."""
    footage = project.footage
    tracks = project.tracks
    cameras = project.cameras
    hand = project.hand
    if footage is None or cameras is None:
        raise InputError("The project has no movie, so it has no offset between cameras.")
    moved = replace(project, footage=replace(footage, source=replace(footage.source, offset=offset)))
    if tracks is None:
        return moved
    tracks = tracks.shifted(offset - footage.source.offset)
    start = TakeFit(hand, project.pose())
    fit = fit_take(start, project.times, view_evidence(cameras, tracks, start.landmarks), FOR_VIDEO, progress)
    fit = fit.held_outside(tracks.seen.T)
    keyed = reduce_to_keys(fit.hand.skeleton, fit.hand.sites, project.times, fit.poses, progress=progress)
    animation = project.animation.with_curves(keyed.curves)
    quality = frame_quality(tracks, misses_mm(cameras, tracks, fit.landmarks) / fit.hand.size)
    return replace(moved, hand=fit.hand, animation=animation, tracks=tracks, quality=quality)
