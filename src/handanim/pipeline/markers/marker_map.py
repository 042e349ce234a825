"""Which marker sits where on the hand: as the user says, or as the names plainly do."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from handanim.anatomy.landmarks import LANDMARKS, TIPS, WRIST, Side
from handanim.anatomy.marker_names import guess_places
from handanim.anatomy.marker_places import Place
from handanim.core.arrays import vector
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.formats.motion.landmark_table import landmark_named
from handanim.formats.tables.toml_text import read_toml

MarkerMap = Mapping[str, Any] | PathLike


def are_joint_centres(guessed: Mapping[str, Place]) -> bool:
    """As in a landmark table, or a tracker's whole hand under other names; and not markers on the skin."""
    if {place.name for place in guessed.values()} == set(LANDMARKS):
        return True
    # Wrist and fingertips alone are taken for markers: no bone's length could be read from them.
    only_ends = {place.landmark for place in guessed.values()} <= {WRIST, *TIPS}
    return not only_ends and all(landmark_named(name) is not None for name in guessed)


def guess_map(names: Sequence[str], side: Side | None = None) -> tuple[dict[str, Place], Side | None]:
    """The places of the markers of one hand, and its side if the names state it."""
    guesses = guess_places(names)
    sides = {stated for place, stated in guesses.values() if place and stated}
    if len(sides) > 1 and side is None:
        raise InputError("The file has markers on both hands. Choose one with --hand left or right.")
    side = side if len(sides) > 1 else next(iter(sides), None)
    places = {name: Place(place) for name, (place, stated) in guesses.items() if place and stated in (None, side)}
    owners = {name.rpartition(":")[0] for name in places}
    if len(owners) > 1 and len({name.rpartition(":")[2] for name in places}) < len(places):
        raise InputError(f"The file has the hands of {' and '.join(sorted(owners))}. Name one's markers with --map.")
    indices = {name: landmark_named(name) for name in names}
    exact = {name: Place(LANDMARKS[index]) for name, index in indices.items() if index is not None}
    return places | exact, side


def given_map(mapping: MarkerMap, names: Sequence[str]) -> dict[str, Place]:
    """Each value is a place, or a table with `place` and `offset_mm`. Markers that it leaves out are not used."""
    if not isinstance(mapping, Mapping):
        mapping = read_toml(Path(mapping), limit_mb=1)
    known = {name.rsplit(":", 1)[-1].lower(): name for name in names} | {name.lower(): name for name in names}
    places = {}
    for typed, value in mapping.items():
        name = typed if typed in names else known.get(typed.strip().lower())
        if name is None:
            raise unknown_name("marker", typed, names)
        entry = {key.lower(): part for key, part in value.items()} if isinstance(value, Mapping) else {"place": value}
        if "place" not in entry or set(entry) - {"place", "offset_mm"}:
            raise InputError(f"The map's entry for '{typed}' needs a place, and may have an offset_mm.")
        offset = tuple(vector(entry["offset_mm"], 3, "offset_mm").tolist()) if "offset_mm" in entry else None
        places[name] = Place("_".join(str(entry["place"]).lower().split()), offset)
    return places
