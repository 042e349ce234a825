import re

import numpy as np
import pytest

from handanim.anatomy.hand import Hand
from handanim.core.errors import InputError
from handanim.formats.models.actor_file import read_actor, write_actor

HAND = Hand.average(palm_length=88.0)


def retyped(folder, pattern, replacement):
    path = folder / "anna.actor"
    write_actor(path, HAND)
    path.write_text(re.sub(pattern, replacement, path.read_text()))
    return path


def test_numbers_in_quotes_give_the_same_hand(tmp_path):
    hand = read_actor(retyped(tmp_path, r"(?<= )-?\d[\d.e-]*", r'"\g<0>"'))
    np.testing.assert_allclose(hand.parameters, HAND.parameters)


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (r"twist_deg = .*", 'twist_deg = ""', "'twist_deg' under [thumb] must be a number, not ''"),
        (r"bones_mm = \[", "bones_mm = [1,", "'bones_mm' under [thumb] must be 3 numbers"),
        (r"forearm = .*", "", "lacks 'forearm' under [flesh_mm]"),
    ],
)
def test_a_bad_value_is_named(tmp_path, pattern, replacement, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_actor(retyped(tmp_path, pattern, replacement))
