import numpy as np


def test_the_cap_moves_the_wrist_in_view_axes_and_a_button_sets_a_key(spacenavd, filmed):
    session, device, camera = filmed.session, filmed.window.navigator.device, filmed.project.cameras[0]
    spacenavd.start()
    filmed.keys("A")
    before, start = filmed.project, session.pose.position
    spacenavd.send(spacenavd.motion(x=400, y=10))  # one packet: a cap held still sends no more
    filmed.until(lambda: np.linalg.norm(session.pose.position - start) > 15)
    spacenavd.send(spacenavd.motion())
    filmed.until(lambda: not device.deflection.any())
    filmed.settle()
    moved = camera.rotation @ (session.pose.position - start)
    assert moved[0] > 15
    np.testing.assert_allclose(moved[1:], 0, atol=1e-9)  # the slight lift is within the dead zone
    assert filmed.project is before

    spacenavd.send(spacenavd.click(0))
    filmed.until(lambda: filmed.project is not before)
    np.testing.assert_allclose(camera.rotation @ (filmed.project.pose(1.0).position - start), moved, atol=1e-9)
    spacenavd.send(spacenavd.click(1))
    filmed.until(lambda: session.playhead.frame > 30)
    filmed.keys("Ctrl+Z", "Ctrl+Z")
    assert session.history.undo_label is None


def test_a_burst_of_a_thousand_events_leaves_no_lag(spacenavd, filmed):
    session, updates = filmed.session, []
    spacenavd.start()
    session.changed.connect(lambda: updates.append(session.pose.position))
    burst = b"".join(spacenavd.motion(x=500, ry=step % 400) for step in range(1000))
    spacenavd.send(burst + spacenavd.motion() + spacenavd.click(1))
    filmed.until(lambda: session.playhead.frame > 30)
    # The press at the burst's end has arrived, and the burst was neither replayed nor is still to come.
    assert len(updates) <= 2
    seen = len(updates)
    filmed.qtbot.wait(150)
    assert len(updates) == seen


def test_it_can_steer_the_view_instead_and_its_settings_are_kept(spacenavd, new_window):
    ui = new_window()
    spacenavd.start()
    panel, orbit = ui.dock("SpaceMouse"), ui.viewport.display.orbit
    ui.until(lambda: "Connected" in panel.status.text())
    panel.dead_zone.setValue(20)
    ui.window.navigator.moves_view = True
    spacenavd.send(spacenavd.motion(ry=400))
    ui.until(lambda: abs(ui.viewport.display.orbit.azimuth - orbit.azimuth) > 0.05)
    spacenavd.stop()
    assert not ui.session.modified
    assert new_window().window.navigator.response.dead_zone == 0.2
