import os
import platform
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import version

import typer

from handanim.core import packs
from handanim.core.errors import HandanimError

_SYSTEM_LIBRARIES = "`./run doctor` in a checkout installs the system libraries, or prints the command that does."


def doctor() -> None:
    """Check OpenGL, the libraries and the data packs."""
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
