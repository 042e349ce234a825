"""Bringing a take into a study's frame, and matching where its reach starts and ends.

In that frame the table is at z = 0, the wrist is over the origin at the onset, and the target lies along y.
Where a reach is short or goes backward, the actor faces along y instead.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial.transform import Rotation

from handanim.anatomy.landmarks import WRIST, grip_centre
from handanim.calib.camera import Camera
from handanim.core import rotations
from handanim.core.arrays import Floats, length
from handanim.keyframe.animation import FOREARM, POSITION, ROTATION, Animation
from handanim.keyframe.curve import Curve
from handanim.project.document import Project
from handanim.project.objects import SceneObject
from handanim.project.placement import placement
from handanim.project.viewpoint import Viewpoint
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.takes import varied_take

_AHEAD = np.array([0.0, 1.0, 0.0])
_UP = np.array([0.0, 0.0, 1.0])
_SHORTEST_REACH_MM = 30.0  # along the table: a shorter one has no direction to speak of


def start_of(take: Project) -> Floats:
    """(3,) the wrist at the onset."""
    return np.asarray(take.landmarks(take.events["onset"])[WRIST])


def target_of(take: Project) -> Floats:
    """(3,) the centre of the grasp's object at the contact. In a mimed grasp it is the middle of the grip."""
    contact = take.events["contact"]
    index = take.grasps[0].object
    return grip_centre(take.landmarks(contact)) if index is None else placement(take, index, contact).position


def clearance_mm(take: Project) -> float:
    """How far the first hand's lowest point stays over z = 0."""
    return float(np.min(take.landmarks()[..., 2] - take.hand.radii))


@dataclass(frozen=True, eq=False)
class Alignment:
    """A point X of a take's world lies at `rotation @ X + shift` in the study's frame."""

    rotation: Floats
    shift: Floats
    """(3,) in mm."""

    @classmethod
    def of(cls, take: Project) -> Self:
        stage = take.stage
        start = start_of(take)
        reach = target_of(take) - start
        level = reach - stage.up * (reach @ stage.up)
        facing = stage.axes[:, 1]
        has_direction = length(level) > _SHORTEST_REACH_MM and level @ facing > 0
        ahead = level / length(level) if has_direction else facing
        rotation = np.array([np.cross(ahead, stage.up), ahead, stage.up])
        lowest = float(np.min(take.landmarks() @ stage.up - take.hand.radii))
        table = lowest if stage.table is None else stage.table
        return cls(rotation, -np.append(rotation[:2] @ start, table))

    def turn_deg(self, take: Project) -> float:
        """How far the actor is turned to the left of facing along y."""
        right, ahead, _ = self.rotation @ take.stage.axes[:, 1]
        return float(np.degrees(np.arctan2(-right, ahead)))

    def applied(self, take: Project) -> Project:
        """The same movement in the study's frame."""
        hands = [
            replace(hand, animation=self._animation(hand.animation), shoulder=self._point(hand.shoulder), measured=None)
            for hand in take.hands
        ]
        table = None if take.stage.table is None else 0.0
        return replace(
            take,
            hands=tuple(hands),
            stage=replace(take.stage, up=_UP, ahead=_AHEAD, table=table),
            objects=tuple(map(self._object, take.objects)),
            views=tuple(replace(view, camera=self._camera(view.camera), light=None) for view in take.views),
            viewpoints=tuple(
                Viewpoint(each.name, self._point(each.eye), self._point(each.target)) for each in take.viewpoints
            ),
        )

    def _point(self, point: Floats) -> Floats:
        return self.rotation @ point + self.shift

    def _camera(self, camera: Camera) -> Camera:
        rotation = camera.rotation @ self.rotation.T
        return replace(camera, rotation=rotation, translation=camera.translation - rotation @ self.shift)

    def _object(self, thing: SceneObject) -> SceneObject:
        if thing.keys:
            return thing.with_keys(self._animation(thing.keys))
        return replace(thing, position=self._point(thing.position), rotation=self.rotation @ thing.rotation)

    def _animation(self, animation: Animation) -> Animation:
        curves = animation.curves
        # To turn a quaternion is linear in it, so the turned basis is the matrix that does it.
        turn = Rotation.from_quat(rotations.to_quaternion(self.rotation))
        product = (turn * Rotation.from_quat(np.eye(4))).as_quat().T
        moved = {
            POSITION: _mapped(curves[POSITION], self.rotation, self.shift),
            ROTATION: _mapped(curves[ROTATION], product),
        }
        if FOREARM in curves:
            moved[FOREARM] = _mapped(curves[FOREARM], self.rotation)
        return animation.with_curves(moved)


def _mapped(curve: Curve, matrix: Floats, shift: Floats | float = 0.0) -> Curve:
    """Automatic slopes depend on the axes, so they are fixed first."""
    return replace(curve, values=curve.values @ matrix.T + shift, slopes=curve.tangents @ matrix.T)


def with_target_shifted(take: Project, shift_mm: float) -> tuple[Project, tuple[str, ...]]:
    """An aligned take whose target is farther along y, and what had to be compromised for that."""
    varied = varied_take(take, Recipe(target_shift_mm=(0.0, shift_mm, 0.0), contact="off"))
    # A varied take has frames of its own. Only its keys are wanted, so that the recording's flags stay.
    hands = zip(take.hands, varied.take.hands, strict=True)
    objects = zip(take.objects, varied.take.objects, strict=True)
    shifted = replace(
        take,
        hands=tuple(replace(hand, animation=moved.animation) for hand, moved in hands),
        objects=tuple(replace(moved, quality=thing.quality) for thing, moved in objects),
    )
    return shifted, varied.warnings


def with_start_at(take: Project, start: Floats) -> Project:
    """The wrist is at this (3,) place at the onset. The change fades during the reach, and is gone at the contact."""
    motion = Motion.of(take)
    change = (1 - motion.reach_fraction("Matching the start")) * (start - start_of(take))
    return motion.posed(position=motion.poses.position + change).keyed_setting()
