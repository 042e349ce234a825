"""From a take's description to its true project and the studio that it is filmed in."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.object_takes.grips import orientation
from benchmarks.object_takes.movement import ACTIONS, perform
from handanim.anatomy.hand import Hand
from handanim.anatomy.landmarks import Side
from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera, CameraPair
from handanim.core import rotations
from handanim.core.arrays import Floats, Size
from handanim.core.origin import Origin
from handanim.geometry.shapes import Shape
from handanim.keyframe.animation import POSITION, ROTATION, Animation
from handanim.keyframe.curve import Curve
from handanim.pipeline.demo_film import Studio
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.objects import SceneObject
from handanim.project.stage import Stage
from handanim.project.views import View
from handanim.render.viewing import stereo_pair

FPS = 30.0
# Degrees: round from behind the actor toward the thumb side, and above the table.
VIEWPOINTS = {
    "front": (148.0, 36.0),
    "side": (92.0, 30.0),
    "oblique": (112.0, 45.0),
    "above": (110.0, 68.0),
    "far side": (-95.0, 40.0),
}
_PLACES = ((0.0, 0.0), (115.0, 90.0))  # of the first and the second object
_DISTRACTORS = (
    (Shape("box", np.array([45.0, 60.0, 35.0])), (20.0, 125.0)),
    (Shape("cylinder", np.array([44.0, 44.0, 70.0])), (125.0, 75.0)),
    (Shape("sphere", np.array([42.0, 42.0, 42.0])), (-75.0, 120.0)),
)
_SHOULDER = np.array([190.0, -620.0, 330.0])
_FOCAL_PER_WIDTH = 1.2
_MARGIN_MM = 45.0


@dataclass(frozen=True, eq=False)
class Take:
    name: str
    things: tuple[SceneObject, ...]
    """Their shapes and colours. Staging places them."""
    grip: str
    action: str
    studio: Studio
    viewpoint: str
    convergence: float
    """The angle between the cameras, in degrees. At 0 they are a parallel pair 65 mm apart."""
    side: Side = "right"
    distractors: int = 0
    is_tilted: bool = False
    """The world's frame is turned and shifted at random, so that z is not up."""
    size: Size = (640, 480)


def staged(take: Take) -> tuple[Project, Studio]:
    seed = zlib.crc32(take.name.encode())
    random = np.random.default_rng(seed)
    things = [_standing(thing, place, random) for thing, place in zip(take.things, _PLACES, strict=False)]
    poses, paths = perform(take.action, things, take.grip)
    times = np.arange(len(poses.position)) / FPS

    # The action is authored for a right hand with z up. `axes` and `origin` take it to the take's world.
    hand = Hand.average(take.side)
    mirror = np.diag(hand.mirror)
    axes = rotations.from_vector(random.uniform(-2, 2, 3) * take.is_tilted) @ mirror
    origin = random.uniform(-400, 400, 3) * take.is_tilted

    def in_world(rotation: Floats, position: Floats) -> tuple[Floats, Floats]:
        return axes @ rotation @ mirror, position @ axes.T + origin

    wrist_rotation, wrist_position = in_world(poses.rotation, poses.position)
    poses = Pose(wrist_position, wrist_rotation, poses.angles)
    objects = [_keyed(thing, times, *in_world(*path)) for thing, path in zip(things, paths, strict=True)]
    distractors = []
    for shape, place in _DISTRACTORS[: take.distractors]:
        thing = _standing(SceneObject(shape, np.zeros(3), colour=tuple(random.uniform(0.1, 0.9, 3))), place, random)
        rotation, position = in_world(thing.rotation, thing.position)
        distractors.append(replace(thing, rotation=rotation, position=position))
    shown = [hand.landmarks(poses).reshape(-1, 3)]
    for thing, path in zip(things, paths, strict=True):
        to_top = np.array([0.0, 0.0, thing.size[2] / 2])
        shown += [ends @ axes.T + origin for ends in (path.position - to_top, path.position + to_top)]
    animation = Animation.through(hand.skeleton, times, poses)
    truth = Project(
        times=times,
        frames=np.arange(len(times)),
        hands=(AnimatedHand(hand, animation, np.full(len(times), Quality.GOOD), axes @ _SHOULDER + origin),),
        stage=Stage(axes[:, 2], float(origin @ axes[:, 2]), axes[:, 1]),
        views=tuple(map(View, _cameras(take, np.vstack(shown), axes))),
        objects=tuple(objects),
        grasps=_grasps(take.action),
        synthetic=True,
    )
    return truth, replace(take.studio, distractors=tuple(distractors), seed=seed)


def _standing(thing: SceneObject, place: tuple[float, float], random: np.random.Generator) -> SceneObject:
    rotation = orientation(0.0, 0.0, random.uniform(-10.0, 10.0))
    return replace(thing, position=np.array([*place, thing.size[2] / 2]), rotation=rotation)


def _keyed(thing: SceneObject, times: Floats, rotation: Floats, position: Floats) -> SceneObject:
    channels = {POSITION: position, ROTATION: rotations.to_quaternion(rotation)}
    return thing.with_keys(Animation({name: Curve.through(times, values) for name, values in channels.items()}))


def _grasps(action: str) -> tuple[Grasp, ...]:
    grasps = []
    for index, handling in enumerate(ACTIONS[action][1]):
        frames = {"contact": handling.contact, "release": handling.release}
        times = {name: frame / FPS for name, frame in frames.items() if frame is not None}
        grasps.append(Grasp.at(times, Origin.USER, object=index))
    return tuple(grasps)


def _cameras(take: Take, shown: Floats, axes: Floats) -> CameraPair:
    """As near as keeps the (n, 3) `shown` points in both pictures."""
    azimuth, elevation = VIEWPOINTS[take.viewpoint]
    local = shown @ axes
    target = axes @ (local.min(axis=0) + local.max(axis=0)) / 2
    focal = _FOCAL_PER_WIDTH * take.size[0]
    toward_actor = orientation(-elevation, 0.0, -azimuth)

    def camera(swing: float, distance: float) -> Camera:
        away = axes @ toward_actor @ orientation(0.0, 0.0, swing) @ [0.0, -distance, 0.0]
        return Camera.looking_at(target + away, target, axes[:, 2], take.size, focal)

    half_swing = np.linalg.det(axes) * take.convergence / 2
    for distance in np.arange(480.0, 1500.0, 20.0):
        if take.convergence:
            pair = (
                replace(camera(-half_swing, distance), name="left"),
                replace(camera(half_swing, distance), name="right"),
            )
        else:
            pair = stereo_pair(camera(0.0, distance), np.inf)
        half = np.array(take.size) / 2
        room = half - _MARGIN_MM * focal / distance
        if all((np.abs(each.project(shown) - half) < room).all() for each in pair):
            return pair
    raise ValueError(f"No distance frames the take {take.name}.")
