"""Presenting from a program or the command line."""

import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QWindow
from PySide6.QtWidgets import QApplication

from handanim.core.files import PathLike
from handanim.devices.trigger import DEFAULT_BAUD
from handanim.presentation.freshness import OpenProject, check_stimuli
from handanim.presentation.paradigm import DEFAULT_ANSWER_KEYS, DEFAULT_ANSWERS, Paradigm
from handanim.presentation.trials import Protocol
from handanim.project.document import Project
from handanim.render.stereo import QUAD_BUFFER
from handanim.ui.offscreen import start_qt
from handanim.ui.presenting.flips import screen_numbered
from handanim.ui.presenting.presenter import Presenter


def present(
    source: PathLike,
    *,
    mode: str | None = None,
    layout: str | None = None,
    seed: int = 0,
    repeats: int = 1,
    interval: tuple[float, float] = (1.0, 2.0),
    fixation: bool = True,
    photodiode: bool = False,
    trigger_port: str | None = None,
    log: PathLike | None = None,
    screen: int = 0,
    wait: bool = False,
    trigger_baud: int = DEFAULT_BAUD,
    trigger_pulse_ms: float | None = None,
    scanner_key: str | None = None,
    project: Project | PathLike | None = None,
    true_scale: bool = True,
    subject: int | None = None,
    blocks: str | None = None,
    rest: float | None = None,
    catch: float = 0.0,
    instructions: str | None = None,
    question: str | None = None,
    answers: tuple[str, str] = DEFAULT_ANSWERS,
    answer_keys: tuple[str, str] = DEFAULT_ANSWER_KEYS,
    answer_seconds: float | None = None,
) -> dict[str, Any]:
    """Show stimuli full screen, and return the content of the run's `run.json`. Esc aborts.

    Args:
        source: A catalog's folder, or one movie.
        mode: The display's stereo mode: a layout as for `render_movie`, or "quad-buffer". By default it is the
            stimuli's layout.
        layout: How a single movie holds the eyes, unless its name ends in -lr or -tb.
        seed: The seed of the order, the pauses and the dimmings.
        repeats: How often each stimulus is shown.
        interval: The (shortest, longest) pause before a stimulus, in seconds.
        fixation: Whether to show a fixation spot, which dims at random times.
        photodiode: Whether to show a patch at the bottom left that is white during a stimulus.
        trigger_port: The name of a serial port for trigger codes.
        log: The folder for the logs. By default it is runs/DATE beside the stimuli.
        screen: The display's number, from 0.
        wait: Whether to begin only at a key press, such as a scanner's.
        trigger_baud: The trigger port's baud rate.
        trigger_pulse_ms: How long each code stays on the lines. By default it is one refresh.
        scanner_key: The key that a scanner types at each volume. It is logged as a volume and is no response, and
            with `wait` no other key begins the run.
        project: The project, or its file, to compare the stimuli with. By default it is the file that the catalog
            names. Stimuli that are out of date give a `UserWarning` before the run, which its log keeps.
        true_scale: Whether stimuli that were rendered life-sized are shown so, by the screen's saved set-up. If
            not, they are fitted to the screen. A fault of the scale or the refresh rate also gives a `UserWarning`.
        subject: The subject's number, from 1. It counterbalances the order of the blocks and the sides of the
            answers, and gives each subject another order of trials.
        blocks: A factor of the catalog, or "take", to make a block of each level; or "repeat", of each repeat.
        rest: The seconds of rest between two blocks. By default a rest lasts until a key.
        catch: The fraction of each block's trials that are shown again at once, for the subject to notice.
        instructions: A text that is shown before the run, until a key.
        question: A question that is asked after each stimulus.
        answers: Its two answers. The first is on the left for subject 1.
        answer_keys: The keys of the left and the right answer.
        answer_seconds: How long the question waits. By default it waits for the answer.
    """
    paradigm = Paradigm(subject, blocks, rest, catch, instructions, question, answers, answer_keys, answer_seconds)
    protocol = Protocol(
        seed,
        repeats,
        interval,
        fixation,
        photodiode,
        trigger_port,
        trigger_baud,
        trigger_pulse_ms,
        scanner_key,
        paradigm,
    )
    freshness = check_stimuli(Path(source), None if project is None else OpenProject.named(project))
    for warning in freshness.warnings:
        warnings.warn(warning, stacklevel=2)
    application = QApplication.instance() or start_qt(stereo=mode == QUAD_BUFFER)
    folder = Path(log) if log else None
    target = screen_numbered(screen)
    presenter = Presenter(Path(source), protocol, mode, folder, layout, wait, freshness, target, true_scale)
    presenter.warned.connect(lambda warning: warnings.warn(warning, stacklevel=1))
    loop = QEventLoop(application)
    presenter.ended.connect(loop.quit)
    with closed_on_interrupt(presenter):
        presenter.begin()
        loop.exec()
    presenter.dispose()
    if presenter.error:
        raise presenter.error
    return presenter.report


@contextmanager
def closed_on_interrupt(window: QWindow) -> Iterator[None]:
    """Ctrl+C ends the run as Esc does."""
    usual = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
