"""Choosing a calibration board from a form that draws it."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QRectF, QSettings, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLabel, QPushButton, QWidget

from handanim.calib.board import DEFAULT_BOARD, DICTIONARIES, Board
from handanim.core.errors import InputError
from handanim.formats.calibration.board_sheet import black_squares, write_board
from handanim.ui.common import widgets
from handanim.ui.common.file_dialogs import ask_save_path

_PICTURE = QSize(340, 260)
_THUMBNAIL = QSize(48, 36)
_PAPER_SHARE = 0.92  # of the picture, which leaves a white rim as on the print


def board_picture(board: Board, size: QSize, pixel_ratio: float) -> QPixmap:
    height, width = ((count + 1) * board.square_mm for count in board.grid.shape)
    scale = _PAPER_SHARE * min(size.width() / width, size.height() / height)
    picture = QPixmap(size * pixel_ratio)
    picture.setDevicePixelRatio(pixel_ratio)
    picture.fill(Qt.GlobalColor.white)
    with QPainter(picture) as painter:
        painter.translate((size.width() - scale * width) / 2, (size.height() - scale * height) / 2)
        painter.scale(scale, scale)
        for left, top, side in black_squares(board):
            painter.fillRect(QRectF(left, top, side, side), Qt.GlobalColor.black)
    return picture


def _dictionary_title(name: str) -> str:
    """DICT_4X4_50 is '4×4, 50 markers'."""
    cells, _, count = name.removeprefix("DICT_").partition("_")
    if count.isdigit():
        return f"{cells.replace('X', '×')}, {count} markers"
    return f"{cells.capitalize()} {count.replace('_', ' ').lower()}"


class BoardDialog(QDialog):
    """It counts squares for both kinds of board, since those are what one sees."""

    def __init__(self, parent: QWidget, board: Board) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibration board")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.board = board
        usual = Board.parse(DEFAULT_BOARD)
        rows, columns = (count + 1 for count in board.grid.shape)
        self.kind = widgets.choice([("ChArUco, with markers", True), ("Plain chessboard", False)])
        self.columns = widgets.number(3, 99, columns, " squares", 0)
        self.rows = widgets.number(3, 99, rows, " squares", 0)
        self.square = widgets.number(0.1, 999, board.square_mm, " mm", 3, about="Measure it on the print")
        self.marker = widgets.number(0.1, 999, board.marker_mm or 0.75 * board.square_mm, " mm", 3)
        self.dictionary = widgets.choice([(_dictionary_title(name), name) for name in DICTIONARIES])
        widgets.select(self.kind, bool(board.dictionary))
        widgets.select(self.dictionary, board.dictionary or usual.dictionary)
        self.picture = QLabel()
        self.picture.setFixedSize(_PICTURE)
        self.problem = widgets.label("", "problem", wrap=True)
        self._form = widgets.form(
            ("Kind", self.kind),
            ("Across", self.columns),
            ("Down", self.rows),
            ("A square's side", self.square),
            ("A marker's side", self.marker),
            ("Dictionary", self.dictionary),
        )
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton("Use This Board", QDialogButtonBox.ButtonRole.AcceptRole)
        self.use.setDefault(True)
        self.printer = widgets.button("Save as PDF…", self._print, "printer-outline", "To print at its true size")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        intro = widgets.hint("Make the picture look like your board. A square's side sets the scale of every take.")
        middle = widgets.row(self.picture, widgets.column(self._form, self.problem, None), spacing=14)
        self.setLayout(widgets.column(intro, middle, widgets.row(self.printer, buttons), margin=14, spacing=10))
        for number in (self.columns, self.rows, self.square, self.marker):
            number.valueChanged.connect(self._draw)
        for choice in (self.kind, self.dictionary):
            choice.currentIndexChanged.connect(self._draw)
        self._draw()

    def _described(self) -> Board:
        board = Board(int(self.columns.value()), int(self.rows.value()), self.square.value())
        if not self.kind.currentData():
            if min(board.columns, board.rows) < 4:
                raise InputError("A plain chessboard needs at least 4 squares each way.")
            return replace(board, columns=board.columns - 1, rows=board.rows - 1)  # it counts inner corners
        if self.marker.value() >= board.square_mm:
            raise InputError("A marker must be smaller than its square.")
        return Board.parse(str(replace(board, marker_mm=self.marker.value(), dictionary=self.dictionary.currentData())))

    def _draw(self) -> None:
        for field in (self.marker, self.dictionary):
            self._form.setRowVisible(field, self.kind.currentData())
        try:
            self.board = self._described()
        except InputError as error:
            self.problem.setText(str(error))
        else:
            self.problem.clear()
            self.picture.setPixmap(board_picture(self.board, _PICTURE, self.devicePixelRatioF()))
        widgets.enable(not self.problem.text(), self.use, self.printer, self.picture)

    def _print(self) -> None:
        path = ask_save_path(self, "Save the board", Path.home() / "board.pdf", {".pdf": "PDF"})
        if path:
            write_board(path, self.board)
            widgets.message_box(self, f"Wrote {path}. Print it at 100%, and mount it flat.").open()


class BoardField(QPushButton):
    """It shows the board that was chosen last, and a click opens the form."""

    changed = Signal()

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._settings = settings
        self.setAutoDefault(False)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setIconSize(_THUMBNAIL)
        self.setToolTip("Choose another board, or print this one")
        try:
            self.board = Board.parse(str(settings.value("board", DEFAULT_BOARD)))
        except InputError:  # an earlier version kept whatever was typed
            self.board = Board.parse(DEFAULT_BOARD)
        self._show()
        self.clicked.connect(self._ask)

    def _ask(self) -> None:
        dialog = BoardDialog(self, self.board)
        dialog.accepted.connect(lambda: self.choose(dialog.board))
        dialog.open()

    def choose(self, board: Board) -> None:
        self._settings.setValue("board", str(board))
        if board != self.board:
            self.board = board
            self._show()
            self.changed.emit()

    def _show(self) -> None:
        board = self.board
        rows, columns = (count + 1 for count in board.grid.shape)
        kind = "ChArUco" if board.dictionary else "Chessboard"
        self.setText(f" {kind}…\n {columns}×{rows} squares of {board.square_mm:g} mm")
        self.setIcon(QIcon(board_picture(board, _THUMBNAIL, 2 * self.devicePixelRatioF())))
