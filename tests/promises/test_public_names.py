"""`public.txt` lists what programs and scripts may rely on. Lines may be added to it, but never changed or removed."""

import inspect
from pathlib import Path

import typer

import handanim
from handanim.cli.main import app


def python_lines():
    for module in (handanim, handanim.edit):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            if inspect.isfunction(member := getattr(module, name)):
                for place, each in enumerate(inspect.signature(member).parameters.values()):
                    position = f" at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
                    default = "" if each.default is each.empty or callable(each.default) else f" = {each.default!r}"
                    yield f"{module.__name__}.{name}({each.name}{position}{default})"


def command_lines(command, path):
    yield path
    yield from (f"{path} {flag}" for parameter in command.params for flag in parameter.opts if flag.startswith("-"))
    for name, child in getattr(command, "commands", {}).items():
        yield from command_lines(child, f"{path} {name}")


def offered():
    return {*python_lines(), *command_lines(typer.main.get_command(app), "handanim")}


def test_what_is_offered_is_what_was_promised():
    promised = set(Path(__file__).with_name("public.txt").read_text(encoding="utf-8").splitlines())
    assert not promised - offered(), "these were promised, and are gone"
    assert not offered() - promised, "these are new: add them to public.txt if they are meant to stay"
