from dataclasses import replace

import numpy as np
import pytest
from whole_project import with_carried_block

from handanim import edit
from handanim.core.origin import Origin
from handanim.project.figure_placement import effector_for
from handanim.project.placement import placement
from handanim.render.renderer import OffscreenRenderer
from handanim.render.scene import Eye, Framing
from handanim.render.stereo import StereoMode
from handanim.scene.outlines import object_at, outline
from handanim.scene.staging import build_scene
from handanim.scene.viewpoints import framed_orbit


def test_the_table_hides_what_is_under_it_unless_that_would_mislead(take):
    camera = framed_orbit(take).camera((160, 120))
    effector = effector_for(take, "mannequin", whole_arm=False)
    eyes = [Eye(Framing.whole(camera))] * 2

    def seen(project, meshes, **options):
        scene = build_scene(project, effector, 1.0, take.stage.up, table_centre=np.zeros(3), **options)
        scenes = [replace(scene, meshes=shown) for shown in (scene.meshes[meshes], [])]
        full, bare = (renderer.picture([each] * 2, eyes, StereoMode.LEFT).astype(int) for each in scenes)
        return (np.abs(full - bare).max(axis=-1) > 40).sum()

    jar = slice(0, 1)
    hand = slice(1, 2)
    flooded = edit.set_table(take, [0, 0, 1], 200.0)
    with OffscreenRenderer() as renderer:
        assert seen(take, jar)
        assert not seen(flooded, jar)
        arm = seen(flooded, hand)  # which stays over any table
        assert seen(replace(flooded, from_format_1=True), jar)
        assert not seen(replace(flooded, from_format_1=True), jar, in_studio=True)
        for origin in (Origin.GUESSED, Origin.MEASURED):
            found = replace(flooded, stage=replace(flooded.stage, origin=origin))
            assert seen(found, hand) > 1.5 * arm
            assert not seen(found, jar)


@pytest.mark.parametrize("shape", ["box", "ellipsoid", "turned"])
def test_the_outline_bounds_the_pixels_that_select_the_object(take, shape):
    project = edit.set_object(with_carried_block(take), shape)
    camera = take.cameras[0]
    pixels = camera.project(outline(project.target.shape, placement(project, 0, 1.5), camera)).reshape(-1, 2)
    middle = pixels.mean(axis=0)
    for pixel in pixels[:: len(pixels) // 6]:
        assert object_at(project, 1.5, camera, middle + 0.93 * (pixel - middle)) == 0
        assert object_at(project, 1.5, camera, middle + 1.07 * (pixel - middle)) is None
