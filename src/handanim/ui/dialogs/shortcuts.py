"""A list of every shortcut, read from the window's own actions."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from handanim.ui.common import widgets


def show_shortcuts(window: QWidget) -> None:
    keys: dict[str, list[str]] = {}
    for action in window.actions():
        for sequence in action.shortcuts():
            keys.setdefault(action.iconText(), []).append(sequence.toString(QKeySequence.SequenceFormat.NativeText))
    table = widgets.make(QTreeWidget, rootIsDecorated=False, alternatingRowColors=True)
    table.setHeaderLabels(["Command", "Keys"])
    table.addTopLevelItems([QTreeWidgetItem([name, "   ".join(sequences)]) for name, sequences in sorted(keys.items())])
    table.resizeColumnToContents(0)
    dialog = widgets.make(QDialog, window, windowTitle="Shortcuts")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setLayout(widgets.column(table, margin=10))
    dialog.resize(720, 560)
    dialog.show()
