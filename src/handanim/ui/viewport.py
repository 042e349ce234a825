"""The hand over the movie, side by side."""

from PySide6.QtOpenGLWidgets import QOpenGLWidget

from handanim.project.staging import build_scene, key_light
from handanim.project.viewpoints import framed_orbit
from handanim.render.renderer import Renderer
from handanim.render.scene import Eye, View
from handanim.render.stereo import StereoMode
from handanim.rig.effector import make_effector
from handanim.ui.session import Session


class Viewport(QOpenGLWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        session.opened.connect(self._dress)
        session.loader.changed.connect(self.update)
        session.playhead.moved.connect(self.update)
        self._dress()

    def _dress(self) -> None:
        project = self._session.project
        self._effector = make_effector("human", project.hand, whole_arm=project.footage is None)
        self._orbit = framed_orbit(project)

    def initializeGL(self) -> None:
        self._renderer = Renderer()

    def paintGL(self) -> None:
        project, pictures, mode = self._session.project, self._session.loader.pictures, StereoMode.SIDE_BY_SIDE
        size = (round(self.width() * self.devicePixelRatioF()), round(self.height() * self.devicePixelRatioF()))
        cameras = project.cameras or self._orbit.cameras(mode.eye_size(size))
        times = pictures.times if pictures else (self._session.playhead.time,) * 2
        light, centre = key_light(cameras[0], project.stage.up), None if pictures else self._orbit.target
        scenes = {time: build_scene(project, self._effector, time, light, table_centre=centre) for time in set(times)}
        eyes = [
            Eye(
                View.fitted(camera, mode.eye_size(size)),
                pictures.images[eye] if pictures else None,
                opacity=0.75 if pictures else 1.0,
            )
            for eye, camera in enumerate(cameras)
        ]
        self._renderer.draw([scenes[time] for time in times], eyes, mode, self.defaultFramebufferObject(), size)
