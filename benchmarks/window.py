"""The window's start, and dragging and scrubbing against drawing the same scene again. It needs a display."""

import os
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np

from benchmarks.common import UnavailableError, real, run

_STEPS = 40


def _frame_time(step: Callable[[int], object], draw: Callable[[], object]) -> float:
    seconds = []
    for index in range(_STEPS):
        start = time.perf_counter()
        step(index)
        draw()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def _in_a_window(project: str | None) -> None:
    from pathlib import Path

    from handanim.ui import theme
    from handanim.ui.main_window import MainWindow
    from handanim.ui.offscreen import start_qt
    from handanim.ui.wrist_mover import WristMover

    theme.apply(application := start_qt(False))
    window = MainWindow(connectors=())
    session, swaps = window.session, []
    window.viewport.frameSwapped.connect(lambda: swaps.append(True))

    def draw() -> None:
        swaps.clear()
        window.viewport.update()
        while not swaps:
            application.processEvents()

    def scrub(index: int) -> None:
        session.playhead.seek(20 + index)

    window.resize(1366, 740)
    window.show()
    draw()
    if project:
        window.files.open(Path(project))
        end = time.perf_counter() + 4  # for the take to preload
        while time.perf_counter() < end:
            draw()
        still, scrubbing = _frame_time(lambda _: None, draw), _frame_time(scrub, draw)
        session.set_modes(constrained=True)
        mover = WristMover(session)
        dragging = _frame_time(lambda index: mover.move_by(np.sin([index / 3, 0, 0]), np.zeros(3)), draw)
        print(still, scrubbing, dragging, flush=True)
    os._exit(0)


def measure() -> dict[str, str]:
    import handanim

    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise UnavailableError("there is no display; try xvfb-run")
    take, child = real("grasp-blocks"), (sys.executable, "-m", "benchmarks.window")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HANDANIM_STATE"] = folder
        project = handanim.reconstruct([take / "left.mp4", take / "right.mp4"], take / "calibration.toml")
        handanim.save(project, f"{folder}/a.handanim")
        still, scrubbing, dragging = map(float, run(*child, f"{folder}/a.handanim")[1].split())
        start = min(run(*child)[0] for _ in range(3))
    return {
        "From a warm start to the first picture": f"{start:.1f} s",
        "Scrubbing": f"{scrubbing / still:.2f} times a still frame of {1e3 * still:.0f} ms",
        "Dragging the wrist, constrained": f"{dragging / still:.2f} times",
    }


if __name__ == "__main__":
    _in_a_window(sys.argv[1] if sys.argv[1:] else None)
