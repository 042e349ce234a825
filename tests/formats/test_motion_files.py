import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import shared

import handanim
from handanim.core.errors import InputError
from handanim.formats.anipose import write_calibration
from handanim.formats.motion_file import read_motion_file
from handanim.pipeline.marker_files import read_markers

POINTS = np.round(np.random.default_rng(1).uniform(100, 900, (6, 2, 3)), 2)
POINTS[3, 1] = np.nan
ROWS = [[row + 1, row / 50, *("" if np.isnan(x) else x for x in frame.ravel())] for row, frame in enumerate(POINTS)]
HEADERS = {
    "csv": [["Frame", "Time", *(f"{name} {axis} (mm)" for name in ("Wrist", "Dédé") for axis in "XYZ")]],
    "trc": [
        ["PathFileType", 4, "(X/Y/Z)", "a.trc"],
        ["DataRate", "CameraRate", "NumFrames", "NumMarkers", "Units"],
        [50.0, 50.0, 6, 2, "mm"],
        ["Frame#", "Time", "Wrist", "", "", "Dédé", "", ""],
        ["", "", "X1", "Y1", "Z1", "X2", "Y2", "Z2"],
    ],
    "tsv": [["NO_OF_FRAMES", 6], ["FREQUENCY", 50], ["MARKER_NAMES", "Wrist", "Dédé"]],
}


def written(path, rows, separator=",", encoding="utf-8", newline="\n"):
    lines = (separator.join(map(str, row)) for row in rows)
    text = newline.join(line.replace(".", ",") if separator == ";" else line for line in lines)
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("kind", HEADERS)
@pytest.mark.parametrize(
    ("separator", "encoding", "newline", "title"),
    [("\t", "utf-8", "\n", []), (";", "cp1252", "\r\n\r\n", [["Trial 4"], []]), (",", "utf-16", "\r\n", [])],
)
def test_a_table_saved_another_way_gives_the_same_markers(tmp_path, kind, separator, encoding, newline, title):
    read = read_markers(written(tmp_path / f"a.{kind}", title + HEADERS[kind] + ROWS, separator, encoding, newline))
    assert (read.names, read.warnings) == (("Wrist", "Dédé"), ())
    np.testing.assert_allclose(read.points, POINTS)
    np.testing.assert_allclose(read.times, np.arange(6) / 50)


def test_qualisys_needs_no_frame_or_time_columns_and_writes_zeros_for_a_lost_marker(tmp_path):
    rows = np.nan_to_num(POINTS).reshape(6, 6).tolist()
    np.testing.assert_allclose(read_markers(written(tmp_path / "a.tsv", HEADERS["tsv"] + rows, "\t")).points, POINTS)


def test_an_unstated_unit_or_rate_is_asked_for(tmp_path):
    path = written(tmp_path / "a.csv", [["x1", "y1", "z1", "x2", "y2", "z2"], *(row[2:] for row in ROWS)])
    for given_now, asked in (({"unit": "cm"}, "--fps"), ({"fps": 50}, "--unit")):
        with pytest.raises(InputError, match=asked):
            read_markers(path, **given_now)
    np.testing.assert_allclose(read_markers(path, unit="cm", fps=50).points, 10 * POINTS)


def test_the_size_of_a_hand_tells_an_unstated_unit_and_that_is_said(take, tmp_path):
    points = take.landmarks()[:, [0, 4, 8]]
    header = [f"{name}{axis}" for name in ("Wrist", "Thumb", "Index") for axis in "XYZ"]
    read = read_markers(written(tmp_path / "a.csv", [header, *points.reshape(-1, 9) / 1000]), fps=30)
    np.testing.assert_allclose(read.points, points)
    assert "m was inferred" in read.warnings[0]


@pytest.mark.parametrize("suffix", [".c3d", ".trc"])
def test_what_we_write_reads_back(take, tmp_path, suffix):
    handanim.export(take, path := tmp_path / f"à b{suffix}")
    read = read_markers(path)
    assert read.names == handanim.LANDMARKS
    np.testing.assert_allclose(read.points, take.landmarks(), atol=1e-3)
    np.testing.assert_allclose(read.times, take.times, atol=1e-5)


@pytest.fixture(scope="module")
def samples(take, tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    handanim.export(handanim.edit.trim(take, 0, 0.2), folder / "a.c3d")
    return [folder / "a.c3d", *(written(folder / f"a.{kind}", HEADERS[kind] + ROWS, "\t") for kind in HEADERS)]


@given(st.integers(0, 1500), st.binary(max_size=4), st.booleans())
def test_a_damaged_file_is_read_or_refused_by_name(samples, place, junk, cut):
    for sample in samples:
        data, path = sample.read_bytes(), sample.with_stem("damaged")
        at = place % len(data)
        path.write_bytes(data[:at] + junk + (b"" if cut else data[at + len(junk) :]))
        try:
            outcome = read_motion_file(path).points.shape[-1] == 3
        except InputError as error:
            outcome = path.name in str(error)
        assert outcome


def test_deeplabcut_tracks_of_two_cameras_drive_the_hand(take, tmp_path):
    write_calibration(tmp_path / "cameras.toml", take.cameras)
    truth, paths = take.landmarks()[:20], []
    for camera in take.cameras:
        cells = np.concatenate([camera.project(truth), np.ones((20, 21, 1))], axis=-1)
        cells[5, 8] = 3, 3, 0.1  # a wild guess that the network itself doubts
        rows = [["scorer", *["net"] * 63], ["bodyparts", *np.repeat(handanim.LANDMARKS, 3)]]
        rows += [["coords", *["x", "y", "likelihood"] * 21], *([row, *each.ravel()] for row, each in enumerate(cells))]
        paths.append(written(tmp_path / f"{len(paths)}.csv", rows))
    fitted = handanim.fit(paths, calibration=tmp_path / "cameras.toml", fps=30)
    assert np.abs(fitted.landmarks() - truth).max() < 3
    assert np.isnan(fitted.measured[5, 8]).all()
    with pytest.raises(InputError, match="--calibration"):
        handanim.fit(paths, fps=30)
    with pytest.raises(InputError, match="cameras' order"):
        handanim.fit(paths[::-1], calibration=tmp_path / "cameras.toml", fps=30)


def test_the_three_forms_of_c3d_agree():
    intel, *others = (
        read_markers(shared("marker-files") / f"{name}.c3d") for name in ("pc_real", "dec_int", "sgi_real")
    )
    assert intel.points.shape == (89, 36, 3)
    for other in others:
        assert other.names == intel.names
        np.testing.assert_allclose(other.points, intel.points, atol=1e-3)


def test_a_short_trc_loads_with_a_warning():
    facts = handanim.inspect(shared("marker-files") / "arm_truncated.trc")
    assert (facts["frames"], len(facts["markers"])) == (93, 51)
    assert "652 frames" in facts["warnings"][0]


def test_dltdv_tracks_give_its_own_points():
    folder = shared("tracks-2d")
    ours = read_markers(folder / "dltdv_xypts.csv", calibration=folder / "dltdv_dltCoefs.csv", unit="m", fps=25)
    np.testing.assert_allclose(
        ours.points, read_markers(folder / "dltdv_xyzpts.csv", unit="m", fps=25).points, atol=0.01
    )
