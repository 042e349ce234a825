from pathlib import Path
from typing import Annotated

import typer


def gui(
    project: Annotated[
        Path | None, typer.Argument(metavar="[PROJECT]", help="Without one, the demo take opens.")
    ] = None,
    quad_buffer: Annotated[
        bool, typer.Option("--quad-buffer", help="Ask the driver for stereo with shutter glasses.")
    ] = False,
) -> None:
    """Open the window."""
    from handanim.ui.application import run

    raise typer.Exit(run(project, quad_buffer))
