import io
import json
import shutil
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import handanim
from handanim.core.errors import InputError
from handanim.project.file import storage


def rewritten(source, target, name, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return target


def test_a_saved_project_comes_back_exactly(tracked, tmp_path):
    handanim.save(tracked, tmp_path / "a.handanim")
    again = handanim.load(tmp_path / "a.handanim")
    np.testing.assert_array_equal(again.landmarks(), tracked.landmarks())
    np.testing.assert_array_equal(again.tracks.pixels, tracked.tracks.pixels)
    assert storage.to_bytes(again, tmp_path) == storage.to_bytes(tracked, tmp_path)


def test_a_moved_folder_finds_its_movie_and_a_missing_one_loses_nothing(demo_folder, tmp_path):
    moved = shutil.copytree(demo_folder, tmp_path / "elsewhere")
    assert handanim.load(moved / "demo.handanim").footage.source.paths == (moved / "take-lr.mp4",)
    (moved / "overlay-lr.mp4").replace(moved / "take-lr.mp4")
    with pytest.raises(InputError, match="not the movie"):
        handanim.load(moved / "demo.handanim").footage.open()
    (moved / "take-lr.mp4").unlink()
    project = handanim.load(moved / "demo.handanim")
    assert np.isfinite(project.landmarks()).all()
    with pytest.raises(InputError, match="missing"):
        project.footage.open()


def test_a_newer_format_is_refused_by_name(demo_folder, tmp_path):
    path = rewritten(
        demo_folder / "demo.handanim",
        tmp_path / "a",
        "project.json",
        lambda data: json.dumps(json.loads(data) | {"version": 99}),
    )
    with pytest.raises(InputError, match="newer handanim"):
        handanim.load(path)


def test_a_pickled_array_is_never_loaded(demo_folder, tmp_path):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    path = rewritten(demo_folder / "demo.handanim", tmp_path / "a", "times.npy", lambda _: pickled.getvalue())
    with pytest.raises(InputError, match="does not hold numbers"):
        handanim.load(path)


@given(st.floats(0.001, 0.999))
def test_a_cut_off_project_is_refused_cleanly(demo_folder, tmp_path_factory, share):
    data, path = (demo_folder / "demo.handanim").read_bytes(), tmp_path_factory.getbasetemp() / "cut.handanim"
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match="damaged"):
        handanim.load(path)
