"""Checking, on a lab's own computer, what could not be tried where handanim was made."""

import platform
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QGuiApplication, QScreen

from handanim.core.arrays import Image
from handanim.core.errors import HandanimError, SetupError
from handanim.core.files import PathLike, require_writable
from handanim.devices.trigger import DEFAULT_BAUD, check_settings
from handanim.presentation.display_report import DisplayReport, judge_flips, try_trigger
from handanim.presentation.reference_frames import Finding, check_frames
from handanim.render.context import prepare_drawing
from handanim.render.gl import GL
from handanim.render.renderer import OffscreenRenderer, Renderer
from handanim.render.scene import Eye, Scene
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.releases import Release
from handanim.ui.offscreen import start_qt
from handanim.ui.presenting.flips import FlipWindow, measure_flips, screen_numbered

_FLIPS = 640  # ten seconds at 60 Hz, after the warm-up
_OPENING_MS = 10_000
_USUAL_HZ = 60.0  # where the system states no rate


def check_display(
    report: PathLike | None = None,
    *,
    screen: int = 0,
    trigger_port: str | None = None,
    trigger_baud: int = DEFAULT_BAUD,
    trigger_pulse_ms: float | None = None,
) -> DisplayReport:
    """Draw reference frames, time flips and try a trigger port. Call it on the main thread.

    The result has `passed`, `findings` and the `path` of the report, and prints as that report.

    Args:
        report: The text file to write. By default it is display-check-DATE.txt in the working folder.
        screen: The display's number, from 0.
        trigger_port: A serial port to send test codes to. Without it, no port is opened.
        trigger_baud: Its baud rate.
        trigger_pulse_ms: How long each code stays on the lines. By default it is one refresh.
    """
    check_settings(trigger_baud, trigger_pulse_ms)
    path = Path(report or default_report_name()).absolute()
    require_writable(path)
    if QGuiApplication.instance() is None:
        start_qt()
    target = screen_numbered(screen)
    stated_hz = target.refreshRate()
    facts = _facts(screen, target)
    findings = _tried("Rendering", lambda: _check_off_screen(facts))
    findings += _tried("Screen", lambda: _check_on_screen(target, facts))
    findings += _tried("Flips", lambda: [judge_flips(measure_flips(_FLIPS, screen), stated_hz)])
    if trigger_port:
        hz = stated_hz or _USUAL_HZ
        findings += _tried("Triggers", lambda: [try_trigger(trigger_port, trigger_baud, trigger_pulse_ms, hz)])
    else:
        facts["Triggers"] = "not tried, as no port was named"
    made = DisplayReport(path, facts, findings)
    made.write()
    return made


def default_report_name() -> str:
    return f"display-check-{datetime.now():%Y%m%d-%H%M%S}.txt"


def _facts(number: int, screen: QScreen) -> dict[str, str]:
    ratio = screen.devicePixelRatio()
    size = screen.size() * ratio
    return {
        "Date": f"{datetime.now():%Y-%m-%d %H:%M}",
        "Software": f"{Release.running()}, Python {platform.python_version()}",
        "Computer": f"{platform.node()}, {platform.platform()}, {QGuiApplication.platformName()}",
        f"Screen {number}": (
            f"{screen.name()}, {size.width()} x {size.height()} pixels, "
            f"scaled to {ratio:.0%}, stated as {screen.refreshRate():g} Hz"
        ),
    }


def _tried(name: str, check: Callable[[], list[Finding]]) -> list[Finding]:
    """A check that cannot run is a finding, and the others go on."""
    try:
        return check()
    except HandanimError as error:
        return [Finding(name, False, str(error))]


def _under(heading: str, findings: list[Finding]) -> list[Finding]:
    return [replace(finding, name=f"{heading}, {finding.name}") for finding in findings]


def _check_off_screen(facts: dict[str, str]) -> list[Finding]:
    """On a thread, as catalogs are drawn. A computer may use another graphics card for this than for the screen."""

    def check() -> list[Finding]:
        with OffscreenRenderer() as renderer:
            facts["Driver for rendering"] = renderer.driver
            return check_frames(renderer.picture)

    prepare_drawing()
    with ThreadPoolExecutor(1) as thread:
        return _under("Rendering", thread.submit(check).result())


def _check_on_screen(screen: QScreen, facts: dict[str, str]) -> list[Finding]:
    """In the buffers of a full-screen window, as a run draws."""
    window = FlipWindow()
    loop = QEventLoop()
    patience = QTimer(window, singleShot=True, interval=_OPENING_MS)
    patience.timeout.connect(loop.quit)
    window.flipped.connect(loop.quit)
    try:
        window.show_on(screen)
        patience.start()
        loop.exec()
        if not window.isValid():
            raise SetupError("No window with OpenGL 3.3 could be opened. Update the graphics driver.")
        window.makeCurrent()
        driver = (GL.glGetString(name).decode() for name in (GL.GL_RENDERER, GL.GL_VERSION))
        facts["Driver for the screen"] = ", OpenGL ".join(driver)
        renderer = Renderer()

        def draw(scenes: Sequence[Scene | None], eyes: Sequence[Eye], mode: StereoMode) -> Image:
            width, height = mode.frame_size(eyes[0].framing.size)
            renderer.draw(scenes, eyes, mode, window.defaultFramebufferObject(), (width, height))
            pixels = np.empty((height, width, 4), np.uint8)
            GL.glReadPixels(0, 0, width, height, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
            return pixels[::-1, :, :3]

        return _under("Screen", check_frames(draw))
    finally:
        window.doneCurrent()
        window.close()
