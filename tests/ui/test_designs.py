from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from handanim.stimuli.catalog.design_text import design_tables
from handanim.stimuli.variations.recipe import FACTORS, parse_level
from handanim.ui.catalog.design_dialogs import DesignTextDialog, LevelDialog

SMALL = "[render]\nsize = [96, 72]\nfps = 10\n"


@pytest.fixture
def vary(ui, take):
    ui.session.open(replace(take, design=SMALL), None)
    panel = ui.dock("Variations")
    ui.until(lambda: panel.guest.stimuli and panel.editors.keys() == FACTORS.keys())
    return panel


def type_into(box, text):
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def test_a_design_is_made_and_taken_apart_without_syntax(ui, vary):
    assert not [title.text() for title in vary.titles.values() if "_" in title.text()]
    recorded = vary.guest.stimuli[0].stimulus.base
    QTest.keyClicks(vary.search, "end at")
    assert vary.editors["cut"].widget.isVisible()
    assert not vary.editors["effector"].widget.isVisible()
    for _ in range(2):
        QTest.keyClick(vary.editors["cut"].field.box, Qt.Key.Key_Down)
    type_into(vary.editors["cut"].field.amount, "0.8")
    ui.press(vary.add)
    type_into(vary.editors["speed"].number, "2")
    ui.press(vary.for_all)
    tables = design_tables(ui.project)
    assert (tables["factors"], tables["fixed"]) == ({"cut": ["none", "0.8s"]}, {"speed": 2})
    ui.until(lambda: vary.guest.stimuli[0].stimulus.recipe.speed == 2)
    assert vary.guest.stimuli[0].stimulus.base is recorded  # its contact was not worked out again
    vary.reset.trigger()
    assert (vary.editors["speed"].value(), vary.editors["cut"].value()) == (2, "none")
    ui.keys("Ctrl+Z")
    ui.until(lambda: vary.editors["speed"].value() == 1)
    ui.keys("Ctrl+Y")

    catalog = ui.dock("Catalog")
    ui.press(catalog.levels.chips["End at: none"])
    dialog = LevelDialog(catalog, ui.session, "speed")
    type_into(dialog.editor.number, "4")
    ui.press(dialog.add)
    tables = design_tables(ui.project)
    assert (tables["factors"], tables.get("fixed")) == ({"cut": ["0.8s"], "speed": [2, 4]}, None)

    catalog.as_text.trigger()
    dialog = catalog.findChild(DesignTextDialog)
    dialog.text.setPlainText('[factors]\nspeed = ["fast"]')
    ui.press(dialog.use)
    assert "speed cannot be 'fast'" in dialog.problem.text()
    dialog.text.setPlainText(SMALL + "[Factors]\nDistractor-Shift-mm = [80, 0, 0]\n[conditions]\nspeed = 2")
    ui.press(dialog.use)
    ui.until(lambda: list(catalog.levels.chips) == ["Move distractor: 80, 0, 0 mm", "Speed: 2×"])
    for chip in list(catalog.levels.chips):
        ui.press(catalog.levels.chips[chip])
    ui.until(lambda: catalog.design.columns == ())

    levels = {
        "offsets": [{"at": "30%", "shift_mm": [0, 0, 40], "angles_deg": {"index_mcp": -10, "index_pip": 5}}],
        "chain_mm": [[150, 0, 0], [0, 20, 0]],
        "warp_joints": ["wrist", "index_mcp"],
        "still": "peak_aperture",
    }
    for name, level in levels.items():
        vary.editors[name].show(parse_level(name, level))
        assert vary.editors[name].field.level() == level


def test_a_stimulus_has_the_main_timeline_and_can_be_orbited(ui, vary):
    preview = vary.preview
    contact = preview.strip.events["contact"]
    type_into(vary.editors["speed"].number, "2")
    ui.until(lambda: preview.strip.events["contact"] == pytest.approx(contact / 2, abs=0.05))
    assert preview.strip.geometry() == ui.window.timeline.rect()
    ui.drag(ui.window.timeline.childAt(300, 20), QPointF(preview.strip.x_of(0.5), 20))
    ui.keys("Right")
    assert preview.playhead.time == pytest.approx(0.6)
    assert ui.session.playhead.time == pytest.approx(1.2, abs=0.03)

    own = ui.picture()
    ui.drag(ui.viewport, QPointF(300, 300))
    assert not preview.banner.isVisible()
    ui.drag(ui.viewport, QPointF(300, 300), QPointF(400, 320))
    assert preview.banner.isVisible()
    assert np.abs(ui.picture() - own).mean() > 2
    ui.press(preview.go_back)
    assert np.array_equal(ui.picture(), own)

    catalog = ui.dock("Catalog")
    ui.until(lambda: catalog.guest.stimuli)
    ui.drag(ui.viewport, QPointF(300, 200), QPointF(400, 220))
    eye = catalog.guest.orbit.eye
    ui.press(catalog.preview.use_view)
    ui.until(lambda: catalog.guest.stimuli[0].stimulus.recipe.view == "view-1")
    assert np.mean([each.camera.centre for each in catalog.guest.stimuli[0].framings], axis=0) == pytest.approx(eye)
    assert not catalog.preview.banner.isVisible()
    ui.keys("Ctrl+Z")
    assert (ui.project.viewpoints, ui.project.design) == ((), SMALL)

    ui.dock("Pose")
    assert not catalog.preview.strip.isVisible()
    ui.keys("Home")
    assert ui.session.playhead.frame == 0
