"""From a project and a moment to a scene that the renderer can draw."""

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, length, unit
from handanim.core.origin import Origin
from handanim.effectors.effector import Effector, bulk
from handanim.effectors.human import HumanSkin
from handanim.effectors.pads import flattened
from handanim.figures.seated.body import SeatedBody, opaque
from handanim.geometry.mesh import Mesh
from handanim.geometry.shapes import Shape
from handanim.keyframe.animation import POSITION
from handanim.project.document import Project
from handanim.project.figure_placement import PlacedFigure
from handanim.project.placement import placement
from handanim.project.seating import figure_meshes
from handanim.render.room import Room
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
    body: SeatedBody | None = None,
    pose: Pose | None = None,
    second_pose: Pose | None = None,
    hidden_hand: int | None = None,
    table_centre: Floats | None = None,
    room: Room | None = None,
    with_objects: bool = True,
    in_studio: bool = False,
) -> Scene:
    """The objects, and after them the hands, at `time` in seconds.

    Args:
        effector: What is drawn for the first hand.
        light: (3,) the unit vector toward the main light.
        second_effector: What is drawn for the second hand.
        body: What the arms belong to. Without one they fade out, which suits only drawing over a movie.
        pose: Stands in for the first hand's animation at `time`.
        second_pose: The same for the second hand.
        hidden_hand: The first (0) or the second (1) is left out. A body rests that arm.
        table_centre: (3,) in mm. An endless table is drawn round it.
        room: The studio, with its table. With neither, there is no table.
        in_studio: It is for the window, so the table hides things even in a project whose stimuli must not change.
    """
    stage = project.stage
    pose = pose or project.pose(time)
    objects = project.objects if with_objects else ()
    things = [(thing.shape, *placement(project, index, time, pose)) for index, thing in enumerate(objects)]
    poses = [pose, second_pose or project.hands[1].pose(np.asarray(time))] if second_effector else [pose]
    meshes, balls = _actor(project, (effector, second_effector), body, time, poses, things, room is None, hidden_hand)
    focus = pose.position
    size = project.hand.size
    if isinstance(effector, PlacedFigure) and meshes and effector.performer is None:  # shadows must cover all of it
        low = meshes[0].vertices.min(axis=0)
        high = meshes[0].vertices.max(axis=0)
        focus = (low + high) / 2
        size = max(float(np.max(high - low)) / _SHADOWED_MM, _LEAST_SIZE)
    if second_effector:
        other_pose = poses[1]
        size += float(length(other_pose.position - focus)) / _SHADOWED_MM
        focus = (focus + other_pose.position) / 2
    hand_surfaces = frozenset(mesh.surface for mesh in meshes)
    for index, thing in enumerate(objects):
        _, rotation, position = things[index]
        meshes.insert(index, thing.mesh.moved(rotation, position))
        balls = np.vstack([balls, [*position, thing.size.min() / 2]])
    table = None
    if stage.table is not None and table_centre is not None:
        is_body = body is not None or isinstance(effector, PlacedFigure)  # which sits beyond the table's edge
        spared = hand_surfaces if is_body or not _stays_over_table(project) else frozenset()
        centre = table_centre + (stage.table - table_centre @ stage.up) * stage.up
        table = Table(centre, stage.up, solid=in_studio or not project.from_format_1, spared=spared)
    if room:
        whole = meshes[: len(objects)] if project.from_format_1 and not in_studio else []
        if stage.guessed and not isinstance(effector, PlacedFigure):  # a guess must not swallow a hand
            whole += meshes[len(objects) :][: 1 if body else None]
        table = Table(room.origin, stage.up, spared=frozenset(mesh.surface for mesh in whole), room=room)
        focus, size = _shadowed(room, focus, size)
    shadowless = body.shadowless if body else frozenset()
    return Scene(meshes, focus, light, stage.up, balls, table, size, shadowless=shadowless, object_balls=len(objects))


def _shadowed(room: Room, focus: Floats, size: float) -> tuple[Floats, float]:
    """The focus and size of a region that holds all of the action, so that no object loses its shadow.

    It follows a hand only where a variation takes that out of the action.
    """
    centre = room.action[:3]
    radius = float(room.action[3])
    if length(focus - centre) > max(radius, _SHADOWED_MM / 2):
        radius = float(length(focus - centre)) + _SHADOWED_MM / 4
    return centre, max(size, radius / _SHADOWED_MM)


def _stays_over_table(project: Project) -> bool:
    """The drawn table has no edge. It must not swallow a hand because of a guess, nor one that comes from the lap."""
    stage = project.stage
    if stage.origin is not Origin.MEASURED:
        return not stage.guessed
    wrists = np.vstack([hand.animation.curves[POSITION].values for hand in project.hands])
    return stage.table is None or bool(np.min(wrists @ stage.up) >= stage.table)


def _actor(
    project: Project,
    effectors: tuple[Effector | PlacedFigure, Effector | None],
    body: SeatedBody | None,
    time: float,
    poses: list[Pose],
    things: list[tuple[Shape, Floats, Floats]],
    with_stool: bool,
    hidden_hand: int | None,
) -> tuple[list[Mesh], Floats]:
    """The meshes of the hands and then of the body, and the (n, 4) balls that block the sky's light."""
    first, second = effectors
    takes = [project, project.hands_exchanged] if second else [project]
    arms = [take.arm(time, each) for take, each in zip(takes, poses, strict=True)]
    meshes: list[Mesh] = []
    rest: list[Mesh] = []
    balls = np.zeros((0, 4))
    if isinstance(first, PlacedFigure):
        figure_pose = first.pose(time, project.hand.skeleton.posed(poses[0]), arms[0])
        meshes, second_arm = figure_meshes(first, figure_pose, arms[1] if second else None, with_stool)
        arms[-1] = second_arm or arms[-1]
    elif body:
        acting: dict[str, Arm] = {
            take.hand.side: arms[index] for index, take in enumerate(takes) if index != hidden_hand
        }
        joined, moving = body.posed(acting)
        arms = [joined.get(take.hand.side, arm) for take, arm in zip(takes, arms, strict=True)]
        rest = [*moving, *body.still, *[body.stool] * with_stool]
    for index, (take, effector, each, arm) in enumerate(zip(takes, effectors, poses, arms, strict=False)):
        if index == hidden_hand or effector is None or isinstance(effector, PlacedFigure):
            continue
        posed = take.hand.skeleton.posed(each)
        landmarks = posed.points(take.hand.sites)
        own = effector.meshes(posed, arm)
        if isinstance(effector, HumanSkin):
            own[0] = flattened(effector, own[0], landmarks, things)
        meshes += map(opaque, own) if body or isinstance(first, PlacedFigure) else own
        if effector.hand_shaped:
            balls = np.vstack([balls, bulk(take.hand, landmarks, arm)])
    return meshes + rest, balls
