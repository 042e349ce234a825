"""From a study's design to its jobs. The takes are loaded one at a time, and only their measures are kept."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from handanim.core.errors import InputError
from handanim.core.progress import Progress, counted
from handanim.project.document import Project
from handanim.project.viewpoint import VIEWPOINTS
from handanim.scene.shared_framing import EdgeRange, SharedFraming, SharedTable, SharedView, common_edge
from handanim.scene.studio import room_for
from handanim.scene.viewpoints import saved_viewpoint
from handanim.stimuli.catalog.design import Design
from handanim.stimuli.catalog.job import Job
from handanim.stimuli.catalog.records import TakeFingerprints
from handanim.stimuli.skin_choice import usual_skin
from handanim.stimuli.study.alignment import Alignment, start_of, target_of
from handanim.stimuli.study.match import Match
from handanim.stimuli.study.matching import Changes, load_take, matched, with_reach_first
from handanim.stimuli.study.retiming import Phases
from handanim.stimuli.study.study_take import SavedView, StudyTake, is_as_filmed, place_of
from handanim.stimuli.variations.recipe import AUTO, Recipe

_STEP_MM = 5.0  # a place that comes from the takes is rounded to it, so that a small correction changes nothing


@dataclass(frozen=True)
class Reach:
    """The measures of a reach that matching can make equal."""

    side: str
    phases: Phases
    start_height_mm: float
    target_distance_mm: float

    @classmethod
    def of(cls, take: Project) -> "Reach":
        aligned = Alignment.of(take).applied(take)
        return cls(take.hand.side, Phases.of(take), float(start_of(aligned)[2]), float(target_of(aligned)[1]))


def settled(match: Match, reaches: Sequence[Reach], fps: float) -> Match:
    """With a number for each value that is to come from the takes."""
    if match.reach_seconds is True:
        median = np.median([reach.phases.reach for reach in reaches])
        match = replace(match, reach_seconds=max(round(median * fps), 1) / fps)
    paced = [(reach.phases, reach.phases.speed_for(match.reach_seconds)) for reach in reaches]
    if match.onset_seconds is True:  # the earliest, so that no take is held
        earliest = min(phases.before / speed for phases, speed in paced)
        match = replace(match, onset_seconds=round(earliest * fps) / fps)
    if match.total_seconds is True:  # likewise the shortest, if that shows every contact
        onsets = [
            phases.before / speed if match.onset_seconds is None else match.onset_seconds for phases, speed in paced
        ]
        contacts = np.round(np.array(onsets) * fps) + [fps * phases.reach / speed for phases, speed in paced]
        ends = contacts + [fps * phases.after / speed for phases, speed in paced]
        match = replace(match, total_seconds=float(max(round(ends.min()), np.ceil(contacts.max())) + 1) / fps)
    if match.start_height_mm is True:  # the highest, so that no hand is pushed into the table
        highest = max(reach.start_height_mm for reach in reaches)
        match = replace(match, start_height_mm=float(_STEP_MM * np.ceil(highest / _STEP_MM)))
    if match.target_distance_mm is True:
        median = np.median([reach.target_distance_mm for reach in reaches])
        match = replace(match, target_distance_mm=_STEP_MM * round(median / _STEP_MM))
    return match


def refusal(faults: dict[str, str], count: int) -> InputError:
    """`faults` says what is wrong, by the take's name."""
    lines = [f"- {name}: {fault}" for name, fault in faults.items()]
    return InputError("\n".join([f"Nothing was rendered. {len(faults)} of {count} takes cannot be used:", *lines]))


@dataclass
class Plan:
    """What is known of a study's takes, by their names."""

    design: Design
    match: Match = field(default_factory=Match)
    faults: dict[str, str] = field(default_factory=dict)
    fingerprints: dict[str, TakeFingerprints] = field(default_factory=dict)
    skins: dict[str, str] = field(default_factory=dict)
    reaches: dict[tuple[str, int | str], Reach] = field(default_factory=dict)
    """By take and level of `grasp`."""
    changes: dict[tuple[str, int | str, bool], Changes] = field(default_factory=dict)
    """By those, and by whether it is seen through its own cameras."""
    views: dict[str, SharedView] = field(default_factory=dict)
    saved_views: dict[str, SavedView] = field(default_factory=dict)
    table: SharedTable | None = None
    edges: dict[tuple[str, int | str], EdgeRange] = field(default_factory=dict)
    """Of the takes that have a table."""
    edge: float = 0.0
    """The table's near edge, wherever a take allows it."""

    @classmethod
    def measured(cls, design: Design, progress: Progress) -> "Plan":
        """With the takes' reaches and the values to match, but not yet matched or framed."""
        plan = cls(design)
        for name in counted(list(design.takes), "Measuring the takes", progress):
            try:
                plan._measure(name)
            except InputError as error:
                plan.faults[name] = str(error)
        if plan.reaches:
            plan.match = settled(design.match, list(plan.reaches.values()), design.output.fps)
        return plan

    @classmethod
    def of(cls, design: Design, progress: Progress) -> "Plan":
        """A take that is missing or cannot be matched is noted in `faults`, and the others are planned without it."""
        plan = cls.measured(design, progress)
        for name in counted(plan.usable, "Matching the takes", progress):
            try:
                plan._match(name)
            except InputError as error:
                plan.faults[name] = str(error)
        if plan.edges:
            plan.edge = common_edge(plan.edges.values())
        plan.faults = {name: plan.faults[name] for name in design.takes if name in plan.faults}
        return plan

    @property
    def usable(self) -> list[str]:
        return [name for name in self.design.takes if name not in self.faults]

    @property
    def sides(self) -> Counter[str]:
        return Counter(reach.side for reach in self.reaches.values())

    def _measure(self, name: str) -> None:
        take, self.fingerprints[name] = load_take(self.design.takes[name])
        self.skins[name] = usual_skin(take)
        grasps = dict.fromkeys(recipe.grasp for recipe in self.design.recipes)
        self.reaches |= {(name, grasp): Reach.of(with_reach_first(take, grasp)) for grasp in grasps}

    def _match(self, name: str) -> None:
        recorded, _ = load_take(self.design.takes[name])
        for grasp, as_filmed in dict.fromkeys((each.grasp, is_as_filmed(each)) for each in self.design.recipes):
            result = matched(with_reach_first(recorded, grasp), self.match, self.design.output.fps, as_filmed)
            self.changes[name, grasp, as_filmed] = result.changes
            if not as_filmed:
                self._frame(result.take)
                self._furnish(name, grasp, result.take)
                self._share_viewpoints(name, recorded, result.take)

    def _frame(self, take: Project) -> None:
        ((side, _),) = self.sides.most_common(1)
        for name in {recipe.view for recipe in self.design.recipes} & set(VIEWPOINTS):
            view = SharedView.of(take, name, side)
            self.views[name] = self.views.get(name, view).joined(view)

    def _furnish(self, name: str, grasp: int | str, take: Project) -> None:
        room = room_for(take)
        if room:
            self.edges[name, grasp] = EdgeRange.of(take, room)
            table = SharedTable.of(take, room)
            self.table = (self.table or table).joined(table)

    def _share_viewpoints(self, name: str, recorded: Project, aligned: Project) -> None:
        """The first take that has a viewpoint gives it to all."""
        for viewpoint in aligned.viewpoints:
            saved = saved_viewpoint(recorded, viewpoint.name)
            assert saved
            self.saved_views.setdefault(viewpoint.name, SavedView(name, place_of(saved), place_of(viewpoint)))

    def study_take(self, name: str, recipe: Recipe) -> StudyTake:
        as_filmed = is_as_filmed(recipe)
        allowed = self.edges.get((name, recipe.grasp))
        table = replace(self.table, near_edge=allowed.clipped(self.edge)) if self.table and allowed else None
        return StudyTake(
            name,
            self.design.takes[name],
            self.fingerprints[name],
            self.reaches[name, recipe.grasp].side,
            self.design.match,
            self.match,
            self.changes[name, recipe.grasp, as_filmed],
            None if as_filmed else SharedFraming(self.views.get(recipe.view), table),
            None if as_filmed else self.saved_views.get(recipe.view),
        )

    def jobs(self, folder: Path) -> list[Job]:
        """Those of the usable takes, take by take."""
        return [job for name in self.usable for job in self._jobs_of(name, folder)]

    def _jobs_of(self, name: str, folder: Path) -> Iterable[Job]:
        usual = self.skins[name]
        recipes = (replace(each, skin=usual) if each.skin == AUTO else each for each in self.design.recipes)
        for recipe in dict.fromkeys(recipes):
            study = self.study_take(name, recipe)
            yield Job(b"", study.fingerprints, recipe, self.design.output, folder, usual_skin=usual, study=study)

    @property
    def warnings(self) -> list[str]:
        sides = self.sides
        found = []
        if len(sides) > 1:
            found.append(
                f"The study mixes left and right hands ({sides['left']} and {sides['right']} reaches). All are "
                f"seen from the place that suits a {sides.most_common(1)[0][0]} hand; see the column recorded_hand."
            )
        if len(set(self.skins.values())) > 1 and any(recipe.skin == AUTO for recipe in self.design.recipes):
            found.append("Some takes have a recorded skin and others the stock one. Set `skin` to make them alike.")
        apart = [name for (name, _), allowed in self.edges.items() if allowed.clipped(self.edge) != self.edge]
        if apart:
            found.append(
                "The table's near edge is elsewhere in these takes than in the others, to keep it clear of the actor "
                f"or under an object: {', '.join(dict.fromkeys(apart))}. See that it passes through no actor."
            )
        return found
