"""A figure for a paper: the curves over time, the reaches overlaid and the path in space."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from handanim.core.errors import printable
from handanim.core.files import atomic_write
from handanim.kinematics.analysis import Analysis, label_of
from handanim.kinematics.shape import path_shape

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")  # safe for colour blindness
_EAST_ASIAN_FONTS = ("Noto Sans CJK JP", "Droid Sans Fallback", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
_LEGEND_LETTERS = 110  # that fit across the figure
_STYLE: Any = {
    "font.size": 8,
    "lines.linewidth": 0.9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",  # text stays editable
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ in a name is a $
}


def save_figure(analyses: Sequence[Analysis], path: Path) -> None:
    fonts = ["DejaVu Sans", *(name for name in _EAST_ASIAN_FONTS if name in fontManager.get_font_names())]
    with (
        matplotlib.rc_context(_STYLE | {"font.family": fonts}),
        atomic_write(path) as temporary,
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the box in its place says as much
        _figure(analyses).savefig(temporary, format=path.suffix[1:].lower(), dpi=300)


def _figure(analyses: Sequence[Analysis]) -> Figure:
    wanted = ("speed_mm_s", "acceleration_mm_s2", "aperture_mm")
    quantities = [name for name in wanted if any(name in each.series for each in analyses)]
    figure = Figure(figsize=(7.2, 1.25 * len(quantities) + 3), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=[1.25 * len(quantities), 3])
    upper, lower = map(figure.add_subfigure, (grid[0], grid[1]))
    rows = upper.subplots(len(quantities), sharex=True)
    overlay = lower.add_subplot(1, 2, 1)
    space = lower.add_subplot(1, 2, 2, projection="3d")
    for index, each in enumerate(analyses):
        colour = _COLOURS[index % len(_COLOURS)]
        for axes, name in zip(rows, quantities, strict=True):
            axes.plot(each.times, each.series.get(name, np.nan * each.times), color=colour)
            axes.set_ylabel(label_of(name).replace(" (", "\n("))
        for span in (span for span in each.spans if span.kind == "reach"):
            part = each.curves.within(span)
            overlay.plot(part.times - span.start, part.speed, color=colour, alpha=0.7)
            if len(analyses) == 1:
                rows[0].axvspan(span.start, span.end, color=colour, alpha=0.12, linewidth=0)
        _draw_path(space, each, colour, with_shape=len(analyses) == 1)
    rows[-1].set_xlabel("Time (s)")
    overlay.set(xlabel="Time from the reach's start (s)", ylabel=label_of("speed_mm_s"))
    names = [" ".join(printable(f"{each.name} ({each.marker})").split())[:_LEGEND_LETTERS] for each in analyses]
    columns = int(np.clip(_LEGEND_LETTERS // (max(map(len, names)) + 8), 1, min(len(names), 3)))
    upper.legend(rows[0].get_lines(), names, loc="outside upper center", ncols=columns, frameon=False)
    upper.align_ylabels()
    if any(each.depth_is_estimated for each in analyses):
        figure.supxlabel("Depth is estimated from one camera.", fontsize="medium")
    return figure


def _draw_path(axes: Any, analysis: Analysis, colour: str, with_shape: bool) -> None:
    axes.plot(*analysis.path.position.T, color=colour, linewidth=0.6)
    if with_shape:
        shape = path_shape(analysis.path.position)
        axes.plot(*shape.box_outline().T, color="0.6", linewidth=0.4)
        axes.plot(*shape.plane_outline().T, color=_COLOURS[1], linewidth=0.6)
        axes.set_title(f"SD from the plane {shape.plane_sd:.1f} mm, axis ratio {shape.axis_ratio:.2f}", fontsize=8)
    axes.set(xlabel="x (mm)", ylabel="y (mm)", zlabel="z (mm)")
    axes.locator_params(nbins=3)
    axes.set_box_aspect(None, zoom=0.85)  # the layout leaves no room for the label of z
    axes.set_aspect("equal", adjustable="datalim")
