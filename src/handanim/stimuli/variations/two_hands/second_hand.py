"""Applying a variation of the first hand to the second."""

from collections.abc import Callable
from dataclasses import replace

from handanim.project.document import Project
from handanim.stimuli.variations.motion import Motion


def second_hand_first(take: Project) -> Project:
    """Its grasps come first too, so that the events mean its first grasp if it has one."""
    exchanged = take.hands_exchanged
    return replace(exchanged, grasps=tuple(sorted(exchanged.grasps, key=lambda grasp: grasp.hand)))


def on_second_hand(motion: Motion, change: Callable[[Motion], Motion]) -> Motion:
    """The motion itself is returned if nothing changes. `change` must keep the grasps and the number of samples."""
    setting = second_hand_first(motion.keyed_setting())
    exchanged = replace(motion, setting=setting, poses=setting.pose(motion.times), seen=None)
    changed = change(exchanged)
    if changed is exchanged:
        return motion
    restored = changed.keyed_setting().hands_exchanged
    by_hand = [iter([grasp for grasp in restored.grasps if grasp.hand == hand]) for hand in (0, 1)]
    restored = replace(restored, grasps=tuple(next(by_hand[grasp.hand]) for grasp in motion.setting.grasps))
    return replace(changed, setting=restored, poses=restored.pose(changed.times), seen=motion.seen)
