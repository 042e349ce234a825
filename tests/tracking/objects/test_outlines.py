import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from support import lens_camera, numeric_jacobian

from handanim.core import rotations
from handanim.geometry.prism import prism
from handanim.geometry.shapes import Shape
from handanim.tracking.objects.candidates import candidates
from handanim.tracking.objects.film import Window
from handanim.tracking.objects.moving.pauses import find_pauses
from handanim.tracking.objects.outlines import GRAZES, HITS, MISSES, Outline, graze

CAMERAS = [lens_camera(), lens_camera(eye=(450.0, -350.0, 400.0))]
BALL = Shape("sphere", np.full(3, 60.0))


def rays_along_z(offsets, kind=GRAZES):
    count = len(offsets)
    origins = np.column_stack([offsets, np.zeros(count), np.full(count, -500.0)])
    directions = np.tile([0.0, 0, 1], (count, 1))
    return Outline(origins, directions, np.full(count, kind), np.zeros(count, int), np.ones(count), np.zeros(count))


def silhouettes(shape, rotation, position):
    """From the mesh's projected hull, which owes nothing to signed distances."""
    parts = []
    for view, camera in enumerate(CAMERAS):
        window = Window.around(view, camera, position[None], 200.0)
        pixels = window.project(shape.solid[0] @ rotation.T + position)
        loop = pixels[np.append(hull := ConvexHull(pixels).vertices, hull[0])]
        arc = np.append(0, np.cumsum(np.linalg.norm(np.diff(loop, axis=0), axis=1)))
        even = np.column_stack([np.interp(np.linspace(0, arc[-1], 60), arc, axis) for axis in loop.T])
        parts.append(Outline.through(window, even, GRAZES))
    return Outline.joined(parts)


@pytest.mark.parametrize(("kind", "misses"), [(GRAZES, [-10, 0, 15]), (HITS, [0, 0, 15]), (MISSES, [-10, 0, 0])])
def test_a_ray_misses_a_ball_by_its_distance_from_the_rim(kind, misses):
    grazing = graze(rays_along_z([20.0, 30, 45], kind), BALL, np.eye(3), np.zeros(3))
    np.testing.assert_allclose(grazing.misses, misses, atol=0.01)


@given(st.integers(0, 100))
def test_the_pose_jacobian_is_the_derivative(seed):
    rotation = rotations.from_vector(np.random.default_rng(seed).normal(size=3))
    shape = Shape("sphere", np.array([70.0, 50, 45]))
    outline = silhouettes(shape, rotation, np.zeros(3))

    def distances(step):
        return graze(outline, shape, rotations.from_vector(step[3:] / 30) @ rotation, step[:3]).distances

    jacobian = graze(outline, shape, rotation, np.zeros(3)).pose_jacobian(rotation) / [1, 1, 1, 30, 30, 30]
    np.testing.assert_allclose(jacobian, numeric_jacobian(distances, 6, 0.3), atol=0.05)


@pytest.mark.parametrize(
    ("family", "shape"),
    [
        ("ball", BALL),
        ("box", Shape("box", np.array([80.0, 45, 30]))),
        ("cylinder", Shape("cylinder", np.array([50.0, 50, 110]))),
        ("cone", Shape("turned", np.array([90.0, 90, 110]), np.array([0.6, 1.0]))),
    ],
)
def test_the_simplest_shape_that_explains_two_outlines_wins(family, shape):
    position = np.array([20.0, -10, 40])
    outline = silhouettes(shape, rotations.from_vector(np.array([0.0, 0, 0.5])), position)
    (body,) = candidates(outline, up=np.array([0.6, 0, 0.8]))[0].bodies
    assert body.family.name == family
    np.testing.assert_allclose(np.sort(body.shape.size), np.sort(shape.size), atol=1.5)
    np.testing.assert_allclose(body.rests[0].position, position, atol=1)


def test_pauses_lie_between_movements_and_a_tremor_makes_none():
    times = np.arange(120) / 30
    travel = 150 * (times - np.sin(2 * np.pi * times) / (2 * np.pi))
    landmarks = np.zeros((120, 21, 3)) + travel[:, None, None] * [1, 0, 0]
    assert [pause.frame for pause in find_pauses(times, landmarks)] == [30, 60, 90]
    assert find_pauses(times, np.zeros((120, 21, 3)) + 4 * np.sin(20 * times)[:, None, None]) == []


@pytest.mark.parametrize("turning", [1, -1])
def test_a_prism_is_closed_and_has_the_volume_of_its_notched_section(turning):
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)[::turning]
    radii = 30 + 9 * np.cos(3 * angles)
    solid = trimesh.Trimesh(*prism(radii[:, None] * np.c_[np.cos(angles), np.sin(angles)], 40.0), process=False)
    assert solid.is_watertight
    assert solid.volume == pytest.approx(np.pi * (30**2 + 9**2 / 2) * 40, rel=0.01)
