"""Dragging a tracked landmark to where it really is."""

from functools import lru_cache

import numpy as np

from handanim.anatomy.landmarks import DIGIT_OF_LANDMARK, DIGITS, LANDMARKS, PARENTS
from handanim.capture.source import MOST_VIEWS
from handanim.core.arrays import Floats, present
from handanim.editing.correcting.doubts import doubtful_in_view
from handanim.editing.corrections import correct_landmark, is_overruled
from handanim.render import marks
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.tool import SHADOW, Pointer, Sight, Tool

_COLOURS = np.array([theme.rgba(colour) for colour in (*theme.SERIES[: len(DIGITS)], theme.TEXT)])[DIGIT_OF_LANDMARK]
"""(21, 4): a colour for each digit, as its tip has in the Pose tool."""
_doubtful_in_view = lru_cache(MOST_VIEWS)(doubtful_in_view)  # a drag redraws one frame many times


def shown_landmarks(session: Session, view: int, frame: int) -> Floats:
    """(21, 2) pixels as tracked and corrected. Where the tracker saw nothing, the hand's own points stand in."""
    project = session.project
    assert project.tracks
    tracked = project.tracks.best_pixels[view, frame]
    if present(tracked).all():
        return tracked
    own = project.all_cameras[view].project(project.landmarks(project.tracks.times[view, frame]))
    return np.where(np.isnan(tracked), own, tracked)


def landmark_marks(session: Session, sight: Sight, frame: int, pixels: Floats) -> list[Floats]:
    tracks = session.project.tracks
    at = sight.framing.from_picture(pixels)
    assert tracks
    opacity = 0.8 if tracks.seen[sight.eye, frame] else 0.3  # faint bones are the hand's own, and were not tracked
    bones = marks.segments(at[1:], at[PARENTS[1:]], 1.5 * sight.scale, _COLOURS[1:] * [1, 1, 1, opacity])
    edges = marks.segments(at[1:], at[PARENTS[1:]], 3.0 * sight.scale, np.multiply(SHADOW, opacity))
    is_corrected = present(tracks.corrections[sight.eye, frame])
    is_doubtful = _doubtful_in_view(session.project, sight.eye, frame)
    return [
        edges,
        bones,
        *sight.handles(at, 2.4, _COLOURS),
        *sight.targets(at[is_doubtful & ~is_corrected], 5.5, theme.rgba("#ffffff")),
        *sight.targets(at[is_corrected], 5.5, theme.rgba(theme.KEY)),
    ]


class CorrectTool(Tool):
    scene_opacity = 0.4  # the real hand must show through

    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session, display)
        self._lit: tuple[int, int] | None = None  # an eye and a landmark
        self._dragged_to: Floats | None = None
        self._dropped: tuple[int, int, int, Floats] = (0, 0, -1, np.zeros(2))
        """The eye, landmark, frame and pixel of the last drop, which is shown while the hand is refitted."""

    @property
    def _usable(self) -> bool:
        return self.session.project.tracks is not None and self.display.as_filmed

    def _is_tracked(self, view: int) -> bool:
        return self._usable and view < len(self.session.project.tracked_cameras)

    @property
    def prompt(self) -> str:
        if not self._usable:
            return "Correcting needs a tracked take, seen through its cameras."
        name = LANDMARKS[self._lit[1]].replace("_", " ") if self._lit else "a tracked landmark"
        return f"Drag {name} to where it really is; the frames nearby are fitted again."

    def hover(self, pointer: Pointer) -> bool:
        before = self._lit
        sight = pointer.sight
        index = None
        if self._is_tracked(sight.eye):
            index = pointer.nearest(
                sight.framing.from_picture(shown_landmarks(self.session, sight.eye, self.session.playhead.frame))
            )
        self._lit = None if index is None else (sight.eye, index)
        return before != self._lit

    def press(self, pointer: Pointer) -> bool:
        self.hover(pointer)
        if self._lit:
            self.session.playhead.run(0.0)
        return self._lit is not None

    def drag(self, pointer: Pointer) -> None:
        self._dragged_to = pointer.pixel

    def release(self) -> None:
        pixel = self._dragged_to
        frame = self.session.playhead.frame
        self._dragged_to = None
        if self._lit and pixel is not None:
            eye = self._lit[0]
            name = LANDMARKS[self._lit[1]]
            self._dropped = (*self._lit, frame, pixel)
            if is_overruled(self.session.project, frame, name):
                self.session.said.emit("Your own keys or locks hold that part here. Remove them to let it follow.")
            self.session.edit_in_turn(
                "Correct landmark", lambda project: correct_landmark(project, frame, name, eye, pixel)
            )

    def leave(self) -> None:
        self._lit = None

    def loupe(self, eye: int) -> tuple[bool, Floats | None]:
        if self._lit is None or self._dragged_to is None:
            return False, None
        partner = self.partner(eye)
        if not self._is_tracked(partner):
            return True, None
        return True, shown_landmarks(self.session, partner, self.session.playhead.frame)[self._lit[1]]

    def partner(self, eye: int) -> int:
        """The first other view in which the hand was found."""
        tracks = self.session.project.tracks
        seen = np.flatnonzero(tracks.seen[:, self.session.playhead.frame]).tolist() if tracks else []
        return next((view for view in seen if view != eye), super().partner(eye))

    def _epipolar(self, sight: Sight, frame: int) -> list[Floats]:
        """Where the landmark under the pointer can lie in another view."""
        if self._lit is None or self._lit[0] == sight.eye or not self._is_tracked(self._lit[0]):
            return []
        view, landmark = self._lit
        pixel = shown_landmarks(self.session, view, frame)[landmark] if self._dragged_to is None else self._dragged_to
        return sight.epipolar(self.session.project.all_cameras[view], pixel, theme.ACCENT)

    def marks(self, sight: Sight) -> list[Floats]:
        if not self._is_tracked(sight.eye):
            return []
        frame = self.session.shown_frame
        pixels = shown_landmarks(self.session, sight.eye, frame).copy()
        eye, landmark, dropped_in, pixel = self._dropped
        if self.session.editing and (eye, dropped_in) == (sight.eye, frame):
            pixels[landmark] = pixel
        if self._lit is None:
            return landmark_marks(self.session, sight, frame, pixels)
        if self._dragged_to is not None and self._lit[0] == sight.eye:
            pixels[self._lit[1]] = self._dragged_to
        lit = sight.targets(sight.framing.from_picture(pixels[self._lit[1]]), 8.0, theme.rgba(theme.ACCENT))
        return landmark_marks(self.session, sight, frame, pixels) + self._epipolar(sight, frame) + lit
