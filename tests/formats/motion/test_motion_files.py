import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import shared

import handanim
from handanim.core.errors import InputError
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.motion.motion_file import read_motion_file
from handanim.formats.motion.trc import write_trc
from handanim.formats.tables.table import write_table
from handanim.pipeline.markers.marker_files import read_markers
from handanim.pipeline.markers.marker_map import guess_map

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
    "txt": [
        *(["Devices"], [1000], ["", "", "Plate"], ["Frame", "Sub Frame", "Fx"], ["", "", "N"], *[[1, 0, 5]] * 60, []),
        *(["Trajectories"], [50], ["", "", "Wrist", "", "", "Dédé"], ["Frame", "Sub Frame", *"XYZXYZ"]),
        ["", "", *["mm"] * 6],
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


@pytest.mark.parametrize("kind", ["csv", "trc"])
def test_columns_may_come_in_any_order_and_among_others(tmp_path, kind):
    header = [[*row, *[""] * 9][:9] for row in HEADERS[kind]]
    header[3 if kind == "trc" else 0][8] = "note"
    rows = [[row[index] for index in (7, 1, 8, 3, 5, 0, 2, 6, 4)] for row in header + [[*row, "ok"] for row in ROWS]]
    read = read_markers(written(tmp_path / f"a.{kind}", rows))
    np.testing.assert_allclose(read.points[:, [read.names.index(name) for name in ("Wrist", "Dédé")]], POINTS)


@pytest.mark.parametrize(
    "changes",
    [
        {0: ["PathFileType  4", "(X/Y/Z) C:\\Run"], 2: ["  50.0", "", " 50.0", "", "  6", "", 2, " mm"]},
        {3: ["Frame#", "Time  ", "Wrist", "Dédé"], 4: ["X1", "Y1", "Z1", "X2", "Y2", "Z2"]},
        {3: ["Frame#", "Time", *(f"{name}_{axis}" for name in ("Wrist", "Dédé") for axis in "xyz")], 4: []},
    ],
)
def test_trc_headers_as_scripts_write_them(tmp_path, changes):
    header = [changes.get(index, row) for index, row in enumerate(HEADERS["trc"])]
    read = read_markers(written(tmp_path / "a.trc", header + ROWS, "\t"))
    assert (read.names, read.warnings) == (("Wrist", "Dédé"), ())
    np.testing.assert_allclose(read.points, POINTS)


def test_vicon_sections_after_the_trajectories_are_left_out(tmp_path):
    later = [[], ["Model Outputs"], [50], ["", "", "Angle"], ["Frame", "Sub Frame", "X"], [1, 0, 90]]
    np.testing.assert_allclose(read_markers(written(tmp_path / "a.csv", HEADERS["txt"] + ROWS + later)).points, POINTS)


@pytest.mark.parametrize(("clock", "column"), [("sync_index", 0), ("Time", 1)])
def test_a_row_for_each_marker_and_frame_gives_the_same_markers(tmp_path, clock, column):
    rows = [
        [row[column], name, *row[2 + 3 * marker : 5 + 3 * marker]]
        for marker, name in enumerate(("Wrist", "Dédé"))
        for row in ROWS
        if row[2 + 3 * marker]
    ]
    header = [clock, "point_id", "x_coord", "y_coord", "z_coord"]
    read = read_motion_file(written(tmp_path / "a.csv", [header, *rows]))
    assert read.names == ("Wrist", "Dédé")
    np.testing.assert_allclose(read.points, POINTS)
    np.testing.assert_allclose(read.times if column else read.frames, [row[column] for row in ROWS])
    with pytest.raises(InputError, match="line 13: 'Wrist' comes twice"):
        read_motion_file(written(tmp_path / "a.csv", [header, *rows, rows[0]]))


@pytest.mark.parametrize(("frame", "count"), [(2, 1), (1, 2)])
def test_a_name_typed_another_way_is_the_same_marker_unless_a_frame_has_both(tmp_path, frame, count):
    rows = [["frame", "marker", "x", "y", "z"], [1, "Dédé", 1, 2, 3], [frame, "DE\u0301DÉ", 4, 5, 6]]
    assert len(read_motion_file(written(tmp_path / "a.csv", rows)).names) == count


def test_anipose_points_keep_their_frame_numbers(tmp_path):
    header = [*(f"{name}_{part}" for name in "ab" for part in (*"xyz", "error", "ncams")), "M_00", "center_0", "fnum"]
    rows = [[*row[2:5], 1.5, 2, *row[5:], 1.5, 2, 1, 0, row[0] + 9] for row in ROWS]
    read = read_motion_file(written(tmp_path / "a.csv", [header, *rows]))
    assert (read.names, read.frames[0]) == (("a", "b"), 10)
    np.testing.assert_allclose(read.points, POINTS)


@pytest.mark.parametrize(("animals", "names"), [("mm", ("a", "b")), ("mn", ("m:a", "n:b"))])
def test_deeplabcut_with_individuals_a_third_axis_and_columns_reversed(tmp_path, animals, names):
    rows = [["scorer", *["net"] * 6], ["individuals", *np.repeat(list(animals), 3)], ["bodyparts", *"aaabbb"]]
    rows += [["coords", *"xyzxyz"], *([row[0], *row[2:]] for row in ROWS)]
    read = read_motion_file(written(tmp_path / "a.csv", [row[::-1] for row in rows]))
    assert read.names[::-1] == names
    np.testing.assert_allclose(read.points[:, ::-1], POINTS)


def test_the_hands_of_two_people_are_not_mixed():
    with pytest.raises(InputError, match="hands of m and n"):
        guess_map(["m:wrist", "m:thumb_tip", "n:wrist", "n:thumb_tip"])


def test_an_empty_row_is_a_lost_frame_where_nothing_else_tells_the_time(tmp_path):
    read = read_motion_file(written(tmp_path / "a.csv", [["b_x", "b_y", "b_z"], *(row[5:] for row in ROWS)]))
    assert read.frames.tolist() == [0, 1, 2, 4, 5]
    assert "lost frames" in read.warnings[0]


def test_a_small_table_is_not_taken_for_dlt_coefficients(tmp_path):
    rows = [["frame", "a_x", "a_y", "a_z"], *np.c_[range(11), np.random.default_rng(0).random((11, 3))]]
    assert handanim.inspect(written(tmp_path / "a.csv", rows))["kind"] == "markers"


def test_odd_names_stay_text_and_come_back(tmp_path):
    names = ("=1+1", "@x", "-x", "+x", "<b>", "$x$", "[red]", '"a", \'b', "two\nlines", "tab\tbed", "'=", "手")
    points = np.arange(1.0, 1 + 2 * len(names) * 3).reshape(2, -1, 3)
    write_trc(tmp_path / "=a.trc", names, 50, points)
    write_table(tmp_path / "a.csv", [[f"{name}_{axis}" for name in names for axis in "xyz"], *points.reshape(2, -1)])
    for path, separator in ((tmp_path / "=a.trc", "\t"), (tmp_path / "a.csv", ",")):
        with path.open(encoding="utf-8", newline="") as file:
            assert not any(
                cell.startswith(tuple("=+-@")) for row in csv.reader(file, delimiter=separator) for cell in row
            )
        read = read_motion_file(path)
        assert read.names == names
        np.testing.assert_allclose(read.points, points)


@pytest.mark.parametrize(
    ("markers", "body"),
    [(1, "1,2,3\n" * 100_001), (1000, "1,2\n" * 7000), (4000, "1,2\n"), (1, "\n" * 2_000_001), (1, "1," * 500_001)],
    ids=["rows", "values", "columns", "lines", "line"],
)
def test_a_table_beyond_a_limit_is_refused(tmp_path, markers, body):
    (tmp_path / "a.csv").write_text(",".join(f"{axis}{n}" for n in range(markers) for axis in "xyz") + "\n" + body)
    with pytest.raises(InputError, match="limit"):
        read_motion_file(tmp_path / "a.csv")


def test_qualisys_needs_no_frame_or_time_columns_and_writes_zeros_for_a_lost_marker(tmp_path):
    rows, expected = np.nan_to_num(POINTS).reshape(6, 6).tolist(), POINTS.copy()
    rows[0][:3], expected[0, 0] = ["NULL"] * 3, np.nan
    np.testing.assert_allclose(read_markers(written(tmp_path / "a.tsv", HEADERS["tsv"] + rows, "\t")).points, expected)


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
    with pytest.raises(InputError, match="views are swapped"):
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
