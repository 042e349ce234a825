"""Variations of how the hand gets there: aperture, height, motion-warp keys and a blend of two takes."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.landmarks import TIPS, aperture, grip_centre
from handanim.core import rotations
from handanim.core.arrays import Floats, smoothstep, unit
from handanim.core.errors import InputError
from handanim.core.origin import Origin
from handanim.editing.posing import Reach
from handanim.keyframe.curve import Curve
from handanim.project.document import Project
from handanim.stimuli.variations.levels import Offset
from handanim.stimuli.variations.motion import Motion, bystanders_retimed, with_forearm

_APERTURE_TOLERANCE_MM = 3.0


def scale_aperture(motion: Motion, scale: float) -> Motion:
    """Open the grip wider or less at its widest. The change grows from the onset, and is gone at the contact."""
    onset, contact = motion.reach("aperture_scale")
    hand = motion.setting.hand
    widest = float(
        np.clip(motion.setting.events.get("peak_aperture", 0.0), *np.interp([0.3, 0.85], [0, 1], [onset, contact]))
    )
    pose = motion.poses[motion.index(widest)]
    points = hand.landmarks(pose)
    wanted = scale * aperture(points)
    across = unit(points[TIPS[1]] - points[TIPS[0]])
    free = motion.setting.with_hand(locked=frozenset(), rest_weights=dict.fromkeys(hand.skeleton.dof_names, 40.0))
    reach = Reach(free, hand.sites[TIPS], pose.angles)
    opened = pose
    change = wanted - aperture(points)
    for _ in range(8):  # the rest term holds the fingers back, so ask for what is still missing
        opened = reach(opened, points[TIPS] + np.outer([-0.4, 0.6, 0.6, 0.5, 0.4], change * across))
        change += wanted - aperture(hand.landmarks(opened))
    if abs(wanted - aperture(hand.landmarks(opened))) > _APERTURE_TOLERANCE_MM:
        raise InputError(f"aperture_scale {scale:g} asks for a grip of {wanted:.0f} mm, which this hand cannot make.")
    bump = smoothstep(onset, widest, motion.times) * smoothstep(contact, widest, motion.times)
    scaled = motion.posed(angles=motion.poses.angles + np.outer(bump, opened.angles - pose.angles))
    grasp = motion.setting.grasps[0]
    event = grasp.events.get("peak_aperture")
    if event is None or event.origin is Origin.USER or motion.setting.from_format_1:
        return scaled
    # A grip that was widest at the very start or end of the reach may now have its peak where it was opened.
    if wanted > aperture(hand.landmarks(scaled.poses[scaled.index(event.time)])):
        grasp = grasp.with_event("peak_aperture", event._replace(time=widest))
    return replace(scaled, setting=scaled.setting.with_grasp(0, grasp))


def raise_path(motion: Motion, height_mm: float) -> Motion:
    arch = np.sin(np.pi * motion.reach_fraction("path_height_mm"))
    return motion.posed(position=motion.poses.position + height_mm * arch * motion.setting.stage.up)


def offset_curve(motion: Motion, keys: tuple[Offset, ...], axes: str) -> Curve:
    """Its components are the wrist's shift in the world, and then the change of each angle."""
    skeleton = motion.setting.hand.skeleton
    rows: dict[float, Floats] = {float(time): np.zeros(3 + len(skeleton.dofs)) for time in motion.times[[0, -1]]}
    for key in keys:
        row = np.append(motion.in_world(key.shift_mm, axes), np.zeros(len(skeleton.dofs)))
        rows[motion.moment(key.at, "A motion-warp key")] = row
        for name, degrees in key.angles_deg:
            row[3 + skeleton.dof_index(name)] = np.radians(degrees)
    return Curve.through(np.array(sorted(rows)), np.array([rows[time] for time in sorted(rows)]))


def blend(motion: Motion, other: Project, fraction: float) -> tuple[Motion, Floats]:
    """Mix with another take, after matching their events in time and their first grasps in space.

    Also returns the mixed time of each sample, for `retimed`.
    """
    own = motion.setting
    if "contact" not in other.events:
        raise InputError("The take to blend with shows no grasp. Set its contact in the Scene dock.")
    contact = motion.event("contact", "A blend")
    their_times = _matching_times(motion, other)
    theirs = other.pose(their_times)
    flip = np.diag(own.hand.mirror * other.hand.mirror)
    turn = own.stage.axes @ flip @ other.stage.axes.T
    rotation = turn @ theirs.rotation @ flip
    grasps = [grip_centre(take.landmarks(time)) for take, time in ((own, contact), (other, other.events["contact"]))]
    position = grasps[0] + (theirs.position - grasps[1]) @ turn.T
    poses = motion.poses
    mixed = motion.posed(
        position=poses.position + fraction * (position - poses.position),
        rotation=rotations.from_vector(fraction * rotations.to_vector(rotation @ poses.rotation.mT)) @ poses.rotation,
        angles=poses.angles + fraction * (theirs.angles - poses.angles),
    )
    times = motion.times + fraction * (their_times - their_times[0] + motion.times[0] - motion.times) * (1 - 1e-6)
    return mixed, times


def _matching_times(motion: Motion, other: Project) -> Floats:
    """For each sample, the other take's time. Their ends and events correspond, where those come in one order."""
    events = [
        (time, theirs.times[name])
        for own, theirs in zip(motion.setting.grasps, other.grasps, strict=False)
        for name, time in own.times.items()
        if name in theirs.times
    ]
    pairs = np.array(sorted([(motion.times[0], other.times[0]), (motion.times[-1], other.times[-1]), *events]))
    both_advance = (np.diff(np.maximum.accumulate(pairs), axis=0) > 1e-3).all(axis=1)
    return np.interp(motion.times, *pairs[np.append(True, both_advance)].T)


def retimed(motion: Motion, times: Floats) -> Motion:
    """The same samples at other times; everything else goes along."""
    setting = bystanders_retimed(motion.setting, motion.times, times)
    grasps = [each.retimed(lambda _, time: float(np.interp(time, motion.times, times))) for each in setting.grasps]
    setting = replace(setting.with_hand(animation=with_forearm(motion, motion.times, times)), grasps=tuple(grasps))
    return replace(motion, times=times, setting=setting)
