"""The pixels that a mesh covers, without OpenGL."""

import numpy as np

from handanim.core.arrays import Bools, Floats, Ints


def silhouette(shape: tuple[int, int], pixels: Floats, faces: Ints) -> Bools:
    """(rows, columns): the pixel centres inside any of the faces, whose corners lie at (n, 2) `pixels`.

    Each side of a face adds to or takes from the winding number of the pixels to its right, in the rows that it
    crosses. That is one sum for all faces, where drawing would take a call for each.
    """
    height, width = shape
    corners = pixels[faces]
    following = np.roll(corners, -1, axis=1)
    turning = np.sign(np.sum(corners[..., 0] * following[..., 1] - corners[..., 1] * following[..., 0], axis=1))
    starts = corners.reshape(-1, 2)
    ends = following.reshape(-1, 2)
    first_rows = np.ceil(np.minimum(starts[:, 1], ends[:, 1])).clip(0, height).astype(int)
    counts = np.ceil(np.maximum(starts[:, 1], ends[:, 1])).clip(0, height).astype(int) - first_rows
    sides = np.repeat(np.arange(len(starts)), counts)
    rows = first_rows[sides] + np.arange(len(sides)) - np.repeat(np.cumsum(counts) - counts, counts)
    start = starts[sides]
    along = ends[sides] - start
    columns = np.ceil(start[:, 0] + (rows - start[:, 1]) * along[:, 0] / along[:, 1]).clip(0, width).astype(int)
    steps = -np.sign(along[:, 1]) * turning[sides // faces.shape[1]]
    winding = np.bincount(rows * (width + 1) + columns, steps, height * (width + 1)).reshape(height, width + 1)
    return np.asarray(np.cumsum(winding[:, :width], axis=1) > 0.5)
