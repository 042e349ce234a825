"""What the numbers of a BAP file mean, which depends on who wrote it."""

import tomllib
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from handanim.core.arrays import Floats
from handanim.core.assets import asset
from handanim.core.errors import unknown_name

PARAMETERS = 186
DRAFT_PARAMETERS = 169
SIGNATURE = "handanim."
"""Our files give this and their dialect as the header's name, since not every reader skips comments."""
_BENDS = {"knee": (1, 0.0), "hip": (-1, 0.7), "elbow": (-1, 0.0), "shoulder": (-1, 1.0)}
"""The sign about x of a joint's flexion, and the radians that it can also go the other way."""
_LEAST_BEND = 0.1
"""Radians that count as evidence of a sign."""


@dataclass(frozen=True)
class Parameter:
    column: int
    """Its number less one."""
    joint: str
    name: str
    axis: str
    sign: int

    @property
    def shifts(self) -> bool:
        return self.name.startswith("tr_")


@dataclass(frozen=True)
class Dialect:
    name: str
    description: str
    axes: str
    """A key of the rows in assets/bap.toml."""
    unit: float
    """In radians."""
    version: str
    mask_length: int

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        found: list[Parameter] = []
        draft = self.mask_length == DRAFT_PARAMETERS
        for row in tomllib.loads(asset("bap.toml").read_text(encoding="utf-8"))["row"]:
            if draft and "draft" not in row:
                continue
            start = row["draft"] - 1 if draft else len(found)
            sides = "lr" if "?" in row["joints"] else "l"
            entries = product(row["joints"].split(), enumerate(row["turns"].split()), sides)
            for column, (joint, (place, name), side) in enumerate(entries, start):
                axes = row.get(f"{self.axes}_right", row[self.axes]) if side == "r" else row[self.axes]
                sign, axis = axes.split()[place]
                found.append(Parameter(column, joint.replace("?", side), name, axis, int(f"{sign}1")))
        return tuple(found)

    @cached_property
    def hinges(self) -> dict[str, list[Parameter]]:
        """Each joint's turns, the outermost first: Rz·Ry·Rx for Greta, and as they are numbered for EPFL."""
        turns = [each for each in self.parameters if not each.shifts]
        if self.axes == "greta":
            turns.sort(key=lambda each: each.axis, reverse=True)
        joints = dict.fromkeys(each.joint for each in self.parameters)
        return {joint: [each for each in turns if each.joint == joint] for joint in joints}


DIALECTS = {
    dialect.name: dialect
    for dialect in (
        Dialect("greta", "Greta's axes, in 1e-5 rad", "greta", 1e-5, "2.1", 296),
        Dialect("greta-pi", "Greta's axes, in π/1e5 rad", "greta", np.pi / 1e5, "3.2", 296),
        Dialect("epfl", "EPFL's axes, in 1e-5 rad", "epfl", 1e-5, "3.1", PARAMETERS),
        Dialect("epfl-pi", "EPFL's axes, in π/1e5 rad", "epfl", np.pi / 1e5, "3.2", 296),
        Dialect("draft", "the 169-parameter draft with EPFL's axes, in 1e-5 rad", "epfl", 1e-5, "3.0", 169),
    )
}
DEFAULT_DIALECT = "greta"


def named_dialect(name: str) -> Dialect:
    if name not in DIALECTS:
        raise unknown_name("BAP dialect", name, DIALECTS)
    return DIALECTS[name]


def guess_dialect(version: float, mask_length: int, values: Floats) -> tuple[Dialect, str]:
    """The likeliest dialect of (frames, 186) values, and the reasons for it."""
    if mask_length == DRAFT_PARAMETERS:
        return DIALECTS["draft"], f"masks of {mask_length}"
    greta = DIALECTS["greta"]
    reasons = [f"version {version:g}"]
    in_pi = version >= 3.2
    if in_pi and np.abs(values[:, [each.column for each in greta.parameters if not each.shifts]]).max() > 2e5:
        in_pi = False
        reasons.append("angles that would pass a full turn in π/1e5 rad")

    # The two families give flexion opposite signs, and a limb bends far in one direction only.
    limbs = [each for each in greta.parameters if each.joint[2:] in _BENDS and each.name == "flexion"]
    natural, slack = np.transpose([_BENDS[each.joint[2:]] for each in limbs])
    bends = values[:, [each.column for each in limbs]] * natural * (np.pi if in_pi else 1.0) / 1e5
    as_greta, as_epfl = (np.maximum(sign * bends - slack, 0).max(axis=0).sum() for sign in (1, -1))
    axes = "greta" if version < 3 else "epfl"
    if max(as_greta, as_epfl) > max(_LEAST_BEND, 3 * min(as_greta, as_epfl)):
        axes = "greta" if as_greta > as_epfl else "epfl"
        reasons.append("the way that the limbs bend")
    return DIALECTS[axes + "-pi" * in_pi], " and ".join(reasons)
