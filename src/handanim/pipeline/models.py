"""Putting a model into a project, playing body animation on it, and writing both out."""

from dataclasses import replace
from pathlib import Path

from handanim.core.files import PathLike
from handanim.editing import figure_edits
from handanim.figures.actor import actor
from handanim.figures.body_motion import motion_of
from handanim.formats.models.bap import read_bap, write_bap
from handanim.formats.models.bdp import write_bdp
from handanim.formats.models.model_file import read_model
from handanim.formats.models.vrml_writer import write_vrml
from handanim.project.document import Project
from handanim.project.figure_placement import ACTOR, PlacedFigure, figure_for


def with_model(project: Project, model: PathLike | None) -> Project:
    """Show a jointed model in place of the hand.

    Args:
        model: A VRML, X3D, glTF or BDP file, or "actor" for our whole-body mannequin. None removes the model.
    """
    if model is None:
        return figure_edits.set_figure(project, None)
    loaded = actor() if model == ACTOR else read_model(Path(model))
    project = figure_edits.set_figure(project, loaded)
    return replace(project, notes=(*project.notes, *loaded.warnings))


def with_body_animation(project: Project, bap: PathLike, *, dialect: str | None = None) -> Project:
    """Key the project's model, or else the actor, from a BAP file. If an arm moves, it stops following the take.

    Args:
        bap: An MPEG-4 body animation file.
        dialect: The file's dialect: "greta", "greta-pi", "epfl", "epfl-pi", "draft". By default it is guessed, and
            the project's notes say how.
    """
    motion = read_bap(Path(bap), dialect)
    project = figure_edits.key_body(replace(project, notes=(*project.notes, *motion.warnings)), motion)
    moves_arm = any(role[2:] in ("shoulder", "elbow", "wrist") for role in motion.rotations)
    return figure_edits.set_following(project, False) if moves_arm else project


def _placed_figure(project: Project) -> PlacedFigure:
    return PlacedFigure(figure_edits.figure_of(project), project.hand, project)


def export_vrml(project: Project, path: Path) -> None:
    placed = _placed_figure(project)
    times = project.ticks()
    write_vrml(path, placed.model, times - times[0], placed.standing(project, times))


def export_bap(project: Project, path: Path) -> tuple[str, ...]:
    """BAP moves a body, so for a lone hand the actor performs the take."""
    placed = _placed_figure(project)
    times = project.ticks()
    if placed.performer and not placed.performer.has_arm:
        placed = PlacedFigure(figure_for(project, ACTOR), project.hand, project)
    return write_bap(path, motion_of(placed.model, times - times[0], placed.standing(project, times), placed.joint_map))


def export_bdp(project: Project, path: Path) -> None:
    write_bdp(path, figure_edits.figure_of(project).model)
