"""The physical actor on the demo take: how closely it follows, how it recovers, and its speed in CPU time."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from handanim.core.arrays import length
from handanim.physics.simulation import Push
from handanim.pipeline.demo_take import authored_take
from handanim.pipeline.physics import simulate
from handanim.stimuli.variations.physical import SimulationPlan
from handanim.stimuli.variations.recipe import BODIES

PUSH_AT = 0.8
PUSH_S = 0.1
NEWTONS = 80.0


def _seconds(work: Callable[[], object]) -> float:
    spans = []
    for _ in range(5):
        start = time.process_time()
        work()
        spans.append(time.process_time() - start)
    return float(np.median(spans))


def measure() -> dict[str, str]:
    take = authored_take()
    figures = {}
    for body in BODIES:
        plan = SimulationPlan.of(take, body)
        wanted = take.pose(plan.times).position
        span = np.ptp(plan.times)
        free = length(plan.perform()[0].position - wanted)
        pushes = [Push(PUSH_AT, tuple(force), PUSH_S) for force in NEWTONS * np.vstack([np.eye(3), -np.eye(3)])]
        pushed = np.array([length(plan.perform([push])[0].position - wanted) for push in pushes])
        peaks = pushed.max(axis=1)
        after = pushed[:, plan.step_at(PUSH_AT + PUSH_S + 0.5) :].max()
        stepping, whole = (span / _seconds(work) for work in (plan.perform, partial(simulate, take, body=body)))
        figures |= {
            f"Physical {body}, wrist error": f"{np.sqrt(np.mean(free**2)):.1f} mm RMS, {free.max():.1f} mm at most",
            f"Physical {body}, pushed six ways": (
                f"displaced {peaks.min():.0f} to {peaks.max():.0f} mm, within {after:.1f} mm from 0.5 s after"
            ),
            f"Physical {body}, speed": f"{stepping:.0f} times real time; {whole:.0f} with building and baking",
        }
    return figures
