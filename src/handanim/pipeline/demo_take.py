"""The demo's movement: a right hand reaches for a jar, grasps it and lifts it. Authored, not recorded.

The world has z up from the table and y away from the actor. The wrist follows minimum-jerk paths, and
the grip opens widest at two thirds of the reach, as people's does.
"""

from dataclasses import replace

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import ROOT_DOFS, Pose
from handanim.calib.camera import Camera, CameraPair
from handanim.core import rotations
from handanim.core.arrays import Floats
from handanim.core.origin import Origin
from handanim.geometry.shapes import Shape
from handanim.ik.solver import solve
from handanim.ik.terms import GoalTerm, LimitTerm, RestTerm, Term, rest_sigmas
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import reduce_to_keys
from handanim.kinematics.profiles import minimum_jerk
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.objects import SceneObject
from handanim.project.stage import Stage
from handanim.project.views import View
from handanim.render.viewing import stereo_pair

FPS = 30.0
FRAMES = 84
BASELINE_MM = 65.0
_ONSET = 0.3
_WIDEST = 1.02
_CONTACT = 1.4
_LIFT = 1.6
_TOP = 2.5
_JAR = SceneObject(Shape("cylinder", np.array([54.0, 54.0, 46.0])), np.array([-40.0, 270.0, 23.0]))
_LID_COLOUR = (0.72, 0.14, 0.13)
_LABEL_COLOURS = ((0.93, 0.91, 0.80), (0.93, 0.91, 0.80), (0.12, 0.22, 0.60), (0.20, 0.55, 0.25))
_LABEL_SECTORS = 20
_UP = np.array([0.0, 0.0, 1.0])


def demo_actor() -> Hand:
    """Unlike the stock hand that a fit starts from: larger and fleshier, with its own proportions and skin mesh."""
    hand = Hand.average("right").scaled(1.04)
    lengths = hand.lengths * np.array([[1.05], [0.96], [1.02], [1.04], [0.95]])
    flesh = np.array([1.5, 0.6, 0.8, 0.5, 0.0, 0.0, 1.0, 1.5, 2.0, 1.5, 3.0])
    return replace(hand, bases=hand.bases * [1.05, 0.99, 1.0], lengths=lengths, flesh=flesh, build="male")


def authored_take(hand: Hand | None = None) -> Project:
    hand = hand or Hand.average("right")
    times = np.arange(FRAMES) / FPS
    resting = _resting(hand)
    holding = _holding(hand)
    reach = _eased(times, _ONSET, _CONTACT)
    lift = _eased(times, _LIFT, _TOP)
    arc = np.sin(np.pi * reach**1.25)
    position = resting.position + reach * (holding.position - resting.position) + arc * [10.0, 0.0, 48.0]
    position += lift * [6.0, -28.0, 95.0]
    turn = rotations.to_vector(holding.rotation @ resting.rotation.T)
    tilt = rotations.from_vector(arc * np.radians([7.0, 0.0, 0.0]) + lift * np.radians([8.0, 5.0, 0.0]))
    rotation = tilt @ rotations.from_vector(reach * turn) @ resting.rotation
    shaping = Curve.through(
        np.array([_ONSET, _WIDEST, _CONTACT]), np.array([resting.angles, _opened(holding).angles, holding.angles])
    )
    poses = Pose(position, rotation, shaping(times))
    animation = reduce_to_keys(hand.skeleton, hand.sites, times, poses, tolerance_mm=0.3).with_origin(Origin.USER)
    return Project(
        times=times,
        frames=np.arange(FRAMES),
        hands=(AnimatedHand(hand, animation, np.full(FRAMES, Quality.GOOD), np.array([150.0, -370.0, 330.0])),),
        stage=Stage(_UP, 0.0, np.array([0.0, 1.0, 0.0])),
        views=tuple(map(View, _cameras())),
        objects=(_JAR,),
        grasps=(Grasp.at({"contact": _CONTACT}, Origin.USER, object=0),),
        synthetic=True,
    )


def with_label(take: Project) -> Project:
    """Its jar gets a red lid, and a cream label with blue and green patches."""
    jar = take.objects[0]
    points = jar.shape.solid[0] / jar.size
    heights = points[:, 2]
    bearings = np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)
    sectors = (bearings / (2 * np.pi) * _LABEL_SECTORS + 0.25).astype(int)  # no vertex lies on a border
    colours = np.tile(jar.colour, (len(points), 1))
    is_label = np.abs(heights + 0.1) < 0.2
    patches = np.random.default_rng(1).choice(_LABEL_COLOURS, (_LABEL_SECTORS + 1, 2))
    colours[is_label] = patches[sectors, (heights > -0.15).astype(int)][is_label]
    colours[heights > 0.2] = _LID_COLOUR
    return take.with_object(0, replace(jar, paint=np.hstack([points, colours])))


def _eased(times: Floats, start: float, end: float) -> Floats:
    return minimum_jerk(np.clip((times - start) / (end - start), 0.0, 1.0)[:, None])


def _orientation(pitch: float, roll: float, heading: float) -> Floats:
    about_z, about_x, about_y = rotations.from_vector(np.radians([[0, 0, heading], [pitch, 0, 0], [0, roll, 0]]))
    return about_z @ about_x @ about_y


def _solved(hand: Hand, wrist: Pose, tips: Floats, locked: int) -> Pose:
    """Bring the tips to their places, from the posture of `wrist`; its first `locked` variables stay."""
    skeleton = hand.skeleton
    posture = RestTerm(wrist.angles, rest_sigmas(skeleton, hand.sites), weight=12.0)
    terms: list[Term] = [GoalTerm(hand.sites[TIPS], tips), LimitTerm(), posture]
    return solve(skeleton, wrist, terms, locked=np.arange(ROOT_DOFS + len(skeleton.dofs)) < locked)


def _resting(hand: Hand) -> Pose:
    """The heel of the hand and the fingertips lie on the table."""
    wrist = Pose(np.array([70.0, -30.0, 31.0]), _orientation(13.0, 7.0, 14.0), 0.85 * hand.skeleton.rest)
    tips = hand.landmarks(wrist)[TIPS]
    tips[:, 2] = hand.radii[TIPS] + 1.0
    return _solved(hand, wrist, tips, ROOT_DOFS)


def _holding(hand: Hand) -> Pose:
    """The pads of the thumb and three fingers lie on the jar's wall; the little finger trails."""
    heading = _orientation(0.0, 0.0, 20.0)
    posture = np.radians([[58, 42, 12, 8], [30, 3, 28, 14], [33, 0, 30, 15], [33, -3, 32, 16], [24, -4, 28, 16]])
    wrist = Pose(_JAR.position + heading @ [20.0, -110.0, 70.0], _orientation(2.0, 10.0, 20.0), posture.ravel())
    bearings = np.radians([-137.0, 98.0, 56.0, 17.0])
    radii = _JAR.size[0] / 2 + hand.radii[TIPS[:4]] - 0.5
    around = np.column_stack([radii * np.cos(bearings), radii * np.sin(bearings), [5.0, 7.0, 4.0, 5.0]])
    return _solved(hand, wrist, np.vstack([_JAR.position + around @ heading.T, np.full(3, np.nan)]), 0)


def _opened(holding: Pose) -> Pose:
    opening = np.radians([[-3, 8, -6, -6], [-15, 2, -7, -4], [-15, 0, -7, -4], [-14, -2, -7, -4], [-10, -4, -6, -3]])
    return replace(holding, angles=holding.angles + opening.ravel())


def _cameras() -> CameraPair:
    """A parallel pair with slight barrel distortion, to the actor's left and above."""
    target = np.array([0.0, 140.0, 72.0])
    between = Camera.looking_at(target + np.array([-410.0, 130.0, 420.0]), target, _UP, (800, 600), 980.0)
    return stereo_pair(replace(between, distortions=np.array([-0.09, 0.04, 0.0, 0.0, 0.0])), np.inf, BASELINE_MM)
