"""The viewport: it draws the take, and hands the mouse to the tool or to the view."""

import time
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent, QWheelEvent

from handanim.core.arrays import Floats, Image
from handanim.project.document import Project
from handanim.render.marks import joined, polyline
from handanim.render.scene import STUDIO_BACKGROUND, Eye
from handanim.scene.outlines import is_on_second_hand, object_at
from handanim.ui.common import theme
from handanim.ui.common.stereo_card import stereo_card
from handanim.ui.common.stereo_widget import StereoWidget
from handanim.ui.correct.magnifier import Magnifier
from handanim.ui.frame_loader import Pictures
from handanim.ui.session import Session
from handanim.ui.viewport.correct_tool import CorrectTool, landmark_marks
from handanim.ui.viewport.display import Display
from handanim.ui.viewport.drafting import Drafting
from handanim.ui.viewport.grid import Captions, Grid, grid_for
from handanim.ui.viewport.guest import GuestTool
from handanim.ui.viewport.guides import Guides
from handanim.ui.viewport.marker_tool import MarkerTool
from handanim.ui.viewport.object_tool import MoveTool, ObjectTool, SizeTool
from handanim.ui.viewport.pick_tools import OneOffTool
from handanim.ui.viewport.pose_tool import PoseTool
from handanim.ui.viewport.scenery import Scenery
from handanim.ui.viewport.tool import Pointer, Sight, Tool, epipolar_curve

_LOUPE_SIZE = 132
_LOUPE_GAP = 26
_CLICK_PX = 4  # a press that moves farther is a drag
_ORBIT_RAD_PER_PX = 0.008  # a full turn in about 800 pixels
_ZOOM_PER_NOTCH = 1.2
_WHEEL_NOTCH = 120  # Qt counts eighths of a degree, and a notch is 15 degrees


class Viewport(StereoWidget):
    tool_changed = Signal()
    """The tool, or what it asks for."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.display = Display(session)
        self.scenery = Scenery(session, self.display)
        self._guides = Guides(session.project)
        self.pose_tool = PoseTool(session, self.display)
        self.marker_tool = MarkerTool(session, self.display)
        self.correct_tool = CorrectTool(session, self.display)
        self.move_tool = MoveTool(session, self.display)
        self.size_tool = SizeTool(session, self.display)
        self.tool: Tool = self.pose_tool
        self._lasting_tool: Tool = self.pose_tool
        self._held: tuple[Pointer, Qt.MouseButton | None] | None = None  # no button means that the tool has it
        self._pressed_at = QPointF()
        self.paint_ms = 0.0
        self.overlays: list[Callable[[Project, Sight, int], list[Floats]]] = []
        """Each gives further marks for a frame."""
        self.drafting = Drafting(self)
        self.loupe = Magnifier(self)
        self.loupe.setFixedSize(_LOUPE_SIZE, _LOUPE_SIZE)
        self.loupe.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.loupe.hide()
        self.captions = Captions(self)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(320, 180)
        for signal in (
            session.changed,
            session.selected,
            session.loader.changed,
            self.display.changed,
            self.scenery.changed,
        ):
            signal.connect(self._refresh)
        session.playhead.changed.connect(self.update)
        session.playhead.moved.connect(self._playhead_moved)
        session.opened.connect(lambda: self.use(self.pose_tool))

    def use(self, tool: Tool) -> None:
        self.tool = tool
        self._held = None
        if self.session.guest_playhead:
            self.session.guest_playhead.run(0.0)
        if tool.lasting:
            self._lasting_tool = tool
        guest = tool if isinstance(tool, GuestTool) else None
        self.display.host(guest.cameras if guest else None, bool(guest and guest.both_eyes))
        self.session.guest_playhead = guest.playhead if guest else None
        self.setCursor(Qt.CursorShape.CrossCursor if tool.crosshair else Qt.CursorShape.ArrowCursor)
        self.loupe.hide()
        self._refresh()

    def take_up_object(self, index: int) -> None:
        """Select it, and show its outline and handles."""
        self.session.select_object(index)
        if not isinstance(self.tool, ObjectTool | GuestTool):
            self.use(self.move_tool)

    def _select_under(self, pointer: Pointer) -> None:
        """A click on an object takes it up, and one beside the objects goes back to a hand: the one under it."""
        if self.tool is not self.pose_tool and not isinstance(self.tool, ObjectTool):
            return
        session = self.session
        camera = pointer.sight.framing.camera
        index = object_at(session.project, session.playhead.time, camera, pointer.pixel)
        if index is None:
            if is_on_second_hand(session.project, session.playhead.time, camera, pointer.pixel):
                session.select_other_hand()
            self.use(self.pose_tool)
        else:
            self.take_up_object(index)

    def drop_one_off_tool(self) -> None:
        if isinstance(self.tool, OneOffTool):
            self.use(self._lasting_tool)

    def dismiss(self, guest: Tool) -> None:
        if self.tool is guest:
            self.use(self._lasting_tool)

    def _refresh(self) -> None:
        self.tool_changed.emit()
        self._place_captions()
        self.update()

    @property
    def grid(self) -> Grid | None:
        return grid_for(self.display.filmed_cameras, self.pixel_size) if self.display.in_grid else None

    def _place_captions(self) -> None:
        grid = self.grid
        if grid:
            self.captions.show(self.session.project, self.session.shown_frame, grid)
        else:
            self.captions.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_captions()

    def _playhead_moved(self) -> None:
        if self.tool is self.move_tool and not self.session.playhead.rate:  # its prompt says whether the object rests
            self.tool_changed.emit()
        if self.display.free or self.session.loader.pictures is None:  # otherwise the picture's arrival repaints
            self._place_captions()
            self.update()

    def sights(self) -> list[Sight]:
        """Of the left and the right eye, or of each view in the grid."""
        grid = self.grid
        framings = self.display.framings(grid.cell_size if grid else self.display.mode.eye_size(self.pixel_size))
        return [Sight(eye, framing, self.devicePixelRatioF()) for eye, framing in enumerate(framings)]

    def paintGL(self) -> None:
        start = time.perf_counter()
        self._paint()
        self.paint_ms = 1e3 * (time.perf_counter() - start)

    def _paint(self) -> None:
        display = self.display
        sights = self.sights()
        order = list(range(len(sights))) if display.in_grid else [display.eye_in(slot) for slot in (0, 1)]
        if display.test_card:
            cards = [stereo_card(eye, sights[eye].framing.size) for eye in order]
            self.draw([None, None], cards, display.mode, display.quad_buffer)
            return
        if isinstance(self.tool, GuestTool):
            scenes, eyes = self.tool.content(sights)
            self.draw([scenes[eye] for eye in order], [eyes[eye] for eye in order], display.mode, display.quad_buffer)
        else:
            self._paint_take(sights, order)

    def _paint_take(self, sights: list[Sight], order: list[int]) -> None:
        dark = theme.rgba(theme.FIELD)[:3]
        display = self.display
        session = self.session
        pictures = None if display.free else session.loader.pictures
        frame = session.shown_frame if pictures else session.playhead.frame
        times = pictures.times if pictures else (session.playhead.time,) * len(order)
        grid = self.grid
        shown = order if grid or display.quad_buffer else display.mode.eyes
        opacity = display.opacity * self.tool.scene_opacity
        draft = self.drafting.wanted((session.history.state, frame), playing=bool(session.playhead.rate))
        scenes = []
        eyes = []
        for slot, eye in enumerate(order):
            visible = slot in shown
            scene = self.scenery.scene(frame, times[eye], sights[0].framing.camera, bool(pictures)) if visible else None
            scenes.append(self.scenery.in_movie_light(scene, eye) if scene and pictures else scene)
            drawn = self._marks(sights[eye], sights[0], frame) if visible else None
            if pictures:
                eyes.append(Eye(sights[eye].framing, self._backdrop(eye, pictures), dark, opacity, drawn, draft=draft))
            else:
                eyes.append(Eye(sights[eye].framing, None, STUDIO_BACKGROUND, 1.0, drawn, draft=draft))
        if grid:
            self.draw_grid(scenes, eyes, grid.corners)
        else:
            self.draw(scenes, eyes, display.mode, display.quad_buffer)

    def _backdrop(self, eye: int, pictures: Pictures) -> Image:
        rectifier = self.display.rectifier
        cameras = self.session.project.cameras
        image = pictures.images[eye]
        return rectifier(eye, image, cameras[eye].size) if rectifier and cameras else image

    def _marks(self, sight: Sight, left: Sight, frame: int) -> Floats:
        display = self.display
        session = self.session
        project = self.session.project
        if self._guides.project is not project and (
            self._held is None or self._guides.project.markers is not project.markers
        ):
            self._guides = Guides(project)
        guides = self._guides
        moment = float(project.times[frame])
        drawn = []
        if display.mode.tiles != (1, 1) and not display.in_grid:  # a seam between the two pictures
            corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * np.array(sight.framing.size, dtype=float)
            drawn.append(polyline(corners, 2 * sight.scale, theme.rgba(theme.WINDOW)))
        if display.walls:
            drawn += guides.walls(sight, (left if display.free else sight).framing.camera.centre)
        if display.trajectories or display.walls:
            drawn += guides.trajectories(sight, display.walls)
        is_tracked = display.as_filmed and sight.eye < len(project.tracked_cameras)
        if display.landmarks and project.tracks and is_tracked and self.tool is not self.correct_tool:
            drawn += landmark_marks(session, sight, frame, project.tracks.best_pixels[sight.eye, frame])
        if display.goal_lines and project.markers:
            drawn += guides.goal_lines(sight, moment, session.draft_at(frame) or project.pose(moment))
        for overlay in self.overlays:
            drawn += overlay(project, sight, frame)
        return joined([*drawn, *guides.markers(sight, moment, session.marker), *self.tool.marks(sight)])

    def _origin(self, eye: int) -> Floats:
        grid = self.grid
        corner = grid.corners[eye] if grid else self.display.mode.origin(self.display.eye_in(eye), self.pixel_size)
        return np.array(corner, dtype=float)

    def widget_position(self, eye: int, pixel: Floats) -> QPointF:
        """Where a pixel of one eye's camera is on this widget."""
        return QPointF(*(self._origin(eye) + self.sights()[eye].framing.from_picture(pixel)) / self.devicePixelRatioF())

    def _pointer(self, at: QPointF, eye: int | None = None) -> Pointer:
        position = np.array([at.x(), at.y()]) * self.devicePixelRatioF()
        mode = self.display.mode
        grid = self.grid
        sights = self.sights()
        if eye is not None and eye >= len(sights):  # a key closed the grid during a drag
            eye = None
        if eye is None and grid:
            eye = grid.view_at(position)
        elif eye is None and mode.tiles == (1, 1):
            eye = self.display.active_eye
        elif eye is None:
            eye = self.display.eye_in(int((position >= mode.origin(1, self.pixel_size)).all()))
        return Pointer(sights[eye], position - self._origin(eye))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            pointer = self._pointer(event.position())
            button = event.button()
            self._pressed_at = event.position()
            self.display.active_eye = pointer.sight.eye
            for_tool = button == Qt.MouseButton.LeftButton and not event.modifiers() and not self.display.test_card
            self._held = pointer, None if for_tool and self.tool.press(pointer) else button
            self._refresh()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            pointer = self._pointer(event.position())
            if self.tool.hover(pointer):
                self._refresh()
        else:
            last, button = self._held
            pointer = self._pointer(event.position(), last.sight.eye)
            self._held = (pointer, button)
            moved = pointer.position - last.position
            if button is None:
                self.tool.drag(pointer)
                self.update()
            elif self.display.orbiting and button != Qt.MouseButton.MiddleButton and not event.modifiers():
                self.display.turn(*moved * [-_ORBIT_RAD_PER_PX, _ORBIT_RAD_PER_PX] / pointer.sight.scale)
            else:
                self.display.pan(moved, [sight.framing for sight in self.sights()], pointer.sight.eye)
        self._move_loupe(pointer, event.position().toPoint())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held is not None and not event.buttons():
            pointer, button = self._held
            self._held = None
            if button is None:
                self.tool.release()
            elif (
                button == Qt.MouseButton.LeftButton
                and (event.position() - self._pressed_at).manhattanLength() < _CLICK_PX
            ):
                self._select_under(pointer)
            if isinstance(self.tool, OneOffTool) and self.tool.finished:
                self.drop_one_off_tool()
            self.loupe.hide()
            self._refresh()

    def wheelEvent(self, event: QWheelEvent) -> None:
        pointer = self._pointer(event.position())
        factor = _ZOOM_PER_NOTCH ** (event.angleDelta().y() / _WHEEL_NOTCH)
        self.display.zoom_by(factor, [sight.framing for sight in self.sights()], pointer.sight.eye, pointer.position)

    def leaveEvent(self, event: QEvent) -> None:
        self.loupe.hide()
        if self._held is None:
            self.tool.leave()
            self._refresh()

    def _move_loupe(self, pointer: Pointer, at: QPoint) -> None:
        eye = pointer.sight.eye
        pictures = self.session.loader.pictures
        cameras = self.session.project.all_cameras
        wanted, other = self.tool.loupe(eye)
        images = pictures.images if pictures and pictures.original and self.display.as_filmed else None
        images = self.tool.images if isinstance(self.tool, GuestTool) else images
        if not (wanted and images):
            self.loupe.hide()
            return
        line = None
        if other is not None and len(cameras) > 1:
            line = epipolar_curve(cameras[self.tool.partner(eye)], other, cameras[eye])
        self.loupe.look(images[eye], pointer.pixel, pointer.pixel, line, theme.ACCENT)
        reach = _LOUPE_GAP + _LOUPE_SIZE
        across = _LOUPE_GAP if at.x() + reach < self.width() else -reach
        self.loupe.move(at + QPoint(across, -reach if at.y() > reach else _LOUPE_GAP))
        self.loupe.show()
