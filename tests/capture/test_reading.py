import struct
import subprocess
import sys
import zlib

import av
import numpy as np
import pytest
from support import encode, ffmpeg

from handanim.capture.cached import CachedClip
from handanim.capture.source import MovieSource, fingerprint
from handanim.capture.stereo import TakeMovies
from handanim.capture.video_file import VideoFile
from handanim.capture.writer import write_movie
from handanim.core.errors import InputError
from handanim.core.opencv import cv2

PATTERN = ("-f", "lavfi", "-i", "testsrc2=s=96x64:r=30:d=2")
B_FRAMES = ("-c:v", "libx264", "-bf", "3", "-g", "12", "-pix_fmt", "yuv420p")
UNEVEN = ("-vf", "select='not(between(mod(n,11),3,5))'", "-fps_mode", "vfr")
LEFT, RIGHT = np.random.default_rng(0).integers(0, 255, (2, 6, 16, 24, 3), dtype=np.uint8)


def assert_frame_exact(path):
    movie = VideoFile(path)
    raw = ffmpeg("-i", path, "-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "rgb24", "-")
    expected = np.frombuffer(raw, np.uint8).reshape(-1, movie.size[1], movie.size[0], 3).astype(int)
    assert len(movie.times) == len(expected)
    assert movie.cut_off is None
    for index in np.random.default_rng(0).permutation(len(expected)):
        differences = np.abs(expected - movie.read(index)).mean(axis=(1, 2, 3))
        assert differences[index] == differences.min() < 1.5  # two builds of FFmpeg round colours differently
    movie.close()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("b-frames.mp4", B_FRAMES),
        ("open-gop.mp4", (*B_FRAMES, "-x264-params", "open-gop=1")),
        ("variable.mp4", (*UNEVEN, *B_FRAMES)),
        ("variable.mkv", (*UNEVEN, *B_FRAMES)),
        ("b-frames.avi", B_FRAMES),
        ("mpeg4.avi", ("-c:v", "mpeg4", "-bf", "2")),
        ("transport.ts", B_FRAMES),
        ("raw.h264", B_FRAMES),
        ("mpeg2.mpg", ("-c:v", "mpeg2video", "-bf", "2")),
        ("jpeg é:1.mov", ("-c:v", "mjpeg")),
    ],
)
def test_random_access_equals_ffmpegs_sequential_decoding(tmp_path, name, options):
    ffmpeg(*PATTERN, *options, tmp_path / name)
    assert_frame_exact(tmp_path / name)


def turned(path, degrees, mirrored=False):
    target = path.with_stem("turned")
    with av.open(str(path)) as source, av.open(str(target), "w") as copy:
        stream = copy.add_stream_from_template(source.streams.video[0])
        stream.set_display_rotation(degrees, hflip=mirrored)
        for packet in source.demux():
            if packet.size:
                packet.stream = stream
                copy.mux(packet)
    return target


@pytest.mark.parametrize(("degrees", "mirrored"), [(90, False), (180, False), (270, False), (0, True), (90, True)])
def test_a_phones_rotation_and_mirroring_are_applied(tmp_path, degrees, mirrored):
    ffmpeg(*PATTERN, "-frames:v", "6", *B_FRAMES, tmp_path / "a.mp4")
    path = turned(tmp_path / "a.mp4", degrees, mirrored)
    assert VideoFile(path).size == ((64, 96) if degrees % 180 else (96, 64))
    assert_frame_exact(path)


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_the_field_order_is_read_from_the_pictures_and_turns_with_them(tmp_path, order):
    ffmpeg(*PATTERN, "-frames:v", "2", "-vf", f"setfield={order}", "-x264-params", f"{order}=1", tmp_path / "a.mp4")
    assert VideoFile(tmp_path / "a.mp4").bottom_field_first == (order == "bff")
    assert VideoFile(turned(tmp_path / "a.mp4", 180)).bottom_field_first == (order == "tff")


@pytest.mark.parametrize("levels", ["tv", "pc"])
def test_the_stated_colour_matrix_and_range_are_heeded(tmp_path, levels):
    source = ("-f", "lavfi", "-i", "color=0xc8283c:s=32x32:d=0.04,format=rgb24")
    coded = f"scale=out_color_matrix=bt709:out_range={levels},format=yuv420p"
    ffmpeg(*source, "-vf", coded, "-colorspace", "bt709", "-color_range", levels, "-c:v", "ffv1", tmp_path / "a.mkv")
    for by_field in (False, True):
        assert np.abs(VideoFile(tmp_path / "a.mkv").read(0, by_field) - np.array([200, 40, 60])).max() <= 4


def test_a_duration_tag_in_another_form_is_passed_over(tmp_path):
    path = tmp_path / "a.mkv"
    ffmpeg(*PATTERN, "-write_crc32", "0", path)
    assert b"00:00:02.0" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"00:00:02.0", b"00:00:02,0"))
    assert VideoFile(path).cut_off is None


def test_frames_hidden_by_an_edit_list_stay_hidden(tmp_path):
    ffmpeg(*PATTERN, *B_FRAMES, tmp_path / "a.mp4")
    ffmpeg("-ss", "0.23", "-i", tmp_path / "a.mp4", "-c", "copy", tmp_path / "b.mp4")
    assert_frame_exact(tmp_path / "b.mp4")


@pytest.mark.parametrize(("name", "options"), [("a.mp4", ("-movflags", "faststart")), ("a.mkv", ()), ("a.avi", ())])
def test_a_cut_off_movie_says_so_and_keeps_what_is_there(tmp_path, name, options):
    path = tmp_path / name
    ffmpeg(*PATTERN, *B_FRAMES, *options, path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    movie = VideoFile(path)
    assert "cut off" in movie.cut_off
    assert movie.read(len(movie.times) - 1).shape == (64, 96, 3)


def test_unreadable_movies_name_their_cause(tmp_path):
    ffmpeg(*PATTERN, *B_FRAMES, tmp_path / "a.mp4")
    (tmp_path / "a.mp4").write_bytes((tmp_path / "a.mp4").read_bytes()[:9000])
    (tmp_path / "b.mp4").write_text("no movie")
    for name, cause in (("a.mp4", "cut off"), ("b.mp4", "not a movie"), ("c.mp4", "does not exist")):
        with pytest.raises(InputError, match=cause):
            VideoFile(tmp_path / name)


PACKED = {
    "side-by-side": np.concatenate([LEFT, RIGHT], axis=2),
    "top-bottom": np.concatenate([LEFT, RIGHT], axis=1),
    "fields": np.stack([LEFT, RIGHT], axis=2).reshape(6, 32, 24, 3),
    "alternating": np.stack([LEFT, RIGHT], axis=1).reshape(12, 16, 24, 3),
}


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("layout", PACKED)
def test_each_layout_gives_each_eye_its_own_pictures(tmp_path, layout, swap):
    with TakeMovies(MovieSource((encode(tmp_path / "a.avi", PACKED[layout]),), layout, swap_eyes=swap)) as movie:
        assert (len(movie), movie.sizes) == (6, ((24, 16), (24, 16)))
        for frame in (4, 3, 0, 5):
            np.testing.assert_array_equal(movie.pair(frame), [LEFT[frame], RIGHT[frame]][:: -1 if swap else 1])


@pytest.mark.parametrize(
    ("layout", "simultaneous", "lag"),
    [("fields", False, 1 / 60), ("fields", True, 0), ("alternating", False, 1 / 30), ("alternating", True, 0)],
)
def test_multiplexed_eyes_keep_their_own_times(tmp_path, layout, simultaneous, lag):
    source = MovieSource((encode(tmp_path / "a.avi", PACKED[layout]),), layout, simultaneous=simultaneous)
    with TakeMovies(source) as movie:
        np.testing.assert_allclose(movie.view_times[1] - movie.view_times[0], lag, atol=1e-9)


def test_movies_of_different_rates_and_lengths_pair_by_time(tmp_path):
    paths = encode(tmp_path / "l.avi", LEFT, fps=10), encode(tmp_path / "r.avi", RIGHT, fps=20)
    with TakeMovies(MovieSource(paths)) as movie:
        assert movie.covered.tolist() == [True] * 3 + [False] * 3
        assert not movie.picture(1, 5).any()
        np.testing.assert_array_equal(movie.pair(2), [LEFT[2], RIGHT[4]])


def test_image_folders_sort_by_number_and_survive_a_dropped_image(tmp_path):
    for name, frames, numbers in (("l", LEFT, range(6)), ("r", RIGHT, (1, 2, 4, 5))):
        (tmp_path / name).mkdir()
        for number in numbers:
            cv2.imwrite(str(tmp_path / name / f"cam2_{number + 8}.PNG"), frames[number][..., ::-1])
    with pytest.raises(InputError, match="--fps"):
        TakeMovies(MovieSource((tmp_path / "l", tmp_path / "r")))
    with TakeMovies(MovieSource((tmp_path / "l", tmp_path / "r"), fps=25)) as movie:
        assert movie.frame_numbers[movie.covered].tolist() == [1, 2, 3, 4, 5]
        np.testing.assert_array_equal(movie.pair(4), [LEFT[4], RIGHT[4]])
    assert fingerprint(tmp_path / "l") != fingerprint(tmp_path / "r")


@pytest.mark.parametrize("size", [(32, 48), (33, 47)])
def test_written_movies_keep_their_size_rate_and_colours(tmp_path, size):
    picture = np.full((*size, 3), [200, 120, 60], dtype=np.uint8)
    write_movie(tmp_path / "a.mp4", [picture] * 5, 30000 / 1001)
    movie = VideoFile(tmp_path / "a.mp4")
    np.testing.assert_allclose(movie.times, np.arange(5) * 1001 / 30000)
    assert np.abs(movie.read(4).astype(int) - picture).max() <= 3


def test_a_take_that_fits_the_cache_is_decoded_once(tmp_path, monkeypatch):
    ffmpeg(*PATTERN, *B_FRAMES, tmp_path / "a.mp4")
    clip, asked, read = CachedClip(tmp_path / "a.mp4", None, 1e7), [], VideoFile.read
    monkeypatch.setattr(VideoFile, "read", lambda movie, index, *rest: asked.append(index) or read(movie, index, *rest))
    for index in (*range(7, 60, 15), *range(60)):
        clip.read(index)
    clip.close()
    assert asked == list(range(60))


def test_a_picture_with_a_colour_profile_does_not_end_the_process(tmp_path):
    chunk, png = b"iCCP" + b"screen\0\0" + zlib.compress(bytes(200)), cv2.imencode(".png", LEFT[0])[1].tobytes()
    profile = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    (tmp_path / "a.png").write_bytes(png[:33] + profile + png[33:])
    done = subprocess.run(
        [sys.executable, "-m", "handanim", "inspect", tmp_path / "a.png"], capture_output=True, check=False
    )
    assert (done.returncode, b"24, 16" in done.stdout) == (0, True)
