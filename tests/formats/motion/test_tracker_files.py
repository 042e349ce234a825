"""Files as Motive, SLEAP, DeepLabCut, FreeMoCap, ezc3d and Excel write them."""

import datetime
import pickle
import struct
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import handanim
from handanim.core.errors import InputError
from handanim.formats.motion.c3d_file import write_c3d
from handanim.formats.motion.motion_file import read_motion_file
from handanim.formats.tables import workbook

MOTIVE = """\
Format Version,1.23,Take Name,a,Export Frame Rate,120.0,Total Exported Frames,2,Length Units,Meters,Coordinate Space,{}

,Type,{types}
,Name,{names}
,ID,{ids}
,,Rotation,Rotation,Rotation,Rotation{positions}
Frame,Time (Seconds),X,Y,Z,W{axes}
7,0.058333,0,0,0,1,1,1,1,2,2,2,3,3,3,0.1,0.2,0.3,5,5,5
8,0.066667,0,0,0,1,1,1,1,2,2,2,3,3,3,,,,5,5,5
"""


@pytest.mark.parametrize("space", ["Global", "Local"])
def test_motive_gives_the_measured_markers_and_not_those_that_its_models_expect(tmp_path, space):
    widths = [7, 3, 3, 3, 3]
    rows = {
        "types": ["Rigid Body", "Rigid Body Marker", "Bone", "Marker", "Marker"],
        "names": ["Cup", "Hand:Thumb", "Anna:RHand", "Hand:Thumb", "Unlabeled 1004"],
        "ids": "12345",
    }
    cells = {key: ",".join(np.repeat(list(row), widths)) for key, row in rows.items()}
    (tmp_path / "a.csv").write_text(MOTIVE.format(space, **cells, positions=",Position" * 15, axes=",X,Y,Z" * 5))
    read = handanim.read_markers(tmp_path / "a.csv")
    bones = ["Anna:RHand (bone)"] if space == "Global" else []
    assert list(read.names) == ["Cup (rigid body)", *bones, "Hand:Thumb", "Unlabeled 1004"]
    assert_allclose(read.points[:, -2], [[100, 200, 300], [np.nan] * 3])
    assert_allclose(read.times, [7 / 120, 8 / 120], atol=1e-6)


def sleap_table(path, instances):
    lines = [f"{track},{frame},0.9,{x},2,0.3,3,4,0.9" for track, frame, x in instances]
    path.write_text("\n".join(["track,frame_idx,instance.score,a.x,a.y,a.score,b.x,b.y,b.score", *lines]))
    return read_motion_file(path)


def test_sleap_keeps_tracks_apart_and_frames_without_an_instance(tmp_path):
    read = sleap_table(tmp_path / "a.csv", [("track_0", 5, 10), ("track_1", 5, 20), ("track_1", 7, 30)])
    assert read.names == ("track_0:a", "track_0:b", "track_1:a", "track_1:b")
    assert read.frames.tolist() == [5, 6, 7]
    assert_allclose(read.pixels[0, :, ::2, 0], [[10, 20], [np.nan, np.nan], [np.nan, 30]])


def test_sleap_joins_a_broken_track_and_does_not_choose_among_untracked_instances(tmp_path):
    joined = sleap_table(tmp_path / "a.csv", [("track_0", 0, 10), ("track_3", 1, 20)])
    assert_allclose(joined.pixels[0, :, 0, 0], [10, 20])
    assert "one hand's" in joined.warnings[0]
    crowded = sleap_table(tmp_path / "a.csv", [("", 0, 10), ("", 1, 20), ("", 1, 30)])
    assert_allclose(crowded.pixels[0, :, 0, 0], [10, np.nan])
    assert "several instances" in crowded.warnings[0]


@pytest.mark.parametrize("dims", [None, '["frame", "track", "node", "xy"]'])
def test_sleaps_analysis_file_in_either_order_of_axes(tmp_path, dims):
    pixels = np.arange(5 * 2 * 2 * 2.0).reshape(5, 2, 2, 2)
    pixels[[0, 4]] = np.nan
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["tracks"] = pixels if dims else pixels.transpose(1, 3, 2, 0)
        file["node_names"] = [b"a", b"b"]
        file["track_names"] = [b"actor", b"partner"]
        if dims:
            file["tracks"].attrs["dims"] = dims
    read = read_motion_file(tmp_path / "a.h5")
    assert read.names == ("actor:a", "actor:b", "partner:a", "partner:b")
    assert_allclose(read.pixels[0], pixels.reshape(5, 4, 2))


def pandas_file(path, layout, headings, values, pickled=None):
    with h5py.File(path, "w") as file:
        group = file.create_group("df_with_missing")
        group.attrs["pandas_type"] = np.bytes_("frame_table" if layout == "table" else "frame")
        if layout == "table":
            kind = [("index", int), ("values_block_0", float, len(headings))]
            group["table"] = np.array(list(enumerate(values)), dtype=kind)
            group["table"].attrs["values_block_0_kind"] = np.bytes_(pickled or pickle.dumps(headings, 0))
            return
        group.attrs.update(nblocks=1, block0_items_nlevels=len(headings[0]))
        group["axis1"] = np.arange(len(values))
        group["block0_values"] = values
        for level, words in enumerate(np.array(headings, dtype=bytes).T):
            known, codes = np.unique(words, return_inverse=True)
            group[f"block0_items_level{level}"] = known
            group[f"block0_items_label{level}"] = codes


@pytest.mark.parametrize("layout", ["table", "fixed"])
@pytest.mark.parametrize(
    ("parts", "names"),
    [([("wrist",), ("tip",)], ("wrist", "tip")), ([("b", "tip"), ("a", "tip")], ("b:tip", "a:tip"))],
)
def test_deeplabcut_hdf5(tmp_path, layout, parts, names):
    headings = [("net", *part, kind) for part in parts for kind in ("x", "y", "likelihood")]
    pandas_file(tmp_path / "a.h5", layout, headings, np.array([[1, 2, 0.9, 3, 4, 0.9], [5, 6, 0.1, 7, 8, 0.9]]))
    read = read_motion_file(tmp_path / "a.h5")
    assert read.names == names
    assert_allclose(read.pixels[0], [[[1, 2], [3, 4]], [[np.nan] * 2, [7, 8]]])


def test_pickled_objects_are_never_opened(tmp_path):
    pandas_file(tmp_path / "a.h5", "table", [(), ()], np.ones((1, 2)), pickle.dumps(datetime.date(2020, 1, 1), 0))
    with pytest.raises(InputError, match=r"datetime\.date, which is never opened"):
        handanim.inspect(tmp_path / "a.h5")
    np.save(tmp_path / "a.npy", np.array([{}]))
    with pytest.raises(InputError, match="never opened"):
        handanim.inspect(tmp_path / "a.npy")


def test_small_files_that_unpack_to_huge_ones_are_refused(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("tracks", (1, 2, 1, 10**10), float, chunks=(1, 2, 1, 100))
        file["node_names"] = [b"a"]
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2_000_000)
    monkeypatch.setattr(workbook, "LIMIT_UNPACKED_MB", 1)
    sleap = "track,frame_idx,instance.score,a.x,a.y\n,0,1,1,1\n,999999999999,1,1,1"
    (tmp_path / "a.csv").write_text(sleap)
    for name in ("a.h5", "a.xlsx", "a.csv"):
        with pytest.raises(InputError, match="the limit is"):
            handanim.inspect(tmp_path / name)


def test_freemocaps_skeleton_has_the_right_hand_first(tmp_path):
    np.save(tmp_path / "a.npy", np.broadcast_to(np.arange(553.0)[:, None], (2, 553, 3)))
    read = read_motion_file(tmp_path / "a.npy")
    places = dict(zip(read.names, read.points[0, :, 0], strict=True))
    assert (len(places), places["right_hand_wrist"], places["left_hand_little_tip"]) == (42, 33, 74)


def test_freemocaps_long_table_tells_its_hands_apart(tmp_path):
    rows = [f"{frame},,mediapipe_{side}_hand,wrist,1,2,{frame}" for frame in (0, 1) for side in ("left", "right")]
    (tmp_path / "a.csv").write_text("\n".join(["frame,timestamp,model,keypoint,x,y,z", *rows]))
    assert read_motion_file(tmp_path / "a.csv").names == ("mediapipe_left_hand wrist", "mediapipe_right_hand wrist")


@pytest.mark.parametrize(("count", "stated"), [(70_000, 65_535), (65_540, 4)])
def test_a_c3d_longer_than_its_header_can_count(tmp_path, count, stated):
    write_c3d(tmp_path / "a.c3d", ["a"], 100, np.ones((4, 1, 3)))
    data = bytearray((tmp_path / "a.c3d").read_bytes())
    data[8:10] = struct.pack("<H", stated)
    start = 512 * (struct.unpack_from("<H", data, 16)[0] - 1)
    samples = np.zeros((count, 4), "<f4")
    samples[:, 0] = np.arange(count) + 1
    (tmp_path / "a.c3d").write_bytes(data[:start] + samples.tobytes() + bytes(-samples.nbytes % 512))
    assert_allclose(read_motion_file(tmp_path / "a.c3d").points[:, 0, 0], samples[:, 0])


def test_a_workbook_reads_like_its_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on trial", 1])
    sheet = book.create_sheet("Trial 1")
    sheet.append(["A title"])
    sheet.append(["Time", "手首 X (cm)", "手首 Y (cm)", "手首 Z (cm)"])
    sheet.append([datetime.time(9, 0, 0), 1.5, 2, 3])
    sheet.append([datetime.time(9, 0, 0, 40_000), None, None, None])
    book.save(tmp_path / "a.xlsx")
    read = handanim.read_markers(tmp_path / "a.xlsx")
    assert read.names == ("手首",)
    assert_allclose(read.points[:, 0], [[15, 20, 30], [np.nan] * 3])
    assert_allclose(read.times, [0, 0.04])
    assert "only 'Trial 1'" in handanim.inspect(tmp_path / "a.xlsx")["warnings"][0]


@pytest.mark.parametrize(
    ("encoding", "names", "said"),
    [
        ("cp932", ("手首", "親指", "人差し指"), "Shift-JIS"),
        ("gbk", ("手腕", "拇指", "食指"), "GBK"),
        ("cp1251", ("Запястье", "Большой"), "Windows-1251"),
    ],
)
def test_another_code_page_is_guessed_and_said(tmp_path, encoding, names, said):
    header = ",".join(f"{name}_{axis}" for name in names for axis in "xyz")
    (tmp_path / "a.csv").write_text(f"{header}\n{'1,2,3,' * len(names)}\n", encoding=encoding)
    read = read_motion_file(tmp_path / "a.csv")
    assert read.names == names
    assert said in read.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("a.slp", b"\x89HDF", "SLEAP project.*Export Analysis"),
        ("a.tak", b"\0", "Motive take.*CSV or C3D"),
        ("a.bvh", b"HIERARCHY", "joint angles"),
        ("a.xls", b"\xd0\xcf\x11\xe0", r"Excel 97.*\.xlsx"),
        ("a.csv", pickle.dumps([1, 2, 3]), "pickle"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, advice):
    (tmp_path / name).write_bytes(content)
    for read in (handanim.inspect, handanim.fit):
        with pytest.raises(InputError, match=advice):
            read(tmp_path / name)


def timed_table(path, column, cells, **options):
    rows = [f"{cell},1,2,3" for cell in cells]
    path.write_text("\n".join([f"{column},a_x (mm),a_y (mm),a_z (mm)", *rows]))
    return handanim.read_markers(path, **options)


STEPS = np.array([0, 1, 2, 4])


@pytest.mark.parametrize(
    ("column", "cells", "warning"),
    [
        ("time", 15200 + 20 * STEPS, "milliseconds"),
        ("Timestamp", 1_700_000_000_000_000 + 20_000 * STEPS, "microseconds"),
        ("t", 1_700_000_000_000_000_000 + 20_000_000 * STEPS, "nanoseconds"),
        ("time (us)", 20_000 * STEPS, ""),
        ("time", ["23:59:59.98", "00:00:00", "00:00:00.02", "00:00:00.06"], ""),
        ("timestamp", [f"2024-01-02T10:00:00.0{2 * step}Z" for step in STEPS], ""),
    ],
)
def test_times_in_any_unit_or_notation(tmp_path, column, cells, warning):
    read = timed_table(tmp_path / "a.csv", column, cells)
    assert_allclose(read.times - read.times[0], STEPS / 50, atol=1e-6)
    assert [warning in each for each in read.warnings] == [True] * bool(warning)


def test_a_given_rate_is_used_and_an_unlikely_one_questioned(tmp_path):
    read = timed_table(tmp_path / "a.csv", "time", STEPS / 30, fps=240)
    assert_allclose(read.times, STEPS / 240)
    assert "rescaled" in read.warnings[0]
    assert handanim.inspect(tmp_path / "a.csv", fps=240)["fps"] == 240
    assert "slower than cameras" in timed_table(tmp_path / "a.csv", "time (s)", STEPS * 33).warnings[0]
    assert_allclose(timed_table(tmp_path / "a.csv", "timestamp", [5, 5, 6], fps=10).times, [0, 0.1, 0.2])
    with pytest.raises(InputError, match="no frame rate"):
        timed_table(tmp_path / "a.csv", "time", STEPS / 30, fps=-1)


def test_a_row_of_totals_is_no_frame_and_a_point_among_decimal_commas_is_questioned(tmp_path):
    read = timed_table(tmp_path / "a.csv", "timestamp", ["2 Jan 2024 10:00:00.00", "2 Jan 2024 10:00:00.04", "Total"])
    assert_allclose(read.times, [0, 0.04])
    (tmp_path / "a.csv").write_text("a_x;a_y;a_z\n1.200,5;2;3\n1.286;2;3")
    with pytest.raises(InputError, match="thousands mark"):
        read_motion_file(tmp_path / "a.csv")


def test_a_calibration_that_3d_markers_do_not_need_is_not_dropped_unsaid(tmp_path):
    assert "not used" in timed_table(tmp_path / "a.csv", "time", STEPS / 30, calibration="cameras.toml").warnings[0]


def test_an_empty_column_gets_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text("a_x,a_y,a_z,b_x,b_y,b_z\n1,2,3,4,,6\n1,2,3,4,,6")
    assert "1 of the 2 markers have no data: b." in read_motion_file(tmp_path / "a.csv").warnings[0]
