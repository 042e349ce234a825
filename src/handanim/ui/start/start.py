"""The start page: the way from a movie to stimuli, and recent work."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QListWidget, QListWidgetItem, QSizePolicy, QWidget

from handanim.project.file.autosave import Autosave
from handanim.ui import recovery
from handanim.ui.common import theme, widgets
from handanim.ui.common.panel import DockPanel
from handanim.ui.workbench import Workbench


def _card(
    icon: str, title: str, text: str, *commands: tuple[str, Callable[[], object]], style: str = "card"
) -> QWidget:
    picture = QLabel()
    picture.setPixmap(theme.icon(icon, theme.ACCENT).pixmap(18, 18))
    buttons = [widgets.button(name, run) for name, run in commands]
    header = widgets.row(picture, widgets.label(title, "step"), None, spacing=8)
    return widgets.holder(
        widgets.column(header, widgets.hint(text), widgets.row(*buttons, None), margin=7, spacing=3), style
    )


class Panel(DockPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        files = bench.files
        go = bench.show_dock.emit
        self.recent = widgets.make(
            QListWidget, toolTip="Click a project to open it", textElideMode=Qt.TextElideMode.ElideMiddle
        )
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setMinimumHeight(44)
        self.recent.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.recent.itemClicked.connect(lambda item: files.open(item.data(Qt.ItemDataRole.UserRole)))
        steps = [
            _card(
                "video-outline",
                "1  Film it",
                "Record two cameras, and calibrate them with a printed board.",
                ("Record", partial(go, "Capture")),
                ("Calibrate", partial(go, "Calibration")),
            ),
            _card(
                "movie-open-outline",
                "2  Bring in a take",
                "Track a stereo movie, or drop it here with its calibration.",
                ("Movie…", files.new_take.trigger),
                ("Points…", files.fit.trigger),
                ("Demo movie", files.demo.trigger),
            ),
            _card(
                "hand-back-right-outline",
                "3  Correct the hand",
                "Mend weak frames, set keys, and place the table and the object.",
                ("Animate", partial(go, "Pose")),
                ("Set the scene", partial(go, "Scene")),
            ),
            _card(
                "view-grid-outline",
                "4  Make stimuli",
                "Change one thing at a time, render the catalog and present it.",
                ("Vary", partial(go, "Variations")),
                ("Catalog", partial(go, "Catalog")),
                ("Present…", files.present.trigger),
            ),
        ]
        header = widgets.row(
            widgets.heading("Recent projects"), None, widgets.tool_button(files.open_project, with_text=True)
        )
        layout = widgets.column(*map(self._recovery_card, recovery.abandoned()), *steps, header, self.recent, spacing=5)
        layout.setStretchFactor(self.recent, 1)
        self.scroll_with(layout)
        self.watch(files.recent_changed)

    def _recovery_card(self, autosave: Autosave) -> QWidget:
        def settle(action: Callable[[], object]) -> None:
            action()
            card.hide()

        name = autosave.original.name if autosave.original else "a take that was never saved"
        when = datetime.fromtimestamp(autosave.path.stat().st_mtime).strftime("%d %b, %H:%M")
        recover = partial(settle, partial(self.bench.files.recover, autosave))
        discard = partial(settle, autosave.discard)
        text = f"handanim stopped with changes to {name} ({when})."
        card = _card("lifebuoy", "Unsaved work", text, ("Recover", recover), ("Discard", discard), style="banner")
        return card

    def refresh(self) -> None:
        self.recent.clear()
        for path in self.bench.files.recent:
            item = QListWidgetItem(
                theme.icon("file-outline", theme.MUTED), f"{path.stem}   ({path.parent.name})", self.recent
            )
            item.setData(Qt.ItemDataRole.UserRole, path)
            item.setToolTip(widgets.tip(str(path)))
