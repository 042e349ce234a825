"""A titled part of a dock that folds away."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from handanim.ui.common import theme, widgets


class Section(QWidget):
    def __init__(self, title: str, body: QWidget, is_open: bool = False) -> None:
        super().__init__()
        self.title = title
        self._body = body
        self.header = widgets.make(QToolButton, text=title, focusPolicy=Qt.FocusPolicy.TabFocus, objectName="section")
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.header.clicked.connect(lambda: self.set_open(not self.is_open))
        self.setLayout(widgets.column(self.header, body, spacing=4))
        self.set_open(is_open)

    def set_open(self, is_open: bool) -> None:
        self.is_open = is_open
        self._body.setVisible(is_open)
        self.header.setIcon(theme.icon("chevron-down" if is_open else "chevron-right", theme.MUTED))

    def remark(self, text: str) -> None:
        """After the title, so that it shows while folded."""
        self.header.setText(f"{self.title}  ·  {text}" if text else self.title)
