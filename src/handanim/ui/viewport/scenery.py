"""The scenes that the viewport draws, built only when something in them has changed."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QObject, Signal

from handanim.calib.camera import Camera
from handanim.core import packs
from handanim.core.arrays import Floats
from handanim.project.casting import ACTOR, MODEL, Cast, dress
from handanim.project.document import Project
from handanim.project.staging import build_scene, key_light
from handanim.render.scene import Scene
from handanim.rig.effector import Effector, make_effector
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display


def ready_to_draw(project: Project) -> Project:
    """Fill the caches that drawing its figure needs. It is slow, so call it in the job that loads the figure."""
    if project.figure:
        dress(project, MODEL)
    return project


class Scenery(QObject):
    changed = Signal()

    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session)
        self._session, self._display = session, display
        self._cast: tuple[object, Effector | Cast] | None = None
        self._made = lru_cache(maxsize=4)(make_effector)  # going to and from the orbit changes the arm
        self._has_skin = packs.HUMAN_HAND.installed
        self._scenes: dict[object, Scene] = {}
        self._asked_for_skin = False

    def _effector(self, whole_arm: bool) -> Effector | Cast:
        project = self._session.project
        hand, name = project.hand, MODEL if project.figure else self._display.effector
        if name in (ACTOR, MODEL):
            if not self._cast or self._cast[0] != (project, name):
                self._cast = (project, name), dress(project, name)
            return self._cast[1]
        if name == "human" and not self._has_skin:
            name = "mannequin"
            self._fetch_skin()
        return self._made(name, hand, whole_arm)

    def _fetch_skin(self) -> None:
        if not self._asked_for_skin:
            self._asked_for_skin = True
            self._session.jobs.start(
                "Fetching the human skin",
                lambda progress: packs.ensure(packs.HUMAN_HAND, progress),
                self._redress,
                lambda error: self._session.said.emit(f"Showing the mannequin. {error}"),
            )

    def _redress(self, _: object) -> None:
        self._has_skin = True
        self.changed.emit()

    def scene(self, frame: int, time: float, camera: Camera, over_movie: bool) -> Scene:
        """The hand in one eye's picture of `frame`, which was taken at `time`."""
        project, draft, effector = self._session.project, self._session.draft_at(frame), self._effector(not over_movie)
        light, centre = key_light(camera, project.stage.up), self._display.orbit.target
        key = (effector, project.animation, project.stage, *project.events.items(), draft, time, light.tobytes())
        if key not in self._scenes:
            scene = build_scene(project, effector, time, light, pose=draft, table_centre=None if over_movie else centre)
            self._scenes = dict([*list(self._scenes.items())[-1:], (key, scene)])
        return self._scenes[key]

    def hand_vertices(self) -> Floats:
        """Of the hand as last drawn."""
        meshes = list(self._scenes.values())[-1].meshes
        return np.concatenate([mesh.vertices for mesh in meshes[self._session.project.stage.prop is not None :]])
