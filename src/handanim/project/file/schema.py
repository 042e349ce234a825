"""A project as JSON and named arrays. `docs/formats.md` describes the result.

Every name here is part of a released format: add to them, but never change or drop one without a migration.
"""

import os
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

import numpy as np

from handanim.anatomy.hand import FLESH, Hand, parse_side
from handanim.calib.camera import Camera
from handanim.calib.lens_table import LensTable
from handanim.core.arrays import Floats, Ints
from handanim.core.origin import Origin
from handanim.effectors.complexion import RecordedSkin
from handanim.geometry.light import Light
from handanim.geometry.mesh import Colour
from handanim.geometry.shapes import Shape
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import Curve, Interpolation
from handanim.project.document import Project
from handanim.project.figure import Figure
from handanim.project.file.figure_schema import decode_model, encode_model
from handanim.project.grasps import Event, Grasp
from handanim.project.hands import AnimatedHand, Quality
from handanim.project.markers import HandPoint, Marker
from handanim.project.objects import SceneObject
from handanim.project.stage import Stage
from handanim.project.viewpoint import Viewpoint
from handanim.project.views import MovieFile, Packing, View
from handanim.tracking.hand.tracks import Tracks

Json = dict[str, Any]
Arrays = dict[str, Any]
Value = TypeVar("Value")
_LIGHT_PARTS = ("direction", "key", "sky", "bounce")
_MARKER_ARRAYS = ("times", "pixels", "points")
_TRACK_ARRAYS = ("times", "pixels", "relative_depth", "presence", "corrections")


def encode(project: Project, folder: Path) -> tuple[Json, Arrays]:
    """Movies are named relative to `folder`."""
    arrays: Arrays = {"times": project.times, "frames": project.frames}
    document = {
        "views": [_encode_view(view, folder) for view in project.views],
        "packing": _encode_packing(project.packing),
        "hands": [_encode_hand(hand, arrays, f"hands/{index}") for index, hand in enumerate(project.hands)],
        "markers": [_encode_marker(each, arrays, f"markers/{index}") for index, each in enumerate(project.markers)],
        "objects": [_encode_object(each, arrays, f"objects/{index}") for index, each in enumerate(project.objects)],
        "grasps": [_encode_grasp(grasp) for grasp in project.grasps],
        "removed_grasps": [_encode_grasp(grasp) for grasp in project.removed_grasps],
        "stage": _fields(project.stage, "up", "table", "ahead") | {"origin": project.stage.origin.word},
        "figure": project.figure and _encode_figure(project.figure, arrays),
        "design": project.design,
        "notes": list(project.notes),
        "synthetic": project.synthetic,
        "from_format_1": project.from_format_1,
    }
    if project.viewpoints:
        document["viewpoints"] = [_fields(each, "name", "eye", "target") for each in project.viewpoints]
    return document, arrays


def decode(document: Json, arrays: Arrays, folder: Path) -> Project:
    def each(part: str, read: Callable[[Json, Arrays, str], Value]) -> tuple[Value, ...]:
        return tuple(read(table, arrays, f"{part}/{index}") for index, table in enumerate(document[part]))

    project = Project(
        times=arrays["times"].astype(float),
        frames=arrays["frames"].astype(int),
        hands=each("hands", _decode_hand),
        stage=_decode_stage(document["stage"]),
        views=tuple(_decode_view(table, folder) for table in document["views"]),
        packing=_decode_packing(document["packing"]),
        objects=each("objects", _decode_object),
        grasps=tuple(_decode_grasp(table) for table in document["grasps"]),
        removed_grasps=tuple(_decode_grasp(table) for table in document.get("removed_grasps", ())),
        markers=each("markers", _decode_marker),
        figure=_optional(document["figure"], lambda table: _decode_figure(table, arrays)),
        design=str(document["design"]),
        notes=tuple(map(str, document["notes"])),
        synthetic=bool(document["synthetic"]),
        from_format_1=bool(document["from_format_1"]),
        viewpoints=tuple(
            Viewpoint(str(table["name"]), *_floats(table, "eye", "target")) for table in document.get("viewpoints", ())
        ),
    )
    _ = project.footage  # which checks the packing
    return project


def _fields(owner: object, *names: str) -> Json:
    return {name: np.asarray(getattr(owner, name)).tolist() for name in names}


def _floats(table: Json, *names: str) -> list[Floats]:
    return [np.array(table[name], dtype=float) for name in names]


def _optional(stored: Any, read: Callable[[Any], Value]) -> Value | None:
    return None if stored is None else read(stored)


def _origin(word: str) -> Origin:
    return Origin[word.upper()]


def _flags(stored: Ints) -> Ints:
    return np.array([Quality(flag) for flag in stored.tolist()], dtype=int)


def _encode_curves(curves: Mapping[str, Curve]) -> Json:
    return {name: _encode_curve(curve) for name, curve in curves.items()}


def _encode_curve(curve: Curve) -> Json:
    slopes = curve.slopes.astype(object)
    slopes[np.isnan(curve.slopes)] = None
    return _fields(curve, "times", "values") | {
        "slopes": slopes.tolist(),
        "interpolations": np.array([kind.name.lower() for kind in Interpolation])[curve.interpolations].tolist(),
        "origins": np.array([origin.word for origin in Origin])[curve.origins].tolist(),
    }


def _decode_curves(tables: Json) -> dict[str, Curve]:
    return {name: _decode_curve(table) for name, table in tables.items()}


def _decode_curve(table: Json) -> Curve:
    times, values, slopes = _floats(table, "times", "values", "slopes")
    interpolations = np.array([Interpolation[kind.upper()] for kind in table["interpolations"]], int)
    return Curve(times, values, slopes, interpolations, np.array([_origin(word) for word in table["origins"]], int))


def _encode_view(view: View, folder: Path) -> Json:
    camera = view.camera
    lens = _fields(camera, "name", "size", "matrix", "distortions", "rotation", "translation", "fisheye")
    lens["table"] = camera.table and _fields(camera.table, "columns", "rows", "offsets")
    movie = view.movie and {"path": _relative(view.movie.path, folder), "fingerprint": view.movie.fingerprint}
    light = {"light": _fields(view.light, *_LIGHT_PARTS)} if view.light else {}
    return {"camera": lens, "movie": movie, "offset": float(view.offset)} | light


def _relative(path: Path, folder: Path) -> str:
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return real.as_posix()


def _decode_view(table: Json, folder: Path) -> View:
    def movie(stored: Json) -> MovieFile:
        return MovieFile(Path(os.path.normpath(folder / PurePosixPath(stored["path"]))), str(stored["fingerprint"]))

    light = _optional(table.get("light"), lambda stored: Light(*_floats(stored, *_LIGHT_PARTS)))
    return View(_decode_camera(table["camera"]), _optional(table["movie"], movie), float(table["offset"]), light)


def _decode_camera(table: Json) -> Camera:
    width, height = map(int, table["size"])
    matrix, distortions, rotation, translation = _floats(table, "matrix", "distortions", "rotation", "translation")
    lens_table = _optional(table["table"], lambda stored: LensTable(*_floats(stored, "columns", "rows", "offsets")))
    fisheye = bool(table["fisheye"])
    return Camera(str(table["name"]), (width, height), matrix, distortions, rotation, translation, fisheye, lens_table)


def _encode_packing(packing: Packing) -> Json:
    """Catalogs know a take by its bytes, so one from before `capture_time` is written without it."""
    return {name: value for name, value in vars(packing).items() if name != "capture_time" or value}


def _decode_packing(table: Json) -> Packing:
    fps = _optional(table["fps"], float)
    capture_time = bool(table.get("capture_time"))
    return Packing(table["layout"], fps, bool(table["swap_eyes"]), bool(table["simultaneous"]), capture_time)


def _encode_hand(hand: AnimatedHand, arrays: Arrays, folder: str) -> Json:
    arrays[f"{folder}/quality"] = hand.quality
    if hand.tracks:
        arrays |= {f"{folder}/tracks/{name}": getattr(hand.tracks, name) for name in _TRACK_ARRAYS}
        if hand.tracks.biases.any():
            arrays[f"{folder}/tracks/biases"] = hand.tracks.biases
    if hand.measured is not None:
        arrays[f"{folder}/measured"] = hand.measured
    if hand.seen is not None:
        arrays[f"{folder}/seen"] = hand.seen
    flesh = (
        _fields(hand.shape, "flesh") if hand.shape.flesh.any() else {}
    )  # so that older takes keep their fingerprints
    accepted = {"accepted": [list(span) for span in hand.accepted]} if hand.accepted else {}
    return {
        "shape": _fields(hand.shape, "side", "bases", "lengths", "twists") | flesh,
        "curves": _encode_curves(hand.animation.curves),
        "shoulder": hand.shoulder.tolist(),
        "locked": sorted(hand.locked),
        "rest_weights": dict(hand.rest_weights),
        **accepted,
    } | ({"skin": _encode_skin(hand.skin, arrays, folder)} if hand.skin else {})


def _encode_skin(skin: RecordedSkin, arrays: Arrays, folder: str) -> Json:
    arrays[f"{folder}/markings"] = skin.markings.astype(np.float16)
    return _fields(skin, "tone", "sleeve", "cuff", "frames")


def _decode_skin(table: Json, arrays: Arrays, folder: str) -> RecordedSkin:
    markings = arrays[f"{folder}/markings"].astype(float)
    sleeve = _optional(table["sleeve"], _colour)
    return RecordedSkin(_colour(table["tone"]), markings, sleeve, float(table["cuff"]), np.array(table["frames"], int))


def _colour(stored: list[float]) -> Colour:
    red, green, blue = map(float, stored)
    return red, green, blue


def _decode_hand(table: Json, arrays: Arrays, folder: str) -> AnimatedHand:
    bases, lengths, twists = _floats(table["shape"], "bases", "lengths", "twists")
    flesh = np.array(table["shape"].get("flesh", np.zeros(len(FLESH))), dtype=float)
    tracks = None
    if f"{folder}/tracks/times" in arrays:
        stored = {name: arrays[f"{folder}/tracks/{name}"].astype(float) for name in _TRACK_ARRAYS}
        biases = arrays.get(f"{folder}/tracks/biases", np.zeros_like(stored["pixels"]))
        tracks = Tracks(**stored, biases=biases.astype(float))
    return AnimatedHand(
        shape=Hand(parse_side(table["shape"]["side"]), bases, lengths, twists, flesh),
        animation=Animation(_decode_curves(table["curves"])),
        quality=_flags(arrays[f"{folder}/quality"]),
        shoulder=np.array(table["shoulder"], dtype=float),
        tracks=tracks,
        measured=_optional(arrays.get(f"{folder}/measured"), lambda points: points.astype(float)),
        seen=_optional(arrays.get(f"{folder}/seen"), lambda flags: flags.astype(bool)),
        skin=_optional(table.get("skin"), lambda stored: _decode_skin(stored, arrays, folder)),
        accepted=tuple((float(start), float(end)) for start, end in table.get("accepted", ())),
        locked=frozenset(table["locked"]),
        rest_weights={name: float(weight) for name, weight in table["rest_weights"].items()},
    )


def _encode_object(thing: SceneObject, arrays: Arrays, folder: str) -> Json:
    shape = thing.shape
    if shape.model:
        arrays[f"{folder}/vertices"], arrays[f"{folder}/triangles"] = shape.model
    if thing.paint is not None:
        arrays[f"{folder}/paint"] = thing.paint
    if thing.quality is not None:
        arrays[f"{folder}/quality"] = thing.quality
    return _fields(thing, "name", "size", "position", "rotation", "colour") | {
        "shape": shape.kind,
        "profile": _optional(shape.profile, np.ndarray.tolist),
        "hollow": shape.hollow,
        "origin": thing.origin.word,
        "curves": thing.keys and _encode_curves(thing.keys.curves),
    }


def _decode_object(table: Json, arrays: Arrays, folder: str) -> SceneObject:
    model = None
    if f"{folder}/vertices" in arrays:
        vertices = arrays[f"{folder}/vertices"].astype(float).reshape(-1, 3)
        triangles = arrays[f"{folder}/triangles"].astype(int).reshape(-1, 3)
        if triangles.min() < 0 or triangles.max() != len(vertices) - 1:
            raise ValueError("the object's triangles do not match its vertices")
        model = (vertices, triangles)
    size, position, rotation = _floats(table, "size", "position", "rotation")
    profile = _optional(table["profile"], lambda widths: np.array(widths, dtype=float))
    return SceneObject(
        shape=Shape(table["shape"], size, profile, bool(table["hollow"]), model),
        position=position,
        rotation=rotation,
        colour=_colour(table["colour"]),
        paint=_optional(arrays.get(f"{folder}/paint"), lambda rows: rows.astype(float)),
        name=str(table["name"]),
        origin=_origin(table["origin"]),
        keys=_optional(table["curves"], lambda curves: Animation(_decode_curves(curves))),
        quality=_optional(arrays.get(f"{folder}/quality"), _flags),
    )


def _encode_grasp(grasp: Grasp) -> Json:
    events = {name: {"time": event.time, "origin": event.origin.word} for name, event in grasp.events.items()}
    return _fields(grasp, "hand", "object", "held_since") | {"events": events, "cleared": sorted(grasp.cleared)}


def _decode_grasp(table: Json) -> Grasp:
    events = {name: Event(float(event["time"]), _origin(event["origin"])) for name, event in table["events"].items()}
    held_since = _optional(table.get("held_since"), float)
    cleared = frozenset(map(str, table.get("cleared", ())))
    return Grasp(int(table["hand"]), _optional(table["object"], int), events, held_since, cleared)


def _decode_stage(table: Json) -> Stage:
    up, ahead = _floats(table, "up", "ahead")
    return Stage(up, _optional(table["table"], float), ahead, _origin(table["origin"]))


def _encode_marker(marker: Marker, arrays: Arrays, folder: str) -> Json:
    arrays |= {f"{folder}/{name}": getattr(marker, name) for name in _MARKER_ARRAYS}
    return {"name": marker.name, "goal": marker.goal and _fields(marker.goal, "landmark", "offset")}


def _decode_marker(table: Json, arrays: Arrays, folder: str) -> Marker:
    goal = None
    if table["goal"] is not None:
        x, y, z = map(float, table["goal"]["offset"])
        goal = HandPoint(table["goal"]["landmark"], (x, y, z))
    return Marker(str(table["name"]), goal, *(arrays[f"{folder}/{name}"].astype(float) for name in _MARKER_ARRAYS))


def _encode_figure(figure: Figure, arrays: Arrays) -> Json:
    model, model_arrays = encode_model(figure.model)
    arrays |= model_arrays
    curves = _encode_curves(figure.curves)
    return {"model": model, "joint_map": dict(figure.joint_map), "curves": curves, "follows": figure.follows}


def _decode_figure(table: Json, arrays: Arrays) -> Figure:
    curves = _decode_curves(table["curves"])
    return Figure(decode_model(table["model"], arrays), dict(table["joint_map"]), curves, bool(table["follows"]))
