"""The `handanim` command. Commands import their work when they run, so that `--help` is instant."""

import atexit
import gc
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from handanim.cli import (
    batch,
    calibrate,
    catalog,
    check_rig,
    demo,
    display,
    doctor,
    export,
    fit,
    gui,
    head,
    inspect,
    kinematics,
    mirror,
    model,
    packs,
    present,
    reconstruct,
    record,
    rectify,
    render,
    simulate,
    split,
    track,
)
from handanim.core.errors import HandanimError, printable

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    gui.gui,
    demo.demo,
    record.record,
    reconstruct.reconstruct,
    batch.batch,
    split.split,
    fit.fit,
    track.track,
    kinematics.kinematics,
    check_rig.check_rig,
    model.model,
    head.head,
    export.export,
    render.render,
    rectify.rectify,
    catalog.catalog,
    display.display,
    present.present,
    inspect.inspect,
    doctor.doctor,
):
    app.command()(command)
app.add_typer(calibrate.app, name="calibrate")
mirror.app.command()(simulate.simulate)
app.add_typer(mirror.app, name="mirror")
app.add_typer(packs.app, name="packs")


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version and stop.")] = False,
) -> None:
    """From a stereo movie of a grasp to a key-framed virtual hand. With no command, opens the window."""
    if show_version:
        print(f"handanim {version('handanim')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        gui.gui()


def main(arguments: list[str] | None = None) -> None:
    # Our matrices are small: BLAS threads would only spin on the cores that the networks and the renderer need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # importing makes many objects and no garbage
    atexit.register(gc.freeze)  # nor need they be searched for any on the way out
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal that lacks a character must not end the run
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="handanim")
    except HandanimError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: The memory is full. Close other programs, or give a smaller input.", file=sys.stderr)
        sys.exit(2)
