"""A calibration board to print, as a one-page PDF of plain rectangles at true size."""

from pathlib import Path

import numpy as np

from handanim.calib.board import Board
from handanim.core.errors import InputError
from handanim.core.files import atomic_write
from handanim.core.opencv import cv2

_POINTS_PER_MM = 72 / 25.4
_PAPERS = ((297.0, 210.0), (420.0, 297.0), (594.0, 420.0), (841.0, 594.0))
_MARGIN_MM = 14.0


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
    if path.suffix.lower() != ".pdf":
        raise InputError(f"{path} is not a PDF's name. End it in .pdf.")
    extent = (np.array(board.grid.shape[::-1]) + 1) * board.square_mm
    needed = extent + 2 * _MARGIN_MM
    papers = (np.array(paper)[:: 1 if extent[0] >= extent[1] else -1] for paper in _PAPERS)
    page = next((paper for paper in papers if (paper >= needed).all()), needed)
    left, top = (page - extent) / 2
    # One fill for all, so that no hairline shows between the cells of a marker.
    shapes = [
        f"{left + x:.4f} {page[1] - top - y - side:.4f} {side:.4f} {side:.4f} re" for x, y, side in black_squares(board)
    ]
    caption = f"{board}   Print at 100%, mount it flat, and check that a square is {board.square_mm:g} mm."
    stream = "\n".join(
        [
            f"{_POINTS_PER_MM} 0 0 {_POINTS_PER_MM} 0 0 cm",
            *shapes,
            "f",
            f"0.4 g BT /F 2.8 Tf {left:.2f} 7 Td ({caption}) Tj ET",
        ]
    )
    width, height = page * _POINTS_PER_MM
    objects = [
        "<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {width:.3f} {height:.3f}] /Contents 4 0 R "
        "/Resources << /Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> >> >>",
        f"<< /Length {len(stream)} >>\nstream\n{stream}\nendstream",
    ]
    text = "%PDF-1.6\n"
    offsets = []
    for number, body in enumerate(objects, start=1):
        offsets.append(f"{len(text):010d} 00000 n \n")
        text += f"{number} 0 obj\n{body}\nendobj\n"
    trailer = f"trailer\n<< /Size 5 /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n"
    with atomic_write(path) as temporary:
        temporary.write_bytes(f"{text}xref\n0 5\n0000000000 65535 f \n{''.join(offsets)}{trailer}".encode("ascii"))
