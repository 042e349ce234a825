"""Following one hand through a stereo movie, with each crop placed from where the hand is in 3D."""

from collections import deque
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from handanim.calib.triangulate import project_all
from handanim.core.arrays import Bools, Floats, length
from handanim.core.errors import CancelledError
from handanim.core.progress import Progress
from handanim.tracking.hand.crops import Crop
from handanim.tracking.hand.forearm import forearm_direction
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.stereo_views import AGREEMENT, Sighting, StereoViews, match
from handanim.tracking.hand.survey import Survey
from handanim.tracking.hand.tracks import Tracks

_SEARCH_EVERY = 3  # frames, and more if a search must zoom in; the ones between are filled by tracking backward
_RETRY_EVERY = 8  # frames between searches of a view that lost the hand while the other keeps it
_FOREARM_HZ = 8.0
_STRIDE_HZ = 15.0  # enough to keep hold of a hand
_MOST_PENDING = 16  # pictures that wait for a spare thread
_LONGEST_STRIDE = 0.3  # of the hand's size; a quicker hand is followed frame by frame
_MOMENTUM = 0.85
_SAME_CROP = 0.1  # a second look is worth its time once the crop moves by this share of its side


class Follower:
    def __init__(self, eyes: StereoViews, survey: Survey) -> None:
        self._eyes = eyes
        self._survey = survey
        self._cameras = eyes.cameras
        self._tracks = Tracks.empty(eyes.movie.view_times)
        self._looked_at = np.full(self._tracks.pixels.shape, np.nan)
        self.points: Floats = np.full((len(eyes.movie), 21, 3), np.nan)
        """The rough 3D landmarks of the first pass, in the calibration's unit."""
        self.forearms: Floats = np.full((len(eyes.movie), 3), np.nan)
        """From elbow to wrist, in the frames where that was looked for and seen."""
        self.skipped: Bools = np.zeros(len(eyes.movie), dtype=bool)
        """The frames that the first pass strode over. They have pixels, but no `points`."""
        self._pending: deque[tuple[int, int, Floats, Future[Detection | None]]] = deque()
        self._stride = max(round(eyes.movie.fps / _STRIDE_HZ), 1)
        self._forearm_every = max(round(eyes.movie.fps / _FOREARM_HZ), 1)
        self._forearm_due = 0

    @property
    def tracks(self) -> Tracks:
        return self._tracks[np.arange(len(self.points))]

    def shift(self, seconds: float) -> None:
        """Follow a small change of the movie's offset, without tracking again."""
        self._looked_at = replace(self._tracks, pixels=self._looked_at).shifted(seconds).pixels
        self._tracks = self._tracks.shifted(seconds)

    def first_pass(self, progress: Progress) -> None:
        """Go forward; each time the hand is found anew, also go backward through the gap."""
        count = len(self.points)
        frame = 0
        while frame < count:
            progress("Tracking", frame, count)
            was_whole = frame > 0 and self._is_whole(frame - 1)
            if was_whole and (landing := self._stride_from(frame - 1)):
                frame = landing + 1
                continue
            if not self._step(frame, 1) and frame % (_SEARCH_EVERY << self._eyes.zoom) == 0:
                self._acquire(frame)
            if not was_whole and self._is_whole(frame):
                for earlier in range(frame - 1, -1, -1):
                    progress("Tracking", frame, count)
                    if self._is_whole(earlier) or not self._step(earlier, -1):
                        break
            frame += 1
        self._collect(leave=0)
        progress("Tracking", count, count)

    def _is_whole(self, frame: int) -> bool:
        return bool(self._tracks.presence[:, frame].all())

    def second_look(self, landmarks: Floats, progress: Progress) -> None:
        """Look again wherever the fitted model's (frames, 21, 3) landmarks call for another crop."""
        expected = project_all(self._cameras, landmarks)
        cancelled = False

        def revisit(eye: int) -> None:
            nonlocal cancelled
            try:
                for frame in range(len(landmarks)):
                    if cancelled:
                        return
                    if eye == 0:
                        progress("Tracking with the model", frame, len(landmarks))
                    if self._crop_moved(eye, frame, expected[eye, frame]):
                        found = self._eyes.follow(eye, frame, expected[eye, frame])
                        self._keep_if_near(eye, frame, expected[eye, frame], found)
            except CancelledError:
                cancelled = True
                raise

        self._eyes.both(revisit)
        progress("Tracking with the model", len(landmarks), len(landmarks))

    def _crop_moved(self, eye: int, frame: int, expected: Floats) -> bool:
        before = self._looked_at[eye, frame]
        if not (np.isfinite(before).all() and np.isfinite(expected).all()):
            return True
        old, new = (Crop.around_landmarks(pixels, self._cameras[eye].pixel_aspect) for pixels in (before, expected))
        corner_travel = length(old.centre - new.centre) + length(old.up * old.side - new.up * new.side) / 4
        return bool(corner_travel > _SAME_CROP * new.side)

    def _keep_if_near(self, eye: int, frame: int, expected: Floats, found: Detection | None) -> None:
        if found and _miss(found.pixels, expected) < 0.25 * found.span:
            self._looked_at[eye, frame] = expected
            self._store(eye, frame, found)

    def _stride_from(self, start: int) -> int | None:
        """Try to carry the hand over several frames, and say where it landed. Those between are looked at meanwhile."""
        frame = min(start + self._stride, len(self.points) - 1)
        points = self.points[start]
        travel = self._velocity(start, 1) * (frame - start)
        between = range(start + 1, frame)
        if not (between and length(travel) < _LONGEST_STRIDE * length(np.ptp(points, axis=0))):
            return None
        # Decoders run forward only, so fetch these now.
        pictures = self._eyes.both(lambda eye: [self._eyes.movie.picture(eye, each) for each in between])
        if not self._accept_if_agreed(frame, self._look(frame, points + travel * _MOMENTUM)):
            self._looked_at[:, frame] = np.nan
            return None
        self.skipped[between] = True
        guesses = project_all(self._cameras, np.linspace(points, self.points[frame], frame - start + 1)[1:-1])
        for eye in (0, 1):
            for each, picture, expected in zip(between, pictures[eye], guesses[eye], strict=True):
                self._pending.append((eye, each, expected, self._eyes.follow_later(eye, picture, expected)))
        self._collect(leave=_MOST_PENDING)
        return frame

    def _collect(self, leave: int) -> None:
        while len(self._pending) > leave:
            eye, frame, expected, search = self._pending.popleft()
            self._keep_if_near(eye, frame, expected, search.result())

    def _velocity(self, frame: int, direction: int) -> Floats:
        """Of the whole hand as it came into `frame`, for each frame in this direction; NaN if that is not known."""
        before = frame - direction
        while 0 <= before < len(self.points) and self.skipped[before]:
            before -= direction
        return np.mean(self.points[frame] - self._points_at(before), axis=0) / abs(frame - before)

    def _look(self, frame: int, predicted: Floats) -> list[Detection | None]:
        expected = self._looked_at[:, frame] = project_all(self._cameras, predicted)
        return self._eyes.both(lambda eye: self._eyes.follow(eye, frame, expected[eye]))

    def _accept_if_agreed(self, frame: int, views: list[Detection | None]) -> bool:
        if views[0] and views[1]:
            sighting = Sighting.of(self._cameras, views[0], views[1])
            if sighting.mismatch < 1.5 * AGREEMENT:
                self._accept(frame, sighting)
                return True
        return False

    def _step(self, frame: int, direction: int) -> bool:
        """Carry the hand into `frame` from the frame before it in this direction."""
        previous = self._points_at(frame - direction)
        if np.isnan(previous).any():
            return False
        views = self._look(frame, previous + np.nan_to_num(self._velocity(frame - direction, direction)) * _MOMENTUM)
        if self._accept_if_agreed(frame, views):
            return True
        expected = self._looked_at[:, frame]
        misses = [
            _miss(view.pixels, pixels) / view.span if view else np.inf
            for view, pixels in zip(views, expected, strict=True)
        ]
        eye = int(np.argmin(misses))
        if view := views[eye]:
            self._carry_on_with(eye, frame, view, previous)
        return view is not None

    def _carry_on_with(self, eye: int, frame: int, view: Detection, previous: Floats) -> None:
        """With one view only, keep the hand at its last depth and try to win the other view back."""
        camera = self._cameras[eye]
        other = 1 - eye
        points = camera.unproject(view.pixels, camera.to_camera(previous)[:, 2])
        retry = self._eyes.follow(other, frame, self._cameras[other].project(points))
        candidates = [retry] if retry else []
        if frame % (_RETRY_EVERY << self._eyes.zoom) == 0:
            candidates += self._eyes.search(other, frame)
        if matches := match(self._cameras, *([[view], candidates] if eye == 0 else [candidates, [view]])):
            self._accept(frame, matches[0])
        else:
            self._store(eye, frame, view)
            self.points[frame] = points

    def _acquire(self, frame: int) -> None:
        wanted = 1.0 if self._survey.label == "right" else 0.0
        tolerance = 0.5 if self._survey.two_hands else 0.85  # a lone hand may be mislabelled
        found = match(self._cameras, *self._eyes.search_both(frame))
        ours = [sighting for sighting in found if abs(sighting.rightness - wanted) < tolerance]
        if ours:
            self._accept(frame, min(ours, key=lambda sighting: abs(sighting.rightness - wanted)))

    def _accept(self, frame: int, sighting: Sighting) -> None:
        self.points[frame] = sighting.points
        if frame >= self._forearm_due:
            self._forearm_due = frame + self._forearm_every
            self.forearms[frame] = forearm_direction(self._cameras, self._eyes.movie.pair(frame), sighting.points)
        for eye, view in enumerate(sighting.views):
            self._store(eye, frame, view)

    def _store(self, eye: int, frame: int, view: Detection) -> None:
        self._tracks.pixels[eye, frame] = view.pixels
        self._tracks.relative_depth[eye, frame] = view.relative_depth
        self._tracks.presence[eye, frame] = view.presence

    def _points_at(self, frame: int) -> Floats:
        return self.points[frame] if 0 <= frame < len(self.points) else np.full((21, 3), np.nan)


def _miss(pixels: Floats, expected: Floats) -> float:
    return float(np.median(length(pixels - expected)))
