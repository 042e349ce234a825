import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, map_coordinates

from handanim.calib.camera import Camera
from handanim.tracking.hand.skin_matching import close_pair, matched_skin

UP = np.array([0.0, 1.0, 0.0])
GRID = np.stack(np.meshgrid(np.arange(-40.0, 41, 5), np.arange(-40.0, 41, 5), [0.0]), axis=-1).reshape(-1, 3)
NORMALS = np.tile([0.0, 0.0, 1.0], (len(GRID), 1))


def camera_at(x):
    return Camera.looking_at(np.array([x, 0.0, 500.0]), np.zeros(3), UP, (240, 240), 900.0)


def picture_of_plane(camera, height, seed=0):
    pattern = gaussian_filter(np.random.default_rng(seed).normal(size=(200, 200)), 1.5)
    pixels = np.stack(np.meshgrid(np.arange(240.0), np.arange(240.0)), axis=-1)
    rays = camera.unproject(pixels, 1.0) - camera.centre
    places = camera.centre + rays * (height - camera.centre[2]) / rays[..., 2:]
    grey = 128 + 100 * map_coordinates(pattern, [places[..., 0] + 100, places[..., 1] + 100], order=3)
    return np.dstack([grey] * 3).round().astype(np.uint8)


@pytest.mark.parametrize("height", [-7.0, 4.5])
def test_a_patterned_surface_is_found_at_its_distance(height):
    cameras = [camera_at(-32.0), camera_at(32.0)]
    pictures = [picture_of_plane(camera, height) for camera in cameras]
    found = matched_skin(cameras, pictures, [GRID, GRID], NORMALS, np.ones(len(GRID), dtype=bool))
    assert found.weights.sum() > 40
    assert np.average(found.levels, weights=found.weights) == pytest.approx(height, abs=0.3)


def test_pictures_that_do_not_match_count_for_nothing():
    cameras = [camera_at(-32.0), camera_at(32.0)]
    pictures = [picture_of_plane(camera, 0.0, seed) for seed, camera in enumerate(cameras)]
    assert matched_skin(cameras, pictures, [GRID, GRID], NORMALS, np.ones(len(GRID), dtype=bool)).weights.sum() < 1
    assert not len(matched_skin(cameras, pictures, [GRID, GRID], NORMALS, np.zeros(len(GRID), dtype=bool)).weights)


def test_only_close_cameras_are_matched():
    assert close_pair([camera_at(-300.0), camera_at(0.0), camera_at(60.0)], np.zeros(3)) == (1, 2)
    assert close_pair([camera_at(-300.0), camera_at(0.0)], np.zeros(3)) is None
