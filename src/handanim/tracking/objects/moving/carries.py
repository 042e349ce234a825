"""One carry of an object: from where it rested, with the hand, to where it rests again."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, Ints, length, smoothstep
from handanim.core.progress import Progress
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.film import Film
from handanim.tracking.objects.moving.moving_outlines import moving_outline
from handanim.tracking.objects.moving.path_fit import Path, PathProblem
from handanim.tracking.objects.moving.pauses import Pause
from handanim.tracking.objects.rest_fit import Rest
from handanim.tracking.objects.rests import Sighting, carried
from handanim.tracking.objects.stillness import is_in_place

_AT_HAND_MM = 22.0  # while the grip is this near to where it paused, the object may be nudged
_SEEN_RAYS = 5
_GONE_MM = 15.0
_FROM_AFAR = (6.0, 3.0, 1.5)


@dataclass(frozen=True, eq=False)
class Carried:
    frames: Ints
    path: Path
    seen_views: Ints
    """(frames,): in how many views its outline was seen."""
    moving: slice
    """Of `frames`. Before and after, it is exactly at rest."""
    parted_mm: float
    """The farthest that it is from where the hand would have had it."""

    @cached_property
    def seen_fraction(self) -> float:
        """Of the frames in which it moves, those that any view shows it in."""
        seen = self.seen_views[self.moving] > 0
        return float(seen.mean()) if len(seen) else 0.0


class Carry:
    """Reads the pictures once. It can then be solved for any shape and rests."""

    def __init__(
        self,
        film: Film,
        pauses: tuple[Pause, Pause | None],
        rests: tuple[Rest, Rest | None],
        shape: Shape,
        sightings: list[Sighting],
        until: int,
        progress: Progress,
    ) -> None:
        """Each pair is of the picking up, and of the putting down if that was seen. If not, it ends at `until`."""
        pick, put = pauses
        self.film = film
        self.pick = pick.frame
        self.is_put_down = put is not None
        self.put = put.frame if put else until
        last = _hand_stays(film, put.frame, put.next) if put else until
        self.frames = np.arange(_hand_stays(film, pick.frame, pick.previous), last + 1)
        radius = float(length(shape.size)) / 2
        around = (pick.previous, put.next if put else until)
        expected = self._with_hand(*rests).positions
        self._is_at_start = is_in_place(film, sightings[-2 if put else -1], self.frames[self.frames < self.put])
        self._is_at_end = is_in_place(film, sightings[-1], self.frames[self.frames > self.pick][::-1]) if put else None
        self._outline = moving_outline(film, self.frames, expected, radius, sightings, around, progress)

    def _with_hand(self, start: Rest, end: Rest | None) -> Path:
        """What is missing to arrive at the `end` is made up along the way."""
        turns, positions = carried(self.film, start, self.pick, self.frames.clip(self.pick, self.put))
        if end is None:
            return Path(turns, positions)
        travelled = np.append(0.0, np.cumsum(length(np.diff(positions, axis=0))))
        done = smoothstep(0.0, max(travelled[-1], 1e-9), travelled)[:, None]
        lacking = np.append(end.position - positions[-1], rotations.to_vector(end.rotation @ turns[-1].T))
        return Path(turns, positions).stepped(done * lacking)

    def solve(self, shape: Shape, start: Rest, end: Rest | None, still_frames: int = 0) -> Carried:
        """An `end` that was not seen without the hand needs the number of `still_frames` that it lasts."""
        film = self.film
        frames = self.frames
        with_hand = self._with_hand(start, end)
        is_held = (frames[1:] > self.pick) & (frames[1:] <= self.put)
        problem = PathProblem(self._outline, frames, film.times[:, frames], with_hand, is_held, film.is_sound[frames])
        pinned = frames == frames[0]
        pinned[-1] = end is not None
        path = problem.solve(shape, with_hand, pinned, _FROM_AFAR)
        first = _first_moving(path.positions, self._is_at_start, self.pick - frames[0])
        stop = len(frames) - still_frames
        if self._is_at_end is not None:
            stop -= _first_moving(path.positions[::-1], self._is_at_end, frames[-1] - self.put)
        moving = slice(first, max(stop, first))
        pinned[:] = True
        pinned[moving] = False
        rests = np.where(np.arange(len(frames)) < first, 0, -1)
        source = np.where(pinned, rests, np.arange(len(frames)))
        path = problem.solve(shape, Path(path.rotations[source], path.positions[source]), pinned, (1.0,))
        parted = float(length(path.positions - with_hand.positions).max())
        return Carried(frames, path, (problem.support(shape, path) >= _SEEN_RAYS).sum(axis=1), moving, parted)


def _hand_stays(film: Film, frame: int, limit: int) -> int:
    """Going from `frame` toward `limit`, the first frame at which the grip has left, or else the limit."""
    frames = np.arange(frame, limit, 1 if limit > frame else -1)
    gone = film.travel(frame, frames) > _AT_HAND_MM
    return int(frames[np.argmax(gone)]) if gone.any() else limit


def _first_moving(positions: Floats, is_in_place: Floats, pause: int) -> int:
    """The frame after the last in which it is seen in its place. While it is hidden, it stays until the `pause`."""
    gone = np.flatnonzero(length(positions - positions[0]) > _GONE_MM)
    known = is_in_place[: gone[0] if len(gone) else None]
    first = int(np.flatnonzero(known == 1).max(initial=0)) + 1
    hidden = np.isnan(known[first : pause + 1])
    return first + (len(hidden) if hidden.all() else int(np.argmin(hidden)))
