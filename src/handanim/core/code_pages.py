"""Which code page a text is in, where it is not Unicode. Nothing in such a file says, so this is a guess."""

import codecs
import locale
import re

_CODE_PAGES = {
    "cp932": "Shift-JIS",
    "gbk": "GBK",
    "cp949": "Korean Windows-949",
    "cp950": "Big5",
    "cp1251": "Windows-1251",
    "cp1253": "Windows-1253",
    "cp1255": "Windows-1255",
    "cp1256": "Windows-1256",
}
_SAMPLE_BYTES = 200_000  # names and titles stand at the top
# Western text has its accents singly, amid plain letters. It lacks the bytes that begin Shift-JIS's commonest signs.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{4}|(?<![A-Za-z\x80-\xff])[\xbf-\xff][\xa1-\xff]+(?![A-Za-z\x80-\xff])|[\x81\x83\x8d\x8f\x90]"
)
_WORD = re.compile(rb"[\x80-\xff][\x40-\xff ]*")
_UTF8_FRACTION = 0.8  # of the bytes beyond ASCII; by chance, other code pages give far less valid UTF-8


def foreign_code_page(data: bytes) -> str | None:
    """The likeliest code page; None for UTF-8, Windows-1252 or a mixture of the two."""
    sample = data[:_SAMPLE_BYTES]
    if sample.isascii() or _is_mostly_utf8(sample) or not _NOT_WESTERN.search(sample):
        return None
    words = b" ".join(dict.fromkeys(_WORD.findall(sample.rpartition(b"\n")[0] or sample)))
    possible = [name for name in _CODE_PAGES if "\ufffd" not in words.decode(name, errors="replace")]
    own = codecs.lookup(locale.getencoding()).name  # a lab's files mostly come from computers like this one
    if own in possible:
        return own
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=possible, threshold=1.0).best() if possible else None
    return codecs.lookup(best.encoding).name if best else next(iter(possible), None)


def code_page_warning(name: str) -> str:
    return (
        f"The text is not Unicode, and was taken for {_CODE_PAGES.get(name, name)}. "
        "If the names look wrong, save the file as UTF-8."
    )


def _is_mostly_utf8(data: bytes) -> bool:
    plain = len(data.decode("ascii", errors="ignore"))
    valid = len(data.decode("utf-8", errors="ignore").encode())
    return valid - plain > _UTF8_FRACTION * (len(data) - plain)
