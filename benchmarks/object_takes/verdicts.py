"""Whether a found object is right, and if not, whether the user was told."""

import re

import numpy as np

from handanim.core.origin import Origin
from handanim.pipeline.demo_errors import ObjectErrors
from handanim.project.document import Project

VERDICTS = (
    "right",
    "right with a warning",
    "wrong with a warning",
    "wrong with no warning",
    "missed",
    "spurious with a warning",
    "spurious with no warning",
)
_EXTENT_MM = 8.0
_PATH_MM = 10.0


def verdict(project: Project, errors: ObjectErrors | None) -> str:
    if errors is None:
        return "missed"
    is_warned = _is_warned(project, errors.object)
    if np.abs(errors.extents_mm).max() <= _EXTENT_MM and errors.path_mm <= _PATH_MM:
        return "right with a warning" if is_warned else "right"
    return "wrong with a warning" if is_warned else "wrong with no warning"


def spurious(project: Project, errors: list[ObjectErrors | None]) -> list[str]:
    """A verdict for each found object that stands for no true one."""
    extra = set(range(len(project.objects))) - {each.object for each in errors if each}
    return ["spurious with a warning" if _is_warned(project, index) else "spurious with no warning" for index in extra]


def _is_warned(project: Project, index: int) -> bool:
    thing = project.objects[index]
    named = re.compile(rf"\b{re.escape(thing.name)}\b(?! \d+\b)")  # "box" is not "box 2"
    is_doubted = any(note.startswith("Check ") and named.search(note) for note in project.notes)
    return thing.origin is Origin.GUESSED or is_doubted
