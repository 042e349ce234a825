from typing import Annotated

import typer


def display(
    screen: Annotated[int, typer.Option(help="Which display, from 0.")] = 0,
    mode: Annotated[str | None, typer.Option(help="The stereo mode for the eye test, or quad-buffer.")] = None,
    width: Annotated[float | None, typer.Option(metavar="MM", help="The picture's width, if you know it.")] = None,
    distance: Annotated[float | None, typer.Option(metavar="MM", help="From the eyes to the screen.")] = None,
) -> None:
    """Set up a screen for presenting: its size by a ruler, the viewing distance, and an eye test."""
    from handanim.ui.presenting.set_up import set_up_display

    setup = set_up_display(screen, mode, width, distance)
    print(f"Saved for screen {screen}: {setup}." if setup else "Nothing was saved.")
