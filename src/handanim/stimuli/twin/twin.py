"""One stimulus in its filmed scene: each view's frame without the real hand, and how the virtual one goes in."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Image, length, present
from handanim.core.opencv import cv2
from handanim.core.origin import Origin
from handanim.effectors.effector import Effector
from handanim.geometry.mesh import Surface
from handanim.project.hands import Quality
from handanim.project.placement import placement
from handanim.render.scene import LONGEST_SMEAR_PX, Film, Scene
from handanim.stimuli.twin.erasing import erased
from handanim.stimuli.twin.filmed_view import FilmedView, filmed_view
from handanim.stimuli.twin.joining import JoinedLimb, keeps_filmed_arm, wrist_blend_mm
from handanim.stimuli.twin.kept_objects import KeptObjects, kept_objects
from handanim.stimuli.twin.lamp import Lamp
from handanim.stimuli.twin.masks import (
    arm_balls,
    ball_mask,
    blurred,
    each_hand,
    grown,
    largest_channel,
    resized,
    sampled,
)
from handanim.stimuli.twin.table_shadow import TableShadow, hidden_by_table, table_places, triangles_of
from handanim.stimuli.variations.stimulus import Stimulus

_STILL_PX = 0.3
_DRAGGED_MM = 25.0  # round a filmed forearm, the picture moves with it
_ARM_LEVELS = 30  # from the plate: more than grain
_SMEAR_GRID = (80, 60)
_CONTACT_MM = 25.0  # over the table
_OUT_OF_STEP = {"warp_joints"}
_DRAWING_VARIANCE = 0.25  # px² of blur that drawing adds: 1/12 by the pixel's area and 1/6 by interpolation
_MOST_UNSEEN = 0.25  # of what the limb covers


class Twin:
    def __init__(self, stimulus: Stimulus, views: tuple[int, ...]) -> None:
        self._stimulus = stimulus
        self._base = base = stimulus.base
        self._views = sorted(set(views))
        self.keeps_arm = keeps_filmed_arm(stimulus)
        as_filmed = stimulus.recipe.is_twin_as_filmed
        # No virtual shadow is as true as the filmed one, so that stays while all that casts it moves as filmed.
        self._keeps_shadows = self.keeps_arm and as_filmed and not stimulus.recipe.changes.keys() & _OUT_OF_STEP
        # A guessed object is not the one in the movie, if there is any. The filmed scene is truer without it.
        self.left_out = [n for n, thing in enumerate(base.objects) if as_filmed and thing.origin is Origin.GUESSED]
        # One camera shows too little of an object to draw it, so there the filmed one stays, with its shadow.
        is_kept = as_filmed and base.depth_is_estimated and not stimulus.recipe.changes.keys() & _OUT_OF_STEP
        self._kept = [n for n, thing in enumerate(base.objects) if is_kept and thing.origin is Origin.MEASURED]
        self._keeps_shadows |= bool(self._kept)
        self._replaced = [n for n in range(len(base.objects)) if n not in (*self.left_out, *self._kept)]
        self._limbs: dict[int, JoinedLimb] = {}
        self._painted: dict[int, dict[Surface, Surface]] = {}
        self._places: dict[int, Floats] = {}
        self._erased: dict[int, tuple[int, Image, Image, KeptObjects | None]] = {}

    def warnings(self) -> list[str]:
        found = []
        views = [filmed_view(self._base, view) for view in self._views]
        guessed = dict.fromkeys(part for view in views for part in view.look.guessed)
        if any(self._base.views[view].light is None for view in self._views):
            guessed["light"] = None
        if guessed:
            found.append(f"Guessed, and not measured from the movie: its {', '.join(guessed)}.")
        frames = [self._base.frame_at(time) for time in self._stimulus.clock.wrist.tolist()]
        if unseen := int(np.sum(self._base.quality[frames] == Quality.UNSEEN)):
            found.append(f"In {unseen} frames no camera saw the hand, so the twin may show what the movie hides.")
        if self.left_out:
            held = " The hand is still shaped to hold it, unless contact is off." * self._stimulus.has_contact
            found.append(f"The guessed object is not drawn into the movie.{held}")
        if not self.keeps_arm and max(map(self._unseen_share, views)) > _MOST_UNSEEN:
            found.append("Much of the scene behind the arm is never seen in the movie, and is painted in.")
        return found

    def _unseen_share(self, view: FilmedView) -> float:
        times = self._stimulus.clock.wrist
        limb = ball_mask(view.camera, np.vstack(arm_balls(self._base, float(times[len(times) // 2])))) > 0
        return float(np.sum(limb & ~view.known) / max(limb.sum(), 1))

    def joined(self, effector: Effector, hand: int, time: float) -> Effector:
        """The first (0) or second (1) hand's effector, ending in the filmed body."""
        filmed = each_hand(self._base)[hand]
        shoulder = None if self.keeps_arm else filmed.arm(time, filmed.pose(time)).shoulder
        if hand not in self._limbs:
            take = each_hand(self._stimulus.take)[hand]
            start = float(take.times[0])
            limb = JoinedLimb(effector, effector.hand_shaped, shoulder, wrist_blend_mm(self._base.hands[0].skin))
            self._limbs[hand] = limb.prepared(
                take.hand.skeleton.posed(take.pose(start)), take.arm(start, take.pose(start))
            )
        return replace(self._limbs[hand], shoulder=shoulder)

    def shown(self, scene: Scene, view: int) -> Scene:
        """In this view's light and colours, and without the objects that stay as they were filmed."""
        if view not in self._painted:
            surfaces = [thing.mesh.surface for thing in self._stimulus.take.objects]
            self._painted[view] = {
                surfaces[index]: replace(surfaces[index], colours=colours)
                for index, colours in filmed_view(self._base, view).paints.items()
                if colours.shape == surfaces[index].colours.shape
            }
        painted = self._painted[view]
        absent = {self._stimulus.take.objects[index].mesh.surface for index in (*self.left_out, *self._kept)}
        meshes = [
            replace(mesh, surface=painted.get(mesh.surface, mesh.surface))
            for mesh in scene.meshes
            if mesh.surface not in absent
        ]
        return replace(scene, meshes=meshes).lit_by(self._base.views[view].light)

    def backdrop(self, view: int, picture: Image, scene: Scene, index: int, poses: Pose) -> tuple[Image, Film]:
        """For frame `index` of the stimulus, whose `poses` are given. `picture` is that moment's in the movie."""
        base = self._base
        filmed = filmed_view(base, view)
        time = float(self._stimulus.clock.wrist[index])
        frame = int(base.frame_at(time))
        filmed_time = float(base.times[frame])
        if view not in self._erased or self._erased[view][0] != frame:
            grain = filmed.look.grain.picture(int(self._stimulus.recipe.seed), view, frame)
            clean = erased(
                filmed, picture, base, filmed_time, self._replaced, not self.keeps_arm, not self._keeps_shadows, grain
            )
            kept = kept_objects(filmed, picture, base, filmed_time, self._kept)
            self._erased[view] = frame, kept.restored(clean, picture) if kept else clean, grain, kept
        _, clean, grain, kept = self._erased[view]
        arms = np.zeros((0, 4))
        if self.keeps_arm:
            wrists = [poses.position[index], *(hand.pose(time).position for hand in each_hand(base)[1:])]
            for hand, wrist in zip(each_hand(base), wrists, strict=True):
                limb = np.vstack(arm_balls(hand, filmed_time))
                clean = _dragged(clean, filmed, limb[: len(limb) // 2], wrist)
                arms = np.vstack([arms, limb])
        triangles = triangles_of(scene.meshes)
        if base.stage.table is not None and filmed.table.any():
            if view not in self._places:
                self._places[view] = table_places(filmed, base.stage)
            if self._keeps_shadows:  # but for the darkest part, which was taken out with the hand
                low = (triangles @ base.stage.up).max(axis=1) < base.stage.table + _CONTACT_MM
                shadow = TableShadow(triangles[low], arms[:0], base.stage, Lamp(base.stage.up), scene.focus)
            else:
                shadow = TableShadow(triangles, arms, base.stage, filmed.lamp or Lamp(scene.light), scene.focus)
            loss = shadow.seen_in(filmed, self._places[view])
            loss *= 1 - resized(ball_mask(filmed.camera, arms), (loss.shape[1], loss.shape[0]))
            lit = cv2.cvtColor(resized(1 - loss, filmed.camera.size), cv2.COLOR_GRAY2RGB)
            clean = np.asarray(cv2.multiply(clean, lit, dtype=cv2.CV_8U))
        shown: Floats = _round_meshes(filmed, scene) * (1 - hidden_by_table(filmed, triangles, base.stage))
        if kept:
            shown = kept.uncovered(shown, filmed.camera.size)
        blur = float(np.sqrt(max(filmed.look.blur_px**2 - _DRAWING_VARIANCE, 0.0)))
        return clean, Film(blur, self._smear(filmed, index, poses, shown), grain)

    def _smear(self, view: FilmedView, index: int, poses: Pose, shown: Floats) -> Image:
        """See `Film.smear`. It follows the stimulus's own speed, as the camera would have filmed that."""
        camera = view.camera
        before = self._stimulus.clock.nearest_unheld(index - 1)
        after = self._stimulus.clock.nearest_unheld(index + 1)
        exposure = view.look.shutter / self._base.fps * self._stimulus.clock.fps / max(after - before, 1)
        now, earlier, later = (camera.project(self._moving_points(each, poses)) for each in (index, before, after))
        seen = present(now + earlier + later)
        smears = (exposure * (later - earlier))[seen].clip(-LONGEST_SMEAR_PX, LONGEST_SMEAR_PX)
        size = (shown.shape[1], shown.shape[0])
        field = resized(_nearest_values(now[seen], smears, camera), size)
        return np.round(np.dstack([128 + 127 * field / LONGEST_SMEAR_PX, 255 * shown])).astype(np.uint8)

    def _moving_points(self, index: int, poses: Pose) -> Floats:
        take = self._stimulus.take
        time = float(self._stimulus.clock.wrist[index])
        arm = take.arm(time, poses[index])
        points = [take.hand.landmarks(poses[index]), np.linspace(arm.wrist, arm.elbow, 5), arm.shoulder]
        points += [hand.landmarks(time) for hand in each_hand(take)[1:]]
        for number, thing in enumerate(take.objects):
            rotation, position = placement(take, number, time, poses[index])
            points.append(position + np.vstack([np.eye(3), -np.eye(3)]) * thing.size / 3 @ rotation.T)
        return np.vstack([*points, *(thing.position for thing in self._stimulus.others)])


def _round_meshes(view: FilmedView, scene: Scene) -> Floats:
    """1 in the coarse picture wherever a mesh or its smear can be. The rest need not be blurred."""
    shown = np.zeros_like(view.table)
    shrink = shown.shape[1] / view.camera.size[0]
    for mesh in scene.meshes:
        pixels = view.camera.project(mesh.vertices)
        if not present(pixels).all():  # it passes the camera
            return np.ones_like(shown)
        hull = cv2.convexHull((shrink * pixels).clip(-2e4, 2e4).astype(np.int32))
        cv2.fillConvexPoly(shown, hull, 1)
        cv2.polylines(shown, [hull], True, 1, round(shrink * LONGEST_SMEAR_PX) + 6)
    return shown


def _nearest_values(pixels: Floats, values: Floats, camera: Camera) -> Floats:
    """A coarse picture of (n, 2) values, each of which rules near its pixel."""
    ticks = [(np.arange(few) + 0.5) * many / few for few, many in zip(_SMEAR_GRID, camera.size, strict=True)]
    squares = (ticks[0][:, None] - pixels[:, 0]) ** 2 + (ticks[1][:, None, None] - pixels[:, 1]) ** 2
    weights = 1 / (squares + ticks[0][0] ** 2) ** 2
    return weights @ values / np.maximum(weights.sum(axis=2, keepdims=True), 1e-30)


def _dragged(picture: Image, view: FilmedView, forearm: Floats, wrist: Floats) -> Image:
    """The filmed forearm, drawn to the virtual wrist, which also moves between the movie's frames."""
    shift = view.camera.project(wrist) - view.camera.project(forearm[0, :3])
    if not length(shift) > _STILL_PX:
        return picture
    sigma = max(_DRAGGED_MM / 2 * view.pixels_per_mm, 0.7 * float(length(shift)))  # any less would fold the picture
    mask = ball_mask(view.camera, forearm[: len(forearm) // 2], 2 * sigma / view.pixels_per_mm)
    left, top, width, height = cv2.boundingRect(mask)
    if not width:
        return picture
    rim = round(3 * sigma)
    part = np.s_[max(top - rim, 0) : top + height + rim, max(left - rim, 0) : left + width + rim]
    share = blurred(mask[part], sigma)
    rows, columns = np.indices(share.shape, dtype=np.float32)
    sources = np.dstack([columns - share * shift[0], rows - share * shift[1]])
    before = picture[part]
    after = sampled(before, sources, cv2.INTER_CUBIC)
    # Only where the arm was or comes to be, or the edges of the scene would bend with it.
    arm = 255 * (largest_channel(np.abs(before.astype(np.float32) - view.plate[part])) > _ARM_LEVELS).astype(np.uint8)
    arm |= 255 * ball_mask(view.camera, forearm)[part]
    arm |= sampled(arm, sources, cv2.INTER_NEAREST).astype(np.uint8)
    used = blurred(grown(arm, 2), 1.0) / 255
    picture = picture.copy()
    picture[part] = cv2.blendLinear(after, before, used, 1 - used)
    return picture
