"""Each eye gets its own picture in every mode: here the left movie is bright red and the right one dark blue."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QApplication
from support import encode, lens_camera

import handanim
from handanim.formats.calibration.anipose import write_calibration
from handanim.ui.application import take_wish_for_quad_buffer
from handanim.ui.offscreen import QtContext

LEFT, RIGHT = np.array([240, 40, 40]), np.array([20, 60, 120])


@pytest.fixture
def eyes(ui, tmp_path):
    write_calibration(
        tmp_path / "a.toml", tuple(lens_camera(eye=(x, -600.0, 300.0), size=(64, 48)) for x in (0.0, 65.0))
    )
    movies = [
        encode(tmp_path / f"{index}.avi", np.full((2, 48, 64, 3), colour, np.uint8))
        for index, colour in enumerate((LEFT, RIGHT))
    ]
    ui.window.files.take_on(handanim.untracked_project(movies, tmp_path / "a.toml"), "eyes", unsaved=False)
    ui.viewport.display.set(opacity=0.0, zoom=8.0)
    ui.keys("M")
    ui.seek(0)
    return ui


def colours_at(ui, *places):
    picture = ui.picture()
    return np.array([picture[int(y * len(picture)), int(x * picture.shape[1])] for x, y in places])


@pytest.mark.parametrize("full_screen", [False, True])
def test_each_mode_gives_each_eye_its_own_picture(eyes, full_screen):
    if full_screen:
        windowed = eyes.viewport.size()
        eyes.keys("F11")
        eyes.until(lambda: eyes.viewport.size() == eyes.window.size())
    corners = (0.25, 0.25), (0.75, 0.25), (0.25, 0.75)
    for left, right in ((LEFT, RIGHT), (RIGHT, LEFT)):
        anaglyph = [left @ [0.299, 0.587, 0.114], *right[1:]]
        for key, expected in {
            "1": [left] * 3,
            "2": [right] * 3,
            "3": [left, right, left],
            "4": [left, left, right],
            "5": [anaglyph] * 3,
        }.items():
            eyes.keys(key)
            np.testing.assert_allclose(colours_at(eyes, *corners), expected, atol=1, err_msg=key)
        eyes.keys("6")
        for _ in range(2):  # the left eye gets the screen's even rows, wherever the window is
            eyes.window.move(eyes.window.pos() + QPoint(0, 1))
            eyes.settle()
            even = eyes.viewport.mapToGlobal(QPoint(0, 0)).y() % 2
            column = eyes.picture()[:, 100]
            assert (column[even::2] == left).all()
            assert (column[1 - even :: 2] == right).all()
        eyes.keys("X")
    if full_screen:
        eyes.keys("Esc")
        eyes.until(
            lambda: eyes.viewport.width() < windowed.width() + 600 and eyes.window.workspaces.docks["Pose"].isVisible()
        )


def test_quad_buffer_says_why_it_is_refused_and_draws_one_eye_into_each_buffer(eyes, monkeypatch):
    eyes.keys("7")
    assert "the next start" in eyes.take_error()
    assert [take_wish_for_quad_buffer(), take_wish_for_quad_buffer()] == [True, False]
    monkeypatch.setattr("handanim.ui.common.stereo_widget.QSurfaceFormat.stereo", lambda _: True)
    monkeypatch.setattr(eyes.viewport, "context", lambda: None)
    eyes.keys("7")
    assert "driver refused" in eyes.take_error()
    # No driver here grants it, so both buffers are stood in for by the widget's one.
    asked, viewport = [], eyes.viewport
    monkeypatch.setattr(viewport, "quad_buffer_refusal", lambda: None)
    only = viewport.defaultFramebufferObject
    monkeypatch.setattr(viewport, "defaultFramebufferObject", lambda buffer: asked.append(buffer) or only())
    eyes.keys("7")
    for buffer, colour in (
        (QOpenGLWidget.TargetBuffer.LeftBuffer, LEFT),
        (QOpenGLWidget.TargetBuffer.RightBuffer, RIGHT),
    ):
        monkeypatch.setattr(viewport, "currentTargetBuffer", lambda buffer=buffer: buffer)
        np.testing.assert_array_equal(colours_at(eyes, (0.25, 0.5), (0.75, 0.5)), [colour] * 2)
        assert asked[-1] == buffer


def test_the_test_card_writes_each_eyes_word_on_its_own_side(eyes):
    eyes.keys("Ctrl+T")
    for key, side in (("1", 0), ("2", 1)):
        eyes.keys(key)
        picture = eyes.picture()
        band = picture[len(picture) // 6 : len(picture) // 3, 60:-60] > 128
        assert [half.any() for half in np.array_split(band, 2, axis=1)] == [side == 0, side == 1]


def test_zoom_keeps_the_pixel_under_the_pointer_and_a_drag_pans_or_orbits(filmed):
    viewport, pixel = filmed.viewport, np.array([150.0, 120.0])
    place = viewport.widget_position(1, pixel)
    none = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(viewport, QWheelEvent(place, place, QPoint(), QPoint(0, 480), *none))
    assert viewport.display.zoom > 2
    assert (viewport.widget_position(1, pixel) - place).manhattanLength() < 0.01
    filmed.drag(viewport, place, place + QPointF(30, 10))
    assert (viewport.widget_position(1, pixel) - place - QPointF(30, 10)).manhattanLength() < 0.01
    filmed.keys("9", "B")
    before = filmed.picture()
    filmed.drag(viewport, QPointF(20, 20), QPointF(120, 20))
    assert np.abs(filmed.picture() - before).mean() > 1
    assert not filmed.session.modified


def test_the_qt_context_for_other_systems_renders_too(qapp, take, monkeypatch):
    def current():
        context = QtContext()
        context.make_current()
        return context

    monkeypatch.setattr("handanim.render.renderer.offscreen_context", current)
    frames = handanim.render_frames(take, size=(96, 72))
    red, _, blue = np.moveaxis(next(frames).astype(int), -1, 0)
    frames.close()
    assert (red > blue + 40).sum() > 50
