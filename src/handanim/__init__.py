"""handanim: from a stereo movie of a grasp to a key-framed virtual hand with known kinematics.

The names in `__all__` are the public API, described in `docs/python.md`. The packages below this one are
internal and may change. Names load on first use, so that importing handanim costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from handanim.core.errors import CancelledError, HandanimError

if TYPE_CHECKING:
    from handanim.pipeline.demo import demo as demo
    from handanim.pipeline.export import export as export
    from handanim.pipeline.fit import fit as fit
    from handanim.pipeline.inspect import inspect as inspect
    from handanim.pipeline.reconstruct import reconstruct as reconstruct
    from handanim.pipeline.render_movie import render_frames as render_frames
    from handanim.pipeline.render_movie import render_movie as render_movie
    from handanim.project.document import Project as Project
    from handanim.project.document import Quality as Quality
    from handanim.project.storage import load as load
    from handanim.project.storage import save as save
    from handanim.project.summary import summarise as summarise
    from handanim.rig.landmarks import LANDMARKS as LANDMARKS

_HOMES = {
    "LANDMARKS": "rig.landmarks",
    "Project": "project.document",
    "Quality": "project.document",
    "demo": "pipeline.demo",
    "export": "pipeline.export",
    "fit": "pipeline.fit",
    "inspect": "pipeline.inspect",
    "load": "project.storage",
    "reconstruct": "pipeline.reconstruct",
    "render_frames": "pipeline.render_movie",
    "render_movie": "pipeline.render_movie",
    "save": "project.storage",
    "summarise": "project.summary",
}
__all__ = ["CancelledError", "HandanimError"]
__all__ += list(_HOMES)

if not TYPE_CHECKING:  # type checkers should see the imports above, and reject any other name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'handanim' has no attribute '{name}'")
        return getattr(import_module(f"handanim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
