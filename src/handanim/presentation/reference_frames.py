"""Frames whose right answers follow from arithmetic alone, so that they test a driver whatever the studio's look."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from handanim.calib.camera import Camera
from handanim.core.arrays import Floats, Image
from handanim.effectors.complexion import SKIN, SKIN_TONES
from handanim.geometry import solids
from handanim.geometry.mesh import Colour, Material, Mesh, Surface
from handanim.render.scene import Eye, Framing, Scene
from handanim.render.stereo import StereoMode
from handanim.render.viewing import stereo_pair

Draw = Callable[[Sequence[Scene | None], Sequence[Eye], StereoMode], Image]

_SIDE = 128  # of each eye's picture, in pixels
_FOCAL = 400.0  # in pixels
_DISTANCE_MM = 500.0  # from the eyes to the origin, where they converge; they look along y
_SEPARATION_MM = 60.0
_UP = np.array([0.0, 0.0, 1.0])
_BLACK = (0.0, 0.0, 0.0)
_ROUNDING_LEVELS = 1  # of 255
_POSITION_TOLERANCE_PX = 0.3  # multisampling finds an edge to a quarter of a pixel
_SHADOW_RATIO = 0.95  # any shadow that can be seen is darker than this


@dataclass(frozen=True)
class Finding:
    name: str
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok  ' if self.passed else 'FAIL'}  {self.name}: {self.detail}"


def check_frames(draw: Draw) -> list[Finding]:
    return [*(_stereo_mode(draw, mode) for mode in StereoMode), _depth(draw), _shadowed_skin(draw)]


def _camera() -> Camera:
    return Camera.looking_at(np.array([0.0, -_DISTANCE_MM, 0.0]), np.zeros(3), _UP, (_SIDE, _SIDE), _FOCAL)


def _ball(centre: Floats, radius: float, colour: Colour, material: Material) -> Mesh:
    vertices, triangles = solids.capsule(centre, centre, radius, radius, around=40)
    return Surface.plain(triangles, colour, material).shaped(vertices)


def _stereo_mode(draw: Draw, mode: StereoMode) -> Finding:
    """Each eye gets its own noise, in which any swap, shift, blur or change of level shows."""
    left, right = np.random.default_rng(0).integers(0, 256, (2, _SIDE, _SIDE, 3), dtype=np.uint8)
    is_even_row = (np.arange(_SIDE) % 2 == 0)[:, None, None]
    expected = {
        StereoMode.LEFT: left,
        StereoMode.RIGHT: right,
        StereoMode.SIDE_BY_SIDE: np.hstack([left, right]),
        StereoMode.TOP_BOTTOM: np.vstack([left, right]),
        StereoMode.ANAGLYPH: np.dstack([np.round(left @ [0.299, 0.587, 0.114]), right[..., 1:]]),  # ITU-R BT.601
        StereoMode.INTERLEAVED: np.where(is_even_row, left, right),
    }[mode]
    framing = Framing.whole(_camera())
    drawn = draw([None, None], [Eye(framing, picture, _BLACK) for picture in (left, right)], mode)
    wrong = np.abs(drawn.astype(float) - expected).max(axis=-1) > _ROUNDING_LEVELS
    return Finding(f"eyes, {mode}", not wrong.any(), f"{wrong.sum()} of {wrong.size} pixels are wrong")


def _depth(draw: Draw) -> Finding:
    """A near ball must hide the far one, which is drawn after it, and lie where each eye's ray meets the screen."""
    near = np.array([10.0, -100.0, 15.0])
    glowing = Material(glow=1.0)
    balls = [_ball(near, 8.0, (1.0, 0.0, 0.0), glowing), _ball(np.array([0.0, 80, 0]), 70.0, (0.0, 0.0, 1.0), glowing)]
    scene = Scene(balls, np.zeros(3), _UP, _UP)
    cameras = stereo_pair(_camera(), _DISTANCE_MM, _SEPARATION_MM)
    eyes = [Eye(Framing.whole(camera), background=_BLACK) for camera in cameras]
    pictures = np.hsplit(draw([scene, scene], eyes, StereoMode.SIDE_BY_SIDE), 2)
    errors = []
    for side, picture in zip((-1, 1), pictures, strict=True):
        redness = picture[..., 0].astype(float)
        if not redness.any():
            return Finding("depth", False, "the nearer of two balls is missing")
        eye = np.array([side * _SEPARATION_MM / 2, -_DISTANCE_MM, 0.0])
        on_screen = eye + (near - eye) * _DISTANCE_MM / (near[1] - eye[1])
        expected = (_SIDE - 1) / 2 + np.array([-on_screen[2], on_screen[0]]) * _FOCAL / _DISTANCE_MM
        found = (np.indices(redness.shape) * redness).sum(axis=(1, 2)) / redness.sum()
        errors.append(float(np.linalg.norm(found - expected)))
    worst = max(errors)
    return Finding("depth", worst < _POSITION_TOLERANCE_PX, f"a near ball is {worst:.2f} pixels from its place")


def _shadowed_skin(draw: Draw) -> Finding:
    """Skin is redder than it is green, and in a shadow it is darker. The skin fills the picture."""
    light = np.array([0.0, -0.6, 0.8])
    front = np.array([0.0, -150.0, 0.0])
    blocker = _ball(front + 200 * light, 45.0, _BLACK, Material())
    plain = _ball(np.zeros(3), 150.0, SKIN_TONES["light"], SKIN)
    detail = np.column_stack([plain.vertices, np.zeros((len(plain.vertices), 4))])
    surfaces = (plain.surface, replace(plain.surface, coarse=True), replace(plain.surface, skin_detail=detail))
    eyes = [Eye(Framing.whole(_camera()), background=_BLACK)] * 2
    middle = slice(3 * _SIDE // 8, 5 * _SIDE // 8)
    green = 0
    ratios = []
    for surface in surfaces:  # each has a shader of its own
        skin = replace(plain, surface=surface)
        scenes = [Scene(meshes, front, light, _UP) for meshes in ([skin], [skin, blocker])]
        lit, shadowed = (draw([scene, scene], eyes, StereoMode.LEFT).astype(float) for scene in scenes)
        green += int((shadowed[..., 1] >= shadowed[..., 0]).sum())
        ratios.append(shadowed[middle, middle].mean() / max(lit[middle, middle].mean(), 1.0))
    passed = not green and max(ratios) < _SHADOW_RATIO
    return Finding("shadowed skin", passed, f"{green} pixels are green or black; a shadow leaves {max(ratios):.0%}")
