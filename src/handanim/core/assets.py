"""Where the product's own data files are."""

from pathlib import Path


def asset(name: str) -> Path:
    """A file of `assets/`, which is at the top of a checkout and inside the package in a wheel."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "assets"
    return (installed if installed.is_dir() else package.parents[1] / "assets") / name
