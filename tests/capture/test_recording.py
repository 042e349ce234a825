import signal
import subprocess
import sys
import time
from collections import Counter
from functools import partial

import numpy as np
import pytest
from support import encode, eventually, ffmpeg

import handanim
from handanim.capture import live
from handanim.capture.preload import Preload, fitting_scale
from handanim.capture.source import MovieSource
from handanim.capture.stereo import TakeMovies
from handanim.capture.video_file import VideoFile
from handanim.core.errors import InputError, SetupError
from handanim.pipeline.reconstruction.rig_setup import open_movie

FRAMES = np.random.default_rng(0).integers(0, 255, (12, 6, 8, 3), dtype=np.uint8).repeat(16, axis=1).repeat(16, axis=2)


@pytest.mark.parametrize(("codec", "tolerance"), [("lossless", 0), ("mjpeg", 5), ("h264", 5)])
def test_two_stand_ins_are_recorded_with_their_times_and_dropped_frames(tmp_path, codec, tolerance):
    left = encode(tmp_path / "l.avi", FRAMES)
    ffmpeg("-i", left, "-vf", "select='not(between(n,4,5))'", "-fps_mode", "vfr", "-c:v", "ffv1", tmp_path / "r.mkv")
    recording = handanim.record([left, tmp_path / "r.mkv"], tmp_path / "take", codec=codec)
    assert (recording.frames, recording.dropped) == ((12, 10), (0, 2))
    with TakeMovies(MovieSource(recording.paths)) as movie:
        assert np.abs(np.array(movie.pair(9), dtype=int) - FRAMES[9]).mean() <= tolerance
    assert (tmp_path / "take-right.times.csv").read_text().splitlines()[5] == "4,0.200000,2"
    with pytest.raises(InputError, match="exists"):
        handanim.record([left, tmp_path / "r.mkv"], tmp_path / "take")


def test_four_stand_ins_are_recorded_on_one_clock(tmp_path):
    movies = [encode(tmp_path / f"{view}.avi", np.roll(FRAMES, view, axis=0)) for view in range(4)]
    recording = handanim.record(movies, tmp_path / "take", codec="lossless")
    assert [path.name for path in recording.paths] == [f"take-cam{view}.mkv" for view in range(4)]
    with TakeMovies(MovieSource(recording.paths)) as movie:
        np.testing.assert_array_equal(movie.pictures(9), FRAMES[[9, 8, 7, 6]])
    with pytest.raises(InputError, match="from two to 8"):
        handanim.record([tmp_path / f"{view}.avi" for view in range(9)], tmp_path / "more")


def test_one_multiplexing_camera_keeps_its_layout_and_the_eyes_colours(tmp_path):
    woven = np.tile(np.array([[[200, 40, 40]], [[40, 40, 200]]], np.uint8), (4, 48, 128, 1))
    recording = handanim.record([encode(tmp_path / "a.avi", woven)], tmp_path / "take", layout="fields")
    ffmpeg(
        "-i",
        tmp_path / "a.avi",
        "-vf",
        "scale=interl=1,format=yuv420p",
        "-flags",
        "+ildct+ilme",
        "-crf",
        5,
        tmp_path / "pal.mp4",
    )
    for movie in (open_movie(recording.paths, {}), open_movie(tmp_path / "pal.mp4", {"layout": "fields"})):
        with movie:
            np.testing.assert_allclose(np.mean(movie.pair(1), axis=(1, 2)), woven[0, :2, 0], atol=6)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals and limits")
@pytest.mark.parametrize(("codec", "ending"), [("mjpeg", "crash"), ("h264", "crash"), ("lossless", "full disk")])
def test_a_recording_cut_short_still_opens(tmp_path, codec, ending):
    def fill_up_early():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    source, table = encode(tmp_path / "a.avi", np.tile(FRAMES, (30, 1, 1, 1))), tmp_path / "take.times.csv"
    command = [
        sys.executable,
        "-B",
        "-m",
        "handanim",
        "record",
        source,
        "--layout",
        "top-bottom",
        "--codec",
        codec,
        "-o",
        tmp_path / "take",
    ]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=None if ending == "crash" else fill_up_early
    ) as process:
        if ending == "crash":
            eventually(lambda: table.exists() and table.read_text().count("\n") > 25)
            process.send_signal(signal.SIGKILL)
        else:
            assert "could not be written further" in process.stderr.read()
            assert process.wait() == 2
    movie = VideoFile(tmp_path / "take.mkv")
    assert len(movie.times) >= max(table.read_text().count("\n") - 8, 3)
    assert np.abs(movie.read(len(movie.times) - 1).astype(int) - FRAMES[(len(movie.times) - 1) % 12]).mean() < 6


class FakeCapture:
    """Stands in for OpenCV's camera. Number 7 is not there, and number 1 is unplugged once both have filmed."""

    def __init__(self, counts, number, backend):
        self.counts, self.number, self.release, self.set = counts, number, lambda: None, lambda *_: False
        self.isOpened, self.retrieve = lambda: number != 7, lambda: (True, FRAMES[0])
        self.get = lambda name: {3: 128, 4: 96, 5: 50}.get(name, 0)

    def grab(self):
        time.sleep(0.02)
        self.counts[self.number] += 1
        return self.number != 1 or min(self.counts[0], self.counts[1]) <= 8


def test_cameras_that_are_absent_too_small_or_unplugged(tmp_path, monkeypatch):
    monkeypatch.setattr(live.cv2, "VideoCapture", partial(FakeCapture, Counter()))
    with pytest.raises(SetupError, match="Camera 7 cannot be opened"):
        handanim.record([0, 7], tmp_path / "a")
    with pytest.raises(SetupError, match="offers 128×96"):
        handanim.record([0, 2], tmp_path / "a", size=(640, 480))
    with pytest.raises(SetupError, match=r"Camera 1 has stopped.*are kept in"):
        handanim.record([0, 1], tmp_path / "a")
    left, right = (VideoFile(tmp_path / f"a-{side}.mkv") for side in ("left", "right"))
    with TakeMovies(MovieSource((left.path, right.path))) as movie:
        assert movie.own_times(1)[0] == pytest.approx(right.start - left.start)


def test_preloading_is_compact_resizes_and_keeps_to_the_budget(tmp_path):
    with TakeMovies(MovieSource((encode(tmp_path / "a.avi", FRAMES),), "side-by-side")) as movie:
        preload = Preload()
        assert list(preload.fill(movie, range(2, 12))) == list(range(2, 12))
        assert preload.megabytes == pytest.approx(10 * 128 * 96 * 1.5 / 1e6)
        assert np.abs(np.array(preload.pictures(5), dtype=int) - movie.pair(5)).max() <= 3
        assert preload.pictures(1) is None
        assert [fitting_scale(movie, 12, budget) for budget in (1, 0.06, 0.01)] == [1.0, 0.5, None]
