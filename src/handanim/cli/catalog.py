from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common
from handanim.core.errors import InputError


def catalog(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="[PROJECT] DESIGN",
            help="A .handanim file, and a TOML file of factors. A design with a table of takes needs no project.",
        ),
    ],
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
    """Render a catalog of stimuli, from one take or from a study of many."""
    if len(files) > 2:
        raise InputError("Give one project and one design. Several projects are listed in the design, under [takes].")
    design = files[-1]
    project = files[0] if len(files) == 2 else None
    if project is None and design.suffix == ".handanim":
        raise InputError(f"{design} is a project. Name a design after it.")
    with common.progress_bars() as progress:
        made = handanim.catalog(project, design, output, workers=workers, scheduler=scheduler, progress=progress)
    print(*(f"Warning: {warning}" for warning in made.warnings), sep="\n", end="\n" * bool(made.warnings))
    noun = "stimulus" if len(made.rows) == 1 else "stimuli"
    print(f"{len(made.rows)} {noun}, {made.rendered} of them rendered now. See {output / 'index.html'}")
