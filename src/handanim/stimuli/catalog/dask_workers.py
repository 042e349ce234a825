"""Getting a Dask cluster's workers ready to draw. Importing this needs the Dask extra."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

from distributed import WorkerPlugin

from handanim.core.errors import SetupError
from handanim.render.context import prepare_drawing


class _PrepareDrawing(WorkerPlugin):
    """A worker runs jobs on a pool, but a plug-in on its main thread, even if it joins the cluster late."""

    def setup(self, worker: Any) -> None:
        with suppress(SetupError):  # raised here, it would end the worker; the first job reports it
            prepare_drawing(worker.state.nthreads)


@contextmanager
def ready_to_draw(client: Any) -> Iterator[None]:
    with suppress(SetupError):  # workers may be threads of this process; if they are not, it need not draw
        prepare_drawing()
    name = f"handanim-{uuid4()}"  # of its own, since others may share the cluster
    client.register_plugin(_PrepareDrawing(), name=name)
    try:
        yield
    finally:
        with suppress(OSError):  # a scheduler that is gone must not hide why the jobs failed
            client.unregister_worker_plugin(name)
