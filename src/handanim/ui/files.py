"""Opening, saving, importing and exporting from the window."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox

from handanim.capture.source import MovieSource
from handanim.core import packs
from handanim.core.errors import HandanimError
from handanim.core.progress import Progress
from handanim.editing import object_edits, scene_edits
from handanim.formats.models.mesh_file import MESH_SUFFIXES
from handanim.pipeline.demo_take import authored_take
from handanim.pipeline.exports.export import EXPORTS, export
from handanim.pipeline.inspect import kind_of
from handanim.pipeline.reconstruction.by_hand import blank_project
from handanim.project.document import Project
from handanim.project.file import storage
from handanim.project.file.autosave import Autosave
from handanim.project.views import Footage
from handanim.ui.common import widgets
from handanim.ui.common.file_dialogs import ask_file, ask_files, ask_save_path
from handanim.ui.dialogs.fit import FitDialog
from handanim.ui.dialogs.new_take import NewTakeDialog
from handanim.ui.dialogs.render import RenderDialog
from handanim.ui.recovery import Autosaver
from handanim.ui.session import Session
from handanim.ui.viewport.scenery import ready_to_draw

DEMO_NAME = "Synthetic demo take"
_PROJECTS = f"handanim projects (*{storage.SUFFIX})"
_RECENT = 8
_OPENING = "Opening the project"
_QUICK_BYTES = 500_000  # a smaller project is read in the time of a frame or two


def _demo_footage(take: Project, progress: Progress) -> Footage:
    from handanim.pipeline.demo import film

    path = packs.cache_folder() / f"demo-{version('handanim')}-lr.mp4"
    if not path.exists():
        film(take, path, progress)
    return Footage.of(MovieSource((path,), "side-by-side"))


def _with_dropped(model: Path | None, bap: Path | None, project: Project, _: Progress) -> Project:
    from handanim.pipeline.models import with_body_animation, with_model

    project = with_model(project, model) if model else project
    return ready_to_draw(with_body_animation(project, bap) if bap else project)


class Files(QObject):
    recent_changed = Signal()
    model_dropped = Signal()
    started_work = Signal()
    """A project of the user's own was opened or made."""

    def __init__(self, window: QMainWindow, session: Session) -> None:
        super().__init__(window)
        self._window = window
        self._session = session
        self.autosaver = Autosaver(session)
        action = partial(widgets.action, window)
        self.new_take = action(
            "&New Take From a Movie…",
            self.ask_new_take,
            "Ctrl+N",
            "movie-open-plus-outline",
            "Track the movies of 1 to 8 cameras, or animate over them by hand",
        )
        self.batch = action(
            "New Takes From a &Folder…", self._ask_batch, "", "folder-play-outline", "Reconstruct many takes in one go"
        )
        self.split = action(
            "Split Into &Grasps…", self._ask_split, "", "content-cut", "Write a take for each grasp of this recording"
        )
        self.fit = action(
            "New Take From &Points…", self.ask_fit, "", "table-arrow-right", "Fit the hand to measured 3D points"
        )
        self.blank = action(
            "New &Empty Animation", lambda: self.take_on(blank_project(), "Untitled", unsaved=False), "", "file-outline"
        )
        self.open_project = action("&Open…", self._ask_open, "Ctrl+O", "folder-open-outline", "Open a project")
        self.demo = action(
            "Open the &Demo Movie",
            self.open_demo_movie,
            "",
            "hand-wave-outline",
            "Film the synthetic take, and practise on its movie",
        )
        self.save_project = action("&Save", self.save, "Ctrl+S", "content-save-outline", "Save the project")
        self._save_as = action("Save &As…", partial(self.save, ask=True), "Ctrl+Shift+S")
        self.relink = action(
            "Re&link Movie…", self._ask_relink, "", "link-variant", "Find a movie that was moved or renamed"
        )
        self.export = action("E&xport…", self._ask_export, "Ctrl+E", "export", "Write the movement for other programs")
        self.render = action(
            "&Render Movie…",
            lambda: RenderDialog(window, session).open(),
            "Ctrl+R",
            "filmstrip",
            "Write a stereo movie of the hand",
        )
        self.present = action(
            "Pre&sent…", self._ask_present, "", "monitor-eye", "Show a catalog or a movie to a subject"
        )

    def _ask_batch(self) -> None:
        from handanim.ui.dialogs.batch import BatchDialog

        BatchDialog(self._window, self._session).open()

    def _ask_split(self) -> None:
        from handanim.ui.dialogs.batch import SplitDialog

        SplitDialog(self._window, self._session).open()

    def _ask_present(self) -> None:
        from handanim.ui.dialogs.present import PresentDialog

        PresentDialog(self._window, self._session, None).open()

    def fill_menu(self, menu: QMenu) -> None:
        menu.addActions([self.new_take, self.batch, self.fit, self.blank, self.open_project])
        recent = menu.addMenu("Open Re&cent")
        recent.aboutToShow.connect(partial(self._fill_recent, recent))
        menu.addAction(self.demo)
        saving = [self.save_project, self._save_as, self.split, self.relink]
        for group in (saving, [self.export, self.render, self.present]):
            menu.addSeparator()
            menu.addActions(group)

    def _fill_recent(self, menu: QMenu) -> None:
        widgets.fill_names(menu, {str(path): partial(self.open, path) for path in self.recent})

    @property
    def recent(self) -> list[Path]:
        return [Path(line) for line in str(self._session.settings.value("recent", "")).splitlines()]

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path, *self.recent]))[:_RECENT]
        self._session.settings.setValue("recent", "\n".join(map(str, paths)))
        self.recent_changed.emit()

    def may_discard(self) -> bool:
        """Ask what to do with unsaved changes; False if the user would rather stay."""
        if not self._session.modified:
            return True
        choices = QMessageBox.StandardButton
        box = widgets.message_box(self._window, f"Save the changes to {self._session.name}?")
        box.setStandardButtons(choices.Save | choices.Discard | choices.Cancel)
        answer = box.exec()
        return self.save() if answer == choices.Save else answer == choices.Discard

    def take_on(self, project: Project, name: str, path: Path | None = None, unsaved: bool = True) -> bool:
        if not self.may_discard():
            return False
        self._session.open(project, path, name, unsaved)
        self.started_work.emit()
        return True

    def _attempt(self, work: Callable[[], object]) -> bool:
        try:
            work()
        except HandanimError as error:
            self._session.failed.emit(str(error), "")
            return False
        return True

    def open(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        def show(project: Project) -> None:
            if self.take_on(project, path.name, path.absolute(), unsaved=False):
                self._remember(path.absolute())
                then()

        self._session.jobs.cancel(_OPENING)
        if path.is_file() and path.stat().st_size > _QUICK_BYTES:
            self._session.jobs.start(_OPENING, lambda _: storage.load(path), show)
        else:
            self._attempt(lambda: show(storage.load(path)))

    def recover(self, autosave: Autosave) -> None:
        def load() -> None:
            if self.take_on(storage.load(autosave.path), "Recovered take", autosave.original):
                self.autosaver.write(then_discard=autosave)

        self._attempt(load)

    def open_demo_movie(self) -> None:
        take = authored_take()
        self._session.jobs.start(
            "Filming the demo",
            partial(_demo_footage, take),
            lambda footage: self.take_on(take.with_footage(footage), DEMO_NAME, unsaved=False),
        )

    def open_dropped(self, paths: Sequence[Path]) -> None:
        """Do whatever these files suggest."""
        by_kind = {kind_of(path): path for path in paths}
        if paths[0].suffix.lower() in MESH_SUFFIXES:
            load = partial(object_edits.set_object, shape=paths[0], index=self._session.object_index or 0)
            self._session.edit_later("Load object", lambda project, _: load(project))
        elif "model" in by_kind or "bap" in by_kind:
            self._session.edit_later("Load a model", partial(_with_dropped, by_kind.get("model"), by_kind.get("bap")))
            self.model_dropped.emit()
        elif "project" in by_kind:
            self.open(by_kind["project"])
        elif "points" in by_kind:
            self._session.said.emit("Load a table of calibration points in the Calibration dock.")
        elif "markers" in by_kind and "movie" not in by_kind:
            self.ask_fit(by_kind["markers"])
        elif self._session.loader.problem and "calibration" not in by_kind:
            self._session.edit("Relink movie", lambda project: scene_edits.relink(project, paths))
        else:
            self.ask_new_take(sorted(path for path in paths if kind_of(path) == "movie"), by_kind.get("calibration"))

    def ask_new_take(self, movies: Sequence[Path] = (), calibration: Path | None = None) -> None:
        NewTakeDialog(self._window, self._session, self.take_on, movies, calibration).open()

    def ask_fit(self, path: Path | None = None) -> None:
        FitDialog(self._window, self._session, self.take_on, path).open()

    def save(self, ask: bool = False) -> bool:
        session = self._session
        path = self._session.path
        if ask or path is None:
            path = ask_save_path(
                self._window, "Save the project", self._suggestion(storage.SUFFIX), {storage.SUFFIX: "handanim project"}
            )
        if path is None or not self._attempt(partial(storage.save, session.document, path)):
            return False
        session.mark_saved(path)
        self._remember(path)
        unkeyed = " The pose that is not keyed was left out." if session.history.state.draft else ""
        session.said.emit(f"Saved {path}.{unkeyed}")
        return True

    def _suggestion(self, suffix: str) -> Path:
        """A new take goes beside its movie, since the two must move together."""
        session = self._session
        footage = self._session.project.footage
        if session.path is None and footage and session.name != DEMO_NAME:
            return footage.source.paths[0].parent / f"{session.name}{suffix}"
        if session.path is None and self.recent:
            return self.recent[0].parent / f"{session.name}{suffix}"
        return session.beside(suffix)

    def _ask_open(self) -> None:
        path = ask_file(self._window, "Open a project", _PROJECTS, self.recent[0].parent if self.recent else None)
        if path:
            self.open(path)

    def _ask_relink(self) -> None:
        paths = ask_files(self._window, "Choose the movies, or any image of their folders")
        if paths:
            places = [place for path in paths for place in (path, path.parent)]
            self._session.edit("Relink movie", lambda project: scene_edits.relink(project, places))

    def _ask_export(self) -> None:
        kinds = {suffix: title for suffix, (title, _) in EXPORTS.items()}
        project = self._session.project
        path = ask_save_path(self._window, "Export", self._suggestion(".csv"), kinds)
        if path:
            self._session.write_later(path, lambda _: export(project, path))
