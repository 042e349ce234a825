"""The reference frames pass on a sound driver, and each fails on the fault that it is there for."""

from dataclasses import replace

import numpy as np
import pytest

from handanim.presentation.display_report import judge_flips
from handanim.presentation.reference_frames import check_frames
from handanim.render import gl
from handanim.render.renderer import OffscreenRenderer
from handanim.render.stereo import StereoMode


def failures(draw):
    return {finding.name for finding in check_frames(draw) if not finding.passed}


def test_swapped_eyes_and_missing_shadows_are_found():
    with OffscreenRenderer() as renderer:

        def swapped(scenes, eyes, mode):
            return renderer.picture(scenes, eyes[::-1], mode)

        def one_mesh(scenes, eyes, mode):
            return renderer.picture([scene and replace(scene, meshes=scene.meshes[:1]) for scene in scenes], eyes, mode)

        assert failures(renderer.picture) == set()
        assert failures(swapped) == {"depth", *(f"eyes, {mode}" for mode in StereoMode)}
        assert failures(one_mesh) == {"shadowed skin"}


def test_a_driver_that_takes_the_root_of_a_shadow_below_zero_is_found(monkeypatch):
    source = gl._source
    assert "sqrt(seen)" in source("lighting.glsl")
    monkeypatch.setattr(gl, "_source", lambda name: source(name).replace("sqrt(seen)", "sqrt(seen - 3e-8)"))
    with OffscreenRenderer() as renderer:
        assert failures(renderer.picture) == {"shadowed skin"}


@pytest.mark.parametrize(
    ("hz", "missed_every", "passed", "told"),
    [(60, 300, True, "2 refreshes missed"), (60, 20, False, "Close other programs"), (400, 999, False, "not locked")],
)
def test_flips_are_judged(hz, missed_every, passed, told):
    refreshes = np.arange(640) + np.arange(640) // missed_every
    finding = judge_flips((refreshes / hz).tolist(), 60.0)
    assert finding.passed == passed
    assert told in finding.detail
