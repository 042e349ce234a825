"""Drawing without a window as Windows and macOS do. Each case is a process, since the faults show as it ends."""

import os
import shutil
import subprocess
import sys

import av
import numpy as np
import pytest

import handanim
from handanim import edit
from handanim.core.errors import SetupError
from handanim.render.context import offscreen_context

# Linux forgives what Windows and macOS do not, so here Qt is made as strict as they are.
STRICT_QT = """
import os, sys, threading
from PySide6 import QtGui, QtWidgets

def on_main_thread(kind, method):
    original = getattr(kind, method)
    def checked(*arguments):
        if threading.current_thread() is not threading.main_thread():
            os._exit(70)
        print("Qt made", kind.__name__, file=sys.stderr)
        return original(*arguments)
    setattr(kind, method, checked)

on_main_thread(QtWidgets.QApplication, "__init__")
on_main_thread(QtGui.QOffscreenSurface, "create")
"""
COMMAND = "from handanim.cli.main import main; main()"
WORKER = "from distributed.cli.dask_worker import main; main()"
DESIGN = '[render]\nsize = [64, 48]\nfps = 10\n[factors]\neffector = ["ball", "point-light"]\n'
PATIENCE_S = 180


@pytest.fixture(scope="module")
def environment():
    """With an X server of its own, because the window's server ends with its first process."""
    with_qt = os.environ | {"HANDANIM_OPENGL": "qt"}
    if sys.platform != "linux":
        yield with_qt
        return
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "640x480x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield with_qt | {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
        server.terminate()


@pytest.fixture
def start(environment, take, tmp_path):
    handanim.save(edit.trim(take, 0.6, 1.2), tmp_path / "take.handanim")
    (tmp_path / "design.toml").write_text(DESIGN)
    processes = []

    def started(program, *arguments):
        command = [sys.executable, "-c", STRICT_QT + program, *arguments]
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.communicate()


def assert_ends_well(process):
    said = process.communicate(timeout=PATIENCE_S)[1]
    assert process.returncode == 0, said
    assert said.count("Qt made QApplication") == 1, said
    assert "Qt made QOffscreenSurface" in said
    assert "QObject" not in said


def assert_drawn(folder, count):
    movies = list(folder.rglob("*.mp4"))
    assert len(movies) == count
    for movie in movies:
        with av.open(str(movie)) as container:
            assert np.ptp(next(container.decode(video=0)).to_ndarray(format="gray")) > 30


def test_render(start, tmp_path):
    assert_ends_well(start(COMMAND, "render", "take.handanim", "-o", "a.mp4", "--size", "64x48", "--effector", "ball"))
    assert_drawn(tmp_path, 1)


def test_catalog(start, tmp_path):
    assert_ends_well(start(COMMAND, "catalog", "take.handanim", "design.toml", "-o", "made", "--workers", "2"))
    assert_drawn(tmp_path, 2)


def test_a_dask_worker_that_joins_after_the_jobs_were_sent(start, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    options = {"dashboard_address": "127.0.0.1:0"}
    workers = []
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs=options, **loopback) as cluster:
        address = cluster.scheduler_address

        def progress(stage, *_):
            if "cluster" in stage and not workers:
                local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
                workers.append(start(WORKER, address, *local, "--no-nanny", "--nthreads", "2"))
            assert not workers or workers[0].poll() is None, workers[0].stderr.read()

        project = handanim.load(tmp_path / "take.handanim")
        handanim.catalog(project, tmp_path / "design.toml", tmp_path / "made", scheduler=address, progress=progress)
        cluster.sync(cluster.scheduler.retire_workers, list(cluster.scheduler.workers), close_workers=True)
        assert_ends_well(workers[0])
    assert_drawn(tmp_path, 2)


def test_a_scripts_own_thread_is_told_to_prepare_and_then_draws(start):
    program = """
from concurrent.futures import ThreadPoolExecutor
import handanim
from handanim.render.renderer import OffscreenRenderer

with ThreadPoolExecutor(1) as pool:
    assert "prepare_drawing" in str(pool.submit(OffscreenRenderer).exception())
    handanim.prepare_drawing()
    for _ in range(os.cpu_count() + 8):  # more than there are surfaces, so each must come back
        pool.submit(lambda: OffscreenRenderer().close()).result()
"""
    assert_ends_well(start(program))


def test_a_mistyped_choice_is_refused(monkeypatch):
    monkeypatch.setenv("HANDANIM_OPENGL", "qt6")
    with pytest.raises(SetupError, match="HANDANIM_OPENGL is 'qt6'"):
        offscreen_context()
