"""A folder of images that are named by number or by time, read as a movie."""

import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from handanim.capture.depth import sample_of, to_8_bits, white_level
from handanim.capture.name_times import NameTimes, times_in_names, usual_step
from handanim.capture.video_file import MAX_PIXELS
from handanim.core.arrays import Floats, Image, Size
from handanim.core.errors import InputError
from handanim.core.files import require_file
from handanim.core.opencv import cv2

LIMIT_MB = 300
SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".ppm", ".pgm")
_EXIF_ORIENTATION = 0x0112
_MOST_HEADERS = 200  # more than a set of board photographs has
_LONG_GAP_FRAMES = 30


def numbered_images(folder: Path) -> list[tuple[int, Path]]:
    """The folder's images with their numbers, in order. An image's number is the last one in its name."""
    images = (path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and not path.name.startswith("."))
    found = ((re.findall(r"\d+", path.stem), path) for path in images)
    return sorted((int(numbers[-1]), path) for numbers, path in found if numbers)


def states_times(folder: Path) -> bool:
    return _name_times(numbered_images(folder), None) is not None


def _name_times(images: list[tuple[int, Path]], fps: float | None) -> NameTimes | None:
    numbers = [number for number, _ in images]
    named = times_in_names([file for _, file in images], numbers)
    is_counted = len(set(numbers)) == len(numbers) and usual_step(numbers) == 1
    # A count with its rate is exact, while stamps jitter, and whole seconds pair photographs badly.
    if named and is_counted and (fps or all(time.denominator == 1 for time in named.seconds)):
        return None
    return named


def read_image(path: Path) -> Image:
    picture = _decoded(path, apply_exif=True)
    return picture if picture.dtype == np.uint8 else to_8_bits(picture, white_level([picture]))


def _decoded(path: Path, apply_exif: bool) -> NDArray[Any]:
    """RGB, at the file's own depth."""
    require_file(path, LIMIT_MB)
    try:
        data = path.read_bytes()  # cv2.imread fails on accents in Windows paths
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if _is_oversized(data):
        raise InputError(f"{path} has more pixels than 8192×4320, which is the limit. Scale it down.")
    flags = cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH | (0 if apply_exif else cv2.IMREAD_IGNORE_ORIENTATION)
    try:
        picture = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        picture = None
    if picture is None:
        raise InputError(f"{path} is not an image, or it is damaged. Replace or remove it.")
    return np.ascontiguousarray(picture[..., ::-1])


def _is_oversized(data: bytes) -> bool:
    """By the header alone, since a small file can unpack to gigabytes. OpenCV cannot read just that."""
    import PIL.Image

    warnings.filterwarnings("ignore", category=PIL.Image.DecompressionBombWarning)
    try:
        with PIL.Image.open(io.BytesIO(data)) as image:
            return image.width * image.height > MAX_PIXELS
    except PIL.Image.DecompressionBombError:
        return True
    except (OSError, ValueError):  # OpenCV knows more kinds of TIFF, and has the last word
        return False


def _stored_layouts(files: Sequence[Path]) -> set[tuple[Size, int]]:
    """The stored sizes and Exif orientations that occur."""
    import PIL.Image

    layouts = set()
    for index in sample_of(len(files), _MOST_HEADERS):
        try:
            with PIL.Image.open(files[index]) as image:
                has_exif = image.format != "PNG" or "exif" in image.info  # asking would decode a whole PNG
                layouts.add((image.size, image.getexif().get(_EXIF_ORIENTATION, 1) if has_exif else 1))
        except (OSError, ValueError, SyntaxError, PIL.Image.DecompressionBombError):
            continue  # it is reported when it is read
    return layouts


class ImageFolder:
    """Without `capture_time`, only the last number of a name counts, and every Exif orientation is applied."""

    bottom_field_first = False
    cut_off: str | None = None

    def __init__(self, path: Path, fps: float | None, capture_time: bool = True) -> None:
        self.path = path
        self.start = 0.0
        self.speed_up = 1.0
        self.first_number = 0.0
        self.tags: dict[str, str] = {}
        self.notes: list[str] = []
        images = numbered_images(path)
        if not images:
            raise InputError(f"{path} holds no numbered images ({', '.join(SUFFIXES)}). Name a movie or such a folder.")
        self._files = [file for _, file in images]
        named = _name_times(images, fps) if capture_time else None
        self.states_rate = named is not None
        self.times: Floats = self._by_time(named) if named else self._by_number(images, fps)
        if capture_time and not named:
            self._require_order([number for number, _ in images])
        self._apply_exif = not capture_time or self._is_exif_needed()
        first = _decoded(self._files[0], self._apply_exif)
        self.size: Size = (first.shape[1], first.shape[0])
        self._white = 2.0**16
        if first.dtype != np.uint8:
            self._white = white_level(_decoded(self._files[index], False) for index in sample_of(len(images)))

    def _by_time(self, named: NameTimes) -> Floats:
        seconds = sorted(named.seconds)
        self._files = [file for _, file in sorted(zip(named.seconds, self._files, strict=True))]
        self.start = float(seconds[0])
        times = np.array([float(time - seconds[0]) for time in seconds])
        guess = f", taken to be in {named.guessed_unit}" if named.guessed_unit else ""
        self.notes.append(f"The times of {self.path.name} are those in its images' names{guess}.")
        steps = np.diff(times)
        if steps.max() > _LONG_GAP_FRAMES * np.median(steps):
            self.notes.append(f"There is a gap of {steps.max():.3g} s after {self._files[steps.argmax()].name}.")
        return times

    def _by_number(self, images: list[tuple[int, Path]], fps: float | None) -> Floats:
        if fps is None or not 0 < fps < 1e6:
            raise InputError(f"{self.path} is a folder of images, which states no frame rate. Give a positive --fps.")
        steps = np.diff([float(number - images[0][0]) for number, _ in images])
        twins = np.flatnonzero(steps == 0)
        if len(twins):
            first, second = (file.name for file in self._files[twins[0] : twins[0] + 2])
            raise InputError(
                f"{self.path}: {first} and {second} have the same number. Give each camera its own folder."
            )
        # A hole in the numbering is a dropped frame, and must not shift the later ones in time.
        usual = np.sort(steps)[(len(steps) - 1) // 2] if len(steps) else 1.0
        self.first_number = images[0][0] / usual
        return np.concatenate([[0.0], np.cumsum(np.maximum(np.round(steps / usual), 1))]) / fps

    def _require_order(self, numbers: list[int]) -> None:
        """The last number may be the end of a time in a form that we do not know."""
        steps = np.diff(np.array(numbers, dtype=object))
        is_regular = 2 * np.sum(steps == usual_step(numbers)) >= len(steps)
        every_number = [list(map(int, re.findall(r"\d+", file.stem))) for file in self._files]
        if not is_regular and every_number != sorted(every_number):
            raise InputError(
                f"{self.path}: names such as {self._files[0].name} hold several numbers, which put the images in "
                "different orders. Rename them so that each ends in its frame's number."
            )

    def _is_exif_needed(self) -> bool:
        """A camera that points down tags its pictures at random, though its sensor and lens stay as they are."""
        layouts = _stored_layouts(self._files)
        sizes = {size for size, _ in layouts}
        if len(sizes) == 1 and len(layouts) > 1:
            self.notes.append(f"The images of {self.path.name} differ in their Exif orientation, so it was ignored.")
            return False
        return any(orientation != 1 for _, orientation in layouts)

    def read(self, index: int, by_field: bool = False) -> Image:
        return to_8_bits(_decoded(self._files[index], self._apply_exif), self._white)

    def close(self) -> None:
        """Nothing is held open."""
