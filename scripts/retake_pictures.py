"""Retake the manual's pictures from the synthetic demo: `python scripts/retake_pictures.py [--demo FOLDER] [NAME ...]`.

It needs Linux with Xvfb, and Chromium for the contact sheet. Look at each picture before you commit it.
"""

import argparse
import contextlib
import shutil
import tempfile
from pathlib import Path

from pictures import props, stimuli, workspaces
from pictures.saving import save_picture
from pictures.window import Window

import handanim

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
NAMES = [*stimuli.PICTURES, *workspaces.PICTURES]


def retake(names: list[str]) -> None:
    """The current folder holds the demo. Files are named relative to it, so that no picture shows a path."""
    # What is drawn without a window comes first, because it cannot share a thread with one.
    for name in names:
        if name in stimuli.PICTURES:
            save_picture(stimuli.PICTURES[name](), IMAGES / name)
        if name in props.NEEDED_BY:
            props.NEEDED_BY[name]()
    for name in names:
        if name in workspaces.PICTURES:
            with contextlib.closing(Window()) as window:
                save_picture([workspaces.PICTURES[name](window)], IMAGES / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--demo", type=Path, help="a folder that `handanim demo` wrote; without it, the demo is run")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all by default: {', '.join(NAMES)}")
    arguments = parser.parse_args()
    unknown = [name for name in arguments.names if name not in NAMES]
    if unknown:
        parser.error(f"there is no picture {unknown[0]}. Choose among {', '.join(NAMES)}.")
    if arguments.demo and not (arguments.demo / props.DEMO).is_file():
        parser.error(f"{arguments.demo} has no {props.DEMO}. Give the folder that `handanim demo` wrote.")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "demo"
        if arguments.demo:
            shutil.copytree(arguments.demo, folder)
        else:
            handanim.demo(folder)
        if not handanim.load(folder / props.DEMO).synthetic:
            parser.error(f"{props.DEMO} is not the synthetic take, and no real person may be shown in the manual.")
        with contextlib.chdir(folder):
            retake(arguments.names or NAMES)


if __name__ == "__main__":
    main()
