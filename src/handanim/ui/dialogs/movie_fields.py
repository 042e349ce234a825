"""The fields that say how movies are read and scaled, which one take and a folder of takes both need."""

from PySide6.QtWidgets import QLayout, QWidget

from handanim.pipeline.reconstruction.rig_setup import MovieOptions
from handanim.ui.common import widgets

_LONGEST_S = 1e5


def beside(first: QWidget, name: str, second: QWidget) -> QLayout:
    """Two fields in one row, so that the form fits a small screen with eight movies."""
    label = widgets.label(name)
    label.setMinimumWidth(90)
    row = widgets.row(first, label, second, spacing=14)
    for field in (first, second):
        row.setStretchFactor(field, 1)
    return row


class MovieFields:
    def __init__(self) -> None:
        self.field_of_view = widgets.number(
            0, 170, 0, "°", about="Of one camera with no calibration, along the picture's longer side"
        )
        self.palm = widgets.number(
            0, 140, 0, " mm", about="The actor's wrist to middle knuckle. Sets the scale if the unit is unknown"
        )
        self.start = widgets.number(0, _LONGEST_S, 0, " s", 2, about="Leave out what comes before")
        self.end = widgets.number(0, _LONGEST_S, 0, " s", 2, about="Leave out what comes after")
        self.field_of_view.setSpecialValueText("Not known")
        self.palm.setSpecialValueText("Not measured")
        self.start.setSpecialValueText("The first frame")
        self.end.setSpecialValueText("The last frame")
        self.known_offset = widgets.check_box(
            "Known:", "How much later the second camera started. Otherwise tracking estimates every camera's offset"
        )
        self.offset = widgets.number(-1e4, 1e4, 0, " s", 3, 0.01)
        self.swap = widgets.check_box("Swap eyes", "The right eye comes first")
        self.simultaneous = widgets.check_box(
            "Simultaneous", "Fields, alternating frames or the movies' frames were exposed together"
        )
        self.partial = widgets.check_box("Partial", "Use what there is of a cut-off movie")

    def timing_rows(self) -> list[tuple[str, QLayout]]:
        return [
            ("Start", beside(self.start, "End", self.end)),
            ("Offset", widgets.row(self.known_offset, self.offset, self.swap, self.simultaneous, self.partial, None)),
        ]

    def offer_two_views(self, has_two_views: bool) -> None:
        widgets.enable(has_two_views, self.swap, self.simultaneous, self.known_offset)
        self.offset.setEnabled(has_two_views and self.known_offset.isChecked())

    def timing(self) -> MovieOptions:
        return {
            "swap_eyes": self.swap.isEnabled() and self.swap.isChecked(),
            "simultaneous": self.simultaneous.isEnabled() and self.simultaneous.isChecked(),
            "offset": self.offset.value() if self.offset.isEnabled() else None,
            "partial": self.partial.isChecked(),
            "start": self.start.value() or None,
            "end": self.end.value() or None,
        }
