"""The pictures that need no window: rendered stimuli side by side, and the contact sheet."""

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PIL import Image, ImageDraw, ImageFont

import handanim
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode
from handanim.scene.viewpoints import WIDE_MARGIN_MM
from handanim.stimuli.catalog.frames import Optics, StimulusFrames
from pictures import props
from pictures.saving import ANIMATION_FPS

_WIDTH = 1104  # three or four tiles divide it
_CAPTION_HEIGHT = 26
_PAPER = (30, 32, 36)
_INK = (225, 228, 232)

Tiles = dict[str, dict[str, Any]]
"""Each tile's caption, and its factors."""


def _tile_size(columns: int) -> tuple[int, int]:
    width = _WIDTH // columns
    return width, width * 3 // 4


def _sheet(tiles: dict[str, Image.Image], columns: int) -> Image.Image:
    width, height = _tile_size(columns)
    row_height = height + _CAPTION_HEIGHT
    sheet = Image.new("RGB", (_WIDTH, len(tiles) // columns * row_height), _PAPER)
    pen = ImageDraw.Draw(sheet)
    font = ImageFont.load_default(15)
    for index, (caption, tile) in enumerate(tiles.items()):
        row, column = divmod(index, columns)
        left = column * width
        top = row * row_height
        sheet.paste(tile.resize((width, height), Image.Resampling.LANCZOS), (left, top))
        pen.line([left, top, left, top + height], _PAPER, 2)
        pen.text((left + width / 2, top + height + _CAPTION_HEIGHT / 2), caption, _INK, font, anchor="mm")
    return sheet


def _rendered(tiles: Tiles, columns: int, **for_all: Any) -> list[Image.Image]:
    """A sheet for each frame. A still is drawn once."""
    project = handanim.load(props.DEMO)
    optics = Optics(_tile_size(columns), WIDE_MARGIN_MM)
    movies = []
    with OffscreenRenderer() as renderer:
        for factors in tiles.values():
            stimulus = handanim.vary(project, fps=ANIMATION_FPS, **for_all | factors)
            count = 1 if "still" in for_all else len(stimulus.times)
            with StimulusFrames(stimulus, optics) as frames:
                drawn = (renderer.picture(*frames.frame(index), StereoMode.LEFT) for index in range(count))
                movies.append([Image.fromarray(picture) for picture in drawn])
    return [_sheet(dict(zip(tiles, moment, strict=True)), columns) for moment in zip(*movies, strict=True)]


def grasp() -> list[Image.Image]:
    tiles: Tiles = {
        "The grasp": {},
        "A robot": {"effector": "robot"},
        "Point lights": {"effector": "point-light"},
        "Another object and grip": {"object": "peg"},
    }
    return _rendered(tiles, 4)


def variations() -> list[Image.Image]:
    tiles: Tiles = {
        "As recorded": {},
        "Another skin": {"skin": "dark"},
        "A robot": {"effector": "robot"},
        "Pliers": {"effector": "pliers"},
        "Point lights": {"effector": "point-light"},
        "Mirrored, in a glove": {"mirror": True, "glove": "#4a86d0"},
        "A mannequin": {"effector": "mannequin"},
        "Mimed": {"mime": True},
    }
    return _rendered(tiles, 4, still="contact")


def conditions() -> list[Image.Image]:
    tiles: Tiles = {
        "A peg, with a precision grip": {"object": "peg"},
        "A ball, with the whole hand": {"object": "ball"},
        "A peg, with the ball's grip": {"object": "peg", "grip_for": "ball"},
        "A cup, from the side": {"object": "cup"},
        "A distractor": {"distractor": "same", "framing": "wide"},
        "A screen": {"screen": "object-shown", "view": "side"},
    }
    return _rendered(tiles, 3, still="contact")


def views() -> list[Image.Image]:
    names = ("third-person", "first-person", "side", "whole-actor")
    return _rendered({name: {"view": name} for name in names}, 4, still="contact")


def twin() -> list[Image.Image]:
    tiles: Tiles = {"The movie": {"effector": "real"}, "Its twin": {}, "The twin with a robot": {"effector": "robot"}}
    return _rendered(tiles, 3, still="peak_aperture", background="movie")


def contact_sheet() -> list[Image.Image]:
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        raise SystemExit("contact-sheet.png needs Chromium. Install it, or name the other pictures.")
    props.render_catalog()
    page = (props.CATALOG / "index.html").absolute().as_uri()
    # Chromium's sandbox does not start as root, as in a container. It opens only the page that was just written.
    options = ["--headless", "--no-sandbox", "--disable-background-networking", "--hide-scrollbars"]
    files = [f"--user-data-dir={Path('browser').absolute()}", "--screenshot=sheet.png"]
    subprocess.run([browser, *options, *files, f"--window-size={_WIDTH},740", page], check=True, capture_output=True)
    return [Image.open("sheet.png").convert("RGB")]


PICTURES: dict[str, Callable[[], list[Image.Image]]] = {
    "grasp.gif": grasp,
    "variations.png": variations,
    "conditions.png": conditions,
    "views.png": views,
    "twin.png": twin,
    "contact-sheet.png": contact_sheet,
}
