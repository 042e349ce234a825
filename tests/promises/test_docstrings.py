"""Each argument of a public function has an entry under "Args:" in its docstring."""

import inspect
import re

import pytest

import handanim

SAME_EVERYWHERE = {"project", "progress"}
FUNCTIONS = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (handanim, handanim.edit)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
}


def documented_arguments(function):
    _, _, after_heading = (inspect.getdoc(function) or "").partition("\nArgs:\n")
    section = after_heading.split("\n\n")[0]
    return set(re.findall(r"^    \*{0,2}(\w+): +\S", section, flags=re.MULTILINE))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_documented(name):
    function = FUNCTIONS[name]
    arguments = set(inspect.signature(function).parameters)
    assert not arguments - SAME_EVERYWHERE - documented_arguments(function)
