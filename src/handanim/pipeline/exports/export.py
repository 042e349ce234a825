"""Writing a project's movement for other programs."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np

from handanim.anatomy.landmarks import LANDMARKS
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.models.actor_file import write_actor
from handanim.formats.motion.landmark_table import coordinate_columns, write_landmark_table
from handanim.formats.motion.trc import write_trc
from handanim.project.depth import DEPTH_COLUMN, DEPTH_NOTE, ESTIMATED
from handanim.project.document import Project
from handanim.project.hands import Quality, seen_columns
from handanim.project.object_columns import object_columns
from handanim.project.placement import path as object_path
from handanim.project.reaches import reach_columns, reaches_of

_Writer = Callable[[Project, Path], tuple[str, ...] | None]


_OF_ONE_HAND = (".bvh", ".wrl", ".bap")
_WITHOUT_MOVEMENT = (".actor", ".bdp", ".toml")
_WITHOUT_QUALITY = (".c3d", ".trc", ".glb", *_OF_ONE_HAND)


def _hand_columns(project: Project, between: dict[str, list[str]]) -> dict[str, list[str]]:
    """All of the first hand's but its coordinates. `between` goes where released tables have their objects."""
    extra = {"quality": [Quality(flag).name.lower() for flag in project.quality.tolist()]}
    extra |= {
        f"{name}_deg": [f"{angle:.3f}" for angle in np.degrees(angles)]
        for name, angles in project.joint_angles().items()
    }
    extra |= seen_columns(project.hands[0].seen)
    extra |= between
    if project.tracks:
        extra["uncertainty_mm"] = [f"{mm:.1f}" if np.isfinite(mm) else "" for mm in project.uncertainty]
    if project.depth_is_estimated:
        extra["pose_uncertainty_mm"] = [f"{mm:.1f}" if np.isfinite(mm) else "" for mm in project.pose_uncertainty]
        extra[DEPTH_COLUMN] = [ESTIMATED] * len(project.times)
    return extra | reach_columns(project.times, reaches_of(project))


def _landmark_table(project: Project, path: Path) -> None:
    objects = object_columns([object_path(project, index, project.times) for index in range(len(project.objects))])
    extra = _hand_columns(project, objects)
    for second in project.each_hand_first[1:]:
        prefix = f"{second.hand.side}_"
        extra |= coordinate_columns(second.landmarks(), prefix)
        extra |= {prefix + name: cells for name, cells in _hand_columns(second, {}).items()}
    write_landmark_table(path, project.frames, project.times, project.landmarks(), extra)


def _marker_names(project: Project) -> list[str]:
    return [*LANDMARKS, *(f"{hand.shape.side}_{name}" for hand in project.hands[1:] for name in LANDMARKS)]


def _marker_points(project: Project) -> Floats:
    return np.concatenate([each.landmarks(project.ticks()) for each in project.each_hand_first], axis=1)


def _c3d(project: Project, path: Path) -> None:
    from handanim.formats.motion.c3d_file import write_c3d

    write_c3d(path, _marker_names(project), project.fps, _marker_points(project))


def _trc(project: Project, path: Path) -> None:
    write_trc(path, _marker_names(project), project.fps, _marker_points(project))


def _later(module: str, function: str) -> _Writer:
    """A writer whose libraries load only when it is used."""
    return lambda project, path: getattr(import_module(f"handanim.pipeline.{module}"), function)(project, path)


def _cameras(project: Project, path: Path) -> None:
    if project.cameras is None:
        raise InputError(f"{path} was not written: the project was not made from a movie, so it has no cameras.")
    write_calibration(path, project.all_cameras)


def _actor(project: Project, path: Path) -> tuple[str, ...]:
    write_actor(path, project.hand)
    if not project.is_measured or project.depth_is_estimated:
        return ("This hand's size was assumed or given, and not measured by two cameras or by markers.",)
    return ()


EXPORTS: dict[str, tuple[str, _Writer]] = {
    ".csv": ("Landmark table", _landmark_table),
    ".c3d": ("C3D landmarks", _c3d),
    ".trc": ("TRC landmarks", _trc),
    ".glb": ("glTF with skin and animation", _later("exports.animation_files", "export_glb")),
    ".bvh": ("BVH skeleton and motion", _later("exports.animation_files", "export_bvh")),
    ".wrl": ("VRML97 figure with animation", _later("models", "export_vrml")),
    ".bap": ("MPEG-4 body animation", _later("models", "export_bap")),
    ".bdp": ("Body definition", _later("models", "export_bdp")),
    ".actor": ("The actor's hand, for their other takes", _actor),
    ".toml": ("Calibration in mm", _cameras),
}


def export(project: Project, path: PathLike, *, hand: str | None = None) -> tuple[str, ...]:
    """Write the file that the name's ending asks for, and return any warnings.

    Args:
        path: The file. Its ending is one of .csv, .c3d, .trc, .glb, .bvh, .wrl, .bap, .bdp, .actor and .toml.
        hand: "left" or "right": which of two hands has the plain names. By default it is the first. The other's
            names begin with its side, as in `left_wrist`.
    """
    path = Path(path)
    if path.suffix.lower() not in EXPORTS:
        raise InputError(f"{path} has no ending that can be exported. Use one of: {', '.join(EXPORTS)}.")
    project = project if hand is None else project.with_hand_first(hand)
    warnings = EXPORTS[path.suffix.lower()][1](project, path) or ()
    if project.depth_is_estimated and path.suffix.lower() not in _WITHOUT_MOVEMENT:
        warnings += (DEPTH_NOTE,)
    return (*warnings, *_two_hand_warnings(project, path.suffix.lower()))


def _two_hand_warnings(project: Project, ending: str) -> list[str]:
    if len(project.hands) < 2 or ending not in _WITHOUT_QUALITY:
        return []
    warnings = []
    written = project.each_hand_first
    if ending in _OF_ONE_HAND:
        first, second = (hand.shape.side for hand in project.hands)
        warnings.append(f"This {ending} file has only the {first} hand. Export the {second} hand to a file of its own.")
        written = written[:1]
    for each in written:
        unseen = int(np.sum(each.quality == Quality.UNSEEN))
        if unseen and each.is_measured:
            warnings.append(
                f"The {each.hand.side} hand was not seen in {unseen} frames, and is written there as animated. "
                "A .csv file says which frames those are."
            )
    return warnings
