"""What a dock may use of the window."""

from dataclasses import dataclass

from PySide6.QtCore import SignalInstance
from PySide6.QtWidgets import QMainWindow, QWidget

from handanim.ui.animate.key_commands import KeyCommands
from handanim.ui.animate.space_navigator import SpaceNavigator
from handanim.ui.files import Files
from handanim.ui.session import Session
from handanim.ui.timeline.time_axis import TimeAxis
from handanim.ui.timeline.transport import Transport
from handanim.ui.viewport.viewport import Viewport


@dataclass(frozen=True)
class Workbench:
    window: QMainWindow
    session: Session
    viewport: Viewport
    transport: Transport
    timeline: QWidget
    time_axis: TimeAxis
    keys: KeyCommands
    files: Files
    navigator: SpaceNavigator
    show_dock: SignalInstance
    """Emit a dock's title to bring it to the front, or a workspace's name to go there."""
