"""Options and output that several commands share."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich import progress as bars
from rich.console import Console

from handanim.core.errors import InputError
from handanim.core.files import require_writable
from handanim.core.progress import Progress

if TYPE_CHECKING:
    from handanim.project.document import Project

ProjectArgument = Annotated[Path, typer.Argument(metavar="PROJECT", help="A .handanim file.")]
ProjectOutput = Annotated[Path, typer.Option("--output", "-o", help="The .handanim file to write.")]
HandOption = Annotated[str | None, typer.Option(metavar="left|right", help="The hand. Inferred if not given.")]
UnitOption = Annotated[
    str | None, typer.Option(metavar="mm|cm|m", help="The input's length unit. Inferred if not given.")
]
FolderFpsOption = Annotated[
    float | None, typer.Option(help="The rate at which it was filmed, in place of any that it states.")
]
TableFpsOption = Annotated[
    float | None, typer.Option(help="The frame rate of a file without times, or with wrong ones.")
]
TracksCalibrationOption = Annotated[Path | None, typer.Option(help="The cameras, for 2D tracks.")]
TracksCamerasOption = Annotated[
    str | None, typer.Option(metavar="A,B,...", help="Which of the calibration's cameras the tracks are from.")
]
MapOption = Annotated[Path | None, typer.Option("--map", help="A TOML file that says where each marker sits.")]
MoviesArgument = Annotated[
    list[Path],
    typer.Argument(metavar="MOVIE...", help="A movie or image folder for each camera, or one with two views."),
]
CalibrationOption = Annotated[
    Path, typer.Option(help="The cameras, from handanim, Anipose, Caliscope, Pose2Sim, OpenCV, Kalibr, ZED or DLTdv.")
]
LayoutOption = Annotated[
    str | None, typer.Option(help="How one movie holds both eyes: side-by-side, top-bottom, fields or alternating.")
]
CamerasOption = Annotated[
    str | None, typer.Option(metavar="A,B,...", help="Which of the calibration's cameras filmed the movies.")
]
SimultaneousOption = Annotated[
    bool, typer.Option("--simultaneous", help="Fields, alternating frames or two movies' frames were exposed together.")
]
StartOption = Annotated[float | None, typer.Option(help="Begin at this second of the left movie, as it was filmed.")]
EndOption = Annotated[float | None, typer.Option(help="End at this second.")]
SwapOption = Annotated[bool, typer.Option("--swap-eyes", help="The right eye comes first.")]
OffsetOption = Annotated[float | None, typer.Option(help="Seconds by which the right camera started later.")]
PartialOption = Annotated[bool, typer.Option("--partial", help="Use what there is of a cut-off movie.")]
MovieOutput = Annotated[Path, typer.Option("--output", "-o", help="The movie to write: .mp4, .mov, .mkv or .avi.")]
StereoOption = Annotated[str, typer.Option(help="side-by-side, top-bottom, left, right, anaglyph or row-interleaved.")]
MovieFormatOption = Annotated[
    str, typer.Option("--format", help="h264, or h264-420 for an anaglyph or interleaved rows that Windows can play.")
]
EyeSizeOption = Annotated[str | None, typer.Option(metavar="WxH", help="Each eye's size in pixels.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar on stderr for each stage."""
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    tasks = dict[str, bars.TaskID]()
    with bars.Progress(*columns, console=console, refresh_per_second=5, transient=not console.is_terminal) as display:

        def report(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = display.add_task(stage, total=total)
                if not console.is_terminal:  # a log gets a line for each stage instead
                    console.print(f"{stage} ...")
            display.update(tasks[stage], completed=done, total=total)

        yield report


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any long work, an output that cannot be written or would replace an input."""
    require_writable(output)
    if any(output.resolve() == path.resolve() for path in inputs):
        raise InputError(f"{output} is one of the inputs, and would be lost. Choose another name.")


def save_and_describe(project: "Project", output: Path) -> None:
    from handanim.project.file.storage import save
    from handanim.project.summary import describe

    save(project, output)
    print(*describe(project), f"Wrote {output}", sep="\n")


def parse_size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,6})\s*[x×]\s*(\d{1,6})\s*", text.lower())
    if not found:
        raise InputError(f"'{text}' is not a size. Write width and height like 1920x1080.")
    return int(found[1]), int(found[2])
