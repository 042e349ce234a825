"""A take as a physical body performs it, baked to keys."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from handanim.core.arrays import Floats, length
from handanim.core.origin import Origin
from handanim.core.progress import Progress, silent
from handanim.figures.actor import actor
from handanim.keyframe.curve import Curve
from handanim.keyframe.reduce import reduce_to_keys
from handanim.physics.bodies import TRUNK
from handanim.physics.simulation import Push
from handanim.project.document import Project
from handanim.project.figure import Figure
from handanim.project.hands import Quality
from handanim.project.placement import path
from handanim.stimuli.variations.motion import Motion, with_path
from handanim.stimuli.variations.physical import SimulationPlan, performed_with_objects

_NOTE = "The movement was simulated, and is not a measurement."
_SWAY_STEPS = 8  # simulation steps between the trunk's keys, which makes 15 keys a second
_LEAST_SWAY = np.radians(0.1)


def simulate(
    project: Project,
    *,
    body: str = "actor",
    pushes: Sequence[Push] = (),
    load_g: float = 0.0,
    stiffness: float = 1.0,
    progress: Progress = silent,
) -> Project:
    """Let a body with mass and muscles follow the take under gravity, and key the virtual hand to what it did.

    If the project shows our actor, its trunk and head get keys too. This needs the `mirror` extra.

    Args:
        body: "actor" for the upper body, or "hand" for the hand alone.
        pushes: Forces from outside. Each `Push` has a time and a duration in seconds, and a force (3,) in newtons
            along the world's axes.
        load_g: A mass in grams that is held in each grasp.
        stiffness: The muscles' stiffness, from 0.1 to 4 times the usual.
    """
    plan = SimulationPlan.of(project, body, progress)
    hand = project.hand
    poses, coordinates = plan.perform(pushes, load_g, stiffness, progress)
    steps = Motion(project, plan.times, poses).project()
    if any(thing.keys for thing in project.objects):  # those without keys go with the hand anyway
        project, steps = _with_objects_carried(project, steps)
    keyed = reduce_to_keys(hand.skeleton, hand.sites, project.times, steps.pose(project.times), progress=progress)
    animation = project.animation.with_curves(keyed.with_origin(Origin.USER).curves)
    return replace(
        project.with_hand(animation=animation, quality=np.full_like(project.quality, Quality.UNSEEN)),
        figure=_swaying(project.figure, plan, coordinates),
        notes=tuple(dict.fromkeys((*project.notes, _NOTE))),
    )


def _with_objects_carried(project: Project, simulated: Project) -> tuple[Project, Project]:
    """The project with the objects' new paths, and the simulated take with a hand that meets them."""
    motion = performed_with_objects(project, simulated)
    carried = motion.project()
    objects = [
        with_path(thing, project.times, path(carried, index, project.times)) if thing.keys else thing
        for index, thing in enumerate(project.objects)
    ]
    return replace(project, objects=tuple(objects), notes=(*project.notes, *motion.warnings)), carried


def _swaying(figure: Figure | None, plan: SimulationPlan, coordinates: Floats) -> Figure | None:
    """How far the trunk gave way, added to the figure's own keys. Those angles are small, so they simply add."""
    if figure is None or figure.model.name != actor().name or not figure.follows:
        return figure
    times = plan.times
    curves = dict(figure.curves)
    keys = np.unique([*range(0, len(times), _SWAY_STEPS), len(times) - 1])
    hinges = [(segment.name, freedom) for segment in plan.body.segments for freedom in segment.freedoms]
    for (joint, freedom), sway in zip(hinges, (coordinates - plan.goals).T, strict=True):
        if joint in TRUNK and np.abs(sway).max() > _LEAST_SWAY:
            name = f"{joint}.{'xyz'[freedom.axis.argmax()]}"
            own = curves[name](times[keys]) if name in curves else 0.0
            curves[name] = Curve.through(times[keys], own + sway[keys, None])
    return replace(figure, curves=curves)


def wrist_departure(take: Project, simulated: Project) -> tuple[float, float]:
    """The RMS and the greatest distance between their wrists, in mm."""
    gaps = length(simulated.pose().position - take.pose().position)
    return float(np.sqrt(np.mean(gaps**2))), float(gaps.max())
