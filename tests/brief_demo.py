"""`handanim.demo`, with less drawing after the reconstruction. The film and its errors are the whole demo's."""

from importlib import import_module

import pytest

import handanim
from handanim import edit
from handanim.core.assets import asset
from handanim.pipeline.exports.render_movie import render_movie

_OVERLAY_S = (1.3, 1.4)


def make_brief_demo(folder, scratch):
    """Its overlay has four frames, and its catalog tiny pictures."""
    design = asset("demo_design.toml").read_text(encoding="utf-8")
    assert "size = [480, 360]" in design
    small_design = scratch / "demo_design.toml"
    small_design.write_text(design.replace("size = [480, 360]", "size = [64, 48]").replace("fps = 30", "fps = 10"))

    def render_briefly(project, *arguments, **options):
        return render_movie(edit.trim(project, *_OVERLAY_S), *arguments, **options)

    demo = import_module("handanim.pipeline.demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(demo, "asset", {"demo_design.toml": small_design}.__getitem__)
        patch.setattr(demo, "render_movie", render_briefly)
        handanim.demo(folder)
