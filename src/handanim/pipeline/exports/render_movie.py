"""Rendering a project to a movie: in the studio, or over its own footage."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from handanim.calib.camera import CameraPair
from handanim.capture.playback import H264, H264_FORMATS
from handanim.capture.writer import require_movie_name, write_movie
from handanim.core.arrays import Image, Size
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike, require_writable
from handanim.core.progress import Progress, counted, silent
from handanim.project.depth import DEPTH_NOTE, FLAT_NOTE
from handanim.project.document import Project
from handanim.project.figure_placement import MODEL, effector_for, second_effector_for
from handanim.project.seating import HEAD_CHOICES
from handanim.project.viewpoint import VIEWPOINTS, spelled
from handanim.render.renderer import OffscreenRenderer
from handanim.render.scene import Eye, Framing
from handanim.render.stereo import StereoMode
from handanim.render.viewing import check_eye_size
from handanim.scene.sight import Audience
from handanim.scene.staging import build_scene
from handanim.scene.studio import TABLES, USUAL_LIGHTING, lighting_named, room_for, sits
from handanim.scene.viewpoints import WIDE_MARGIN_MM, framed_orbit

STUDIO_SIZE = (768, 576)

_USUAL_OPACITY = 0.75


def render_frames(
    project: Project,
    *,
    overlay: bool = False,
    layout: str = "side-by-side",
    view: str | None = None,
    size: Size | None = None,
    effector: str | None = None,
    opacity: float = _USUAL_OPACITY,
    table: str = TABLES[0],
    lighting: str = USUAL_LIGHTING,
    head: str = "auto",
    progress: Progress = silent,
) -> Iterator[Image]:
    """Yield the frames of `render_movie`, each as (height, width, 3) RGB bytes.

    Args:
        overlay: Whether to draw the hand over the project's movie, through its lenses. Otherwise it is in a studio.
        layout: How a frame holds the eyes: "side-by-side", "top-bottom", "left", "right", "anaglyph" or
            "row-interleaved".
        view: The viewpoint in the studio: "third-person" (the default), "first-person", "side", "whole-actor",
            "cameras", or the name of a saved viewpoint.
        size: The (width, height) of each eye, from 16 to 4096 pixels. By default it is 768 × 576, or the footage's
            when seen from the cameras.
        effector: What is drawn: "human", "mannequin", "robot", "pliers", "point-light", "scrambled", "ball", "actor"
            or "model". By default it is the project's model if it has one, and else "human".
        opacity: That of the hand and the objects in an overlay, from 0 to 1.
        table: The studio's table: "wood", "grey", "white", "black-cloth" or "green-cloth".
        lighting: The studio's light: "window", "overhead", "frontal" or "lamp".
        head: Whether the actor has one: "on", "off", or "auto" for where its lack would show.
    """
    mode = StereoMode.named(layout)
    if not 0 <= opacity <= 1:
        raise InputError(f"The opacity is from 0 to 1, not {opacity:g}.")
    if opacity != _USUAL_OPACITY and not overlay:
        raise InputError("The opacity is that of an overlay. Give --overlay too, or leave it out.")
    if overlay and (table, lighting) != (TABLES[0], USUAL_LIGHTING):
        raise InputError("The table and the lighting are the studio's, and an overlay has none. Leave them out.")
    if head not in HEAD_CHOICES:
        raise unknown_name("choice of head", head, HEAD_CHOICES)
    if overlay and head != "auto":
        raise InputError("The head is that of the studio's actor, and an overlay has none. Leave it out.")
    check_eye_size(size)
    if overlay and (project.footage is None or view not in (None, "cameras")):
        raise InputError("An overlay needs a project that has a movie, and is always seen from its cameras.")
    view = "cameras" if overlay else spelled(view or VIEWPOINTS[0])
    cameras = _cameras(project, view, size or STUDIO_SIZE)
    size = size or Framing.whole(cameras[0]).size
    framings = [Framing.fitted(camera, size) for camera in cameras]
    light = lighting_named(lighting).direction(cameras[0], project.stage.up)
    with ExitStack() as stack:
        movie = stack.enter_context(project.footage.open()) if overlay and project.footage else None
        name = effector or (MODEL if project.figure else "human")
        first = effector_for(project, name, whole_arm=not overlay, progress=progress)
        second = second_effector_for(project, name, whole_arm=not overlay)
        room = None if overlay else room_for(project, table, lighting, with_chair=sits(first))
        body = None if overlay else Audience(view, framings, room).seat_actor(project, name, first, head)
        scene_at = partial(build_scene, project, first, light=light, second_effector=second, body=body)
        renderer = stack.enter_context(OffscreenRenderer())
        for tick in counted(project.ticks().tolist(), "Rendering", progress):
            if movie is None:
                scene = scene_at(tick, room=room)
                yield renderer.picture([scene, scene], [Eye(framing) for framing in framings], mode)
                continue
            frame = movie.index_of(project.frames[project.frame_at(tick)])
            views = [0, 0] if project.depth_is_estimated else [0, 1]
            times = movie.view_times[views, frame].tolist()
            scenes = {time: scene_at(time) for time in set(times)}
            lights = [view.light if project.hands[0].skin else None for view in project.views]  # or it is burnt out
            lit = [scenes[time].lit_by(lights[view]) for view, time in zip(views, times, strict=True)]
            eyes = [Eye(framings[view], movie.picture(view, frame), opacity=opacity) for view in views]
            yield renderer.picture(lit, eyes, mode)


def render_movie(
    project: Project,
    path: PathLike,
    *,
    overlay: bool = False,
    layout: str = "side-by-side",
    view: str | None = None,
    size: Size | None = None,
    effector: str | None = None,
    opacity: float = _USUAL_OPACITY,
    table: str = TABLES[0],
    lighting: str = USUAL_LIGHTING,
    head: str = "auto",
    format: str = H264,
    progress: Progress = silent,
) -> list[str]:
    """Write an H.264 movie of the virtual hand, and return any warnings. No display is needed.

    Args:
        path: The movie to write: .mp4, .mov, .mkv or .avi.
        overlay: Whether to draw the hand over the project's movie, through its lenses. Otherwise it is in a studio.
        layout: How a frame holds the eyes: "side-by-side", "top-bottom", "left", "right", "anaglyph" or
            "row-interleaved".
        view: The viewpoint in the studio: "third-person" (the default), "first-person", "side", "whole-actor",
            "cameras", or the name of a saved viewpoint.
        size: The (width, height) of each eye, from 16 to 4096 pixels. By default it is 768 × 576, or the footage's
            when seen from the cameras.
        effector: What is drawn: "human", "mannequin", "robot", "pliers", "point-light", "scrambled", "ball", "actor"
            or "model". By default it is the project's model if it has one, and else "human".
        opacity: That of the hand and the objects in an overlay, from 0 to 1.
        table: The studio's table: "wood", "grey", "white", "black-cloth" or "green-cloth".
        lighting: The studio's light: "window", "overhead", "frontal" or "lamp".
        head: Whether the actor has one: "on", "off", or "auto" for where its lack would show.
        format: "h264" is 4:4:4 for an anaglyph, interleaved rows or an odd size, which Windows' own decoder refuses.
            "h264-420" is always 4:2:0: it needs an even size, and lets the colours of eyes that share a picture mix.
    """
    path = Path(path)
    check_movie_output(project, path, size, format)
    frames = render_frames(
        project,
        overlay=overlay,
        layout=layout,
        view=view,
        size=size,
        effector=effector,
        opacity=opacity,
        table=table,
        lighting=lighting,
        head=head,
        progress=progress,
    )
    warnings = write_movie(path, frames, project.fps, sharp_colour=StereoMode.named(layout).is_mixed, codec=format)
    if project.depth_is_estimated:
        warnings = [*warnings, FLAT_NOTE if overlay or view == "cameras" else DEPTH_NOTE]
    return warnings


def check_movie_output(project: Project, path: Path, size: Size | None, codec: str) -> None:
    if codec not in H264_FORMATS:
        raise unknown_name("movie format", codec, H264_FORMATS)
    require_movie_name(path)
    require_writable(path)
    check_eye_size(size)
    if project.footage and path.resolve() in [source.resolve() for source in project.footage.source.paths]:
        raise InputError(f"{path} is the project's own footage. Choose another name.")


def _cameras(project: Project, view: str, size: Size) -> CameraPair:
    if view != "cameras":
        return framed_orbit(project, view, WIDE_MARGIN_MM, fills=size).cameras(size)
    if project.cameras is None:
        raise InputError(
            f"The project was not made from a movie, so it has no cameras. Choose from: {', '.join(VIEWPOINTS)}."
        )
    return project.cameras
