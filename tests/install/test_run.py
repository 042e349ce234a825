"""`run` and the launchers, always as copies in a temporary folder, among shell scripts that stand in for Pythons."""

import ast
import json
import shutil
import subprocess
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[2]
STAND_IN = """#!/bin/sh
case "$*" in
  -I*) echo '{answer}' ;;
  "-m venv --clear "*) rm -rf "$4"/*; mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
  "-m pip install"*) echo {version} >> "{installs}"; exit {pip_status} ;;
  "-c "*) ;;
  *) echo "$@" ;;
esac
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins are shell scripts")


class Computer:
    def __init__(self, folder, monkeypatch):
        self.root = folder / "my 100% $lab"
        self.bin = folder / "bin"
        self.venv = self.root / ".venv"
        self._installs = folder / "installs"
        self.root.mkdir()
        self.bin.mkdir()
        self._installs.touch()
        for name in ("run", "pyproject.toml", "constraints.txt", "handanim.command"):
            shutil.copy(ROOT / name, self.root)
        for tool in ("rm", "mkdir", "cp", "dirname"):
            (self.bin / tool).symlink_to(shutil.which(tool))
        self.run = ModuleType("run")
        self.run.__file__ = str(self.root / "run")
        SourceFileLoader("run", self.run.__file__).exec_module(self.run)
        assert self.run.VENV.is_relative_to(folder)
        monkeypatch.setenv("PATH", str(self.bin))
        monkeypatch.setattr(sys, "executable", str(self.bin / "python3"))

    def add(self, name, minor, has_wheels=True, has_pip=True, pip_status=0):
        path = self.bin / name
        path.parent.mkdir(parents=True, exist_ok=True)
        answer = json.dumps([str(path), [3, minor], has_wheels, has_pip])
        path.write_text(STAND_IN.format(answer=answer, version=minor, installs=self._installs, pip_status=pip_status))
        path.chmod(0o755)
        return path

    def set_up(self):
        """The minor version of each Python that pip has run in so far."""
        self.run.install_python_packages()
        return [int(minor) for minor in self._installs.read_text().split()]


@pytest.fixture
def computer(tmp_path, monkeypatch):
    return Computer(tmp_path, monkeypatch)


@pytest.mark.parametrize(("minor", "has_wheels"), [(9, True), (15, True), (13, False)])
def test_a_python_that_works_is_picked_and_set_up_once(computer, minor, has_wheels):
    computer.add("python3", minor, has_wheels)
    computer.add("python3.11", 11).write_text("#!/bin/sh\nexit 127\n")  # a version manager's idle shim
    computer.add("python3.12", 12)
    assert computer.set_up() == [12]
    assert computer.set_up() == [12]


def test_the_windows_launcher_is_asked_for_its_pythons(computer):
    newest = computer.add("python3", 15)
    hidden = computer.add("Program Files/python.exe", 13)
    computer.add("py", 15).write_text(f"#!/bin/sh\nprintf ' -V:3.15 *   {newest}\\r\\n -V:3.13     {hidden}\\r\\n'\n")
    assert computer.set_up() == [13]


def test_a_failed_environment_is_rebuilt_once_a_better_python_is_there(computer):
    computer.add("python3", 16, pip_status=1)
    with pytest.raises(SystemExit, match=r"3\.16 may be too new"):
        computer.set_up()
    computer.add("python3.14", 14)
    assert computer.set_up() == [16, 16, 14]


def test_a_new_python_serves_when_it_is_the_only_one_and_an_old_one_does_not(computer):
    computer.add("python3", 10)
    with pytest.raises(SystemExit, match=r"3\.11 or newer"):
        computer.set_up()
    computer.add("python3", 15)
    assert computer.set_up() == [15]


@pytest.mark.parametrize("fate", ["removed", "upgraded"])
def test_an_environment_that_lost_its_python_is_rebuilt(computer, fate):
    computer.add("python3", 12)
    computer.set_up()
    (computer.venv / "bin/python").unlink()
    if fate == "upgraded":
        computer.add(computer.venv / "bin/python", 13, has_pip=False)
    computer.add("python3", 13)
    assert computer.set_up() == [12, 13]


def test_a_sound_environment_is_kept_when_the_versions_change(computer):
    computer.add("python3", 12)
    computer.set_up()
    computer.add("python3", 13)
    (computer.root / "constraints.txt").write_text("numpy==9")
    assert computer.set_up() == [12, 12]


def test_a_linked_environment_is_never_cleared(computer, tmp_path):
    computer.add("python3", 12)
    theirs = computer.add(tmp_path / "theirs/bin/python", 9)
    computer.venv.symlink_to(tmp_path / "theirs")
    before = theirs.read_text()
    with pytest.raises(SystemExit, match="is a link"):
        computer.set_up()
    assert theirs.read_text() == before


def test_a_real_python_answers_the_probe_and_an_old_one_can_parse_the_script(computer):
    python = computer.run.usable_python(Path(sys.prefix) / "bin/python")
    assert python.version == sys.version_info[:2]
    assert python.has_pip
    assert Path(python.executable).is_relative_to(sys.base_prefix)
    ast.parse((ROOT / "run").read_text(), feature_version=(3, 7))


def test_the_macos_launcher_starts_run_from_any_folder(computer):
    def launch():
        return subprocess.run([computer.root / "handanim.command"], cwd="/", capture_output=True, text=True)

    assert "Install Python" in launch().stderr
    computer.add("python3", 9)
    assert launch().stdout.strip() == str(computer.root / "run")


def test_the_desktop_entry_escapes_its_path(computer, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "share"))
    computer.run.write_desktop_entry()
    lines = (tmp_path / "share/applications/handanim.desktop").read_text().splitlines()
    assert rf'Exec=python3 "{tmp_path}/my 100%% \\$lab/run" gui %f' in lines
