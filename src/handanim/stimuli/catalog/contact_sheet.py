"""A catalog's contact sheet: one page with a picture, plots and figures for each stimulus."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote

import numpy as np

from handanim.anatomy.landmarks import WRIST, aperture
from handanim.core.arrays import Floats
from handanim.core.assets import asset
from handanim.core.files import atomic_write
from handanim.formats.motion.landmark_table import read_landmark_table
from handanim.kinematics.events import speed_of
from handanim.observer.recognition import UNFAMILIAR, Prediction
from handanim.stimuli.catalog.design import Design
from handanim.stimuli.report.confound_page import details, overview
from handanim.stimuli.report.confounds import Comparison
from handanim.stimuli.variations.recipe import as_text

_PLOT = (300, 46)


def _plot(title: str, times: Floats, values: Floats, limits: tuple[float, float], contact: float | None) -> str:
    width, height = _PLOT
    step = len(times) // width + 1
    points = " ".join(
        f"{x:.1f},{y:.1f}"
        for x, y in zip(times[::step] / limits[0] * width, (1 - values[::step] / limits[1]) * height, strict=True)
    )
    mark = "" if contact is None else f'<path class="event" d="M{contact / limits[0] * width:.1f} 0v{height}"/>'
    label = f'<text x="{width - 3}" y="10">{escape(title)}, 0 to {limits[1]:.0f}</text>'
    return f'<svg viewBox="0 -2 {width} {height + 4}" role="img">{mark}<polyline points="{points}"/>{label}</svg>'


def _figure(value: float | None, unit: str) -> str:
    return "not shown" if value is None else f"{value:.0f} {unit}"


def _facts(design: Design, row: dict[str, Any]) -> str:
    facts = {name: as_text(row[name]) for name in design.columns} | {
        "duration": f"{row['duration_s']:.2f} s",
        "reach's peak speed": _figure(row["peak_speed_mm_s"], "mm/s"),
        "peak aperture": _figure(row["peak_aperture_mm"], "mm"),
        "size on screen": "not measured" if row["size_on_screen"] is None else f"{row['size_on_screen']:.1%}",
        "luminance": f"{row['luminance']:.3f}",
        "motion energy": f"{row['motion_energy']:.4f} /s",
    }
    if "readable_s" in row:
        facts["readable"] = "never" if row["readable_s"] is None else f"{row['readable_s']:.2f} s"
    listed = "".join(
        f'<dt class="{"factor" * (name in design.columns)}">{escape(name)}</dt><dd>{escape(text)}</dd>'
        for name, text in facts.items()
    )
    return f"<dl>{listed}</dl>"


def _doubts(text: str) -> str:
    """Folded away, since a real take has many and they are much the same for all its stimuli."""
    if not text:
        return ""
    return f'<details class="warning"><summary>Its figures have doubts</summary>{escape(text)}</details>'


def write_sheet(
    path: Path,
    design: Design,
    rows: Sequence[dict[str, Any]],
    predictions: Sequence[Prediction | None],
    synthetic: bool,
    comparisons: Sequence[Comparison],
    methods: str,
) -> None:
    """All plots share their scales, so that they can be compared."""
    folder = path.parent
    curves = []
    for row in rows:
        points = read_landmark_table(folder / row["landmarks_file"]).points
        times = np.arange(len(points)) / row["fps"]
        curves.append((times, speed_of(times, points[:, WRIST]), aperture(points)))
    longest, fastest, widest = (max(float(max(curve[part].max() for curve in curves)), 1e-3) for part in range(3))
    cards = []
    worst = max((np.nan_to_num(each.errors).max() for each in predictions if each), default=0.0)
    for row, (times, speed, opening), prediction in zip(rows, curves, predictions, strict=True):
        contact = None if row["contact_frame"] is None else row["contact_frame"] / row["fps"]
        film = quote(row["stim_file"])
        thumbnail = quote(row["thumbnail_file"])
        picture = f'<a href="{film}"><img src="{thumbnail}" alt="Play" loading="lazy"></a>'
        plots = _plot("wrist mm/s", times, speed, (longest, fastest), contact)
        plots += _plot("aperture mm", times, opening, (longest, widest), contact)
        if prediction and (known := np.isfinite(prediction.errors)).any():
            curve = prediction.times[known], prediction.errors[known]
            plots += _plot("observer's error mm", *curve, (longest, max(worst, 1.0)), contact)
        facts = _facts(design, row)
        warnings = " ".join(filter(None, [row["warnings"], row.get("unfamiliar") and UNFAMILIAR]))
        notes = f'<p class="warning">{escape(warnings)}</p>{_doubts(row["doubts"])}'
        cards.append(f"<figure>{picture}{plots}{facts}{notes}</figure>")
    output = design.output
    width, height = output.optics.size
    noun = "stimulus" if len(rows) == 1 else "stimuli"
    about = f"{len(rows)} {noun}, {width}×{height} an eye, {output.fps:g} fps, {output.layout}. "
    about += f"Plots span {longest:.2f} s; the violet line is the contact."
    if synthetic:
        about += " At least one take is synthetic." if len(design.takes) > 1 else " The take is synthetic."
    page = Template(asset("contact_sheet.html").read_text(encoding="utf-8"))
    text = page.substitute(
        title=escape(folder.name),
        about=escape(about),
        cards="\n".join(cards),
        overview=overview(comparisons),
        factors="\n".join(map(details, comparisons)),
        methods=escape(methods),
    )
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
