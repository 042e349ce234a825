"""What the window calls the factors, their groups and their levels."""

from pathlib import PurePath
from typing import Any

from handanim.stimuli.variations import levels
from handanim.stimuli.variations.recipe import FACTORS, as_text, names_file

_GROUPS = {
    "Appearance": "Look of the hand",
    "Time": "Timing",
    "View": "View and room",
    "Geometry": "Size and shape of the hand",
    "Kinematics": "Movement",
    "Target": "Place and size of the target",
    "Conditions": "Objects, grips and screens",
    "Physics": "Pushes and loads",
    "Action": "Which grasp and hand",
}
"""The most used come first."""
_TITLES = {
    "contact": "Hold objects",
    "hands": "Hand to vary",
    "model": "Own model",
    "seed": "Random seed",
    "hand_scale": "Hand size",
    "shape": "Build",
    "snap": "Lay fingers on",
    "profile": "Speed profile",
    "profile_span": "Profile over",
    "warp": "Time warp",
    "warp_joints": "Warped joints",
    "reverse": "Backward",
    "cut": "End at",
    "still": "Still picture at",
    "hold_first_seconds": "Hold first frame",
    "hold_last_seconds": "Hold last frame",
    "aperture_scale": "Grip opening",
    "path_height_mm": "Higher reach",
    "blend": "Its weight",
    "offsets": "Detours",
    "target_shift_mm": "Move target",
    "target_turn_deg": "Turn target",
    "target_scale": "Target size",
    "anchor": "Keep in place",
    "chain_mm": "Further targets",
    "axes": "Axes of shifts",
    "mime": "Hide objects",
    "grip_for": "Grip made for",
    "distractor_shift_mm": "Move distractor",
    "switch_at": "Switch target at",
    "preview_seconds": "Screen rises in",
    "physics": "Simulated body",
    "push_newtons": "Push",
    "push_seconds": "Push lasts",
    "load_grams": "Extra load",
    "view": "Seen from",
    "disparity": "Stereo depth",
    "head": "Actor's head",
    "movie_arm": "Arm in the movie",
}
_UNITS = {"_mm": " mm", "_deg": "°", "_seconds": " s", "_newtons": " N", "_grams": " g", "_scale": "×"}
_RATIOS = ("speed", "finger_length", "finger_thickness", "stiffness")


def title_of(name: str) -> str:
    ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
    return _TITLES.get(name, name.removesuffix(ending).replace("_", " ").capitalize())


def unit_of(name: str) -> str:
    """As it follows a number."""
    return "×" if name in _RATIOS else next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")


def grouped_factors() -> dict[str, list[str]]:
    """By each group's title."""
    groups: dict[str, list[str]] = {title: [] for title in _GROUPS.values()}
    for name, factor in FACTORS.items():
        group = factor.metadata["group"]
        groups.setdefault(_GROUPS.get(group, group), []).append(name)
    return groups


def level_title(name: str, level: Any) -> str:
    if isinstance(level, bool):
        return "yes" if level else "no"
    if level in ("", ()):
        return "none"
    if names_file(name, level):
        return PurePath(level).name
    parse = FACTORS[name].metadata["parse"]
    if parse is levels.offsets:
        return "; ".join(map(_offset_title, level))
    text = as_text(level).replace("_", " ")
    return (text[1:-1] if isinstance(level, tuple) else text) + unit_of(name)


def _offset_title(offset: levels.Offset) -> str:
    angles = [f"{joint} {angle:g}°" for joint, angle in offset.angles_deg]
    return " ".join([f"{as_text(offset.shift_mm)} mm", *angles, f"at {offset.at}"]).replace("_", " ")


def levels_title(chosen: dict[str, Any]) -> str:
    return "; ".join(f"{title_of(name)}: {level_title(name, level)}" for name, level in chosen.items())
