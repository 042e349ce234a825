"""The same reach to another place.

The wrist's path is stored in a frame at its goal o, with z toward an anchor a and lengths along z as
fractions of |a − o|. That frame is rebuilt for the new goal, and the path mapped back.
"""

from dataclasses import replace

import numpy as np

from handanim.anatomy.arm import FOREARM_MM, UPPER_ARM_MM
from handanim.anatomy.landmarks import grip_centre
from handanim.anatomy.skeleton import Pose
from handanim.core import rotations
from handanim.core.arrays import Floats, length, nearest_index, smoothstep, unit
from handanim.core.errors import InputError
from handanim.stimuli.variations.motion import Motion, bystanders_retimed, with_forearm

_LEAN_MM = 200.0  # how much farther than a straight arm, or than the actor did, someone can reach by leaning
_SHORTEST_REACH_MM = 15.0


def _frame(anchor: Floats, goal: Floats, up: Floats, ahead: Floats) -> Floats:
    """Columns x, y and z. For a vertical reach, where z × up vanishes, the actor's heading takes over."""
    z = unit(anchor - goal)
    x = unit(np.cross(z, up + ahead * smoothstep(0.9, 1.0, np.abs(z @ up))))
    return np.column_stack([x, np.cross(z, x), z])


def _mapped(
    motion: Motion, path: Floats, anchors: tuple[Floats, Floats], goals: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """The path from the old anchor and goal to the new ones, and the turn between their frames."""
    stage = motion.setting.stage
    spans = [float(length(anchor - goal)) for anchor, goal in zip(anchors, goals, strict=True)]
    if min(spans) < _SHORTEST_REACH_MM:
        raise InputError("The target lies where the hand starts, so there is no reach to it.")
    old, new = (_frame(anchor, goal, stage.up, stage.ahead) for anchor, goal in zip(anchors, goals, strict=True))
    return goals[1] + ((path - goals[0]) @ old * [1, 1, spans[1] / spans[0]]) @ new.T, new @ old.T


def reach_elsewhere(motion: Motion, centre: Floats, shift: Floats, turn_radians: float, anchor: str) -> Motion:
    """From the contact on, the hand is moved and turned exactly as the object at `centre` would be."""
    setting = motion.setting
    poses = motion.poses
    fraction = motion.reach_fraction("Moving the target")
    contact = motion.index(setting.events["contact"])
    turn = rotations.from_vector(turn_radians * setting.stage.up)
    grips = grip_centre(setting.hand.landmarks(poses))
    pivots = grips + centre - grips[contact]
    position = pivots + shift + (poses.position - pivots) @ turn.T
    fixed = poses.position[0] if anchor == "hand" else setting.shoulder
    position[:contact], swing = _mapped(
        motion, poses.position[:contact], (fixed, fixed), (poses.position[contact], position[contact])
    )
    at_start = rotations.to_vector(swing) * (anchor == "shoulder")
    rotation = (
        rotations.from_vector((1 - fraction) * at_start + fraction * turn_radians * setting.stage.up) @ poses.rotation
    )
    moved = motion.posed(position=position, rotation=rotation)
    _check_reach(motion, moved, centre + shift)
    return moved


def _check_reach(before: Motion, after: Motion, place: Floats) -> None:
    stage = before.setting.stage
    contact = before.index(before.setting.events["contact"])
    arm = (FOREARM_MM + UPPER_ARM_MM) * before.setting.hand.size
    farthest = max(arm, float(length(before.poses.position - before.setting.shoulder).max())) + _LEAN_MM
    if (excess := float(length(after.poses.position[contact] - before.setting.shoulder)) - farthest) > 0:
        raise InputError(f"The target is unreachable: it is {excess:.0f} mm farther than the actor could lean.")
    if stage.table is not None and (depth := stage.table - float(place @ stage.up)) > (80.0 if stage.guessed else 0.0):
        raise InputError(
            f"The target is unreachable: its centre is {depth:.0f} mm under the table. Is `axes` as you meant?"
        )


def chain_reaches(motion: Motion, centre: Floats, shifts: list[Floats], ending: Motion) -> Motion:
    """After the object at `centre`, reach for places at these shifts. Each reach starts where the last one ended.

    `ending` has the same samples, with the object at the last place. It says what happens from the last contact on.
    """
    onset, contact_time = motion.reach("chain_mm")
    start = motion.index(onset)
    contact = motion.index(contact_time)
    reach = motion.poses[start : contact + 1]
    duration = contact_time - onset
    fading = smoothstep(onset + 0.6 * duration, onset, motion.times[start : contact + 1])[:, None]
    parts = [motion.poses[: contact + 1]]
    sources = [motion.times[: contact + 1]]
    for shift in shifts:
        last = parts[-1][-1]
        goal = reach.position[-1] + shift
        _check_reach(motion, motion.posed(position=motion.poses.position + shift), centre + shift)
        position, _ = _mapped(motion, reach.position, (reach.position[0], last.position), (reach.position[-1], goal))
        # The hand stays as it held the last object, opens on the way, and arrives as recorded.
        turn = rotations.from_vector(fading * rotations.to_vector(last.rotation @ reach.rotation.mT))
        parts.append(Pose(position, turn @ reach.rotation, reach.angles + fading * (last.angles - reach.angles))[1:])
        sources.append(motion.times[start + 1 : contact + 1])
    parts.append(ending.poses[contact + 1 :])
    sources.append(motion.times[contact + 1 :])
    times = np.concatenate([part + duration * min(index, len(shifts)) for index, part in enumerate(sources)])
    poses = Pose(
        *(np.concatenate([getattr(part, name) for part in parts]) for name in ("position", "rotation", "angles"))
    )
    delay = duration * len(shifts)
    first, *later = motion.setting.grasps
    grasps = [first.retimed(lambda name, time: time + delay * (name != "onset"))]
    grasps += [each.retimed(lambda _, time: time + delay * (time > contact_time)) for each in later]
    # All else waits during the added reaches.
    shown = np.concatenate([sources[0], *(np.full(len(part), contact_time) for part in sources[1:-1]), sources[-1]])
    setting = bystanders_retimed(ending.setting, shown, times).with_hand(animation=with_forearm(motion, shown, times))
    seen = None if motion.seen is None else motion.seen[nearest_index(motion.times, np.concatenate(sources))]
    return replace(ending, setting=replace(setting, grasps=tuple(grasps)), times=times, poses=poses, seen=seen)
