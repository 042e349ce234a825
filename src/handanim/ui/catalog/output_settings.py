"""How a catalog's movies are rendered and viewed: the design's [render] and [display] tables."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from handanim.capture.writer import CODECS
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.design import Output
from handanim.ui.common import widgets

Change = Callable[[dict[str, Any]], object]
"""It alters a design's tables in place."""


class OutputSettings(QWidget):
    def __init__(self, edit: Callable[[Change], object]) -> None:
        super().__init__()
        self._edit = edit
        self.sides = [widgets.number(16, 4096, 0, " px", 0, 16, f"Each eye's {name}") for name in ("width", "height")]
        self.fps = widgets.number(1, 1000, 50, " fps", 0, about="Best a whole fraction of the display's refresh rate")
        self.packing = widgets.choice([(str(mode), str(mode)) for mode in StereoMode], partial(self._set, "layout"))
        self.codec = widgets.choice([(name, name) for name in CODECS], partial(self._set, "format"))
        self.match = widgets.check_box("Equal light", "Give every stimulus the mean luminance of the first")
        about = ("The screen's width, for true scale; 0 fits the action", "The viewing distance", "The eye separation")
        self.viewing = [widgets.number(0, 20_000, 0, " mm", 0, 10, text) for text in about]
        self.viewing[0].setSpecialValueText("Any width")
        for box, prefix in zip(self.viewing, ("", "at ", "eyes "), strict=True):
            box.setPrefix(prefix)
            box.valueChanged.connect(self._set_display)
        for box in self.sides:
            box.valueChanged.connect(lambda: self._set("size", [round(side.value()) for side in self.sides]))
        self.fps.valueChanged.connect(partial(self._set, "fps"))
        self.match.clicked.connect(partial(self._set, "match_luminance"))
        form = widgets.form(
            ("Each eye", widgets.row(*self.sides, self.fps, spacing=3)),
            ("Movie", widgets.row(self.packing, self.codec, self.match, spacing=3)),
            ("Screen", widgets.row(*self.viewing, spacing=3)),
        )
        form.setVerticalSpacing(3)
        self.playback = widgets.hint()
        self.playback.hide()
        form.addRow(self.playback)
        self.setLayout(form)

    def _set(self, name: str, value: Any) -> None:
        self._edit(lambda tables: tables.setdefault("render", {}).update({name: value}))

    def _set_display(self) -> None:
        width, distance, separation = (box.value() for box in self.viewing)
        screen = {"screen_width_mm": max(width, 30.0), "viewing_distance_mm": max(distance, 100.0)} if width else {}
        self._edit(lambda tables: tables.update(display={**screen, "eye_separation_mm": separation}))

    def show_output(self, output: Output) -> None:
        optics = output.optics
        boxes = [*self.sides, self.fps, *self.viewing]
        viewing = (optics.screen_width_mm or 0, optics.viewing_distance_mm or 700, optics.eye_separation_mm)
        with widgets.quietly(*boxes):
            for box, value in zip(boxes, (*optics.size, output.fps, *viewing), strict=True):
                box.setValue(value)
        widgets.select(self.packing, output.layout)
        widgets.select(self.codec, output.format)
        self.playback.setText(" ".join(output.warnings))
        self.playback.setVisible(bool(output.warnings))
        self.match.setChecked(bool(output.match_luminance))
