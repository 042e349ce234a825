"""Write docs/commands.md from the commands' own help: `python scripts/command_reference.py`."""

import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "commands.md"
INTRODUCTION = """\
# Commands

This page lists every command and its options, as `handanim COMMAND --help` prints them. In a checkout, type \
`./run` in place of `handanim`, or `python run` on Windows. Square brackets mark what you may leave out, and three \
dots what you may give several times.

"""
_PYTHON_TYPE = r" <list\[\w+\]>"
_HELP_OPTION = r"\* `--help`.*\n"
_EMPTY_OPTIONS = r"\*\*Options\*\*:\n\n(?=\n|\Z)"
_LIST_OF_COMMANDS = r"\*\*Commands\*\*:\n\n(\* .*\n)+"  # Typer cuts its lines short, and each has a section anyway
_PLAIN_TYPES = {"<str>": "TEXT", "<path>": "PATH", "<float>": "NUMBER", "<int>": "INTEGER"}


def command_reference() -> str:
    """Typer's own Markdown, without what only a programmer could read."""
    typer_docs = [sys.executable, "-X", "utf8", "-m", "typer", "handanim.cli.main", "utils", "docs"]
    text = subprocess.check_output([*typer_docs, "--name", "handanim"], encoding="utf-8")
    text = text.removeprefix("# `handanim`\n\n")
    for unwanted in (_PYTHON_TYPE, _HELP_OPTION, _EMPTY_OPTIONS, _LIST_OF_COMMANDS):
        text = re.sub(unwanted, "", text)
    text = re.sub(r"^(\* `[^-`][^`]*) <\w+>`", r"\1`", text, flags=re.MULTILINE)  # an argument's name says enough
    for python_type, plain in _PLAIN_TYPES.items():
        text = text.replace(python_type, plain)
    text = re.sub(r"\{([^{}\n]+?)(?:\.\.\.)?\}", r"\1", text)  # the braces round a required argument
    text = re.sub(r"\[(\[\w+\])\]", r"\1", text)  # Typer doubles the brackets and dots of an optional one
    text = text.replace("...]...", "...]")
    text = re.sub(r"^(#+) `handanim (.*)`$", r"\1 \2", text, flags=re.MULTILINE)
    text = text.replace("**Usage**:\n\n```console\n$ ", "```sh\n")
    return INTRODUCTION + re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


if __name__ == "__main__":
    PAGE.write_text(command_reference(), encoding="utf-8", newline="\n")
