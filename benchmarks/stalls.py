"""The longest that each kind of user action keeps the window's event loop from running. It needs a display.

`python -m benchmarks.stalls PROJECT` lists every action for any project.
"""

import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from benchmarks.common import UnavailableError, real, run

if TYPE_CHECKING:
    from handanim.ui.main_window import MainWindow

Action = tuple[str, Callable[[], object]]
LIMIT_MS = 100
_FRAME = "an unchanged frame"
_QUIET_S = 0.35


def _longest_turn(window: "MainWindow", act: Callable[[], object], quiet_s: float = _QUIET_S) -> list[float]:
    """In ms by the clock and of this thread's processor time, until the jobs that `act` started have ended."""
    from PySide6.QtCore import QEvent
    from PySide6.QtWidgets import QApplication

    longest = np.zeros(2)
    busy_at = time.perf_counter()
    while True:
        start = np.array([time.perf_counter(), time.thread_time()])
        act()
        longest = np.maximum(longest, [time.perf_counter(), time.thread_time()] - start)
        if act != QApplication.processEvents or window.session.jobs.running:
            act = QApplication.processEvents
            busy_at = time.perf_counter()
        elif time.perf_counter() - busy_at > quiet_s:
            return list(1e3 * longest)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.002)


def _commands(window: "MainWindow", *names: str) -> Iterator[Action]:
    for name in names:
        yield name, next(action for action in window.actions() if action.iconText().strip("…") == name).trigger


def _viewing(window: "MainWindow") -> Iterator[Action]:
    from handanim.effectors.effector import EFFECTORS
    from handanim.project.figure_placement import ACTOR

    yield from _commands(window, "Last Frame", "First Frame", "Next Key", "Next Weak Frame", "Play", "Stop")
    yield "scrubbing", partial(window.session.playhead.seek, 40)
    yield from _commands(window, "Anaglyph", "Row-interleaved", "Top-bottom", "Left", "Side-by-side", "Fit Hand")
    yield from _commands(window, *["Left/Right Test Card", "Paths on Three Walls", "Tracked Landmarks"] * 2)
    yield from _commands(window, "Free Orbit", "Fit Take")
    for name in (*EFFECTORS[1:], ACTOR, EFFECTORS[0]):
        yield f"looking like {name}", partial(window.viewport.display.set, effector=name)
    yield from _commands(window, "Movie Cameras")


def _editing(window: "MainWindow") -> Iterator[Action]:
    from handanim.editing import marker_edits
    from handanim.ui.viewport.tool import Pointer

    session = window.session
    docks = window.workspaces.docks
    pose, markers, scene, take = (docks[name].panel for name in ("Pose", "Markers", "Scene", "Take"))

    def edit(name: str, act: Callable[[], object]) -> Iterator[Action]:
        before = session.history.state
        yield name, act
        if session.history.state is before:
            raise RuntimeError(f"{name.capitalize()} changed nothing, so its time means nothing.")

    def correct() -> None:
        sight = window.viewport.sights()[0]
        tool = window.viewport.correct_tool
        at = sight.framing.from_picture(session.project.tracks.best_pixels[0, session.playhead.frame, 8])
        tool.press(Pointer(sight, at))
        tool.drag(Pointer(sight, at + 6))
        tool.release()

    def place() -> None:
        moment = session.playhead.time
        point = session.project.hand.landmarks(session.pose)[8] + 5
        session.edit("Place", lambda project: marker_edits.place_marker(project, "index_tip", moment, point=point))

    yield "scrubbing", partial(session.playhead.seek, 40)
    yield from _commands(window, "Set Key", "Copy Keys", "Delete Keys", "Paste Keys", "Move wrist", "Turn wrist")
    yield from _commands(window, "Select All Keys", "Move Keys Later", "Linear", "Cancel")
    yield from (("undo", session.undo), ("redo", session.redo), ("a grip", pose.grip.menu().actions()[0].trigger))
    yield "the Curves dock", partial(window.workspaces.show, "Curves")
    yield "a key edit beside the curves", window.keys.set_key.trigger
    if session.project.tracks:
        yield from _commands(window, "Correct")
        yield from edit("correcting a landmark", correct)
    yield "the Markers dock", partial(window.workspaces.show, "Markers")
    yield from edit("adding markers", markers.add_tips.click)
    yield from edit("placing a marker", place)
    yield from edit("keying placed frames", markers.key_frames.click)
    yield "the Pose dock", partial(window.workspaces.show, "Pose")
    yield from edit("solving the fingers", pose.solve_fingers.click)
    yield from edit("solving the hand", pose.solve_hand.click)
    yield from edit("proposing the scene", scene.propose.click)
    yield from edit("putting the object in the grip", scene.in_grip.click)
    yield from edit("resizing the hand", take.palm.stepUp)
    yield from edit("choosing up", partial(scene.axis.activated.emit, 4))
    yield from (("rectifying", take.rectified.click), ("ending the rectifying", take.rectified.click))
    yield "setting the loop", partial(session.playhead.set_loop, 10, session.playhead.last - 10)
    yield "the Take dock", partial(window.workspaces.show, "Take")
    yield from edit("trimming", take.trim.click)
    yield from edit("undoing the trim", session.undo)
    yield from (("autosaving", window.files.autosaver.write), ("saving", window.files.save_project.trigger))


def _dialogs(window: "MainWindow") -> Iterator[Action]:
    from PySide6.QtWidgets import QDialog

    markers = window.workspaces.docks["Markers"].panel
    names = ("New Take From a Movie", "New Take From Points", "Render Movie", "Present", "Shortcuts")
    for name, act in (*_commands(window, *names), ("Track", markers.track.click), ("Check rig", markers.check.click)):
        yield f"the dialog {name}", act
        yield "closing a dialog", lambda: [each.reject() for each in window.findChildren(QDialog) if each.isVisible()]


def _actions(window: "MainWindow", project: Path) -> Iterator[Action]:
    from handanim.project.figure_placement import ACTOR
    from handanim.ui.workspaces import DOCKS, WORKSPACES

    spaces = window.workspaces
    yield "opening a project", partial(window.files.open_dropped, [project])
    yield from _viewing(window)
    for name in WORKSPACES:
        yield f"the {name} workspace", partial(spaces.switch, name)
    for name in DOCKS:
        yield f"the {name} dock", partial(spaces.show, name)
    yield "the Animate workspace", partial(spaces.switch, "Animate")
    yield from _commands(window, "Fit Take", "Movie Cameras")
    yield from _editing(window)
    yield from _dialogs(window)
    yield "the Vary workspace", partial(spaces.show, "Variations")
    vary: Any = spaces.docks["Variations"].panel
    yield from (("varying the speed", vary.editors["speed"].number.stepUp), ("adding a level", vary.add.click))
    yield "varying the effector", partial(vary.editors["effector"].box.setCurrentText, "robot")
    yield "previewing the effector", vary.refresh
    yield "the Measure workspace", partial(spaces.show, "Kinematics")
    yield "comparing kinematics", spaces.docks["Kinematics"].panel.compare_variations
    yield "the Model dock", partial(spaces.show, "Model")
    yield "loading a model", partial(spaces.docks["Model"].panel.load, ACTOR)


def _in_a_window(source: Path, folder: Path) -> dict[str, list[float]]:
    from PySide6.QtCore import QEventLoop

    from handanim.project.file import storage
    from handanim.ui.application import open_window

    storage.save(storage.load(source), project := folder / "take.handanim")
    os.environ["HANDANIM_STATE"] = str(folder)
    window = open_window(connectors=())
    failures = []
    window.session.failed.disconnect()
    window.session.failed.connect(lambda text, _: failures.append(text))
    window.resize(1366, 740)
    window.viewport.frameSwapped.connect((first_picture := QEventLoop()).quit)
    first_picture.exec()  # until here is the start, which has a benchmark of its own
    found = {"the first seconds": _longest_turn(window, lambda: None, 4.0)}
    for name, act in _actions(window, project):
        found[name] = list(np.maximum(_longest_turn(window, act), found.get(name, 0.0)))
        if _FRAME not in found and name == "scrubbing":  # by now the take is preloaded
            found[_FRAME] = list(np.median([_longest_turn(window, window.viewport.update) for _ in range(9)], axis=0))
    found["idling, with the garbage collector"] = _longest_turn(window, lambda: None, 4.5)
    if failures:
        raise RuntimeError(f"An action failed, so its time means nothing: {failures}")
    return found


def measure() -> dict[str, str]:
    import handanim

    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise UnavailableError("there is no display; try xvfb-run")
    take = real("grasp-blocks")
    with tempfile.TemporaryDirectory() as folder:
        project = handanim.reconstruct([take / "left.mp4", take / "right.mp4"], take / "calibration.toml")
        handanim.save(project, f"{folder}/a.handanim")
        found = json.loads(run(sys.executable, "-m", "benchmarks.stalls", f"{folder}/a.handanim")[1])
    clock, own = found.pop(_FRAME)
    figures = {"One unchanged frame": f"{clock:.0f} ms by the clock, {own:.0f} ms of the UI thread's processor time"}
    for index, how in enumerate(("by the clock", "by the UI thread's processor time")):
        ranked = sorted(((times[index], name) for name, times in found.items()), reverse=True)
        worst = "; ".join(f"{name} {ms:.0f} ms" for ms, name in ranked[:5])
        over = sum(ms > LIMIT_MS for ms, _ in ranked)
        figures[f"Actions that block for over {LIMIT_MS} ms {how}"] = f"{over} of {len(ranked)}. The longest: {worst}"
    return figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        stalls = _in_a_window(Path(sys.argv[1]), Path(scratch))
    for title, (by_clock, by_thread) in sorted(stalls.items(), key=lambda each: -each[1][1]):
        print(f"{by_clock:6.0f} ms by the clock {by_thread:6.0f} ms on the UI thread  {title}", file=sys.stderr)
    print(json.dumps(stalls), flush=True)
    os._exit(0)
