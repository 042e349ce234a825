"""The scenes that the viewport draws, built only when something in them has changed."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from handanim.calib.camera import Camera
from handanim.core import packs
from handanim.core.arrays import Floats
from handanim.project.casting import ACTOR, MODEL, Cast, dress
from handanim.project.staging import build_scene, key_light
from handanim.render.scene import Scene
from handanim.rig.effector import Effector, make_effector
from handanim.ui.session import Session
from handanim.ui.viewport.display import Display


class Scenery(QObject):
    changed = Signal()

    def __init__(self, session: Session, display: Display) -> None:
        super().__init__(session)
        self._session, self._display = session, display
        self._dressed: tuple[object, Effector | Cast] | None = None
        self._scenes: dict[object, Scene] = {}
        self._asked_for_skin = False

    def _effector(self, whole_arm: bool) -> Effector | Cast:
        project = self._session.project
        hand, name = project.hand, MODEL if project.figure else self._display.effector
        if name in (ACTOR, MODEL):
            if not self._dressed or self._dressed[0] != (project, name):
                self._dressed = (project, name), dress(project, name)
            return self._dressed[1]
        if not self._dressed or self._dressed[0] != (hand, name, whole_arm):
            available = name != "human" or packs.HUMAN_HAND.installed
            self._dressed = (hand, name, whole_arm), make_effector(name if available else "mannequin", hand, whole_arm)
            if not available:
                self._fetch_skin()
        return self._dressed[1]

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
        self._dressed = None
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
