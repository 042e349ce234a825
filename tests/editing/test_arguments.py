"""No edit and no factor takes NaN or infinity, and no event can be put out of order."""

import inspect
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from closed_form import EVENTS, mimed_take
from hypothesis import given
from hypothesis import strategies as st

from handanim import edit, vary
from handanim.core.errors import InputError
from handanim.stimuli.variations.recipe import FACTORS

TAKE = mimed_take()
NOT_FINITE = (np.nan, np.inf, -np.inf)
SHAPES = (float, np.float32, lambda bad: [1, bad], lambda bad: np.array([[0, 1], [bad, 2]]), lambda bad: {"a": bad})


@pytest.mark.parametrize("name", edit.__all__)
def test_every_argument_of_every_edit_refuses_what_is_not_finite(name):
    function = getattr(edit, name)
    _, *parameters = inspect.signature(function).parameters.values()
    required = {each.name: 1 for each in parameters if each.default is each.empty}
    for parameter in parameters:
        for bad in NOT_FINITE:
            is_open_end = (parameter.name, bad) in (("start", -np.inf), ("end", np.inf))
            for shape in SHAPES[2:] if is_open_end else SHAPES:
                with pytest.raises(InputError, match=f"{name} needs finite numbers for '{parameter.name}'"):
                    function(TAKE, **required | {parameter.name: shape(bad)})


def test_a_stretch_of_time_may_be_open_ended():
    assert edit.trim(TAKE, -np.inf, 1.0).times[[0, -1]].tolist() == [0, 1]
    assert edit.trim(TAKE, 1.0, np.inf).times[[0, -1]].tolist() == [1, 3.2]


@pytest.mark.parametrize("name", ["fps", *FACTORS])
def test_every_factor_refuses_what_is_not_finite(name):
    for bad in NOT_FINITE:
        keys = [{"at": bad}, {"at": 1, "shift_mm": [0, bad, 0]}, {"at": 1, "angles_deg": {"index_mcp": bad}}]
        nested = [[bad, 0, 0], [[0, 0, bad]], [[0.5, bad]], *([key] for key in keys)]
        for level in [bad] if name == "fps" else [bad, *nested]:
            with pytest.raises(InputError, match=name):
                vary(TAKE, **{name: level})


@given(st.booleans(), st.lists(st.tuples(st.sampled_from(list(EVENTS)), st.floats(0, 3.2)), max_size=6))
def test_events_stay_in_order_or_are_refused(from_format_1, changes):
    project = replace(TAKE, from_format_1=from_format_1)
    for name, time in changes:
        wanted = {**project.events, name: time}
        is_in_order = all(wanted[first] <= wanted[second] for first, second in combinations(EVENTS, 2))
        if is_in_order and wanted["contact"] < wanted["release"]:
            project = edit.set_event(project, name, time)
            assert project.events == wanted
        else:
            with pytest.raises(InputError, match="must come after"):
                edit.set_event(project, name, time)
