"""The size for which a catalog's stimuli were rendered, and what stands in the way of showing them so."""

import json
from dataclasses import dataclass
from pathlib import Path

from handanim.core.arrays import Floats, Size
from handanim.core.errors import InputError
from handanim.core.files import read_text
from handanim.formats.tables.table import read_table
from handanim.stimuli.variations.recipe import Recipe

_TOLERANCE = 0.01  # of a length: what true scale promises


@dataclass(frozen=True)
class TrueScale:
    picture_px: Size
    """Of one eye."""
    width_mm: float
    viewing_distance_mm: float

    @property
    def mm_per_pixel(self) -> float:
        return self.width_mm / self.picture_px[0]

    def warnings(self, view_mm: Floats, distance_mm: float | None) -> list[str]:
        """For an eye that sees `view_mm` of the screen, across and down, from a distance that may be unknown."""
        found = []
        width, height = (side * self.mm_per_pixel for side in self.picture_px)
        if max(width / view_mm[0], height / view_mm[1]) > 1 + _TOLERANCE:
            found.append(
                f"At true scale each eye sees only the middle {min(width, view_mm[0]):.0f} by "
                f"{min(height, view_mm[1]):.0f} mm of the stimuli's {width:.0f} by {height:.0f} mm. "
                "Check that the action stays in view."
            )
        if distance_mm and abs(distance_mm / self.viewing_distance_mm - 1) > _TOLERANCE:
            found.append(
                f"The stimuli were rendered for a viewing distance of {self.viewing_distance_mm:g} mm, but this screen "
                f"is set up for {distance_mm:g} mm, so visual angles and depth are not true. Move the subject, "
                "or render them again."
            )
        return found


def read_scales(source: Path) -> tuple[dict[str, TrueScale], list[str]]:
    """By `stim_file`, for the stimuli that were rendered at true scale; and warnings about the others."""
    if source.is_dir():
        table = read_table(source / "catalog.csv", lambda columns: "stim_file" in columns, "the column stim_file")
        rows = [dict(zip(table.columns, cells, strict=False)) for cells in table.rows]
        records = {row["stim_file"]: source / row["recipe_file"] for row in rows if row.get("recipe_file")}
    else:  # one movie of a catalog still has its record
        record = source.parent.parent / "details" / f"{source.stem.removesuffix('-lr').removesuffix('-tb')}.json"
        records = {source.name: record} if source.parent.name == "stimuli" and record.exists() else {}
    scales = {}
    filmed = 0
    unknown = 0
    for name, path in records.items():
        try:
            content = json.loads(read_text(path, limit_mb=10))
            optics = content["render"]["optics"]
            if not optics["screen_width_mm"]:
                continue
            recipe = Recipe.of({factor: content["recipe"][factor] for factor in ("effector", "background", "view")})
            if recipe.shows_footage or recipe.view == "cameras":
                filmed += 1
            else:
                width, height = optics["size"]
                scales[name] = TrueScale((width, height), optics["screen_width_mm"], optics["viewing_distance_mm"])
        except (InputError, ValueError, KeyError, TypeError):
            unknown += 1
    causes = {
        "are seen through the recording cameras, so they cannot be at true scale": filmed,
        f"have no readable record in {source / 'details'}, so their scale is unknown": unknown,
    }
    return scales, [
        f"{count} of {len(records)} stimuli {cause}. They are fitted to the screen."
        for cause, count in causes.items()
        if count
    ]
