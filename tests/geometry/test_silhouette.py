import numpy as np
import pytest
from scipy.spatial import Delaunay

from handanim.geometry.silhouette import silhouette


@pytest.mark.parametrize("seed", range(5))
def test_it_covers_the_pixels_that_lie_in_any_triangle_whichever_way_it_turns(seed):
    pixels = np.random.default_rng(seed).uniform(-15, 60, (12, 2))
    faces = np.arange(12).reshape(4, 3)
    centres = np.stack(np.meshgrid(np.arange(50), np.arange(40)), axis=-1)
    inside = np.any([Delaunay(pixels[face]).find_simplex(centres) >= 0 for face in faces], axis=0)
    assert inside.any()
    assert np.array_equal(silhouette((40, 50), pixels, faces), inside)
