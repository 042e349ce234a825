"""The control that says which of two hands is edited."""

from PySide6.QtWidgets import QComboBox, QToolBar, QWidget

from handanim.ui.common import widgets
from handanim.ui.session import Session


class HandChooser:
    """It shows only while the project has two hands."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._session = session
        self.other_hand = widgets.action(window, "Edit the Other &Hand", session.select_other_hand, "H")
        self.box = widgets.make(
            QComboBox, accessibleName="Active hand", toolTip="The hand that is edited and measured (H)"
        )
        self.box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.box.activated.connect(session.select_hand)

    def add_to(self, bar: QToolBar) -> None:
        self._in_bar = bar.addWidget(self.box)
        self._session.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        names = [f"{hand.shape.side.capitalize()} hand" for hand in self._session.document.hands]
        if names != [self.box.itemText(index) for index in range(self.box.count())]:
            self.box.clear()
            self.box.addItems(names)
        self.box.setCurrentIndex(self._session.active_hand)
        for action in (self._in_bar, self.other_hand):
            action.setVisible(len(names) > 1)
