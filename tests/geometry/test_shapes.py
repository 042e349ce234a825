import numpy as np
import pytest
import trimesh

from handanim.core.errors import InputError
from handanim.geometry.distance import SampledSurface
from handanim.geometry.shapes import Shape

CUP = Shape("turned", np.array([90.0, 90, 120]), np.array([0.6, 1.0]))
SHAPES = [
    Shape("box", np.array([60.0, 30, 20])),
    Shape("cylinder", np.array([50.0, 50, 80])),
    Shape("sphere", np.array([70.0, 50, 40])),
    CUP,
    Shape("turned", np.array([60.0, 60, 180]), np.array([1, 1, 1, 1, 0.7, 0.4, 0.4])),
]


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.kind)
def test_the_formula_agrees_with_the_mesh_near_the_surface(shape):
    vertices, triangles = shape.solid
    np.testing.assert_allclose(np.ptp(vertices, axis=0), shape.size, rtol=0.01)
    points = vertices + np.random.default_rng(0).uniform(-1.5, 1.5, vertices.shape)
    distances, outward = SampledSurface(vertices, triangles).distances(points)
    assert np.percentile(np.abs(shape.distance(points) - distances), 98) < 0.4
    assert np.median(np.sum(shape.outward(points) * outward, axis=1)) > 0.99


def test_a_cup_has_the_volume_of_a_frustum_or_of_its_wall():
    frustum = np.pi * 120 / 3 * (27**2 + 27 * 45 + 45**2)
    assert trimesh.Trimesh(*CUP.solid, process=False).volume == pytest.approx(frustum, rel=0.01)
    hollow = Shape("turned", CUP.size, CUP.profile, hollow=True)
    assert 0.08 < trimesh.Trimesh(*hollow.solid, process=False).volume / frustum < 0.16


@pytest.mark.parametrize("profile", [[1.0], [0.5, 0.8], [0.0, 1.0], [np.nan, 1.0]])
def test_a_senseless_profile_is_refused(profile):
    with pytest.raises(InputError, match="profile"):
        Shape("turned", np.ones(3), np.array(profile))
