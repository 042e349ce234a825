"""A folder of numbered images, read as a movie."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from handanim.capture.video_file import MAX_PIXELS
from handanim.core.arrays import Floats, Image, Size
from handanim.core.errors import InputError
from handanim.core.files import require_file
from handanim.core.opencv import cv2

LIMIT_MB = 300
SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".ppm", ".pgm")


def numbered_images(folder: Path) -> list[tuple[int, Path]]:
    """The folder's images with their numbers, in order. An image's number is the last one in its name."""
    images = (path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and not path.name.startswith("."))
    found = ((re.findall(r"\d+", path.stem), path) for path in images)
    return sorted((int(numbers[-1]), path) for numbers, path in found if numbers)


def read_image(path: Path) -> Image:
    require_file(path, LIMIT_MB)
    try:
        data = path.read_bytes()  # cv2.imread fails on accents in Windows paths
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if _is_oversized(data):
        raise InputError(f"{path} has more pixels than 8192×4320, which is the limit. Scale it down.")
    try:
        picture = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
    except cv2.error:
        picture = None
    if picture is None:
        raise InputError(f"{path} is not an image, or it is damaged. Replace or remove it.")
    return np.ascontiguousarray(picture[..., ::-1], dtype=np.uint8)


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


class ImageFolder:
    bottom_field_first = False
    cut_off: str | None = None

    def __init__(self, path: Path, fps: float | None) -> None:
        self.path = path
        self.start = 0.0
        self.tags: dict[str, str] = {}
        images = numbered_images(path)
        if not images:
            raise InputError(f"{path} holds no numbered images ({', '.join(SUFFIXES)}). Name a movie or such a folder.")
        if fps is None or not 0 < fps < 1e6:
            raise InputError(f"{path} is a folder of images, which states no frame rate. Give a positive --fps.")
        self._files = [file for _, file in images]
        steps = np.diff([float(number - images[0][0]) for number, _ in images])
        twins = np.flatnonzero(steps == 0)
        if len(twins):
            first, second = (file.name for file in self._files[twins[0] : twins[0] + 2])
            raise InputError(f"{path}: {first} and {second} have the same number. Give each camera its own folder.")
        # A hole in the numbering is a dropped frame, and must not shift the later ones in time.
        usual = np.sort(steps)[(len(steps) - 1) // 2] if len(steps) else 1.0
        self.times: Floats = np.concatenate([[0.0], np.cumsum(np.maximum(np.round(steps / usual), 1))]) / fps
        self.first_number = images[0][0] / usual
        height, width = read_image(self._files[0]).shape[:2]
        self.size: Size = (width, height)

    def read(self, index: int, by_field: bool = False) -> Image:
        return read_image(self._files[index])

    def close(self) -> None:
        """Nothing is held open."""
