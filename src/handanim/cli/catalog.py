from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common


def catalog(
    project: common.ProjectArgument,
    design: Annotated[Path, typer.Argument(metavar="DESIGN", help="A TOML file of factors.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder to write into. A second run redoes only what changed.")
    ],
    workers: Annotated[
        int | None, typer.Option(help="How many stimuli to render at once; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster that shares the folder.")
    ] = None,
) -> None:
    """Render a catalog of stimuli."""
    with common.progress_bars() as progress:
        made = handanim.catalog(project, design, output, workers=workers, scheduler=scheduler, progress=progress)
    print(*(f"Warning: {warning}" for warning in made.warnings), sep="\n", end="\n" * bool(made.warnings))
    noun = "stimulus" if len(made.rows) == 1 else "stimuli"
    print(f"{len(made.rows)} {noun}, {made.rendered} of them rendered now. See {output / 'index.html'}")
