"""The cameras that recorded a take, and their movies."""

from dataclasses import dataclass, replace
from pathlib import Path

from handanim.calib.camera import Camera
from handanim.capture.source import MovieSource, fingerprint
from handanim.capture.stereo import CACHE_MB, StereoMovie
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
    """Seconds by which this camera started later than the first."""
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
    """The movies of two views, to be read as a pair."""

    source: MovieSource
    fingerprints: tuple[str, ...]

    @classmethod
    def of(cls, source: MovieSource) -> "Footage":
        return cls(source, tuple(fingerprint(path) for path in source.paths))

    @classmethod
    def of_views(cls, first: View, second: View, packing: Packing) -> "Footage | None":
        if first.movie is None or second.movie is None:
            return None
        movies = [first.movie] if packing.layout else [first.movie, second.movie]
        if packing.swap_eyes:
            movies.reverse()
        source = MovieSource(tuple(movie.path for movie in movies), **vars(packing), offset=second.offset)
        return cls(source, tuple(movie.fingerprint for movie in movies))

    @property
    def packing(self) -> Packing:
        source = self.source
        return Packing(source.layout, source.fps, source.swap_eyes, source.simultaneous, source.capture_time)

    def given_to(self, first: View, second: View) -> tuple[View, View]:
        """The inverse of `of_views`."""
        movies = [MovieFile(*each) for each in zip(self.source.paths, self.fingerprints, strict=True)]
        if self.source.swap_eyes:
            movies.reverse()
        return replace(first, movie=movies[0]), replace(second, movie=movies[-1], offset=self.source.offset)

    def open(self, cache_mb: float = CACHE_MB) -> StereoMovie:
        for path, expected in zip(self.source.paths, self.fingerprints, strict=True):
            if not path.exists():
                raise InputError(f"The project's movie {path} is missing. Put it back, or relink it in the window.")
            if fingerprint(path) != expected:
                raise InputError(f"{path} is not the movie that this project was made from. Relink the original.")
        return StereoMovie(self.source, cache_mb)
