"""Edits to the take's extent, to the time between its cameras, and to which two of them are its eyes."""

from dataclasses import replace

import numpy as np

from handanim.core.arrays import Floats, Ints
from handanim.core.errors import InputError
from handanim.core.progress import Progress, silent
from handanim.editing.grasp_edits import grasp_of, in_order
from handanim.editing.holding import held_again
from handanim.editing.quality import flagged
from handanim.editing.refitted_keys import keyed_by_user, users_own, with_refitted_keys
from handanim.ik.priors import FOR_VIDEO
from handanim.ik.take_fit import TakeFit, fit_take
from handanim.ik.views import view_evidence
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import SAME_TIME
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.objects import SceneObject
from handanim.project.placement import placement
from handanim.project.view_order import reordered, view_index
from handanim.tracking.hand.tracks import Tracks

_MARGIN_S = 0.2  # round a grasp: enough to see the hand at rest


def trim(project: Project, start: float, end: float) -> Project:
    """Keep a stretch of the take. Its frames keep their numbers and times, and the movie is untouched.

    Events and grasps outside the stretch are dropped. Objects begin where they were at its start.

    Args:
        start: The first time to keep, in seconds.
        end: The last time to keep, in seconds.
    """
    kept = np.flatnonzero((project.times > start - SAME_TIME) & (project.times < end + SAME_TIME))
    if not len(kept):
        raise InputError(f"The take has no frame from {start:g} to {end:g} s.")
    ends = project.times[kept[[0, -1]]]
    hands = [replace(hand.in_frames(kept), animation=_between(hand.animation, ends)) for hand in project.hands]
    grasps = _grasps_between(project, *ends)
    trimmed = replace(
        project,
        times=project.times[kept],
        frames=project.frames[kept],
        hands=tuple(hands),
        objects=tuple(_trimmed_object(project, index, kept) for index in range(len(project.objects))),
        grasps=grasps,
    )
    return in_order(trimmed)


def trim_to_grasp(project: Project, index: int) -> Project:
    """Keep one grasp, counted from 0, from a little before its onset to a little after its release."""
    grasp = grasp_of(project, index)
    others = [each for each in project.grasps if each is not grasp and each.hand == grasp.hand and each.events]
    earlier = [each for each in others if each.moment < grasp.moment]
    later = [each for each in others if each.moment > grasp.moment]
    # The margins stop short of the neighbouring grasps, but never cut into this one.
    soonest = max((max(each.times.values()) for each in earlier), default=-np.inf)
    latest = min((min(each.times.values()) for each in later), default=np.inf)
    onset = grasp.times.get("onset", soonest)
    release = grasp.times.get("release", latest)
    start = min(max(onset - _MARGIN_S, soonest), onset, grasp.moment)
    end = max(min(release + _MARGIN_S, latest), release)
    trimmed = trim(project, start, end)
    # What is left of a neighbour at the cut is no grasp.
    own = grasp.retimed(lambda _, time: time if _is_between(time, *trimmed.times[[0, -1]]) else None).times
    kept = tuple(each for each in trimmed.grasps if each.hand != grasp.hand or each.times == own)
    return in_order(replace(trimmed, grasps=kept))


def _is_between(time: float, start: float, end: float) -> bool:
    return start - SAME_TIME < time < end + SAME_TIME


def _grasps_between(project: Project, start: float, end: float) -> tuple[Grasp, ...]:
    """Without the events outside. A grasp that is under way at the start goes on holding its object."""
    kept = []
    for grasp in project.grasps:
        contact, release = grasp.hold
        inside = grasp.retimed(lambda _, time: time if _is_between(time, start, end) else None)
        if not project.from_format_1:
            # Proposing would put what was cut off on the first or last frame.
            inside = replace(inside, cleared=grasp.cleared | (grasp.events.keys() - inside.events.keys()))
        if contact > start - SAME_TIME:
            if inside.events or inside.held_since is not None:
                kept.append(inside)
        elif min(release, grasp.times.get("set_down", np.inf)) > start + SAME_TIME:
            kept.append(replace(inside, held_since=float(start)))
    return tuple(kept)


def _between(animation: Animation, ends: Floats) -> Animation:
    """The keys between two times, with the curves' shapes as they were."""
    curves = {}
    for name, whole in animation.curves.items():
        curve = whole.split_at(ends)
        curve = replace(curve, slopes=np.where(curve.keys_at(ends)[:, None], curve.tangents, curve.slopes))
        curves[name] = curve[curve.keys_between(*ends)]
    return Animation(curves)


def _trimmed_object(project: Project, index: int, kept: Ints) -> SceneObject:
    """It begins where it was at the first frame that is kept."""
    thing = project.objects[index]
    ends = project.times[kept[[0, -1]]]
    if thing.quality is not None:
        thing = replace(thing, quality=thing.quality[kept])
    if thing.keys:
        return thing.with_keys(_between(thing.keys, ends))
    rotation, position = placement(project, index, float(ends[0]))
    return replace(thing, rotation=rotation, position=position)


def set_offset(project: Project, offset: float, *, view: str | int = 1, progress: Progress = silent) -> Project:
    """Set the time between the first camera and another. Each tracked hand is fitted again.

    Keys that you set and channels that you locked stay.

    Args:
        offset: How many seconds later than the first this camera started.
        view: The camera's name, or its position from 0. By default it is the second, the right eye's.
    """
    footage = project.footage
    if footage is None:
        raise InputError("The project has no movie, so it has no offset between cameras.")
    if footage.source.view_count == 1:
        raise InputError("The project has one movie, so it has no offset between cameras.")
    index = view_index(project, view)
    name = project.all_cameras[index].name
    if index == 0:
        raise InputError(f"Offsets are counted from the first camera, '{name}'. Set another camera's.")
    if index >= footage.source.view_count:
        raise InputError(f"Camera '{name}' has no movie, so it has no offset.")
    offsets = footage.source.offsets
    source = footage.source.with_offset(index, offsets[0] + offset)
    moved = project.with_footage(replace(footage, source=source))
    if not any(hand.tracks for hand in project.hands):
        return moved
    shift = source.offsets[index] - offsets[index]
    refitted = moved.for_each_hand(lambda each: _with_shifted_tracks(each, index, shift, progress))
    return held_again(refitted, progress=progress)


def _with_shifted_tracks(project: Project, view: int, seconds: float, progress: Progress) -> Project:
    """The first hand, fitted again after `seconds` are added to one view's times."""
    old_tracks = project.tracks
    cameras = project.tracked_cameras
    hand = project.hand
    if old_tracks is None or view >= len(cameras):
        return project
    start = TakeFit(hand, project.pose())

    def fitted(to: Tracks) -> TakeFit:
        return fit_take(start, project.times, view_evidence(cameras, to, start.landmarks), FOR_VIDEO, progress)

    tracks = old_tracks.shifted(seconds, view)
    fit = fitted(tracks)
    fixed = users_own(project) | keyed_by_user(project, with_flanks=True)
    # The outline and the user know more than the tracks, and a pair of hands has one size, so only the change is
    # taken over.
    if tracks.biases.any() or fixed.any() or len(project.hands) > 1:
        change = fit.poses.step_from(fitted(old_tracks).poses)
        fit = TakeFit(hand, hand.skeleton.clamp(start.poses.stepped(change)))
    fit = fit.held_outside(tracks.seen.T)
    project = project.with_hand(shape=fit.hand, tracks=tracks)
    return flagged(with_refitted_keys(project, fit.poses, fixed, None, progress))


def set_stereo_pair(project: Project, left: str | int, right: str | int) -> Project:
    """Move two views to the front, where they serve as the eyes of stereo display, the twin and real stimuli.

    The take's frames are the first view's pictures. If that view changes, so do their numbers and times, while keys
    and events keep theirs. The project's notes then say so, and name whatever the new frames have no room for.

    Args:
        left: The left eye's camera, by its name or its position from 0.
        right: The right eye's.
    """
    pair = [view_index(project, left), view_index(project, right)]
    if pair[0] == pair[1]:
        raise InputError(f"A stereo pair needs two cameras, and both are '{project.all_cameras[pair[0]].name}'.")
    if pair == [0, 1]:
        return project
    for view in (project.views[index] for index in pair):
        if project.footage and view.movie is None:
            raise InputError(f"Camera '{view.camera.name}' has no movie, so it cannot serve as an eye.")
    return reordered(project, pair + [view for view in range(len(project.views)) if view not in pair])
