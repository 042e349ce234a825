"""What one model may cost, with all the files that it names. A few lines of USE can describe billions of nodes."""

from collections import Counter
from enum import Enum

from handanim.figures.model import MOST_TRIANGLES

MOST_MB = 64
MOST_DEPTH = 150
MOST_WARNINGS = 50


class SceneError(Exception):
    """A cause, as a sentence. The reader adds the file's name."""


class Limit(Enum):
    BYTES = MOST_MB * 1_000_000, "bytes of text, unpacked"
    FILES = 1000, "linked files"
    WORDS = 1_000_000, "words or tags"
    FIELDS = 500_000, "nodes and fields once its prototypes are expanded"
    NODES = 100_000, "nodes once each USE and Inline is expanded"
    SHAPES = 10_000, "shapes"
    NUMBERS = 30_000_000, "numbers in its shapes and skins"
    TRIANGLES = MOST_TRIANGLES, "triangles"
    CLIPPING = 100_000_000, "steps to cut its concave faces into triangles"


class Budget:
    def __init__(self) -> None:
        self._spent: Counter[Limit] = Counter()
        self.warnings: list[str] = []

    def left(self, limit: Limit) -> int:
        return limit.value[0] - self._spent[limit]

    def require(self, limit: Limit, amount: int) -> None:
        if amount > self.left(limit):
            raise SceneError(f"It is beyond the limit of {limit.value[0]:,} {limit.value[1]}. Simplify the model.")

    def spend(self, limit: Limit, amount: int = 1) -> None:
        self.require(limit, amount)
        self._spent[limit] += amount

    def warn(self, text: str) -> None:
        if len(self.warnings) < MOST_WARNINGS and text not in self.warnings:
            self.warnings.append(text)


def deeper(depth: int) -> int:
    if depth >= MOST_DEPTH:
        raise SceneError(f"Its nodes are nested beyond the limit of {MOST_DEPTH} levels.")
    return depth + 1
