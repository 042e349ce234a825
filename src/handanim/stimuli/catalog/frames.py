"""Seeing a stimulus: its cameras, and what each eye gets in each frame."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from handanim.anatomy.skeleton import Pose
from handanim.calib.camera import CameraPair
from handanim.calib.rectify import Rectifier
from handanim.capture.stereo import TakeMovies
from handanim.core.arrays import Image, Size
from handanim.effectors.effector import Effector
from handanim.figures.seated.body import SeatedBody
from handanim.keyframe.curve import Curve
from handanim.project.depth import FLAT_NOTE
from handanim.project.figure_placement import ACTOR, MODEL, PlacedFigure, effector_for, second_effector_for
from handanim.project.placement import path
from handanim.render.room import Room
from handanim.render.scene import STUDIO_BACKGROUND, Comparison, Eye, Framing, Scene
from handanim.render.viewing import EYE_SEPARATION_MM, stereo_pair
from handanim.scene.sight import Audience
from handanim.scene.staging import build_scene
from handanim.scene.studio import LIGHTINGS, room_for, sits
from handanim.scene.viewpoints import WIDE_MARGIN_MM, framed_orbit, object_points, saved_viewpoint
from handanim.stimuli.catalog.drawn_contact import FORMLESS, drawn_changes
from handanim.stimuli.skin_choice import looks_of
from handanim.stimuli.twin.filmed_view import shown_cameras
from handanim.stimuli.twin.twin import Twin
from handanim.stimuli.variations.conditions.screen import Screen, screen_for, screened
from handanim.stimuli.variations.contact import Misfit
from handanim.stimuli.variations.levels import NONE
from handanim.stimuli.variations.recipe import REAL
from handanim.stimuli.variations.stimulus import Stimulus
from handanim.stimuli.variations.two_hands.choice import is_shown, recipe_for

_FUSION_LIMIT_DEG = 2.0
_VERTICAL_LIMIT_DEG = 0.5
_OBJECT_STEP = 5  # frames between the looks at where the objects are
_OUTLINE_WIDTH = 256  # pixels; smoothed edges keep an area true in a small picture
_USUAL_SCREEN_MM = 530.0
_USUAL_DISTANCE_MM = 700.0

_framed_orbit = lru_cache(maxsize=2)(framed_orbit)  # all the stimuli of a take and a view ask for the same


@dataclass(frozen=True)
class Optics:
    """How stimuli are framed and viewed. With a screen and a distance, they are true to scale."""

    size: Size = (768, 576)
    margin_mm: float = WIDE_MARGIN_MM
    screen_width_mm: float | None = None
    viewing_distance_mm: float | None = None
    eye_separation_mm: float = EYE_SEPARATION_MM


class StimulusFrames:
    def __init__(self, stimulus: Stimulus, optics: Optics) -> None:
        self.stimulus = stimulus
        self._optics = optics
        recipe = stimulus.recipe
        hands = range(len(stimulus.take.hands))
        self._recipes = [recipe_for(recipe, stimulus.take, hand) for hand in hands]
        self._hidden_hand = next((hand for hand in hands if not is_shown(recipe, stimulus.take, hand)), None)
        self._name = MODEL if recipe.model else self._recipes[0].effector
        self._filmed = recipe.shows_footage
        self._rectifier: Rectifier | None = None
        cameras = self._recording_cameras() if self._filmed or recipe.view == "cameras" else self._virtual_cameras()
        self._is_flat = stimulus.base.depth_is_estimated and (self._filmed or recipe.view == "cameras")
        self._eyes = (0, 1) if recipe.disparity and not self._is_flat else (0, 0)
        self.framings = [Framing.fitted(cameras[eye], optics.size) for eye in self._eyes]
        self._light = LIGHTINGS[recipe.lighting].direction(cameras[0], stimulus.base.stage.up, from_right=recipe.mirror)
        self._effector: Effector | PlacedFigure | None = None
        self._second_effector: Effector | None = None
        self._movie: TakeMovies | None = None
        self._twin: Twin | None = None
        if self._filmed and recipe.effector != REAL:
            self._twin = Twin(stimulus, self._eyes)

    @property
    def _is_tight(self) -> bool:
        recipe = self.stimulus.recipe
        if self._filmed or recipe.view == "cameras" or saved_viewpoint(self.stimulus.base, recipe.view):
            return False
        if self._optics.screen_width_mm:  # true scale fixes the lens
            return False
        if recipe.framing == "auto":
            return not self.stimulus.base.from_format_1 and self._optics.margin_mm == WIDE_MARGIN_MM
        return recipe.framing == "tight"

    @cached_property
    def _room(self) -> Room | None:
        """It is furnished for the recorded take, so that all variations are in one place."""
        stimulus = self.stimulus
        recipe = stimulus.recipe
        if recipe.background != "studio":
            return None
        take = stimulus.take
        varied = [object_points(take, index) for index in range(len(take.objects))]
        varied += [thing.mesh.moved(thing.rotation, thing.position).vertices for thing in stimulus.others]
        points = np.vstack([np.zeros((0, 3)), *varied])
        room = room_for(
            stimulus.base,
            recipe.table,
            recipe.lighting,
            points,
            with_chair=sits(self._first_effector()),
        )
        shared = stimulus.shared_framing
        return shared.table.in_place_of(room) if room and shared and shared.table else room

    def _virtual_cameras(self) -> CameraPair:
        optics = self._optics
        recipe = self.stimulus.recipe
        fills = optics.size if self._is_tight else None
        shared = self.stimulus.shared_framing
        if shared and shared.view:
            orbit = shared.view.orbit(optics.margin_mm, fills)
        else:
            orbit = _framed_orbit(self.stimulus.base, recipe.view, optics.margin_mm, fills)
        between = orbit.camera(optics.size)
        if optics.screen_width_mm and optics.viewing_distance_mm:
            # The screen is a window through the middle of the action.
            orbit = replace(orbit, distance=optics.viewing_distance_mm)
            between = orbit.camera(optics.size, focal=orbit.distance * optics.size[0] / optics.screen_width_mm)
        return stereo_pair(between, orbit.distance, optics.eye_separation_mm * recipe.disparity)

    def _recording_cameras(self) -> CameraPair:
        cameras, self._rectifier = shown_cameras(self.stimulus.base)
        return cameras

    def warnings(self) -> list[str]:
        """What is doubtful in the stimulus, and what a viewer would have trouble with."""
        optics = self._optics
        hands = [take.hand.landmarks(self.stimulus.clock.poses(take)) for take in self.stimulus.take.each_hand_first]
        points = np.concatenate([each for hand, each in enumerate(hands) if hand != self._hidden_hand])
        left, right = (framing.project(points) for framing in self.framings)
        found = self.stimulus.warnings
        if self._is_flat and self.stimulus.recipe.disparity:
            found.append(FLAT_NOTE)
        if self._twin:
            found += self._twin.warnings()
        if self._screen:
            found += self._screen.warnings(self.stimulus.take, [framing.camera.centre for framing in self.framings])
        if self._needs_own_contact:
            found += drawn_changes(self.stimulus.take, self._name, self.stimulus.base)[1].warnings(self._name)
        if self._second_changes:
            found += self._second_changes[1].warnings(f"second {self._recipes[1].effector}")
        remedy = ' Set framing = "wide" for the whole design.' if self._is_tight else ""
        if not self.stimulus.recipe.mime and self._loses_object():
            found.append(f"An object leaves the picture.{remedy}")
        if not ((left >= 0) & (left <= optics.size) & (right >= 0) & (right <= optics.size)).all():
            found.append(f"The hand leaves the picture.{remedy}")
        on_screen = np.nan_to_num(right - left) * (optics.screen_width_mm or _USUAL_SCREEN_MM) / optics.size[0]
        distance = optics.viewing_distance_mm or _USUAL_DISTANCE_MM
        across, down = np.degrees(np.abs(on_screen).max(axis=(0, 1)) / distance)
        eyes_diverge = on_screen[..., 0].max() > optics.eye_separation_mm
        if across > _FUSION_LIMIT_DEG or down > _VERTICAL_LIMIT_DEG or eyes_diverge:
            found.append(f"Disparities of up to {across:.1f}° across and {down:.1f}° down cannot be fused.")
        return found

    def _loses_object(self) -> bool:
        take = self.stimulus.take
        times = np.unique(self.stimulus.clock.wrist)[::_OBJECT_STEP]
        centres = [path(take, index, times).position for index in range(len(take.objects))]
        points = np.vstack([np.zeros((0, 3)), *centres, *(thing.position for thing in self.stimulus.others)])
        pixels = np.array([framing.project(points) for framing in self.framings]) if len(points) else points[:, :2]
        return not ((pixels >= 0) & (pixels <= self._optics.size)).all()

    @property
    def _needs_own_contact(self) -> bool:
        return self.stimulus.has_contact and self._name not in ("human", *FORMLESS)

    @cached_property
    def drawn_poses(self) -> Pose:
        stimulus = self.stimulus
        if not self._needs_own_contact:
            return stimulus.poses
        changes, _ = drawn_changes(stimulus.take, self._name, stimulus.base)
        return stimulus.take.hand.skeleton.clamp(stimulus.poses.stepped(changes(stimulus.clock.wrist)))

    @cached_property
    def _second_changes(self) -> tuple[Curve, Misfit] | None:
        """What makes a second hand's effector hold its objects, if it is not the human hand."""
        stimulus = self.stimulus
        if len(self._recipes) < 2 or self._hidden_hand == 1 or not stimulus.has_contact:
            return None
        name = "mannequin" if self._name in (ACTOR, MODEL) else self._recipes[1].effector
        if name in ("human", *FORMLESS):
            return None
        return drawn_changes(stimulus.take.hands_exchanged, name, stimulus.base.hands_exchanged)

    def _second_pose(self, time: float) -> Pose | None:
        if self._second_changes is None:
            return None
        second = self.stimulus.take.hands[1]
        return second.shape.skeleton.clamp(second.pose(time).stepped(self._second_changes[0](time)))

    def moment(self, index: int) -> Hashable:
        """Among stimuli that differ only in `FRAME_CHOICES`, it is equal for frames with the same picture."""
        clock = self.stimulus.clock
        if self._twin is None:
            return clock.moment(index)
        # A twin is smeared by its way from the frame before to the frame after.
        index = clock.nearest_unheld(index)
        around = [clock.moment(clock.nearest_unheld(index + step)) for step in (-1, 0, 1)]
        return self._twin.keeps_arm, *around

    @property
    def draws_limbs(self) -> bool:
        return self.stimulus.recipe.effector != REAL

    def limbs_on_black_and_white(self, index: int) -> tuple[list[Scene | None], list[Eye]]:
        """The hands and arms alone, small, as the left eye has them in this frame."""
        time = float(self.stimulus.clock.wrist[index])
        scene = build_scene(
            self.stimulus.take,
            self._first_effector(),
            time,
            self._light,
            pose=self.drawn_poses[index],
            second_pose=self._second_pose(time),
            hidden_hand=self._hidden_hand,
            second_effector=self._second_effector,
            with_objects=False,
        )
        scene = replace(scene, table=None, shadowless=frozenset(mesh.surface for mesh in scene.meshes))
        framing = self.framings[1 if self.stimulus.recipe.mirror else 0]
        width, height = framing.size
        small = replace(framing, size=(_OUTLINE_WIDTH, max(round(_OUTLINE_WIDTH * height / width), 1)))
        return [scene, scene], [Eye(small, background=(level, level, level)) for level in (0.0, 1.0)]

    def frame(self, index: int) -> tuple[list[Scene | None], list[Eye]]:
        """For the left and the right eye."""
        index = self.stimulus.clock.nearest_unheld(index)
        recipe = self.stimulus.recipe
        time = float(self.stimulus.clock.wrist[index])
        scene = None if recipe.effector == REAL else self._scene(index, time)
        background = STUDIO_BACKGROUND if recipe.background == "studio" and not self._filmed else (0.0, 0.0, 0.0)
        pictures = self._pictures(time) if self._filmed else (None, None)
        eyes = [
            Eye(framing, pictures[eye], background, flipped=recipe.mirror)
            for framing, eye in zip(self.framings, self._eyes, strict=True)
        ]
        if self._twin and scene:
            return self._in_movie(self._twin, scene, eyes, index)
        # Flipped pictures with the eyes exchanged are exactly the mirrored scene. Flipping alone would invert depth.
        return [scene, scene], eyes[::-1] if recipe.mirror else eyes

    def _in_movie(self, twin: Twin, scene: Scene, eyes: list[Eye], index: int) -> tuple[list[Scene | None], list[Eye]]:
        shown: dict[int, tuple[Scene, Eye]] = {}
        for view, eye in dict(zip(self._eyes, eyes, strict=True)).items():
            assert eye.movie is not None
            lit = twin.shown(scene, view)
            movie, film = twin.backdrop(view, eye.movie, lit, index, self.drawn_poses)
            shown[view] = lit, replace(eye, movie=movie, film=film)
        views = self._eyes[::-1] if self.stimulus.recipe.mirror else self._eyes
        return [shown[view][0] for view in views], [shown[view][1] for view in views]

    @property
    def is_twin(self) -> bool:
        return self._twin is not None

    def compared(self, index: int, wipe: float | None) -> tuple[list[Scene | None], list[Eye]]:
        """A twin's frame against the movie's at that moment of the take. For `wipe`, see `Comparison`."""
        scenes, eyes = self.frame(index)
        real = self._pictures(float(self.stimulus.clock.wrist[index]))
        views = self._eyes[::-1] if self.stimulus.recipe.mirror else self._eyes
        return scenes, [replace(eye, comparison=Comparison(real[v], wipe)) for eye, v in zip(eyes, views, strict=True)]

    def _first_effector(self) -> Effector | PlacedFigure:
        """The second one is made with it."""
        stimulus = self.stimulus
        recipe = self.stimulus.recipe
        if self._effector is None:
            looks = looks_of(stimulus.base, self._recipes[0])
            self._effector = effector_for(stimulus.take, self._name, looks=looks, setting=stimulus.base)
            last = self._recipes[-1]
            second_name = MODEL if recipe.model else last.effector
            self._second_effector = second_effector_for(stimulus.take, second_name, looks=looks_of(stimulus.base, last))
        return self._effector

    @cached_property
    def _body(self) -> SeatedBody | None:
        return None if self._filmed else self._seated(self._first_effector())

    def _scene(self, index: int, time: float) -> Scene:
        stimulus = self.stimulus
        recipe = self.stimulus.recipe
        first = self._first_effector()
        second = self._second_effector
        if self._twin and not isinstance(first, PlacedFigure):  # a figure brings its own body
            first = self._twin.joined(first, 0, time)
            second = second and self._twin.joined(second, 1, time)
        scene = build_scene(
            stimulus.take,
            first,
            time,
            self._light,
            pose=self.drawn_poses[index],
            second_pose=self._second_pose(time),
            hidden_hand=self._hidden_hand,
            body=self._body,
            second_effector=second,
            room=self._room,
            with_objects=not recipe.mime,
        )
        others = [] if recipe.mime else [thing.mesh.moved(thing.rotation, thing.position) for thing in stimulus.others]
        if self._screen:
            scene = screened(scene, self._screen, stimulus.take, recipe, time)
        return replace(scene, meshes=[*others, *scene.meshes])

    @cached_property
    def _screen(self) -> Screen | None:
        stimulus = self.stimulus
        if stimulus.recipe.screen == NONE:
            return None
        eyes = [framing.camera.centre for framing in self.framings]
        return screen_for(stimulus.take, stimulus.recipe, eyes, self._light)

    def _seated(self, first: Effector | PlacedFigure) -> SeatedBody | None:
        """The body goes with the hand that the factors leave as it was, or with the only one that is shown."""
        stimulus = self.stimulus
        recipe = stimulus.recipe
        is_first_chosen = recipe.hands == stimulus.take.hand.side
        hand = int(is_first_chosen) if self._hidden_hand is None else 1 - self._hidden_hand
        second = self._second_effector
        hand = hand if second else 0
        own = self._recipes[hand]
        take = stimulus.take.each_hand_first[hand]
        if self._hidden_hand is not None:
            take = replace(take, hands=take.hands[:1], grasps=())
        return Audience(recipe.view, self.framings, self._room).seat_actor(
            take,
            own.effector,
            second if second and hand else first,
            recipe.head,
            looks_of(stimulus.base, own),
            stimulus.base,
        )

    def _pictures(self, time: float) -> tuple[Image, Image]:
        base = self.stimulus.base
        assert base.footage
        self._movie = self._movie or base.footage.open(cache_mb=200)
        left, right = self._movie.pair(self._movie.index_of(base.frames[base.frame_at(time)]))
        return (self._rectifier(0, left), self._rectifier(1, right)) if self._rectifier else (left, right)

    def close(self) -> None:
        if self._movie is not None:
            self._movie.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
