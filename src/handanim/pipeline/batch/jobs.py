"""Reconstructing one recording of a batch, here or on a cluster."""

import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from handanim.capture.source import fingerprint
from handanim.core.cluster import connect
from handanim.core.errors import CancelledError, HandanimError, InputError, SetupError
from handanim.core.progress import Progress, silent
from handanim.pipeline.batch.grouping import Recording
from handanim.pipeline.batch.ledger import digest
from handanim.pipeline.reconstruction.reconstruct import reconstruct
from handanim.project.file import storage

Outcome = bytes | str
"""A project file's content, or why there is none."""
_POLL_S = 0.1


@dataclass(frozen=True, eq=False)
class Job:
    recording: Recording
    settings: dict[str, Any]
    """Arguments of `reconstruct`."""
    folder: Path

    def inputs(self) -> str:
        """A fingerprint of all that the project depends on. Files count by their content, so they may be moved."""
        try:
            movies = [fingerprint(path) for path in self.recording.movies]
            given = {
                name: digest(value.read_bytes()) if isinstance(value, Path) else value
                for name, value in self.settings.items()
                if value is not None and value is not False
            }
        except OSError as error:
            raise InputError(f"{error.filename} cannot be read: {error.strerror}. Copy it again.") from error
        return digest(json.dumps([movies, given], sort_keys=True).encode())


def run(job: Job, progress: Progress = silent) -> Outcome:
    """Only what would stop every take is raised."""
    try:
        return storage.to_bytes(reconstruct(job.recording.movies, progress=progress, **job.settings), job.folder)
    except (CancelledError, SetupError):
        raise
    except HandanimError as error:
        return str(error)
    except Exception as error:  # a fault of ours in one take must not cost the night's others
        return f"It failed unexpectedly ({type(error).__name__}: {error}). Reconstruct it alone to see where."


def run_here(jobs: Sequence[Job], progress: Progress) -> Iterator[tuple[Job, Outcome]]:
    """One after the other, since tracking a take uses several cores."""
    for number, job in enumerate(jobs, 1):
        yield job, run(job, _within(f"{job.recording.name} ({number} of {len(jobs)})", progress))


def _within(take: str, progress: Progress) -> Progress:
    return lambda stage, done, total: progress(f"{take}: {stage}", done, total)


def run_on_cluster(jobs: Sequence[Job], address: str, progress: Progress) -> Iterator[tuple[Job, Outcome]]:
    """In the order in which they finish. Workers write nothing: they send the project back."""
    with connect(address) as client:
        from distributed import KilledWorker

        from handanim.stimuli.catalog.dask_workers import ready_to_draw

        with ready_to_draw(client):
            waiting = {job: client.submit(run, job, pure=False) for job in jobs}
            while waiting:
                progress("Reconstructing on the cluster", len(jobs) - len(waiting), len(jobs))
                time.sleep(_POLL_S)
                for job in [job for job, future in waiting.items() if future.done()]:
                    future = waiting.pop(job)
                    if future.status in ("cancelled", "lost"):
                        raise SetupError(f"The cluster at {address} was lost. Run the batch again to carry on.")
                    try:
                        outcome = future.result()
                    except KilledWorker:
                        outcome = "Each of the cluster's workers that tried it died. They may need more memory."
                    yield job, outcome
