"""The window's start, and dragging and scrubbing against drawing the same scene again. It needs a display.

`python -m benchmarks.window PROJECT` times the frames of a project that is already made.
"""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import UnavailableError, real, run

_ROUNDS = 9
_STEPS = 12


def _until_the_first_picture() -> None:
    """The real command, ended as soon as its viewport is on the screen."""
    from handanim.cli import gui, main

    def until_shown(*_: object) -> None:
        from handanim.ui.main_window import MainWindow

        def show(window: MainWindow) -> None:
            window.viewport.frameSwapped.connect(lambda: os._exit(0))
            window.setVisible(True)

        MainWindow.show = show
        opener()

    opener = gui.gui
    gui.gui = until_shown
    main.main([])


def _frame_times(project: Path) -> None:
    """Each round takes the mean of all three kinds, so that a machine's changing speed cancels.

    The time is the processor's, for all threads of the process, so that other work on the machine does not count.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    import numpy as np
    from PySide6.QtCore import QEventLoop
    from PySide6.QtWidgets import QApplication

    from handanim.ui.animate.wrist_mover import WristMover
    from handanim.ui.application import open_window

    window = open_window(connectors=())
    session = window.session
    shown = []
    window.viewport.frameSwapped.connect(lambda: shown.append(session.shown_frame))

    def frame_time(step: Callable[[int], object]) -> float:
        start = time.process_time()
        for index in range(_STEPS):
            shown.clear()
            step(index)
            while session.playhead.frame not in shown:
                QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        return (time.process_time() - start) / _STEPS

    def idle(seconds: float) -> None:
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            QApplication.processEvents()
            time.sleep(0.005)

    def one_round() -> tuple[float, float, float]:
        still = frame_time(lambda _: window.viewport.update())
        scrubbing = frame_time(lambda _: session.playhead.step(1))
        idle(0.5)
        mover = WristMover(session)
        dragging = frame_time(lambda index: mover.move_by(np.cos([index * np.pi / 6] * 3), np.zeros(3)))
        session.undo()
        idle(0.5)
        return still, scrubbing / still, dragging / still

    window.resize(1366, 740)
    window.files.open(project)
    session.set_modes(constrained=True)
    idle(5.0)
    while session.jobs.running or any(thread.name == "preloader" for thread in threading.enumerate()):
        idle(0.2)
    print(*np.median([one_round() for _ in range(_ROUNDS)], axis=0), flush=True)
    os._exit(0)


def measure() -> dict[str, str]:
    import handanim

    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise UnavailableError("there is no display; try xvfb-run")
    child = (sys.executable, "-m", "benchmarks.window")
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(HANDANIM_STATE=folder, SPNAV_SOCKET=f"{folder}/absent")
        for name, palm_length in (("grasp-blocks", None), ("gestures", 90)):
            *movies, cameras = (real(name) / file for file in ("left.mp4", "right.mp4", "calibration.toml"))
            handanim.save(handanim.reconstruct(movies, cameras, palm_length=palm_length), f"{folder}/a.handanim")
            still, scrubbing, dragging = map(float, run(*child, f"{folder}/a.handanim")[1].split())
            figures[f"Scrubbing {name}"] = (
                f"{scrubbing:.2f} times a still frame of {1e3 * still:.0f} ms of processor time"
            )
            figures[f"Dragging the wrist in {name}, constrained"] = f"{dragging:.2f} times"
        figures["From a warm start to the first picture"] = f"{sorted(run(*child)[0] for _ in range(3))[1]:.1f} s"
    return figures


if __name__ == "__main__":
    _frame_times(Path(sys.argv[1])) if sys.argv[1:] else _until_the_first_picture()
