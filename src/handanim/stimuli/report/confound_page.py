"""The confound report as parts of the contact sheet: a table of all factors, and plots for each."""

from collections.abc import Sequence
from html import escape

import numpy as np

from handanim.stimuli.report.confounds import MEASURES, NOTABLE_PERCENT, Change, Comparison, Measure
from handanim.stimuli.report.wording import counted, figure, listed

_WIDTH = 220
_HEIGHT = 112
_LEFT = 40
_TOP = 8
_BASE = 92
_AXIS_LETTERS = 30  # that fit under a plot
_MOST_TICKS = 10
_MOST_LINES = 100  # more cannot be told apart, and make the page slow


def overview(comparisons: Sequence[Comparison]) -> str:
    if not comparisons:
        return "<p>No factor has more than one level, so there is nothing to compare.</p>"
    head = "".join(f'<th><a href="#factor-{each.factor}">{each.factor}</a></th>' for each in comparisons)
    lines = "".join(
        f"<tr><th>{escape(measure.title)}</th>{''.join(_cell(each.change(measure)) for each in comparisons)}</tr>"
        for measure in MEASURES
    )
    return (
        f'<div class="scroll"><table><tr><td></td>{head}</tr>{lines}</table></div>'
        '<p class="note">Each figure is the largest change from a factor\'s first level, among stimuli that differ in '
        f"that factor alone. Changes of more than {NOTABLE_PERCENT:g}% are marked, whether you meant them or not. "
        "A star says that some of the pairs lack the measure.</p>"
    )


def _cell(change: Change) -> str:
    return f'<td class="{"changed" if change.is_notable else "same"}">{_amount(change)}</td>'


def _amount(change: Change) -> str:
    percent = change.largest_percent
    if percent is None:
        return "not measured" if change.unmeasured else "no pair"
    star = "*" if change.unmeasured else ""
    if percent == np.inf:
        return f"up from 0{star}"
    return f"{percent:+.1f}%{star}" if round(percent, 1) else f"same{star}"


def details(comparison: Comparison) -> str:
    levels = comparison.levels
    is_numbered = len(levels) * max(map(len, levels)) > _AXIS_LETTERS
    labels = [str(number + 1) for number in range(len(levels))] if is_numbered else levels
    key = "".join(
        f"<li>{f'<b>{label}</b> ' * is_numbered}{escape(level)}</li>"
        for label, level in zip(labels, levels, strict=True)
    )
    plots = "".join(_plot(comparison, measure, labels) for measure in MEASURES) if comparison.sets else ""
    return (
        f'<article id="factor-{comparison.factor}"><h3>{comparison.factor}</h3><ul class="levels">{key}</ul>'
        f'<p>{escape(_verdict(comparison))}</p><div class="plots">{plots}</div></article>'
    )


def _verdict(comparison: Comparison) -> str:
    if not comparison.sets:
        return "No two stimuli differ in this factor alone, so its effects cannot be told from those of the others."
    changes = {measure.title: comparison.change(measure) for measure in MEASURES}
    changed = [title for title, change in changes.items() if change.is_notable]
    unmeasured = [title for title, change in changes.items() if not change.pairs]
    sentences = [f"It changes the {listed(changed)}." if changed else "Nothing that was measured changes much with it."]
    if unmeasured:
        sentences.append(f"No pair has the {listed(unmeasured)}.")
    if comparison.uncompared:
        sentences.append(f"Another factor always changes along with {listed(comparison.uncompared)}.")
    count = len(comparison.sets)
    shown = f", of which the first {_MOST_LINES} are drawn" if count > _MOST_LINES else ""
    sentences.append(f"A line joins stimuli that differ in nothing else ({counted(count, 'set')}{shown}).")
    return " ".join(sentences)


def _plot(comparison: Comparison, measure: Measure, labels: list[str]) -> str:
    change = comparison.change(measure)
    caption = f"<span>{escape(measure.title)} <i>{measure.unit}</i></span><b>{_amount(change)}</b>"
    drawing = _lines(comparison, measure, labels) if change.pairs else ""
    return (
        f'<div class="plot {"changed" if change.is_notable else "same"}"><p>{caption}</p>'
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(measure.title)}">{drawing}</svg></div>'
    )


def _lines(comparison: Comparison, measure: Measure, labels: list[str]) -> str:
    """The axis starts at zero, so that a small change looks small."""
    step = (_WIDTH - _LEFT - 6) / len(labels)
    across = {level: _LEFT + (index + 0.5) * step for index, level in enumerate(comparison.levels)}
    lines = [
        {
            level: row[measure.column] * measure.scale
            for level, row in each.items()
            if row.get(measure.column) is not None
        }
        for each in comparison.sets[:_MOST_LINES]
    ]
    highest = max((value for line in lines for value in line.values()), default=0.0) or 1.0
    parts = [f'<path class="axis" d="M{_LEFT} {_TOP}H{_WIDTH - 6}M{_LEFT} {_BASE}H{_WIDTH - 6}"/>']
    parts += [f'<text x="{_LEFT - 4}" y="{y + 3}">{text}</text>' for y, text in ((_TOP, figure(highest)), (_BASE, "0"))]
    for label, x in list(zip(labels, across.values(), strict=True))[:: (len(labels) - 1) // _MOST_TICKS + 1]:
        parts.append(f'<text class="level" x="{x:.1f}" y="{_BASE + 14}">{escape(label)}</text>')
    for line in filter(None, lines):
        points = [
            f"{across[level]:.1f} {_BASE - value / highest * (_BASE - _TOP):.1f}" for level, value in line.items()
        ]
        values = escape(", ".join(f"{level}: {figure(value)}" for level, value in line.items()))
        dots = "".join(f"M{point}h0" for point in points)
        parts.append(
            f'<g><title>{values}</title><path class="set" d="M{"L".join(points)}"/><path class="dots" d="{dots}"/></g>'
        )
    return "".join(parts)
