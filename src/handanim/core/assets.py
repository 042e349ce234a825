"""Where the product's own data files are."""

from pathlib import Path


def _shipped(folder: str) -> Path:
    """It is at the top of a checkout and inside the package in a wheel."""
    package = Path(__file__).resolve().parents[1]
    installed = package / folder
    return installed if installed.is_dir() else package.parents[1] / folder


def asset(name: str) -> Path:
    return _shipped("assets") / name


def manual_folder() -> Path:
    return _shipped("docs")
