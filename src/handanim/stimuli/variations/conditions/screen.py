"""A screen that hides the end of the reach. It rises after the object has been seen, or seen to be absent.

It faces the viewer, stands clear of the hand and the objects, and is just large enough to hide the target with its
shadow and the fingers from a given moment to the lift, for both eyes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.landmarks import BASES
from handanim.core import rotations
from handanim.core.arrays import Floats, smoothstep, unit
from handanim.geometry.mesh import Material, Mesh, Surface
from handanim.geometry.solids import rounded_box
from handanim.project.document import Project
from handanim.project.placement import path
from handanim.render.scene import Scene
from handanim.scene.viewpoints import object_points
from handanim.stimuli.variations.levels import OBJECT_ABSENT
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.recipe import Recipe

_RISING = (0.55, 0.95)  # of the preview: when the screen begins to rise, and when it is up
_COLOUR = (0.25, 0.28, 0.33)
_THICKNESS_MM = 5.0
_MARGIN_MM = 22.0  # a finger's flesh round its landmarks, and the soft edge of a shadow
_STAND_OFF_MM = 40.0  # from the nearest landmark
_STEEPEST_SINE = np.sin(np.radians(40.0))  # from higher up, one would look over an upright screen
_SAMPLES = 24
_DIGIT_LANDMARKS = [base + joint for base in BASES for joint in (1, 2, 3)]


def with_preview(motion: Motion, seconds: float) -> Motion:
    """The hand waits this long before the take begins. The take's own times stay as they are."""
    motion.reach("screen")
    motion.target_index("screen")
    step = float(np.median(np.diff(motion.times)))
    count = max(round(seconds / step), 1)
    before = motion.times[0] - seconds * np.arange(count, 0, -1) / count
    samples = np.append(np.zeros(count, dtype=int), np.arange(len(motion.times)))
    seen = None if motion.seen is None else motion.seen[samples]
    return replace(motion, times=np.append(before, motion.times), poses=motion.poses[samples], seen=seen)


@dataclass(frozen=True, eq=False)
class Screen:
    axes: Floats
    """Columns: along its width, along its height, and toward the viewer."""
    low: Floats
    high: Floats
    """(3,) in those axes: two opposite corners of its face."""
    rising: tuple[float, float]
    """In the take's seconds."""
    surface: Surface
    vertices: Floats
    """Round its centre, in its axes."""

    def meshes(self, time: float) -> list[Mesh]:
        """It unrolls from its lower edge."""
        share = float(smoothstep(*self.rising, np.array(time)))
        if share == 0:
            return []
        vertices = self.vertices + (self.low + self.high) / 2
        vertices[:, 1] = self.low[1] + share * (vertices[:, 1] - self.low[1])
        return [self.surface.shaped(vertices @ self.axes.T)]

    def hides(self, points: Floats, eye: Floats) -> bool:
        """All of the (n, 3) points, once it is up."""
        crossings = _crossings(points @ self.axes, eye @ self.axes, float(self.low[2]))
        return bool(((crossings >= self.low[:2]) & (crossings <= self.high[:2])).all())

    def warnings(self, take: Project, eyes: Sequence[Floats]) -> list[str]:
        fingers = take.landmarks(take.events.get("onset", float(take.times[0])))[_DIGIT_LANDMARKS]
        if any(self.hides(fingers, eye) for eye in eyes):
            return ["The screen hides the fingers from the start. Raise screen_from, or change the view."]
        return []


def screened(scene: Scene, screen: Screen, take: Project, recipe: Recipe, time: float) -> Scene:
    """With the screen, and without the target if that is to be absent. The scene's first meshes are its objects."""
    meshes = list(scene.meshes)
    target = take.grasps[0].object
    if recipe.screen == OBJECT_ABSENT and not recipe.mime and target is not None:
        del meshes[target]
        bulk = np.delete(scene.bulk, target - scene.object_balls, axis=0)
        scene = replace(scene, bulk=bulk, object_balls=scene.object_balls - 1)
    return replace(scene, meshes=[*screen.meshes(time), *meshes], shadowless=scene.shadowless | {screen.surface})


def screen_for(take: Project, recipe: Recipe, eyes: Sequence[Floats], light: Floats) -> Screen:
    """Each eye is (3,) in mm, and `light` points toward the main light."""
    stage = take.stage
    hidden = _to_hide(take, light, recipe.screen_from)
    toward = unit(np.mean(eyes, axis=0) - hidden.mean(axis=0))
    is_upright = abs(toward @ stage.up) < _STEEPEST_SINE
    across, _, up = rotations.frame(toward, stage.up).T
    up = stage.up if is_upright else up
    axes = np.column_stack([-across, up, np.cross(-across, up)])
    hands = [each.landmarks().reshape(-1, 3) for each in take.each_hand_first]
    solid = np.vstack([hidden, *hands, *(object_points(take, index) for index in range(len(take.objects)))]) @ axes
    depth = float(np.max(hidden @ axes[:, 2])) + _STAND_OFF_MM
    while True:  # it comes nearer to the viewer until nothing passes through it
        crossings = np.vstack([_crossings(hidden @ axes, eye @ axes, depth) for eye in eyes])
        offsets = np.abs(solid[:, 0] - solid[:, 0].clip(crossings[:, 0].min(), crossings[:, 0].max()))
        is_in_the_way = (offsets < _MARGIN_MM + _STAND_OFF_MM / 2) & (np.abs(solid[:, 2] - depth) < _STAND_OFF_MM / 2)
        if not is_in_the_way.any():
            break
        depth += _STAND_OFF_MM / 2
    low = np.append(crossings.min(axis=0) - _MARGIN_MM, depth)
    high = np.append(crossings.max(axis=0) + _MARGIN_MM, depth)
    if is_upright and stage.table is not None:
        low[1] = min(low[1], stage.table)
    vertices, triangles = rounded_box(high - low + [0.0, 0.0, _THICKNESS_MM], _THICKNESS_MM / 3)
    surface = replace(Surface.plain(triangles, _COLOUR, Material()), coarse=True)
    start, end = take.times[0] + recipe.preview_seconds * np.array(_RISING)
    return Screen(axes, low, high, (float(start), float(end)), surface, vertices)


def _to_hide(take: Project, light: Floats, hidden_from: float) -> Floats:
    """(n, 3) points."""
    grasp = take.grasps[0]
    assert grasp.object is not None
    contact = grasp.times["contact"]
    lift = max(grasp.times.get("lift", contact), contact)
    onset = grasp.times.get("onset", float(take.times[0]))
    times = np.linspace(onset + hidden_from * (contact - onset), min(lift, take.times[-1]), _SAMPLES)
    rotation, position = path(take, grasp.object, times)
    vertices = take.objects[grasp.object].shape.solid[0]
    target = np.reshape(vertices[:: len(vertices) // 300 + 1] @ rotation.mT + position[:, None], (-1, 3))
    points = [take.landmarks(times)[:, _DIGIT_LANDMARKS].reshape(-1, 3), target]
    stage = take.stage
    if stage.table is not None and light @ stage.up > 0:
        points.append(target - np.outer(target @ stage.up - stage.table, light / (light @ stage.up)))
    return np.vstack(points)


def _crossings(points: Floats, eye: Floats, depth: float) -> Floats:
    """(n, 2): where the lines of sight to (n, 3) points cross the screen's plane. All is in the screen's axes."""
    return eye[:2] + (points[:, :2] - eye[:2]) * (depth - eye[2]) / (points[:, 2:] - eye[2])
