"""The variations of space, for any number of objects and grasps. The target is the first grasp's object."""

from dataclasses import replace

import numpy as np

from handanim.anatomy.landmarks import grip_centre
from handanim.core import rotations
from handanim.core.arrays import Floats, length, smoothstep, unit
from handanim.core.errors import InputError
from handanim.keyframe.curve import Curve
from handanim.project.document import Project
from handanim.project.placement import placement
from handanim.stimuli.variations import path_changes, retarget
from handanim.stimuli.variations.carrying import Move, carry
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.reshaping import reshape
from handanim.stimuli.variations.rests import Hold, Rest, holds_of, rests_of
from handanim.stimuli.variations.two_hands.choice import recipe_for, require_own_grasp
from handanim.stimuli.variations.two_hands.second_hand import on_second_hand, second_hand_first

_VISIBLE_MM = 2.0
_BACKING_OFF = 0.6  # of the object's size: the fingertips reach round to about its middle


def vary_in_space(base: Project, recipe: Recipe, blend_with: Project | None) -> Motion:
    """Every object of `base` that is moved must have keys."""
    own = recipe_for(recipe, base, 0)
    others = recipe_for(recipe, base, 1) if len(base.hands) > 1 else None
    motion = _with_kinematics(Motion.of(base), own, blend_with)
    if others:
        motion = on_second_hand(motion, lambda second: _with_kinematics(second, others, blend_with))
    shift = motion.in_world(recipe.target_shift_mm, recipe.axes)
    if any(recipe.target_shift_mm) or recipe.target_turn_deg:
        motion = _with_target_moved(motion, shift, np.radians(recipe.target_turn_deg), recipe.anchor)
    if recipe.axes == "world" and base.objects:
        rise = np.abs(np.array([recipe.target_shift_mm, *recipe.chain_mm]) @ base.stage.up).max()
        if rise > _VISIBLE_MM:
            motion = motion.warned("A shift is not level. With axes = 'actor', one whose third number is 0 is.")
    scales = {} if recipe.target_scale == 1 else {motion.target_index("target_scale"): recipe.target_scale}
    if others and (others.reshapes_hand or any(grasp.hand and grasp.object in scales for grasp in base.grasps)):
        motion = on_second_hand(motion, lambda second: reshape(second, others, scales, resizes=False))
    if own.reshapes_hand or scales:
        motion = reshape(motion, own, scales)
    if recipe.chain_mm:
        motion = _chained(motion, [motion.in_world(each, recipe.axes) - shift for each in recipe.chain_mm])
    return motion


def _with_kinematics(motion: Motion, recipe: Recipe, blend_with: Project | None) -> Motion:
    require_own_grasp(recipe, motion.setting)
    if blend_with and recipe.blend_with:
        is_pair = len(blend_with.hands) > 1 and len(motion.setting.hands) > 1
        is_other_side = is_pair and blend_with.hand.side != motion.setting.hand.side
        motion = _blended(motion, second_hand_first(blend_with) if is_other_side else blend_with, recipe.blend)
    if recipe.aperture_scale != 1:
        scaled = path_changes.scale_aperture(motion, recipe.aperture_scale)
        motion = carry(replace(motion, setting=scaled.setting), scaled.poses)
    if recipe.path_height_mm:
        motion = carry(motion, path_changes.raise_path(motion, recipe.path_height_mm).poses)
    return _with_offsets(motion, recipe) if recipe.offsets else motion


def _first_hold(motion: Motion) -> Hold | None:
    """None for a grasp without an object."""
    target = motion.setting.grasps[0].object if motion.setting.grasps else None
    return next((hold for hold in holds_of(motion) if hold.hand == 0 and hold.object == target), None)


def _rests_round(motion: Motion, hold: Hold) -> tuple[Rest | None, Rest | None]:
    """Where the object is taken from, and where it is put if that is not on another object."""
    rests = [rest for rest in rests_of(motion) if rest.object == hold.object]
    taken = next((rest for rest in rests if rest.first <= hold.first <= rest.last), None)
    put = next((rest for rest in rests if hold.first < rest.first <= hold.last <= rest.last), None)
    return taken, put if put and put.on_object is None else None


def _level(motion: Motion, shift: Floats) -> Floats:
    up = motion.setting.stage.up
    return shift - up * (shift @ up)


def _blended(motion: Motion, other: Project, fraction: float) -> Motion:
    """The objects and their places are this take's. The first grip is a mix of both."""
    mixed, times = path_changes.blend(motion, other, fraction)
    hold = _first_hold(motion)
    blended = carry(motion, mixed.poses, grips={hold: mixed.poses[hold.first]} if hold else {})
    if len(other.grasps) != len(motion.setting.grasps):
        blended = blended.warned("The blended takes have different numbers of grasps. Choose one with `grasp`.")
    return path_changes.retimed(blended, times)


def _with_offsets(motion: Motion, recipe: Recipe) -> Motion:
    """The target slides along its support by the keys' shift at the contact, and is set down where they take it."""
    change = path_changes.offset_curve(motion, recipe.offsets, recipe.axes)(motion.times)
    moves = {}
    hold = _first_hold(motion)
    if hold:
        taken, put = _rests_round(motion, hold)
        if taken and taken.on_object is None:
            moves[taken] = Move(_level(motion, change[hold.first, :3]), np.eye(3))
        if put:
            moves[put] = Move(_level(motion, change[put.first, :3]), np.eye(3))
    wanted = motion.posed(position=motion.poses.position + change[:, :3])
    carried = carry(motion, wanted.poses, moves=moves)
    keys = [motion.index(motion.moment(key.at, "A motion-warp key")) for key in recipe.offsets]
    carried = _through_keys(carried, wanted.poses.position, keys)
    return carried.posed(angles=carried.poses.angles + change[:, 3:])


def _through_keys(motion: Motion, wanted: Floats, keys: list[int]) -> Motion:
    """Meeting the resting objects took the wrist off its (samples, 3) places. It returns to them at these samples."""
    holds = [hold for hold in holds_of(motion) if hold.hand == 0]
    missing = wanted - motion.poses.position
    is_free = np.zeros(len(missing), dtype=bool)
    is_free[[key for key in keys if not any(hold.is_on_support(key) for hold in holds)]] = True
    pins = [sample for hold in holds for sample in (hold.first, hold.lift, hold.set_down, hold.last)]
    knots = np.unique([0, len(missing) - 1, *pins, *keys])
    curve = Curve.through(motion.times[knots], (missing * is_free[:, None])[knots])
    motion = carry(motion, replace(motion.poses, position=motion.poses.position + curve(motion.times)))
    missed = float(length(wanted - motion.poses.position)[keys].max())
    if missed < _VISIBLE_MM:
        return motion
    return motion.warned(f"A motion-warp key is missed by {missed:.0f} mm, to keep an object on its support.")


def _with_target_at(motion: Motion, hold: Hold, shift: Floats, turn_radians: float) -> Motion:
    """If the target is set down on the table, that place moves too. If on an object, it stays."""
    turn = rotations.from_vector(turn_radians * motion.setting.stage.up)
    taken, put = _rests_round(motion, hold)
    moves = {taken: Move(shift, turn)} if taken else {}
    if put:
        moves[put] = Move(_level(motion, shift), turn)
    return carry(motion, motion.poses, moves=moves)


def _with_target_moved(motion: Motion, shift: Floats, turn_radians: float, anchor: str) -> Motion:
    _, contact = motion.reach("Moving the target")
    hold = _first_hold(motion)
    if hold is None:
        grip = grip_centre(motion.setting.hand.landmarks(motion.poses[motion.index(contact)]))
        return carry(motion, retarget.reach_elsewhere(motion, grip, shift, turn_radians, anchor).poses)
    centre = placement(motion.setting, hold.object, contact).position
    reaching = retarget.reach_elsewhere(motion, centre, shift, turn_radians, anchor).poses
    if _is_received(motion, hold):  # the other hand brings it to the new place
        _, put = _rests_round(motion, hold)
        turn = rotations.from_vector(turn_radians * motion.setting.stage.up)
        return carry(motion, reaching, moves={put: Move(_level(motion, shift), turn)} if put else {})
    moved = _with_target_at(motion, hold, shift, turn_radians)
    # The reach is mapped as a whole. What it still lacks where the hold begins is made up on the way.
    reach = slice(hold.first + 1)
    return carry(moved, moved.poses.with_frames(reach, reaching[reach]))


def _is_received(motion: Motion, hold: Hold) -> bool:
    """The hand takes its target from the other hand, and not from a support."""
    is_shared = any(each.hand != hold.hand and each.object == hold.object for each in holds_of(motion))
    return is_shared and _rests_round(motion, hold)[0] is None


def _chained(motion: Motion, shifts: list[Floats]) -> Motion:
    """Copies of the target stand at the places that are passed, and the target itself at the last."""
    onset, contact = motion.reach("chain_mm")
    index = motion.target_index("chain_mm")
    hold = _first_hold(motion)
    assert hold
    if _is_received(motion, hold):
        raise InputError("chain_mm needs a target that rests, and this one is handed over. Choose another grasp.")
    rotation, centre = placement(motion.setting, index, contact)
    copy = replace(motion.setting.objects[index], keys=None, quality=None, rotation=rotation)
    passed = tuple(replace(copy, position=centre + shift) for shift in (np.zeros(3), *shifts[:-1]))
    ending = _with_target_at(motion, hold, shifts[-1], 0.0)
    chained = replace(retarget.chain_reaches(motion, centre, shifts, ending), others=passed)
    # The hand backs off each copy before it goes on, or it would sweep through it.
    away = unit(motion.poses.position[hold.first] - centre) * _BACKING_OFF * copy.size.max()
    into_reach = np.clip((chained.times - contact) / (contact - onset), 0, len(shifts)) % 1
    arch = smoothstep(0.0, 0.3, into_reach) * smoothstep(1.0, 0.45, into_reach)
    return chained.posed(position=chained.poses.position + np.outer(arch, away))
