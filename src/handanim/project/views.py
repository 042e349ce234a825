"""The cameras that recorded a take, and their movies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from handanim.calib.camera import Camera
from handanim.capture.source import MovieSource, fingerprint
from handanim.capture.stereo import CACHE_MB, TakeMovies
from handanim.core.errors import InputError
from handanim.geometry.light import Light


@dataclass(frozen=True)
class MovieFile:
    path: Path
    """A movie or a folder of images."""
    fingerprint: str


@dataclass(frozen=True, eq=False)
class View:
    """A camera that recorded. A picture that is shown to someone is an eye; two views may serve as two eyes."""

    camera: Camera
    """In mm."""
    movie: MovieFile | None = None
    offset: float = 0.0
    """Seconds to add to its movie's times: by how much this camera started later than the take's clock."""
    light: Light | None = None
    """The light on the hand in its movie, if that was measured."""


@dataclass(frozen=True)
class Packing:
    """How the views' pictures lie in their files. The fields are those of `MovieSource`."""

    layout: str | None = None
    fps: float | None = None
    swap_eyes: bool = False
    simultaneous: bool = False
    capture_time: bool = False


@dataclass(frozen=True)
class Footage:
    """The views' movies, to be read together."""

    source: MovieSource
    fingerprints: tuple[str, ...]

    @classmethod
    def of(cls, source: MovieSource) -> "Footage":
        return cls(source, tuple(fingerprint(path) for path in source.paths))

    @classmethod
    def of_views(cls, views: Sequence[View], packing: Packing) -> "Footage | None":
        """Of the first views that have movies. None unless both eyes have theirs."""
        filmed = list(takewhile(lambda view: view.movie, views))[: 2 if packing.layout else None]
        if not filmed or len(filmed) < min(len(views), 2):
            return None
        movies = [view.movie for view in filmed if view.movie][: 1 if packing.layout else None]
        if packing.swap_eyes:
            movies[:2] = movies[1::-1]
        source = MovieSource(tuple(movie.path for movie in movies), **vars(packing))
        return cls(source.with_offsets([view.offset for view in filmed]), tuple(movie.fingerprint for movie in movies))

    @property
    def packing(self) -> Packing:
        source = self.source
        return Packing(source.layout, source.fps, source.swap_eyes, source.simultaneous, source.capture_time)

    def given_to(self, views: Sequence[View]) -> tuple[View, ...]:
        """The inverse of `of_views`."""
        movies = [MovieFile(*each) for each in zip(self.source.paths, self.fingerprints, strict=True)]
        filmed = [
            replace(views[index], movie=movies[self.source.part_of(index) % len(movies)], offset=offset)
            for index, offset in enumerate(self.source.offsets)
        ]
        return (*filmed, *views[len(filmed) :])

    def open(self, cache_mb: float = CACHE_MB) -> TakeMovies:
        for path, expected in zip(self.source.paths, self.fingerprints, strict=True):
            if not path.exists():
                raise InputError(f"The project's movie {path} is missing. Put it back, or relink it in the window.")
            if fingerprint(path) != expected:
                raise InputError(f"{path} is not the movie that this project was made from. Relink the original.")
        return TakeMovies(self.source, cache_mb)
