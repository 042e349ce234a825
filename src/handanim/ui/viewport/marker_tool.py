"""Placing the selected marker: a click in one view, then one on its line in another."""

import numpy as np

from handanim.core.arrays import Floats, present
from handanim.editing import marker_edits
from handanim.project.markers import Marker
from handanim.ui.common import theme
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.tool import Pointer, Sight, Tool


def marker_colour(session: Session, marker: Marker) -> str:
    return theme.SERIES[session.project.markers.index(marker) % len(theme.SERIES)]


def place_pixel(session: Session, view: int, pixel: Floats, gesture: object = None) -> None:
    """Put the selected marker at a pixel of one of the movie's views."""
    marker = session.marker
    if marker:
        time = session.playhead.time
        session.edit(
            "Place marker",
            lambda project: marker_edits.place_marker(project, marker.name, time, pixels={view: pixel}),
            gesture,
        )


class MarkerTool(Tool):
    crosshair = True

    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session, display)
        self._gesture = object()
        self._was_whole = False
        self.last_placed: tuple[str, int] | None = None
        """The marker and eye that nudging moves."""
        self._round_done = False
        session.playhead.moved.connect(self._start_next_round)

    def _pixels(self) -> Floats:
        """(views, 2) of the selected marker, in this frame."""
        marker = self.session.marker
        views = max(len(self.session.project.views), 2)
        return marker.pixels_at(self.session.playhead.time, views) if marker else np.full((views, 2), np.nan)

    def _is_whole(self, marker: Marker) -> bool:
        """Two clicks give a point, and more only refine it."""
        return bool(present(marker.pixels_at(self.session.playhead.time, marker.pixels.shape[1])).sum() >= 2)

    @property
    def _triangulates(self) -> bool:
        return self.display.as_filmed and not self.session.project.depth_is_estimated

    @property
    def prompt(self) -> str:
        marker = self.session.marker
        clicked = present(self._pixels())
        if marker is None:
            return "Add or select a marker in the Markers dock."
        if not self.display.as_filmed:
            return f"Click to put '{marker.name}' there at its present depth; orbit and click again to set the depth."
        if not self._triangulates:
            return (
                f"Click to put '{marker.name}' there. One view gives no depth, so it takes the hand's or keeps its own."
            )
        if clicked.sum() == 1:
            where = "another view" if self.display.in_grid else self.display.view_name(int(clicked[0]))
            return f"Now click '{marker.name}' on the line in {where}."
        where = "any view" if self.display.in_grid else "either eye"
        return f"Click '{marker.name}' in {where}. Alt+arrows nudge the last click."

    def press(self, pointer: Pointer) -> bool:
        if self.session.marker is None:
            return False
        self.session.playhead.run(0.0)
        self._gesture = object()
        self._was_whole = self._is_whole(self.session.marker)
        self.drag(pointer)
        return True

    def drag(self, pointer: Pointer) -> None:
        session = self.session
        camera = pointer.sight.framing.camera
        time = self.session.playhead.time
        marker = session.marker
        if marker is None:
            return
        if not self._triangulates:
            nearby = session.pose.position if self.display.as_filmed else self.display.orbit.target
            depth = camera.to_camera(marker.path(time) if marker.is_placed else nearby)[2]
            point = camera.unproject(pointer.pixel, depth)
            session.edit(
                "Place marker",
                lambda project: marker_edits.place_marker(project, marker.name, time, point=point),
                self._gesture,
            )
        else:
            self.last_placed = (marker.name, pointer.sight.eye)
            place_pixel(session, pointer.sight.eye, pointer.pixel, self._gesture)

    def release(self) -> None:
        clicked = present(self._pixels())
        session = self.session
        if clicked.sum() == 1 and not self.display.in_grid:
            self.display.work_in(int(clicked[0]))
        elif clicked.sum() > 1 and not self._was_whole:  # go on to the next marker that this frame lacks
            waiting = (each for each in session.project.markers if not self._is_whole(each))
            following = next(waiting, None)
            if following:
                session.select_marker(following.name)
            self._round_done = following is None

    def _start_next_round(self) -> None:
        """After the last marker of one frame comes the first of the next."""
        if self._round_done and self.session.project.markers:
            self.session.select_marker(self.session.project.markers[0].name)
        self._round_done = False
        self.last_placed = None

    def nudge(self, shift: Floats) -> None:
        """Move the last click by some pixels of the movie."""
        name, eye = self.last_placed or ("", self.display.active_eye)
        if any(marker.name == name for marker in self.session.project.markers):
            self.session.select_marker(name)
        pixel = self._pixels()[eye]
        if present(pixel):
            place_pixel(self.session, eye, pixel + shift)

    def loupe(self, eye: int) -> tuple[bool, Floats | None]:
        other = self._pixels()[self.partner(eye)]
        return self.session.marker is not None, other if present(other) else None

    def partner(self, eye: int) -> int:
        clicked = np.flatnonzero(present(self._pixels())).tolist()
        return next((view for view in clicked if view != eye), super().partner(eye))

    def marks(self, sight: Sight) -> list[Floats]:
        marker = self.session.marker
        pixels = self._pixels()
        cameras = self.session.project.all_cameras
        if marker is None or not cameras or not self._triangulates:
            return []
        colour = marker_colour(self.session, marker)
        others = [view for view in np.flatnonzero(present(pixels)) if view != sight.eye]
        lines = [line for view in others for line in sight.epipolar(cameras[view], pixels[view], colour)]
        return lines + sight.handles(sight.framing.from_picture(pixels[sight.eye]), 1.6, theme.rgba(colour))
