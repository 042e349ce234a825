"""What else changes with each factor, among stimuli that differ in that factor alone."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from handanim.project.depth import DEPTH_COLUMN, ESTIMATED
from handanim.stimuli.variations.recipe import as_text

Row = Mapping[str, Any]
NOTABLE_PERCENT = 2.0  # about the least difference that viewers see in a length or a luminance
_TABLE_COLUMNS = (
    *("factor", "reference", "level", "measure", "pairs", "unmeasured_pairs", "reference_mean", "level_mean"),
    *("mean_difference", "least_difference", "greatest_difference", "largest_change_percent", "changed", "unsure"),
)


@dataclass(frozen=True)
class Measure:
    column: str
    """Of catalog.csv."""
    title: str
    unit: str
    scale: float = 1.0
    """From the column's unit to `unit`."""


MEASURES = (
    Measure("duration_s", "duration", "s"),
    Measure("whole_path_length_mm", "path", "mm"),
    Measure("whole_peak_speed_mm_s", "peak speed", "mm/s"),
    Measure("whole_max_aperture_mm", "widest aperture", "mm"),
    Measure("movement_time_s", "reach's duration", "s"),
    Measure("peak_speed_mm_s", "reach's peak speed", "mm/s"),
    Measure("peak_aperture_mm", "reach's peak aperture", "mm"),
    Measure("size_on_screen", "size on screen", "%", 100.0),
    Measure("luminance", "luminance", "0 to 1"),
    Measure("motion_energy", "motion energy", "1/s"),
)


@dataclass(frozen=True)
class Change:
    """Of one measure, from a reference level of a factor to another."""

    pairs: list[tuple[float, float]]
    """The values at the two levels, for each pair of stimuli in which both were measured."""
    unmeasured: int

    @classmethod
    def between(cls, stimuli: Sequence[tuple[Row, Row]], measure: Measure) -> "Change":
        values = [(first.get(measure.column), second.get(measure.column)) for first, second in stimuli]
        pairs = [(first, second) for first, second in values if first is not None and second is not None]
        return cls(pairs, len(values) - len(pairs))

    @property
    def largest_percent(self) -> float | None:
        """Of any one pair, since opposite changes would cancel in a mean. It is infinite for a rise from zero."""
        return max((_percent(*pair) for pair in self.pairs), key=abs, default=None)

    @property
    def is_notable(self) -> bool:
        return abs(self.largest_percent or 0.0) > NOTABLE_PERCENT


def _percent(reference: float, value: float) -> float:
    if reference == 0:
        return float("inf") if value else 0.0
    return 100 * (value - reference) / reference


@dataclass(frozen=True)
class Comparison:
    factor: str
    levels: list[str]
    sets: list[dict[str, Row]]
    """Each holds two or more stimuli that differ in this factor alone, by their levels."""

    @property
    def pairs(self) -> dict[tuple[str, str], list[tuple[Row, Row]]]:
        """By the reference, which is the first level that a set has, and the other level."""
        found: dict[tuple[str, str], list[tuple[Row, Row]]] = {}
        for stimuli in self.sets:
            reference, *others = stimuli
            for level in others:
                found.setdefault((reference, level), []).append((stimuli[reference], stimuli[level]))
        return found

    @property
    def uncompared(self) -> list[str]:
        """The levels that never occur without a change in another factor."""
        compared = {level for stimuli in self.sets for level in stimuli}
        return [level for level in self.levels if level not in compared]

    def change(self, measure: Measure) -> Change:
        """Over all levels."""
        return Change.between([pair for pairs in self.pairs.values() for pair in pairs], measure)


def levels_of(rows: Sequence[Row], factor: str) -> list[str]:
    return list(dict.fromkeys(as_text(row[factor]) for row in rows))


def compare(rows: Sequence[Row], factors: Sequence[str]) -> list[Comparison]:
    """For each of the factors that has more than one level in these rows of catalog.csv."""
    varied = [factor for factor in factors if len(levels_of(rows, factor)) > 1]
    cells = [tuple(as_text(row[factor]) for factor in varied) for row in rows]
    counts = Counter(cells)
    # Two files of one name look like one level, and nothing tells which of them to compare.
    stimuli = {cell: row for cell, row in zip(cells, rows, strict=True) if counts[cell] == 1}
    comparisons = []
    for index, factor in enumerate(varied):
        levels = levels_of(rows, factor)
        sets: dict[tuple[str, ...], dict[str, Row]] = {}
        for cell, row in stimuli.items():
            sets.setdefault(cell[:index] + cell[index + 1 :], {})[cell[index]] = row
        ordered = [{level: each[level] for level in levels if level in each} for each in sets.values() if len(each) > 1]
        comparisons.append(Comparison(factor, levels, ordered))
    return comparisons


def confound_table(comparisons: Sequence[Comparison]) -> Iterator[Sequence[object]]:
    """The header, and a line for each factor, pair of levels and measure."""
    yield _TABLE_COLUMNS
    for comparison in comparisons:
        for levels, pairs in comparison.pairs.items():
            unsure = _unsure([row for pair in pairs for row in pair])
            for measure in MEASURES:
                line = _padded([comparison.factor, *levels, measure.column, *_figures(Change.between(pairs, measure))])
                yield [*line[:-1], unsure]
        for level in comparison.uncompared:
            yield _padded([comparison.factor, None, level, None, 0])


def _padded(line: list[object]) -> list[object]:
    return line + [None] * (len(_TABLE_COLUMNS) - len(line))


def _unsure(rows: Sequence[Row]) -> str:
    """What was guessed or estimated in any of these stimuli."""
    parts = dict.fromkeys(part for row in rows for part in row.get("guessed", "").split())
    depth = [DEPTH_COLUMN] if any(row.get(DEPTH_COLUMN) == ESTIMATED for row in rows) else []
    return " ".join([*parts, *depth])


def _figures(change: Change) -> list[object]:
    counts: list[object] = [len(change.pairs), change.unmeasured]
    if change.largest_percent is None:
        return counts
    references, values = zip(*change.pairs, strict=True)
    differences = [value - reference for reference, value in change.pairs]
    figures = [fmean(references), fmean(values), fmean(differences), min(differences), max(differences)]
    percent = None if change.largest_percent == float("inf") else round(change.largest_percent, 2)
    return [*counts, *(round(figure, 5) for figure in figures), percent, as_text(change.is_notable)]
