"""A calibration board to print, as a one-page PDF of plain rectangles at true size."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from handanim.calib.board import Board
from handanim.core.arrays import Floats
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.core.opencv import cv2

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MM_PER_INCH = 25.4
_POINTS_PER_INCH = 72
_PAPERS = ((297.0, 210.0), (420.0, 297.0), (594.0, 420.0), (841.0, 594.0))  # A4 to A1, in mm
_MARGIN_MM = 14.0  # room for the caption, and for the rim that a printer cannot reach
_CAPTION_BASELINE_MM = 7.0
_CAPTION_POINTS = 7
_CAPTION_GREY = "0.4"
_UNIT_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def black_squares(board: Board) -> list[tuple[float, float, float]]:
    """The left, top and side of each black square, in mm from the board's corner."""
    rows, columns = (count + 1 for count in board.grid.shape)
    side = board.square_mm
    squares = []
    marker = 0
    for row, column in np.ndindex(rows, columns):
        if (row + column) % 2 == 0:
            squares.append((column * side, row * side, side))
        elif board.marker_mm:
            cells = board.markers.markerSize + 2
            cell = board.marker_mm / cells
            inset = (side - board.marker_mm) / 2
            down, across = np.nonzero(cv2.aruco.generateImageMarker(board.markers, marker, cells) == 0)
            squares += [
                (column * side + inset + x * cell, row * side + inset + y * cell, cell)
                for x, y in zip(across, down, strict=True)
            ]
            marker += 1
    return squares


def write_board(path: Path, board: Board) -> None:
    """On the smallest paper from A4 to A1 that holds the board, or else on a page of its own size."""
    if path.suffix.lower() != ".pdf":
        raise InputError(f"{path} is not a PDF's name. End it in .pdf.")
    extent = (np.array(board.grid.shape[::-1]) + 1) * board.square_mm
    needed = extent + 2 * _MARGIN_MM
    papers = (np.array(paper)[:: 1 if extent[0] >= extent[1] else -1] for paper in _PAPERS)
    page = next((paper for paper in papers if (paper >= needed).all()), needed)
    corner = (page - extent) / 2
    with atomic_write(path) as temporary:
        _write_pdf(temporary, _figure(board, page, corner))


def _figure(board: Board, page: Floats, corner: Floats) -> "Figure":
    """`page` is the paper's width and height, and `corner` the board's left and top on it, both in mm."""
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    width, height = page
    figure = Figure(figsize=(width / _MM_PER_INCH, height / _MM_PER_INCH), dpi=_POINTS_PER_INCH, frameon=False)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    squares = np.array([corner + (left, top) + side * _UNIT_SQUARE for left, top, side in black_squares(board)])
    # One fill for all, so that no hairline shows between the cells of a marker.
    outline = Outline.make_compound_path_from_polys(squares)
    axes.add_artist(PathPatch(outline, facecolor="black", edgecolor="none", linewidth=0))
    caption = f"{board}   Print at 100%, mount it flat, and check that a square is {board.square_mm:g} mm."
    axes.text(corner[0], height - _CAPTION_BASELINE_MM, caption, fontsize=_CAPTION_POINTS, color=_CAPTION_GREY)
    return figure


def _write_pdf(path: Path, figure: "Figure") -> None:
    """As `savefig`, which has no way to ask the print dialog for true size."""
    from matplotlib.backends import backend_pdf

    backend: Any = backend_pdf  # which has no type annotations
    width, height = figure.get_size_inches()
    with closing(backend.PdfFile(path, metadata={"CreationDate": None})) as pdf:
        true_size = {"PrintScaling": backend.Name("None")}
        catalog = {"Type": backend.Name("Catalog"), "Pages": pdf.pagesObject, "ViewerPreferences": true_size}
        pdf.writeObject(pdf.rootObject, catalog)
        pdf.newPage(width, height)
        figure.draw(backend.RendererPdf(pdf, _POINTS_PER_INCH, height, width))
        pdf.finalize()
