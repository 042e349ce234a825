import numpy as np
import pytest
from scipy import ndimage
from support import lens_camera

from handanim.geometry import solids
from handanim.geometry.mesh import Material, Surface
from handanim.render import marks
from handanim.render.renderer import OffscreenRenderer
from handanim.render.scene import Eye, Framing, Scene, Table
from handanim.render.stereo import StereoMode
from handanim.render.viewing import stereo_pair

UP, BLACK = np.array([0.0, 0.0, 1.0]), (0.0, 0.0, 0.0)


@pytest.fixture(scope="module")
def renderer():
    with OffscreenRenderer() as made:
        yield made


def ball_at(centre, radius=4.0, table=None):
    vertices, triangles = solids.capsule(centre, centre, radius, radius)
    return Scene(
        [Surface.plain(triangles, (1, 1, 1), Material(glow=float(table is None))).shaped(vertices)],
        centre,
        UP,
        UP,
        table=table,
    )


def centroid(picture):
    return np.array([np.average(axis, weights=picture[..., 0]) for axis in np.indices(picture.shape[:2])[::-1]])


@pytest.mark.parametrize("pixel", [(320, 240), (30, 25), (600, 440)])
@pytest.mark.parametrize("distortions", [(0, 0, 0, 0), (-0.3, 0.1, 0.003, -0.002), (0.2, 0, 0, 0)])
def test_the_scene_is_registered_through_the_lens(renderer, pixel, distortions):
    camera = lens_camera(distortions=distortions)
    scene = ball_at(camera.unproject(np.array(pixel, dtype=float), 600.0))
    picture = renderer.picture([scene] * 2, [Eye(Framing.whole(camera), background=BLACK)] * 2, StereoMode.LEFT)
    np.testing.assert_allclose(centroid(picture), pixel, atol=0.2)


def test_movie_scene_and_marks_stay_together_when_zoomed(renderer):
    camera, pixel = lens_camera(), np.array([500.0, 100.0])
    view, point = Framing.fitted(camera, (300, 200), zoom=6, centre=pixel + 9), camera.unproject(pixel, 600.0)
    movie = np.zeros((480, 640, 3), np.uint8)
    movie[99:102, 499:502] = 255
    dot = marks.dots(view.project(point), 3, (1, 1, 1, 1))
    for scene, eye in (
        (ball_at(point), Eye(view, background=BLACK)),
        (None, Eye(view, movie)),
        (None, Eye(view, background=BLACK, marks=dot)),
    ):
        picture = renderer.picture([scene] * 2, [eye] * 2, StereoMode.LEFT)
        np.testing.assert_allclose(centroid(picture) + 0.5, view.project(point), atol=0.25)


@pytest.mark.parametrize("size", [(256, 192), (128, 96), (92, 69)])
def test_a_movie_shown_small_is_averaged_and_stays_in_place(renderer, size):
    def shown(movie, view):
        return renderer.picture([None] * 2, [Eye(view, movie)] * 2, StereoMode.LEFT)

    camera, stripes, spot = lens_camera(), *np.zeros((2, 480, 640, 3), np.uint8)
    stripes[:, ::2], spot[80:121, 480:521] = 200, 255
    small = Framing.fitted(camera, size)
    assert np.abs(shown(stripes, small)[1:-1, 1:-1] - 100.0).max() < 3
    assert np.ptp(shown(stripes, Framing.whole(camera))) > 195
    np.testing.assert_allclose(centroid(shown(spot, small)) + 0.5, small.from_picture(np.array([500, 100])), atol=0.1)


def test_the_movie_comes_through_unchanged(renderer):
    movie = np.random.default_rng(0).integers(0, 255, (480, 640, 3), dtype=np.uint8)
    picture = renderer.picture([None] * 2, [Eye(Framing.whole(lens_camera()), movie)] * 2, StereoMode.LEFT)
    assert np.abs(picture.astype(int) - movie).max() <= 1


def test_a_ball_casts_a_soft_shadow_on_the_table(renderer):
    camera = lens_camera()
    scene = ball_at(100 * UP, 30.0, Table(np.zeros(3), UP))
    row = renderer.picture([scene] * 2, [Eye(Framing.whole(camera))] * 2, StereoMode.LEFT)[240, 320:420, 1].astype(int)
    assert row[0] < 0.8 * row[-1]
    assert np.diff(row).max() < 0.25 * (row[-1] - row[0])


def test_a_stereo_pair_has_no_disparity_where_it_converges():
    camera = lens_camera(distortions=(0, 0, 0, 0))
    left, right = stereo_pair(camera, 500.0)
    for depth in (300.0, 500.0, 900.0):
        point = camera.unproject(np.array([100.0, 50.0]), depth)
        np.testing.assert_allclose(
            right.project(point) - left.project(point), [608 * 65 * (1 / 500 - 1 / depth), 0], atol=1e-9
        )


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("depth", [600.0, 22.0])  # the near ball reaches behind the camera's near plane
def test_nothing_of_an_earlier_picture_stays_and_nothing_is_cut_off(renderer, depth, flipped):
    camera = lens_camera(distortions=(0, 0, 0, 0))
    eyes = [Eye(Framing.whole(camera), background=BLACK, flipped=flipped)] * 2
    earlier, scene = (ball_at(camera.unproject(np.full(2, 200.0), z), z / by) for z, by in ((600, 3), (depth, 10)))
    renderer.picture([earlier] * 2, eyes, StereoMode.LEFT)
    lit = renderer.picture([scene] * 2, eyes, StereoMode.LEFT)[:, :: -1 if flipped else 1, 0] > 0
    columns, pixels = np.flatnonzero(lit.any(axis=0)), camera.project(scene.meshes[0].vertices)
    np.testing.assert_allclose(columns[[0, -1]], [pixels[:, 0].min(), pixels[:, 0].max()], atol=1.5)
    assert ndimage.label(lit)[1] == 1
