"""Another hand or another size of object, with the fingertips near where they must hold it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from handanim.anatomy.hand import BUILDS, Hand
from handanim.anatomy.landmarks import TIPS
from handanim.anatomy.skeleton import Pose
from handanim.core import packs
from handanim.core.arrays import Floats, length
from handanim.core.errors import InputError
from handanim.effectors.makehuman import RELEASED, with_build
from handanim.ik.solver import solve
from handanim.ik.terms import GoalTerm, LimitTerm, RestTerm, Term, rest_sigmas
from handanim.project.placement import placement
from handanim.stimuli.variations.carrying import carry
from handanim.stimuli.variations.motion import Motion
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.rests import Hold, holds_of

_GRASPING_MM = 9.0  # a fingertip that is recorded this close to the object counts as on it
_LEAST_SPAN = 0.75  # of the width to be spanned; fingers that merely lie on one side do not hold


def reshape(motion: Motion, recipe: Recipe, scales: Mapping[int, float], *, resizes: bool = True) -> Motion:
    """Every grasp is made with the new hand.

    Args:
        scales: For some objects, by index.
        resizes: Otherwise the hand only gets its grip for those sizes, and the other hand's turn resizes the objects.
    """
    old_hand = motion.setting.hand
    hand = reshaped_hand(old_hand, recipe)
    grips = {
        hold: _grip(motion, hold, hand, scales.get(hold.object, 1.0))
        for hold in holds_of(motion)
        if hold.hand == 0 and (hold.object in scales or recipe.reshapes_hand)
    }
    reshaped = replace(motion, setting=motion.setting.with_hand(shape=hand))
    return carry(reshaped, off_the_table(reshaped, old_hand).poses, grips=grips, scales=scales if resizes else {})


def _grip(motion: Motion, hold: Hold, hand: Hand, scale: float) -> Pose:
    """The pose in which `hand` has its pads on the same places of the object, resized about its centre."""
    old_hand = motion.setting.hand
    shape = motion.setting.objects[hold.object].shape
    rotation, centre = placement(motion.setting, hold.object, float(motion.times[hold.first]))
    recorded = motion.poses[hold.first]
    tips = (old_hand.landmarks(recorded)[TIPS] - centre) @ rotation
    gaps = shape.distance(tips)[:, None]
    outward = shape.outward(tips)
    touching = (gaps[:, 0] - old_hand.radii[TIPS] < _GRASPING_MM) | (np.arange(5) < 2)
    clearance = gaps + (hand.radii - old_hand.radii)[TIPS, None]
    pads = (tips - gaps * outward) * scale + outward * clearance
    goals = np.where(touching[:, None], pads @ rotation.T + centre, np.nan)
    grip = near_grip(hand, recorded, goals)
    thumb, index = hand.landmarks(grip)[TIPS[:2]]
    wanted_span = float(length(goals[0] - goals[1]))
    if length(thumb - index) < _LEAST_SPAN * wanted_span:
        raise InputError(
            f"The target is unreachable: this hand cannot close round an object of {scale * shape.size[0]:.0f} mm."
        )
    return grip


def reshaped_hand(hand: Hand, recipe: Recipe, format_1: bool = False) -> Hand:
    if recipe.shape != BUILDS[0]:
        hand = with_build(hand, recipe.shape + RELEASED * format_1, packs.ensure(packs.HUMAN_HAND))
    hand = hand.scaled(recipe.hand_scale)
    # Longer fingers must not make the whole hand thicker, as a greater `size` would.
    return replace(
        hand, lengths=hand.lengths * recipe.finger_length, thickness=recipe.finger_thickness, fixed_size=hand.size
    )


def near_grip(hand: Hand, recorded: Pose, goals: Floats) -> Pose:
    """Keep the recorded posture as far as can be, and let the wrist make room."""
    start = replace(recorded, position=recorded.position + np.nanmean(goals - hand.landmarks(recorded)[TIPS], axis=0))
    posture = RestTerm(recorded.angles, rest_sigmas(hand.skeleton, hand.sites), 30.0)
    terms: list[Term] = [
        GoalTerm(hand.sites[TIPS], goals),
        GoalTerm(hand.sites[:1], start.position[None], 0.3),
        LimitTerm(),
        posture,
    ]
    return solve(hand.skeleton, start, terms)


def off_the_table(motion: Motion, old_hand: Hand) -> Motion:
    """Raise a larger hand wherever it would sink into the table."""
    stage = motion.setting.stage
    if stage.table is None:
        return motion
    was, now = (
        (hand.landmarks(motion.poses) @ stage.up - hand.radii).min(axis=1) - stage.table
        for hand in (old_hand, motion.setting.hand)
    )
    return motion.posed(
        position=motion.poses.position + np.outer(np.maximum(np.minimum(was, 0.0) - now, 0.0), stage.up)
    )
