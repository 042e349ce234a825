"""Reasons not to trust an object that was found."""

from collections.abc import Sequence

import numpy as np

from handanim.tracking.objects.moving.carries import Carried
from handanim.tracking.objects.outlines import graze
from handanim.tracking.objects.rest_fit import Body, Plane, agreement, ray_costs

_FITS_WELL = 0.6  # of its outline, in every view
_MISFIT = 35.0  # the cost of one view's outline; real things that were fitted well have up to 20
_SIZE_ERROR_MM = 3.0  # a standard deviation
AS_LIKELY = 4.0  # in cost: two standard deviations
_OTHER_SIZE_MM = 8.0
_MOSTLY_SEEN = 0.6  # of the frames in which it moves
_PARTED_MM = 50.0
_IN_THE_AIR_MM = 1.0
_SHAPELESS = "no simple shape fits its outline well"
_SIZELESS = "the views leave its size open"
_ARRIVES = "it is not in its place when the take begins, but is shown there"
_PARTS = "it and the hand part while it is carried, so one of them was followed wrongly"


def is_phantom(doubts: Sequence[str]) -> bool:
    """What has no shape or size, and does not go with the hand or was not there before it, is a shadow or a patch."""
    is_formless = _SHAPELESS in doubts and any(doubt.startswith(_SIZELESS) for doubt in doubts)
    return is_formless and (_PARTS in doubts or _ARRIVES in doubts)


def shape_doubts(body: Body, is_notched: bool, rivals: list[tuple[float, Body]], size_error: float) -> list[str]:
    """Each is the end of a sentence about the object."""
    found = []
    first = body.rests[0]
    grazing = graze(first.outline, body.shape, first.rotation, first.position)
    costs, _ = ray_costs(first.outline, grazing.misses, blur=1.0)
    misfit = 0.0 if is_notched else costs.sum() / len(np.unique(first.outline.views))
    if misfit > _MISFIT or agreement(first.outline, grazing) < _FITS_WELL:
        found.append(_SHAPELESS)
    differences = [
        np.abs(np.sort(rival.shape.size) - np.sort(body.shape.size)).max() for cost, rival in rivals if cost < AS_LIKELY
    ]
    spread = max([2 * size_error, *differences])
    if size_error > _SIZE_ERROR_MM or spread > _OTHER_SIZE_MM:
        found.append(f"{_SIZELESS} by about {spread:.0f} mm")
    return found


def path_doubts(body: Body, table: Plane, carries: list[Carried], is_there_at_first: bool) -> list[str]:
    found = []
    if any(carried.seen_fraction < _MOSTLY_SEEN for carried in carries):
        found.append("it is mostly hidden while it moves, and there it goes with the hand")
    if any(carried.parted_mm > _PARTED_MM for carried in carries):
        found.append(_PARTS)
    if not is_there_at_first:
        found.append(_ARRIVES)
    gap = max(
        float(table.height_of(rest.position + body.shape.solid[0] @ rest.rotation.T).min()) - rest.support
        for rest in body.rests
    )
    if gap > _IN_THE_AIR_MM:
        found.append(f"it rests {gap:.0f} mm above the table, on something that was not found")
    return found
