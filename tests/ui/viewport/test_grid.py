from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog
from three_views import three_view_take

import handanim
from handanim.formats.calibration.anipose import write_calibration
from handanim.ui.common import theme
from handanim.ui.viewport.correct_tool import shown_landmarks


@pytest.fixture(scope="module")
def three(take, tmp_path_factory):
    return three_view_take(take, tmp_path_factory.mktemp("views"))


def opened(new_window, project, folder):
    handanim.save(project, folder / "a.handanim")
    ui = new_window(folder / "a.handanim")
    ui.until(lambda: ui.session.loader.pictures)
    ui.settle()
    ui.seek(10)
    return ui


def cells(ui):
    picture = ui.picture()
    width, height = ui.viewport.grid.cell_size
    return [picture[top : top + height, left : left + width] for left, top in ui.viewport.grid.corners]


def main_colours(ui):
    return ["rgb"[cell.mean(axis=(0, 1)).argmax()] for cell in cells(ui)]


def captions(ui):
    return [label.text() for label in ui.viewport.captions.labels if label.isVisible()]


def test_any_cell_is_worked_in_and_any_two_become_the_eyes(new_window, three, tmp_path):
    pixels = three.tracks.pixels.copy()
    pixels[1] += 12
    ui = opened(new_window, three.with_hand(tracks=replace(three.tracks, pixels=pixels)), tmp_path)
    viewport = ui.viewport
    assert main_colours(ui) == ["r", "g", "b"]
    assert captions(ui) == ["a (left eye)", "b (right eye): counts for little", "c"]

    ui.keys("R")
    pixel = shown_landmarks(ui.session, 2, 10)[0]
    ui.drag(viewport, viewport.widget_position(2, pixel), viewport.widget_position(2, pixel + 2))
    ui.until(lambda: ui.project.tracks.corrections[2, 10, 0] == pytest.approx(pixel + 2))
    line_colour = 255 * np.array(theme.rgba(theme.ACCENT)[:3])
    assert [(np.abs(cell - line_colour).max(axis=2) < 50).sum() > 50 for cell in cells(ui)[:2]] == [True, True]

    ui.press(ui.dock("Markers").add_one)
    point = three.landmarks()[10, 8]
    for view in (2, 1):
        ui.drag(viewport, ui.on_screen(view, point))
    assert ui.project.markers[0].points[0] == pytest.approx(point, abs=0.1)

    table = ui.dock("Take").cameras
    ui.until(lambda: "counts for little" in table.rows[1].agreement.text())
    table.eyes[0].activated.emit(2)
    ui.until(lambda: ui.project.cameras[0].name == "c" and ui.session.loader.pictures)
    assert main_colours(ui) == ["b", "g", "r"]
    ui.keys("3")
    assert (len(viewport.sights()), captions(ui)) == (2, [])
    ui.keys("Ctrl+Z", "V")
    ui.until(lambda: ui.session.loader.pictures)
    assert main_colours(ui) == ["r", "g", "b"]


def test_a_single_view_is_shown_once(new_window, three, tmp_path):
    ui = opened(new_window, replace(three.with_hand(tracks=None), views=three.views[:1]), tmp_path)
    ui.keys("3", "X")
    assert (main_colours(ui), captions(ui)) == (["r"], ["a: depth is estimated"])
    ui.press(ui.dock("Markers").add_one)
    ui.drag(ui.viewport, ui.on_screen(0, ui.session.pose.position))
    assert ui.project.markers[0].points[0] == pytest.approx(ui.session.pose.position, abs=0.1)


def test_a_new_take_matches_movies_to_cameras_and_enter_works_after_an_error(ui, three, tmp_path):
    write_calibration(tmp_path / "rig.toml", three.all_cameras)
    ui.window.files.ask_new_take(three.footage.source.paths[::-1], tmp_path / "rig.toml")
    dialog = ui.window.findChild(QDialog)
    dialog.movies.rows[2].up.trigger()
    assert [path.stem for path in dialog.movies.paths()] == ["a", "c", "b"]
    dialog.movies.rows[1].camera.setCurrentText("c")
    dialog.movies.rows[2].camera.setCurrentText("b")
    dialog.method.setCurrentIndex(1)
    dialog.reading.simultaneous.setChecked(True)
    dialog.reading.known_offset.setChecked(True)
    dialog.reading.offset.setValue(0.1)
    ui.until(dialog.isActiveWindow, 5)
    ui.press(dialog.start_button)
    ui.until(lambda: dialog.isVisible() and dialog.problem.text())
    assert "“Simultaneous”" in dialog.problem.text()
    dialog.reading.simultaneous.setChecked(False)
    ui.until(dialog.isActiveWindow, 5)
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    ui.until(lambda: ui.project.footage, 10)
    assert [(view.camera.name, view.movie.path.stem) for view in ui.project.views] == [(name, name) for name in "acb"]
