from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common
from handanim.cli.split import print_batch
from handanim.core.errors import printable


def batch(
    movies: Annotated[Path, typer.Argument(metavar="FOLDER", help="The movies of all the takes.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder to write into. A second run carries on with the rest.")
    ],
    calibration: Annotated[Path | None, typer.Option(help="The cameras. One camera's movies can do without.")] = None,
    actor: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The actor's hand, exported from a take as .actor.")
    ] = None,
    split: Annotated[bool, typer.Option("--split", help="Make a take of each grasp.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say how the movies are grouped.")] = False,
    cameras: common.CamerasOption = None,
    layout: common.LayoutOption = None,
    hand: Annotated[
        str | None, typer.Option(metavar="left|right|both", help="The hand. One is inferred if not given.")
    ] = None,
    unit: common.UnitOption = None,
    hand_only: Annotated[bool, typer.Option("--hand-only", help="Do not look for objects.")] = False,
    fps: common.FolderFpsOption = None,
    swap_eyes: common.SwapOption = False,
    simultaneous: common.SimultaneousOption = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster that sees the movies at the same paths.")
    ] = None,
) -> None:
    """Reconstruct a folder of takes, and write a sheet of those that need a look. Exits 1 if any take failed."""
    from handanim.pipeline.batch.grouping import group_movies
    from handanim.pipeline.batch.review import FAILED

    chosen = cameras.split(",") if cameras else None
    print(printable("\n".join(group_movies(movies, calibration, chosen, layout).lines())), flush=True)
    if dry_run:
        return
    with common.progress_bars() as progress:
        made = handanim.reconstruct_folder(
            movies,
            calibration,
            output,
            actor=actor,
            cameras=chosen,
            hand=hand,
            unit=unit,
            hand_only=hand_only,
            split=split,
            scheduler=scheduler,
            progress=progress,
            layout=layout,
            fps=fps,
            swap_eyes=swap_eyes,
            simultaneous=simultaneous,
        )
    print(f"Recordings that were reconstructed now: {made.made}.")
    print_batch(made)
    if any(row["status"] == FAILED for row in made.rows):
        raise typer.Exit(1)
