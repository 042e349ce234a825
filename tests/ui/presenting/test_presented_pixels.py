"""Sizes and rows, measured from the pixels of an X screen."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import encode

import handanim
from handanim.geometry.mesh import Material, Mesh, Surface
from handanim.render.scene import Scene
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import StimulusFrames

pytestmark = pytest.mark.skipif(not shutil.which("Xvfb"), reason="Xvfb is not installed")
RULER_MM = np.array([200.0, 120.0])
DISPLAY = {"screen_width_mm": 530, "viewing_distance_mm": 700}
RED, BLUE = [255, 0, 0], [0, 0, 255]


def on_screen(folder, size, scaling, cases):
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            display = {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
            program = [sys.executable, Path(__file__).with_name("on_screen.py"), folder, json.dumps(cases, default=str)]
            subprocess.run(program, env=os.environ | display | {"QT_SCALE_FACTOR": scaling}, check=True, timeout=180)
        finally:
            server.terminate()
    return {name: np.load(folder / f"{name}.npy") for name in cases}


def ruler_scene(frames, index, time):
    """In place of the hand, a plate in the plane of the screen, 700 mm before the eyes."""
    left, right = (framing.camera for framing in frames.framings)
    across, down, ahead = left.rotation
    centre = (left.centre + right.centre) / 2 + 700 * ahead
    corners = centre + np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) * RULER_MM / 2 @ np.array([across, down])
    surface = Surface.plain(np.array([[0, 1, 2], [0, 2, 3]]), (0.9, 0.9, 0.9), Material(gloss=0.0, glow=1.0))
    plate = Mesh(surface, corners, np.tile(-ahead, (4, 1)))
    return Scene([plate], centre, -ahead, -down)


def rendered_ruler(take, folder, monkeypatch, layout, size=(384, 288)):
    monkeypatch.setattr(StimulusFrames, "_scene", ruler_scene)
    render = {"size": list(size), "fps": 30, "layout": layout}
    fixed = {"background": "plain", "effector": "ball", "speed": 10, "contact": False}
    handanim.catalog(take, {"render": render, "display": DISPLAY, "fixed": fixed}, folder / f"as {layout}")
    return folder / f"as {layout}"


def rulers_mm(picture, mode, screen_width_mm, stretches=False):
    """For each eye, across and down. An edge's pixel counts by how bright it is."""
    pitch = np.full(2, screen_width_mm / picture.shape[1])
    if mode == "anaglyph":
        eyes = [picture[..., 0], picture[..., 2]]
    elif mode == "row-interleaved":
        eyes = [picture[0::2, :, 1], picture[1::2, :, 1]]
        pitch *= (1, 2)
    else:
        tiles = StereoMode(mode).tiles
        eyes = np.split(picture[..., 1], max(tiles), axis=tiles[0] - 1)
        pitch *= tiles if stretches else 1
    lengths = []
    for eye in eyes:
        lines = eye[len(eye) // 2], eye[:, eye.shape[1] // 2]
        lengths.append([line.sum() / np.median(line[line > line.max() / 2]) for line in lines] * pitch)
    return np.array(lengths)


def test_a_ruler_is_true_within_one_percent_in_each_stereo_mode(take, tmp_path, monkeypatch):
    apart = rendered_ruler(take, tmp_path, monkeypatch, "side-by-side")
    cases = {str(mode): {"source": apart, "mode": mode} for mode in StereoMode}  # on the design's own screen
    wider = {"screen_width_mm": 600, "viewing_distance_mm": 700}
    for mode in ("anaglyph", "row-interleaved"):
        source = rendered_ruler(take, tmp_path, monkeypatch, mode)
        cases[f"mixed {mode}"] = {"source": source, "mode": mode, "setup": wider}
    for mode in ("side-by-side", "top-bottom"):
        cases[f"stretched {mode}"] = {"source": apart, "mode": mode, "setup": wider | {"stretches": True}}
    fitted = {"source": apart, "mode": "left", "true_scale": False}
    pictures = on_screen(tmp_path, "640x360", "1.25", cases | {"fitted": fitted})
    for name, case in cases.items():
        setup = case.get("setup", DISPLAY)
        measured = rulers_mm(pictures[name], case["mode"], setup["screen_width_mm"], "stretches" in setup)
        print(name, measured.round(2).tolist())
        assert np.abs(measured / RULER_MM - 1).max() < 0.01, name
    np.testing.assert_allclose(rulers_mm(pictures["fitted"], "left", 530)[0], 0.75 * RULER_MM, rtol=0.01)
    run = json.loads((tmp_path / "side-by-side" / "run.json").read_text())
    assert run["true_scale"]
    assert "only the middle 265 by 298 mm" in " ".join(run["warnings"])
    assert "has not been set up" in " ".join(run["warnings"])


@pytest.mark.parametrize("scaling", ["1.25", "1.5"])
def test_the_left_eye_gets_the_monitors_even_rows(tmp_path, scaling):
    apart = encode(tmp_path / "a-lr.avi", np.tile(np.repeat([RED, BLUE], 32, axis=0).astype(np.uint8), (2, 104, 1, 1)))
    mixed = encode(tmp_path / "b.avi", np.tile(np.array([[RED], [BLUE]], np.uint8), (2, 149, 64, 1)))
    interleaved = {"source": mixed, "layout": "row-interleaved"}
    cases = {
        "presented": {"source": apart, "mode": "row-interleaved"},
        "mixed": interleaved,
        "swapped": interleaved | {"setup": DISPLAY | {"swapped": ["row-interleaved"]}},
        "half a row high": {"top": 1, "height": 201, "monitor_top": 0},
        "stretched by a row": {"top": 2, "height": 202, "monitor_top": 0},
        "second monitor": {"top": 4, "height": 204, "monitor_top": {"1.25": 4, "1.5": 2}[scaling]},  # 5 and 3 rows
    }
    rows = np.arange(20, 190)
    # Neither scaling divides 262, so Qt's own size for the screen is a row out.
    for name, picture in on_screen(tmp_path, "80x262", scaling, cases).items():
        is_left = rows % 2 == (name in ("swapped", "second monitor"))
        wanted = np.where(is_left[:, None], RED, BLUE)
        wrong = (picture[rows, 40] != wanted).any(axis=1)
        assert wrong.sum() <= (name == "stretched by a row"), name
