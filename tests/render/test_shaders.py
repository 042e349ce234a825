"""Where GLSL leaves a result undefined, each driver may give its own. No pixel may depend on which."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support import lens_camera

import handanim
from handanim.geometry import solids
from handanim.geometry.mesh import Material, Surface
from handanim.render import gl
from handanim.render.renderer import OffscreenRenderer
from handanim.render.scene import Eye, Framing, Scene
from handanim.render.stereo import StereoMode

UP = np.array([0.0, 0.0, 1.0])
SOURCE = gl._source
CHECKED = """
float any_sqrt(float x) { return x >= 0.0 ? sqrt(x) : UNDEFINED; }
vec3 any_sqrt(vec3 x) { return vec3(any_sqrt(x.x), any_sqrt(x.y), any_sqrt(x.z)); }
float any_inversesqrt(float x) { return x > 0.0 ? inversesqrt(x) : UNDEFINED; }
vec3 any_inversesqrt(vec3 x) { return vec3(any_inversesqrt(x.x), any_inversesqrt(x.y), any_inversesqrt(x.z)); }
vec3 any_normalize(vec3 x) { return dot(x, x) > 0.0 ? normalize(x) : vec3(UNDEFINED); }
float any_smoothstep(float low, float high, float x) { return low < high ? smoothstep(low, high, x) : UNDEFINED; }
"""
# Where a driver fuses multiply and add, 1 - 12 / 12 is -3e-8. This errs to the same side on every driver.
FULL_SHADOW = "blocked / 12.0"
ROUNDED_SHADOW = "blocked / 11.99999"


def wrong_pixels(draw, monkeypatch):
    """How many pixels differ between two drivers that give other values for whatever is undefined."""
    pictures = []
    for undefined in (0.0, 50.0):

        def source(name, undefined=undefined):
            with monkeypatch.context() as inner:
                inner.setattr(gl, "_source", SOURCE)
                text = SOURCE(name).replace(FULL_SHADOW, ROUNDED_SHADOW)
            text = re.sub(r"\b(sqrt|inversesqrt|normalize|smoothstep)\(", r"any_\1(", text)
            return CHECKED.replace("UNDEFINED", str(undefined)) + text

        monkeypatch.setattr(gl, "_source", source)
        pictures.append(draw().astype(int))
    assert np.ptp(pictures[0]) > 30
    return int((np.abs(pictures[0] - pictures[1]).max(axis=-1) > 1).sum())


@pytest.mark.parametrize("effector", ["robot", "human"])
def test_no_pixel_of_a_shadowed_hand_is_left_to_the_driver(take, effector, monkeypatch):
    def draw():
        frames = handanim.render_frames(take, effector=effector, layout="left", view="side", size=(384, 288))
        picture = next(frames)
        frames.close()
        return picture

    assert FULL_SHADOW in SOURCE("shadow.glsl")
    assert wrong_pixels(draw, monkeypatch) == 0


def test_nor_with_normals_of_no_length_and_a_ball_of_no_size(monkeypatch):
    vertices, triangles = solids.capsule(np.zeros(3), np.zeros(3), 60.0, 60.0)
    mesh = Surface.plain(triangles, (0.8, 0.8, 0.8), Material()).shaped(vertices)
    mesh = replace(mesh, normals=mesh.normals * (mesh.vertices[:, :1] > 0))
    bulk = np.array([[*mesh.vertices[mesh.vertices[:, 2].argmax()], 0.0]])
    scene = Scene([mesh], np.zeros(3), UP, UP, bulk)

    def draw():
        with OffscreenRenderer() as renderer:
            return renderer.picture([scene] * 2, [Eye(Framing.whole(lens_camera()))] * 2, StereoMode.LEFT)

    assert wrong_pixels(draw, monkeypatch) == 0


def test_shaders_use_nothing_that_is_unchecked_above_or_that_a_core_profile_refuses():
    unchecked = "pow|log|log2|asin|acos|atan|acosh|atanh|mod"
    removed = r"attribute|varying|gl_Frag(Color|Data)|texture[123]D|shadow2D|ftransform"
    reserved = "sample|patch|filter|input|output|half|fixed|common|active|partition|noise[1-4]"
    paths = list(gl._SHADERS.iterdir())
    assert paths
    for path in paths:
        text = path.read_text(encoding="utf-8")
        assert text.isascii(), path.name
        code = re.sub("//.*", "", text)
        assert not re.search(rf"\b({unchecked}|{removed}|{reserved})\b", code), path.name
