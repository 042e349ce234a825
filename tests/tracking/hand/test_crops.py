import numpy as np
import pytest

from handanim.tracking.hand.crops import Crop
from handanim.tracking.hand.tracks import Tracks


@pytest.mark.parametrize(("side", "aspect"), [(150.0, 1.0), (150.0, 2.0), (600.0, 1.0), (900.0, 1.0)])
@pytest.mark.parametrize(("size", "shift"), [(800, (0, 0)), (1600, (500, 400))])  # a large crop overhangs the first
def test_a_spot_found_in_a_crop_maps_back_to_its_pixel(side, aspect, size, shift):
    (x, y), centre = np.add([410.3, 380.6], shift), np.add([400.0, 390.0], shift)
    rows, columns = np.mgrid[:size, :size]
    spot = 255 * np.exp(-((columns - x) ** 2 + (aspect * (rows - y)) ** 2) / (side / 25) ** 2)
    crop = Crop(centre * [1.0, aspect], np.array([0.6, -0.8]), side, aspect)
    weights = crop.cut(np.repeat(spot[..., None], 3, axis=2).astype(np.uint8), 224)[..., 0]
    down, across = (np.average(axis, weights=weights) for axis in np.mgrid[:224, :224])
    np.testing.assert_allclose(crop.to_picture(224) @ [across, down, 1], [x, y], atol=0.1)


def test_a_later_right_eye_is_interpolated_to_the_left_eyes_moments():
    times = np.arange(5.0) + np.array([[0.0], [0.5]])
    tracks = Tracks.empty(times)
    tracks.pixels[:] = 10 * times[..., None, None]
    np.testing.assert_allclose(tracks.simultaneous_pixels()[1], tracks.pixels[0])
