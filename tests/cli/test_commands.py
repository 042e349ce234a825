import json
import os
import subprocess
import sys

import pytest
from support import distances

import handanim
from handanim.cli.main import main
from handanim.formats.motion.landmark_table import read_landmark_table


@pytest.fixture
def command(capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        output = capsys.readouterr()
        assert ended.value.code == status, output.err
        return output.err if status else output.out

    return run


def test_fit_export_and_render(command, demo_folder, acted, tmp_path):
    rows = (demo_folder / "truth.csv").read_text().splitlines()
    (tmp_path / "a.csv").write_text("\n".join(rows[:1] + rows[31:36]))
    assert "Right hand, palm 95 mm" in command("fit", tmp_path / "a.csv", "-o", tmp_path / "a.handanim")
    command("export", tmp_path / "a.handanim", "-o", tmp_path / "b.csv")
    table = read_landmark_table(tmp_path / "b.csv")
    assert table.frames.tolist() == [30, 31, 32, 33, 34]
    assert distances(table.points, acted.landmarks()[30:35]).max() < 2
    command("render", tmp_path / "a.handanim", "-o", tmp_path / "a.mp4", "--size", "160x120", "--layout", "top-bottom")
    movie = handanim.inspect(tmp_path / "a.mp4")
    assert (movie["frames"], movie["size"], movie["fps"]) == (5, [160, 240], 30)
    assert "has a movie" in command("render", tmp_path / "a.handanim", "--overlay", "-o", tmp_path / "b.mp4", status=2)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("take-lr.mp4", {"kind": "movie", "frames": 84, "fps": 30, "size": [1600, 600]}),
        ("calibration.toml", {"kind": "calibration", "cameras": 2, "baseline": 65}),
        ("truth.csv", {"kind": "markers", "frames": 84, "markers": list(handanim.LANDMARKS)}),
        ("demo.handanim", {"kind": "project", "hand": "right", "synthetic": True}),
    ],
)
def test_inspect(command, demo_folder, name, expected):
    facts = json.loads(command("inspect", demo_folder / name, "--json"))
    assert {key: facts[key] for key in expected} == expected
    assert expected["kind"] in command("inspect", demo_folder / name)


def test_an_output_never_replaces_an_input(command, demo_folder):
    table, movie = demo_folder / "truth.csv", demo_folder / "take-lr.mp4"
    assert "one of the inputs" in command("fit", table, "-o", table, status=2)
    assert "own footage" in command("render", demo_folder / "demo.handanim", "-o", movie, status=2)


def test_an_expected_failure_is_one_line_without_a_traceback(demo_folder, tmp_path):
    arguments = ["reconstruct", "a.mp4", "b.mp4", "--calibration", demo_folder / "calibration.toml", "-o", "a.handanim"]
    result = subprocess.run(
        [sys.executable, "-m", "handanim", *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 2
    assert result.stderr.strip() == f"Error: {tmp_path / 'a.mp4'} does not exist. Check the name and the folder."
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_doctor_is_content_and_the_window_says_why_not():
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and "QT_" not in name}
    doctor, window = (
        subprocess.run([sys.executable, "-m", "handanim", name], env=bare, capture_output=True, text=True)
        for name in ("doctor", "gui")
    )
    assert (doctor.returncode, window.returncode) == (0, 2)
    assert "no display" in window.stderr


def test_every_public_name_loads():
    assert all(getattr(handanim, name).__doc__ for name in handanim.__all__)
