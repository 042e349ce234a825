"""Finding the length unit of data that states none, from the size of the hand in it."""

from dataclasses import dataclass

from handanim.anatomy.hand import PLAUSIBLE_PALM_MM
from handanim.core.errors import InputError, UnitError, unknown_name
from handanim.core.units import MM_PER_UNIT
from handanim.ik.plausibility import USUAL_PALM_MM

_REMEDY = "Give --unit mm, cm or m, or --palm-length with the actor's wrist to middle knuckle in mm."


@dataclass(frozen=True)
class ScaleHint:
    unit: str | None = None
    palm_length: float | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and self.palm_length is not None:
            raise InputError("Give either --unit or --palm-length, not both.")
        if self.unit is not None and self.unit not in MM_PER_UNIT:
            raise unknown_name("unit", self.unit, MM_PER_UNIT)
        low, high = PLAUSIBLE_PALM_MM
        if self.palm_length is not None and not low <= self.palm_length <= high:
            raise InputError(
                f"--palm-length is in mm, from {low:.0f} to {high:.0f}; {self.palm_length:g} is no hand's."
            )

    def resolve(
        self, palm: float, stated: str | None, source: object, actors_palm: float | None = None
    ) -> tuple[float, list[str]]:
        """Millimetres to a unit and notes on the choice, for a `palm` measured in that unit.

        `stated` is the unit that the file itself names, if any; the user's word overrides it. `actors_palm`, in
        mm, gives the scale where nothing else does.
        """
        if not palm > 0:
            raise InputError(f"{source} gives the hand no size. It needs the wrist and at least two more landmarks.")
        if self.palm_length is not None:
            return self.palm_length / palm, [f"Lengths are scaled to a palm of {self.palm_length:g} mm."]
        unit = self.unit or stated
        if unit in MM_PER_UNIT:
            factor = MM_PER_UNIT[unit]
            if not PLAUSIBLE_PALM_MM[0] <= palm * factor <= PLAUSIBLE_PALM_MM[1]:
                raise UnitError(
                    f"If {source} is in {unit}, the palm is {palm * factor:.3g} mm long, which is no hand's. {_REMEDY}"
                )
            return factor, []
        for name, factor in MM_PER_UNIT.items():
            if USUAL_PALM_MM[0] <= palm * factor <= USUAL_PALM_MM[1]:
                return factor, [f"The length unit was not stated; {name} was inferred from the size of the hand."]
        if actors_palm:
            return actors_palm / palm, ["The length unit was not stated, so lengths are scaled to the actor's palm."]
        raise UnitError(
            f"{source} states no length unit, and a palm of {palm:.3g} units fits none of mm, cm or m. {_REMEDY}"
        )
