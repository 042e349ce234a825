"""A take's virtual twin against its movie, as pictures."""

from typing import Any, NamedTuple

import numpy as np

from handanim.core.arrays import Image
from handanim.core.errors import InputError, unknown_name
from handanim.project.document import Project
from handanim.render.renderer import OffscreenRenderer
from handanim.render.scene import Framing
from handanim.render.stereo import StereoMode
from handanim.stimuli.catalog.frames import Optics, StimulusFrames
from handanim.stimuli.variations.vary import vary

_EYES = ("left", "right")


class TwinComparison(NamedTuple):
    """RGB pictures of one moment."""

    movie: Image
    twin: Image
    wipe: Image
    difference: Image
    """Three times as strong."""
    warnings: list[str]


def compare_twin(
    project: Project, time: float, *, eye: str = "left", wipe: float = 0.5, **factors: Any
) -> TwinComparison:
    """The movie and its twin at the movie's own size, with the wipe and the difference that the window shows.

    Args:
        time: Seconds from the start of the stimulus.
        eye: "left" or "right".
        wipe: The share of the width, from the left, in which the wipe shows the movie.
        factors: As for `vary`. The background is always the movie.
    """
    if eye not in _EYES:
        raise unknown_name("eye", eye, _EYES)
    if not 0 <= wipe <= 1:
        raise InputError(f"The wipe is a share of the width from 0 to 1, not {wipe:g}.")
    stimulus = vary(project, **{"fps": project.fps, **factors, "background": "movie"})
    if not 0 <= time <= stimulus.times[-1] + 1 / stimulus.clock.fps:
        raise InputError(f"The twin lasts from 0 to {stimulus.times[-1]:.2f} s, so it has no frame at {time:g} s.")
    assert project.cameras
    index = int(np.argmin(np.abs(stimulus.times - time)))
    size = Framing.whole(project.cameras[_EYES.index(eye) ^ stimulus.recipe.mirror]).size
    with StimulusFrames(stimulus, Optics(size)) as frames:
        if not frames.is_twin:
            raise InputError("The real movie is no twin of itself. Choose another effector.")
        with OffscreenRenderer() as renderer:
            movie, twin, wiped, difference = (
                renderer.picture(*frames.compared(index, share), StereoMode(eye)) for share in (1.0, 0.0, wipe, None)
            )
        return TwinComparison(movie, twin, wiped, difference, frames.warnings())
