"""From X3D's XML to nodes."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from handanim.formats.models.scene_graph.limits import Budget, Limit, SceneError, deeper
from handanim.formats.models.scene_graph.nodes import (
    Document,
    Link,
    Node,
    Prototype,
    Scope,
    Value,
    parse_numbers,
    unquoted,
)

_CONTAINERS = {
    "appearance": "Appearance",
    "material": "Material TwoSidedMaterial PhysicalMaterial UnlitMaterial",
    "texture": "ImageTexture PixelTexture MovieTexture MultiTexture",
    "textureTransform": "TextureTransform",
    "coord": "Coordinate CoordinateDouble",
    "color": "Color ColorRGBA",
    "normal": "Normal",
    "texCoord": "TextureCoordinate MultiTextureCoordinate",
    "displacers": "Displacer",
    "metadata": "MetadataSet MetadataString MetadataFloat MetadataDouble MetadataInteger MetadataBoolean",
}
_CONTAINER_OF = {kind: name for name, kinds in _CONTAINERS.items() for kind in kinds.split()}
_TEXTS = ("name", "url", "SFString", "MFString")
_ANGLES = {"rotation": 4, "scaleOrientation": 4, "orientation": 4, "creaseAngle": 1, "llimit": 1, "ulimit": 1}
"""Every how many numbers of a field one is an angle."""


def parse_xml(text: str, budget: Budget) -> Document:
    root = _elements(text, budget)
    scene = root.find("Scene")
    if root.tag != "X3D" or scene is None:
        raise SceneError("It is XML, but has no X3D element with a Scene.")
    units = Node("unit")
    for unit in root.iterfind("head/unit"):
        units.fields[unit.get("category", "")] = _value("", unit.get("conversionFactor", ""))
    scope = Scope()
    holder = Node("Transform", fields={"scale": np.full(3, units.number("length", 1))})
    _Reader(budget, units.number("angle", 1)).fill(holder, scene, scope, 0)
    return Document([holder], dict(scope.prototypes))


def _elements(text: str, budget: Budget) -> Element:
    builder = TreeBuilder()
    parser = expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        budget.spend(Limit.WORDS, 2 + len(attributes))
        builder.start(tag.rpartition(":")[2], attributes)

    def refuse(*_: object) -> None:
        raise SceneError("It declares XML entities, which are never expanded. Remove them from its DOCTYPE.")

    parser.StartElementHandler = start
    parser.EntityDeclHandler = refuse
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.specified_attributes = True  # a default from the DOCTYPE would be copied into every element
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise SceneError(f"Its XML is damaged: {error}.") from None
    return builder.close()


def _value(name_or_type: str, text: str) -> Value:
    numbers = None if name_or_type in _TEXTS else parse_numbers(text)
    if numbers is not None:
        return numbers
    quoted = re.findall(r'"(?:[^"\\]++|\\.)*+(?:"|\\?\Z)', text, re.DOTALL) if text.lstrip().startswith('"') else []
    return tuple(map(unquoted, quoted)) or (text.strip(),)


class _Reader:
    def __init__(self, budget: Budget, radians: float) -> None:
        self._budget = budget
        self._radians = radians

    def fill(self, node: Node, element: Element, scope: Scope, depth: int) -> None:
        """Give the node what the element's children say."""
        for child in element:
            name = child.get("name", "")
            if child.tag in ("field", "fieldValue"):
                text = child.get("value")
                if text is not None:
                    node.fields[name] = _value(child.get("type", name), text)
                else:
                    node.fields[name] = self._contents(child, scope, depth)
            elif child.tag == "IS":
                node.fields |= {each.get("nodeField", ""): Link(each.get("protoField", "")) for each in child}
            elif child.tag == "ProtoDeclare":
                inner = scope.inner()
                interface = Node("")
                for part in child.iterfind("ProtoInterface"):
                    self.fill(interface, part, inner, deeper(depth))
                body = [each for part in child.iterfind("ProtoBody") for each in self._contents(part, inner, depth)]
                scope.prototypes[name] = Prototype(interface.fields, body)
            elif child.tag == "ExternProtoDeclare":
                scope.prototypes[name] = Prototype(urls=self._node(child, Scope(), depth).texts("url"))
            elif child.tag not in ("ROUTE", "IMPORT", "EXPORT"):
                use = child.get("USE")
                for each in scope.use(use, self._budget) if use else [self._node(child, scope, depth)]:
                    container = child.get("containerField") or _container(each, node)
                    siblings = node.fields.setdefault(container if node.kind else "children", [])
                    if isinstance(siblings, list):
                        siblings.append(each)

    def _contents(self, element: Element, scope: Scope, depth: int) -> list[Node]:
        holder = Node("")
        self.fill(holder, element, scope, deeper(depth))
        return holder.nodes("children")

    def _node(self, element: Element, scope: Scope, depth: int) -> Node:
        attributes = dict(element.attrib)
        kind = attributes.pop("name", "") if element.tag == "ProtoInstance" else element.tag
        node = scope.define(kind, attributes.pop("DEF", ""))
        node.fields = {name: _value(name, text) for name, text in attributes.items()}
        for name, step in _ANGLES.items():
            numbers = node.fields.get(name)
            if isinstance(numbers, np.ndarray):
                numbers[step - 1 :: step] *= self._radians
        self.fill(node, element, scope, deeper(depth))
        return node


def _container(node: Node, parent: Node) -> str:
    for _ in range(10):  # an instance goes where the first node of its prototype would
        if node.prototype and node.prototype.body:
            node = node.prototype.body[0]
    if parent.kind == "Humanoid" and _CONTAINER_OF.get(node.kind) == "coord":
        return "skinCoord"
    return _CONTAINER_OF.get(node.kind, "geometry" if parent.kind == "Shape" else "children")
