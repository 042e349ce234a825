"""Rates, times in names, fields, bit depths and Exif tags."""

from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
from support import encode, ffmpeg, shared

import handanim
from handanim.capture.cached import open_clip
from handanim.capture.live import open_source
from handanim.capture.stereo import frame_rate
from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.pipeline.reconstruction.rig_setup import open_movie, with_any_rate
from handanim.project.views import Footage, View

FRAMES = [np.full((16, 32, 3), 20 * index, np.uint8) for index in range(12)]
H264 = ("-c:v", "libx264", "-pix_fmt", "yuv420p")


def folder_of(path, names, frames=FRAMES):
    path.mkdir()
    for name, frame in zip(names, frames, strict=False):
        cv2.imwrite(str(path / name), frame)
    return path


def levels(clip):
    return [round(clip.read(index).mean() / 20) for index in range(len(clip.times))]


@pytest.fixture
def pair(tmp_path):
    return [encode(tmp_path / name, FRAMES) for name in ("l.avi", "r.avi")]


def test_a_given_rate_sets_the_times_the_span_and_the_offset(pair):
    with open_movie(pair, {"fps": 240, "start": 4 / 240, "end": 8 / 240, "offset": 2 / 240}) as movie:
        assert movie.fps == pytest.approx(240)
        assert movie.frame_numbers.tolist() == [4, 5, 6, 7, 8]
        assert [picture[0, 0, 0] for picture in movie.pair(0)] == [80, 40]
        assert "states 30 fps" in movie.notes[0]


def test_a_given_rate_keeps_a_dropped_frame_a_gap(tmp_path):
    path = encode(tmp_path / "a.mp4", FRAMES, "-vf", "select='not(eq(n,3))'", "-fps_mode", "vfr", *H264)
    np.testing.assert_allclose(open_clip(path, 240).times * 240, np.delete(np.arange(12), 3), atol=1e-6)


@pytest.mark.parametrize(("capture_time", "rate"), [(True, 240), (False, 30)])
def test_a_saved_project_keeps_its_rate_and_an_older_one_plays_as_it_did(tmp_path, pair, capture_time, rate):
    from handanim.calib.camera import Camera

    with open_movie(pair, {"fps": 240}) as movie:
        footage = Footage.of(replace(movie.source, capture_time=capture_time))
    camera = Camera("a", (32, 16), np.eye(3), np.zeros(5), np.eye(3), np.zeros(3))
    project = replace(handanim.blank_project(seconds=0.1), views=(View(camera), View(camera)))
    handanim.save(project.with_footage(footage), tmp_path / "a.handanim")
    with handanim.load(tmp_path / "a.handanim").footage.open() as movie:
        assert movie.fps == pytest.approx(rate)


def test_board_movies_keep_their_rate_and_a_folder_beside_a_movie_takes_the_given_one(tmp_path, pair):
    folder = folder_of(tmp_path / "f", [f"{index}.png" for index in range(12)])
    assert with_any_rate(pair, {}) == {}
    with open_movie([pair[0], folder], {"fps": 60}) as movie:
        assert [frame_rate(movie.own_times(view)) for view in (0, 1)] == pytest.approx([30, 60])
        assert "keeps its own 30 fps" in movie.notes[0]


@pytest.mark.parametrize(
    ("tag", "rate", "said"),
    [
        ("com.android.capture.fps=240.000000", 240, "is slow motion"),
        ("com.android.capture.fps=2", 30, "time lapse"),
        ("com.apple.quicktime.full-frame-rate-playback-intent=0", 30, "may be slow motion"),
        ("com.android.capture.fps=30", 30, ""),
    ],
)
def test_a_phones_tag_is_noticed(tmp_path, tag, rate, said):
    path = encode(tmp_path / "a.mp4", FRAMES, *H264, "-movflags", "use_metadata_tags", "-metadata", tag)
    facts = handanim.inspect(path)
    assert facts["fps"] == rate
    assert [said in warning for warning in facts["warnings"]] == [True] * bool(said)
    assert handanim.inspect(path, fps=120)["fps"] == 120


@pytest.mark.parametrize(("name", "rate"), [("a.h264", 60), ("a.m2v", 60), ("a.y4m", 60), ("a.mjpeg", 25)])
def test_a_raw_stream_has_its_own_rate_or_says_that_it_has_none(tmp_path, name, rate):
    path = encode(tmp_path / name, FRAMES, "-pix_fmt", "yuvj420p" if rate == 25 else "yuv420p", fps=60)
    facts = handanim.inspect(path)
    assert facts["fps"] == rate
    assert ("assumed" in "".join(facts["warnings"])) == (rate == 25)
    assert handanim.inspect(path, fps=90)["fps"] == 90


@pytest.mark.parametrize(("weave", "order"), [("top", "tff"), ("bottom", "bff")])
def test_interlacing_is_named_and_the_field_rate_gives_each_field(tmp_path, weave, order):
    woven = ("-vf", f"tinterlace=interleave_{weave},setfield={order}", "-flags", "+ilme+ildct", "-crf", "5")
    path = encode(tmp_path / "a.mts", FRAMES, *woven, *H264, "-f", "mpegts", fps=50)
    assert "50 fields a second" in open_clip(path, None).notes[0]
    fields = open_clip(path, 50)
    np.testing.assert_allclose(fields.times, np.arange(12) / 50, atol=1e-6)
    assert levels(fields) == list(range(12))
    with pytest.raises(InputError, match="whole frames"):
        open_movie(path, {"layout": "fields", "fps": 50})


def test_a_rate_that_no_camera_has_is_questioned_and_an_impossible_one_refused(pair):
    assert "slower than cameras" in open_clip(pair[0], 0.03).notes[-1]
    for fps in (0, -30, np.nan):
        with pytest.raises(InputError, match="no frame rate"):
            open_movie(pair, {"fps": fps})


def test_options_that_cannot_be_followed_are_refused(pair):
    with pytest.raises(InputError, match="--simultaneous"):
        open_movie(pair, {"simultaneous": True, "offset": 0.1})
    with pytest.raises(InputError, match="not 64×48"):
        open_source(str(pair[0]), (64, 48), None, 0.0, loop=False)


NAMES = {
    "realsense": lambda ms: f"take_Color_{1600000000000 + ms}.{ms * 7919 % 1000:05d}",
    "hardware clock": lambda ms: f"take_Color_{83000 + ms}.{ms * 7919 % 1000:05d}",
    "seconds": lambda ms: f"{1600000000 + ms / 1000:.6f}",
    "ns": lambda ms: f"cam0_{1600000000000 + ms}000000",
    "seconds and ns": lambda ms: f"{1600000000 + ms // 1000}_{ms % 1000:03d}000000",
    "before a count": lambda ms: f"{1600000000000 + ms}_{ms // 40:04d}",
    "date": lambda ms: f"2024-01-31_12-{ms // 1000:02d}-{59 - 59 * (ms // 1000):02d}.{ms % 1000:03d}_cam1",
    "compact date": lambda ms: f"IMG_20240131_12000{ms // 1000}_{ms % 1000:03d}",
    "clock": lambda ms: f"12-00-0{ms // 1000}-{ms % 1000:03d}",
    "unit": lambda ms: f"frame_{ms}ms",
}


@pytest.mark.parametrize("kind", NAMES)
def test_images_named_by_time_are_in_order_and_paired_by_it(tmp_path, kind):
    moments = np.delete(800 + 40 * np.arange(13), 6)
    names = [f"{NAMES[kind](ms)}.png" for ms in moments.tolist()]
    left = folder_of(tmp_path / "l", names)
    right = folder_of(tmp_path / "r", names[3:], FRAMES[3:])
    assert levels(open_clip(left, None)) == list(range(12))
    with open_movie([left, right], {}) as movie:
        np.testing.assert_allclose(movie.times, (moments - 800) / 1000, atol=1e-4)
        assert [picture[0, 0, 0] for picture in movie.pair(8)] == [160, 160]


@pytest.mark.parametrize("pattern", ["cam1.{:04d}", "20240131_120000_{:03d}", "1600000000_{:06d}", "v0.{}", "a_{}s"])
def test_a_count_is_not_taken_for_a_time(tmp_path, pattern):
    clip = open_clip(folder_of(tmp_path / "f", [f"{pattern.format(index)}.png" for index in range(12)]), 50)
    np.testing.assert_allclose(clip.times, np.arange(12) / 50)
    assert levels(clip) == list(range(12))


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ([f"{kind}_16000000001{n}{len(kind)}.png" for kind in ("Color", "IR") for n in range(3)], "same series"),
        ([f"{n}_{n * n * 377 % 1000}.png" for n in range(12)], "different orders"),
    ],
)
def test_names_whose_order_is_unclear_are_refused(tmp_path, names, cause):
    with pytest.raises(InputError, match=cause):
        open_clip(folder_of(tmp_path / "f", names), 30)


@pytest.mark.parametrize(("bits", "suffix"), [(10, "png"), (12, "tif"), (14, "pgm"), (16, "tif")])
def test_deep_pictures_have_one_scale_over_the_take(tmp_path, bits, suffix):
    deep = [frame[..., 0].astype(np.uint16) << (bits - 8) for frame in FRAMES]
    folder = folder_of(tmp_path / "f", [f"{index}.{suffix}" for index in range(12)], deep)
    ffmpeg("-i", folder / f"%d.{suffix}", "-c:v", "ffv1", tmp_path / "a.mkv")
    for clip in (open_clip(folder, 30), open_clip(tmp_path / "a.mkv", None)):
        assert np.abs(np.array([clip.read(index) for index in range(12)], int) - FRAMES).max() <= 1


@pytest.mark.parametrize("pixels", ["yuv420p10le", "gray12le"])
def test_deep_video_is_as_bright_as_its_source(tmp_path, pixels):
    path = encode(tmp_path / "a.mkv", FRAMES, "-c:v", "ffv1", "-pix_fmt", pixels)
    assert levels(open_clip(path, None)) == list(range(12))


def tagged(path, picture, orientation):
    exif = PIL.Image.Exif()
    exif[0x0112] = orientation
    picture.save(path, exif=exif, quality=95)


def test_an_orientation_that_all_images_share_is_applied(tmp_path):
    for index in range(3):
        tagged(tmp_path / f"{index}.jpg", PIL.Image.fromarray(FRAMES[index]), 6)
    assert open_clip(tmp_path, 30).read(1).shape == (32, 16, 3)


def test_board_photographs_of_which_some_are_tagged_as_portrait_calibrate(tmp_path):
    for side in ("left", "right"):
        (tmp_path / side).mkdir()
        for index, photo in enumerate(sorted(shared(f"chessboard-pairs/{side}").iterdir())):
            tagged(tmp_path / side / photo.name, PIL.Image.open(photo), {0: 6, 4: 8, 7: 6, 9: 3}.get(index, 1))
    left, right = handanim.calibrate_board([tmp_path / "left", tmp_path / "right"], "chessboard:9x6:25").cameras
    assert np.linalg.norm(left.centre - right.centre) == pytest.approx(83.3, abs=0.7)
