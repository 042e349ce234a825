"""Where a stereo movie is, and how its two views are packed."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from handanim.capture.image_folder import numbered_images
from handanim.core.errors import InputError, unknown_name

LAYOUTS = ("side-by-side", "top-bottom", "fields", "alternating")
_SAMPLE_BYTES = 1 << 16


@dataclass(frozen=True)
class MovieSource:
    paths: tuple[Path, ...]
    """Left and right, or one file or folder that holds both."""
    layout: str | None = None
    """One of LAYOUTS for a single path. The left eye is the left or top half, the even rows or the even frames."""
    fps: float | None = None
    """The rate at which it was filmed, if the user gave one."""
    swap_eyes: bool = False
    simultaneous: bool = False
    """Fields or alternating frames were exposed together, not one after the other."""
    offset: float = 0.0
    """Seconds to add to the right eye's times: positive if its camera started later."""
    capture_time: bool = field(default=True, repr=False)  # catalogs know their footage by its repr
    """False in projects from before `fps` and tags retimed movies and names timed images. They play as they did."""

    def __post_init__(self) -> None:
        if not abs(self.offset) < 1e6:
            raise InputError(f"The offset is in seconds, so {self.offset} will not do.")
        if len(self.paths) not in (1, 2):
            raise InputError(f"A stereo movie is one or two files, not {len(self.paths)}.")
        if len(self.paths) == 2 and self.layout is not None:
            raise InputError("--layout describes one file that holds both eyes. Leave it out for two files.")
        if len(self.paths) == 1 and self.layout not in LAYOUTS:
            raise unknown_name("layout", str(self.layout), LAYOUTS)


def fingerprint(path: Path) -> str:
    """Recognises a movie under another name, from its length and samples of its bytes."""
    digest = hashlib.sha256()
    if path.is_dir():
        files = [file for _, file in numbered_images(path)]
        digest.update(" ".join([str(len(files)), *map(fingerprint, files[:1] + files[-1:])]).encode())
    else:
        size = path.stat().st_size
        digest.update(str(size).encode())
        with path.open("rb") as file:
            for start in (0, size // 2, max(size - _SAMPLE_BYTES, 0)):
                file.seek(start)
                digest.update(file.read(_SAMPLE_BYTES))
    return digest.hexdigest()[:32]
