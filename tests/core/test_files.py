import zipfile
from dataclasses import replace
from hashlib import sha256

import pytest

from handanim.core import packs
from handanim.core.errors import InputError, SetupError
from handanim.core.files import atomic_write, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_reads_the_same_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a").write_bytes("Größe;x\r\n1;2\r3".encode(encoding))
    assert read_text(tmp_path / "a", 1) == "Größe;x\n1;2\n3"


@pytest.mark.parametrize(
    ("data", "cause"), [(b"", "empty"), (b"PK\3\4\0abcdefgh", "not a text"), (b"x" * 2000, "limit")]
)
def test_unusable_text_is_refused(tmp_path, data, cause):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", 0.001)


def test_a_failed_write_keeps_the_old_file_and_leaves_no_litter(tmp_path):
    def fill_the_disk():
        with atomic_write(tmp_path / "a.txt") as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(InputError, match="No space left"):
        fill_the_disk()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


@pytest.fixture
def wheel(tmp_path, monkeypatch):
    path = tmp_path / "data.whl"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("pkg/deep/model.bin", "weights")
        archive.writestr("pkg/code.py", "unwanted")
    pack = replace(packs.NETWORKS, sha256=sha256(path.read_bytes()).hexdigest(), members=("*/model.bin",))
    monkeypatch.setenv("HANDANIM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(packs, "PACKS", (pack,))
    return path


def test_a_pack_keeps_only_its_own_files(wheel):
    assert not packs.PACKS[0].installed
    pack = packs.install_from(wheel)
    assert [path.name for path in packs.ensure(pack).iterdir()] == ["model.bin"]


def test_a_wheel_with_another_hash_is_refused(wheel):
    wheel.write_bytes(wheel.read_bytes() + b"!")
    with pytest.raises(InputError, match="SHA-256"):
        packs.install_from(wheel)
    assert not packs.PACKS[0].installed


def test_offline_the_error_says_how_to_bring_the_pack(wheel, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    with pytest.raises(SetupError, match="packs install --from"):
        packs.ensure(replace(packs.PACKS[0], requirement="handanim-absent==0"))
