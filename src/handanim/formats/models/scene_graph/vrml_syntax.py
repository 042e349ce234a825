"""From VRML97 text to nodes."""

import re
from functools import cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from handanim.core.assets import asset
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


@cache
def _parser() -> Lark:
    return Lark(asset("vrml.lark").read_text(encoding="utf-8"), parser="lalr")


def parse_vrml(text: str, budget: Budget) -> Document:
    """The header is optional, since the files that an Inline names often lack it."""
    if re.match(r"\s*#\s*(VRML\s*V?1|Inventor)", text, re.IGNORECASE):
        raise SceneError("It is VRML 1.0, which is not supported. Convert it to VRML97 (VRML 2.0) or X3D.")
    parser = _parser().parse_interactive(text)
    token = None
    try:
        for token in parser.iter_parse():  # noqa: B007  (the last one tells where the text ends)
            budget.spend(Limit.WORDS)
        tree = parser.feed_eof(token)  # type: ignore[no-untyped-call]
    except UnexpectedInput as error:
        if getattr(getattr(error, "token", None), "type", "") == "$END":
            raise SceneError("It ends too early: it is cut off, lacks a bracket or is not VRML97.") from None
        found = text[error.pos_in_stream :][:30].partition("\n")[0]
        raise SceneError(f"Line {error.line} is not VRML97: {found!r} is not expected there.") from None
    scope = Scope()
    return Document(_statements(tree.children, scope, budget, 0), dict(scope.prototypes))


def _statements(items: list[Any], scope: Scope, budget: Budget, depth: int) -> list[Node]:
    nodes = []
    for item in items:
        match item:
            case Tree(data="node", children=[label, kind, *elements]):
                node = scope.define(str(kind), str(label or ""))
                node.fields = _fields(elements, scope, budget, deeper(depth))
                nodes.append(node)
            case Tree(data="use", children=[label]):
                nodes += scope.use(str(label), budget)
            case Tree(data="proto", children=[name, *members, body]):
                inner = scope.inner()
                defaults = _fields(members, inner, budget, deeper(depth))
                # It is known only from here on, so it cannot contain itself.
                scope.prototypes[str(name)] = Prototype(defaults, _statements(body.children, inner, budget, depth + 1))
            case Tree(data="externproto", children=[name, *_, value]):
                urls = _value(value.children, scope, budget, deeper(depth))
                scope.prototypes[str(name)] = Prototype(urls=urls if isinstance(urls, tuple) else ())
    return nodes


def _fields(elements: list[Any], scope: Scope, budget: Budget, depth: int) -> dict[str, Value]:
    fields = {}
    for element in elements:
        if element.data not in ("field", "member"):
            _statements([element], scope, budget, depth)
        elif isinstance(value := element.children[-1], Tree) and value.data == "value":
            fields[str(element.children[-2])] = _value(value.children, scope, budget, depth)
    return fields


def _value(items: list[Any], scope: Scope, budget: Budget, depth: int) -> Value:
    tokens = [item for item in items if isinstance(item, Token)]
    if not tokens:
        if items and items[0].data == "link":
            return Link(str(items[0].children[0]))
        return _statements(items, scope, budget, depth)
    if all(token.type == "STRING" for token in tokens):
        return tuple(unquoted(token) for token in tokens)
    numbers = parse_numbers(" ".join(tokens))
    if numbers is None or len(tokens) < len(items):
        raise SceneError(f"The list that begins in line {tokens[0].line} has a damaged number, or mixed values.")
    return numbers
