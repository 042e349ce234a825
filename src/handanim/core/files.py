"""Reading users' files with clear errors, and writing so that a crash loses nothing."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from handanim.core.code_pages import code_page_warning, foreign_code_page
from handanim.core.errors import InputError

PathLike = str | os.PathLike[str]
MOST_LINES = 2_000_000
LONGEST_LINE = 1_000_000

_BYTE_ORDER_MARKS = (  # UTF-32 first: its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF16_ZEROS = 0.4  # of the bytes: Latin text in UTF-16 has a zero in every other one


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not valid Unicode are most likely from Windows; the text round them is kept as it is."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("handanim-cp1252", _as_cp1252)


def require_file(path: Path, limit_mb: float | None = None) -> None:
    """Refuse a path that is missing, no plain file, empty or larger than the limit."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name a file instead.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path} is empty. Copy or save it again.")
    if limit_mb is not None and size > limit_mb * 1e6:
        raise InputError(f"{path} has {size / 1e6:.0f} MB; the limit is {limit_mb:g} MB. Split or shrink it.")


def read_text(path: Path, limit_mb: float) -> str:
    """Decode a text file however it was saved, with every line ending as a newline."""
    return read_text_and_warnings(path, limit_mb)[0]


def read_text_and_warnings(path: Path, limit_mb: float) -> tuple[str, list[str]]:
    require_file(path, limit_mb)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    encoding = encoding_of(data)
    guessed = foreign_code_page(data) if encoding == "utf-8" and b"\0" not in data.rstrip(b"\0") else None
    text = data.decode(guessed or encoding, errors="handanim-cp1252").rstrip("\0\x1a").replace("\xa0", " ")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. If it is a spreadsheet, save it as .xlsx or CSV.")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    return text, [code_page_warning(guessed)] if guessed else []


def read_lines(path: Path, limit_mb: float) -> list[str]:
    return split_lines(path, read_text(path, limit_mb))


def split_lines(path: Path, text: str) -> list[str]:
    """Lines and their cells take many times the memory of their text, so they have limits of their own."""
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path} has over {MOST_LINES:,} lines, which is the limit. Split it.")
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise InputError(f"{path} has a line of over {LONGEST_LINE:,} characters, which is the limit. Export it again.")
    return lines


def encoding_of(data: bytes) -> str:
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > _UTF16_ZEROS * len(head):
            return name
    return "utf-8"


def require_writable(path: Path) -> None:
    """Refuse an output path before long work starts, rather than after it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path} cannot be written, because {folder} is not a writable folder.")


def remove_litter(folder: Path) -> None:
    """Delete the temporary files that a killed `atomic_write` left in and under a folder."""
    for path in folder.rglob(".*." + "[0-9a-f]" * 8 + ".part*"):
        path.unlink(missing_ok=True)


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` once the block has finished without error."""
    require_writable(path)
    target = path.resolve()  # write through a link, not over it
    temporary = target.with_name(f".{target.stem[:100]}.{secrets.token_hex(4)}.part{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path} could not be written: {cause}. Any earlier file is unchanged.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
