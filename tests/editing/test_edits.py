from dataclasses import replace

import numpy as np
import pytest
import trimesh
from support import distances

import handanim
from handanim import edit
from handanim.anatomy.landmarks import LANDMARKS, TIPS, grip_centre
from handanim.core import rotations
from handanim.core.errors import InputError
from handanim.editing import key_edits, posing, scene_edits
from handanim.project.placement import placement
from handanim.project.summary import summarise


def with_tip_markers(project, truth, frames):
    for tip in TIPS:
        project = edit.add_marker(project, LANDMARKS[tip], LANDMARKS[tip])
        for frame in frames:
            project = edit.place_marker(
                project, LANDMARKS[tip], truth.times[frame], point=truth.landmarks()[frame, tip]
            )
    return project


def test_keying_an_unchanged_pose_leaves_the_movement_alone(take):
    keyed = edit.set_key(take, 0.9)
    assert all(curve.keys_at(0.9).any() for curve in keyed.animation.curves.values())
    np.testing.assert_allclose(keyed.landmarks(), take.landmarks(), atol=1e-3)


def test_a_blended_key_fades_out_and_stays_within_limits(take):
    keyed = edit.set_key(
        take, 1.0, position=take.pose(1.0).position + np.array([0, 0, 40]), angles={"index_pip": 9.0}, blend=0.3
    )
    lift = (keyed.landmarks() - take.landmarks())[:, 0, 2]
    assert lift[30] == pytest.approx(40)
    assert 12 < lift[26] < 32
    assert np.abs(np.delete(lift, range(21, 40))).max() < 1e-3
    assert keyed.animation.curves["index_pip"].values.max() == take.joint_limits()["index_pip"][1]


def test_keys_move_copy_and_delete():
    project = handanim.blank_project()
    for time, angle in ((1.0, 1.0), (2.0, 0.2)):
        project = edit.set_key(project, time, angles={"index_pip": angle})

    def keys(edited):
        curve = edited.animation.curves["index_pip"]
        return dict(zip(curve.times.round(6), curve.values[:, 0].round(2), strict=True))

    assert keys(edit.move_keys(project, 1, 1, 1.0)) == {0: 0.42, 2: 1.0}
    assert keys(edit.move_keys(project, 1, 2, 0.5, copy=True)) == {0: 0.42, 1: 1.0, 1.5: 1.0, 2: 0.2, 2.5: 0.2}
    assert keys(edit.move_keys(project, 1, 2, 0.5, ["position"])) == keys(project)
    assert keys(edit.delete_keys(project, 0, 9)) == {0: 0.42}
    assert keys(key_edits.paste(project, key_edits.copy(project, key_edits.select(project, 1, 1)), 2.5))[2.5] == 1.0
    assert edit.set_interpolation(project, 1, 1, "hold").joint_angles(1.9)["index_pip"] == 1.0


def test_a_steep_handle_cannot_push_a_joint_through_its_limit(take):
    steep = key_edits.set_slope(take, key_edits.select(take, 0, 9, ["index_pip"]), 200.0)
    angles = steep.joint_angles(np.linspace(0, 2.7, 500))["index_pip"]
    assert (angles.min(), angles.max()) == take.joint_limits()["index_pip"]


def test_markers_alone_pose_a_distant_hand_and_the_fingers_follow_between(take):
    frames = range(9, 46, 3)
    project = posing.key_marker_frames(with_tip_markers(handanim.blank_project(), take, frames))
    assert distances(project.landmarks()[frames][:, TIPS], take.landmarks()[frames][:, TIPS]).max() < 1
    followed = edit.follow_goals(project, 0.3, 1.5)
    goals = np.stack([marker.path(project.times[9:46]) for marker in project.markers], axis=1)
    before, after = (distances(each.landmarks()[9:46, TIPS], goals).mean() for each in (project, followed))
    assert after < min(0.8 * before, 0.6)
    np.testing.assert_allclose(followed.landmarks()[47:], project.landmarks()[47:], atol=1e-6)


def test_locks_and_rest_weights_restrain_the_solver(take):
    project = with_tip_markers(edit.set_key(take, 1.5, grip="flat"), take, [45])

    def solved(**constraints):
        return edit.set_key(edit.set_constraints(project, **constraints), 1.5, solve="fingers").joint_angles(1.5)

    assert solved(locked=["index_pip"])["index_pip"] == pytest.approx(np.radians(2)) != solved()["index_pip"]
    assert solved(rest_weights={"middle_dip": 1e5})["middle_dip"] == pytest.approx(np.radians(14), abs=0.01)


def test_any_point_of_the_hand_can_be_a_goal(take):
    project = edit.add_marker(take, "nail", "index_dip", offset=(0, 12, 7))
    posed = take.hand.skeleton.posed(edit.set_key(take, 0.0, grip="pinch").pose(0.0))
    project = edit.place_marker(project, "nail", 0.0, point=posed.positions[6] + posed.rotations[6] @ [0, 12, 7])
    pose = edit.set_key(project, 0.0, solve="fingers").pose(0.0)
    assert posing.marker_goals(project, 0.0).misses(project, pose) < 0.3
    np.testing.assert_allclose(np.delete(pose.angles, range(4, 8)), np.delete(take.pose(0.0).angles, range(4, 8)))


def test_a_markers_spline_rests_between_equal_places(take):
    project = edit.add_marker(take, "a")
    for time, x in ((0, 0), (0.5, 0), (1, 0), (1.2, 100), (2, 100), (2.5, 100)):
        left, right = (camera.project(np.array([x, 100.0, 50.0])) for camera in take.cameras)
        project = edit.place_marker(edit.place_marker(project, "a", time, left=left), "a", time, right=right)
    np.testing.assert_allclose(
        project.markers[0].path(np.array([0.7, 1.1, 1.6, 9]))[:, 0], [0, 50, 100, 100], atol=1e-4
    )


def test_every_grip_is_within_the_limits_and_a_pinch_closes(take):
    skeleton = take.hand.skeleton
    assert all(((skeleton.lower <= grip) & (grip <= skeleton.upper)).all() for grip in posing.grips().values())
    assert 8 < distances(*edit.set_key(take, 0.0, grip="pinch").landmarks(0.0)[TIPS[:2]]) < 18


def test_a_correction_moves_the_frames_nearby_and_no_others(tracked):
    wanted = edit.set_key(tracked, 1.0, angles={"index_mcp": -0.3}).landmarks(1.0)[8]
    project = tracked
    for eye, camera in zip(("left", "right"), tracked.cameras, strict=True):
        project = edit.correct_landmark(project, 30, "index_tip", eye, camera.project(wanted))
    moved = distances(project.landmarks(), tracked.landmarks())[:, 8]
    assert distances(tracked.cameras[0].project(project.landmarks(1.0)[8]), tracked.cameras[0].project(wanted)) < 2
    assert moved[30] > moved[32] > 3
    assert np.delete(moved, range(18, 43)).max() < 1e-3
    np.testing.assert_array_equal(project.tracks.pixels, tracked.tracks.pixels)


def test_the_object_follows_the_hand_only_from_contact_to_release(take):
    project = edit.set_event(take, "release", 2.1)
    places = {time: placement(project, 0, time)[1] for time in (0.5, 1.4, 2.0, 2.1, 2.7)}
    np.testing.assert_allclose([places[0.5], places[1.4], places[2.7]], [take.target.position] * 2 + [places[2.1]])
    assert places[2.0][2] > places[1.4][2] + 20
    held = [distances(places[time], grip_centre(take.landmarks(time))) for time in (1.4, 2.0)]
    assert held[0] == pytest.approx(held[1])
    with pytest.raises(InputError, match="after the contact"):
        edit.set_event(take, "release", 1.0)


def test_three_points_give_the_table_whatever_their_order(take):
    turn = rotations.from_vector(np.array([0.2, 0.1, 0.0]))
    points = np.array([[0.0, 0, 10], [200, 0, 10], [0, 200, 10]]) @ turn.T
    for order in (points, points[::-1]):
        stage = scene_edits.set_table_through(take, order).stage
        np.testing.assert_allclose([*stage.up, stage.table], [*turn[:, 2], 10])
    with pytest.raises(InputError, match="one line"):
        scene_edits.set_table_through(take, np.outer([0, 1, 2], [100.0, 0, 0]))


@pytest.mark.parametrize(("name", "size"), [("a.stl", [30, 40, 50]), ("a.OBJ", [30, 40, 50]), ("a.glb", [30, 50, 40])])
def test_a_mesh_in_metres_becomes_the_object_and_is_stored_in_the_project(take, tmp_path, name, size):
    trimesh.creation.box((0.03, 0.04, 0.05)).export(tmp_path / name, name[2:].lower())
    handanim.save(edit.set_object(take, tmp_path / name), tmp_path / "a.handanim")
    (tmp_path / name).write_text("v 1 2\nf 7 8 9")
    mesh = handanim.load(tmp_path / "a.handanim").target.mesh
    np.testing.assert_allclose(np.ptp(mesh.vertices, axis=0), size, rtol=1e-5)
    np.testing.assert_allclose(np.abs(mesh.normals).max(axis=1), 1, atol=1e-5)  # its edges stay sharp
    with pytest.raises(InputError, match="no triangles"):
        edit.set_object(take, tmp_path / name)


def test_a_renamed_movie_is_relinked_by_its_fingerprint(tracked, tmp_path):
    (tmp_path / "decoy.mp4").write_text("other")
    lost = tracked.with_footage(
        replace(tracked.footage, source=replace(tracked.footage.source, paths=(tmp_path / "gone.mp4",))),
    )
    with pytest.raises(InputError, match="original file"):
        edit.relink(lost, [tmp_path])
    (tmp_path / "new name.mp4").write_bytes(tracked.footage.source.paths[0].read_bytes())
    assert edit.relink(lost, [tmp_path]).footage.source.paths == (tmp_path / "new name.mp4",)


def test_numbers_that_could_not_be_saved_are_refused(take):
    with pytest.raises(InputError, match="finite numbers for 'height'"):
        edit.set_table(take, [0, 0, 1], np.nan)
    with pytest.raises(InputError, match="time"):
        edit.place_marker(edit.add_marker(take, "a"), "a", np.nan, point=[0, 0, 0])


def test_a_take_trimmed_to_its_unmeasured_frames_has_no_fit_error(take):
    measured = take.landmarks() + np.array([3.0, 0, 0])
    measured[40:] = np.nan
    project = take.with_hand(measured=measured)
    assert summarise(project)["fit_error_mm"] == 3
    assert "fit_error_mm" not in summarise(edit.trim(project, take.times[40], np.inf))
