"""Where the movies of a take are, and how their views are packed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from handanim.capture.image_folder import numbered_images
from handanim.core.errors import InputError, unknown_name

LAYOUTS = ("side-by-side", "top-bottom", "fields", "alternating")
MOST_VIEWS = 8
_SAMPLE_BYTES = 1 << 16


@dataclass(frozen=True)
class MovieSource:
    paths: tuple[Path, ...]
    """A file or folder for each camera, or with a `layout` one that holds both eyes."""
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
    first_offset: float = field(default=0.0, repr=False)
    """Seconds to add to the first view's times. Not 0 only if another camera was the first when the take was made."""
    later_offsets: tuple[float, ...] = field(default=(), repr=False)
    """As `offset`, for the third view and on. Those left out are 0."""

    def __post_init__(self) -> None:
        count = len(self.paths)
        if not 0 < count <= MOST_VIEWS:
            raise InputError(f"A take has from 1 to {MOST_VIEWS} movies, not {count}.")
        for offset in (self.offset, *self.offsets):
            if not abs(offset) < 1e6:
                raise InputError(f"The offset is in seconds, so {offset} will not do.")
        if count > 1 and self.layout is not None:
            how_many = "two" if count == 2 else count
            raise InputError(f"--layout describes one file that holds both eyes. Leave it out for {how_many} files.")
        if self.layout is not None and self.layout not in LAYOUTS:
            raise unknown_name("layout", self.layout, LAYOUTS)
        if self.swap_eyes and self.view_count == 1:
            raise InputError("--swap-eyes needs two views, and this movie is taken as one camera's.")

    @property
    def view_count(self) -> int:
        return 2 if self.layout else len(self.paths)

    @property
    def offsets(self) -> tuple[float, ...]:
        """For each view, the seconds to add to its times."""
        return (self.first_offset, self.offset, *self.later_offsets, *[0.0] * MOST_VIEWS)[: self.view_count]

    def with_offsets(self, offsets: Sequence[float]) -> "MovieSource":
        second = offsets[1] if len(offsets) > 1 else 0.0
        return replace(self, first_offset=offsets[0], offset=second, later_offsets=tuple(offsets[2:]))

    def with_offset(self, view: int, seconds: float) -> "MovieSource":
        return self.with_offsets([seconds if each == view else offset for each, offset in enumerate(self.offsets)])

    def part_of(self, view: int) -> int:
        """Which file holds a view, or which half of the one file."""
        return 1 - view if self.swap_eyes and view < 2 else view

    def path_of(self, view: int) -> Path:
        return self.paths[self.part_of(view) % len(self.paths)]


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
