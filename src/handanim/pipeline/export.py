"""Writing a project's movement for other programs."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.formats.anipose import write_calibration
from handanim.formats.landmark_table import write_landmark_table
from handanim.formats.trc import write_trc
from handanim.project.document import Project, Quality
from handanim.rig.landmarks import LANDMARKS


def _landmark_table(project: Project, path: Path) -> None:
    extra = {"quality": [Quality(flag).name.lower() for flag in project.quality.tolist()]}
    extra |= {
        f"{name}_deg": [f"{angle:.3f}" for angle in np.degrees(angles)]
        for name, angles in project.joint_angles().items()
    }
    write_landmark_table(path, project.frames, project.times, project.landmarks(), extra)


def _c3d(project: Project, path: Path) -> None:
    from handanim.formats.c3d_file import write_c3d

    write_c3d(path, LANDMARKS, project.fps, project.landmarks(project.ticks()))


def _trc(project: Project, path: Path) -> None:
    write_trc(path, LANDMARKS, project.fps, project.landmarks(project.ticks()))


def _glb(project: Project, path: Path) -> None:
    from handanim.pipeline.rig_export import export_glb

    export_glb(project, path)


def _bvh(project: Project, path: Path) -> None:
    from handanim.pipeline.rig_export import export_bvh

    export_bvh(project, path)


def _cameras(project: Project, path: Path) -> None:
    if project.cameras is None:
        raise InputError(f"{path} was not written: the project was not made from a movie, so it has no cameras.")
    write_calibration(path, project.cameras)


EXPORTS: dict[str, tuple[str, Callable[[Project, Path], None]]] = {
    ".csv": ("Landmark table", _landmark_table),
    ".c3d": ("C3D landmarks", _c3d),
    ".trc": ("TRC landmarks", _trc),
    ".glb": ("glTF with skin and animation", _glb),
    ".bvh": ("BVH skeleton and motion", _bvh),
    ".toml": ("Calibration in mm", _cameras),
}


def export(project: Project, path: PathLike) -> None:
    """Write the file that the name's ending asks for: .csv, .c3d, .trc, .glb, .bvh, or .toml for the cameras."""
    path = Path(path)
    if path.suffix.lower() not in EXPORTS:
        raise InputError(f"{path} has no ending that can be exported. Use one of: {', '.join(EXPORTS)}.")
    EXPORTS[path.suffix.lower()][1](project, path)
