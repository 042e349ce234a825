from dataclasses import replace

import pytest
from support import lens_camera

from handanim.calib.stored import StoredCalibration
from handanim.core.errors import InputError
from handanim.pipeline.batch import grouping


@pytest.fixture
def grouped(tmp_path, monkeypatch):
    def group(files, cameras="A B", choice=None, layout=None):
        for name in files.split():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()
        stored = StoredCalibration(tuple(replace(lens_camera(), name=name) for name in cameras.split()), "handanim")
        monkeypatch.setattr(grouping, "read_calibration", lambda _: stored)
        return grouping.group_movies(tmp_path, tmp_path / "cameras.toml", choice, layout)

    return group


@pytest.mark.parametrize(
    ("files", "cameras", "name", "used"),
    [
        ("t1_left.mp4 t1_right.MP4", "A B", "t1", "A B"),
        ("t1_L.mov t1_R.mov", "A B C", "t1", "A B"),
        ("cupLeft.mp4 cupRight.mp4", "left right", "cup", "left right"),
        ("left_hand_left.mp4 left_hand_right.mp4", "A B", "left_hand", "A B"),
        ("left_to_right.mp4 right_to_right.mp4", "A B", "to_right", "A B"),
        ("t1/left.mp4 t1/right.mp4", "A B", "t1", "A B"),
        ("left/t1.mp4 right/t1.mp4", "A B", "t1", "A B"),
        ("day/t1/side.mp4 day/t1/front.mp4", "side front", "day-t1", "side front"),
        ("t1-cam0.avi t1-cam1.avi t1-cam2.avi", "A B C", "t1", "A B C"),
        ("Camera_1_t1.avi Camera_2_t1.avi", "A B", "t1", "A B"),
        ("t1-cam3.avi t1-cam2.avi", "port_03 port_01 port_02", "t1", "port_03 port_02"),
        ("t_1_1.mp4 t_1_2.mp4", "1 2", "t_1", "1 2"),
        ("t1/GX9.mp4 t1/GX10.mp4", "A B", "t1", "A B"),
    ],
)
def test_usual_namings(grouped, files, cameras, name, used):
    found = grouped(files, cameras)
    (take,) = found.recordings
    assert (take.name, take.problem, take.doubt) == (name, "", "")
    assert [found.shown(path) for path in take.movies] == files.split()
    assert list(take.cameras) == used.split()


def test_folders_of_images_are_movies(grouped):
    images = " ".join(f"t1/{side}/{number}.png" for side in ("left", "right") for number in range(5))
    (take,) = grouped(images).recordings
    assert [path.name for path in take.movies] == ["left", "right"]


def test_what_is_missing_doubled_or_astray_is_said(grouped):
    files = "t2_A.mp4 t2_B.mp4 t2_C.mp4 t3_A.mp4 t3_C.mp4 t10_B.mp4 t4_A.mp4 t4_A.avi t4_B.mp4 cleft.mp4 ._t2_A.mp4"
    found = grouped(files, "A B C")
    whole, two_views, doubled, alone = found.recordings
    assert not whole.problem + whole.doubt + two_views.problem
    assert "'B'" in two_views.doubt
    assert "two movies" in doubled.problem
    assert "'A' or 'C'" in alone.problem
    assert [path.name for path in found.left_out] == ["cleft.mp4"]
    assert "cleft.mp4" in found.lines()[-1]


def test_chosen_cameras_come_in_their_order(grouped):
    (take,) = grouped("t_A.mp4 t_B.mp4 t_C.mp4", "A B C", choice=["C", "A"]).recordings
    assert [path.name for path in take.movies] == ["t_C.mp4", "t_A.mp4"]


@pytest.mark.parametrize(("files", "layout"), [("x-lr.mp4 y-lr.mp4", None), ("x_left.mp4 x_right.mp4", "fields")])
def test_movies_that_hold_both_eyes_are_takes_of_their_own(grouped, files, layout):
    assert [len(take.movies) for take in grouped(files, layout=layout).recordings] == [1, 1]


def test_a_folder_without_movies_is_refused(grouped):
    with pytest.raises(InputError, match="holds no movie"):
        grouped("notes.txt")
