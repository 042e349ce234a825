"""The scenes that the viewport draws, built only when something in them has changed."""

from functools import lru_cache, partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from handanim.anatomy.hand import Hand
from handanim.calib.camera import Camera
from handanim.capture.source import MOST_VIEWS
from handanim.core import packs
from handanim.core.arrays import Floats
from handanim.effectors.complexion import RecordedSkin
from handanim.effectors.effector import Effector
from handanim.figures.seated.body import SeatedBody
from handanim.project.document import Project
from handanim.project.figure_placement import ACTOR, MODEL, PlacedFigure, effector_for, second_effector_for
from handanim.project.seating import body_for
from handanim.render.room import Room
from handanim.render.scene import Scene
from handanim.scene.staging import build_scene
from handanim.scene.studio import LIGHTINGS, USUAL_LIGHTING, room_for, sits
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display

_BUILD_JOB = "Building the hand"
_BODY_JOB = "Building the body"
_EffectorKey = tuple[str, Hand, bool, RecordedSkin | None]
"""A look, the hand that it fits, whether it has the whole arm, and the actor's skin."""


def ready_to_draw(project: Project) -> Project:
    """Fill the caches that drawing its figure needs. It is slow, so call it in the job that loads the figure."""
    if project.figure:
        effector_for(project, MODEL)
    return project


class Scenery(QObject):
    """Use it on the UI thread only. A new effector is built by a job, and `changed` says when it is ready."""

    changed = Signal()

    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session)
        self._session = session
        self._display = display
        self._made: dict[_EffectorKey, Effector | PlacedFigure] = {}
        self._wanted: _EffectorKey | None = None
        self._current: Effector | PlacedFigure | None = None
        self._second: tuple[_EffectorKey | None, Effector | None] = (None, None)
        self._side = ""
        """Of the last effector, which cannot stand in for one of the other side."""
        self._placed_for: object = None
        self._body_wanted: object = None
        self._seated: tuple[object, SeatedBody | None] = (None, None)
        self._scenes: dict[object, Scene] = {}
        self._room: Room | None = None
        self._furnished_for: object = None
        self._lit_by = lru_cache(maxsize=MOST_VIEWS)(Scene.lit_by)
        self._has_skin = packs.HUMAN_HAND.installed
        self._asked_for_skin = False

    @property
    def building(self) -> bool:
        return any(job in self._session.jobs.running for job in (_BUILD_JOB, _BODY_JOB))

    def _effector(self, whole_arm: bool) -> Effector | PlacedFigure:
        """A new look takes longer to make than a frame, so the last one is drawn until it is ready."""
        project = self._session.project
        name = MODEL if project.figure else self._display.effector
        if name == "human" and not self._has_skin:
            name = "mannequin"
            self._fetch_skin()
        is_figure = name in (ACTOR, MODEL)
        key = name, project.hand, whole_arm or is_figure, project.hands[0].skin
        if self._current is None or (project.hand.side != self._side and key not in self._made):
            self._made[key] = self._current = effector_for(project, name, whole_arm)
        self._side = project.hand.side
        if key not in self._made:
            if key != self._wanted:
                self._wanted = key
                keep = partial(self._keep, key)
                self._session.jobs.start(_BUILD_JOB, lambda _: effector_for(project, name, whole_arm), keep, quiet=True)
        elif not is_figure:
            self._current = self._made[key]
            self._placed_for = None
        elif self._placed_for != (project, name):  # a figure holds its keys and its place; its slow parts are cached
            self._current = effector_for(project, name)
            self._placed_for = (project, name)
        return self._current

    def _second_effector(self, whole_arm: bool) -> Effector | None:
        project = self._session.project
        name = self._display.effector if self._has_skin else "mannequin"
        key = name, project.hands[-1].shape, whole_arm, project.hands[0].skin
        if key != self._second[0] or len(project.hands) < 2:
            self._second = key, second_effector_for(project, name, whole_arm)
        return self._second[1]

    def _body(self, effector: Effector | PlacedFigure) -> SeatedBody | None:
        """Built by a job too. It keeps its seat while keys are edited, so that it does not slide about."""
        project = self._session.project
        head = self._display.head
        key = effector, project.stage, head, *(hand.shoulder.tobytes() for hand in project.hands)
        if key != self._body_wanted and not self.building:
            self._body_wanted = key
            build = partial(body_for, project, self._display.effector, effector, with_head=head)
            self._session.jobs.start(_BODY_JOB, lambda _: build(), partial(self._keep_body, effector), quiet=True)
        return self._seated[1] if self._seated[0] is effector else None

    def _keep_body(self, effector: Effector | PlacedFigure, body: SeatedBody | None) -> None:
        self._seated = effector, body
        self.changed.emit()

    def _keep(self, key: _EffectorKey, effector: Effector | PlacedFigure) -> None:
        self._made = dict([*list(self._made.items())[-3:], (key, effector)])
        self._wanted = None
        self.changed.emit()

    def _fetch_skin(self) -> None:
        if not self._asked_for_skin:
            self._asked_for_skin = True
            self._session.jobs.start(
                "Fetching the human skin",
                lambda progress: packs.ensure(packs.HUMAN_HAND, progress),
                self._skin_arrived,
                lambda error: self._session.said.emit(f"Showing the mannequin. {error}"),
            )

    def _skin_arrived(self, _: object) -> None:
        self._has_skin = True
        self.changed.emit()

    def _room_for(self, with_chair: bool) -> Room | None:
        """The table stays where it is during edits, unless an object is put beyond its edge."""
        project = self._session.project
        display = self._display
        room = self._room
        beyond = [
            each for each in project.objects if room and (np.abs(room.local(each.position)[:2]) > room.half_top).any()
        ]
        key = (project.stage, len(project.times), display.table, display.lighting, with_chair, *beyond)
        if key != self._furnished_for:
            self._furnished_for = key
            self._room = room_for(project, display.table, display.lighting, with_chair=with_chair)
        return self._room

    def scene(self, frame: int, time: float, camera: Camera, over_movie: bool) -> Scene:
        """The hand in one view's picture of `frame`, which was taken at `time`."""
        project = self._session.project
        draft = self._session.draft_at(frame)
        effector = self._effector(not over_movie)
        light = LIGHTINGS[USUAL_LIGHTING if over_movie else self._display.lighting].direction(camera, project.stage.up)
        shown = (*(hand.animation for hand in project.hands), project.stage, *project.objects, *project.grasps)
        body = None if over_movie or isinstance(effector, PlacedFigure) else self._body(effector)
        room = None if over_movie else self._room_for(with_chair=sits(effector))
        key = (effector, body, room, *shown, draft, time, light.tobytes())
        if key not in self._scenes:
            second = self._second_effector(not over_movie)
            scene = build_scene(
                project,
                effector,
                time,
                light,
                second_effector=second,
                body=body,
                pose=draft,
                room=room,
                in_studio=True,
            )
            kept = max(len(project.views), 2)  # each view has its own moment
            self._scenes = dict([*self._scenes.items(), (key, scene)][-kept:])
        return self._scenes[key]

    def in_movie_light(self, scene: Scene, view: int) -> Scene:
        """The same object while nothing changes, so that its shadows are not drawn again."""
        project = self._session.project
        return self._lit_by(scene, project.views[view].light if project.hands[0].skin else None)  # or it is burnt out

    def hand_vertices(self) -> Floats:
        """Of the hand as last drawn."""
        meshes = list(self._scenes.values())[-1].meshes
        return meshes[len(self._session.project.objects)].vertices
