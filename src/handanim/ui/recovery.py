"""Autosaving, and offering what a crashed window left behind."""

from PySide6.QtCore import QLockFile, QObject, QTimer

from handanim.project.document import Project
from handanim.project.file.autosave import Autosave
from handanim.ui.session import Session

AUTOSAVE_S = 20
_JOB = "Autosaving"


def _lock_of(autosave: Autosave) -> QLockFile:
    lock = QLockFile(str(autosave.path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old
    return lock


def abandoned() -> list[Autosave]:
    """The autosaves of windows that are no longer running."""
    found = []
    for autosave in Autosave.existing():
        lock = _lock_of(autosave)
        if lock.tryLock(0):
            lock.unlock()
            found.append(autosave)
    return found


class Autosaver(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._autosave = Autosave.new()
        self._lock = _lock_of(self._autosave)
        self._written: Project | None = None
        self._timer = QTimer(self, interval=1000 * AUTOSAVE_S)
        self._timer.timeout.connect(self.write)
        self._timer.start()
        session.changed.connect(self._tidy)

    def write(self, then_discard: Autosave | None = None) -> None:
        session = self._session
        autosave = self._autosave
        project = session.document
        path = session.path
        if not session.modified or project is self._written or _JOB in session.jobs.running:
            return

        def done(_: None) -> None:
            self._written = project
            if then_discard:
                then_discard.discard()
            self._tidy()

        try:
            autosave.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            session.said.emit(f"Autosaving failed: {error}")
            return
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        session.jobs.start(
            _JOB,
            lambda _: autosave.write(project, path),
            done,
            lambda error: session.said.emit(f"Autosaving failed: {error}"),
        )

    def _tidy(self) -> None:
        if self._written is not None and not self._session.modified:
            self._autosave.discard()
            self._written = None

    def close(self) -> None:
        """The user has saved, or chosen not to. Call it after the jobs have ended."""
        self._timer.stop()
        if self._lock.isLocked():
            self._autosave.discard()
            self._lock.unlock()
