"""Finding the hand's edges, and matching its skin, in the pictures of many frames."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from handanim.core.arrays import Floats, Ints, length, sampled_at
from handanim.effectors.coarse_skin import CoarseSkin
from handanim.ik.outline_fit import Limb, TakeEdges
from handanim.project import placement
from handanim.project.document import Project
from handanim.tracking.hand.edges import LINES, EdgeFinder, Edges
from handanim.tracking.hand.skin_matching import PATCHES, close_pair, matched_skin
from handanim.tracking.objects.film import Film

_MATCHING_REACH_MM = 6.0  # skin is matched between the views once the model is this near
_MATCH_WEIGHT = 0.5  # against 1 for an edge
_BLURRED_MM_S = 400.0  # at this speed an edge counts half


class TakeEdgeFinder:
    """A frame's row has `LINES` columns for each view, and then the matched skin if two cameras are close."""

    def __init__(self, project: Project, film: Film) -> None:
        assert project.tracks
        things = enumerate(project.objects)
        objects = [(each.shape.solid[0][::7], *placement.path(project, index, project.times)) for index, each in things]
        self._film = film
        self._seen = project.tracks.seen
        self._finders = [EdgeFinder(film, view, objects) for view in range(len(self._seen))]
        self._close_pair = close_pair(project.tracked_cameras, film.landmarks.mean(axis=(0, 1)))
        self.outline_columns = len(self._finders) * LINES

    def none(self, frames: int) -> TakeEdges:
        shape = (frames, self.outline_columns + PATCHES * bool(self._close_pair))
        return TakeEdges(np.zeros(shape, int), np.zeros((*shape, 3)), np.zeros(shape), np.zeros(shape))

    def renew(
        self, edges: TakeEdges, rows: Ints, skin: CoarseSkin, limb: Limb, first: int, reach_mm: float
    ) -> Iterator[None]:
        """Find these `rows` of the edges anew, yielding after each. `limb` and `edges` begin at the frame `first`."""
        times = self._film.times[0, first : first + len(edges.weights)]
        bones = skin.bones(limb.poses, limb.forearms)
        speeds = length(np.gradient(limb.hand.landmarks(limb.poses).mean(axis=1), times, axis=0))
        edges.weights[rows] = 0.0
        for row in rows.tolist():
            frame = first + row
            views = np.flatnonzero(self._seen[:, frame]).tolist()
            moments = self._film.times[:, frame].tolist()
            at_moment = {
                moment: skin.posed(sampled_at(bones, times, moment))
                for moment in {times[row], *(moments[view] for view in views)}
            }
            posed = {view: at_moment[moments[view]] for view in views}
            for first_column, view, found in self._found(frame, posed, skin, reach_mm):
                own = row, slice(first_column, first_column + len(found.weights))
                moved_since = (posed[view][0] - at_moment[times[row]][0])[found.vertices]
                edges.vertices[own] = found.vertices
                edges.normals[own] = found.normals
                edges.levels[own] = found.levels - np.sum(moved_since * found.normals, axis=1)
                edges.weights[own] = found.weights / (1 + (speeds[row] / _BLURRED_MM_S) ** 2)
            yield
        # Highlights make all matched skin look a little farther than it is, so only its differences count.
        matched = rows, slice(self.outline_columns, None)
        if edges.weights[matched].any():
            points = skin.points(bones[rows], edges.vertices[matched])
            offsets = edges.levels[matched] - np.sum(points * edges.normals[matched], axis=2)
            edges.levels[matched] -= np.average(offsets, weights=edges.weights[matched])

    def _found(
        self, frame: int, posed: dict[int, tuple[Floats, Floats]], skin: CoarseSkin, reach_mm: float
    ) -> Iterator[tuple[int, int, Edges]]:
        """Each view's edges and the matched skin, with their first column and the view whose moment they are of."""
        for view, (vertices, normals) in posed.items():
            found = self._finders[view].edges(frame, vertices, normals, skin.quads, reach_mm)
            if found:
                yield view * LINES, view, found
        pair = self._close_pair
        if pair is None or reach_mm > _MATCHING_REACH_MM or not set(pair) <= set(posed):
            return
        pictures = [picture for view in pair if (picture := self._film.read(view, frame)) is not None]
        if len(pictures) == 2:
            vertices, normals = posed[pair[0]]
            cameras = [self._film.cameras[view] for view in pair]
            is_free = self._finders[pair[0]].is_free(frame, vertices)
            found = matched_skin(cameras, pictures, [vertices, posed[pair[1]][0]], normals, is_free)
            yield self.outline_columns, pair[0], replace(found, weights=_MATCH_WEIGHT * found.weights)
