"""The Levenberg-Marquardt loop of every fit.

Each step solves (JᵀJ + λ·D)·step = −Jᵀr. The damping λ rises until a step lowers the cost, and then falls.
SciPy's `least_squares` wants a flat vector and a whole Jacobian. Our fits step rotations on their manifold,
and each solves its normal equations in the way that their structure makes quick.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from handanim.core.progress import Progress, silent


class Evaluated(Protocol):
    """The values of a fit's variables, and what they cost."""

    @property
    def cost(self) -> float: ...


State = TypeVar("State", bound=Evaluated)


@dataclass(frozen=True)
class Damping:
    """The schedule of λ."""

    initial: float
    least: float
    most: float = 1e4
    """If no step helps even with this much, the search ends."""
    increase: float = 8.0
    """The factor after a step that failed."""
    decrease: float = 4.0
    """The divisor after a step that helped."""


def levenberg_marquardt(
    start: State,
    linearise: Callable[[State], Callable[[float], State]],
    schedule: Damping,
    *,
    iterations: int,
    tolerance: float,
    extra_steps: Callable[[State], tuple[State, bool]] | None = None,
    progress: Progress = silent,
    stage: str = "",
) -> State:
    """The cheapest state found from `start`.

    Args:
        linearise: Builds the normal equations at a state. What it returns takes λ, and gives the state one step on.
        iterations: The most calls of `linearise`.
        tolerance: The search ends once a step gains no more than this fraction of the cost.
        extra_steps: May go on from each accepted state without linearising. It also says whether that has converged.
        progress: Is told of each iteration, under the name `stage`.
    """
    state = start
    damping = schedule.initial
    for iteration in range(iterations):
        progress(stage, iteration, iterations)
        stepped = linearise(state)
        trial = stepped(damping)
        while not trial.cost <= state.cost:  # so that a cost of NaN fails too
            damping *= schedule.increase
            if damping > schedule.most:
                return state
            trial = stepped(damping)
        if state.cost - trial.cost <= tolerance * state.cost:
            return trial
        damping = max(damping / schedule.decrease, schedule.least)
        state = trial
        if extra_steps:
            state, converged = extra_steps(state)
            if converged:
                break
    return state
