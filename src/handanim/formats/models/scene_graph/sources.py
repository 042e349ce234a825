"""A model's files: finding, unpacking and parsing them, and expanding their prototypes. Nothing is ever fetched."""

import gzip
import os
import re
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from handanim.core.files import encoding_of, require_file
from handanim.formats.models.scene_graph.limits import MOST_MB, Budget, Limit, SceneError, deeper
from handanim.formats.models.scene_graph.nodes import HANIM, Document, Link, Node, Prototype, Value
from handanim.formats.models.scene_graph.vrml_syntax import parse_vrml
from handanim.formats.models.scene_graph.xml_syntax import parse_xml

_MOST_URLS = 8
_LONGEST_URL = 1000
_WITH_FILES = ("Inline", "ImageTexture")
_CONTENTS = ("children", "skeleton", "humanoidBody", "skin", "joints")


class Sources:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._documents: dict[Path, Document] = {}
        self._scenes: dict[Path, list[Node]] = {}
        self._found: dict[tuple[Path, str], Path | None] = {}
        self._open: set[Node] = set()
        self._homes: dict[Node, Path] = {}

    def scene(self, path: Path) -> list[Node]:
        """The file's top nodes, free of prototypes and cycles."""
        if path not in self._scenes:
            done: dict[Node, Node] = {}
            self._scenes[path] = [self._expand(node, {}, done, path, 0) for node in self._document(path).nodes]
        return self._scenes[path]

    def linked(self, node: Node) -> Path | None:
        """The file of an Inline or a texture; or None, and a warning."""
        urls = node.texts("url")
        path = next(filter(None, (self._find(url, self._homes[node]) for url in urls[:_MOST_URLS])), None)
        if urls and not path:
            what = "Inline" if node.kind == "Inline" else "texture"
            cause = (
                "addresses are never fetched; put a copy beside the model" if "://" in urls[0][:20] else "it is missing"
            )
            self._budget.warn(f"The {what} {urls[0][:200]} is left out: {cause}.")
        return path

    def _find(self, url: str, home: Path) -> Path | None:
        if (home, url) not in self._found:
            self._budget.spend(Limit.FILES)
            self._found[home, url] = _local_file(url[:_LONGEST_URL], home.parent)
        return self._found[home, url]

    def _document(self, path: Path) -> Document:
        if path not in self._documents:
            try:
                text = _text(path, self._budget)
                parse = parse_xml if text.lstrip().startswith("<") else parse_vrml
                self._documents[path] = parse(text, self._budget)
            except SceneError as error:
                if not self._documents:
                    raise
                raise SceneError(f"It needs {path.name}. {error}") from None
        return self._documents[path]

    def _expand(self, node: Node, given: dict[str, Value], done: dict[Node, Node], home: Path, depth: int) -> Node:
        """A copy with the values `given` for each IS. `done` keeps one copy of a node that is used again."""
        if node in done:
            return done[node]
        if node in self._open:
            raise SceneError(f"The {node} contains itself.")
        self._budget.spend(Limit.FIELDS, 1 + len(node.fields))
        copy = Node(node.kind, node.label)
        depth = deeper(depth)
        if node.kind == "Script":  # whose fields may well name the nodes round it
            self._budget.warn("Its scripts are not run.")
            return copy
        self._open.add(node)
        copy.fields = self._fields(node.fields, given, done, home, depth)
        if node.kind in _WITH_FILES:
            self._homes[copy] = home
        prototype, home = self._definition(node, home)
        body = prototype.body[0] if prototype and prototype.body else None
        if body and any(node.nodes(name) for name in _CONTENTS) and not self._takes_contents(body, set(), depth):
            if node.kind in HANIM:
                body = None  # some files declare H-Anim's nodes and leave their meaning to the browser
            else:
                self._budget.warn(
                    f"The PROTO {node.kind[:80]} shows nothing of what is put into it, which is left out."
                )
        if prototype and body:
            self._budget.spend(Limit.FIELDS, len(prototype.defaults))
            inner: dict[Node, Node] = {}
            unset = {name: value for name, value in prototype.defaults.items() if name not in copy.fields}
            copy.fields |= self._fields(unset, {}, inner, home, depth)
            # Only the first node of a prototype is shown.
            copy = self._instance(copy, self._expand(body, copy.fields, inner, home, depth))
        self._open.remove(node)
        done[node] = copy
        return copy

    def _fields(
        self, fields: dict[str, Value], given: dict[str, Value], done: dict[Node, Node], home: Path, depth: int
    ) -> dict[str, Value]:
        copies: dict[str, Value] = {}
        for name, value in fields.items():
            if isinstance(value, list):
                self._budget.spend(Limit.FIELDS, len(value))
                copies[name] = [self._expand(each, given, done, home, depth) for each in value]
            elif not isinstance(value, Link):
                copies[name] = value
            elif value.name in given:
                copies[name] = given[value.name]
        return copies

    def _takes_contents(self, body: Node, seen: set[Node], depth: int) -> bool:
        """Whether a prototype's body has a place for the nodes that an instance holds."""
        seen.add(body)
        if body.kind == "Script":
            return False
        self._budget.spend(Limit.FIELDS, len(body.fields))
        for value in body.fields.values():
            if isinstance(value, Link) and value.name in _CONTENTS:
                return True
            for child in value if isinstance(value, list) else ():
                if child not in seen and self._takes_contents(child, seen, deeper(depth)):
                    return True
        return False

    def _instance(self, interface: Node, body: Node) -> Node:
        body.label = interface.label or body.label
        if interface.kind in HANIM:
            body.stands_for = interface
        elif body.stands_for:
            body.stands_for.label = body.label
        return body

    def _definition(self, node: Node, home: Path) -> tuple[Prototype | None, Path]:
        """The node's prototype and the file that defines it. H-Anim's nodes are known without their files."""
        if not node.prototype or not node.prototype.urls or node.kind in HANIM:
            return node.prototype, home
        for url in node.prototype.urls[:_MOST_URLS]:
            path = self._find(url, home)
            if path:
                defined = self._document(path).prototypes
                prototype = defined.get(url[:_LONGEST_URL].partition("#")[2] or next(iter(defined), ""))
                if prototype and prototype.body:
                    return prototype, path
        self._budget.warn(f"The EXTERNPROTO {node.kind[:80]} is in no file beside it, and addresses are never fetched.")
        return None, home


def _local_file(url: str, folder: Path) -> Path | None:
    """An address or a full path is from another computer, so only its last part is tried, beside the model."""
    name = url.partition("#")[0].strip().replace("\\", "/")
    name = re.sub(r"^file:(?!/)", "", name)
    for spelling in dict.fromkeys([name, unquote(name)]):
        relative = PurePosixPath(spelling)
        is_near = not relative.is_absolute() and ":" not in spelling
        for parts in [relative.parts] * is_near + [(relative.name,)]:
            with suppress(OSError, ValueError, RuntimeError):
                path = folder
                for part in parts:
                    path = _in_any_case(path, part)
                if path.is_file() and path.stat().st_size:
                    return path.resolve()
    return None


def _in_any_case(folder: Path, name: str) -> Path:
    """Models made on Windows spell their files' names freely."""
    if os.path.lexists(folder / name):
        return folder / name
    return next((each for each in folder.iterdir() if each.name.lower() == name.lower()), folder / name)


def _text(path: Path, budget: Budget) -> str:
    require_file(path, MOST_MB)
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(path) as file:
                data = file.read(budget.left(Limit.BYTES) + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise SceneError("Its gzip packing is damaged. Copy it again.") from None
    except OSError as error:
        raise SceneError(f"It cannot be read: {error.strerror}.") from None
    budget.spend(Limit.BYTES, len(data))
    text = _decoded(data).rstrip("\0\x1a")
    if "\0" in text:
        raise SceneError("It is not text. Save the model as VRML97, or as X3D in XML.")
    return text.replace("\ufeff", "").replace("\xa0", " ").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes) -> str:
    declared = re.match(rb"""<\?xml[^>]{,80}encoding=["']((?:iso|windows|shift|euc|gb|big|koi)[\w-]*)""", data, re.I)
    if declared:
        with suppress(LookupError, UnicodeError):
            return data.decode(declared[1].decode())
    return data.decode(encoding_of(data), errors="handanim-cp1252")
