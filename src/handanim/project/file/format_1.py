"""Format 1: one hand, two cameras, and one object that the hand carries. It did not say where things came from.

Each step moves what it knows, and leaves the rest in place, where `storage.load` notices it.
"""

from typing import Any

from handanim.project.file.schema import Arrays, Json

_NEW_ARRAY_NAMES = {
    "quality": "hands/0/quality",
    "measured": "hands/0/measured",
    "tracks/relief": "hands/0/tracks/relative_depth",
    **{f"tracks/{name}": f"hands/0/tracks/{name}" for name in ("times", "pixels", "presence", "corrections")},
    **{f"object/{name}": f"objects/0/{name}" for name in ("vertices", "triangles")},
}


def upgrade(document: Json, arrays: Arrays) -> tuple[Json, Arrays]:
    """To format 2."""
    rest = dict(document)
    stage = dict(rest.pop("stage"))
    stage["origin"] = "guessed" if stage.pop("guessed") else "user"
    was_fitted = "tracks/times" in arrays or "measured" in arrays
    hand = {
        "shape": rest.pop("hand"),
        "curves": _with_origins(rest.pop("curves"), was_fitted),
        "shoulder": stage.pop("shoulder"),
        "locked": rest.pop("locked"),
        "rest_weights": rest.pop("rest_weights"),
    }
    objects = []
    if thing := rest.pop("object"):
        # It may have been proposed or set. Taken as the user's, it is safe from being replaced.
        added = {"name": "object", "origin": "user", "curves": None, "profile": None, "hollow": False}
        objects.append(added | _renamed(thing, "kind", "shape"))
    events = {name: {"time": time, "origin": "user"} for name, time in rest.pop("events").items()}
    grasps = [{"hand": 0, "object": 0 if objects else None, "events": events}] if events else []
    figure = rest.pop("figure", None)
    figure = figure and {**figure, "curves": _with_origins(figure["curves"], was_fitted=False)}
    views, packing = _views(rest.pop("cameras") or [], rest.pop("footage"))
    parts = {"views": views, "packing": packing, "hands": [hand], "objects": objects, "grasps": grasps}
    renamed = {_NEW_ARRAY_NAMES.get(name, name): array for name, array in arrays.items()}
    return rest | parts | {"stage": stage, "figure": figure, "from_format_1": True}, renamed


def _renamed(table: Json, old: str, new: str) -> Json:
    return {new if name == old else name: value for name, value in table.items()}


def _with_origins(curves: Json, was_fitted: bool) -> Json:
    """A fit gave each key a slope, and an edit took it away. So a key without one counts as the user's."""

    def origin(channel: str, slope: list[Any]) -> str:
        if channel == "forearm":
            return "guessed"
        return "measured" if was_fitted and None not in slope else "user"

    return {
        channel: {**curve, "origins": [origin(channel, slope) for slope in curve["slopes"]]}
        for channel, curve in curves.items()
    }


def _views(cameras: list[Json], footage: Json | None) -> tuple[list[Json], Json]:
    views: list[Json] = [{"camera": camera, "movie": None, "offset": 0.0} for camera in cameras]
    if footage is None:
        return views, {"layout": None, "fps": None, "swap_eyes": False, "simultaneous": False}
    packing = dict(footage)
    movies = packing.pop("movies")
    if len(movies) == 1:
        movies = movies * 2
    if packing["swap_eyes"]:
        movies = [movies[1], movies[0], *movies[2:]]
    for index, movie in enumerate(movies):
        views[index]["movie"] = movie
    views[1]["offset"] = packing.pop("offset")
    return views, packing


def as_it_was_written(document: Json, arrays: Arrays) -> tuple[Json, Arrays] | None:
    """A format 2 project without footage as format 1 held it, in the same order. None if that could not hold it.

    Catalogs know their take by these bytes, so a study that began with format 1 is not rendered again.
    """
    objects = document["objects"]
    grasps = document["grasps"]
    counts = (len(document["hands"]), len(objects), len(grasps))
    if not document["from_format_1"] or max(counts) > 1 or len(document["views"]) > 2:
        return None
    if any(thing["curves"] or thing["profile"] for thing in objects):
        return None
    if document["removed_grasps"] or any(grasp["held_since"] is not None or grasp["cleared"] for grasp in grasps):
        return None
    hand = document["hands"][0]
    stage = document["stage"]
    figure = document["figure"]
    thing = None
    if objects:
        thing = {"kind": objects[0]["shape"]}
        thing |= {name: objects[0][name] for name in ("size", "position", "rotation", "colour")}
    old = {
        "figure": figure and {**figure, "curves": _without_origins(figure["curves"])},
        "hand": hand["shape"],
        "curves": _without_origins(hand["curves"]),
        "stage": {
            "up": stage["up"],
            "table": stage["table"],
            "shoulder": hand["shoulder"],
            "ahead": stage["ahead"],
            "guessed": stage["origin"] == "guessed",
        },
        "object": thing,
        "events": {name: event["time"] for grasp in grasps for name, event in grasp["events"].items()},
        "footage": None,
        "cameras": [view["camera"] for view in document["views"]] or None,
        "markers": document["markers"],
        "locked": hand["locked"],
        "rest_weights": hand["rest_weights"],
        **{name: document[name] for name in ("design", "notes", "synthetic")},
    }
    old_names = {new: name for name, new in _NEW_ARRAY_NAMES.items()}
    return old, {old_names.get(name, name): array for name, array in arrays.items()}


def _without_origins(curves: Json) -> Json:
    return {
        channel: {name: values for name, values in curve.items() if name != "origins"}
        for channel, curve in curves.items()
    }
