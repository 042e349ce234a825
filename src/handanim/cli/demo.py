from pathlib import Path
from typing import Annotated, Any

import typer

import handanim
from handanim.cli import common


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write into.")],
    skin: Annotated[str, typer.Option(help="The filmed actor's: light, medium, brown or dark.")] = "medium",
) -> None:
    """Run the whole chain on a synthetic take."""
    from handanim.pipeline.demo import PROJECT
    from handanim.project.summary import describe

    with common.progress_bars() as progress:
        report = handanim.demo(output, skin=skin, progress=progress)
    print(*describe(handanim.load(output / PROJECT)), sep="\n")
    print(
        f"Error against the known truth: {report['mean_mm']:.1f} mm mean, {report['p95_mm']:.1f} mm at the 95th "
        f"percentile; grip aperture {report['aperture_rms_mm']:.1f} mm RMS."
    )
    print(_object_errors(report))
    print(f"A catalog of {report['stimuli']} stimuli: {output / 'catalog' / 'index.html'}")
    print(f"Wrote {output}. To look at it: handanim gui {output / PROJECT}")


def _object_errors(report: dict[str, Any]) -> str:
    up = f"'Up' is {report['up_degrees']:.1f}° off."
    if report["object_path_mm"] is None:
        return f"The jar was not found. {up}"
    extent = max(map(abs, report["object_extents_mm"]))
    lift = "not found" if report["lift_frames"] is None else f"{abs(report['lift_frames'])} frames off"
    return (
        f"The jar's extents are within {extent:.1f} mm, its path is {report['object_path_mm']:.1f} mm off on average, "
        f"and its lift is {lift}. {up}"
    )
