"""Opening one camera's take, and giving it a scale and a world frame.

One view does not tell a large hand far off from a small one nearby. So the hand is fitted with the camera at the
origin, where scaling it changes no picture, and is then moved into the calibration's frame.
"""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from handanim.anatomy.hand import Hand
from handanim.calib.camera import Camera
from handanim.calib.stored import CameraChoice
from handanim.capture.cached import open_clip
from handanim.capture.stereo import LAYOUT_TAG
from handanim.core.arrays import length
from handanim.core.errors import InputError
from handanim.core.units import MM_PER_UNIT
from handanim.keyframe.animation import POSITION
from handanim.pipeline.reconstruction.rig_setup import FilmedTake, MovieOptions, Movies, movie_paths, open_movie
from handanim.pipeline.reconstruction.scale import ScaleHint
from handanim.pipeline.reconstruction.single_view.lens import assumed_camera, check_field_of_view
from handanim.pipeline.reconstruction.single_view.room_lines import RoomLines
from handanim.pipeline.reconstruction.single_view.upright import with_estimated_up
from handanim.project.depth import DEPTH_NOTE
from handanim.project.document import Project

_USUAL_DISTANCE_MM = 800.0  # from a camera to the origin of its calibration


def open_uncalibrated(movies: Movies, choice: CameraChoice, degrees: float | None, options: MovieOptions) -> FilmedTake:
    check_field_of_view(degrees)
    paths = movie_paths(movies)
    if len(paths) != 1 or options.get("layout") or options.get("swap_eyes"):
        raise InputError("Two views or more need their cameras. Give --calibration, or the movie of one camera alone.")
    if choice is not None:
        raise InputError("--cameras chooses from a calibration. Give --calibration too, or leave it out.")
    with closing(open_clip(paths[0], options.get("fps"))) as clip:
        tags = clip.tags
    if LAYOUT_TAG in tags:
        raise InputError(f"{paths[0]} holds two views, which need their cameras. Give --calibration.")
    movie = open_movie(movies, options, single=True)
    camera, note = assumed_camera(movie.picture(0, 0), degrees, tags)
    notes = [note, *movie.notes]
    width, height = camera.size
    if max(width, height) > 2 * min(width, height):
        notes.append("The picture is so long that it may hold two views. If it does, give --calibration.")
    if movie.cut_off:
        notes.append("A movie is cut off; the part that is there was used.")
    return FilmedTake(movie, (camera,), paths[0], "mm", notes, (camera,), None)


@dataclass(frozen=True, eq=False)
class SingleView:
    take: FilmedTake
    """With its camera at the origin."""
    hint: ScaleHint
    camera: Camera
    """In the calibration's frame, in mm."""

    @classmethod
    def of(cls, take: FilmedTake, unit: str | None, palm_length: float | None, actor: Hand | None) -> "SingleView":
        """Here `unit` only places the camera, so it does not compete with the palm's length."""
        camera, unit_notes = _in_mm(take.cameras[0], ScaleHint(unit).unit or take.unit)
        notes = [DEPTH_NOTE, *take.notes, *unit_notes]
        if actor:
            palm_length = actor.palm_length
        elif palm_length is None:
            palm_length = round(Hand.average().palm_length)
            notes.append(
                "The hand's size was not given, so an average hand is assumed, and every length is off by as much "
                "as the actor's hand differs. Give --palm-length or --actor."
            )
        centred = replace(take, cameras=(camera.scaled(0.0),), unit="mm", notes=notes)
        return cls(centred, ScaleHint(palm_length=palm_length), camera)

    def placed(self, project: Project) -> Project:
        """A project that was fitted to `take` and has no objects yet, in the calibration's frame."""
        shift = self.camera.centre

        def shifted(each: Project) -> Project:
            path = each.animation.curves[POSITION]
            animation = each.animation.with_curves({POSITION: replace(path, values=path.values + shift)})
            return each.with_hand(animation=animation, shoulder=each.shoulder + shift)

        view = replace(project.views[0], camera=self.camera)
        project = replace(project.for_each_hand(shifted), views=(view,))
        return with_estimated_up(project, RoomLines(self.camera, self.take.movie.picture(0, 0)).axes())


def _in_mm(camera: Camera, unit: str | None) -> tuple[Camera, list[str]]:
    if unit in MM_PER_UNIT:
        return camera.scaled(MM_PER_UNIT[unit]), []
    distance = float(length(camera.translation))
    if distance == 0:
        return camera, []
    likeliest = min(MM_PER_UNIT, key=lambda name: abs(np.log(distance * MM_PER_UNIT[name] / _USUAL_DISTANCE_MM)))
    note = (
        f"The calibration states no length unit, and one view cannot tell it; {likeliest} is guessed. "
        "Only the place of the world's origin depends on it. Give --unit if it is wrong."
    )
    return camera.scaled(MM_PER_UNIT[likeliest]), [note]
