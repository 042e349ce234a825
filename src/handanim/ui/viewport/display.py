"""How the viewport looks at the take."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from handanim.anatomy.landmarks import SIDES
from handanim.calib.camera import Camera, CameraPair
from handanim.calib.rectify import Rectifier
from handanim.core.arrays import Floats, Size, length
from handanim.core.errors import HandanimError
from handanim.project.placement import placement
from handanim.render.scene import Framing
from handanim.render.stereo import StereoMode
from handanim.scene.studio import TABLES, USUAL_LIGHTING
from handanim.scene.viewpoints import STEEPEST_RAD, action_points, framed_orbit
from handanim.ui.session import Session

_ZOOM_LIMITS = (0.5, 60.0)
_DISTANCE_LIMITS_MM = (120.0, 8000.0)
_REMEMBERED = ("opacity", "swap_eyes", "trajectories", "walls", "goal_lines", "landmarks", "effector")
_DISTANT_ZOOM = 1.4  # a take opens zoomed in if all its action fits the pictures this many times
_FRAMED_MM = 270.0  # what "fit" shows round a hand of size 1: its length and a margin
_FRAMED_SIZES = 2.5  # and round an object, in its greatest extents


def _zoom_to_show(camera: Camera, centre: Floats, reach: float) -> float:
    return float(np.clip(min(camera.size / camera.focal) * camera.to_camera(centre)[2] / reach, *_ZOOM_LIMITS))


class Display(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.mode = StereoMode.SIDE_BY_SIDE
        self.grid = True
        """Three or more views are all shown, and not only the stereo pair."""
        self.quad_buffer = False
        self.swap_eyes = False
        self.test_card = False
        self.opacity = 0.75
        self.effector = "human"
        self.head = False
        self.table = TABLES[0]
        self.lighting = USUAL_LIGHTING
        self.trajectories = True
        self.walls = False
        self.goal_lines = True
        self.landmarks = False
        self.free = True
        """Seen from the free orbit, not through the movie's cameras."""
        self.guest: CameraPair | None = None
        self.rectifier: Rectifier | None = None
        self.active_eye = 0
        """The eye that clicks go to when both share the screen, or the grid's view that was clicked last."""
        self._convergence_mm: float | None = None
        for name in _REMEMBERED:
            default = getattr(self, name)
            setattr(self, name, session.settings.value(f"display/{name}", default, type(default)))
        session.opened.connect(self._reset)
        session.changed.connect(self._follow_views)
        self._reset()

    def set(self, **values: Any) -> None:
        for name, value in values.items():
            setattr(self, name, value)
            if name in _REMEMBERED:
                self._session.settings.setValue(f"display/{name}", value)
        if self.active_eye >= (len(self.filmed_cameras) if self.in_grid else 2):
            self.active_eye = 0
        if len(self.mode.eyes) == 1 and not self.quad_buffer and not self.in_grid:
            self.active_eye = self.eye_in(self.mode.eyes[0])
        self.changed.emit()

    def _reset(self) -> None:
        filmed = self._session.project.footage is not None
        self.orbit = framed_orbit(self._session.project)
        self.zoom = 1.0
        self._centres: dict[int, Floats] = {}
        self._relative_zooms: dict[int, float] = {}
        """In the grid, they show what was fitted at one size, however far each camera is from it."""
        self._known_cameras = self._session.project.all_cameras
        if self.mode in (StereoMode.LEFT, StereoMode.SIDE_BY_SIDE):
            self.mode = StereoMode.SIDE_BY_SIDE if filmed and len(self.filmed_cameras) > 1 else StereoMode.LEFT
        self._take_view = (self.mode, self.zoom, self._centres)
        self.set(free=not filmed, rectifier=None, grid=True)
        if filmed and self._session.project.tracks:
            self._approach_distant_action()

    def _approach_distant_action(self) -> None:
        points = action_points(self._session.project)
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        reach = float(length(np.ptp(points, axis=0)))
        if min(_zoom_to_show(camera, centre, reach) for camera in self._known_cameras) > _DISTANT_ZOOM:
            self._fit(centre, reach)

    def _follow_views(self) -> None:
        """After another stereo pair is chosen, each picture keeps its framing, and the new pair is rectified."""
        before = self._known_cameras
        cameras = self._session.project.all_cameras
        if cameras == before:
            return
        self._known_cameras = cameras
        places = {old: cameras.index(camera) for old, camera in enumerate(before) if camera in cameras}
        if self.guest is None:
            self._centres = {places[old]: centre for old, centre in self._centres.items() if old in places}
        self._relative_zooms = {places[old]: zoom for old, zoom in self._relative_zooms.items() if old in places}
        if self.rectifier:
            self.rectifier = None
            self.rectify(self._convergence_mm)

    @property
    def filmed_cameras(self) -> tuple[Camera, ...]:
        """Those that have a movie, or all if none has."""
        project = self._session.project
        return project.all_cameras[: project.footage.source.view_count if project.footage else None]

    @property
    def in_grid(self) -> bool:
        """Each view has a cell. A single view always has, so that it is shown once."""
        count = len(self.filmed_cameras)
        return self.as_filmed and not self.test_card and (count == 1 or (count > 2 and self.grid))

    def view_name(self, view: int) -> str:
        """For a sentence."""
        cameras = self.filmed_cameras
        return f"camera '{cameras[view].name}'" if self.in_grid else f"the {SIDES[view]} eye"

    @property
    def orbiting(self) -> bool:
        return self.free and self.guest is None

    @property
    def as_filmed(self) -> bool:
        """The view's pixels are the movie's own."""
        return not self.free and self.guest is None and self.rectifier is None

    def rectify(self, convergence_mm: float | None) -> None:
        cameras = self._session.project.cameras
        self._convergence_mm = convergence_mm if len(self.filmed_cameras) > 1 else None
        try:
            rectifier = Rectifier.of(cameras, self._convergence_mm) if cameras and self._convergence_mm else None
        except HandanimError as error:
            rectifier = None
            self._session.failed.emit(str(error), "")
        if (rectifier is None) != (self.rectifier is None):
            self.zoom = 1.0
            self._centres = {}
        self.set(rectifier=rectifier, free=cameras is None)
        if rectifier and rectifier.warning:
            self._session.said.emit(rectifier.warning)

    def host(self, guest: CameraPair | None, both_eyes: bool) -> None:
        """Show another pair of pictures, or with None go back to the take."""
        if guest is not None and self.guest is None:
            self._take_view = (self.mode, self.zoom, self._centres)
            self.mode = StereoMode.SIDE_BY_SIDE if both_eyes and len(self.mode.eyes) == 1 else self.mode
            self.zoom = 1.0
            self._centres = {}
        elif guest is None and self.guest is not None:
            self.mode, self.zoom, self._centres = self._take_view
        self.set(guest=guest)

    def eye_in(self, slot: int) -> int:
        """The eye whose picture goes to the screen's left (0) or right (1) channel."""
        return slot ^ self.swap_eyes

    def work_in(self, eye: int) -> None:
        """Send clicks to this eye, and show it if only one is shown."""
        single = len(self.mode.eyes) == 1 and not self.in_grid
        self.set(active_eye=eye, mode=(StereoMode.LEFT, StereoMode.RIGHT)[self.eye_in(eye)] if single else self.mode)

    def work_in_next(self) -> None:
        self.work_in((self.active_eye + 1) % (len(self.filmed_cameras) if self.in_grid else 2))

    def cameras(self, size: Size) -> tuple[Camera, ...]:
        if self.in_grid:
            return self.filmed_cameras
        filmed = self.rectifier.cameras if self.rectifier else self._session.project.cameras
        return self.guest or (self.orbit.cameras(size) if self.free or filmed is None else filmed)

    def framings(self, size: Size) -> list[Framing]:
        """For the left and right eye or for the grid's views, at one picture's size on the screen."""
        if self.orbiting:
            return [Framing.whole(camera) for camera in self.cameras(size)]
        relative = self._relative_zooms if self.in_grid else {}
        return [
            Framing.fitted(camera, size, self.zoom * relative.get(view, 1.0), self._centres.get(view))
            for view, camera in enumerate(self.cameras(size))
        ]

    def look_from(self, viewpoint: str) -> None:
        self.set(orbit=framed_orbit(self._session.project, viewpoint), free=True, head=viewpoint == "whole-actor")

    def fit_take(self) -> None:
        self._centres = {}
        self._relative_zooms = {}
        framed = framed_orbit(self._session.project)
        self.set(zoom=1.0, orbit=replace(self.orbit, target=framed.target, axes=framed.axes, distance=framed.distance))

    def fit_hand(self) -> None:
        project = self._session.project
        self._fit(project.hand.landmarks(self._session.pose).mean(axis=0), _FRAMED_MM * project.hand.size)

    def fit_object(self, index: int) -> None:
        project = self._session.project
        centre = placement(project, index, self._session.playhead.time).position
        self._fit(centre, _FRAMED_SIZES * float(project.objects[index].size.max()))

    def _fit(self, centre: Floats, reach: float) -> None:
        """Show `reach` mm round a point."""
        cameras = self.cameras((4, 3))
        if self.orbiting:
            self.set(orbit=replace(self.orbit, target=centre, distance=2.0 * reach))
        elif self.guest is None:
            centres = {view: camera.project(centre) for view, camera in enumerate(cameras)}
            centres = {view: pixel for view, pixel in centres.items() if np.isfinite(pixel).all()}
            if not centres or (len(centres) < len(cameras) and not self.in_grid):
                return
            zooms = {view: _zoom_to_show(cameras[view], centre, reach) for view in centres}
            zoom = zooms[min(zooms)]
            self._centres = centres
            self._relative_zooms = {view: own / zoom for view, own in zooms.items()}
            self.set(zoom=zoom)

    def zoom_by(self, factor: float, framings: list[Framing], eye: int, position: Floats) -> None:
        """Magnify round a position in one eye's view. The other eye keeps the same depth of the scene in place."""
        if self.orbiting:
            self.set(
                orbit=replace(self.orbit, distance=float(np.clip(self.orbit.distance / factor, *_DISTANCE_LIMITS_MM)))
            )
            return
        zoom = float(np.clip(self.zoom * factor, *_ZOOM_LIMITS))
        camera = framings[eye].camera
        anchor = camera.unproject(
            framings[eye].to_picture(position), max(abs(camera.to_camera(self._session.pose.position)[2]), 1.0)
        )
        for index, framing in enumerate(framings):
            middle = framing.to_picture(np.array(framing.size) / 2)
            fixed = np.clip(np.nan_to_num(framing.camera.project(anchor)), framing.region[:2], framing.region[2:])
            self._centres[index] = fixed + (middle - fixed) * self.zoom / zoom
        self.set(zoom=zoom)

    def pan(self, shift: Floats, framings: list[Framing], eye: int) -> None:
        """Drag the picture by `shift` view pixels. Eyes that share the screen move together, to stay fused."""
        if self.orbiting:
            camera = framings[eye].camera
            self.set(
                orbit=replace(
                    self.orbit,
                    target=self.orbit.target - shift / camera.focal * self.orbit.distance @ camera.rotation[:2],
                )
            )
            return
        for index in (eye,) if self.in_grid or self.mode.tiles != (1, 1) else (0, 1):
            self._centres[index] = framings[index].to_picture(np.array(framings[index].size) / 2 - shift)
        self.changed.emit()

    def turn(self, azimuth: float, elevation: float) -> None:
        """Orbit by angles to the right and upward."""
        handedness = np.sign(np.linalg.det(self.orbit.axes))
        tilted = float(np.clip(self.orbit.elevation + elevation, -STEEPEST_RAD, STEEPEST_RAD))
        self.set(orbit=replace(self.orbit, azimuth=self.orbit.azimuth + handedness * azimuth, elevation=tilted))
