"""Following one hand through the views of a take, with each crop placed from where the hand is in 3D."""

from collections import deque
from concurrent.futures import Future
from dataclasses import replace

import numpy as np

from handanim.anatomy.landmarks import Side
from handanim.calib.triangulate import project_all
from handanim.core.arrays import Bools, Floats, length
from handanim.core.errors import CancelledError
from handanim.core.progress import Progress
from handanim.tracking.hand.camera_views import CameraViews
from handanim.tracking.hand.crops import Crop
from handanim.tracking.hand.forearm import forearm_direction
from handanim.tracking.hand.networks import Detection
from handanim.tracking.hand.sightings import AGREEMENT, Sighting, agreed, match, relative_miss, views_needed
from handanim.tracking.hand.tracks import Tracks

_SEARCH_EVERY = 3  # frames, and more if a search must zoom in; the ones between are filled by tracking backward
_SEARCH_HZ = 10.0  # in a slow movie, that is more often
_RETRY_EVERY = 8  # frames between searches of a view that lost the hand while the other keeps it
_FOREARM_HZ = 8.0
_STRIDE_HZ = 15.0  # enough to keep hold of a hand
_MOST_PENDING = 16  # pictures that wait for a spare thread
_LONGEST_STRIDE = 0.3  # of the hand's size; a quicker hand is followed frame by frame
_MOMENTUM = 0.85  # the fraction of the last velocity that is expected to carry on
_FARTHEST_MISS = 0.25  # of the hand's size; what is found farther from where it was expected is something else
_FOLLOWED_AGREEMENT = 1.5 * AGREEMENT  # a hand that is already followed needs less proof
_OTHER_HAND = 0.8  # where both hands show, a label this far from the wanted one means that the other was caught
_SAME_CROP = 0.1  # a second look is worth its time once the crop moves by this fraction of its side


class Follower:
    def __init__(self, views: CameraViews, label: Side, two_hands: bool) -> None:
        """`label` is what the network takes the hand for, and `two_hands` whether the other shows too."""
        self._views = views
        self._wanted_rightness = 1.0 if label == "right" else 0.0
        self._two_hands = two_hands
        self._cameras = views.cameras
        self._tracks = Tracks.empty(views.movie.view_times)
        self._looked_at = np.full(self._tracks.pixels.shape, np.nan)
        self.points: Floats = np.full((len(views.movie), 21, 3), np.nan)
        """The rough 3D landmarks of the first pass, in the calibration's unit."""
        self.forearms: Floats = np.full((len(views.movie), 3), np.nan)
        """From elbow to wrist, in the frames where that was looked for and seen."""
        self.skipped: Bools = np.zeros(len(views.movie), dtype=bool)
        """The frames that the first pass strode over. They have pixels, but no `points`."""
        self.rightness: Floats = np.full(views.movie.view_times.shape, np.nan)
        """How sure the network is, in each picture, that it shows a right hand."""
        self._pending: deque[tuple[int, int, Floats, Future[Detection | None]]] = deque()
        self._stride = max(round(views.movie.fps / _STRIDE_HZ), 1)
        self._forearm_every = max(round(views.movie.fps / _FOREARM_HZ), 1)
        self._forearm_due = 0

    @property
    def tracks(self) -> Tracks:
        return self._tracks[np.arange(len(self.points))]

    def shift(self, seconds: float, view: int) -> None:
        """Follow a small change of a view's offset, without tracking again."""
        self._looked_at = replace(self._tracks, pixels=self._looked_at).shifted(seconds, view).pixels
        self._tracks = self._tracks.shifted(seconds, view)

    def forget(self, pictures: Bools) -> None:
        """What was found in these (views, frames) was not this hand."""
        for found in (self._tracks.pixels, self._tracks.relative_depth, self.rightness):
            found[pictures] = np.nan
        self._tracks.presence[pictures] = 0.0
        self.points[pictures.all(axis=0)] = np.nan

    def first_pass(self, progress: Progress) -> None:
        """Go forward; each time the hand is found anew, also go backward through the gap."""
        search_every = min(_SEARCH_EVERY, int(np.ceil(self._views.movie.fps / _SEARCH_HZ)))
        self._sweep(search_every << self._views.zoom, progress)
        if not self._tracks.seen.any():  # the survey found it, so it shows in few frames only
            self._sweep(1, progress)

    def _sweep(self, search_every: int, progress: Progress) -> None:
        count = len(self.points)
        frame = 0
        while frame < count:
            progress("Tracking", frame, count)
            was_whole = frame > 0 and self._is_whole(frame - 1)
            landing = self._stride_from(frame - 1) if was_whole else None
            if landing:
                frame = landing + 1
                continue
            if not self._step(frame, 1) and frame % search_every == 0:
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
        return bool(np.count_nonzero(self._tracks.presence[:, frame]) >= views_needed(self._cameras))

    def second_look(self, landmarks: Floats, progress: Progress) -> None:
        """Look again wherever the fitted model's (frames, 21, 3) landmarks call for another crop."""
        expected = project_all(self._cameras, landmarks)
        cancelled = False

        def revisit(view: int) -> None:
            nonlocal cancelled
            try:
                for frame in range(len(landmarks)):
                    if cancelled:
                        return
                    if view == 0:
                        progress("Tracking with the model", frame, len(landmarks))
                    if self._crop_moved(view, frame, expected[view, frame]):
                        found = self._views.follow(view, frame, expected[view, frame])
                        self._keep_if_near(view, frame, expected[view, frame], found)
            except CancelledError:
                cancelled = True
                raise

        self._views.each(revisit)
        progress("Tracking with the model", len(landmarks), len(landmarks))

    def _crop_moved(self, view: int, frame: int, expected: Floats) -> bool:
        before = self._looked_at[view, frame]
        if not (np.isfinite(before).all() and np.isfinite(expected).all()):
            return True
        old, new = (Crop.around_landmarks(pixels, self._cameras[view].pixel_aspect) for pixels in (before, expected))
        corner_travel = length(old.centre - new.centre) + length(old.up * old.side - new.up * new.side) / 4
        return bool(corner_travel > _SAME_CROP * new.side)

    def _keep_if_near(self, view: int, frame: int, expected: Floats, found: Detection | None) -> None:
        if found and relative_miss(found, expected) < _FARTHEST_MISS:
            self._looked_at[view, frame] = expected
            self._store(view, frame, found)

    def _stride_from(self, start: int) -> int | None:
        """Try to carry the hand over several frames, and say where it landed. Those between are looked at meanwhile."""
        frame = min(start + self._stride, len(self.points) - 1)
        points = self.points[start]
        travel = self._velocity(start, 1) * (frame - start)
        between = range(start + 1, frame)
        if not (between and length(travel) < _LONGEST_STRIDE * length(np.ptp(points, axis=0))):
            return None
        # Decoders run forward only, so fetch these now.
        pictures = self._views.each(lambda view: [self._views.movie.picture(view, each) for each in between])
        detections = self._look(frame, points + travel * _MOMENTUM)
        sighting = agreed(self._cameras, detections, _FOLLOWED_AGREEMENT)
        if sighting is None or self._is_other_hand(sighting):
            self._looked_at[:, frame] = np.nan
            return None
        self._accept(frame, sighting, detections)
        self.skipped[between] = True
        guesses = project_all(self._cameras, np.linspace(points, self.points[frame], frame - start + 1)[1:-1])
        for view in range(len(self._cameras)):
            for each, picture, expected in zip(between, pictures[view], guesses[view], strict=True):
                self._pending.append((view, each, expected, self._views.follow_later(view, picture, expected)))
        self._collect(leave=_MOST_PENDING)
        return frame

    def _collect(self, leave: int) -> None:
        while len(self._pending) > leave:
            view, frame, expected, search = self._pending.popleft()
            self._keep_if_near(view, frame, expected, search.result())

    def _velocity(self, frame: int, direction: int) -> Floats:
        """Of the whole hand as it came into `frame`, for each frame in this direction; NaN if that is not known."""
        before = frame - direction
        while 0 <= before < len(self.points) and self.skipped[before]:
            before -= direction
        return np.mean(self.points[frame] - self._points_at(before), axis=0) / abs(frame - before)

    def _look(self, frame: int, predicted: Floats) -> dict[int, Detection]:
        expected = project_all(self._cameras, predicted)
        self._looked_at[:, frame] = expected
        found = self._views.each(lambda view: self._views.follow(view, frame, expected[view]))
        return {view: detection for view, detection in enumerate(found) if detection}

    def _is_other_hand(self, sighting: Sighting) -> bool:
        return self._two_hands and abs(sighting.rightness - self._wanted_rightness) > _OTHER_HAND

    def _step(self, frame: int, direction: int) -> bool:
        """Carry the hand into `frame` from the frame before it in this direction."""
        previous = self._points_at(frame - direction)
        if np.isnan(previous).any():
            return False
        detections = self._look(
            frame, previous + np.nan_to_num(self._velocity(frame - direction, direction)) * _MOMENTUM
        )
        sighting = agreed(self._cameras, detections, _FOLLOWED_AGREEMENT)
        if not detections or (sighting and self._is_other_hand(sighting)):
            return False
        if sighting:
            self._accept(frame, sighting, detections)
            return True
        view = min(detections, key=lambda view: relative_miss(detections[view], self._looked_at[view, frame]))
        return self._carry_on_with(view, frame, detections[view], previous)

    def _carry_on_with(self, view: int, frame: int, detection: Detection, previous: Floats) -> bool:
        """With one view only, keep the hand at its last depth and try to win the others back."""
        camera = self._cameras[view]
        points = camera.unproject(detection.pixels, camera.to_camera(previous)[:, 2])
        # Where another hand shows too, one view's word that this is still the same hand is soon checked.
        needs_checking = self._two_hands and len(self._cameras) > 2
        may_search = needs_checking or frame % (_RETRY_EVERY << self._views.zoom) == 0

        def candidates(other: int) -> list[Detection]:
            if other == view:
                return [detection]
            retry = self._views.follow(other, frame, self._cameras[other].project(points))
            return ([retry] if retry else []) + (self._views.search(other, frame) if may_search else [])

        matches = [each for each in match(self._cameras, self._views.each(candidates)) if view in each.detections]
        if matches and self._is_other_hand(matches[0]):
            return False
        if matches:
            self._accept(frame, matches[0])
        else:
            self._store(view, frame, detection)
            self.points[frame] = points
        return True

    def _acquire(self, frame: int) -> None:
        wanted = self._wanted_rightness
        tolerance = 0.5 if self._two_hands else 0.85  # a lone hand may be mislabelled
        found = match(self._cameras, self._views.search_all(frame))
        ours = [sighting for sighting in found if abs(sighting.rightness - wanted) < tolerance]
        if ours:
            self._accept(frame, min(ours, key=lambda sighting: abs(sighting.rightness - wanted)))

    def _accept(self, frame: int, sighting: Sighting, followed: dict[int, Detection] | None = None) -> None:
        """Of the hands `followed` in views that disagree, those nearby are kept: the camera may have been nudged."""
        self.points[frame] = sighting.points
        if frame >= self._forearm_due:
            self._forearm_due = frame + self._forearm_every
            cameras = [self._cameras[view] for view in sighting.detections]
            pictures = [self._views.movie.picture(view, frame) for view in sighting.detections]
            self.forearms[frame] = forearm_direction(cameras, pictures, sighting.points)
        for view, detection in (followed or {}).items():
            if view not in sighting.detections:
                self._keep_if_near(view, frame, self._cameras[view].project(sighting.points), detection)
        for view, detection in sighting.detections.items():
            self._store(view, frame, detection)

    def _store(self, view: int, frame: int, detection: Detection) -> None:
        self._tracks.pixels[view, frame] = detection.pixels
        self._tracks.relative_depth[view, frame] = detection.relative_depth
        self._tracks.presence[view, frame] = detection.presence
        self.rightness[view, frame] = detection.rightness

    def _points_at(self, frame: int) -> Floats:
        return self.points[frame] if 0 <= frame < len(self.points) else np.full((21, 3), np.nan)
