"""From what the first pass found to a shape and poses for each hand."""

from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import SIDES, Side
from handanim.calib.camera import Camera
from handanim.core.arrays import Bools
from handanim.core.errors import TrackingError
from handanim.core.progress import Progress
from handanim.ik.evidence import Evidence, PointEvidence
from handanim.ik.first_guess import first_guess, side_costs
from handanim.ik.priors import FOR_VIDEO
from handanim.ik.take_fit import TakeFit, fit_take
from handanim.ik.views import view_evidence
from handanim.keyframe.animation import Animation
from handanim.pipeline.reconstruction.side import better_fitting, choose_side, is_clear
from handanim.pipeline.reconstruction.track import BOTH
from handanim.tracking.hand.follow import Follower
from handanim.tracking.hand.identities import untangle
from handanim.tracking.hand.sightings import views_needed

_ROUGH_TOLERANCE = 5e-3
_MANY_LONE = 0.05


@dataclass(frozen=True, eq=False)
class HandFitter:
    cameras: tuple[Camera, ...]
    """In mm."""
    scale: float
    """Millimetres to the unit in which the hands were followed."""
    shape: Hand | None
    """The proportions, if they are known and must stay. Its side does not count."""
    names: str
    """Of the movies, for messages."""
    progress: Progress

    def placed(self, follower: Follower) -> Bools:
        """The frames in which the first pass placed the hand from enough views."""
        placed = (follower.tracks.seen.sum(axis=0) >= views_needed(self.cameras)) & ~follower.skipped
        placed &= np.isfinite(follower.points).all(axis=(1, 2))
        if not placed.any():
            where = {1: "", 2: " in both views"}.get(len(self.cameras), " in any two views")
            raise TrackingError(f"The hand in {self.names} could not be followed{where}. Film it larger and sharper.")
        return np.asarray(placed)

    def one(self, follower: Follower, given: Side | None, label: Side) -> tuple[TakeFit, list[str]]:
        """The fit, and notes on the choice of side."""
        costs = side_costs(follower.points[self.placed(follower)] * self.scale)
        side, notes = choose_side(costs, given, label, self.names)
        fit = self._looked_again(follower, self._rough_fit(follower, side))
        if given is None and not is_clear(costs):
            other = self._rough_fit(follower, SIDES[1 - SIDES.index(side)])
            fits = {each.hand.side: self.refitted(each, follower) for each in (fit, other)}
            costs = {name: each.cost for name, each in fits.items()}
            side, notes = better_fitting(costs, follower.rightness, self.names)
            fit = fits[side] if side == fit.hand.side else self._looked_again(follower, fits[side])
        return fit, notes

    def both(self, right: Follower, left: Follower) -> list[TakeFit]:
        """One actor's two hands have one shape: the mean of their own, by how much each was seen."""
        followers = (right, left)
        for follower, side in zip(followers, BOTH, strict=True):
            # This refuses mirrored movies, in which each hand looks like the other.
            choose_side(side_costs(follower.points[self.placed(follower)] * self.scale), side, side, self.names)
        rough = [self._rough_fit(follower, side) for follower, side in zip(followers, BOTH, strict=True)]
        for follower, fit in zip(followers, rough, strict=True):
            follower.second_look(fit.landmarks / self.scale, self.progress)
        untangle(right, left)
        fits = [self.refitted(fit, follower) for follower, fit in zip(followers, rough, strict=True)]
        if self.shape:
            return fits
        weights = [follower.tracks.seen.sum() for follower in followers]
        shape = fits[0].hand.with_parameters(np.average([fit.hand.parameters for fit in fits], 0, weights))
        fitter = replace(self, shape=shape)
        return [fitter.refitted(fit, follower) for follower, fit in zip(followers, fits, strict=True)]

    def refitted(self, fit: TakeFit, follower: Follower) -> TakeFit:
        tracks = follower.tracks
        evidence = view_evidence(self.cameras, tracks, fit.landmarks)
        return fit_take(self._shaped(fit), tracks.times[0], evidence, FOR_VIDEO, self.progress, reshape=not self.shape)

    def _shaped(self, fit: TakeFit) -> TakeFit:
        return TakeFit(replace(self.shape, side=fit.hand.side), fit.poses) if self.shape else fit

    def _looked_again(self, follower: Follower, fit: TakeFit) -> TakeFit:
        follower.second_look(fit.landmarks / self.scale, self.progress)
        # The tracker's usual errors, which matter where one view is alone, are only known once the fit is good.
        for _ in range(2 if np.mean(follower.tracks.seen.sum(axis=0) == 1) > _MANY_LONE else 1):
            fit = self.refitted(fit, follower)
        return fit

    def _rough_fit(self, follower: Follower, side: Side) -> TakeFit:
        """To the frames that the first pass landed on, and interpolated between them: good enough to place crops."""
        looked = np.flatnonzero(~follower.skipped)
        every = follower.tracks
        points = follower.points[looked] * self.scale
        times = every.times[0, looked]

        def fitted(start: TakeFit, evidence: list[Evidence]) -> TakeFit:
            return fit_take(start, times, evidence, FOR_VIDEO, self.progress, _ROUGH_TOLERANCE, reshape=not self.shape)

        fit = fitted(self._shaped(first_guess(points, times, side)), [PointEvidence(points, 15.0)])
        fit = fitted(fit, view_evidence(self.cameras, every[looked], fit.landmarks))
        skeleton = fit.hand.skeleton
        return TakeFit(fit.hand, Animation.through(skeleton, times, fit.poses).pose(skeleton, every.times[0]))
