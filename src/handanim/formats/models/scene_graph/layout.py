"""One walk through the scene: where its joints are, and where each shape is shown."""

from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from handanim.core.arrays import Floats
from handanim.figures.model import FIXED
from handanim.formats.models.scene_graph.limits import Budget, Limit, SceneError, deeper
from handanim.formats.models.scene_graph.nodes import Node, transform
from handanim.formats.models.scene_graph.sources import Sources

_MOVING = ("Transform", "Joint", "Site", "Humanoid", "CADPart")
_MM = np.diag([1000.0, 1000.0, 1000.0, 1.0])


@dataclass(frozen=True, eq=False)
class Pivot:
    node: Node
    parent: int
    matrix: Floats
    """From the axes of its children to the world's, in mm."""


@dataclass(eq=False)
class Figure:
    """A Humanoid, with the joints that may carry its skin."""

    node: Node
    matrix: Floats
    joints: list[int] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Place:
    matrix: Floats
    files: tuple[Path, ...]
    joint: int = FIXED
    named_transform: int = FIXED
    segment: str = ""
    figure: Figure | None = None


class Layout:
    def __init__(self, path: Path, sources: Sources, budget: Budget) -> None:
        self._sources = sources
        self._budget = budget
        self._seen: set[Node] = set()
        self._transform = cache(transform)
        self.joints: list[Pivot] = []
        self.named_transforms: list[Pivot] = []
        self.shapes: list[tuple[Node, Place]] = []
        for node in sources.scene(path):
            self._visit(node, Place(_MM, (path.resolve(),)), 0)

    def _visit(self, node: Node, place: Place, depth: int) -> None:
        self._budget.spend(Limit.NODES)
        self._seen.add(node)
        outer = place.matrix
        meaning = node.stands_for or node
        if node.kind in _MOVING:
            place = replace(place, matrix=outer @ self._transform(node))
            if not np.abs(place.matrix).max() < 1e30:
                raise SceneError(f"The {node} is scaled or moved beyond any usable size.")
        if meaning.kind in ("Joint", "Humanoid"):
            # A prototype may wrap its Transform in other nodes.
            matrix = place.matrix if node.kind in _MOVING else outer @ self._transform(meaning)
            if meaning.kind == "Humanoid":
                place = replace(place, figure=Figure(meaning, matrix))
            else:
                if place.figure:
                    place.figure.joints.append(len(self.joints))
                self.joints.append(Pivot(meaning, place.joint, matrix))
                place = replace(place, joint=len(self.joints) - 1, segment="")
        elif meaning.kind == "Segment":
            place = replace(place, segment=meaning.text("name") or node.label)
        elif node.kind == "Transform" and node.label:
            self.named_transforms.append(Pivot(node, place.named_transform, place.matrix))
            place = replace(place, named_transform=len(self.named_transforms) - 1)
        if not node.flag("visible"):
            return
        if node.kind == "Shape":
            self._budget.spend(Limit.SHAPES)
            self.shapes.append((node, place))
        children = _shown(node)
        path = self._sources.linked(node) if node.kind == "Inline" and node.flag("load") else None
        if path:
            if path in place.files:
                raise SceneError(f"{path.name} contains itself, through an Inline.")
            children = self._sources.scene(path)
            place = replace(place, files=(*place.files, path))
        for child in children:
            self._visit(child, place, deeper(depth))
        if node.kind == "Humanoid":
            # These lists as a rule repeat the skeleton's nodes, but some files have nothing else.
            others = node.nodes("children", "joints")
            self._budget.spend(Limit.NODES, len(others))
            for child in others:
                if child not in self._seen:
                    self._visit(child, place, deeper(depth))


def _shown(node: Node) -> list[Node]:
    if node.kind == "Switch":
        choice = int(node.number("whichChoice", -1))
        options = node.fields.get("choice", node.fields.get("children"))
        return options[choice : choice + 1] if choice >= 0 and isinstance(options, list) else []
    if node.kind == "LOD":
        return [node.node("level", "children")]  # the finest
    if node.kind == "Humanoid":
        return [*node.nodes("skeleton", "humanoidBody"), *map(_as_shape, node.nodes("skin"))]
    return node.nodes("children", "shape")


def _as_shape(node: Node) -> Node:
    """HAnim 2 allows bare geometry as a skin."""
    return Node("Shape", node.label, {"geometry": [node]}) if "coord" in node.fields else node
