"""The manual's reference pages and its lists of pages keep up with the product."""

import re
from pathlib import Path

import pytest

from scripts.command_reference import PAGE, command_reference

ROOT = Path(__file__).parents[2]


def test_the_command_reference_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == command_reference(), "Run python scripts/command_reference.py"


def test_the_python_page_has_every_public_name():
    promised = (ROOT / "tests/promises/public.txt").read_text(encoding="utf-8")
    names = set(re.findall(r"^handanim\.(?:edit\.)?(\w+)$", promised, re.MULTILINE))
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    code = " ".join(re.findall(r"`([^`\n]+)`", page))
    assert {"reconstruct", "set_key"} <= names
    assert not names - set(re.findall(r"\w+", code))


@pytest.mark.parametrize("contents", ["mkdocs.yml", "docs/index.md"])
def test_every_page_is_in_the_contents(contents):
    listed = set(re.findall(r"[\w-]+\.md", (ROOT / contents).read_text(encoding="utf-8")))
    pages = {page.name for page in (ROOT / "docs").glob("*.md")}
    assert not pages - listed - {"index.md"}
