"""Another grip on the target: the hand keeps it throughout each hold, and opens to suit it during the reach."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from handanim.anatomy.landmarks import PALM, aperture, grip_centre
from handanim.anatomy.skeleton import Pose
from handanim.core.arrays import Floats, Ints, length, smoothstep, unit
from handanim.core.errors import InputError
from handanim.effectors.touch import touch_surface
from handanim.ik.obstacles import Obstacle
from handanim.kinematics.events import widest_grip
from handanim.project.objects import SceneObject
from handanim.stimuli.variations.carrying import with_held_poses
from handanim.stimuli.variations.conditions.grip_synthesis import GripTask, MadeGrip, make_grip
from handanim.stimuli.variations.levels import PRECISION, WHOLE_HAND
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.rests import Hold, holds_of, paths_of

_WIDEST_AT = 0.7  # of the reach's time, as people do
_GATHERED_AT = 0.35
_LEAST_OPENING_MM = 5.0
_PINCHED_MM = 40.0  # a thing that is narrower than this is taken between thumb and index finger
_OPENING_S = 0.2  # after the release
_WITHDRAWAL_S = 0.8  # after which the hand does what it did
_DETOURS_MM = (0.0, 15.0, 30.0, 50.0, 75.0, 110.0)
_DEPTH_COST = 25.0  # the mm of detour that are worth avoiding 1 mm of skin in an object
_LOOKS = 16  # samples of a reach at which a detour is tried
_TOUCHING_MM = 2.5


def is_whole_hand(grip: str, thing: SceneObject, hand_size: float) -> bool:
    return grip == WHOLE_HAND or (grip != PRECISION and thing.size.min() > _PINCHED_MM * hand_size)


def regripped(motion: Motion, grip: str) -> Motion:
    """Every hold of the target gets a made-up grip. The objects' paths stay."""
    setting = motion.setting
    index = motion.target_index("Another grip")
    motion.reach("Another grip")
    thing = setting.objects[index]
    holds = [hold for hold in holds_of(motion) if hold.object == index]
    if any(hold.hand for hold in holds):
        raise InputError("Another object or grip needs a target that only one hand holds. Choose another grasp.")
    rotation, position = paths_of(motion)[index]
    whole_hand = is_whole_hand(grip, thing, setting.hand.size)
    poses = motion.poses
    grips = []
    for hold in holds:
        to_object = rotation[hold.first].T
        was = poses[hold.first]
        recorded = Pose(to_object @ (was.position - position[hold.first]), to_object @ was.rotation, was.angles)
        made = make_grip(GripTask(setting.hand, thing.shape, recorded, to_object @ setting.stage.up, whole_hand))
        held = slice(hold.first, hold.last + 1)
        turns = rotation[held]
        angles = np.tile(made.closed.angles, (len(turns), 1))
        wrists = position[held] + turns @ made.closed.position
        poses = poses.with_frames(held, Pose(wrists, turns @ made.closed.rotation, angles))
        grips.append(made)
    motion = with_held_poses(motion, poses)
    for hold, made in zip(holds, grips, strict=True):
        motion = _with_withdrawal(_with_reach(motion, hold, made), hold, made)
    return motion


def _with_reach(motion: Motion, hold: Hold, grip: MadeGrip) -> Motion:
    times = motion.times
    contact = float(times[hold.first])
    free = max((times[each.last] for each in holds_of(motion) if not each.hand and each.last < hold.first), default=0.0)
    onsets = [grasp.times.get("onset", np.inf) for grasp in motion.setting.grasps if grasp.hand == 0]
    start = motion.index(max([free, times[0], *(onset for onset in onsets if onset < contact)]))
    if hold.first - start < 2:
        return motion
    samples = np.arange(start, hold.first)
    share = (times[samples] - times[start]) / (contact - times[start])
    angles = motion.poses.angles.copy()
    postures = {0.0: angles[start].copy(), _WIDEST_AT: grip.open_angles, 1.0: grip.closed.angles}
    hand = motion.setting.hand
    if aperture(hand.landmarks(motion.poses[start])) > aperture(hand.landmarks(grip.opened)) - _LEAST_OPENING_MM:
        postures[_GATHERED_AT] = grip.closed.angles  # a hand that lay open must close before it can open
    angles[samples] = postures[0.0]
    for earlier, later in pairwise(sorted(postures)):
        angles[samples] += np.outer(smoothstep(earlier, later, share), postures[later] - postures[earlier])
    return with_detour(motion.posed(angles=angles), samples, _arch(share), hold.first)


def _with_withdrawal(motion: Motion, hold: Hold, grip: MadeGrip) -> Motion:
    times = motion.times
    release = float(times[hold.last])
    later = [times[each.first] for each in holds_of(motion) if not each.hand and each.first > hold.last]
    end = min([release + _WITHDRAWAL_S, *later])
    samples = np.flatnonzero((times > release) & (times < end))
    if len(samples) < 2:
        return motion
    share = (times[samples] - release) / (end - release)
    opening = smoothstep(0.0, _OPENING_S / _WITHDRAWAL_S, share)
    opened = grip.closed.angles + np.outer(opening, grip.open_angles - grip.closed.angles)
    angles = motion.poses.angles.copy()
    angles[samples] += smoothstep(1.0, 0.4, share)[:, None] * (opened - angles[samples])
    return with_detour(motion.posed(angles=angles), samples, _arch(1 - share), hold.last)


def _arch(share: Floats) -> Floats:
    """Nothing at 0 and at 1, and highest shortly before the fingers close."""
    return smoothstep(0.0, 0.6, share) * smoothstep(1.0, 0.6, share)


def with_detour(motion: Motion, samples: Ints, arch: Floats, held: int) -> Motion:
    """The least detour, back from the grip at the sample `held` and upward, that takes the hand round the objects."""
    setting = motion.setting
    hand = setting.hand
    up = setting.stage.up
    landmarks = hand.landmarks(motion.poses[held])
    back = landmarks[PALM].mean(axis=0) - grip_centre(landmarks)
    back = unit(back - up * min(back @ up, 0.0))
    step = len(samples) // _LOOKS + 1
    looks = samples[::step]
    skin = touch_surface(hand).in_world(hand.skeleton.posed(motion.poses[looks]))[:, ::2]
    obstacles = [Obstacle(each.shape, *own)[looks] for each, own in zip(setting.objects, paths_of(motion), strict=True)]
    best = np.zeros(3)
    least = np.inf
    for detour in sorted((far * back + high * up for far, high in product(_DETOURS_MM, repeat=2)), key=length):
        if length(detour) >= least:
            break
        moved = skin + arch[::step, None, None] * detour
        depth = -min(each.distances(each.to_local(moved)).min(initial=0.0) for each in obstacles)
        cost = float(length(detour)) + _DEPTH_COST * depth
        if cost < least:
            best = detour
            least = cost
    position = motion.poses.position.copy()
    position[samples] += np.outer(arch, best)
    return motion.posed(position=position)


def with_peak_found(motion: Motion) -> Motion:
    """The first grasp's peak aperture is found anew, since the recorded one was another movement's."""
    onset, contact = motion.reach("Another grip")
    grasp = motion.setting.grasps[0]
    if "peak_aperture" not in grasp.events:
        return motion
    reach = slice(motion.index(onset), motion.index(contact) + 1)
    widest = widest_grip(aperture(motion.setting.hand.landmarks(motion.poses[reach])))
    event = grasp.events["peak_aperture"]._replace(time=float(motion.times[reach][widest]))
    return replace(motion, setting=motion.setting.with_grasp(0, grasp.with_event("peak_aperture", event)))


def digits_on_target(motion: Motion) -> int:
    """How many digits touch it at the contact."""
    setting = motion.setting
    index = motion.target_index("A grip")
    sample = np.array([motion.index(setting.events["contact"])])
    target = Obstacle(setting.objects[index].shape, *paths_of(motion)[index])[sample]
    surface = touch_surface(setting.hand)
    distances = target.shape.distance(target.skin(surface, setting.hand.skeleton.posed(motion.poses[sample]))[0])
    return sum(distances[end].min() < _TOUCHING_MM for end in surface.ends)


def grip_warnings(motion: Motion, grip: str) -> list[str]:
    """Where the grip that came out is not the one that was asked for."""
    count = digits_on_target(motion) if grip in (PRECISION, WHOLE_HAND) else 0
    if (grip == PRECISION and count > 2) or (grip == WHOLE_HAND and count < 4):
        return [f"{count} digits touch the object in this {grip} grip."]
    return []
