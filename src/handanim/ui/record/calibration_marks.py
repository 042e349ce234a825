"""What the Calibration dock draws over its pictures, and the clicks that it takes."""

from collections.abc import Callable
from itertools import product

import numpy as np

from handanim.calib.board_views import COVERAGE_CELLS, BoardViews
from handanim.calib.camera import Camera
from handanim.calib.known_points import KnownPoints
from handanim.core.arrays import Floats, present
from handanim.render import marks
from handanim.ui.common import theme
from handanim.ui.viewport.guest import GuestTool
from handanim.ui.viewport.tool import Pointer, Sight


def box_edges(points: Floats) -> Floats:
    """(12, 16, 3): points along the edges of the bounding box, since a lens bends them."""
    corners = np.array(list(product(*zip(points.min(axis=0), points.max(axis=0), strict=True))))
    edges = np.array([(index, index | bit) for index in range(8) for bit in (1, 2, 4) if not index & bit])
    return np.linspace(corners[edges[:, 0]], corners[edges[:, 1]], 16, axis=1)


class CalibrationTool(GuestTool):
    views: BoardViews | None = None
    shown_view = 0
    shown_cameras = (0, 1)
    """The views whose pictures are on the left and on the right."""
    known: KnownPoints | None = None
    selected = -1
    fitted: tuple[Camera, ...] | None = None
    on_click: Callable[[int, Floats], object] | None = None

    @property
    def _takes_clicks(self) -> bool:
        return self.known is not None and self.selected >= 0 and self.images is not None

    def press(self, pointer: Pointer) -> bool:
        self.drag(pointer)
        return self._takes_clicks

    def drag(self, pointer: Pointer) -> None:
        if self._takes_clicks and self.on_click:
            self.on_click(pointer.sight.eye, pointer.pixel)

    def loupe(self, eye: int) -> tuple[bool, Floats | None]:
        return self._takes_clicks, None

    def marks(self, sight: Sight) -> list[Floats]:
        if self.known is not None:
            return self._point_marks(sight, self.known)
        return self._board_marks(sight, self.views) if self.views else []

    def _board_marks(self, sight: Sight, views: BoardViews) -> list[Floats]:
        view = self.shown_cameras[sight.eye]
        if view >= len(views.sizes):  # the footage was changed after calibrating
            return []
        pixels = sight.framing.from_picture(views.pixels[view])
        cell = np.array(views.sizes[view]) / COVERAGE_CELLS
        # A cross in each part of the picture that the board never reached.
        bare = sight.framing.from_picture((np.argwhere(~views.coverage(view)) + 0.5) * cell)
        arms = 5 * sight.scale * np.array([[1, 1], [1, -1]])[:, None]
        here = pixels[self.shown_view]
        first, second = views.board.neighbours.T
        return [
            marks.segments(bare - arms, bare + arms, 1.5 * sight.scale, theme.rgba(theme.WEAK, 0.8)),
            marks.dots(pixels, 1.3 * sight.scale, theme.rgba(theme.ACCENT, 0.6)),
            marks.segments(here[first], here[second], sight.scale, theme.rgba(theme.GOOD)),
            *sight.handles(here, 2.2, theme.rgba(theme.GOOD)),
        ]

    def _point_marks(self, sight: Sight, known: KnownPoints) -> list[Floats]:
        clicked = sight.framing.from_picture(known.pixels[sight.eye])
        drawn = []
        if self.fitted:
            camera = self.fitted[sight.eye]
            points = known.points
            box, projected = (
                sight.framing.from_picture(camera.project(each))
                for each in (box_edges(points[present(points)]), points)
            )
            drawn += [marks.polyline(box, 1.4 * sight.scale, theme.rgba(theme.ACCENT))]
            drawn += [
                marks.segments(clicked, projected, 1.6 * sight.scale, theme.rgba(theme.UNSEEN)),
                *sight.handles(projected, 1.8, theme.rgba(theme.ACCENT)),
            ]
        drawn += sight.targets(clicked, 5.0, theme.rgba(theme.GOOD))
        return drawn + (
            sight.targets(clicked[self.selected], 9.0, theme.rgba(theme.KEY))
            if 0 <= self.selected < len(clicked)
            else []
        )
