import io
import zipfile

import numpy as np
import pytest

import handanim
from handanim.capture.image_folder import read_image
from handanim.core.errors import InputError
from handanim.core.opencv import cv2
from handanim.formats.tables.toml_text import parse_toml
from handanim.project.file import storage


def test_a_small_image_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    cv2.imwrite(str(tmp_path / "1.png"), np.zeros((4321, 8192), np.uint8), [cv2.IMWRITE_PNG_BILEVEL, 1])
    with pytest.raises(InputError, match="8192×4320"):
        read_image(tmp_path / "1.png")


def test_a_project_counts_its_numbers_as_memory_holds_them(take, tmp_path, monkeypatch):
    handanim.save(take, path := tmp_path / "a.handanim")
    np.save(buffer := io.BytesIO(), np.zeros(1_000_000, np.int8))
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("measured.npy", buffer.getvalue())
    monkeypatch.setattr(storage, "LIMIT_MB", 5)
    with pytest.raises(InputError, match="too large"):
        handanim.load(path)


def test_a_project_that_could_not_be_opened_does_not_replace_one_that_can(take, tmp_path, monkeypatch):
    (path := tmp_path / "a.handanim").write_text("earlier")
    monkeypatch.setattr(storage, "DOCUMENT_LIMIT_MB", 0.001)
    with pytest.raises(InputError, match="could not be opened again"):
        handanim.save(take, path)
    assert path.read_text() == "earlier"


def test_toml_takes_curly_quotes_for_quotes_only_where_it_must():
    assert parse_toml("a = “b”") == {"a": "b"}
    assert parse_toml('a = "the “b” take"') == {"a": "the “b” take"}


@pytest.mark.parametrize(("text", "cause"), [("a." * 500 + "a = 1", "limit"), ('a = "C:\\Users"', "paths with /")])
def test_faulty_toml_names_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_toml(text)
