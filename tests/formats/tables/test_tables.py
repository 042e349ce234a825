import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import lens_camera

from handanim.core.errors import InputError
from handanim.formats.calibration.anipose import write_calibration
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.formats.motion.landmark_table import read_landmark_table, write_landmark_table

POINTS = np.random.default_rng(0).uniform(-1500, 1500, (4, 21, 3)).round(3)
POINTS[2], POINTS[1, 5] = np.nan, np.nan


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("table") / "a.csv"
    write_landmark_table(path, np.arange(4) + 10, np.arange(4) / 25, POINTS, {"note": list("abcd")})
    return path


@pytest.mark.parametrize(
    "resave",
    [
        str,
        str.upper,
        lambda text: text.replace("\n", "\n#,s" + ",mm" * 63 + "\n", 1).replace("#,", "(no),"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " , "),
        lambda text: "Reach 7, second try\n\n" + text.replace("\n", "\n\n") + ",,,\n",
        lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
        lambda text: re.sub(r"(\w+)_([xyz])", r"\1 \2 (mm)", text),
        lambda text: re.sub(r"(?<=,)(?=,)", "NaN", text),
    ],
)
def test_a_table_saved_another_way_reads_the_same(table, tmp_path, resave):
    (tmp_path / "b.csv").write_text(resave(table.read_text()))
    read = read_landmark_table(tmp_path / "b.csv")
    np.testing.assert_array_equal(read.points, POINTS)
    np.testing.assert_allclose([read.frames, read.times], [np.arange(4) + 10, np.arange(4) / 25])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.040000", "soon", "line 3, column time: 'soon'"),
        ("\n11,", "\n10,", "frame does not increase"),
        ("wrist_z", "other", "only wrist_x and wrist_y"),
        ("note", "wrist_x", "two columns"),
        (",a\n", ",a,1,2\n", "line 2 has 68 cells"),
        ("\n11,", "\n#REF!,", "'#REF!' is not a number"),
        ("frame,", "\n" * 50 + "frame,", "no header row"),
    ],
)
def test_a_faulty_table_names_the_place(table, tmp_path, old, new, cause):
    (tmp_path / "b.csv").write_text(table.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_landmark_table(tmp_path / "b.csv")


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    path = tmp_path_factory.mktemp("calibration") / "a.toml"
    write_calibration(path, (lens_camera(), lens_camera(eye=(65.0, -600.0, 300.0))))
    return path


def test_a_written_calibration_projects_the_same_and_states_its_unit(calibration):
    read = read_calibration(calibration)
    assert read.unit == "mm"
    np.testing.assert_allclose(read.cameras[0].project(POINTS[0] / 10), lens_camera().project(POINTS[0] / 10))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("rotation", "turn", "lacks rotation"),
        ("608.0", '"x"', "not the numbers"),
        ("608.0", "nan", "finite"),
        ("=", ":", "TOML"),
    ],
)
def test_a_faulty_calibration_says_what_is_wrong(calibration, tmp_path, old, new, cause):
    (tmp_path / "b.toml").write_text(calibration.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_calibration(tmp_path / "b.toml")


@given(st.integers(0, 10_000), st.integers(0, 40), st.text('0123456789,.;"[]=\n -eax', max_size=6))
def test_damaged_files_are_read_or_cleanly_refused(table, calibration, start, span, patch):
    for path, read in ((table, read_landmark_table), (calibration, read_calibration)):
        text, damaged = path.read_text(), path.with_stem("damaged")
        damaged.write_text(text[: start % len(text)] + patch + text[start % len(text) + span :])
        try:
            outcome = read(damaged)
        except InputError as error:
            outcome = error
        assert not isinstance(outcome, InputError) or "damaged" in str(outcome)


def test_a_mark_that_may_group_thousands_is_asked_about(tmp_path):
    (tmp_path / "a.csv").write_text("wrist_x;wrist_y;wrist_z\n285;0;0\n1.185;0;0")
    with pytest.raises(InputError, match="thousands"):
        read_landmark_table(tmp_path / "a.csv")
