import os
import platform
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.core import packs
from handanim.core.errors import HandanimError, InputError

_SYSTEM_LIBRARIES = "`./run doctor` in a checkout installs the system libraries, or prints the command that does."


def doctor(
    display: Annotated[
        bool, typer.Option("--display", help="Instead, draw reference frames, time flips and write a report.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The report; by default display-check-DATE.txt.")
    ] = None,
    screen: Annotated[int, typer.Option(help="Which display, from 0.")] = 0,
    trigger_port: Annotated[
        str | None, typer.Option(metavar="PORT", help="A serial port to send test codes to.")
    ] = None,
    trigger_baud: Annotated[int, typer.Option(help="The trigger port's baud rate.")] = 115_200,
    trigger_pulse_ms: Annotated[
        float | None, typer.Option(help="How long each code stays on the lines; by default one refresh.")
    ] = None,
) -> None:
    """Check OpenGL, the libraries and the data packs, or the display that subjects see."""
    if not display:
        if output or screen or trigger_port or trigger_pulse_ms:
            raise InputError("These options belong to the check of the display. Add --display.")
        _check_installation()
        return
    report = handanim.check_display(
        output, screen=screen, trigger_port=trigger_port, trigger_baud=trigger_baud, trigger_pulse_ms=trigger_pulse_ms
    )
    print(f"{report}\nThe report is in {report.path}")
    if not report.passed:
        raise typer.Exit(2)


def _check_installation() -> None:
    print(f"handanim {version('handanim')}, Python {platform.python_version()}, {platform.platform()}")
    checks: dict[str, Callable[[], str]] = {
        "Movies": lambda: _library("av", "av"),
        "OpenCV": lambda: _library("handanim.core.opencv", "opencv-python"),
        "Networks": _networks,
        "OpenGL": _opengl,
        "Window": _window,
        "Packs": _packs,
    }
    failed = False
    for name, check in checks.items():
        try:
            print(f"ok    {name}: {check()}")
        except (HandanimError, ImportError, OSError) as error:
            print(f"FAIL  {name}: {error}")
            failed = True
    if failed:
        print(_SYSTEM_LIBRARIES)
        raise typer.Exit(2)


def _library(module: str, distribution: str) -> str:
    import_module(module)
    return f"{distribution} {version(distribution)}"


def _networks() -> str:
    from handanim.tracking.hand.runtime import runtime_name

    return runtime_name()


def _opengl() -> str:
    from handanim.render.renderer import OffscreenRenderer

    with OffscreenRenderer() as renderer:
        return renderer.driver


def _window() -> str:
    qt = _library("handanim.ui.application", "PySide6-Essentials")
    has_display = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return qt if has_display else f"{qt}; there is no display, which only the window needs"


def _packs() -> str:
    return ", ".join(
        f"{pack.name} {'installed' if pack.installed else 'is fetched on first use'}" for pack in packs.PACKS
    )
