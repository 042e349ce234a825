"""Writing pictures small enough to keep in the repository."""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

_MOST_BYTES = {".png": 250_000, ".gif": 1_500_000}
_PALETTE_SIZES = (255, 192, 128, 96, 64)
ANIMATION_FPS = 12.5  # a GIF counts in hundredths of a second


def _with_palette(frames: list[Image.Image], size: int) -> list[Image.Image]:
    """Colours count by the root of their area, so that small marks keep theirs beside a large table."""
    pixels = np.stack([np.asarray(frame.convert("RGBX")) for frame in frames])
    packed, places, areas = np.unique(pixels.view(np.uint32).ravel(), return_inverse=True, return_counts=True)
    colours = packed.view(np.uint8).reshape(-1, 4)[:, :3]
    weighted = np.repeat(colours, np.sqrt(areas).astype(int), axis=0)
    palette = Image.fromarray(weighted[None]).quantize(size, Image.Quantize.MAXCOVERAGE, kmeans=200).getpalette()
    _, nearest = KDTree(np.reshape(palette, (-1, 3))).query(colours)
    indexed = [Image.fromarray(each) for each in nearest[places].astype(np.uint8).reshape(pixels.shape[:3])]
    for frame in indexed:
        frame.putpalette(palette)
    return indexed


def save_picture(frames: list[Image.Image], path: Path) -> None:
    """With as many colours as fit. Several frames make an animation."""
    for size in _PALETTE_SIZES:
        first, *rest = _with_palette(frames, size)
        animation = {"save_all": True, "append_images": rest, "duration": 1000 / ANIMATION_FPS, "loop": 0}
        first.save(path, optimize=True, **(animation if rest else {}))
        if path.stat().st_size <= _MOST_BYTES[path.suffix]:
            print(f"{path.name}: {path.stat().st_size // 1000} kB, {size} colours", flush=True)
            return
    raise SystemExit(f"{path} is too large even with {size} colours. Make the picture smaller or plainer.")
