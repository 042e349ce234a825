"""Setting the table from a calibration board that lies on it."""

from PySide6.QtWidgets import QWidget

from handanim.pipeline.table_from_board import table_from_board
from handanim.project.document import Project
from handanim.ui.common import widgets
from handanim.ui.common.fields import LAYOUT_CHOICES, PathField
from handanim.ui.dialogs.job_dialog import JobDialog, Work
from handanim.ui.record.board_field import BoardField
from handanim.ui.session import Session

_LABEL = "Table from a board"


class TableFromBoardDialog(JobDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, _LABEL)
        self._begun_on = session.project
        self.left = PathField("board's picture or movie", None, "Or one that holds both views", folders=True)
        self.right = PathField("right picture or movie", None, "Empty if the first holds both", folders=True)
        cameras = session.project.all_cameras
        names = [camera.name for camera in cameras] if len(cameras) > 2 else ["Left view", "Right view"]
        self.more = [
            PathField(f"picture or movie of '{name}'", None, "Empty if the first two will do", folders=True)
            for name in names[2:]
        ]
        self.packing = widgets.choice(LAYOUT_CHOICES, about="How one picture holds both views")
        self.board = BoardField(session.settings)
        self.thickness = widgets.number(0, 100, 0, " mm", about="The table lies so far below the pattern")
        form = widgets.form(
            *zip(names, (self.left, self.right, *self.more), strict=True),
            ("Layout", self.packing),
            ("Board", self.board),
            ("Its thickness", self.thickness),
        )
        self.lay_out("Lay a calibration board flat on the table, and film it without moving the cameras.", form, "Set")

    def job(self) -> tuple[str, Work]:
        project = self._begun_on = self.session.project
        others = (field.optional for field in (self.right, *self.more))
        movies = [path for path in (self.left.path, *others) if path]
        layout = self.packing.currentData() if len(movies) == 1 else None
        board = str(self.board.board)
        thickness = self.thickness.value()
        return _LABEL, lambda progress: table_from_board(
            project, movies, board, thickness=thickness, layout=layout, progress=progress
        )

    def finish(self, result: Project) -> None:
        self.session.take_result(_LABEL, self._begun_on, result)
