"""The body that a take's arms belong to, wherever they are not drawn over a movie."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.arm import Arm
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats, length
from handanim.effectors import machines, mannequin
from handanim.effectors.effector import Effector, Looks
from handanim.effectors.human import HumanSkin
from handanim.figures.actor import actor
from handanim.figures.seated import legs
from handanim.figures.seated.body import JointedFigure, Person, SeatedBody
from handanim.geometry.mesh import Mesh
from handanim.project.document import Project
from handanim.project.figure_placement import PlacedFigure, seat_of

WithArm = HumanSkin | mannequin.JointedBody | machines.Pliers
"""The effectors that need a body."""
HEAD_CHOICES = ("auto", "on", "off")
_SITTING = {"hip": -np.pi / 2 + 0.12, "knee": np.pi / 2 - 0.12}  # radians about x
_SHOULDER_MM = 48.0
_OUT_OF_SIGHT = 20.0  # upper arms


def body_for(
    project: Project,
    name: str,
    effector: Effector | PlacedFigure,
    looks: Looks | None = None,
    setting: Project | None = None,
    with_head: bool = False,
) -> SeatedBody | None:
    """None for an effector that has no arm, or a body of its own. `setting` decides where it sits."""
    if not isinstance(effector, WithArm):
        return None
    seat = seat_of(setting or project)
    hand = project.hand
    if isinstance(effector, HumanSkin):
        return Person(
            seat,
            hand,
            effector,
            (looks or Looks.of(project.hands[0].skin)).tone,
            with_head,
            rests=len(project.hands) < 2,
        )
    if name in ("robot", "pliers"):
        return JointedFigure(seat, hand, effector, (machines.SHELL, machines.STEEL), machines.METAL, with_head)
    return JointedFigure(seat, hand, effector, (mannequin.WOOD, mannequin.DARK_WOOD), mannequin.VARNISH, with_head)


def figure_meshes(
    figure: PlacedFigure, pose: Pose, second: Arm | None, with_stool: bool
) -> tuple[list[Mesh], Arm | None]:
    """A figure as it is drawn, and the second hand's arm, which takes the place of the figure's own other one.

    Our mannequin sits, unless it has keys.
    """
    model = figure.model
    if not model.parts:
        return [], second
    sitting = {
        3 * model.index(side + joint) + 2: angle
        for side in ("l_", "r_")
        for joint, angle in _SITTING.items()
        if figure.performer and model.name == actor().name
    }
    sits = bool(sitting) and not figure.figure.curves
    if sits:
        angles = pose.angles.copy()
        angles[list(sitting)] = list(sitting.values())
        pose = replace(pose, angles=angles)
    mesh = model.mesh(pose)
    if not sits and second is None and figure.with_head:
        return [mesh], None
    joints = model.skeleton.posed(pose).positions[1:]
    neck = figure.joint_map.get("vc4") or figure.joint_map.get("skullbase")
    if neck and not figure.with_head:
        mesh = _drawn_in(figure, mesh, model.index(neck), joints[model.index(neck)], 0.0)
    seat = [_stool_under(figure, joints)] if sits and with_stool else []
    if second is None:
        return [mesh, *seat], None
    other_shoulder = figure.joint_map.get("l_shoulder" if figure.side == "right" else "r_shoulder")
    if other_shoulder is None or figure.performer is None:
        return [mesh], replace(second, shoulder=second.elbow + _OUT_OF_SIGHT * (second.shoulder - second.elbow))
    shoulder = model.index(other_shoulder)
    return [_drawn_in(figure, mesh, shoulder, joints[shoulder], _SHOULDER_MM), *seat], replace(
        second, shoulder=joints[shoulder]
    )


def _stool_under(figure: PlacedFigure, joints: Floats) -> Mesh:
    hips = joints[[figure.model.index(name) for name in ("l_hip", "r_hip")]].mean(axis=0)
    leftward, up, ahead = figure.facing.T
    return legs.stool(round(figure.floor - hips @ up, -1)).moved(np.column_stack([-leftward, ahead, up]), hips)


def _drawn_in(figure: PlacedFigure, mesh: Mesh, root: int, centre: Floats, stump_mm: float) -> Mesh:
    """An arm or the head is drawn into the joint at its root, all but a stump."""
    limb = [root]
    for index, joint in enumerate(figure.model.joints):
        if joint.parent in limb:
            limb.append(index)
    on_limb = figure.model.weights[:, np.add(limb, 1)].sum(axis=1) > 0.5
    offsets = mesh.vertices - centre
    kept = np.minimum(1.0, stump_mm / np.maximum(length(offsets), 1.0))
    return replace(mesh, vertices=centre + offsets * np.where(on_limb, kept, 1.0)[:, None])
