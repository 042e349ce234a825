"""A study's takes side by side, without rendering: their quality, and their kinematics before and after matching."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from handanim.core.errors import InputError
from handanim.core.files import PathLike
from handanim.core.progress import Progress, counted, silent
from handanim.kinematics.measures import Curves
from handanim.project.document import Project
from handanim.project.hands import Quality
from handanim.project.reaches import reaches_of
from handanim.stimuli.catalog.design import Design, parse_design, read_design
from handanim.stimuli.study.matching import Changes, load_take, matched, with_reach_first
from handanim.stimuli.study.planning import Plan
from handanim.stimuli.variations.recipe import Recipe
from handanim.stimuli.variations.stimulus import make_stimulus


@dataclass(frozen=True, eq=False)
class TakeOverview:
    name: str
    path: Path
    fault: str = ""
    """Why it cannot be rendered. What could not be measured is then None."""
    side: str | None = None
    good_share: float | None = None
    """Of its frames: those that are neither weak nor unseen."""
    doubts: tuple[str, ...] = ()
    changes: Changes | None = None
    recorded: Curves | None = None
    """In seconds from the take's start."""
    matched: Curves | None = None
    """In the stimulus's seconds."""


def check_study(design: PathLike | Mapping[str, Any], *, progress: Progress = silent) -> list[TakeOverview]:
    """Measure and match a study's takes without rendering. A take that cannot be used has a `fault`.

    Args:
        design: A TOML file with [takes], or the same tables in a dict.
    """
    parsed = parse_design(design, Path.cwd()) if isinstance(design, Mapping) else read_design(Path(design))
    return overview(parsed, progress)


def overview(design: Design, progress: Progress) -> list[TakeOverview]:
    """Where the design shows several grasps, this is about the first that it names."""
    if not design.takes:
        raise InputError("The design is no study, as it has no [takes]. Add takes to it.")
    plan = Plan.measured(design, progress)
    return [_overview_of(plan, name) for name in counted(list(design.takes), "Matching the takes", progress)]


def _overview_of(plan: Plan, name: str) -> TakeOverview:
    found = TakeOverview(name, plan.design.takes[name])
    try:
        take, _ = load_take(found.path)
        found = replace(found, side=take.hand.side, good_share=_good_share(take))
        take = with_reach_first(take, plan.design.recipes[0].grasp)
        found = replace(found, side=take.hand.side, good_share=_good_share(take), recorded=_curves(take))
        if name in plan.faults:  # in another of the design's grasps
            return replace(found, fault=plan.faults[name])
        result = matched(take, plan.match, plan.design.output.fps)
    except InputError as error:
        return replace(found, fault=str(error))
    doubts = (*result.warnings, *reaches_of(take)[0].doubts)
    return replace(found, doubts=doubts, changes=result.changes, matched=_curves(result.take))


def _good_share(take: Project) -> float:
    return float((take.quality == Quality.GOOD).mean())


def _curves(take: Project) -> Curves | None:
    return make_stimulus(take, Recipe(contact="off"), take.fps).measurement.curves
