"""Which marker sits where on the hand: as the user says, or as the names plainly do."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from handanim.anatomy.landmarks import LANDMARKS, TIPS, WRIST, Side
from handanim.anatomy.marker_names import NEARLY_WHOLE_HAND, guess_places
from handanim.anatomy.marker_places import Place
from handanim.core.arrays import Floats, vector
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.formats.motion.landmark_table import landmark_named
from handanim.formats.motion.marker_set import System
from handanim.formats.tables.toml_text import read_toml

MarkerMap = Mapping[str, Any] | PathLike
POINT_KINDS = ("joints", "skin")


def are_joint_centres(places: Mapping[str, Place], names: Sequence[str], system: System | None, mapped: bool) -> bool:
    """Whether the points are a tracker's joints, and not markers on the skin.

    Args:
        places: Those of the chosen hand, even if they have no data.
        names: All in the file.
        mapped: Whether the user gave the places.
    """
    if system == "tracker":
        return True
    if any(place.offset_mm is not None for place in places.values()) or (mapped and system == "optical"):
        return False
    chosen = {place.name for place in places.values()}
    if not chosen <= set(LANDMARKS):
        return system is None and not mapped and chosen - set(LANDMARKS) == {"hand"} and chosen > set(LANDMARKS)
    named = {place for place, _ in guess_places(names).values() if place in LANDMARKS}
    # A full set of markers on the skin may well have 16 of the landmarks, but hardly all the thumb's too.
    if len(chosen | named) >= (len(LANDMARKS) - 1 if system == "optical" else NEARLY_WHOLE_HAND):
        return True
    if mapped or has_only_ends(places):
        return False
    own_names = list(places) if system == "optical" else [_without_affixes(name) for name in places]
    return all(landmark_named(name) is not None for name in own_names)


def has_only_ends(places: Mapping[str, Place]) -> bool:
    """Wrist and fingertips alone are the usual markers of a grip study, and tell no bone's length."""
    return {place.landmark for place in places.values()} <= {WRIST, *TIPS}


def as_landmark_table(points: Floats, names: Sequence[str], places: Mapping[str, Place]) -> Floats:
    """(frames, 21, 3) from the named (frames, markers, 3): each marker at the landmark that it is nearest to."""
    table = np.full((len(points), len(LANDMARKS), 3), np.nan)
    for name, place in places.items():
        if place.name != "hand":  # which may be anywhere on the back of the hand
            table[:, place.landmark] = points[:, names.index(name)]
    return table


def _without_affixes(name: str) -> str:
    """From a tracker's `actor:right_hand_index_finger_tip`, what a landmark table would call it."""
    return re.sub(r"left|right|hand|finger", "", name.rpartition(":")[2].lower())


def guess_map(names: Sequence[str], side: Side | None = None) -> tuple[dict[str, Place], Side | None]:
    """The places of the markers of one hand, and its side if the names state it."""
    guesses = guess_places(names)
    sides = {stated for place, stated in guesses.values() if place and stated}
    if len(sides) == 1 and _is_our_pair(names, *sides):
        (prefixed,) = sides
        if side == prefixed:
            return {f"{side}_{name}": Place(name) for name in LANDMARKS}, side
        return {name: Place(name) for name in LANDMARKS}, "left" if prefixed == "right" else "right"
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


def _is_our_pair(names: Sequence[str], prefixed: Side) -> bool:
    """Two hands as we export them: one has the plain names, and the other's begin with its side."""
    return {*LANDMARKS, *(f"{prefixed}_{name}" for name in LANDMARKS)} <= set(names)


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
