from pathlib import Path
from typing import Annotated

import typer

from handanim.cli import common
from handanim.core import packs

app = typer.Typer(help="Install or list the data packs.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def install(
    wheels: Annotated[
        list[Path] | None, typer.Option("--from", metavar="WHEEL", help="A wheel fetched elsewhere. May be repeated.")
    ] = None,
) -> None:
    """Fetch the packs now, rather than on first use."""
    for wheel in wheels or ():
        packs.install_from(wheel)
    if not wheels:
        with common.progress_bars() as progress:
            for pack in packs.PACKS:
                packs.ensure(pack, progress)
    show()


@app.command("list")
def show() -> None:
    """Say which packs are installed, and whose work they are."""
    for pack in packs.PACKS:
        print(f"{pack.name}: {pack.folder if pack.installed else 'not installed'} ({pack.credit})")
