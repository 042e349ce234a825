"""From a project and a moment to a scene that the renderer can draw."""

import numpy as np

from handanim.anatomy.landmarks import grip_centre
from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, unit
from handanim.effectors.effector import Effector, bulk
from handanim.project.document import Project
from handanim.project.figure_placement import PlacedFigure
from handanim.render.scene import Scene, Table

_SHADOWED_MM = 400.0


def prop_placement(project: Project, time: float, pose: Pose | None = None) -> tuple[Floats, Floats]:
    """The object's rotation and position. While held it turns with the wrist and travels with the grip.

    `pose` stands in for the animation at `time`, for a pose that is not keyed yet.
    """
    prop = project.stage.prop
    assert prop is not None
    contact = project.events.get("contact", np.inf)
    release = max(project.events.get("release", np.inf), contact)
    if time <= contact:
        return prop.rotation, prop.position
    grasped = project.pose(contact)
    now = pose if pose is not None and time <= release else project.pose(min(time, release))
    turn = now.rotation @ grasped.rotation.T
    offset = prop.position - grip_centre(project.hand.landmarks(grasped))
    return turn @ prop.rotation, grip_centre(project.hand.landmarks(now)) + turn @ offset


def key_light(camera: Camera, up: Floats, from_right: bool = False) -> Floats:
    """Light from above the viewer's left shoulder, as people assume when they read shading."""
    return unit(rotations.apply(camera.rotation.T, np.array([0.55 if from_right else -0.55, -0.55, -0.75])) + 0.55 * up)


def build_scene(
    project: Project,
    effector: Effector | PlacedFigure,
    time: float,
    light: Floats,
    *,
    pose: Pose | None = None,
    table_centre: Floats | None = None,
    with_prop: bool = True,
) -> Scene:
    """The hand and object at `time`. The table is drawn if there is one and `table_centre` is given."""
    hand = project.hand
    stage = project.stage
    posed = hand.skeleton.posed(pose or project.pose(time))
    limb = project.arm(time, posed.pose)
    balls = bulk(hand, posed.points(hand.sites), limb)
    focus = posed.pose.position
    size = hand.size
    if isinstance(effector, PlacedFigure):
        meshes = [effector.model.mesh(effector.pose(time, posed, limb))] if effector.model.parts else []
        balls = balls[:0]
        if meshes and effector.performer is None:  # the shadows must cover all of it
            low = meshes[0].vertices.min(axis=0)
            high = meshes[0].vertices.max(axis=0)
            focus = (low + high) / 2
            size = max(float(np.max(high - low)) / _SHADOWED_MM, 0.05)
    else:
        meshes = effector.meshes(posed, limb)
        balls = balls if effector.hand_shaped else balls[:0]
    if stage.prop and with_prop:
        rotation, position = prop_placement(project, time, posed.pose)
        meshes.insert(0, stage.prop.mesh.moved(rotation, position))
        balls = np.vstack([balls, [*position, stage.prop.size.min() / 2]])
    table = None
    if stage.table is not None and table_centre is not None:
        table = Table(table_centre + (stage.table - table_centre @ stage.up) * stage.up, stage.up)
    return Scene(meshes, focus, light, stage.up, balls, table, size)
