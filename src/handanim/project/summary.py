"""How good a project is, worked out from what it holds."""

from typing import Any

import numpy as np

from handanim.anatomy.landmarks import DIGITS
from handanim.core.arrays import length, present, runs
from handanim.ik.views import pixel_errors
from handanim.project.document import Project
from handanim.project.hands import Quality

_LISTED_RUNS = 8


def summarise(project: Project) -> dict[str, Any]:
    """Figures about a project, ready for JSON. Errors are those of the animation as it is keyed now."""
    figures: dict[str, Any] = {
        "hand": project.hand.side,
        "palm_length_mm": round(project.hand.palm_length, 2),
        "frames": len(project.times),
        "fps": round(project.fps, 4),
        "keys": project.animation.key_count,
        "weak_frames": project.frames[project.quality == Quality.WEAK].tolist(),
        "unseen_frames": project.frames[project.quality == Quality.UNSEEN].tolist(),
        "synthetic": project.synthetic,
        "notes": list(project.notes),
    }
    seen = project.hands[0].seen
    if seen is not None:
        figures["inferred_frames"] = {
            digit: project.frames[~flags].tolist() for digit, flags in zip(DIGITS, seen.T, strict=True)
        }
    if project.footage:
        figures["offset_s"] = round(project.footage.source.offset, 5)
    if project.tracks and project.cameras:
        errors = pixel_errors(project.cameras, project.tracks, project.landmarks())
        if np.isfinite(errors).any():
            figures["reprojection_px"] = round(float(np.nanmedian(errors)), 2)
    if project.measured is not None and present(project.measured).any():
        figures["fit_error_mm"] = round(float(np.nanmean(length(project.landmarks() - project.measured))), 2)
    return figures


def describe(project: Project) -> list[str]:
    """The summary as a few lines for people."""
    figures = summarise(project)
    frames = figures["frames"]
    channels = len(project.animation.curves)
    lines = [
        f"{project.hand.side.capitalize()} hand, palm {project.hand.palm_length:.0f} mm; "
        f"{frames} frames at {project.fps:.4g} fps; {figures['keys']} keys "
        f"({figures['keys'] / (frames * channels):.0%} of one in every frame)."
    ]
    if "reprojection_px" in figures:
        lines.append(f"The hand lies {figures['reprojection_px']:.1f} px (median) from the tracked landmarks.")
    if offset := figures.get("offset_s"):
        when = "later" if offset > 0 else "earlier"
        lines.append(f"The right camera started {abs(offset):.3f} s ({abs(offset) * project.fps:.1f} frames) {when}.")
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
    if project.synthetic:
        lines.append("This take is synthetic: it was authored and rendered by handanim, not filmed.")
    return lines + list(project.notes)
