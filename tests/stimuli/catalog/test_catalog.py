import csv
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import encode

import handanim
from handanim import edit, vary
from handanim.capture.image_folder import read_image
from handanim.capture.video_file import VideoFile
from handanim.core.errors import InputError, SetupError
from handanim.effectors.effector import EFFECTORS
from handanim.formats.motion.landmark_table import read_landmark_table
from handanim.presentation.trials import read_clips
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics, StimulusFrames

SMALL = {"size": [96, 72], "fps": 5}
SPARSE = SMALL | {"fps": 1}  # so small a frame costs as much as a larger one


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def digests(folder):
    return [
        json.loads((folder / row["recipe_file"]).read_text())["frames_sha256"] for row in table(folder / "catalog.csv")
    ]


def picture(project, optics=None, at=50, **factors):
    with (
        StimulusFrames(vary(project, **factors), optics or Optics((160, 120))) as shoot,
        OffscreenRenderer() as renderer,
    ):
        return np.array(np.hsplit(renderer.picture(*shoot.frame(at), StereoMode.SIDE_BY_SIDE), 2), dtype=int)


def test_the_demos_catalog_keeps_the_contract(demo_folder):
    folder = demo_folder / "catalog"
    rows = table(folder / "catalog.csv")
    assert [(row["effector"], row["target_shift_mm"]) for row in rows[:3]] == [
        ("human", "(0, 0, 0)"),
        ("human", "(80, 0, 0)"),
        ("robot", "(0, 0, 0)"),
    ]
    points = [read_landmark_table(folder / row["landmarks_file"]).points for row in rows]
    for row, each in zip(rows, points, strict=True):
        assert handanim.inspect(folder / row["stim_file"])["frames"] == len(each) == int(row["frames"])
        assert float(row["whole_path_length_mm"]) == pytest.approx(
            np.linalg.norm(np.diff(each[:, 0], axis=0), axis=1).sum(), rel=0.01
        )
    np.testing.assert_array_equal(points[0], points[4])
    np.testing.assert_allclose((points[1] - points[0])[int(rows[1]["contact_frame"]), 0], [80, 0, 0], atol=2)
    assert "[" not in (folder / "conditions.csv").read_text()
    assert "://" not in (page := (folder / "index.html").read_text())
    assert page.count("<polyline") == 12


def test_only_what_changed_or_was_damaged_is_redone(take, tmp_path):
    design = {"render": SPARSE, "factors": {"effector": ["human", "ball"]}}
    first = handanim.catalog(take, design, tmp_path)
    assert handanim.catalog(edit.add_marker(take, "a"), design, tmp_path).rendered == 0
    design["factors"]["speed"] = [1, 2]
    assert handanim.catalog(take, design, tmp_path).rendered == 2
    (tmp_path / first.rows[0]["stim_file"]).write_bytes(b"x")
    assert handanim.catalog(take, design, tmp_path).rendered == 1
    assert handanim.catalog(edit.set_key(take, 0.0, grip="fist"), design, tmp_path).rendered == 4


# It dies, with no chance to tidy up, in the middle of its second stimulus.
DYING_RUN = """
import os, pathlib, sys, handanim
from handanim.stimuli.catalog.photometry import Photometer
project, design, folder = map(pathlib.Path, sys.argv[1:])
add = Photometer.add
def dying(self, picture):
    if list(folder.glob("details/[!.]*.json")) and list(folder.glob("stimuli/.*")):
        os._exit(9)
    add(self, picture)
Photometer.add = dying
handanim.catalog(handanim.load(project), design, folder, workers=1)
"""


@pytest.mark.slow
def test_a_killed_run_resumes_and_a_dask_cluster_gives_the_same_frames(take, tmp_path):
    distributed = pytest.importorskip("distributed")
    handanim.save(take, tmp_path / "a.handanim")
    design = tmp_path / "design.toml"
    design.write_text(
        '[render]\nsize = [96, 72]\nfps = 8\n[factors]\neffector = ["human", "scrambled"]\nhand_scale = [1, 0.8]\n'
        '[fixed]\nbackground = "plain"'  # quicker to draw; with few frames, no movie would be half written
    )
    command = [sys.executable, "-c", DYING_RUN, tmp_path / "a.handanim", design, tmp_path / "here"]
    assert subprocess.run(command, check=False).returncode == 9
    assert list(tmp_path.glob("here/stimuli/.*"))
    assert handanim.catalog(take, design, tmp_path / "here").rendered == 3
    assert not list(tmp_path.glob("here/*/.*"))
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        assert handanim.catalog(take, design, tmp_path / "there", scheduler=cluster.scheduler_address).rendered == 4
    assert digests(tmp_path / "here") == digests(tmp_path / "there")
    assert len(set(digests(tmp_path / "here"))) == 4
    for row in table(tmp_path / "here" / "catalog.csv"):
        assert (tmp_path / "here" / row["stim_file"]).read_bytes() == (
            tmp_path / "there" / row["stim_file"]
        ).read_bytes()


def test_lossless_and_png_hold_the_same_pixels_at_a_matched_luminance(tracked, tmp_path, monkeypatch):
    monkeypatch.setattr("handanim.stimuli.catalog.job._LUMINANCE_SAMPLES", 4)  # the stimuli have no more frames
    trimmed = edit.trim(tracked, 0.6, 1.1)
    rows = {}
    for kind, backgrounds in (("lossless", ["studio"]), ("png", ["studio", "plain", "movie"])):
        render = SMALL | {"format": kind, "layout": "row-interleaved", "match_luminance": True}
        design = {
            "render": render,
            "factors": {"background": backgrounds},
            "conditions": [{"effector": "real"}],
        }
        rows[kind] = handanim.catalog(trimmed, design, tmp_path / kind).rows
    assert np.ptp([row["luminance"] for row in rows["png"]]) < 0.03 * rows["png"][0]["luminance"]
    movie = VideoFile(tmp_path / "lossless" / rows["lossless"][-1]["stim_file"])
    np.testing.assert_array_equal(
        movie.read(2), read_image(tmp_path / "png" / rows["png"][-1]["stim_file"] / "00002.png")
    )


def test_faults_are_reported_before_anything_is_rendered(take, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"target_shift_mm = \(0, 900, 0\).*unreachable"):
        handanim.catalog(take, {"factors": {"target_shift_mm": [[0, 0, 0], [0, 900, 0]]}}, tmp_path / "a")
    with pytest.raises(InputError, match="limit is 5,000"):
        handanim.catalog(take, {"factors": {name: [1] * 20 for name in ("speed", "seed", "blend")}}, tmp_path / "a")
    with pytest.raises(InputError, match="no section called 'factor'"):
        handanim.catalog(take, {"factor": {}}, tmp_path / "a")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: shutil._ntuple_diskusage(0, 0, 1e5))
    with pytest.raises(SetupError, match="MB free"):
        handanim.catalog(take, {}, tmp_path / "a")
    assert not (tmp_path / "a").exists()


def test_names_stay_text_in_tables_and_pages(take, tmp_path):
    other = tmp_path / "=1+1 <b>[x].handanim"
    handanim.save(take, other)
    handanim.catalog(take, {"render": SPARSE, "factors": {"blend_with": [str(other)]}}, tmp_path / "<i>")
    assert table(tmp_path / "<i>" / "catalog.csv")[0]["blend_with"].startswith("'=1+1")
    assert "[" not in (tmp_path / "<i>" / "conditions.csv").read_text()
    assert not {"<b>", "<i>"} & set(re.findall("<.>", (tmp_path / "<i>" / "index.html").read_text()))


@pytest.mark.parametrize("frame", [0, 45, 130])
def test_rendered_disparity_agrees_with_the_viewing_geometry(take, frame):
    optics = Optics((800, 600), screen_width_mm=600.0, viewing_distance_mm=570.0, eye_separation_mm=62.0)
    stimulus = vary(take, effector="ball", mime=True, background="plain")
    eyes = picture(take, optics, frame, effector="ball", mime=True, background="plain").max(axis=-1).clip(max=40)
    left, right = (np.average(np.indices(eye.shape)[1], weights=eye) for eye in eyes)
    with StimulusFrames(stimulus, optics) as shoot:
        vertices = shoot.frame(frame)[0][0].meshes[0].vertices
        depth = shoot.framings[0].camera.to_camera((vertices.min(axis=0) + vertices.max(axis=0)) / 2)[2]
    # Behind the screen, each eye sees a point on its own side. A ball's outline lies a little nearer.
    on_screen_mm = 62.0 * (1 - 570.0 / (depth - 34.0**2 / depth))
    assert right - left == pytest.approx(on_screen_mm * 800 / 600, abs=0.5)


def test_the_mirror_image_keeps_its_depth_and_the_twin_has_none(take):
    plain, mirrored = (
        picture(take, mirror=mirror, effector="point-light", mime=True, background="plain") for mirror in (False, True)
    )
    assert np.abs(mirrored - plain[::-1, :, ::-1]).max() <= 1
    assert np.abs(plain[0] - plain[1]).max() > 100
    left, right = picture(take, disparity=False)
    assert np.abs(left - right).max() <= 1  # the driver rounds a little differently in each half of the frame
    assert np.mean(left != right) < 0.001
    assert (
        np.linalg.det(vary(take, mirror=True).landmarks()[0, [5, 17, 4]] - vary(take, mirror=True).landmarks()[0, 0])
        * np.linalg.det(take.landmarks()[0, [5, 17, 4]] - take.landmarks()[0, 0])
        < 0
    )


def test_every_effector_and_look_is_its_own_picture_and_scrambling_is_seeded(take):
    looks = [
        *({"effector": name} for name in EFFECTORS),
        {"skin": "#664433"},
        {"glove": True},
        {"mime": True},
        {"effector": "scrambled", "seed": 1},
    ]
    pictures = [picture(take, **look).tobytes() for look in looks]
    assert len(set(pictures)) == len(looks)
    assert picture(take, effector="scrambled", seed=1).tobytes() == pictures[-1]


def test_a_movie_background_has_lost_the_actor(tracked):
    def skin_pixels(**settings):
        red, green, _ = np.moveaxis(picture(tracked, **settings), -1, 0)
        return np.sum((red > green + 30) & (green > 100))  # the table is less red, and the jar's lid less green

    assert skin_pixels(background="movie", effector="point-light", mime=True) < 10
    assert skin_pixels(effector="real") > 500


def test_cameras_too_far_apart_are_warned_of(grasp_blocks):
    assert StimulusFrames(vary(grasp_blocks), Optics()).warnings() == []
    assert "cannot be fused" in StimulusFrames(vary(grasp_blocks, view="cameras"), Optics()).warnings()[-1]


def test_a_factor_without_levels_is_refused(take, tmp_path):
    with pytest.raises(InputError, match="speed has no levels"):
        handanim.catalog(take, {"factors": {"speed": ()}}, tmp_path)


def test_a_catalog_row_may_leave_its_rate_and_layout_empty(tmp_path):
    encode(tmp_path / "a.avi", np.zeros((3, 32, 64, 3), np.uint8))
    (tmp_path / "catalog.csv").write_text("stim_file,effector,fps,layout\na.avi,robot,,\n")
    (clip,) = read_clips(tmp_path)
    assert (clip.frames, clip.layout) == (3, "side-by-side")
    (tmp_path / "catalog.csv").write_text("stim_file,fps\na.avi,-30\n")
    with pytest.raises(InputError, match="negative fps"):
        read_clips(tmp_path)
