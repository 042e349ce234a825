"""The movies of a new take in their order, each with the camera of the calibration that it is taken for."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from handanim.calib.stored import StoredCalibration
from handanim.capture.source import MOST_VIEWS
from handanim.core.errors import InputError
from handanim.ui.common import widgets
from handanim.ui.common.fields import PathField
from handanim.ui.common.file_dialogs import ask_files

_CAMERA_WIDTH = 130


class _Row(QWidget):
    def __init__(self, owner: "MovieList", index: int) -> None:
        super().__init__()
        self.movie = PathField("movie", None, "A movie, or a folder of images", folders=True)
        self.camera = widgets.choice([], about="The camera of the calibration that filmed it")
        self.camera.setFixedWidth(_CAMERA_WIDTH)
        self.up = widgets.action(self, "Move up", partial(owner.exchange, index, index - 1), icon="arrow-up")
        self.down = widgets.action(self, "Move down", partial(owner.exchange, index, index + 1), icon="arrow-down")
        self.remove = widgets.action(self, "Remove", partial(owner.remove, index), icon="close")
        buttons = map(widgets.tool_button, (self.up, self.down, self.remove))
        self.setLayout(widgets.row(self.movie, self.camera, *buttons, spacing=2))


class MovieList(QWidget):
    """Moving a movie gives it the camera of its new row."""

    changed = Signal()

    def __init__(self, movies: Sequence[Path]) -> None:
        super().__init__()
        self._stored: StoredCalibration | None = None
        self._count = 1
        self.rows = [_Row(self, index) for index in range(MOST_VIEWS)]
        self.add_files = widgets.button("Add movies…", self._ask_for_movies, "plus")
        self.add_row = widgets.button("Add a row", self._add_row, about="For a folder of images, or a typed path")
        self.right_eye = widgets.choice([], about="If the one movie holds two views, the second one's camera")
        self.right_eye.setFixedWidth(_CAMERA_WIDTH)
        self._packed = widgets.holder(widgets.row(widgets.label("Its right eye", "hint"), self.right_eye))
        below = widgets.row(self.add_files, self.add_row, None, self._packed)
        self.setLayout(widgets.column(*self.rows, below, spacing=3))
        self.right_eye.currentIndexChanged.connect(self.changed)
        for row in self.rows:
            row.movie.edit.textChanged.connect(self._show_rows)
        self._fill([str(path) for path in movies[:MOST_VIEWS]])

    @property
    def _filled_rows(self) -> list[_Row]:
        return [row for row in self.rows[: self._count] if row.movie.optional]

    @property
    def is_one_movie(self) -> bool:
        return len(self._filled_rows) <= 1

    @property
    def holds_two_views(self) -> bool:
        return self.is_one_movie and self.right_eye.currentData() is not None

    def paths(self) -> list[Path]:
        if not self._filled_rows:
            raise InputError("Choose the movie.")
        return [row.movie.path for row in self._filled_rows]

    def cameras(self) -> list[str] | None:
        """Their names, or None if they are those that would be taken anyway."""
        stored = self._stored
        if stored is None:
            return None
        names = [row.camera.currentData() for row in self._filled_rows]
        if None in names:
            path = self._filled_rows[names.index(None)].movie.path
            raise InputError(
                f"{path.name} has no camera: the calibration holds only {', '.join(stored.names)}. "
                "Remove a movie, or choose another calibration."
            )
        if self.holds_two_views:
            names.append(self.right_eye.currentData())
        is_usual = stored.in_order and len(names) > 1 and names == stored.names[: len(names)]
        return None if is_usual else names

    def offer_cameras(self, stored: StoredCalibration | None) -> None:
        self._stored = stored
        names = stored.names if stored else []
        for index, row in enumerate(self.rows):
            row.camera.clear()
            row.camera.setPlaceholderText("No camera" if stored else "No calibration")
            for name in names:
                row.camera.addItem(name, name)
            row.camera.setCurrentIndex(index if index < len(names) else -1)
        self.right_eye.clear()
        for text, value in [("None: one view", None), *zip(names, names, strict=True)]:
            self.right_eye.addItem(text, value)
        self.right_eye.setCurrentIndex(2 if len(names) > 1 else 0)
        self._match_names()

    def _match_names(self) -> None:
        """Movies that are all named after cameras are taken for those, in the calibration's order."""
        names = self._stored.names if self._stored else []
        paths = [row.movie.path for row in self._filled_rows]
        if paths and len({path.stem for path in paths} & set(names)) == len(paths):
            paths.sort(key=lambda path: names.index(path.stem))
            self._fill([str(path) for path in paths])
            for row, path in zip(self.rows, paths, strict=False):
                widgets.select(row.camera, path.stem)
            if len(paths) == 1:
                self.right_eye.setCurrentIndex(0)
        self._show_rows()

    def _texts(self) -> list[str]:
        return [row.movie.edit.text() for row in self.rows[: self._count]]

    def _fill(self, texts: Sequence[str]) -> None:
        self._count = max(len(texts), 1)
        for index, row in enumerate(self.rows):
            row.movie.edit.setText(texts[index] if index < len(texts) else "")
        self._show_rows()

    def _show_rows(self) -> None:
        for index, row in enumerate(self.rows):
            row.setVisible(index < self._count)
            row.up.setEnabled(index > 0)
            row.down.setEnabled(index < self._count - 1)
            row.remove.setEnabled(self._count > 1)
            row.camera.setEnabled(self._stored is not None)
        widgets.enable(self._count < MOST_VIEWS, self.add_files, self.add_row)
        self._packed.setVisible(self.is_one_movie and self.right_eye.count() > 2)
        self.changed.emit()

    def exchange(self, one: int, other: int) -> None:
        texts = self._texts()
        texts[one], texts[other] = texts[other], texts[one]
        self._fill(texts)

    def remove(self, index: int) -> None:
        """The movies below it keep their cameras."""
        texts = self._texts()
        del texts[index]
        for row, below in zip(self.rows[index:], self.rows[index + 1 : self._count], strict=False):
            row.camera.setCurrentIndex(below.camera.currentIndex())
        self._fill(texts)

    def _add_row(self) -> None:
        self._fill([*self._texts(), ""])

    def _ask_for_movies(self) -> None:
        chosen = sorted(ask_files(self, "Choose a movie for each camera"))
        texts = [text for text in self._texts() if text.strip()] + [str(path) for path in chosen]
        if len(texts) > MOST_VIEWS:
            widgets.message_box(self, f"A take has from 1 to {MOST_VIEWS} movies, not {len(texts)}.").open()
        elif chosen:
            self._fill(texts)
            self._match_names()
