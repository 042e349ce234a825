"""Where the filmed hand's outline is, near that of a model.

Along each normal of the model's outline, the edge is where skin gives way to something else. The colours of both are
learnt from the take itself.
"""

from dataclasses import dataclass

import numpy as np

from handanim.core.arrays import Bools, Floats, Image, Ints, cross, length, unit
from handanim.core.opencv import cv2
from handanim.geometry.silhouette import silhouette
from handanim.tracking.objects.colours import SHADOWED, Colours
from handanim.tracking.objects.film import Film, Window
from handanim.tracking.objects.plates import Plate, make_plate, spread_frames

LINES = 110
"""The most that one picture gives."""
_LINE_SPACING_MM = 6.0
_CELL_MM = 1.3  # of the model's silhouette
_RIM = 0.45  # the cosine between a normal and the line of sight, below which a vertex may be on the outline
_STEP_MM = 1.0
_SIDE_STEPS = 3  # that are compared on each side of an edge
_ODDS = 3.0  # the most that one sample's colour counts, as log odds
_CLEAR_ODDS = (0.6, 1.8)  # between which an edge's weight rises from 0 to 1
_SAME_LEVELS = 14.0  # of 255: a sample this near to the empty scene's is that scene
_INSIDE_HAND_MM = -5.0
_SURROUNDINGS_MM = (14.0, 50.0)
_SKIN_GAINS = (1.0, 1.0, 0.85, 0.7, 1.15)  # toward its outline, it turns from the light
_PEAKING = 2  # a higher power of the steepness would snap an edge to the nearest sample


@dataclass(frozen=True, eq=False)
class Edges:
    """Each says that one vertex lies in a plane through the camera."""

    vertices: Ints
    normals: Floats
    """(n, 3): of the planes, pointing out of the hand."""
    levels: Floats
    """(n,): a vertex x is in its plane where normal·x is this, in mm."""
    weights: Floats


class EdgeFinder:
    """For one view."""

    def __init__(self, film: Film, view: int, objects: list[tuple[Floats, Floats, Floats]]) -> None:
        """Each of the `objects` is (n, 3) points of its surface, and its rotation and position in each frame."""
        self._film = film
        self._view = view
        self._camera = film.cameras[view]
        self._objects = objects
        frames = spread_frames(film, 0, len(film) - 1)
        self._window = Window.around(view, self._camera, film.landmarks[:, ::4].reshape(-1, 3), 150.0)
        self._plate: Plate | None = None
        skin = [np.zeros((0, 3), np.uint8)]
        others = skin.copy()
        if self._window:
            self._plate = make_plate(film, self._window, frames)
            sound = np.flatnonzero(film.is_sound) if film.is_sound.sum() > len(frames) else np.arange(len(film))
            for frame in sound[:: len(sound) // 12 + 1].tolist():
                window = Window.around(view, self._camera, film.landmarks[frame], _SURROUNDINGS_MM[1])
                picture = film.picture(window, frame) if window else None
                if window is None or picture is None:
                    continue
                inside = film.hand_mask(window, frame, _INSIDE_HAND_MM, with_arm=False)
                skin.append(picture[inside & ~self._object_mask(window, frame)])
                others.append(picture[~film.hand_mask(window, frame, _SURROUNDINGS_MM[0])][::3])
        self._skin = Colours(np.vstack(skin), _SKIN_GAINS)
        self._others = Colours(np.vstack(others), SHADOWED)

    def _object_mask(self, window: Window, frame: int) -> Bools:
        mask = np.zeros(window.shape, np.uint8)
        for points, turns, positions in self._objects:
            pixels = window.project(points @ turns[frame].T + self._film.at_view_time(positions, self._view, frame))
            if np.isfinite(pixels).all():
                cv2.fillConvexPoly(mask, cv2.convexHull(pixels.round().clip(-3e4, 3e4).astype(np.int32)), 1)
        return np.asarray(cv2.dilate(mask, np.ones((5, 5), np.uint8)) > 0)

    def is_free(self, frame: int, vertices: Floats) -> Bools:
        """Which of the (n, 3) vertices are clear of the objects in this view's picture."""
        if self._window is None:
            return np.zeros(len(vertices), dtype=bool)
        pixels = np.nan_to_num(self._window.project(vertices))
        columns, rows = np.clip(pixels.round(), 0, np.array(self._window.size) - 1).astype(int).T
        return np.asarray(~self._object_mask(self._window, frame)[rows, columns])

    def edges(self, frame: int, vertices: Floats, normals: Floats, quads: Ints, reach_mm: float) -> Edges | None:
        """For the model's (n, 3) `vertices` and `normals`, at the moment of this view's picture."""
        window = self._window
        picture = self._film.picture(window, frame) if window else None
        pixels = window.project(vertices) if window and picture is not None else np.zeros((1, 2))
        if window is None or picture is None or self._plate is None or not np.isfinite(pixels).all():
            return None
        sights = unit(vertices - self._camera.centre)
        facing = np.sum(sights * unit(normals), axis=1)
        scale = float(np.median(window.pixels_across(vertices[::20], 1.0)))
        rim = np.flatnonzero(np.abs(facing) < _RIM)
        across = unit(normals[rim] - facing[rim, None] * sights[rim])
        outward = unit(window.project(vertices[rim] + across) - pixels[rim])
        room = _room(pixels / (scale * _CELL_MM), quads[facing[quads[:, 0]] < _RIM], rim, outward, reach_mm)
        chosen = spread(pixels[rim] / scale, room > 0, _LINE_SPACING_MM, LINES)
        rim = rim[chosen]
        steps = np.arange(-reach_mm - _SIDE_STEPS * _STEP_MM, reach_mm + (_SIDE_STEPS + 0.5) * _STEP_MM, _STEP_MM)
        lines = pixels[rim, None] + (scale * steps)[:, None] * outward[chosen, None]
        if not len(rim):
            return None
        shifts, weights = self._along(picture, self._object_mask(window, frame), lines, steps, room[chosen], reach_mm)
        found = pixels[rim] + (scale * shifts)[:, None] * outward[chosen]
        rays = window.rays(found)
        planes = unit(cross(rays, cross(across[chosen], rays)))
        return Edges(rim, planes, planes @ self._camera.centre, weights)

    def _along(
        self, picture: Image, objects: Bools, lines: Floats, steps: Floats, room: Floats, reach_mm: float
    ) -> tuple[Floats, Floats]:
        """For each of the (n, steps, 2) `lines`, how many mm out its edge is, and how clear, from 0 to 1."""
        assert self._plate
        columns, rows = np.ascontiguousarray(np.moveaxis(lines, -1, 0), dtype=np.float32)

        def samples(values: Image) -> Image:
            return np.asarray(cv2.remap(values, columns, rows, cv2.INTER_LINEAR), dtype=np.uint8)

        colours = samples(picture)
        odds = np.clip(self._skin(colours) - self._others(colours), -_ODDS, _ODDS)
        is_scene = samples(self._plate.known.astype(np.uint8)) > 0
        is_scene &= length(colours - samples(self._plate.picture).astype(float)) < _SAME_LEVELS
        odds = np.where(is_scene, odds - _ODDS, odds).clip(-_ODDS)
        is_free = samples((~objects).astype(np.uint8)) > 0  # and inside the picture
        sides = np.lib.stride_tricks.sliding_window_view(np.where(is_free, odds, np.nan), _SIDE_STEPS, axis=1).mean(
            axis=2
        )
        inner = sides[:, : -_SIDE_STEPS - 1]
        outer = sides[:, _SIDE_STEPS + 1 :]
        places = steps[_SIDE_STEPS:-_SIDE_STEPS]
        clarity = np.nan_to_num(np.minimum(inner, -outer), nan=-_ODDS)
        clarity[places > room[:, None] / 2] = -_ODDS  # beyond that, it is the next finger's
        best = np.argmax(clarity + np.nan_to_num(inner - outer) / 2 - (places / reach_mm) ** 2, axis=1)
        weights = np.interp(clarity[np.arange(len(best)), best], _CLEAR_ODDS, [0.0, 1.0])
        # Colours tell which edge it is. Where exactly is told by the steepest change.
        steepness = length(np.gradient(colours.astype(float), axis=1))[:, _SIDE_STEPS:-_SIDE_STEPS]
        near = steepness**_PEAKING * (np.abs(places - places[best, None]) <= 2 * _STEP_MM) + 1e-9
        return near @ places / near.sum(axis=1), weights


def _room(cells: Floats, quads: Ints, rim: Ints, outward: Floats, reach_mm: float) -> Floats:
    """For each vertex of the `rim`, how many mm are free of the model beyond it; 0 if it is not on the outline."""
    margin = round(2 * reach_mm / _CELL_MM) + 3
    cells = cells - cells.min(axis=0) + margin
    width, height = (cells.max(axis=0) + margin).astype(int).clip(1, 2000).tolist()
    mask = silhouette((height, width), cells, quads)
    steps = np.arange(1.6, 2 * reach_mm / _CELL_MM + 1)
    probes = np.rint(cells[rim, None] + steps[:, None] * outward[:, None]).astype(int)
    is_covered = mask[probes[..., 1].clip(0, len(mask) - 1), probes[..., 0].clip(0, mask.shape[1] - 1)]
    free = np.where(is_covered.any(axis=1), steps[is_covered.argmax(axis=1)], 2 * steps[-1]) * _CELL_MM
    return np.where(is_covered[:, 0], 0.0, free)


def spread(places_mm: Floats, is_usable: Bools, spacing_mm: float, most: int) -> Ints:
    """Some of the usable (n, 2) places, about evenly spread."""
    usable = np.flatnonzero(is_usable)
    _, first = np.unique((places_mm[usable] // spacing_mm) @ [1, 4096], return_index=True)
    return usable[first[np.unique(np.linspace(0, len(first) - 1, min(most, len(first))).astype(int))]]
