from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import lens_camera

from handanim.calib.triangulate import project_all, reprojection_error, triangulate
from handanim.core import rotations
from handanim.core.opencv import cv2

POINTS = np.random.default_rng(0).uniform(-150, 150, (50, 3))


@pytest.mark.parametrize("terms", [(-0.3, 0.1, 0.002, -0.003), (-0.3, 0.1, 0.002, 0, 0.02, 0.1, 0.02, 0.01)])
def test_projection_agrees_with_opencv(terms):
    camera = lens_camera(distortions=terms)
    pose = rotations.to_vector(camera.rotation), camera.translation
    expected = cv2.projectPoints(POINTS, *pose, camera.matrix, camera.distortions)[0][:, 0]
    np.testing.assert_allclose(camera.project(POINTS), expected, atol=1e-6)


def test_fisheye_agrees_with_opencv():
    camera = replace(lens_camera(distortions=(0.05, -0.02, 0.01, 0.0)), fisheye=True)
    pose = rotations.to_vector(camera.rotation), camera.translation
    expected = cv2.fisheye.projectPoints(POINTS[None], *pose, camera.matrix, camera.distortions)[0][0]
    np.testing.assert_allclose(camera.project(POINTS), expected, atol=1e-6)
    np.testing.assert_allclose(camera.unproject(expected, camera.to_camera(POINTS)[:, 2]), POINTS, atol=1e-5)


@given(st.floats(-0.35, 0.3), st.floats(0.0, 0.2), st.floats(-20, 660), st.floats(-20, 500))
def test_normalise_inverts_the_lens(k1, k2, x, y):
    camera, pixel = lens_camera(distortions=(k1, k2, 0.001, -0.002)), np.array([x, y])
    np.testing.assert_allclose(camera.to_pixels(camera.normalise(pixel)), pixel, atol=1e-4)


def test_a_folding_lens_does_not_bring_far_points_into_the_picture():
    camera = lens_camera(distortions=(-0.01, 1.4, 0, 0, -6.4))
    columns = camera.to_pixels(np.column_stack([np.linspace(0, 3, 200), np.zeros(200)]))[:, 0]
    assert (np.diff(columns) > 0).all()


def test_a_point_behind_the_camera_has_no_pixel():
    assert np.isnan(lens_camera().project(np.array([0.0, -900.0, 450.0]))).all()


@given(st.floats(60, 600))
def test_triangulation_recovers_points_and_leaves_unseen_ones_missing(baseline):
    cameras = lens_camera(), lens_camera(eye=(baseline, -600.0, 300.0))
    pixels = project_all(cameras, POINTS)
    pixels[1, 0] = np.nan
    found = triangulate(cameras, pixels)
    assert np.isnan(found[0]).all()
    np.testing.assert_allclose(found[1:], POINTS[1:], atol=1e-4)


def test_reweighting_shares_the_error_between_a_near_and_a_far_camera():
    cameras = lens_camera(eye=(0.0, -400.0, 100.0)), lens_camera(eye=(3000.0, 0.0, 100.0))
    pixels = project_all(cameras, POINTS) + np.random.default_rng(1).normal(0, 1, (2, 50, 2))
    found, true = (
        np.sum(reprojection_error(cameras, points, pixels) ** 2) for points in (triangulate(cameras, pixels), POINTS)
    )
    assert found < 0.4 * true  # four measurements and three unknowns leave a quarter


def test_a_video_field_sees_its_own_rows():
    camera = lens_camera()
    whole = camera.project(POINTS)
    np.testing.assert_allclose(camera.video_field(1).project(POINTS), (whole - [0, 1]) / [1, 2])
