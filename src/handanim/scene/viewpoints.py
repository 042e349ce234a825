"""Named places to watch a take from, framed so that the whole movement stays in view."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.core import rotations
from handanim.core.arrays import Floats, Size, length
from handanim.core.errors import unknown_name
from handanim.project.document import Project
from handanim.project.figure_placement import PlacedFigure, usual_shoulder
from handanim.project.placement import path
from handanim.project.viewpoint import CAMERAS, VIEWPOINTS, Viewpoint
from handanim.render.viewing import EYE_SEPARATION_MM, stereo_pair

# Degrees: round from straight behind the actor toward the thumb side, and above the table.
_DIRECTIONS = {
    "third-person": (128.0, 32.0),
    "first-person": (22.0, 48.0),
    "side": (90.0, 16.0),
    "whole-actor": (152.0, 14.0),
}
_TIGHT_MARGIN_MM = 28.0  # from a landmark: a finger's flesh, and a little air
STEEPEST_RAD = 1.55  # just short of straight down, where an orbit has no up
WIDE_MARGIN_MM = 90.0
_CENTRING_ROUNDS = 3
_BODY_MM = np.array([[180.0, 360, 0], [-80, -500, 0], [460, -500, 0]])  # head and hips, from a right shoulder
_CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))
_ORIGIN = np.zeros(3)
_PATH_SAMPLES = 40
_FOCAL_PER_HEIGHT = 1.9  # a 30° field: little perspective, like a portrait lens


@dataclass(frozen=True, eq=False)
class Orbit:
    """A camera that circles a point, upright."""

    target: Floats
    axes: Floats
    """Columns: toward the actor's thumb side, away from the actor, and up."""
    azimuth: float
    elevation: float
    distance: float
    zoom: float = 1.0

    @property
    def eye(self) -> Floats:
        level = np.cos(self.elevation)
        away = self.axes @ [level * np.sin(self.azimuth), -level * np.cos(self.azimuth), np.sin(self.elevation)]
        return self.target + self.distance * away

    def camera(self, size: Size, focal: float | None = None) -> Camera:
        focal = focal or self.zoom * _FOCAL_PER_HEIGHT * min(size[1], 0.75 * size[0])
        return Camera.looking_at(self.eye, self.target, self.axes[:, 2], size, focal)

    def cameras(self, size: Size) -> CameraPair:
        return stereo_pair(self.camera(size), self.distance)


def action_points(project: Project) -> Floats:
    """(n, 3) points that a picture of the take should contain."""
    if project.figure and not project.figure.follows and project.figure.model.parts:
        placed = PlacedFigure(project.figure, project.hand, project)
        moments = np.linspace(project.times[0], project.times[-1], 8 if project.figure.curves else 1).tolist()
        poses = [placed.pose_in(project, time) for time in moments]
        vertices = np.vstack([placed.model.mesh(pose).vertices for pose in poses])
        joints = np.vstack([placed.model.skeleton.posed(pose).positions[1:] for pose in poses])
        # Empty nodes far from the body, such as an exporter's lamps, are no part of the action.
        near = length(joints - vertices.mean(axis=0)) < 2 * length(np.ptp(vertices, axis=0))
        return np.vstack([vertices[:: len(vertices) // 5000 + 1], joints[near]])
    frames = np.unique(np.linspace(0, len(project.times) - 1, 200).astype(int))
    hands = [hand.shape.landmarks(hand.pose(project.times[frames])).reshape(-1, 3) for hand in project.hands]
    return np.vstack([*hands, *(object_points(project, index) for index in range(len(project.objects)))])


def object_points(project: Project, index: int) -> Floats:
    """The corners of its box along its whole path. Stimuli of a format 1 project stay framed as they were."""
    thing = project.objects[index]
    if project.from_format_1 and not thing.keys:
        return thing.position[None]
    rotation, position = path(project, index, np.linspace(project.times[0], project.times[-1], _PATH_SAMPLES))
    return np.reshape((_CORNERS * thing.size) @ rotation.mT + position[:, None], (-1, 3))


def view_names(project: Project) -> tuple[str, ...]:
    """The views that this take can be seen from."""
    saved = (viewpoint.name for viewpoint in project.viewpoints)
    return (*VIEWPOINTS, *saved, *([CAMERAS] if project.cameras else []))


def saved_viewpoint(project: Project, name: str) -> Viewpoint | None:
    return next((viewpoint for viewpoint in project.viewpoints if viewpoint.name == name), None)


def framed_orbit(
    project: Project, viewpoint: str = "third-person", margin_mm: float = 45.0, fills: Size | None = None
) -> Orbit:
    """A saved viewpoint is as it was placed. The others show the whole action.

    Args:
        margin_mm: Left round the action, which sets the distance.
        fills: The size of a picture. The lens then zooms in, until the action just fills that.
    """
    up = project.stage.up
    leftward, _, ahead = rotations.frame(up, project.stage.ahead).T
    axes = np.column_stack([leftward * project.hand.mirror[0], ahead, up])
    saved = saved_viewpoint(project, viewpoint)
    if saved:
        return _orbit_at(saved, axes)
    if viewpoint not in _DIRECTIONS:
        raise unknown_name("view", viewpoint, view_names(project))
    centre = action_points(project).mean(axis=0)
    return orbit_round(framed_points(project, viewpoint), axes, viewpoint, margin_mm, fills, centre)


def framed_points(project: Project, viewpoint: str) -> Floats:
    """(n, 3) points that a picture from a named viewpoint should contain."""
    points = action_points(project)
    if viewpoint == "whole-actor" and (project.figure is None or project.figure.follows):
        leftward, _, ahead = rotations.frame(project.stage.up, project.stage.ahead).T
        body = project.hand.size * _BODY_MM * project.hand.mirror @ np.array([leftward, project.stage.up, ahead])
        points = np.vstack([points, usual_shoulder(project) + body])
    return points


def view_rotation(axes: Floats, viewpoint: str, centre: Floats = _ORIGIN) -> Floats:
    """(3, 3): from the world's axes to those of a camera that looks at `centre`. `axes` are as in `Orbit`."""
    azimuth, elevation = np.radians(_DIRECTIONS[viewpoint])
    return Orbit(centre, axes, azimuth, elevation, 1.0).camera((4, 3)).rotation


def orbit_round(
    points: Floats, axes: Floats, viewpoint: str, margin_mm: float, fills: Size | None, centre: Floats = _ORIGIN
) -> Orbit:
    """As `framed_orbit`, for any (n, 3) points near `centre`."""
    azimuth, elevation = np.radians(_DIRECTIONS[viewpoint])
    rotation = view_rotation(axes, viewpoint, centre)
    local = points @ rotation.T
    middle = (local.min(axis=0) + local.max(axis=0)) / 2
    local -= middle
    half_field = np.array([4 / 3, 1.0]) / (2 * _FOCAL_PER_HEIGHT)
    needed = (np.abs(local[:, :2]) + margin_mm) / half_field - local[:, 2:]
    distance = max(float(needed.max()), 1.5 * float(length(local).max()))
    orbit = Orbit(middle @ rotation, axes, azimuth, elevation, distance)
    return orbit if fills is None else _filling(orbit, local, fills)


def _filling(orbit: Orbit, local: Floats, size: Size) -> Orbit:
    """Centred on the (n, 3) points, which are in the camera's axes from the target, and zoomed in on them.

    To come nearer instead would give disparities that cannot be fused.
    """
    camera = orbit.camera(size)
    depths = orbit.distance + local[:, 2:]
    shift = np.zeros(2)
    for _ in range(_CENTRING_ROUNDS):
        low = ((local[:, :2] - shift - _TIGHT_MARGIN_MM) / depths).min(axis=0)
        high = ((local[:, :2] - shift + _TIGHT_MARGIN_MM) / depths).max(axis=0)
        shift += orbit.distance * (low + high) / 2
    reach = np.abs(local[:, :2] - shift) + _TIGHT_MARGIN_MM
    reach[:, 0] += EYE_SEPARATION_MM / 2 * np.abs(local[:, 2]) / orbit.distance  # each eye sees it a little aside
    zoom = np.min(np.array(size) / (2 * camera.focal) / (reach / depths).max(axis=0))
    return replace(orbit, target=orbit.target + shift @ camera.rotation[:2], zoom=float(zoom))


def _orbit_at(viewpoint: Viewpoint, axes: Floats) -> Orbit:
    across, ahead, up = away = (viewpoint.eye - viewpoint.target) @ axes
    elevation = np.clip(np.arctan2(up, np.hypot(across, ahead)), -STEEPEST_RAD, STEEPEST_RAD)
    return Orbit(viewpoint.target, axes, float(np.arctan2(across, -ahead)), float(elevation), float(length(away)))
