import marker_films as films
import numpy as np

from handanim.core.arrays import present
from handanim.ui.common import widgets
from handanim.ui.dialogs.check_rig import CheckRigDialog
from handanim.ui.dialogs.track_markers import TrackMarkersDialog


def test_following_tracking_and_checking_from_the_dock(ui, tmp_path):
    truth = films.wheel(np.arange(24) / 30, 1.0)
    project = films.film_markers(tmp_path, films.rig((320, 240)), truth[:, None], 30, diameter=20, dark=True)
    project = films.clicked(project, truth, [0, 23], "<b>rim")
    ui.session.open(project, None)
    dock = ui.dock("Markers")
    ui.press(dock.fill)
    ui.until(lambda: ui.project is not project)
    assert present(ui.session.marker.points).sum() == 24
    ui.session.undo()
    assert ui.project is project

    ui.press(dock.track)
    dialog = dock.findChild(TrackMarkersDialog)
    widgets.select(dialog.colour, "blue")
    dialog.start()
    ui.until(lambda: "No blue spot" in dialog.problem.text())
    widgets.select(dialog.colour, "bright")
    dialog.start()
    ui.until(lambda: dock.list.topLevelItem(0).text(1) == "24")

    ui.press(dock.check)
    check = dock.findChild(CheckRigDialog)
    ui.press(check.check)
    ui.until(lambda: "nothing to check" in check.problem.text())
    widgets.select(check.wheel, "<b>rim")
    ui.press(check.check)
    ui.until(lambda: "Wheel marker '<b>rim' traces a circle of 39" in check.report.toPlainText())
    check.reject()
    ui.session.undo()
    assert ui.project is project
