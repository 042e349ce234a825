"""Refusing NaN and infinity before an edit sees them."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from numbers import Real
from typing import ParamSpec

import numpy as np

from handanim.core.errors import InputError
from handanim.project.document import Project

Arguments = ParamSpec("Arguments")
_OPEN_ENDS = {"start": -np.inf, "end": np.inf}  # of a stretch of time: from the very start, or to the very end


def finite_only(edit: Callable[Arguments, Project]) -> Callable[Arguments, Project]:
    signature = inspect.signature(edit)

    @wraps(edit)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Project:
        for name, value in signature.bind(*args, **kwargs).arguments.items():
            is_open_end = isinstance(value, Real) and value == _OPEN_ENDS.get(name)
            if not (is_open_end or _is_finite(value)):
                raise InputError(f"{edit.__name__} needs finite numbers for '{name}', not {value!r}.")
        return edit(*args, **kwargs)

    return checked


def _is_finite(value: object) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_finite, value.values()))
    if isinstance(value, np.ndarray):
        return _is_finite(value.tolist())
    if isinstance(value, list | tuple):
        return all(map(_is_finite, value))
    return not isinstance(value, float | np.floating) or bool(np.isfinite(value))
