"""The whole job by mouse and keyboard, with no network."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QDialog
from support import distances

import handanim
from handanim.anatomy.landmarks import TIPS
from handanim.core import rotations
from handanim.ui.viewport import gizmo


def drag_gizmo(ui, part, amount):
    """Pull an arrow by some mm, or a ring by some radians, in the left eye."""
    pose, sight = ui.session.pose, ui.viewport.sights()[0]
    outlines = gizmo.outlines(sight, pose)
    others = sight.framing.project(
        np.vstack([*np.delete(outlines, part, axis=0), ui.project.hand.landmarks(pose)[[0, *TIPS]]])
    )
    clearance = np.nanmin(
        np.nan_to_num(distances(sight.framing.project(outlines[part])[:, None], others), nan=-1),
        axis=1,
        where=np.isfinite(others[:, 0]),
        initial=99,
    )
    axis = pose.rotation[:, part % 3]
    travel = np.broadcast_to(axis, outlines[part].shape) if part < 3 else np.cross(axis, outlines[part] - pose.position)
    speed = np.nan_to_num(
        distances(sight.framing.project(outlines[part] + 0.01 * travel), sight.framing.project(outlines[part]))
    )
    best = np.argmax(speed * (clearance > 1.5))
    start = ui.on_screen(0, outlines[part, best])
    ui.drag(
        ui.viewport,
        start,
        start + (ui.on_screen(0, outlines[part, best] + 0.01 * travel[best]) - start) * (100 * amount),
        steps=2,
    )


def bring_wrist_to(ui, wanted):
    for _ in range(3):
        for axis in range(3):
            pose = ui.session.pose
            drag_gizmo(ui, 3 + axis, rotations.to_vector(pose.rotation.T @ wanted.rotation)[axis])
        for axis in range(3):
            pose = ui.session.pose
            drag_gizmo(ui, axis, (wanted.position - pose.position) @ pose.rotation[:, axis])


def test_markers_constrained_wrist_keys_save_reopen_and_play(new_window, demo_folder, take, tmp_path, monkeypatch):
    monkeypatch.setattr("handanim.tracking.hand.networks.load_network", None)
    ui, frames = new_window(), (24, 33, 42)
    ui.keys("Ctrl+N")
    dialog = ui.window.findChild(QDialog)
    dialog.movies.rows[0].movie.edit.setText(str(demo_folder / "take-lr.mp4"))
    dialog.calibration.edit.setText(str(demo_folder / "calibration.toml"))
    dialog.method.setCurrentIndex(1)
    dialog.start()
    ui.until(lambda: ui.project.footage)
    assert ui.project.tracks is None

    ui.press(ui.dock("Markers").add_tips)
    for frame in frames:
        ui.seek(frame)
        for tip in take.landmarks()[frame, TIPS]:  # each finished marker selects the next
            ui.click_in_both_eyes(tip)
    assert [len(marker.times) for marker in ui.project.markers] == [3] * 5

    ui.keys("P", "C", "A")
    assert (ui.session.constrained, ui.session.auto_key) == (True, False)
    for frame in frames:
        ui.seek(frame)
        bring_wrist_to(ui, take.pose()[frame])
        assert frame / 30 not in ui.project.animation.key_times
        ui.keys("S")
    ui.name_file(tmp_path / "by hand")
    ui.keys("Ctrl+S")
    assert not ui.window.isWindowModified()

    again = new_window()
    again.window.files.open(again.window.files.recent[0])
    goals = np.stack([marker.points for marker in again.project.markers], axis=1)
    assert distances(goals, take.landmarks()[frames, :][:, TIPS]).max() < 0.1
    assert distances(handanim.load(tmp_path / "by hand.handanim").landmarks()[frames, :][:, TIPS], goals).max() < 3
    again.seek(24)
    before = again.picture()
    again.play_until(lambda: again.session.playhead.frame > 36)
    again.until(lambda: again.session.shown_frame > 36)
    assert np.abs(again.picture() - before).max() > 50


def test_without_markers_constrained_mode_holds_the_fingertips_and_a_drag_is_one_step(filmed):
    before = filmed.project
    filmed.keys("C")
    start = filmed.on_screen(0, filmed.session.pose.position)
    filmed.drag(filmed.viewport, start, start + QPointF(-6, 1), steps=6)
    moved = distances(filmed.project.landmarks(1.0), before.landmarks(1.0))
    assert moved[0] > 5 > 2 > moved[TIPS].max()
    filmed.keys("Ctrl+Z")
    assert filmed.project is before
    assert not filmed.session.modified


def test_dragging_a_fingertip_moves_only_its_finger(filmed):
    before = filmed.session.pose
    target = filmed.on_screen(
        1, handanim.edit.set_key(filmed.project, 1.0, angles={"index_pip": 1.0}).landmarks(1.0)[8]
    )
    filmed.drag(filmed.viewport, filmed.on_screen(1, filmed.project.landmarks(1.0)[8]), target)
    assert (filmed.on_screen(1, filmed.project.landmarks(1.0)[8]) - target).manhattanLength() < 3
    assert set(np.flatnonzero(filmed.session.pose.angles != before.angles)) <= {4, 5, 6, 7}


def test_the_keyboard_moves_the_wrist_relative_to_the_view(filmed):
    camera, before = filmed.project.cameras[0], filmed.session.pose
    filmed.keys("Shift+Right", "Shift+Right", "Shift+Up", "Shift+PgUp", "Ctrl+PgUp")
    after = filmed.session.pose
    np.testing.assert_allclose(camera.rotation @ (after.position - before.position), [2, -1, 1], atol=1e-6)
    np.testing.assert_allclose(
        camera.rotation @ rotations.to_vector(after.rotation @ before.rotation.T), np.radians([0, 0, -1]), atol=1e-6
    )


def test_one_click_shows_the_line_and_the_magnifier_and_nudging_is_finer_than_a_pixel(filmed):
    markers, point = filmed.dock("Markers"), np.array([-40.0, 270.0, 46.0])
    filmed.press(markers.add_one)
    right = filmed.on_screen(1, point)
    plain = filmed.picture()
    filmed.drag(filmed.viewport, filmed.on_screen(0, point))
    changed = np.abs(filmed.picture() - plain).max(axis=2)[:, round(right.x())] > 30
    assert abs(np.flatnonzero(changed).mean() + 0.5 - right.y()) < 1
    filmed.drag(filmed.viewport, right)
    filmed.keys("Alt+Right", "Alt+Up")
    clicked = filmed.project.cameras[1].project(point)
    np.testing.assert_allclose(filmed.project.markers[0].pixels[0, 1], clicked + np.array([0.25, -0.25]), atol=1e-3)
    filmed.settle()
    magnifier = markers.magnifiers[1]
    filmed.drag(magnifier, QPointF(magnifier.width() / 2 + 2, magnifier.height() / 2))
    np.testing.assert_allclose(filmed.project.markers[0].pixels[0, 1], clicked + np.array([0.65, -0.25]), atol=1e-3)


def test_a_click_on_the_skin_becomes_a_markers_goal(filmed):
    markers = filmed.dock("Markers")
    filmed.press(markers.add_one)
    filmed.until(markers.pick.isEnabled)
    markers.pick.trigger()
    filmed.drag(filmed.viewport, filmed.on_screen(0, filmed.project.landmarks(1.0)[6:8].mean(axis=0)))
    goal = filmed.project.markers[0].goal
    assert goal.landmark == "index_pip"
    assert 5 < np.hypot(goal.offset[0], goal.offset[2]) < 13
    assert filmed.viewport.tool is filmed.viewport.marker_tool


def test_correcting_a_tracked_landmark(filmed):
    filmed.keys("R")
    pixel = filmed.project.tracks.pixels[0, 30, 4]
    filmed.drag(
        filmed.viewport, *(filmed.viewport.widget_position(0, each) for each in (pixel, pixel + np.array([15, 0])))
    )
    filmed.until(lambda: not filmed.session.editing)
    assert filmed.window.undo.text() == "&Undo Correct landmark"
    assert distances(filmed.project.cameras[0].project(filmed.project.landmarks(1.0)[4]), pixel + np.array([15, 0])) < 2


def test_table_and_object_by_stereo_clicks(filmed):
    scene = filmed.dock("Scene")
    filmed.press(scene.table.click_table)
    for point in ([-100, 50, 5], [100, 100, 5], [0, 300, 5]):
        filmed.click_in_both_eyes(point)
    filmed.press(scene.objects.click_top)
    filmed.click_in_both_eyes([-30, 250, 65])
    stage = filmed.project.stage
    np.testing.assert_allclose(
        [*stage.up, stage.table, *filmed.project.target.position, filmed.project.target.size[2]],
        [0, 0, 1, 5, -30, 250, 35, 60],
        atol=0.01,
    )
    filmed.seek(70)
    filmed.press(scene.grasps.set_event["release"])
    assert filmed.project.events["release"] == filmed.project.times[70]
