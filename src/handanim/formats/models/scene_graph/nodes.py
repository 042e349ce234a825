"""Nodes as a file states them. A USE is the very object that was DEF'd."""

import math
import re
from collections import ChainMap
from dataclasses import dataclass, field

import numpy as np

from handanim.core.arrays import Floats, Ints
from handanim.formats.models.scene_graph.limits import Budget, SceneError

HANIM = ("Humanoid", "Joint", "Segment", "Site", "Displacer")
_LARGEST = 1e30  # more than any real file needs, and products of a few such numbers stay finite
_LONGEST_TEXT = 200
_PIECE = re.compile(r".{1,1000000}[^\s,]*", re.DOTALL)  # as words, numbers take many times their room in an array


@dataclass(frozen=True)
class Link:
    """IS: the value of a field of the enclosing prototype."""

    name: str


@dataclass(eq=False, repr=False)
class Node:
    kind: str
    label: str = ""
    """Its DEF name."""
    fields: dict[str, "Value"] = field(default_factory=dict)
    prototype: "Prototype | None" = None
    stands_for: "Node | None" = None
    """The H-Anim node that a prototype turned into this one."""

    def __post_init__(self) -> None:
        if self.kind.removeprefix("HAnim") in HANIM:
            self.kind = self.kind.removeprefix("HAnim")

    def __str__(self) -> str:
        return f"{self.kind[:80]} {self.label[:80]}".strip()

    def numbers(self, name: str) -> Floats:
        value = self.fields.get(name)
        if isinstance(value, np.ndarray):
            return value
        if self.texts(name):
            raise SceneError(f"The {name} of the {self} should be numbers.")
        return np.zeros(0)

    def vector(self, name: str, *default: float) -> Floats:
        values = self.numbers(name)
        if 0 < len(values) < len(default):
            raise SceneError(f"The {name} of the {self} should be {len(default)} numbers, not {len(values)}.")
        return values[: len(default)] if len(values) else np.array(default, dtype=float)

    def number(self, name: str, default: float) -> float:
        return float(self.vector(name, default)[0])

    def flag(self, name: str, default: bool = True) -> bool:
        return bool(self.number(name, default))

    def rows(self, name: str, width: int) -> Floats:
        values = self.numbers(name)
        return values[: len(values) // width * width].reshape(-1, width)

    def indices(self, name: str) -> Ints:
        return np.clip(self.numbers(name), -1, 2**32).astype(np.int64)

    def texts(self, name: str) -> tuple[str, ...]:
        value = self.fields.get(name)
        return value if isinstance(value, tuple) else ()

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")[:_LONGEST_TEXT]

    def nodes(self, *names: str) -> list["Node"]:
        values = map(self.fields.get, names)
        return [node for value in values if isinstance(value, list) for node in value]

    def node(self, *names: str) -> "Node":
        """The first node in these fields, or else one of no kind, whose fields all have their defaults."""
        values = map(self.fields.get, names)
        return next((value[0] for value in values if isinstance(value, list) and value), NOTHING)


Value = Floats | tuple[str, ...] | list[Node] | Link
"""Truth values are numbers too."""
NOTHING = Node("")


@dataclass(eq=False, repr=False)
class Prototype:
    defaults: dict[str, Value] = field(default_factory=dict)
    body: list[Node] = field(default_factory=list)
    urls: tuple[str, ...] = ()
    """Where an EXTERNPROTO is defined."""


@dataclass
class Scope:
    """The names that are known at one point of a file."""

    labels: ChainMap[str, Node] = field(default_factory=ChainMap)
    prototypes: ChainMap[str, Prototype] = field(default_factory=ChainMap)

    def inner(self) -> "Scope":
        """For a prototype. The standard hides the outer DEF names from it, but browsers did not."""
        return Scope(self.labels.new_child(), self.prototypes.new_child())

    def define(self, kind: str, label: str) -> Node:
        node = Node(kind, label[:_LONGEST_TEXT], prototype=self.prototypes.get(kind))
        if label:
            self.labels[label] = node
        return node

    def use(self, label: str, budget: Budget) -> list[Node]:
        if label in self.labels:
            return [self.labels[label]]
        budget.warn(f"USE {label[:80]} is left out: nothing before it has that name.")
        return []


@dataclass(frozen=True)
class Document:
    nodes: list[Node]
    prototypes: dict[str, Prototype]


def parse_numbers(text: str) -> Floats | None:
    """None if the text is anything else."""
    try:
        values = np.concatenate([[], *(_numbers(each[0].replace(",", " ").split()) for each in _PIECE.finditer(text))])
    except (ValueError, OverflowError):
        return None
    return None if np.isnan(values).any() else values.clip(-_LARGEST, _LARGEST)


def _numbers(words: list[str]) -> Floats:
    try:
        return np.array(words, dtype=float)
    except ValueError:
        return np.array([_number(word) for word in words])


def _number(word: str) -> float:
    if word.lower() in ("true", "false"):
        return float(word.lower() == "true")
    return float(int(word, 16) if "x" in word.lower() else word)


def unquoted(text: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", text[1:-1])


def turn(rotation: Floats) -> Floats:
    """The matrix of an axis and an angle. Exporters write no rotation as 0 0 0 0."""
    size = math.hypot(*rotation[:3])
    if size < 1e-12 or not rotation[3]:
        return np.eye(3)
    x, y, z = rotation[:3] / size
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + math.sin(rotation[3]) * cross + (1 - math.cos(rotation[3])) * cross @ cross


def transform(node: Node) -> Floats:
    """The 4 × 4 matrix of a Transform, or of any node with its fields."""
    centre = node.vector("center", 0, 0, 0)
    stretch = turn(node.vector("scaleOrientation", 0, 0, 1, 0))
    matrix = np.eye(4)
    matrix[:3, :3] = turn(node.vector("rotation", 0, 0, 1, 0)) @ (stretch * node.vector("scale", 1, 1, 1)) @ stretch.T
    matrix[:3, 3] = node.vector("translation", 0, 0, 0) + centre - matrix[:3, :3] @ centre
    return matrix


def placed(matrix: Floats, points: Floats) -> Floats:
    return points @ matrix[:3, :3].T + matrix[:3, 3]
