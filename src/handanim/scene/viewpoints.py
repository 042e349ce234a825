"""Named places to watch a take from, framed so that the whole movement stays in view."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from handanim.calib.camera import Camera, CameraPair
from handanim.core import rotations
from handanim.core.arrays import Floats, Size, length
from handanim.core.errors import unknown_name
from handanim.project.document import Project
from handanim.project.figure_placement import PlacedFigure, usual_shoulder
from handanim.project.placement import path
from handanim.render.viewing import stereo_pair

# Degrees: round from straight behind the actor toward the thumb side, and above the table.
_DIRECTIONS = {
    "third-person": (128.0, 32.0),
    "first-person": (22.0, 48.0),
    "side": (90.0, 16.0),
    "whole-actor": (152.0, 14.0),
}
VIEWPOINTS = tuple(_DIRECTIONS)
_BODY_MM = np.array([[180.0, 360, 0], [-80, -500, 0], [460, -500, 0]])  # head and hips, from a right shoulder
_CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))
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

    def camera(self, size: Size, focal: float | None = None) -> Camera:
        level = np.cos(self.elevation)
        away = self.axes @ [level * np.sin(self.azimuth), -level * np.cos(self.azimuth), np.sin(self.elevation)]
        focal = focal or _FOCAL_PER_HEIGHT * min(size[1], 0.75 * size[0])
        return Camera.looking_at(self.target + self.distance * away, self.target, self.axes[:, 2], size, focal)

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


def framed_orbit(project: Project, viewpoint: str = "third-person", margin_mm: float = 45.0) -> Orbit:
    if viewpoint not in _DIRECTIONS:
        raise unknown_name("viewpoint", viewpoint, VIEWPOINTS)
    points = action_points(project)
    up = project.stage.up
    centre = points.mean(axis=0)
    leftward, _, ahead = rotations.frame(up, project.stage.ahead).T
    if viewpoint == "whole-actor" and (project.figure is None or project.figure.follows):
        body = project.hand.size * _BODY_MM * project.hand.mirror @ np.array([leftward, up, ahead])
        points = np.vstack([points, usual_shoulder(project) + body])
    axes = np.column_stack([leftward * project.hand.mirror[0], ahead, up])
    azimuth, elevation = np.radians(_DIRECTIONS[viewpoint])
    rotation = Orbit(centre, axes, azimuth, elevation, 1.0).camera((4, 3)).rotation
    local = points @ rotation.T
    middle = (local.min(axis=0) + local.max(axis=0)) / 2
    local -= middle
    half_field = np.array([4 / 3, 1.0]) / (2 * _FOCAL_PER_HEIGHT)
    needed = (np.abs(local[:, :2]) + margin_mm) / half_field - local[:, 2:]
    distance = max(float(needed.max()), 1.5 * float(length(local).max()))
    return Orbit(middle @ rotation, axes, azimuth, elevation, distance)
