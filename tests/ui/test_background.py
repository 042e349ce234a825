"""Work that is kept off the UI thread."""

import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
from support import is_light_skin

import handanim
from handanim.editing import marker_edits
from handanim.ui.common.panel import DockPanel

_WARM_UP = """
import gc, sys
sys.modules.update(mujoco=None, sklearn=None, distributed=None)
from PySide6.QtCore import QObject
from handanim.core.progress import silent
from handanim.ui.warm_up import warm_up
warm_up(sys.argv[1:], silent)
print([each for each in gc.get_objects() if issubclass(type(each), QObject)])
"""


def test_warming_up_makes_no_qt_object_and_needs_no_extra(ui):
    modules = [dock.module for dock in ui.window.workspaces.docks.values()]
    done = subprocess.run([sys.executable, "-c", _WARM_UP, *modules], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"


def test_only_the_docks_that_end_up_in_front_are_built(ui):
    spaces = ui.window.workspaces

    def built():
        return {title for title, dock in spaces.docks.items() if isinstance(dock.widget(), DockPanel)}

    spaces.switch("Animate")
    ui.until(lambda: {"Pose", "Dope Sheet"} <= built())
    spaces.switch("Start")
    ui.settle()
    ui.until(lambda: not ui.session.jobs.running)
    assert built() == {"Start", "Pose", "Dope Sheet"}


def test_a_dock_follows_an_edit_by_itself(ui):
    markers = ui.dock("Markers")
    ui.session.edit("Add marker", lambda project: marker_edits.add_marker(project, "a"))
    ui.qtbot.waitUntil(lambda: markers.list.topLevelItemCount() == 1, timeout=60_000)  # the driver would refresh it


def test_edits_in_turn_are_all_made_in_order_and_keep_an_edit_made_meanwhile(ui):
    go = threading.Event()

    def noting(text):
        def change(project):
            assert text == "meanwhile" or go.wait(60)
            return replace(project, notes=(*project.notes, text))

        return change

    for text in ("first", "second"):
        ui.session.edit_in_turn(text, noting(text))
    ui.session.edit("meanwhile", noting("meanwhile"))
    go.set()
    ui.until(lambda: not ui.session.editing)
    assert ui.project.notes[-3:] == ("meanwhile", "first", "second")


def test_a_large_project_is_opened_by_a_job_and_a_new_look_arrives(ui, take, tmp_path, monkeypatch):
    monkeypatch.setattr("handanim.ui.files._QUICK_BYTES", 0)
    handanim.save(take, path := tmp_path / "a.handanim")
    ui.window.files.open(path)
    assert ui.session.path is None
    ui.until(lambda: ui.session.path == path)
    skin = []
    for look in ("human", "robot"):
        ui.viewport.display.set(effector=look)
        skin.append(np.sum(is_light_skin(ui.picture())))
    assert skin[0] > 3 * skin[1]
