import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

import handanim
from handanim import edit
from handanim.core.origin import Origin
from handanim.keyframe.animation import Animation
from handanim.keyframe.reduce import dense_curves


def type_keys(*sequences):
    for sequence in sequences:
        if len(sequence) == 1:  # only this way does the event carry its text
            QTest.keyClick(QApplication.focusWidget(), sequence.lower())
        else:
            QTest.keySequence(QApplication.focusWidget(), QKeySequence(sequence))


def frames_of(ui, channel):
    return np.round(ui.project.animation.curves[channel].times * 30, 3).tolist()


def click_item(tree, item, column=0):
    tree.scrollToItem(item)
    middle = tree.visualRect(tree.indexFromItem(item, column)).center()
    QTest.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=middle)


def test_keys_are_dragged_boxed_scaled_snapped_and_hidden(ui):
    project = handanim.blank_project()
    for time, angle in ((1.0, 1.0), (2.0, 0.2)):
        project = edit.set_key(project, time, angles={"index_mcp": angle})
    ui.window.files.take_on(project, "keys", unsaved=False)
    panel = ui.dock("Curves")
    graph = panel.graph
    index = panel.channels.topLevelItem(3)
    click_item(panel.channels, index)
    click_item(panel.channels, index.child(0))
    (track,) = graph.tracks
    assert track.channel == "index_mcp"

    def at(time, degrees):
        return QPointF(*graph.places(track, np.array([time]), np.array([degrees]))[0])

    ui.drag(graph, at(1.0, np.degrees(1.0)), at(1.2, 30.0))
    assert frames_of(ui, "index_mcp") == [0, 36, 60]
    assert np.degrees(track.curve(ui.project).values[1, 0]) == pytest.approx(30)
    ui.drag(graph, QPointF(*graph.handles()[0][2][1]), at(1.7, 50.0))
    assert np.degrees(track.curve(ui.project).slopes[1, 0]) == pytest.approx(40)

    ui.drag(graph, at(0.8, 55.0), at(2.2, 9.0))
    before = ui.project
    type_keys("G", "5")
    assert frames_of(ui, "index_mcp") == [0, 41, 65]
    type_keys("Esc")
    assert ui.project is before
    assert ui.session.history.redo_label is None
    type_keys("S", ".", "7", "Return")
    assert frames_of(ui, "index_mcp") == [0, 25.2, 42]
    type_keys("Shift+S")
    assert frames_of(ui, "index_mcp") == [0, 25, 42]
    type_keys("F")
    assert 0.4 < graph.axis.start < 25 / 30
    type_keys("Home", "Ctrl+Z", "Ctrl+Z")
    assert ui.project is before
    assert graph.axis.start < 0

    click_item(panel.channels, index.child(1), column=1)
    type_keys("N", "A")
    assert len(graph.picked) == 2
    assert graph.level_of(track, track.values(ui.project, ui.project.times)).max() == pytest.approx(1, abs=0.01)
    ui.drag(graph, at(1.2, 30.0))
    type_keys("Shift+H", "Ctrl+A", "Del")
    assert graph.tracks == [track]
    assert [name for name in project.animation.curves if frames_of(ui, name) != [0, 30, 60]] == ["index_mcp"]
    ui.drag(graph, QPointF(graph.width() - 30, 40))
    QApplication.sendEvent(graph, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(400, 60), QPoint(400, 60)))
    menu = panel.findChild(QMenu)
    assert panel.simplify in menu.actions()
    menu.close()


def test_previews_the_shared_axis_and_the_looks_of_keys(ui, take):
    curves = dense_curves(take.hand.skeleton, take.times, take.pose())
    ui.window.files.take_on(take.with_hand(animation=Animation(curves), measured=take.landmarks()), "fitted")
    before = ui.project
    sheet = ui.dock("Dope Sheet").sheet
    panel = ui.dock("Curves")
    graph = panel.graph
    graph.setFocus()
    type_keys("Alt+D")
    usual = len(frames_of(ui, "position"))
    type_keys(*["Right"] * 6)
    assert len(frames_of(ui, "position")) < usual < len(take.times)
    type_keys("Esc")
    assert ui.project is before
    type_keys("Alt+O", "Left", "Return")
    assert panel.preview.isHidden()
    assert ui.project.animation.curves["position"].origins[40] == Origin.USER
    type_keys("Ctrl+Z")
    assert ui.project is before

    click_item(panel.channels, panel.channels.topLevelItem(1))
    angles = [track.values(before, before.times) for track in graph.tracks]
    type_keys("A", "G", "Y", "5", "Return")
    turned = [track.values(ui.project, before.times) for track in graph.tracks]
    np.testing.assert_allclose(np.subtract(turned, angles), 5, atol=1e-6)
    type_keys("Alt+A", "Ctrl+Z")

    middle = QPointF(600, 60)
    no_keys = Qt.KeyboardModifier.NoModifier
    phase = Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(middle, middle, QPoint(), QPoint(0, 600), Qt.MouseButton.NoButton, no_keys, phase, False)
    QApplication.sendEvent(graph, wheel)
    assert graph.axis.end - graph.axis.start < 1
    timeline = ui.window.timeline
    for title, editor in (("Dope Sheet", sheet), ("Curves", graph)):
        ui.dock(title)
        xs = [strip.mapTo(ui.window, QPointF(float(strip.x_of(1.5)), 0)).x() for strip in (timeline, editor)]
        assert np.ptp(xs) <= 1
    QTest.keyClick(timeline.unit, Qt.Key.Key_Down)
    assert all(text == f"{time:g} s" for time, text in graph.ruler_labels())

    ui.until(lambda: graph.measurement)
    for strip in (sheet, graph):
        pictures = []
        for origin in Origin:
            ui.session.edit(
                "Mark", lambda each, origin=origin: each.with_hand(animation=each.animation.with_origin(origin))
            )
            pictures.append(strip.grab().toImage())
        assert all(pictures[index] != pictures[index - 1] for index in range(3))


def test_the_wrist_path_onion_skins_and_copied_poses(ui):
    ui.seek(30)
    plain = ui.picture()
    ui.keys("Shift+O")
    assert (ui.picture() != plain).any()
    before = ui.project
    time = before.times[30]
    ui.keys("Shift+P")
    start = ui.on_screen(0, before.pose(time).position)
    ui.drag(ui.viewport, start, start + QPointF(0, -20))
    shift = np.linalg.norm(ui.project.pose().position - before.pose().position, axis=1)
    assert shift[30] > 5
    assert [
        name for name, curve in ui.project.animation.curves.items() if curve is not before.animation.curves[name]
    ] == ["position"]
    ui.keys("Ctrl+Z", "Ctrl+Shift+C", "End", "Ctrl+Alt+V")
    np.testing.assert_allclose(ui.project.landmarks()[-1], before.landmarks()[30], atol=1e-6)
    ui.keys("Ctrl+Shift+V")
    rightward = (ui.project.pose().position[[30, -1]] - before.pose().position[0]) @ before.stage.axes[:, 0]
    assert rightward[0] == pytest.approx(-rightward[1])
