"""Which of a folder's movies belong to one take, and which camera filmed each."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from handanim.calib.stored import CameraChoice, StoredCalibration
from handanim.capture.image_folder import numbered_images
from handanim.core.errors import InputError
from handanim.formats.calibration.calibration_file import read_calibration
from handanim.pipeline.batch.camera_labels import Labelling, NameParts, chosen_names, labellings, take_name
from handanim.pipeline.batch.ledger import RECORDS

_MOVIE_SUFFIXES = ".mp4 .mov .mkv .avi .m4v .mpg .mpeg .mts .m2ts .ts .webm .wmv .mxf .dv .ogv .mjpeg .h264"
_DEEPEST = 4  # folders: a session, a take, a camera and one to spare
_FEWEST_IMAGES = 5  # fewer are snapshots, not a movie

Movies = dict[Path, NameParts]


@dataclass(frozen=True)
class Recording:
    name: str
    movies: tuple[Path, ...]
    cameras: tuple[str, ...] = ()
    """The camera of each movie. It is empty for one movie that holds every view."""
    doubt: str = ""
    problem: str = ""
    """Why it cannot be reconstructed."""


@dataclass(frozen=True)
class Grouping:
    folder: Path
    recordings: tuple[Recording, ...]
    rules: tuple[str, ...]
    left_out: tuple[Path, ...]

    def lines(self) -> list[str]:
        count = len(self.recordings)
        lines = [f"{count} {'take' if count == 1 else 'takes'} in {self.folder}.", *self.rules]
        for each in self.recordings:
            cameras = [f" ({name})" for name in each.cameras] or [""] * len(each.movies)
            movies = ", ".join(self.shown(path) + camera for path, camera in zip(each.movies, cameras, strict=True))
            lines.append(f"  {each.name}: {movies}. {each.problem or each.doubt}".rstrip())
        return lines + self.warnings

    @property
    def warnings(self) -> list[str]:
        listed = ", ".join(map(self.shown, self.left_out))
        return [f"These movies belong to no take, and are left out: {listed}."] if listed else []

    def shown(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()


def group_movies(folder: Path, calibration: Path | None, choice: CameraChoice, layout: str | None) -> Grouping:
    """Only names are read, so this is quick."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the folder that holds the takes' movies.")
    folder = folder.resolve()
    movies = {path: _name_parts(path, folder) for path in _movies_in(folder, _DEEPEST)}
    if not movies:
        raise InputError(f"{folder} holds no movie and no folder of numbered images. Check the folder.")
    recordings: list[Recording] = []
    rules = []
    if calibration and not layout:
        stored = read_calibration(calibration)
        try:
            chosen = chosen_names(stored, choice)
        except InputError as error:
            raise InputError(f"{calibration}: {error}") from error
        for rule, found in _groups(movies, stored, chosen):
            rules.append(rule)
            recordings += found
    if not recordings:
        rules = ["Each movie is a take of its own."]
        recordings = [Recording(take_name(parts), (path,)) for path, parts in movies.items()]
    used = {path for each in recordings for path in each.movies}
    named = _with_own_names([replace(each, name=each.name or folder.name) for each in recordings])
    return Grouping(folder, named, tuple(rules), tuple(path for path in movies if path not in used))


def natural_order(name: str) -> list[str | int]:
    """So that take 2 comes before take 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", name.casefold()))]


def _movies_in(folder: Path, depth: int) -> Iterator[Path]:
    try:
        entries = sorted(folder.iterdir(), key=lambda path: natural_order(path.name))
        for path in (entry for entry in entries if not entry.name.startswith(".")):
            if not path.is_dir():
                if path.suffix.lower() in _MOVIE_SUFFIXES.split():
                    yield path
            elif depth and path.name != RECORDS and not (path / "catalog.csv").exists():
                inside = list(_movies_in(path, depth - 1))
                yield from inside or [path] * (len(numbered_images(path)) >= _FEWEST_IMAGES)
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check its permissions.") from error


def _name_parts(path: Path, folder: Path) -> NameParts:
    return (*path.relative_to(folder).parent.parts, path.name if path.is_dir() else path.stem)


def _groups(movies: Movies, stored: StoredCalibration, chosen: list[str]) -> Iterator[tuple[str, list[Recording]]]:
    """The naming that explains most movies comes first, and then those that explain what is left."""
    if len(stored.cameras) == 1:
        return
    rest = dict(movies)
    while rest:
        readings = [
            (labelling.words, _labelled(rest, labelling, from_end, chosen or stored.names, len(chosen) == 1))
            for labelling in labellings(stored, chosen, list(rest.values()))
            for from_end in (True, False)
        ]
        words, found = max(readings, key=lambda reading: _movies_explained(reading[1]), default=("", []))
        if not _movies_explained(found):
            break
        yield f"Movies are grouped by what their names and folders share, apart from {words}.", found
        used = {path for each in found for path in each.movies}
        rest = {path: parts for path, parts in rest.items() if path not in used}
        if chosen:  # what is left is from the other cameras
            return
    taken = {path.parent for path in movies if path not in rest}
    untouched = {path: parts for path, parts in rest.items() if path.parent not in taken}
    by_folder = _by_subfolder(untouched, chosen or stored.names)
    if by_folder:
        yield "Where names tell no camera, a subfolder is a take, with its movies in order of name.", by_folder


def _movies_explained(recordings: list[Recording]) -> int:
    return sum(len(each.movies) for each in recordings if not each.problem)


def _labelled(
    movies: Movies, labelling: Labelling, from_end: bool, cameras: Sequence[str], is_single: bool
) -> list[Recording]:
    takes = defaultdict[str, list[tuple[str, Path]]](list)
    spellings = dict[str, str]()
    for path, parts in movies.items():
        reading = labelling.read(parts, from_end)
        if reading and reading[1] in cameras:
            name, camera = reading
            takes[spellings.setdefault(name.casefold(), name)].append((camera, path))
    filming = {camera for views in takes.values() for camera, _ in views}
    recordings = []
    for name, views in takes.items():
        views.sort(key=lambda view: cameras.index(view[0]))
        own = tuple(camera for camera, _ in views)
        recording = Recording(name, tuple(path for _, path in views), own)
        missing = " or ".join(f"'{camera}'" for camera in cameras if camera in filming and camera not in own)
        if len(set(own)) < len(own):
            recording = replace(recording, problem="It has two movies of one camera. Remove or rename one.")
        elif len(own) == 1 and not is_single:
            lacking = f"camera {missing}" if missing else "a second camera"
            recording = replace(recording, problem=f"It has no movie of {lacking}. Add it, or check the names.")
        elif missing:
            recording = replace(recording, doubt=f"It has no movie of camera {missing}.")
        recordings.append(recording)
    return recordings


def _by_subfolder(movies: Movies, cameras: Sequence[str]) -> list[Recording]:
    folders = defaultdict[NameParts, list[Path]](list)
    for path, parts in movies.items():
        folders[parts[:-1]].append(path)
    return [
        Recording(take_name(parts), tuple(paths), tuple(cameras))
        for parts, paths in folders.items()
        if parts and len(cameras) > 1 and len(paths) == len(cameras)
    ]


def _with_own_names(recordings: list[Recording]) -> tuple[Recording, ...]:
    """Takes of one name would share a project's file. Some disks ignore case."""
    counts = Counter(each.name.casefold() for each in recordings)
    problem = "Another take has the same name. Rename the movies of one."
    checked = [replace(each, problem=problem) if counts[each.name.casefold()] > 1 else each for each in recordings]
    return tuple(sorted(checked, key=lambda each: natural_order(each.name)))
