"""Edits to the take's extent, and to the time between its cameras."""

from dataclasses import replace

import numpy as np

from handanim.core.arrays import Floats, Ints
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
from handanim.project.objects import SceneObject


def trim(project: Project, start: float, end: float) -> Project:
    """Keep a stretch of the take. Its frames keep their numbers and times, and the movie is untouched.

    Args:
        start: The first time to keep, in seconds.
        end: The last time to keep, in seconds.
    """
    kept = np.flatnonzero((project.times > start - SAME_TIME) & (project.times < end + SAME_TIME))
    if not len(kept):
        raise InputError(f"The take has no frame from {start:g} to {end:g} s.")
    ends = project.times[kept[[0, -1]]]
    hands = [replace(hand.in_frames(kept), animation=_between(hand.animation, ends)) for hand in project.hands]
    return replace(
        project,
        times=project.times[kept],
        frames=project.frames[kept],
        hands=tuple(hands),
        objects=tuple(_trimmed_object(thing, kept, ends) for thing in project.objects),
        grasps=tuple(grasp.retimed(lambda _, time: time if time <= ends[1] else None) for grasp in project.grasps),
    )


def _between(animation: Animation, ends: Floats) -> Animation:
    """The keys between two times, with the curves' shapes as they were."""
    curves = {}
    for name, whole in animation.curves.items():
        curve = whole.split_at(ends)
        curve = replace(curve, slopes=np.where(curve.keys_at(ends)[:, None], curve.tangents, curve.slopes))
        curves[name] = curve[curve.keys_between(*ends)]
    return Animation(curves)


def _trimmed_object(thing: SceneObject, kept: Ints, ends: Floats) -> SceneObject:
    if thing.quality is not None:
        thing = replace(thing, quality=thing.quality[kept])
    return thing.with_keys(_between(thing.keys, ends)) if thing.keys else thing


def set_offset(project: Project, offset: float, *, progress: Progress = silent) -> Project:
    """Set the time between the first two cameras. A tracked hand is fitted again, with new keys.

    Args:
        offset: How many seconds later the right camera started.
    """
    footage = project.footage
    tracks = project.tracks
    cameras = project.cameras
    hand = project.hand
    if footage is None or cameras is None:
        raise InputError("The project has no movie, so it has no offset between cameras.")
    moved = project.with_footage(replace(footage, source=replace(footage.source, offset=offset)))
    if tracks is None:
        return moved
    tracks = tracks.shifted(offset - footage.source.offset)
    start = TakeFit(hand, project.pose())
    fit = fit_take(start, project.times, view_evidence(cameras, tracks, start.landmarks), FOR_VIDEO, progress)
    fit = fit.held_outside(tracks.seen.T)
    keyed = reduce_to_keys(fit.hand.skeleton, fit.hand.sites, project.times, fit.poses, progress=progress)
    animation = project.animation.with_curves(keyed.curves)
    quality = frame_quality(tracks, misses_mm(cameras, tracks, fit.landmarks) / fit.hand.size)
    return moved.with_hand(shape=fit.hand, animation=animation, tracks=tracks, quality=quality)
