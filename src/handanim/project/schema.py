"""A project as JSON and named arrays. `docs/formats.md` describes the result.

Every name here is part of a released format: add to them, but never change or drop one without a migration.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

import numpy as np

from handanim.anatomy.hand import Hand, parse_side
from handanim.calib.camera import Camera
from handanim.calib.lens_table import LensTable
from handanim.capture.source import MovieSource
from handanim.core.arrays import Floats
from handanim.keyframe.animation import Animation
from handanim.keyframe.curve import Curve, Interpolation
from handanim.project.document import Footage, Project, Quality
from handanim.project.figure import Figure
from handanim.project.figure_schema import decode_model, encode_model
from handanim.project.markers import HandPoint, Marker
from handanim.project.stage import SceneObject, Stage
from handanim.tracking.hand.tracks import Tracks

Json = dict[str, Any]
Arrays = dict[str, Any]
Value = TypeVar("Value")
_MARKER_ARRAYS = ("times", "pixels", "points")
_TRACK_ARRAYS = ("times", "pixels", "relief", "presence", "corrections")


def encode(project: Project, folder: Path) -> tuple[Json, Arrays]:
    """Movies are named relative to `folder`."""
    arrays: Arrays = {"times": project.times, "frames": project.frames, "quality": project.quality}
    if project.tracks:
        arrays |= {
            f"tracks/{name}": array for name, array in zip(_TRACK_ARRAYS, vars(project.tracks).values(), strict=False)
        }
    if project.measured is not None:
        arrays["measured"] = project.measured
    for index, marker in enumerate(project.markers):
        arrays |= {f"markers/{index}/{name}": getattr(marker, name) for name in _MARKER_ARRAYS}
    stage = project.stage
    prop = project.stage.prop
    if prop and prop.model:
        arrays["object/vertices"], arrays["object/triangles"] = prop.model
    figure: Json | None = None
    if project.figure:
        model, model_arrays = encode_model(project.figure.model)
        curves = {name: _encode_curve(curve) for name, curve in project.figure.curves.items()}
        figure = {"model": model, "joint_map": dict(project.figure.joint_map), "curves": curves}
        figure = figure | {"follows": project.figure.follows}
        arrays = arrays | model_arrays
    document = {
        "figure": figure,
        "hand": _fields(project.hand, "side", "bases", "lengths", "twists"),
        "curves": {name: _encode_curve(curve) for name, curve in project.animation.curves.items()},
        "stage": _fields(stage, "up", "table", "shoulder", "ahead", "guessed"),
        "object": prop and _fields(prop, "kind", "size", "position", "rotation", "colour"),
        "events": dict(project.events),
        "footage": project.footage and _encode_footage(project.footage, folder),
        "cameras": project.cameras and [_encode_camera(camera) for camera in project.cameras],
        "markers": [
            {"name": marker.name, "goal": marker.goal and _fields(marker.goal, "landmark", "offset")}
            for marker in project.markers
        ],
        "locked": sorted(project.locked),
        "rest_weights": dict(project.rest_weights),
        "design": project.design,
        "notes": list(project.notes),
        "synthetic": project.synthetic,
    }
    return document, arrays


def decode(document: Json, arrays: Arrays, folder: Path) -> Project:
    hand = document["hand"]
    stage = document["stage"]
    bases, lengths, twists = _floats(hand, "bases", "lengths", "twists")
    prop = _optional(document["object"], lambda table: _decode_prop(table, arrays))
    tracks = [arrays[f"tracks/{name}"].astype(float) for name in _TRACK_ARRAYS if "tracks/times" in arrays]
    return Project(
        hand=Hand(parse_side(hand["side"]), bases, lengths, twists),
        animation=Animation({name: _decode_curve(table) for name, table in document["curves"].items()}),
        times=arrays["times"].astype(float),
        frames=arrays["frames"].astype(int),
        quality=np.array([Quality(flag) for flag in arrays["quality"].tolist()], dtype=int),
        stage=Stage(
            np.array(stage["up"], dtype=float),
            _optional(stage["table"], float),
            np.array(stage["shoulder"], dtype=float),
            np.array(stage["ahead"], dtype=float),
            prop,
            bool(stage["guessed"]),
        ),
        events={name: float(time) for name, time in document["events"].items()},
        footage=_optional(document["footage"], lambda table: _decode_footage(table, folder)),
        cameras=_optional(document["cameras"], lambda pair: (_decode_camera(pair[0]), _decode_camera(pair[1]))),
        tracks=Tracks(*tracks) if tracks else None,
        measured=_optional(arrays.get("measured"), lambda points: points.astype(float)),
        markers=tuple(
            _decode_marker(table, arrays, f"markers/{index}") for index, table in enumerate(document["markers"])
        ),
        locked=frozenset(document["locked"]),
        rest_weights={name: float(weight) for name, weight in document["rest_weights"].items()},
        figure=_optional(document.get("figure"), lambda table: _decode_figure(table, arrays)),
        design=str(document["design"]),
        notes=tuple(map(str, document["notes"])),
        synthetic=bool(document["synthetic"]),
    )


def _fields(owner: object, *names: str) -> Json:
    values = (getattr(owner, name) for name in names)
    return {name: np.asarray(value).tolist() for name, value in zip(names, values, strict=True)}


def _floats(table: Json, *names: str) -> list[Floats]:
    return [np.array(table[name], dtype=float) for name in names]


def _optional(stored: Any, read: Callable[[Any], Value]) -> Value | None:
    return None if stored is None else read(stored)


def _encode_curve(curve: Curve) -> Json:
    slopes = curve.slopes.astype(object)
    slopes[np.isnan(curve.slopes)] = None
    kinds = np.array([kind.name.lower() for kind in Interpolation])[curve.interpolations].tolist()
    return {**_fields(curve, "times", "values"), "slopes": slopes.tolist(), "interpolations": kinds}


def _decode_curve(table: Json) -> Curve:
    times, values, slopes = _floats(table, "times", "values", "slopes")
    return Curve(
        times, values, slopes, np.array([Interpolation[kind.upper()] for kind in table["interpolations"]], int)
    )


def _encode_camera(camera: Camera) -> Json:
    fields = _fields(camera, "name", "size", "matrix", "distortions", "rotation", "translation", "fisheye")
    return fields | {"table": camera.table and _fields(camera.table, "columns", "rows", "offsets")}


def _decode_camera(table: Json) -> Camera:
    width, height = map(int, table["size"])
    matrix, distortions, rotation, translation = _floats(table, "matrix", "distortions", "rotation", "translation")
    lens_table = _optional(table["table"], lambda stored: LensTable(*_floats(stored, "columns", "rows", "offsets")))
    return Camera(
        str(table["name"]),
        (width, height),
        matrix,
        distortions,
        rotation,
        translation,
        bool(table["fisheye"]),
        lens_table,
    )


def _decode_marker(table: Json, arrays: Arrays, folder: str) -> Marker:
    goal = None
    if table["goal"] is not None:
        x, y, z = map(float, table["goal"]["offset"])
        goal = HandPoint(table["goal"]["landmark"], (x, y, z))
    return Marker(str(table["name"]), goal, *(arrays[f"{folder}/{name}"].astype(float) for name in _MARKER_ARRAYS))


def _decode_figure(table: Json, arrays: Arrays) -> Figure:
    curves = {name: _decode_curve(curve) for name, curve in table["curves"].items()}
    return Figure(decode_model(table["model"], arrays), dict(table["joint_map"]), curves, bool(table["follows"]))


def _decode_prop(table: Json, arrays: Arrays) -> SceneObject:
    model = None
    if "object/vertices" in arrays:
        model = (
            arrays["object/vertices"].astype(float).reshape(-1, 3),
            arrays["object/triangles"].astype(int).reshape(-1, 3),
        )
        if model[1].min() < 0 or model[1].max() != len(model[0]) - 1:
            raise ValueError("the object's triangles do not match its vertices")
    red, green, blue = map(float, table["colour"])
    size, position, rotation = _floats(table, "size", "position", "rotation")
    return SceneObject(table["kind"], size, position, rotation, (red, green, blue), model)


def _encode_footage(footage: Footage, folder: Path) -> Json:
    movies = [
        {"path": _relative(path, folder), "fingerprint": mark}
        for path, mark in zip(footage.source.paths, footage.fingerprints, strict=True)
    ]
    return {"movies": movies, **_fields(footage.source, "layout", "fps", "swap_eyes", "simultaneous", "offset")}


def _decode_footage(table: Json, folder: Path) -> Footage:
    paths = tuple(Path(os.path.normpath(folder / PurePosixPath(movie["path"]))) for movie in table["movies"])
    source = MovieSource(paths, table["layout"], _optional(table["fps"], float))
    source = replace(
        source,
        swap_eyes=bool(table["swap_eyes"]),
        simultaneous=bool(table["simultaneous"]),
        offset=float(table["offset"]),
    )
    return Footage(source, tuple(str(movie["fingerprint"]) for movie in table["movies"]))


def _relative(path: Path, folder: Path) -> str:
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return real.as_posix()
