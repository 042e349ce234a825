import numpy as np
import pytest

from handanim.tracking.crops import Crop
from handanim.tracking.tracks import Tracks


@pytest.mark.parametrize(("side", "aspect"), [(150.0, 1.0), (150.0, 2.0), (600.0, 1.0), (900.0, 1.0)])
def test_a_spot_found_in_a_crop_maps_back_to_its_pixel(side, aspect):
    rows, columns = np.mgrid[:1600, :1600]
    spot = 255 * np.exp(-((columns - 910.3) ** 2 + (aspect * (rows - 780.6)) ** 2) / (side / 25) ** 2)
    crop = Crop(np.array([900.0, 790.0 * aspect]), np.array([0.6, -0.8]), side, aspect)
    weights = crop.cut(np.repeat(spot[..., None], 3, axis=2).astype(np.uint8), 224)[..., 0]
    down, across = (np.average(axis, weights=weights) for axis in np.mgrid[:224, :224])
    np.testing.assert_allclose(crop.to_picture(224) @ [across, down, 1], [910.3, 780.6], atol=0.1)


def test_a_later_right_eye_is_interpolated_to_the_left_eyes_moments():
    times = np.arange(5.0) + np.array([[0.0], [0.5]])
    tracks = Tracks.empty(times)
    tracks.pixels[:] = 10 * times[..., None, None]
    np.testing.assert_allclose(tracks.simultaneous_pixels()[1], tracks.pixels[0])
