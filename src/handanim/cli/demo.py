from pathlib import Path
from typing import Annotated

import typer

import handanim
from handanim.cli import common


def demo(output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write into.")]) -> None:
    """Run the whole chain on a synthetic take."""
    from handanim.pipeline.demo import PROJECT
    from handanim.project.summary import describe

    with common.progress_bars() as progress:
        report = handanim.demo(output, progress=progress)
    print(*describe(handanim.load(output / PROJECT)), sep="\n")
    print(
        f"Error against the known truth: {report['mean_mm']:.1f} mm mean, {report['p95_mm']:.1f} mm at the 95th "
        f"percentile; grip aperture {report['aperture_rms_mm']:.1f} mm RMS."
    )
    print(f"A catalog of {report['stimuli']} stimuli: {output / 'catalog' / 'index.html'}")
    print(f"Wrote {output}. To look at it: handanim gui {output / PROJECT}")
