"""Long work in the background, with progress and cancelling."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from handanim.core.errors import CancelledError, HandanimError
from handanim.core.progress import Progress

Result = TypeVar("Result")
_REPORT_EVERY_S = 0.05


@dataclass(eq=False)
class _Job:
    name: str
    done: Callable[[Any], object]
    failed: Callable[[HandanimError], object] | None
    quiet: bool
    cancelled: threading.Event = field(default_factory=threading.Event)
    stage: str = ""
    fraction: float = 0.0


class Jobs(QObject):
    """Call every method on the UI thread, where the public signals and a job's `done` and `failed` arrive too.

    A job's `work` runs on a thread of its own. It must hold no Qt object, and may call the `Progress` it is given.
    """

    changed = Signal()
    failed = Signal(str, str)
    """A message, and a traceback if the failure was not an expected one."""
    _ended = Signal(object, object, object)
    _progressed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: dict[str, _Job] = {}
        self._threads: list[threading.Thread] = []
        self._ended.connect(self._finish, Qt.ConnectionType.QueuedConnection)
        self._progressed.connect(self.changed, Qt.ConnectionType.QueuedConnection)

    @property
    def shown(self) -> list[_Job]:
        return [job for job in self.running.values() if not job.quiet]

    def start(
        self,
        name: str,
        work: Callable[[Progress], Result],
        done: Callable[[Result], object],
        failed: Callable[[HandanimError], object] | None = None,
        quiet: bool = False,
    ) -> None:
        """A running job of the same name is cancelled: the newest request wins.

        A `quiet` job is the window's own housekeeping, which the user neither sees nor cancels.
        """
        self.cancel(name)
        job = self.running[name] = _Job(name, done, failed, quiet, stage=name)
        thread = threading.Thread(target=self._run, args=(job, work), name=name)
        self._threads = [*(other for other in self._threads if other.is_alive()), thread]
        thread.start()
        self.changed.emit()

    def cancel(self, name: str) -> None:
        job = self.running.pop(name, None)
        if job:
            job.cancelled.set()
            self.changed.emit()

    def close(self) -> None:
        for name in list(self.running):
            self.cancel(name)
        for thread in self._threads:
            thread.join()

    def _run(self, job: _Job, work: Callable[[Progress], object]) -> None:
        reported = 0.0

        def progress(stage: str, done: int, total: int) -> None:
            nonlocal reported
            if job.cancelled.is_set():
                raise CancelledError(f"{job.name} was cancelled.")
            job.stage = stage
            job.fraction = done / max(total, 1)
            if time.perf_counter() - reported > _REPORT_EVERY_S:
                reported = time.perf_counter()
                self._progressed.emit()

        try:
            self._ended.emit(job, work(progress), None)
        except Exception as error:  # a thread has nobody to raise to
            self._ended.emit(job, None, error)

    def _finish(self, job: _Job, result: object, error: Exception | None) -> None:
        if job.cancelled.is_set():
            return
        del self.running[job.name]
        self.changed.emit()
        if error is None:
            job.done(result)
        elif not isinstance(error, HandanimError):
            self.failed.emit(f"{job.name} failed unexpectedly: {error}", "".join(traceback.format_exception(error)))
        elif job.failed:
            job.failed(error)
        else:
            self.failed.emit(str(error), "")
