"""Fitting a project's hand to its outline in the movies."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.arm import usual_direction
from handanim.core.arrays import Floats, Ints
from handanim.core.origin import Origin
from handanim.core.progress import Progress
from handanim.editing.quality import flagged
from handanim.editing.refitted_keys import users_own, with_refitted_keys
from handanim.effectors.coarse_skin import CoarseSkin
from handanim.ik.evidence import NO_OUTLIER_MM, PointEvidence
from handanim.ik.outline_fit import Limb, OutlineTask, refine_to_edges
from handanim.ik.take_fit import OVERLAP, WINDOW
from handanim.ik.views import misses_mm, view_evidence
from handanim.keyframe.animation import FOREARM
from handanim.keyframe.curve import Curve
from handanim.pipeline.reconstruction.take_edges import TakeEdgeFinder
from handanim.project.document import Project
from handanim.project.hands import Quality
from handanim.tracking.objects.film import Film

NOTE = "Outline:"
"""How each of this module's notes begins."""
_STAGE = "Fitting the hand to its outline"
_PHASES = 4
# For each round, in mm: how far edges are sought, and the miss of an outlier. Then in which of every four frames they
# are sought. The others keep the edges that they have, and are drawn along by their neighbours.
_ROUNDS = ((14.0, 5.0, [0]), (8.0, 3.0, [2]), (6.0, 2.0, [1, 3]), (4.0, 1.5, [0, 2]), (4.0, 1.0, [1, 3]))
_SLOW_FPS = 20.0  # below it, neighbours say too little, and every frame is searched in every round
_FEWEST_EDGES = 20.0  # clear ones in a usual frame; a well-lit hand gives about 100
_MOST_EXTRA_MISS_MM = 3.0  # how much farther from the tracked landmarks the fit may end; about 1 is usual
_LONE_WEIGHT = 10.0  # of where the tracker put a hand that only one view saw
_FOREARM_EDGES = 4.0  # clear ones, for its direction to count as measured
_FOREARM_KEY_S = 0.1


@dataclass(frozen=True)
class Known:
    """What of the hand must stay as it is."""

    palm: bool = False
    """Its length is the user's own measurement."""
    shape: bool = False
    """All of it is from an actor's file, or from the actor's other hand."""


def with_outlines(project: Project, film_of: Callable[[Project], Film], progress: Progress, known: Known) -> Project:
    """With each hand fitted to its outline. The one that was seen best gives both their shape."""
    project = replace(project, notes=tuple(note for note in project.notes if not note.startswith(NOTE)))
    if len(project.hands) == 1:
        return _with_outline(project, film_of(project), progress, known)
    good = [np.sum(hand.quality == Quality.GOOD) for hand in project.hands]
    is_second_better = good[1] > good[0]
    better = project.hands_exchanged if is_second_better else project
    better = _with_outline(better, film_of(better), progress, known)
    other = better.hands_exchanged
    if other.tracks:
        other = other.with_hand(shape=replace(better.hand, side=other.hand.side))
        other = _with_outline(other, film_of(other), progress, Known(shape=True))
    return other if is_second_better else other.hands_exchanged


def _with_outline(project: Project, film: Film, progress: Progress, known: Known) -> Project:
    """With the first hand fitted to its outline, or as it was and with a note, if that cannot be trusted."""
    cameras = project.tracked_cameras
    assert project.tracks
    earlier_biases = project.tracks.biases
    tracks = replace(project.tracks, biases=np.zeros_like(earlier_biases))
    fit = _OutlineFit(project.with_hand(tracks=tracks), film, progress, known)
    limb = fit.run()
    if limb is None:
        return _unchanged(project, "it does not stand out from its surroundings")
    landmarks = limb.hand.landmarks(limb.poses)
    before, after = (np.nanmedian(misses_mm(cameras, tracks, each)) for each in (project.landmarks(), landmarks))
    if not after - before < _MOST_EXTRA_MISS_MM * limb.hand.size:
        return _unchanged(project, "its edges disagree with the tracked joints")
    # Later refits to the tracks must not draw the hand back to the network's idea of it.
    shifts = [camera.project(project.landmarks()) - camera.project(landmarks) for camera in cameras]
    biases = earlier_biases + np.nan_to_num(shifts)
    fitted = project.with_hand(shape=limb.hand, tracks=replace(tracks, biases=biases))
    fitted = with_refitted_keys(fitted, limb.poses, fit.fixed, seen=None)
    return flagged(_with_forearms(fitted, limb, fit.forearm_edges))


def _unchanged(project: Project, reason: str) -> Project:
    which = f"{project.hand.side} hand" if len(project.hands) > 1 else "hand"
    note = f"{NOTE} the {which} was not fitted to its outline, since {reason}."
    return replace(project, notes=(*project.notes, note))


class _OutlineFit:
    def __init__(self, project: Project, film: Film, progress: Progress, known: Known) -> None:
        assert project.tracks
        self._film = film
        self._palm_length = project.hand.palm_length if known.palm else None
        self._reshape = not known.shape
        self._progress = progress
        self._times = project.times
        self._evidence = view_evidence(project.tracked_cameras, project.tracks, project.landmarks())
        # One view's edges do not tell distance, and their misses shrink toward the camera.
        is_lone = project.tracks.seen.sum(axis=0) < 2
        self._evidence.append(PointEvidence(project.landmarks(), NO_OUTLIER_MM, _LONE_WEIGHT * is_lone[:, None]))
        self._finder = TakeEdgeFinder(project, film)
        self._is_slow = project.fps < _SLOW_FPS
        poses = project.pose()
        arms = [project.arm(time, poses[frame]) for frame, time in enumerate(self._times.tolist())]
        self._start = Limb(project.hand, poses, np.array([arm.rotation[:, 1] for arm in arms]))
        self._seen = project.tracks.seen
        self._pictures_done = 0
        self._windows = [
            slice(first, first + WINDOW) for first in range(0, max(len(film) - OVERLAP, 1), WINDOW - OVERLAP)
        ]
        self.fixed = users_own(project)
        self.forearm_edges = np.zeros(len(film))
        """For each frame, how many clear edges lie on the forearm."""

    def run(self) -> Limb | None:
        """The window that was seen best gives the shape. None if its edges are too few."""
        best = max(self._windows, key=lambda window: self._film.is_sound[window].sum())
        shaped, clear = self._fitted(self._start[best], best, self._reshape)
        if clear < _FEWEST_EDGES:
            return None
        poses = self._start.poses
        forearms = self._start.forearms.copy()
        for window in self._windows:
            start = replace(self._start[window], hand=shaped.hand)
            part = shaped if window == best else self._fitted(start, window, reshape=False)[0]
            skipped = OVERLAP // 2 if window.start else 0  # the window before this one knows them better
            kept = slice(window.start + skipped, window.stop)
            poses = poses.with_frames(kept, part.poses[skipped:])
            forearms[kept] = part.forearms[skipped:]
        return Limb(shaped.hand, poses, forearms)

    def _fitted(self, limb: Limb, window: slice, reshape: bool) -> tuple[Limb, float]:
        """Also how many clear edges a usual frame has, of those that show the hand."""
        evidence = [each[window] for each in self._evidence]
        fixed = self.fixed[window]
        task = OutlineTask(
            self._times[window], evidence, limb.forearms, fixed, reshape, self._palm_length, len(self._seen)
        )
        count = len(task.times)
        edges = self._finder.none(count)
        is_searched = np.zeros(count, dtype=bool)
        total = sum(len(self._rows(len(self._times[each]), phases)) for each in self._windows for *_, phases in _ROUNDS)
        for reach_mm, outlier_mm, phases in _ROUNDS:
            skin = CoarseSkin(limb.hand)
            rows = self._rows(count, phases)
            is_searched[rows] = True
            for _ in self._finder.renew(edges, rows, skin, limb, window.start, reach_mm):
                self._pictures_done += 1
                self._progress(_STAGE, self._pictures_done, total)
            weighted = replace(edges, weights=edges.weights / is_searched.mean())
            limb = refine_to_edges(task, limb, skin, weighted, outlier_mm)
        self.forearm_edges[window] = np.sum(edges.weights * skin.weights[edges.vertices, -1], axis=1)
        clear = edges.weights[:, : self._finder.outline_columns].sum(axis=1)[self._seen[:, window].any(axis=0)]
        return limb, float(np.median(clear)) if len(clear) else 0.0

    def _rows(self, count: int, phases: list[int]) -> Ints:
        return np.flatnonzero(np.isin(np.arange(count) % _PHASES, phases) | self._is_slow)


def _with_forearms(project: Project, limb: Limb, clear_edges: Floats) -> Project:
    count = len(project.times)
    kept = np.unique([*range(0, count, max(round(_FOREARM_KEY_S * project.fps), 1)), count - 1])
    leans = limb.forearms[kept] - usual_direction(limb.hand, limb.poses[kept], project.shoulder, project.stage.up)
    curve = Curve.through(project.times[kept], leans, origin=Origin.GUESSED)
    curve = curve.with_origin(Origin.MEASURED, clear_edges[kept] > _FOREARM_EDGES)
    old = project.animation.curves.get(FOREARM)
    if FOREARM in project.locked or (old and (old.origins == Origin.USER).any()):
        return project
    return project.with_hand(animation=project.animation.with_curves({FOREARM: curve}))
