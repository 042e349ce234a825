"""The hand before and after the playhead, as ghosts."""

from itertools import pairwise

import numpy as np

from handanim.anatomy.landmarks import BASES, PARENTS, TIPS
from handanim.core.arrays import Floats
from handanim.project.document import Project
from handanim.render import marks
from handanim.ui.common import theme
from handanim.ui.viewport.tool import Sight

_OPACITIES = (0.85, 0.55, 0.3)  # from the nearest ghost to the farthest
# Each digit's bones, the line of the knuckles, and the palm's two edges.
_BONES = np.array(
    [
        *((PARENTS[end], end) for end in range(1, len(PARENTS)) if end not in BASES[2:4]),
        *pairwise(BASES[1:]),
    ]
)


class OnionSkins:
    """Earlier ghosts are green and later ones violet."""

    def __init__(self) -> None:
        self.shown = False
        self.step_frames = 5
        self._made_for: object = None
        self._ghosts: list[tuple[Floats, marks.Rgba]] = []

    def ghosts(self, project: Project, frame: int) -> list[tuple[Floats, marks.Rgba]]:
        """Each one's (21, 3) landmarks and colour."""
        key = (project, frame, self.step_frames)
        if key != self._made_for:
            self._made_for = key
            colours = {
                frame + side * count * self.step_frames: theme.rgba(colour, opacity)
                for side, colour in ((-1, theme.GOOD), (1, theme.EVENT))
                for count, opacity in enumerate(_OPACITIES, start=1)
            }
            frames = [each for each in colours if each in range(len(project.times))]
            hands = project.landmarks(project.times[[*frames, frame]])  # never an empty batch
            self._ghosts = [(hands[index], colours[each]) for index, each in enumerate(frames)]
        return self._ghosts

    def marks(self, project: Project, sight: Sight, frame: int) -> list[Floats]:
        drawn = []
        for points, colour in self.ghosts(project, frame) if self.shown else ():
            places = sight.framing.project(points)
            drawn.append(marks.polyline(places[_BONES], 1.8 * sight.scale, colour))
            drawn.append(marks.dots(places[TIPS], 2.4 * sight.scale, colour))
        return drawn
