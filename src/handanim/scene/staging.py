"""From a project and a moment to a scene that the renderer can draw."""

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.core.origin import Origin
from handanim.effectors.effector import Effector, bulk
from handanim.geometry.mesh import Mesh
from handanim.keyframe.animation import POSITION
from handanim.project.document import Project
from handanim.project.figure_placement import PlacedFigure
from handanim.project.placement import placement
from handanim.render.scene import Scene, Table

_SHADOWED_MM = 400.0  # the width of the region that has shadows, in a scene of size 1
_LEAST_SIZE = 0.05


def key_light(camera: Camera, up: Floats, from_right: bool = False) -> Floats:
    """Light from above the viewer's left shoulder, as people assume when they read shading."""
    return unit(rotations.apply(camera.rotation.T, np.array([0.55 if from_right else -0.55, -0.55, -0.75])) + 0.55 * up)


def build_scene(
    project: Project,
    effector: Effector | PlacedFigure,
    time: float,
    light: Floats,
    *,
    second_effector: Effector | None = None,
    pose: Pose | None = None,
    table_centre: Floats | None = None,
    with_objects: bool = True,
    in_studio: bool = False,
) -> Scene:
    """The objects, and after them the hands, at `time` in seconds.

    Args:
        effector: What is drawn for the first hand.
        light: (3,) the unit vector toward the main light.
        second_effector: What is drawn for the second hand.
        pose: Stands in for the first hand's animation at `time`.
        table_centre: (3,) in mm. The table is drawn round it; without it, there is none.
        in_studio: It is for the window, so the table hides things even in a project whose stimuli must not change.
    """
    stage = project.stage
    pose = pose or project.pose(time)
    meshes, balls = _hand(project, effector, time, pose)
    focus = pose.position
    size = project.hand.size
    if isinstance(effector, PlacedFigure) and meshes and effector.performer is None:  # shadows must cover all of it
        low = meshes[0].vertices.min(axis=0)
        high = meshes[0].vertices.max(axis=0)
        focus = (low + high) / 2
        size = max(float(np.max(high - low)) / _SHADOWED_MM, _LEAST_SIZE)
    if second_effector:
        other = project.hands_exchanged
        other_pose = other.pose(time)
        other_meshes, other_balls = _hand(other, second_effector, time, other_pose)
        meshes += other_meshes
        balls = np.vstack([balls, other_balls])
        size += float(length(other_pose.position - focus)) / _SHADOWED_MM
        focus = (focus + other_pose.position) / 2
    hand_surfaces = frozenset(mesh.surface for mesh in meshes)
    for index, thing in enumerate(project.objects if with_objects else ()):
        rotation, position = placement(project, index, time, pose)
        meshes.insert(index, thing.mesh.moved(rotation, position))
        balls = np.vstack([balls, [*position, thing.size.min() / 2]])
    table = None
    if stage.table is not None and table_centre is not None:
        is_body = isinstance(effector, PlacedFigure)  # which sits beyond the table's edge
        spared = hand_surfaces if is_body or not _stays_over_table(project) else frozenset()
        centre = table_centre + (stage.table - table_centre @ stage.up) * stage.up
        table = Table(centre, stage.up, solid=in_studio or not project.from_format_1, spared=spared)
    return Scene(meshes, focus, light, stage.up, balls, table, size)


def _stays_over_table(project: Project) -> bool:
    """The drawn table has no edge. It must not swallow a hand because of a guess, nor one that comes from the lap."""
    stage = project.stage
    if stage.origin is not Origin.MEASURED:
        return not stage.guessed
    wrists = np.vstack([hand.animation.curves[POSITION].values for hand in project.hands])
    return stage.table is None or bool(np.min(wrists @ stage.up) >= stage.table)


def _hand(project: Project, effector: Effector | PlacedFigure, time: float, pose: Pose) -> tuple[list[Mesh], Floats]:
    """The first hand's meshes, and the (n, 4) balls that block the sky's light."""
    hand = project.hand
    posed = hand.skeleton.posed(pose)
    limb = project.arm(time, pose)
    no_balls = np.zeros((0, 4))
    if isinstance(effector, PlacedFigure):
        return [effector.model.mesh(effector.pose(time, posed, limb))] if effector.model.parts else [], no_balls
    return effector.meshes(posed, limb), bulk(
        hand, posed.points(hand.sites), limb
    ) if effector.hand_shaped else no_balls
