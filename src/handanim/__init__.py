"""handanim: from a stereo movie of a grasp to a key-framed virtual hand with known kinematics.

The names in `__all__` are the public API, described in `docs/python.md`. The packages below this one are
internal and may change. Names load on first use, so that importing handanim costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from handanim.core.errors import CancelledError, HandanimError

if TYPE_CHECKING:
    from handanim import edit as edit
    from handanim.anatomy.landmarks import LANDMARKS as LANDMARKS
    from handanim.editing.correcting.weak_stretches import weak_stretches as weak_stretches
    from handanim.physics.simulation import Push as Push
    from handanim.pipeline.batch.batch import reconstruct_folder as reconstruct_folder
    from handanim.pipeline.batch.takes import split as split
    from handanim.pipeline.calibrate import calibrate_board as calibrate_board
    from handanim.pipeline.calibrate import calibrate_grid as calibrate_grid
    from handanim.pipeline.calibrate import calibrate_points as calibrate_points
    from handanim.pipeline.calibrate import print_board as print_board
    from handanim.pipeline.calibrate import save_calibration as save_calibration
    from handanim.pipeline.demo import demo as demo
    from handanim.pipeline.exports.export import export as export
    from handanim.pipeline.exports.kinematics_report import save_report as save_report
    from handanim.pipeline.exports.real_movie import rectify as rectify
    from handanim.pipeline.exports.render_movie import render_frames as render_frames
    from handanim.pipeline.exports.render_movie import render_movie as render_movie
    from handanim.pipeline.exports.twin_comparison import compare_twin as compare_twin
    from handanim.pipeline.head import track_head as track_head
    from handanim.pipeline.inspect import inspect as inspect
    from handanim.pipeline.kinematics import analyse as analyse
    from handanim.pipeline.markers.check_rig import check_rig as check_rig
    from handanim.pipeline.markers.fit import fit as fit
    from handanim.pipeline.markers.follow_marker import follow_marker as follow_marker
    from handanim.pipeline.markers.marker_files import read_markers as read_markers
    from handanim.pipeline.markers.track_markers import track_markers as track_markers
    from handanim.pipeline.models import with_body_animation as with_body_animation
    from handanim.pipeline.models import with_model as with_model
    from handanim.pipeline.observer import predict_target as predict_target
    from handanim.pipeline.observer import produce_reach as produce_reach
    from handanim.pipeline.observer import train_observer as train_observer
    from handanim.pipeline.physics import simulate as simulate
    from handanim.pipeline.reconstruction.by_hand import blank_project as blank_project
    from handanim.pipeline.reconstruction.by_hand import untracked_project as untracked_project
    from handanim.pipeline.reconstruction.objects import find_object_at as find_object_at
    from handanim.pipeline.reconstruction.objects import find_objects as find_objects
    from handanim.pipeline.reconstruction.objects import fit_outline as fit_outline
    from handanim.pipeline.reconstruction.objects import record_skin as record_skin
    from handanim.pipeline.reconstruction.reconstruct import reconstruct as reconstruct
    from handanim.pipeline.record import record as record
    from handanim.pipeline.table_from_board import table_from_board as table_from_board
    from handanim.project.document import Project as Project
    from handanim.project.file.storage import load as load
    from handanim.project.file.storage import save as save
    from handanim.project.hands import Quality as Quality
    from handanim.project.summary import summarise as summarise
    from handanim.render.context import prepare_drawing as prepare_drawing
    from handanim.stimuli.catalog.batch import catalog as catalog
    from handanim.stimuli.study.overview import check_study as check_study
    from handanim.stimuli.variations.vary import vary as vary
    from handanim.ui.presenting.display_check import check_display as check_display
    from handanim.ui.presenting.present import present as present

_HOMES = {
    "LANDMARKS": "anatomy.landmarks",
    "Project": "project.document",
    "Push": "physics.simulation",
    "Quality": "project.hands",
    "analyse": "pipeline.kinematics",
    "blank_project": "pipeline.reconstruction.by_hand",
    "calibrate_board": "pipeline.calibrate",
    "calibrate_grid": "pipeline.calibrate",
    "calibrate_points": "pipeline.calibrate",
    "catalog": "stimuli.catalog.batch",
    "check_display": "ui.presenting.display_check",
    "check_study": "stimuli.study.overview",
    "check_rig": "pipeline.markers.check_rig",
    "compare_twin": "pipeline.exports.twin_comparison",
    "demo": "pipeline.demo",
    "export": "pipeline.exports.export",
    "find_object_at": "pipeline.reconstruction.objects",
    "find_objects": "pipeline.reconstruction.objects",
    "fit_outline": "pipeline.reconstruction.objects",
    "record_skin": "pipeline.reconstruction.objects",
    "fit": "pipeline.markers.fit",
    "follow_marker": "pipeline.markers.follow_marker",
    "inspect": "pipeline.inspect",
    "load": "project.file.storage",
    "predict_target": "pipeline.observer",
    "prepare_drawing": "render.context",
    "present": "ui.presenting.present",
    "print_board": "pipeline.calibrate",
    "produce_reach": "pipeline.observer",
    "read_markers": "pipeline.markers.marker_files",
    "reconstruct": "pipeline.reconstruction.reconstruct",
    "reconstruct_folder": "pipeline.batch.batch",
    "record": "pipeline.record",
    "rectify": "pipeline.exports.real_movie",
    "render_frames": "pipeline.exports.render_movie",
    "render_movie": "pipeline.exports.render_movie",
    "save": "project.file.storage",
    "save_calibration": "pipeline.calibrate",
    "save_report": "pipeline.exports.kinematics_report",
    "simulate": "pipeline.physics",
    "split": "pipeline.batch.takes",
    "summarise": "project.summary",
    "table_from_board": "pipeline.table_from_board",
    "track_head": "pipeline.head",
    "track_markers": "pipeline.markers.track_markers",
    "train_observer": "pipeline.observer",
    "untracked_project": "pipeline.reconstruction.by_hand",
    "vary": "stimuli.variations.vary",
    "weak_stretches": "editing.correcting.weak_stretches",
    "with_body_animation": "pipeline.models",
    "with_model": "pipeline.models",
}
__all__ = ["CancelledError", "HandanimError", "edit"]
__all__ += list(_HOMES)

if not TYPE_CHECKING:  # type checkers should see the imports above, and reject any other name

    def __getattr__(name: str) -> Any:
        if name == "edit":
            return import_module("handanim.edit")
        if name not in _HOMES:
            raise AttributeError(f"module 'handanim' has no attribute '{name}'")
        return getattr(import_module(f"handanim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
