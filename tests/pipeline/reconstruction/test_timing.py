"""Cameras that are out of step, trimming, and the real movie as a stimulus."""

import numpy as np
import pytest
from support import distances, ffmpeg, lens_camera

import handanim
from handanim import edit
from handanim.calib.rectify import Rectifier
from handanim.calib.triangulate import project_all
from handanim.capture.motion_sync import likely_offsets
from handanim.pipeline.reconstruction.rig_setup import open_movie
from handanim.tracking.hand.sync import remaining_offset
from handanim.tracking.hand.tracks import Tracks


def cut(source, target, frames, crop="null"):
    ffmpeg(
        "-i",
        source,
        "-vf",
        f"{crop},select='gte(n,{frames})',setpts=N/30/TB",
        "-crf",
        12,
        "-preset",
        "ultrafast",
        target,
    )
    return target


@pytest.mark.parametrize("frames", [0.0, 0.4, -1.7])
def test_the_hand_tells_the_offset_to_a_tenth_of_a_frame(take, frames):
    tracks = Tracks.empty(np.stack([take.times] * 2))
    cameras = take.cameras[0], lens_camera(eye=(300.0, 500.0, 500.0))
    tracks.pixels[:] = [
        camera.project(take.landmarks(take.times + lag / 30)) for camera, lag in zip(cameras, (0, frames), strict=True)
    ]
    tracks.pixels[:] += np.random.default_rng(0).normal(0, 1, tracks.pixels.shape)
    assert 30 * remaining_offset(cameras, tracks) == pytest.approx(frames, abs=0.11)


@pytest.mark.slow
def test_motion_alone_tells_it_to_under_a_frame_and_reconstruct_applies_it(demo_folder, acted, tmp_path):
    source = demo_folder / "take-lr.mp4"
    movies = (
        cut(source, tmp_path / "l.mp4", 0, "crop=800:600:0:0"),
        cut(source, tmp_path / "r.mp4", 5, "crop=800:600:800:0"),
    )
    with open_movie(movies, {}) as movie:
        assert 30 * likely_offsets(movie)[0] == pytest.approx(5, abs=0.5)
    project = handanim.reconstruct(movies, demo_folder / "calibration.toml", end=2.0, hand_only=True)
    assert 30 * handanim.summarise(project)["offset_s"] == pytest.approx(5, abs=0.3)
    assert handanim.summarise(project)["weak_frames"][:5] == [0, 1, 2, 3, 4]
    assert distances(project.landmarks(), acted.landmarks()[:61]).mean() < 13


def test_nudging_the_offset_refits_and_nudging_back_restores(tracked):
    nudged = edit.set_offset(tracked, 1.5 / 30)
    assert distances(nudged.landmarks(), tracked.landmarks()).max() > 20
    with nudged.footage.open() as movie:
        np.testing.assert_allclose(movie.view_times, nudged.tracks.times)
    assert distances(edit.set_offset(nudged, 0.0).landmarks(), tracked.landmarks()).mean() < 2


def test_trimming_keeps_the_movement_the_numbers_and_the_pictures(tracked):
    trimmed = edit.trim(tracked, 0.9, 1.2)
    assert trimmed.frames.tolist() == list(range(27, 37))
    np.testing.assert_allclose(trimmed.landmarks(), tracked.landmarks()[27:37], atol=1e-3)
    with tracked.footage.open() as movie:
        np.testing.assert_allclose(
            next(handanim.render_frames(trimmed, overlay=True, opacity=0, layout="left")), movie.picture(0, 27), atol=1
        )


def test_rectified_pictures_share_their_rows_and_converge_where_asked():
    real = lens_camera(eye=(-40.0, -600.0, 300.0)), lens_camera(eye=(40.0, -590.0, 310.0))
    rectifier = Rectifier.of(real, 600.0)
    for depth in (450.0, 600.0, 900.0):
        point, spots = rectifier.cameras[0].unproject(np.array([200.0, 330.0]), depth), []
        for eye, pixel in enumerate(project_all(real, point)):
            spot = 255 * np.exp(-(distances(np.stack(np.meshgrid(range(640), range(480)), -1), pixel) ** 2) / 18)
            picture = rectifier(eye, np.repeat(spot[..., None], 3, 2).astype(np.uint8))[..., 0]
            spots.append([np.average(axis, weights=picture) for axis in np.indices(picture.shape)[::-1]])
        disparity = rectifier.cameras[0].focal[0] * distances(real[0].centre, real[1].centre) * (1 / 600 - 1 / depth)
        np.testing.assert_allclose(np.diff(spots, axis=0)[0], [disparity, 0], atol=0.15)
    assert rectifier.warning is None
    assert "cannot fuse" in Rectifier.of((real[0], lens_camera(eye=(500.0, -400.0, 300.0))), 600.0).warning


def test_the_real_movie_is_exported(tracked, tmp_path):
    assert handanim.rectify(edit.trim(tracked, 1.0, 1.1), tmp_path / "a.mp4", layout="top-bottom") == []
    assert (handanim.inspect(tmp_path / "a.mp4")["size"], handanim.inspect(tmp_path / "a.mp4")["frames"]) == (
        [800, 1200],
        4,
    )
