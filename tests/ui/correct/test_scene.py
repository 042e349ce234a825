import threading

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit
from whole_project import with_carried_block

import handanim
from handanim import edit
from handanim.editing.object_paths import rests
from handanim.editing.object_supports import clearance
from handanim.project.placement import placement


@pytest.fixture
def scene(ui, take):
    """The Scene dock, with a measured block and a second object far from it."""
    project = edit.set_object(with_carried_block(take), "turned", [60, 60, 80], [-120, 250, 40], object=2)
    ui.session.open(edit.add_grasp(project, 2.5, object=2), None, "blocks")
    return ui.dock("Scene")


def rows(listed):
    return [
        [listed.topLevelItem(row).text(column) for column in (1, 2, 3)] for row in range(listed.topLevelItemCount())
    ]


def click_row(listed, row):
    middle = listed.visualItemRect(listed.topLevelItem(row)).center()
    QTest.mouseClick(listed.viewport(), Qt.MouseButton.LeftButton, pos=middle)


def test_objects_are_listed_selected_renamed_and_removed(ui, scene):
    page = scene.objects
    assert rows(page.list) == [["block", "Box", "measured"], ["object", "Turned", "set by you"]]
    ui.drag(ui.viewport, ui.on_screen(0, [-120, 250, 40]))
    ui.settle()
    assert (ui.session.object_index, ui.viewport.tool) == (1, ui.viewport.move_tool)
    page.ends.boxes[1].setValue(90)
    np.testing.assert_allclose(ui.project.objects[1].size, [90, 90, 80])
    page.rename.trigger()
    editor = page.list.findChild(QLineEdit)
    editor.setText("<b>cup")
    QTest.keyClick(editor, Qt.Key.Key_Return)
    ui.until(lambda: ui.project.objects[1].name == "<b>cup")
    ui.settle()
    click_row(page.list, 0)
    page.remove.trigger()
    ui.settle()
    assert rows(page.list) == [["<b>cup", "Turned", "set by you"]]
    assert [row[0] for row in rows(scene.grasps.list)] == ["nothing", "<b>cup"]


def test_the_gizmo_moves_a_rest_and_sizes_the_object_on_the_table(ui, scene):
    before = ui.project
    ui.keys("G")
    ui.drag(ui.viewport, ui.on_screen(0, [0, 250, 20]), ui.on_screen(0, [0, 250, 20]) + QPointF(20, -15))
    assert clearance(ui.project, 0, 0.9) > 3
    assert rests(ui.project, 0) == rests(before, 0)
    ui.settle()
    assert "mm above the table" in scene.objects.state.text()
    ui.keys("Ctrl+Z")
    assert ui.project is before
    ui.keys("Z")
    ui.drag(ui.viewport, ui.on_screen(0, [0, 250, 40]), ui.on_screen(0, [0, 250, 60]))
    np.testing.assert_allclose(ui.project.target.size, [60, 30, 60], atol=1)
    scene.objects.turn.boxes[1].setValue(20)
    assert clearance(ui.project, 0, 0) < -1
    ui.press(scene.objects.stand)
    np.testing.assert_allclose([clearance(ui.project, 0, time) for time in (0, 2.5)], 0, atol=1e-6)


@pytest.mark.parametrize("key", ["G", "Z"])
def test_the_cap_moves_or_sizes_the_object_in_one_step(spacenavd, ui, scene, key):
    before = ui.project
    spacenavd.start()
    ui.keys(key)
    spacenavd.send(spacenavd.motion(x=400))
    if key == "G":
        ui.until(lambda: np.linalg.norm(ui.project.target.position - before.target.position) > 10)
    else:
        ui.until(lambda: np.max(ui.project.target.size - before.target.size) > 10)
    spacenavd.send(spacenavd.motion())
    ui.until(lambda: not ui.window.navigator.device.deflection.any())
    assert ui.project.animation is before.animation
    ui.keys("Ctrl+Z")
    assert ui.project is before


def test_the_selected_objects_keys_are_in_the_dope_sheet_and_the_curves(ui, scene):
    sheet = ui.dock("Dope Sheet").sheet
    assert sheet.rows[1].title == "Object 1 position"
    ui.drag(sheet, *(QPointF(float(sheet.x_of(time)), 43) for time in (1.5, 1.7)))
    np.testing.assert_allclose(placement(ui.project, 0, 1.7).position, [50, 250, 90])
    graph = ui.dock("Curves").graph
    ui.keys("Esc")  # the dope sheet selected x and y too
    ui.drag(graph, *(QPointF(*graph.places(graph.tracks[2], np.array([1.7]), np.array([z]))[0]) for z in (90, 120)))
    np.testing.assert_allclose(placement(ui.project, 0, 1.7).position, [50, 250, 120])
    ui.session.select_object(1)
    assert sheet.rows[1].title == "Wrist position"
    assert not ui.session.keys


def test_the_selected_grasp_gets_events_and_is_trimmed_to(ui, scene):
    page = scene.grasps
    scene.pages.setCurrentIndex(1)
    assert rows(page.list) == [["block", "frame 27", "measured"], ["object", "frame 75", "set by you"]]
    click_row(page.list, 1)
    assert (ui.session.object_index, ui.session.playhead.frame) == (1, 75)
    ui.seek(80)
    ui.press(page.set_event["set_down"])
    assert [grasp.times["set_down"] for grasp in ui.project.grasps] == [2.0, ui.project.times[80]]
    ui.press(page.trim)
    assert [grasp.times["contact"] for grasp in ui.project.grasps] == [2.5]


def test_a_click_on_the_movie_starts_a_search_that_can_be_cancelled_and_undone(filmed, monkeypatch):
    asked = []
    may_finish = threading.Event()

    def find_object_at(project, time, view, pixel, progress):
        asked.append([time, view, *pixel])
        while not may_finish.wait(0.01):
            progress("Looking", 0, 1)
        return edit.set_object(project, "box", object=len(project.objects) + 1)

    monkeypatch.setattr(handanim, "find_object_at", find_object_at)
    before = filmed.project
    page = filmed.dock("Scene").objects
    for cancels in (True, False):
        filmed.press(page.click_missed)
        filmed.drag(filmed.viewport, filmed.viewport.widget_position(1, np.array([200.0, 150.0])))
        if cancels:
            filmed.session.jobs.cancel("Find the clicked object")
    may_finish.set()
    filmed.until(lambda: filmed.project is not before)
    np.testing.assert_allclose(asked, [[1.0, 1, 200, 150]] * 2)
    assert len(filmed.project.objects) == len(before.objects) + 1
    assert filmed.session.object_index == len(before.objects)
    filmed.keys("Ctrl+Z")
    assert filmed.project is before
