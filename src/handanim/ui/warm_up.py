"""Loading slow modules off the UI thread, so that neither the start nor a dock's first use waits for them."""

import threading
from collections.abc import Iterable
from importlib import import_module

from handanim.core.progress import Progress, counted
from handanim.figures.actor import actor

_ON_DEMAND = ("scipy.interpolate", "handanim.pipeline.reconstruction.reconstruct", "handanim.ui.dialogs.present")
"""What the window's commands import when they first run."""
_one_at_a_time = threading.Lock()  # two threads in one circle of imports can be handed a half-made module


def load(module: str) -> None:
    """The module must make no Qt object while it is imported."""
    with _one_at_a_time:
        import_module(module)


def warm_up(docks: Iterable[str], progress: Progress) -> None:
    for module in counted([*_ON_DEMAND, *docks], "Loading", progress):
        load(module)
    actor()
