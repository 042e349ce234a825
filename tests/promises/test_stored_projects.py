"""A project of each released format, cut from the synthetic demo with every part in use. Never write these anew."""

from pathlib import Path

import pytest

import handanim
from handanim.stimuli.catalog.batch import jobs_of
from handanim.stimuli.catalog.design import parse_design


@pytest.mark.parametrize("saved_again", [False, True])
def test_format_1_opens_whole(tmp_path, saved_again):
    project = handanim.load(Path(__file__).with_name("format-1.handanim"))
    if saved_again:
        handanim.save(project, tmp_path / "again.handanim")
        project = handanim.load(tmp_path / "again.handanim")
    assert (len(project.times), project.animation.key_count, project.hand.side) == (10, 70, "right")
    assert project.landmarks(1.15)[8] == pytest.approx([-60.503592, 299.412724, 61.618730])
    assert project.events == pytest.approx({"onset": 1 / 3, "peak_aperture": 1.0, "contact": 1.2})
    assert project.tracks.corrections[0, 3, 8] == pytest.approx([221.578267, 429.356822])
    assert project.measured == pytest.approx(project.landmarks())
    assert [marker.name for marker in project.goal_markers] == ["tip é"]
    assert project.markers[0].path(1.1) == pytest.approx([10, 20, 30])
    assert (project.locked, project.rest_weights) == ({"thumb_ip"}, {"index_pip": 2.0})
    assert project.figure.curves["lid.x"](1.1) == pytest.approx([0.5])
    assert (project.footage.source.paths[0].name, len(project.cameras)) == ("take-lr.mp4", 2)
    assert project.target is not None
    assert "speed = [1.0, 0.5]" in project.design
    assert "inferred" in project.notes[0]


def test_a_catalog_that_was_rendered_from_format_1_is_still_known_as_its_own(tmp_path):
    project = handanim.load(Path(__file__).with_name("format-1.handanim"))
    (job,) = jobs_of(project, parse_design({"factors": {"speed": [0.5]}}, tmp_path), tmp_path)
    assert job.name == "speed-0.5-46b607"
    assert job.fingerprint == "9d30a1e41d29cdddd327c2551f610c29f267c2d01717b25f3a0ef1f5856f308d"


@pytest.mark.parametrize("saved_again", [False, True])
def test_format_2_opens_whole(tmp_path, saved_again):
    project = handanim.load(Path(__file__).with_name("format-2.handanim"))
    if saved_again:
        handanim.save(project, tmp_path / "again.handanim")
        project = handanim.load(tmp_path / "again.handanim")
    assert (len(project.times), len(project.views)) == (8, 3)
    assert [thing.name for thing in project.objects] == ["red cylinder", "block é"]
    assert [(grasp.hand, grasp.object) for grasp in project.grasps] == [(0, 0), (1, 1)]
    assert project.landmarks(1.5)[8] == pytest.approx([-57.377811, 299.192233, 31.982604])
    assert project.hands_exchanged.landmarks(1.5)[8] == pytest.approx([-312.382826, 298.684041, 31.837529])
    assert project.hand.flesh[-1] == pytest.approx(-0.25263975)
    assert project.tracks.biases[0, 0, 0] == pytest.approx([-5.11704259, 8.83130647])
    assert project.hands[0].skin.tone == pytest.approx((0.70664141, 0.50550311, 0.38197973))
    assert project.hands[0].skin.markings[0] == pytest.approx([1.078125, 1.06835938, 1.10253906])
    assert project.views[2].light.key == pytest.approx([0.70125924, 0.72736939, 0.67965905])
    assert project.objects[0].paint.shape == (1120, 6)
    assert [(each.name, each.eye.tolist()) for each in project.viewpoints] == [("over-the-jar", [0, -400, 300])]
