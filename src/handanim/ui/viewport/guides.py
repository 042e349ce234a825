"""Trajectories, their shadows on the walls of a box, markers and the lines from the hand to its goals."""

from functools import cached_property

import numpy as np

from handanim.anatomy.landmarks import TIPS, WRIST
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats, present
from handanim.editing.posing import marker_goals
from handanim.project.document import Project
from handanim.project.markers import Marker
from handanim.render import marks
from handanim.ui.common import theme
from handanim.ui.viewport.tool import Sight

_GRID_MM = 50.0
_MOST_SAMPLES = 400
_REACHED_MM = 3.0


class Guides:
    """For one state of a project; what does not depend on the view is worked out once."""

    def __init__(self, project: Project) -> None:
        self.project = project

    def _colours(self, opacity: float = 1.0) -> Floats:
        count = len(self.project.markers)
        return np.array(
            [theme.rgba(theme.SERIES[index % len(theme.SERIES)], opacity) for index in range(count)]
        ).reshape(-1, 4)

    @cached_property
    def _times(self) -> Floats:
        times = self.project.times
        return np.linspace(times[0], times[-1], int(np.clip(2 * len(times), 2, _MOST_SAMPLES)))

    @cached_property
    def _marker_paths(self) -> Floats:
        return np.reshape([marker.path(self._times) for marker in self.project.markers], (-1, len(self._times), 3))

    @cached_property
    def _wall_paths(self) -> tuple[Floats, Floats]:
        """The markers' paths; without any, those of the thumb, the index finger and the wrist."""
        if present(self._marker_paths).any():
            return self._marker_paths, self._colours()
        colours = np.array([theme.rgba(colour) for colour in (*theme.SERIES[:2], theme.TEXT)])
        return self.project.landmarks(self._times)[:, [*TIPS[:2], WRIST]].swapaxes(0, 1), colours

    def trajectories(self, sight: Sight, with_walls: bool) -> list[Floats]:
        paths, colours = self._wall_paths if with_walls else (self._marker_paths, self._colours())
        return [_lines(sight, paths, colours * [1, 1, 1, 0.8], 1.5)]

    def walls(self, sight: Sight, viewpoint: Floats) -> list[Floats]:
        """The three walls that are farthest from `viewpoint`, with each path flattened onto them."""
        paths, colours = self._wall_paths
        axes = self.project.stage.axes
        local = paths @ axes
        low = np.floor(np.nanmin(local, axis=(0, 1)) / _GRID_MM - 0.5) * _GRID_MM
        high = np.ceil(np.nanmax(local, axis=(0, 1)) / _GRID_MM + 0.5) * _GRID_MM
        if self.project.stage.table is not None:
            low[2] = self.project.stage.table
        far = np.where(viewpoint @ axes > (low + high) / 2, low, high)
        drawn = []
        for wall in range(3):
            for across, along in (((wall + 1) % 3, (wall + 2) % 3), ((wall + 2) % 3, (wall + 1) % 3)):
                ticks = np.linspace(
                    low[across], high[across], int(np.clip((high - low)[across] / _GRID_MM + 1.5, 2, 30))
                )
                grid = np.full((len(ticks), 6, 3), far[wall])
                grid[..., across] = ticks[:, None]
                grid[..., along] = np.linspace(low[along], high[along], 6)
                drawn.append(marks.polyline(sight.framing.project(grid @ axes.T), sight.scale, (1, 1, 1, 0.14)))
            flat = np.where(np.arange(3) == wall, far[wall], local)
            drawn.append(_lines(sight, flat @ axes.T, colours * [1, 1, 1, 0.3], 1.2))
        return drawn

    def markers(self, sight: Sight, time: float, selected: Marker | None) -> list[Floats]:
        drawn = []
        for marker, colour in zip(self.project.markers, self._colours(), strict=True):
            drawn += sight.targets(sight.framing.project(marker.path(time)), 8.5 if marker is selected else 6.0, colour)
            if marker is selected:
                drawn.append(marks.dots(sight.framing.project(marker.points), 2.2 * sight.scale, colour))
        return drawn

    def goal_lines(self, sight: Sight, time: float, pose: Pose) -> list[Floats]:
        goals = marker_goals(self.project, time)
        if goals is None:
            return []
        ends = sight.framing.project(self.project.hand.skeleton.posed(pose).points(goals.sites))
        colours = np.array(
            [theme.rgba(theme.GOOD if miss < _REACHED_MM else theme.WEAK) for miss in goals.misses(self.project, pose)]
        )
        return [marks.segments(ends, sight.framing.project(goals.points), 2.0 * sight.scale, colours)]


def _lines(sight: Sight, paths: Floats, colours: Floats, width: float) -> Floats:
    return marks.polyline(
        sight.framing.project(paths), width * sight.scale, np.repeat(colours, paths.shape[1] - 1, axis=0)
    )
