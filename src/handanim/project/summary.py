"""How good a project is, worked out from what it holds."""

from typing import Any

import numpy as np

from handanim.anatomy.landmarks import DIGITS
from handanim.core.arrays import length, present, runs
from handanim.core.origin import Origin
from handanim.ik.views import misses_mm, pixel_errors
from handanim.kinematics.events import EVENTS
from handanim.project.document import Project
from handanim.project.grasps import Grasp
from handanim.project.hands import Quality
from handanim.project.objects import GUESSED_OBJECT_NOTE, SceneObject

_LISTED_RUNS = 8
_OF_A_HAND = (
    *("hand", "palm_length_mm", "keys", "weak_frames", "unseen_frames", "inferred_frames"),
    *("reprojection_px", "uncertainty_mm", "fit_error_mm"),
)
_SHAPE_WORDS = {"turned": "turned shape", "sphere": "ball"}
_ORIGIN_WORDS = {"measured": "measured in the pictures", "guessed": "guessed from the grip", "user": "as it was set"}


def summarise(project: Project) -> dict[str, Any]:
    """Figures about a project, ready for JSON. Errors are those of the animation as it is keyed now.

    The plain figures are the first hand's. With two hands, `hands` has those of each.
    """
    each = [_figures(take) for take in project.each_hand_first]
    if len(each) == 1:
        return each[0]
    return each[0] | {"hands": [{name: own[name] for name in _OF_A_HAND if name in own} for own in each]}


def _figures(project: Project) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "hand": project.hand.side,
        "palm_length_mm": round(project.hand.palm_length, 2),
        "frames": len(project.times),
        "fps": round(project.fps, 4),
        "keys": project.animation.key_count,
        "weak_frames": project.frames[project.quality == Quality.WEAK].tolist(),
        "unseen_frames": project.frames[project.quality == Quality.UNSEEN].tolist(),
        "synthetic": project.synthetic,
        "depth_is_estimated": project.depth_is_estimated,
        "notes": _notes(project),
        "up": np.round(project.stage.up, 6).tolist(),
        "table_mm": None if project.stage.table is None else round(project.stage.table, 2),
        "up_origin": project.stage.origin.word,
        "objects": [_object(thing) for thing in project.objects],
        "grasps": [_grasp(project, grasp) for grasp in project.grasps],
    }
    seen = project.hands[0].seen
    if seen is not None:
        figures["inferred_frames"] = {
            digit: project.frames[~flags].tolist() for digit, flags in zip(DIGITS, seen.T, strict=True)
        }
    if project.footage:
        figures["offset_s"] = round(project.views[:2][-1].offset - project.views[0].offset, 5)
    if project.views:
        figures["views"] = _views(project)
    if project.tracks:
        errors = pixel_errors(project.tracked_cameras, project.tracks, project.landmarks())
        if np.isfinite(errors).any():
            figures["reprojection_px"] = round(float(np.nanmedian(errors)), 2)
            figures["uncertainty_mm"] = round(float(np.nanmedian(project.uncertainty)), 1)
            if project.depth_is_estimated:
                figures["pose_uncertainty_mm"] = round(float(np.nanmedian(project.pose_uncertainty)), 1)
    if project.measured is not None and present(project.measured).any():
        figures["fit_error_mm"] = round(float(np.nanmean(length(project.landmarks() - project.measured))), 2)
    return figures


def _views(project: Project) -> list[dict[str, Any]]:
    views = [{"name": view.camera.name, "offset_s": round(view.offset, 5)} for view in project.views]
    if project.tracks:
        misses = misses_mm(project.tracked_cameras, project.tracks, project.landmarks())
        for view, own in zip(views, misses, strict=False):
            seen = own[np.isfinite(own)]
            view |= {"seen_frames": len(seen), "miss_mm": round(float(np.median(seen)), 1) if len(seen) else None}
    return views


def _notes(project: Project) -> list[str]:
    """The note on guessed objects holds only until the user has set them."""
    has_guess = any(thing.origin is Origin.GUESSED for thing in project.objects)
    return [note for note in project.notes if has_guess or note != GUESSED_OBJECT_NOTE]


def _object(thing: SceneObject) -> dict[str, Any]:
    return {
        "name": thing.name,
        "shape": thing.shape.kind,
        "size_mm": np.round(thing.size, 1).tolist(),
        "origin": thing.origin.word,
    }


def _grasp(project: Project, grasp: Grasp) -> dict[str, Any]:
    # A trimmed project of format 1 may have events that lie outside the take.
    half_frame = 0.5 / project.fps
    inside = {
        name: event
        for name, event in grasp.events.items()
        if project.times[0] - half_frame <= event.time <= project.times[-1] + half_frame
    }
    frames = {name: int(project.frames[project.frame_at(event.time)]) for name, event in inside.items()}
    return {
        "hand": project.hands[grasp.hand].shape.side,
        "object": None if grasp.object is None else project.objects[grasp.object].name,
        "object_number": None if grasp.object is None else grasp.object + 1,
        **{name: frames.get(name) for name in EVENTS},
        "held_at_start": grasp.held_since is not None,
        "origins": {name: inside[name].origin.word for name in EVENTS if name in inside},
    }


def _scene_lines(figures: dict[str, Any], names_hands: bool) -> list[str]:
    lines = []
    for number, thing in enumerate(figures["objects"], 1):
        size = " × ".join(f"{extent:.0f}" for extent in thing["size_mm"])
        name = "" if thing["name"].rstrip("0123456789") == "object" else f" ({thing['name']})"
        shape = _SHAPE_WORDS.get(thing["shape"], thing["shape"])
        is_outline = figures["depth_is_estimated"] and thing["origin"] == Origin.MEASURED.word
        origin = "estimated from its outline in one view" if is_outline else _ORIGIN_WORDS[thing["origin"]]
        lines.append(f"Object {number}{name} is a {shape} of {size} mm, {origin}.")
    for number, grasp in enumerate(figures["grasps"], 1):
        taken = "with no object" if grasp["object"] is None else f"of object {grasp['object_number']}"
        taken += f", with the {grasp['hand']} hand" if names_hands else ""
        parts = ["in the hand from the start"] if grasp["held_at_start"] else []
        parts += [f"{name.replace('_', ' ')} {grasp[name]}" for name in grasp["origins"]]
        guessed = [name.replace("_", " ") for name, origin in grasp["origins"].items() if origin == Origin.GUESSED.word]
        line = f"Grasp {number}, {taken}, by frame: {', '.join(parts) or 'no events'}."
        if guessed:
            which = "These are" if len(guessed) == len(grasp["origins"]) else f"Its {', '.join(guessed)}:"
            line += f" {which} guessed from the movement."
        lines.append(line)
    if figures["grasps"] and figures["up_origin"] == Origin.GUESSED.word:
        lines.append("The table and 'up' are guessed.")
    return lines


def describe(project: Project) -> list[str]:
    """The summary as a few lines for people."""
    figures = _figures(project)
    lines = _hand_lines(project, figures, with_offsets=True)
    for second in project.each_hand_first[1:]:
        lines += _hand_lines(second, _figures(second), with_offsets=False)
    if project.synthetic:
        lines.append("This take is synthetic: it was authored and rendered by handanim, not filmed.")
    return lines + _scene_lines(figures, names_hands=len(project.hands) > 1) + list(figures["notes"])


def _hand_lines(project: Project, figures: dict[str, Any], with_offsets: bool) -> list[str]:
    frames = figures["frames"]
    channels = len(project.animation.curves)
    lines = [
        f"{project.hand.side.capitalize()} hand, palm {project.hand.palm_length:.0f} mm; "
        f"{frames} frames at {project.fps:.4g} fps; {figures['keys']} keys "
        f"({figures['keys'] / (frames * channels):.0%} of one in every frame)."
    ]
    if "reprojection_px" in figures:
        lines.append(f"The hand lies {figures['reprojection_px']:.1f} px (median) from the tracked landmarks.")
        lines.append(f"Expect its landmarks to be about {figures['uncertainty_mm']:.0f} mm from the real ones.")
    if "pose_uncertainty_mm" in figures:
        lines.append(f"Apart from the whole hand's distance, expect about {figures['pose_uncertainty_mm']:.0f} mm.")
    for view in project.views[1:] if with_offsets else ():
        if offset := view.offset - project.views[0].offset:
            name = "The right camera" if len(project.views) == 2 else f"Camera '{view.camera.name}'"
            when = "later" if offset > 0 else "earlier"
            lines.append(f"{name} started {abs(offset):.3f} s ({abs(offset) * project.fps:.1f} frames) {when}.")
    if "fit_error_mm" in figures:
        lines.append(f"The hand lies {figures['fit_error_mm']:.2f} mm (mean) from the measured landmarks.")
    for flag, meaning in ((Quality.WEAK, "Weak"), (Quality.UNSEEN, "Unseen, so not measured")):
        if project.is_measured and (spans := runs(project.quality == flag)):
            ends = [(project.frames[start], project.frames[stop - 1]) for start, stop in spans[:_LISTED_RUNS]]
            listed = ", ".join(f"{first}–{last}" if last > first else f"{first}" for first, last in ends)
            more = ", …" if len(spans) > _LISTED_RUNS else ""
            lines.append(f"{meaning}: {np.sum(project.quality == flag)} of {frames} frames ({listed}{more}).")
    if not project.is_measured:
        lines.append("The hand is key-framed, not fitted to measurements.")
    elif not project.quality.any():
        lines.append("No frame is weak or unseen.")
    inferred = [f"{digit} in {len(each)}" for digit, each in figures.get("inferred_frames", {}).items() if each]
    if inferred:
        lines.append(f"Digits that were inferred, not seen: {', '.join(inferred)} of {frames} frames.")
    elif "inferred_frames" in figures:
        lines.append("Every digit was seen in every frame.")
    return lines
