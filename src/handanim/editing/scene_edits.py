"""Edits to the table, the hand's size and the link to the movie."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from handanim.anatomy import arm
from handanim.anatomy.hand import PLAUSIBLE_PALM_MM, parse_side
from handanim.capture.source import fingerprint
from handanim.core.arrays import Floats, length, unit, vector
from handanim.core.errors import InputError, unknown_name
from handanim.core.files import PathLike
from handanim.core.origin import Origin
from handanim.project.document import Project
from handanim.project.stage import Stage
from handanim.project.viewpoint import Viewpoint, spelled
from handanim.project.views import MovieFile

_LEAST_SPREAD = 0.05  # of points on the table, across their line against along it
_LEAST_SPREAD_MM = 5.0
_NEIGHBOURS_TRIED = 500


def set_table(project: Project, up: ArrayLike, height: float | None) -> Project:
    """Set which way is up, and the table.

    Args:
        up: (3,) a direction in the world, of any length.
        height: The table's height along `up`, in mm. None for no table.
    """
    direction = vector(up, 3, "direction")
    if length(direction) < 1e-9:
        raise InputError("'Up' needs a direction. Give two different points.")
    table = None if height is None else float(vector([height], 1, "table's height")[0])
    return with_stage(project, replace(project.stage, up=unit(direction), table=table, origin=Origin.USER))


def with_stage(project: Project, stage: Stage) -> Project:
    """The shoulders move, so that another "up" leaves the forearms as they are."""
    if np.allclose(stage.up, project.stage.up):
        return replace(project, stage=stage)
    hands = tuple(
        replace(hand, shoulder=arm.shoulder_for(hand.shape, hand.shoulder, project.stage.up, stage.up))
        for hand in project.hands
    )
    return replace(project, stage=stage, hands=hands)


def set_table_through(project: Project, points: Floats) -> Project:
    """The table through three or more points. Up is the side that the cameras, or else the hand, are on."""
    centre = points.mean(axis=0)
    _, spreads, axes = np.linalg.svd(points - centre)
    if len(points) < 3 or spreads[1] < max(_LEAST_SPREAD * spreads[0], _LEAST_SPREAD_MM):
        raise InputError("Those points lie almost on one line, so they give no plane. Spread them over the table.")
    above = project.cameras[0].centre if project.cameras else project.landmarks().mean(axis=(0, 1))
    up = axes[2] * (1.0 if (above - centre) @ axes[2] >= 0 else -1.0)
    return set_table(project, up, float(centre @ up))


def set_up_along(project: Project, lower: Floats, upper: Floats) -> Project:
    """Up runs from one point to another, such as along an upright edge. The table goes through the lower."""
    return set_table(project, upper - lower, float(lower @ unit(upper - lower)))


def set_viewpoint(project: Project, name: str, eye: ArrayLike, target: ArrayLike) -> Project:
    """Save a viewpoint, or move the one of that name. Designs and rendering then take the name as a `view`.

    Args:
        name: Letters, digits and hyphens. Capitals become small letters, and spaces hyphens.
        eye: (3,) midway between the viewer's eyes, in mm.
        target: (3,) what is in the middle of the picture and in the plane of the screen, in mm.
    """
    saved = Viewpoint(spelled(name), vector(eye, 3, "eye"), vector(target, 3, "target"))
    by_name = {each.name: each for each in (*project.viewpoints, saved)}
    return replace(project, viewpoints=tuple(by_name.values()))


def remove_viewpoint(project: Project, name: str) -> Project:
    """Remove a saved viewpoint.

    Args:
        name: As it was saved.
    """
    kept = tuple(each for each in project.viewpoints if each.name != spelled(name))
    if len(kept) == len(project.viewpoints):
        raise unknown_name("saved viewpoint", name, [each.name for each in kept] or ["(none is saved)"])
    return replace(project, viewpoints=kept)


def set_hand(project: Project, *, side: str | None = None, palm_length: float | None = None) -> Project:
    """Change the hand's side or size. The keys stay.

    Args:
        side: `left` or `right`.
        palm_length: From wrist to middle knuckle, in mm. The whole hand is scaled to it.
    """
    hand = project.hand
    if palm_length is not None:
        if not PLAUSIBLE_PALM_MM[0] <= palm_length <= PLAUSIBLE_PALM_MM[1]:
            raise InputError(
                f"A palm is {PLAUSIBLE_PALM_MM[0]:g} to {PLAUSIBLE_PALM_MM[1]:g} mm long, not {palm_length:g}."
            )
        hand = hand.scaled(palm_length / hand.palm_length)
    return project.with_hand(shape=replace(hand, side=parse_side(side)) if side else hand)


def relink(project: Project, places: Sequence[PathLike]) -> Project:
    """Find the project's movies again, by their fingerprints.

    Args:
        places: Files and folders to look among. What lies beside them is tried too.
    """
    if not any(view.movie for view in project.views):
        raise InputError("The project has no movie to relink.")
    given = [Path(place).absolute() for place in places]
    folders = [folder for path in given for folder in (path, path.parent) if folder.is_dir()]
    beside = [entry for folder in folders for entry in sorted(folder.iterdir())[:_NEIGHBOURS_TRIED]]

    def found(movie: MovieFile) -> MovieFile:
        for path in [*given, *(folder / movie.path.name for folder in folders), movie.path, *beside]:
            if _has_fingerprint(path, movie.fingerprint):
                return replace(movie, path=path)
        raise InputError(
            f"Nothing there is the movie that was {movie.path}. Choose the original file, not a re-encoded copy."
        )

    return replace(
        project, views=tuple(replace(view, movie=view.movie and found(view.movie)) for view in project.views)
    )


def _has_fingerprint(path: Path, wanted: str) -> bool:
    try:
        return (path.is_file() or path.is_dir()) and fingerprint(path) == wanted
    except OSError:
        return False
