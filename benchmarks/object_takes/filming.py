"""Filming a take and tracking its hand, each only once. Delete a take's folder to have it made again."""

import os
from pathlib import Path

import handanim
from benchmarks.object_takes.staging import Take, staged
from handanim.core.packs import cache_folder
from handanim.pipeline.demo_film import film_in
from handanim.project.document import Project

MOVIE = "take-lr.mp4"
CALIBRATION = "calibration.toml"


def folder_of(take: Take) -> Path:
    return Path(os.environ.get("HANDANIM_OBJECT_TAKES") or cache_folder() / "object-takes") / take.name


def filmed(take: Take, folder: Path) -> Project:
    """The true project, with its footage. Its movie and calibration are in `folder`."""
    path = folder / "truth.handanim"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        truth, studio = staged(take)
        truth = film_in(studio, truth, folder / MOVIE)
        handanim.export(truth, folder / CALIBRATION)
        handanim.save(truth, path)
    return handanim.load(path)


def hand_only(folder: Path) -> Project:
    """The hand, as it is reconstructed from the take that was filmed into `folder`."""
    path = folder / "hand.handanim"
    if not path.exists():
        project = handanim.reconstruct(folder / MOVIE, folder / CALIBRATION, layout="side-by-side", hand_only=True)
        handanim.save(project, path)
    return handanim.load(path)
