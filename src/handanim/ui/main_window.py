"""The main window: it puts the viewport, the docks and the commands together."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QMoveEvent
from PySide6.QtWidgets import QMainWindow, QMessageBox, QSizePolicy, QToolBar, QToolButton, QWidget

from handanim.core import packs
from handanim.devices.spacemouse import CONNECTORS, Connector
from handanim.pipeline.demo_take import authored_take
from handanim.ui.animate.hand_chooser import HandChooser
from handanim.ui.animate.key_commands import KeyCommands
from handanim.ui.animate.motion_aids import MotionAids
from handanim.ui.animate.pose_commands import PoseCommands
from handanim.ui.animate.space_navigator import SpaceNavigator
from handanim.ui.common import theme, widgets
from handanim.ui.common.wording import without_flags
from handanim.ui.dialogs.shortcuts import show_shortcuts
from handanim.ui.files import DEMO_NAME, Files
from handanim.ui.job_bar import JobBar
from handanim.ui.session import Session
from handanim.ui.shell.command_search import CommandSearch
from handanim.ui.shell.help import Help
from handanim.ui.shell.shortcut_scope import ShortcutScope
from handanim.ui.shell.wheel_guard import WheelGuard
from handanim.ui.timeline.frame_strip import Timeline
from handanim.ui.timeline.time_axis import TimeAxis
from handanim.ui.timeline.transport import Transport
from handanim.ui.viewport.controls import ViewControls
from handanim.ui.viewport.viewport import Viewport
from handanim.ui.workbench import Workbench
from handanim.ui.workspaces import Workspaces

_MESSAGE_MS = 8000
_SIZE = QSize(1600, 960)
_FRAME = QSize(8, 40)  # the title bar must not push the status bar off a small screen
_KEY_EDITORS = ("Dope Sheet", "Curves")
_POSE_EDITORS = (*_KEY_EDITORS, "Pose", "To Do", "Markers", "Scene", "Take", "SpaceMouse")


class MainWindow(QMainWindow):
    show_dock = Signal(str)

    def __init__(self, connectors: Sequence[Connector] = CONNECTORS) -> None:
        super().__init__()
        session = self.session = Session(authored_take(), self)
        session.name = DEMO_NAME
        self.viewport = Viewport(session)
        self.transport = Transport(self, session)
        axis = TimeAxis(session)
        self.timeline = Timeline(session, axis)
        self.controls = ViewControls(self, self.viewport)
        earlier_actions = self.actions()
        self.keys = KeyCommands(self, session)
        on_keys = [action for action in self.actions() if action not in (*earlier_actions, self.keys.set_key)]
        ShortcutScope(self.viewport, on_keys, _KEY_EDITORS)
        self.poses = PoseCommands(self, session)
        self.aids = MotionAids(self, self.viewport)
        self.transport.add_buttons(self.aids.edit_path, self.aids.show_skins)
        ShortcutScope(self.viewport, [self.keys.set_key, *self.poses.actions], _POSE_EDITORS)
        self.hands = HandChooser(self, session)
        self.files = Files(self, session)
        self.undo = widgets.action(self, "&Undo", session.undo, "Ctrl+Z", "undo")
        self.redo = widgets.action(self, "&Redo", session.redo, "Ctrl+Shift+Z; Ctrl+Y", "redo")
        self.full_screen = widgets.action(self, "F&ull Screen", self._fill_screen, "F11", "fullscreen", checked=False)
        widgets.action(self, "Cancel", self._cancel, "Esc")
        buttons = {
            "Set key": self.keys.set_key,
            "Next key": self.transport.next_key,
            "Previous key": self.transport.previous_key,
            "Next frame": self.transport.next_frame,
            "Previous frame": self.transport.previous_frame,
            "Play": self.transport.play,
            "Constrained mode": self.controls.modes[0],
            "Undo": self.undo,
        }
        self.navigator = SpaceNavigator(self.viewport, buttons, connectors)
        self.workspaces = Workspaces(
            Workbench(
                self,
                session,
                self.viewport,
                self.transport,
                self.timeline,
                axis,
                self.keys,
                self.files,
                self.navigator,
                self.show_dock,
            )
        )
        self._hidden_for_full_screen: list[QWidget] = []
        self.help = Help(self)
        wheel_guard = WheelGuard(self)
        for dock in self.workspaces.docks.values():
            dock.help_wanted.connect(self.help.open_for_dock)
            dock.topLevelChanged.connect(wheel_guard.watch_windows, Qt.ConnectionType.QueuedConnection)
        self._lay_out()
        self._build_menus()
        self.setAcceptDrops(True)
        session.changed.connect(self._refresh)
        session.loader.changed.connect(self._refresh_banner)
        session.said.connect(lambda text: self.statusBar().showMessage(without_flags(text), _MESSAGE_MS))
        session.failed.connect(lambda text, detail: widgets.message_box(self, without_flags(text), detail).open())
        self.viewport.tool_changed.connect(self._refresh_prompt)
        self.files.started_work.connect(self._leave_start_page)
        self.files.model_dropped.connect(lambda: self.workspaces.show("Model"))
        geometry = session.settings.value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize((self.screen().availableSize() - _FRAME).boundedTo(_SIZE))
        self.workspaces.switch("Start")
        self.workspaces.docks["Start"].panel.refresh()  # it belongs in the first picture
        self.viewport.setFocus()
        self._refresh()
        self._refresh_prompt()

    def _lay_out(self) -> None:
        self._problem = widgets.label(wrap=True)
        self._prompt = widgets.label("", "hint")
        self._problem.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self._prompt.setIndent(4)  # as the messages that take its place
        self._prompt.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.banner = widgets.holder(
            widgets.row(self._problem, widgets.button("Relink…", self.files.relink.trigger), margin=6), "banner"
        )
        self.banner.hide()
        layout = widgets.column(self.banner, self.viewport, self.transport, self.timeline, spacing=0)
        layout.setStretchFactor(self.viewport, 1)
        centre = widgets.holder(layout)
        centre.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # a click on the timeline leaves a dock
        self.setCentralWidget(centre)
        self.statusBar().addWidget(self._prompt, 1)
        self.job_bar = JobBar(self.session.jobs)
        self.statusBar().addPermanentWidget(self.job_bar)
        self.statusBar().setFixedHeight(self.job_bar.sizeHint().height() + 4)  # a job must not resize the viewport
        self.statusBar().setSizeGripEnabled(False)
        bar = self._toolbar = widgets.make(QToolBar, "Tools", objectName="Tools", movable=False)
        bar.setIconSize(QSize(18, 18))
        bar.toggleViewAction().setVisible(False)
        for overflow in bar.findChildren(QToolButton, "qt_toolbar_ext_button"):  # Qt's own arrow is black on black
            overflow.setIcon(theme.icon("chevron-double-right"))
            overflow.setStyleSheet("padding: 0")
        bar.addActions([self.files.open_project, self.files.save_project, self.undo, self.redo])
        bar.addSeparator()
        self.hands.add_to(bar)
        self.controls.fill_toolbar(bar, self.keys.set_key)
        self.addToolBar(bar)
        tabs = (widgets.tool_button(action) for action in self.workspaces.actions.values())
        self._workspace_tabs = widgets.holder(widgets.row(*tabs, margin=1, spacing=2))
        self.menuBar().setCornerWidget(self._workspace_tabs)

    def _build_menus(self) -> None:
        file, edit, view, play, window, about = map(
            self.menuBar().addMenu, ("&File", "&Edit", "&View", "&Play", "&Window", "&Help")
        )
        self.files.fill_menu(file)
        file.addSeparator()
        file.addAction(widgets.action(self, "&Quit", self.close, "Ctrl+Q"))
        history = widgets.action(
            self, "Undo &History", lambda: self.workspaces.show("History"), "Ctrl+Alt+Z", "history"
        )
        for group in ([self.undo, self.redo, history], self.controls.tools, self.controls.modes):
            edit.addActions(group)
            edit.addSeparator()
        edit.addAction(self.hands.other_hand)
        self.poses.fill_menu(edit)
        self.keys.fill_menu(edit)
        self.controls.fill_menu(view)
        self.aids.fill_menu(view)
        view.addSeparator()
        view.addAction(self.full_screen)
        self.transport.fill_menu(play)
        self.workspaces.fill_menu(window)
        about.addActions([self.help.here, self.help.tutorial, self.help.manual])
        about.addSeparator()
        about.addAction(widgets.action(self, "&Find a Command…", self._find_command, "Ctrl+F; Ctrl+Shift+P", "magnify"))
        about.addAction(
            widgets.action(self, "&Shortcuts", lambda: show_shortcuts(self), "Shift+F1", "keyboard-outline")
        )
        about.addSeparator()
        about.addAction("Check the &display…", self._check_display)
        credits = "\n".join(
            [f"handanim {version('handanim')}", "", "Data packs:", *(pack.credit for pack in packs.PACKS)]
        )
        about.addAction("&About", lambda: QMessageBox.about(self, "About handanim", credits))

    def _find_command(self) -> None:
        CommandSearch(self, self.workspaces).open()

    def _check_display(self) -> None:
        from handanim.ui.dialogs.display_check import DisplayCheckDialog

        DisplayCheckDialog(self, self.session).open()

    def _leave_start_page(self) -> None:
        if self.workspaces.current not in ("Correct", "Animate"):
            self.workspaces.switch("Animate")
        self.viewport.setFocus()

    def _refresh(self) -> None:
        session = self.session
        self.setWindowTitle(f"{session.name.replace('[*]', '[*][*]')}[*] – handanim")
        self.setWindowModified(session.modified)
        for action, verb, label in (
            (self.undo, "&Undo", session.history.undo_label),
            (self.redo, "&Redo", session.history.redo_label),
        ):
            action.setEnabled(label is not None)
            action.setText(f"{verb} {widgets.in_menu(label or '')}".strip())
        self.files.relink.setEnabled(session.project.footage is not None)

    def _refresh_prompt(self) -> None:
        self._prompt.setText(self.viewport.tool.prompt)
        has_time = self.viewport.display.guest is None or self.session.guest_playhead is not None
        widgets.enable(has_time, self.transport, self.timeline)
        self.transport.follow(self.session.guest_playhead or self.session.playhead)

    def _refresh_banner(self) -> None:
        self._problem.setText(self.session.loader.problem)
        self.banner.setVisible(bool(self.session.loader.problem))

    def _cancel(self) -> None:
        self.viewport.drop_one_off_tool()
        self.session.select_keys({})
        self.full_screen.setChecked(False)

    def _fill_screen(self, wanted: bool) -> None:
        """The rest is hidden, rather than the viewport moved, so that it keeps its OpenGL context."""
        if wanted:
            self.workspaces.remember()
            around = [
                self.menuBar(),
                self.statusBar(),
                self._toolbar,
                self.transport,
                self.timeline,
                *self.workspaces.docks.values(),
            ]
            self._hidden_for_full_screen = [widget for widget in around if not widget.isHidden()]
        screen = Qt.WindowState.WindowFullScreen
        self.setWindowState(self.windowState() | screen if wanted else self.windowState() & ~screen)
        for widget in self._hidden_for_full_screen:
            widget.setVisible(not wanted)
        if not wanted:
            self.workspaces.recall()

    def moveEvent(self, event: QMoveEvent) -> None:
        self.viewport.update()  # interleaved rows belong to the screen, not to the window

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.open_dropped([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_discard():
            event.ignore()
            return
        self.full_screen.setChecked(False)
        self.workspaces.remember()
        self.session.settings.setValue("geometry", self.saveGeometry())
        self.navigator.close()
        self.workspaces.close()
        self.session.close()
        self.files.autosaver.close()
