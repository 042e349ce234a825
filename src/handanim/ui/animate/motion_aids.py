"""The commands for the onion skins and the wrist's path."""

from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMainWindow, QMenu

from handanim.ui.animate.onion_skins import OnionSkins
from handanim.ui.animate.wrist_path import WristPathTool
from handanim.ui.common import widgets
from handanim.ui.viewport.viewport import Viewport

_SPACINGS = (1, 2, 5, 10, 20)


class MotionAids:
    def __init__(self, window: QMainWindow, viewport: Viewport) -> None:
        self._viewport = viewport
        self.skins = OnionSkins()
        self.path_tool = WristPathTool(viewport.session, viewport.display)
        viewport.overlays.append(self.skins.marks)
        about = "Show the hand before the playhead in green, and after it in violet"
        self.show_skins = widgets.action(
            window, "O&nion Skins", self._show, "Shift+O", "animation-outline", about, False
        )
        about = "Show the wrist's path, and drag its keys"
        self.edit_path = widgets.action(window, "Wrist Pat&h", self._toggle_path, "Shift+P", "vector-polyline", about)
        self.edit_path.setCheckable(True)
        viewport.tool_changed.connect(lambda: self.edit_path.setChecked(viewport.tool is self.path_tool))

    def fill_menu(self, menu: QMenu) -> None:
        menu.addActions([self.edit_path, self.show_skins])
        spacings = menu.addMenu("Onion Skin Spacing")
        group = QActionGroup(spacings)
        for frames in _SPACINGS:
            text = "Every Frame" if frames == 1 else f"Every {frames} Frames"
            action = group.addAction(spacings.addAction(text, partial(self._space, frames)))
            action.setCheckable(True)
            action.setChecked(frames == self.skins.step_frames)

    def _show(self, wanted: bool) -> None:
        self.skins.shown = wanted
        self._viewport.update()

    def _space(self, frames: int) -> None:
        self.skins.step_frames = frames
        self.show_skins.setChecked(True)
        self._viewport.update()

    def _toggle_path(self) -> None:
        viewport = self._viewport
        viewport.use(viewport.pose_tool if viewport.tool is self.path_tool else self.path_tool)
