import os
import select
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from brief_demo import make_brief_demo
from filelock import FileLock
from hypothesis import HealthCheck, settings
from support import MockSpacenavd, shared

import handanim
from handanim.pipeline.demo_take import authored_take, demo_actor

# Nothing may depend on the machine's load.
settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")

SHARED_TAKES = ("demo_folder", "grasp_blocks")
UI_TESTS = Path(__file__).with_name("ui")


def pytest_collection_modifyitems(items):
    """One worker makes the shared takes at the start, while the other runs the files that need none.

    The window's tests stay last, because rendering without a window cannot follow them on one thread.
    """
    windowless = [item for item in items if UI_TESTS not in item.path.parents]
    makers = set()
    users = set()
    for name in SHARED_TAKES:
        files = [item.path for item in windowless if name in item.fixturenames]
        makers.update(files[:1])
        users.update(files)
    items.sort(key=lambda item: (UI_TESTS in item.path.parents, item.path not in makers, item.path in users))


@pytest.fixture(scope="session")
def take():
    """The authored demo take, without footage."""
    return authored_take()


@pytest.fixture(scope="session")
def acted():
    """The same, with the hand that `demo_folder` films."""
    return authored_take(demo_actor())


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """Made once, by whichever of the parallel workers asks first. HANDANIM_TEST_DEMO keeps it between runs."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "démo take"
    folder = Path(os.environ.get("HANDANIM_TEST_DEMO", folder))
    with FileLock(f"{folder}.lock"):
        if not (folder / "report.json").exists():
            make_brief_demo(folder, tmp_path_factory.mktemp("design"))
    return folder


@pytest.fixture(scope="session")
def tracked(demo_folder):
    """The demo take as the tracker found it."""
    return handanim.load(demo_folder / "demo.handanim")


@pytest.fixture(scope="session")
def grasp_blocks(tmp_path_factory):
    """Made once for all workers."""
    folder = shared("grasp-blocks")
    base = tmp_path_factory.getbasetemp()
    path = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "grasp-blocks.handanim"
    with FileLock(f"{path}.lock"):
        if not path.exists():
            movies = [folder / "left.mp4", folder / "right.mp4"]
            handanim.save(handanim.reconstruct(movies, folder / "calibration.toml"), path)
    return handanim.load(path)


@pytest.fixture(scope="session")
def display():
    """An X server of our own, so that tests never touch the user's desktop."""
    if sys.platform != "linux":
        yield
        return
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp", "-terminate"]
    # The server outlives this fixture: Qt aborts if its display goes first. It ends with its last client.
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    os.environ.update(DISPLAY=f":{server.stdout.readline().strip()}", QT_QPA_PLATFORM="xcb")
    yield server


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    """No test may touch the user's settings and autosaves, or a device that it did not make."""
    monkeypatch.setenv("HANDANIM_STATE", str(tmp_path / "state"))
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")
    monkeypatch.setenv("SPNAV_SOCKET", str(tmp_path / "absent.sock"))
    monkeypatch.setattr("handanim.capture.cameras.list_cameras", dict)
    monkeypatch.setattr("handanim.devices.hid._VENDORS", ())


@pytest.fixture
def spacenavd(monkeypatch):
    with tempfile.TemporaryDirectory() as folder:  # pytest's folders are too long for a socket's name
        daemon = MockSpacenavd(f"{folder}/spnav.sock")
        monkeypatch.setenv("SPNAV_SOCKET", daemon.path)
        yield daemon
        daemon.stop()


class Terminal:
    """A pseudo-terminal, in place of a trigger box."""

    def __init__(self):
        self.listener, self.port = os.openpty()
        self.name = os.ttyname(self.port)

    def received(self):
        codes = []
        while select.select([self.listener], [], [], 0.1)[0]:
            codes += os.read(self.listener, 1000)
        return codes

    def unplug(self):
        if self.listener is not None:
            os.close(self.listener)
        self.listener = None


@pytest.fixture
def terminal():
    if not hasattr(os, "openpty"):
        pytest.skip("it needs a pseudo-terminal")
    made = Terminal()
    yield made
    made.unplug()
    os.close(made.port)
