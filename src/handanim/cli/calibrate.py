from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import handanim
from handanim.cli import common
from handanim.core.errors import InputError

if TYPE_CHECKING:
    from handanim.calib.verdict import Calibration

app = typer.Typer(help="Calibrate a rig of cameras.", no_args_is_help=True, rich_markup_mode=None)

Output = Annotated[Path, typer.Option("--output", "-o", help="The TOML file to write.")]
_BOARDS = "chessboard:9x6:25 (inner corners) or charuco:4x5:54:40.5:DICT_4X4_1000 (squares); sizes in mm."
BoardOption = Annotated[str, typer.Option("--board", help=_BOARDS)]


def _save(calibration: "Calibration", output: Path) -> None:
    handanim.save_calibration(calibration, output)
    print(calibration.verdict, f"Wrote {output}", sep="\n")


@app.command("board")
def from_board(
    movies: common.MoviesArgument,
    board: BoardOption,
    output: Output,
    layout: common.LayoutOption = None,
    swap_eyes: common.SwapOption = False,
    offset: common.OffsetOption = None,
    partial: common.PartialOption = False,
    lens: Annotated[
        str | None, typer.Option(metavar="pinhole|fisheye", help="The lens model. Chosen by its fit if not given.")
    ] = None,
) -> None:
    """From footage, or folders of photographs, of a chessboard or ChArUco board, for 2 to 8 cameras."""
    common.check_output(output, movies)
    with common.progress_bars() as progress:
        calibration = handanim.calibrate_board(
            movies,
            board,
            lens=lens,
            layout=layout,
            swap_eyes=swap_eyes,
            offset=offset,
            partial=partial,
            progress=progress,
        )
    _save(calibration, output)


@app.command("points")
def from_points(
    points: Annotated[
        Path, typer.Argument(metavar="POINTS", help="A table: x, y, z, left_u, left_v, right_u, right_v.")
    ],
    size: Annotated[str, typer.Option(metavar="WxH", help="Each eye's picture in pixels.")],
    output: Output,
    radial: Annotated[int, typer.Option(help="How many terms of radial distortion to fit, up to 3.")] = 0,
    pixel_aspect: Annotated[
        str, typer.Option(help="A pixel's height over its width (2 for a video field), or 'fit'.")
    ] = "1",
) -> None:
    """From at least 7 points of a known object."""
    common.check_output(output, [points])
    try:
        aspect = None if pixel_aspect.lower() == "fit" else float(pixel_aspect)
    except ValueError as error:
        raise InputError(f"--pixel-aspect is a number or 'fit', not '{pixel_aspect}'.") from error
    calibration = handanim.calibrate_points(points, common.parse_size(size), radial=radial, pixel_aspect=aspect)
    print("point   left px  right px")
    for number, residuals in enumerate(calibration.residuals_px.T, start=1):
        print(
            f"{number:5d}",
            *(f"{value:9.2f}".replace("nan", "  -") for value in residuals),
            "left out" * (number - 1 in calibration.left_out),
        )
    _save(calibration, output)


@app.command("grid")
def from_grid(
    movies: common.MoviesArgument,
    board: BoardOption,
    calibration: common.CalibrationOption,
    output: Output,
    layout: common.LayoutOption = None,
    swap_eyes: common.SwapOption = False,
    unit: common.UnitOption = None,
) -> None:
    """Add a look-up table to each lens, from footage of a fine board that stands still."""
    common.check_output(output, [*movies, calibration])
    with common.progress_bars() as progress:
        result = handanim.calibrate_grid(
            movies, board, calibration, unit=unit, layout=layout, swap_eyes=swap_eyes, progress=progress
        )
    _save(result, output)


@app.command("print")
def printable(
    output: Annotated[Path, typer.Option("--output", "-o", help="The PDF to write.")],
    board: Annotated[str | None, typer.Option("--board", help=f"{_BOARDS} The default fits A4 and Letter.")] = None,
) -> None:
    """Write a board to print."""
    from handanim.calib.board import DEFAULT_BOARD

    handanim.print_board(output, board or DEFAULT_BOARD)
    print(f"Wrote {output}. Print it at 100%, and calibrate with --board {board or DEFAULT_BOARD}")
