"""The animation's curves as single numbers that people can read and drag."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from handanim.core import rotations
from handanim.core.arrays import Floats, present
from handanim.editing import key_edits
from handanim.editing.wrist_angles import WRIST_ANGLES, from_wrist_angles, to_wrist_angles
from handanim.keyframe.animation import FOREARM, POSITION, ROTATION
from handanim.keyframe.curve import Curve
from handanim.project.document import Project
from handanim.ui.animate.pose import joint_title
from handanim.ui.common import theme


@dataclass(frozen=True)
class Track:
    """One component of one channel, in mm or degrees."""

    title: str
    channel: str
    component: int
    colour: str

    @property
    def scale(self) -> float:
        return 1.0 if self.channel.endswith((POSITION, FOREARM)) else float(np.degrees(1.0))

    @property
    def is_rotation(self) -> bool:
        return self.channel.endswith(ROTATION)

    def curve(self, project: Project) -> Curve:
        return key_edits.all_curves(project)[self.channel]

    @property
    def unit(self) -> str:
        return " mm" if self.channel.endswith(POSITION) else "" if self.channel == FOREARM else "°"

    def values(self, project: Project, times: Floats) -> Floats:
        curve = self.curve(project)
        if not self.is_rotation:
            return self.scale * key_edits.within_limits(project, self.channel, curve(times)[:, self.component])
        # Unwrapping along every frame gives a key the same number of whole turns as the line through it.
        every = np.union1d(times, project.times[:: max(len(project.times) // 1000, 1)])
        angles = to_wrist_angles(project, rotations.from_quaternion(curve(every)))[:, self.component]
        return np.unwrap(angles, period=360.0)[np.searchsorted(every, times)]

    def read(self, project: Project, measured: Floats) -> Floats:
        """This track's part of a channel's (frames, components) measurement, which may have gaps."""
        if not self.is_rotation:
            return self.scale * measured[:, self.component]
        seen = present(measured)
        angles = np.full(len(measured), np.nan)
        if seen.any():
            angles[seen] = to_wrist_angles(project, rotations.from_quaternion(measured[seen]))[:, self.component]
        return angles + 360.0 * np.round((self.values(project, project.times) - angles) / 360.0)

    def raised(self, project: Project, times: Floats, amount: Floats | float) -> Project:
        """Add one amount to the keys at `times`, or one to each."""
        curve = self.curve(project)
        keys = curve[curve.keys_at(times)]
        change = np.outer(amount, np.eye(keys.values.shape[1])[self.component])
        if self.is_rotation:
            angles = to_wrist_angles(project, rotations.from_quaternion(keys.values)) + change[:, :3]
            turned = rotations.to_quaternion(from_wrist_angles(project, angles))
            signs = np.where(np.sum(turned * keys.values, axis=1, keepdims=True) < 0, -1.0, 1.0)
            return key_edits.set_values(project, self.channel, keys.times, signs * turned)
        return key_edits.set_values(project, self.channel, keys.times, keys.values + change / self.scale)


def tracks_by_group(project: Project, channel_groups: Mapping[str, list[str]]) -> dict[str, list[Track]]:
    groups = {}
    for title, channels in channel_groups.items():
        if len(channels) == 1:
            names = WRIST_ANGLES if channels[0].endswith(ROTATION) else "xyz"
            groups[title] = [Track(name, channels[0], index, theme.AXES[index]) for index, name in enumerate(names)]
        else:
            keyed = [name for name in channels if name in project.animation.curves]
            groups[title] = [Track(joint_title(name), name, 0, theme.SERIES[index]) for index, name in enumerate(keyed)]
    return groups
