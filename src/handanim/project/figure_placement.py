"""A figure on the stage: where it stands, and its pose at each moment."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from handanim.anatomy import arm
from handanim.anatomy.hand import Hand
from handanim.anatomy.skeleton import Pose, PosedSkeleton
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.progress import Progress, silent
from handanim.effectors.effector import EFFECTORS, Effector, Looks, make_effector
from handanim.figures.actor import actor
from handanim.figures.model import Model
from handanim.figures.performer import Performer
from handanim.figures.seat import Seat, seat_for
from handanim.project.document import Project
from handanim.project.figure import Figure

ACTOR = "actor"
MODEL = "model"
ALL_EFFECTORS = (*EFFECTORS, ACTOR, MODEL)
"""The effectors, our whole-body mannequin, and the project's own model."""


@lru_cache(maxsize=4)
def _performer(model: Model, joint_map: tuple[tuple[str, str], ...], hand: Hand) -> Performer:
    return Performer(model, dict(joint_map), hand)


class PlacedFigure:
    """`setting` decides where the figure stands, so that all variations of a take show it in one place."""

    def __init__(self, figure: Figure, hand: Hand, setting: Project) -> None:
        stage = setting.stage
        self.figure = figure
        self.side = hand.side
        self.with_head = True
        self._setting = setting
        self.performer = _performer(figure.model, tuple(figure.joint_map.items()), hand) if figure.follows else None
        self.model = self.performer.model if self.performer else figure.model
        self.joint_map = self.performer.joint_map if self.performer else figure.joint_map
        self.facing = rotations.frame(stage.up, stage.ahead)
        """From the model's axes to the world."""
        if self.performer and self.performer.has_arm:
            self.origin = usual_shoulder(setting) - self.facing @ self.performer.shoulder
        else:  # on the table, under the hand's start
            start = setting.pose(setting.times[0]).position
            lowest = self.model.rest_mesh.vertices[:, 1].min() if self.model.parts else 0.0
            height = start @ stage.up if stage.table is None else stage.table
            self.origin = start + (height - start @ stage.up - lowest) * stage.up

    @cached_property
    def floor(self) -> float:
        return seat_of(self._setting).floor

    @property
    def signs(self) -> Floats:
        """From the figure's angles to those of `model`, which may be its mirror image."""
        mirrored = self.performer and self.performer.mirrored
        return np.tile([-1.0, -1.0, 1.0] if mirrored else np.ones(3), len(self.model.joints))

    def pose(self, time: float, hand: PosedSkeleton, limb: arm.Arm) -> Pose:
        own = self.figure.own_pose(time)
        own = Pose(self.origin + self.facing @ own.position, self.facing, own.angles * self.signs)
        return self.performer.pose(hand, limb.elbow, own) if self.performer else own

    def pose_in(self, project: Project, time: float) -> Pose:
        pose = project.pose(time)
        return self.pose(time, project.hand.skeleton.posed(pose), project.arm(time, pose))

    def standing(self, project: Project, times: Floats) -> Pose:
        """Its poses in its own axes, as if it stood at the origin."""
        poses = stacked([self.pose_in(project, time) for time in times.tolist()])
        position = (poses.position - self.origin) @ self.facing
        angles = np.unwrap(poses.angles, axis=0)
        return Pose(position, self.facing.T @ poses.rotation, angles)


def stacked(poses: Sequence[Pose]) -> Pose:
    """Single poses as one batch."""
    return Pose(*(np.array([getattr(pose, name) for pose in poses]) for name in vars(poses[0])))


def usual_shoulder(project: Project) -> Floats:
    return _shoulder_path(project).mean(axis=0)


def seat_of(project: Project) -> Seat:
    """Where the actor sits, with the place of the belly and the height of the lap."""
    takes = [project.hands_exchanged, project] if len(project.hands) > 1 else [project]
    shoulders: dict[str, Floats] = {take.hand.side: _shoulder_path(take) for take in takes}
    return seat_for(shoulders, project.stage.axes, project.hand.size, project.stage.table)


def _shoulder_path(project: Project) -> Floats:
    times = np.linspace(project.times[0], project.times[-1], 12)
    poses = project.pose(times)
    return np.array([project.arm(time, poses[index]).shoulder for index, time in enumerate(times.tolist())])


def figure_for(project: Project, name: str) -> Figure:
    """The project's own figure stands for the actor if it is the actor, since it may have keys."""
    figure = project.figure
    if name == MODEL and figure is None:
        raise InputError("The project has no model. Load one in the Model dock, or name its file.")
    return figure if figure and (name == MODEL or figure.model.name == actor().name) else Figure.of(actor())


def effector_for(
    project: Project,
    name: str,
    whole_arm: bool = True,
    progress: Progress = silent,
    looks: Looks | None = None,
    setting: Project | None = None,
) -> Effector | PlacedFigure:
    looks = looks or Looks.of(project.hands[0].skin)
    if name in (ACTOR, MODEL):
        return PlacedFigure(figure_for(project, name), project.hand, setting or project)
    return make_effector(name, project.hand, whole_arm, progress, looks)


def second_effector_for(
    project: Project, name: str, whole_arm: bool = True, looks: Looks | None = None
) -> Effector | None:
    """For the second hand, if there is one. A figure follows only the first, so beside one it is the mannequin."""
    if len(project.hands) < 2:
        return None
    looks = looks or Looks.of(project.hands[0].skin)  # both hands are one actor's
    return make_effector(name if name in EFFECTORS else "mannequin", project.hands[1].shape, whole_arm, silent, looks)


def performing(project: Project, model: Model) -> Project:
    """The project with this model following its hand."""
    return replace(project, figure=replace(Figure.of(model), follows=True))
