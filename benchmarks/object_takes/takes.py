"""The 24 takes, and 12 more that recombine them."""

from dataclasses import replace

import numpy as np

from benchmarks.object_takes.staging import Take
from handanim.core.arrays import unit
from handanim.effectors.complexion import LIGHT_SKIN
from handanim.geometry.mesh import Colour
from handanim.geometry.shapes import Shape
from handanim.pipeline.demo_film import Studio
from handanim.project.objects import SceneObject

RED = (0.75, 0.13, 0.12)
BLUE = (0.13, 0.27, 0.72)
GREEN = (0.16, 0.55, 0.24)
YELLOW = (0.90, 0.76, 0.15)
ORANGE = (0.92, 0.47, 0.10)
WHITE = (0.90, 0.90, 0.87)
BLACK = (0.10, 0.10, 0.11)
DARK_SKIN = (0.42, 0.28, 0.21)

WOOD = Studio()
GREY = Studio((0.43, 0.45, 0.48), "plain")
LIGHT = Studio((0.84, 0.84, 0.81), "plain", floor=(0.25, 0.27, 0.3), noise_levels=2)
DARK = Studio((0.14, 0.14, 0.16), "plain", noise_levels=6)
STONE = Studio((0.58, 0.60, 0.60), "speckled", floor=(0.35, 0.22, 0.18))
FELT = Studio((0.17, 0.33, 0.25), "speckled", noise_levels=5)

_CUP = {"profile": np.array([0.68, 1.0]), "hollow": True}
_BOTTLE = {"profile": np.array([1, 1, 1, 1, 1, 1, 1, 0.9, 0.55, 0.4, 0.4])}
_PATCHES = 70


def _thing(kind: str, size: tuple[float, float, float], *colours: Colour, **details: object) -> SceneObject:
    """With two colours its top differs from its bottom. With more it has patches of them."""
    shape = Shape(kind, np.array(size, dtype=float), **details)
    paint = None
    if len(colours) == 2:
        paint = np.array([[0, 0, -0.25, *colours[0]], [0, 0, 0.35, *colours[1]]])
    if len(colours) > 2:
        random = np.random.default_rng(0)
        paint = np.hstack([random.uniform(-0.5, 0.5, (_PATCHES, 3)), random.choice(colours, _PATCHES)])
    return SceneObject(shape, np.zeros(3), colour=colours[0], paint=paint)


def _lump() -> tuple[np.ndarray, np.ndarray]:
    vertices, triangles = Shape("sphere", np.ones(3)).solid
    x, y, z = unit(vertices).T
    vertices = vertices * (1 + 0.22 * np.sin(4 * x + 1) * np.cos(3 * z) + 0.15 * np.sin(5 * y * x + 2 * z))[:, None]
    return (vertices - vertices.min(axis=0)) / np.ptp(vertices, axis=0) - 0.5, triangles


def _dark_skinned(studio: Studio) -> Studio:
    return replace(studio, skin=DARK_SKIN)


_THINGS = {
    "cube": [_thing("box", (40, 40, 40), BLUE)],
    "can": [_thing("cylinder", (66, 66, 115), RED, WHITE, BLUE)],
    "ball": [_thing("sphere", (62, 62, 62), ORANGE)],
    "two-blocks": [_thing("box", (45, 32, 32), RED), _thing("box", (34, 34, 50), YELLOW)],
    "cup": [_thing("turned", (88, 88, 115), RED, **_CUP)],
    "bar": [_thing("box", (110, 28, 28), GREEN, YELLOW)],
    "flat-box": [_thing("box", (80, 55, 25), WHITE, BLUE, RED)],
    "tall-box": [_thing("box", (50, 60, 140), YELLOW, BLUE)],
    "bottle": [_thing("turned", (62, 62, 180), GREEN, WHITE, **_BOTTLE)],
    "small-ball": [_thing("sphere", (38, 38, 38), WHITE)],
    "egg": [_thing("sphere", (78, 46, 46), BLUE, YELLOW)],
    "lump": [_thing("mesh", (72, 52, 50), GREEN, YELLOW, BLACK, model=_lump())],
    "tin": [_thing("cylinder", (68, 68, 36), BLUE, WHITE)],
    "white-cup": [_thing("turned", (76, 76, 98), WHITE, **_CUP)],
    "small-cup": [_thing("turned", (56, 56, 62), BLUE, WHITE, **_CUP)],
    "black-can": [_thing("cylinder", (54, 54, 135), BLACK)],
    "patterned-ball": [_thing("sphere", (70, 70, 70), WHITE, BLACK, RED)],
    "pillar": [_thing("box", (32, 32, 85), ORANGE)],
    "carton": [_thing("box", (62, 62, 110), WHITE, ORANGE, GREEN)],
    "peg": [_thing("cylinder", (28, 28, 60), YELLOW)],
    "tiny": [_thing("box", (14, 14, 14), RED)],
    "table-coloured": [_thing("box", (50, 42, 42), GREY.table)],
    "skin-coloured": [_thing("cylinder", (48, 48, 60), LIGHT_SKIN)],
    "invisible": [_thing("cylinder", (50, 50, 55), WHITE)],
}


def _take(name: str, *how: object, **options: object) -> Take:
    return Take(name, tuple(_THINGS[name]), *how, **options)


TAKES = {
    take.name: take
    for take in (
        _take("cube", "precision", "hold", GREY, "oblique", 30),
        _take("can", "whole-hand", "hold", WOOD, "oblique", 25, distractors=1),
        _take("ball", "tripod", "carry", STONE, "oblique", 0, side="left"),
        _take("two-blocks", "precision", "two", DARK, "oblique", 40, is_tilted=True),
        _take("cup", "whole-hand", "put back", _dark_skinned(LIGHT), "far side", 35),
        _take("bar", "tripod", "carry", DARK, "front", 20, distractors=2),
        _take("flat-box", "tripod", "hold", _dark_skinned(LIGHT), "side", 45, side="left"),
        _take("tall-box", "whole-hand", "carry", GREY, "above", 0, is_tilted=True),
        _take("bottle", "whole-hand", "hold", STONE, "side", 30, side="left", is_tilted=True),
        _take("small-ball", "precision", "put back", FELT, "side", 0, distractors=3),
        _take("egg", "tripod", "hold", _dark_skinned(WOOD), "front", 60),
        _take("lump", "tripod", "carry", GREY, "oblique", 45, is_tilted=True),
        _take("tin", "tripod", "put back", WOOD, "above", 30, side="left", distractors=2),
        _take("white-cup", "whole-hand", "carry", DARK, "oblique", 50, side="left"),
        _take("small-cup", "tripod", "hold", FELT, "front", 0, is_tilted=True),
        _take("black-can", "whole-hand", "put back", LIGHT, "side", 15, distractors=2),
        _take("patterned-ball", "tripod", "hold", _dark_skinned(STONE), "side", 20, distractors=3),
        _take("pillar", "precision", "carry", _dark_skinned(GREY), "side", 60, side="left", is_tilted=True),
        _take("carton", "whole-hand", "hold", FELT, "far side", 40),
        _take("peg", "precision", "put back", DARK, "front", 35, side="left"),
        _take("tiny", "precision", "hold", WOOD, "side", 25),
        _take("table-coloured", "tripod", "carry", GREY, "oblique", 30),
        _take("skin-coloured", "tripod", "hold", STONE, "oblique", 0),
        _take("invisible", "tripod", "hold", replace(WOOD, shows_objects=False), "oblique", 30),
    )
}


def _recombined(take: Take, other: Take) -> Take:
    """Its object and grip, on another take's table and with that one's angle between the cameras."""
    return replace(take, name=f"{take.name}-2", studio=other.studio, convergence=other.convergence, distractors=1)


_ORDINARY = list(TAKES.values())[:20]
RECOMBINED = {each.name: each for each in (_recombined(_ORDINARY[index], _ORDINARY[index - 7]) for index in range(12))}
