"""A draft of a paper's paragraph on the stimuli. Each sentence is left out unless the records hold its figures."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from handanim.stimuli.report.confounds import Row, levels_of
from handanim.stimuli.report.take_facts import TakeFacts
from handanim.stimuli.report.wording import counted, figure, listed, span
from handanim.stimuli.variations.recipe import Recipe

_LAYOUTS = {
    "left": "for the left eye alone",
    "right": "for the right eye alone",
    "side-by-side": "for each eye, side by side",
    "top-bottom": "for each eye, one above the other",
    "anaglyph": "as an anaglyph",
    "row-interleaved": "with the eyes' rows interleaved",
}
_MATCHED = {
    "reach_seconds": "the reach's duration ({} s)",
    "onset_seconds": "the time of its onset ({} s)",
    "total_seconds": "total length ({} s)",
    "start_height_mm": "the wrist's height at the start ({} mm)",
    "target_distance_mm": "the target's distance ({} mm)",
}
_GRIP_FACTORS = ("object", "grip", "grip_for", "switch_at")
_FORMATS = {"lossless": "lossless FFV1 movies", "png": "PNG pictures"}


def methods_paragraph(
    takes: Sequence[TakeFacts],
    rows: Sequence[Row],
    records: Sequence[Mapping[str, Any]],
    factors: Sequence[str],
    releases: Sequence[str],
) -> str:
    """`rows` are those of catalog.csv, each with its record."""
    sentences = [
        *_recording(takes),
        *_accuracy(takes),
        *_guesses(records),
        *_matching([record["study"] for record in records if "study" in record]),
        *_design(rows, factors),
        *_computed_movements(records),
        *_rendering(rows, records[0]["render"], releases),
        *_timing(rows),
    ]
    return " ".join(sentences)


def _recording(takes: Sequence[TakeFacts]) -> list[str]:
    def subject(some: Sequence[TakeFacts]) -> str:
        if len(some) == len(takes):
            return "The take was" if len(takes) == 1 else "The takes were"
        return f"Of these takes, {len(some)} {'was' if len(some) == 1 else 'were'}"

    def rate(some: Sequence[TakeFacts]) -> str:
        return f"at {span((take.fps for take in some), 4)} frames/s"

    filmed = [take for take in takes if take.cameras]
    fitted = [take for take in takes if take.has_points and not take.cameras]
    keyed = [take for take in takes if not take.has_points and not take.cameras]
    synthetic = [take for take in takes if take.is_synthetic]
    single = [take for take in takes if take.cameras == 1]
    sentences = [f"The stimuli were made from {counted(len(takes), 'take')} of a hand's movement."]
    if synthetic:
        sentences.append(f"{subject(synthetic)} synthetic, and not recorded from a person.")
    if filmed:
        cameras = "1 camera" if single == filmed else f"{span(take.cameras for take in filmed)} cameras"
        sentences.append(f"{subject(filmed)} tracked in the pictures of {cameras} {rate(filmed)}.")
    if single:
        sentences.append(f"{subject(single)} seen from one side only, so depth was estimated and not measured.")
    if fitted:
        sentences.append(f"{subject(fitted)} fitted to three-dimensional points sampled {rate(fitted)}.")
    if keyed:
        sentences.append(f"{subject(keyed)} animated by key frames, with no measurement on record.")
    return sentences


def _accuracy(takes: Sequence[TakeFacts]) -> list[str]:
    sentences = []
    errors = [take.expected_error_mm for take in takes if take.expected_error_mm is not None]
    if errors:
        among = f" in the {counted(len(errors), 'take')} with such an estimate" if len(errors) < len(takes) else ""
        sentences.append(
            f"The expected mean error of the reconstructed landmarks was {span(errors, 2)} mm{among}; this is the "
            "program's own estimate, and not a comparison with an independent measurement."
        )
    elif any(take.frames for take in takes):
        sentences.append("No estimate of the landmarks' error is available.")
    frames = sum(take.frames for take in takes)
    flagged = {
        "the hand's fit was flagged as weak": sum(take.weak_frames for take in takes),
        "the hand was not seen, and its pose was filled in": sum(take.unseen_frames for take in takes),
    }
    sentences += [
        f"In {figure(100 * count / frames, 2)}% of the recorded frames, {what}."
        for what, count in flagged.items()
        if count
    ]
    return sentences


def _guesses(records: Sequence[Mapping[str, Any]]) -> list[str]:
    def words(part: str) -> str:
        if part.startswith("object"):
            return part.replace("object", "object ")
        return "the table" if part == "table" else f"the time of {part.replace('_', ' ')}"

    counts = Counter(part for record in records for part in record["guessed"])
    parts = [
        words(part) + (f" (in {counted(count, 'stimulus', 'stimuli')})" if count < len(records) else "")
        for part, count in counts.items()
    ]
    return [f"The program guessed, and did not measure, {listed(parts)}."] if parts else []


def _matching(studies: Sequence[Mapping[str, Any]]) -> list[str]:
    """`studies` has each record's account of what the study did to its take."""
    if not studies:
        return []
    sentences = []
    framed = sum(study["framing"] is not None for study in studies)
    if framed:
        where = "The" if framed == len(studies) else f"For {framed} of the stimuli, the"
        sentences.append(
            f"{where} takes were brought into one frame (table, start and direction of the reach) and shared "
            "their viewpoint and scale."
        )
    matched = [_MATCHED.get(name, name + " ({})").format(figure(value)) for name, value in studies[0]["match"].items()]
    if matched:
        sentences.append(f"Before any factor was applied, the takes were matched in {listed(matched)}.")
    if studies[0]["match"].keys() & {"onset_seconds", "total_seconds"}:
        sentences.append("Onsets and ends were rounded to the nearest frame.")
    changes = [study["changes"] for study in studies]
    if any(each["speed"] != 1 for each in changes):
        sentences.append(f"For this, they ran at {span(each['speed'] for each in changes)} times their recorded speed.")
    held = max(each[end] for each in changes for end in ("held_at_start_s", "held_at_end_s"))
    if round(held, 2) > 0:
        sentences.append(f"A first or last pose was held for up to {held:.2f} s.")
    return sentences


def _design(rows: Sequence[Row], factors: Sequence[str]) -> list[str]:
    levels = {factor: levels_of(rows, factor) for factor in factors}
    varied = {factor: each for factor, each in levels.items() if len(each) > 1}
    fixed = [f"{factor} = {each[0]}" for factor, each in levels.items() if len(each) == 1]
    sentences = []
    if varied:
        cells = math.prod(map(len, varied.values()))
        named = [
            f"take ({len(each)} levels)" if factor == "take" else f"{factor} ({', '.join(each)})"
            for factor, each in varied.items()
        ]
        crossing = "" if len(varied) == 1 else ", fully crossed" if cells == len(rows) else ", not fully crossed"
        sentences.append(f"The {len(rows)} stimuli varied in {listed(named)}{crossing}.")
    if fixed:
        sentences.append(f"Throughout, the design set {listed(fixed)}.")
    return sentences


def _computed_movements(records: Sequence[Mapping[str, Any]]) -> list[str]:
    recipes = [
        Recipe.of({name: level for name, level in record.get("recipe", {}).items() if name in _GRIP_FACTORS})
        for record in records
    ]
    counts = {
        "the grip and the hand's opening were": sum(recipe.makes_grip for recipe in recipes),
        "the turn to the second object was": sum(recipe.switch_at > 0 for recipe in recipes),
    }
    return [
        f"In {counted(count, 'stimulus', 'stimuli')}, {what} computed, and not recorded."
        for what, count in counts.items()
        if count
    ]


def _rendering(rows: Sequence[Row], render: Mapping[str, Any], releases: Sequence[str]) -> list[str]:
    optics = render["optics"]
    width, height = optics["size"]
    subject = "The stimulus was" if len(rows) == 1 else "The stimuli were"
    sentences = [
        f"{subject} rendered by {listed(releases)} at {width} × {height} pixels {_LAYOUTS[render['layout']]}, at "
        f"{render['fps']:g} frames/s, and stored as {_FORMATS.get(render['format'], 'H.264 movies')}."
    ]
    filmed = sum(row.get("effector") == "real" for row in rows)
    if filmed:
        sentences.append(f"In {filmed} of them, the recorded movie itself was shown.")
    if optics["screen_width_mm"] and optics["viewing_distance_mm"]:
        sentences.append(
            f"The design assumed a picture {optics['screen_width_mm']:g} mm wide, seen from "
            f"{optics['viewing_distance_mm']:g} mm."
        )
    matched = "was matched across stimuli, and came to" if render["match_luminance"] else "was"
    luminances = span(row["luminance"] for row in rows)
    sentences.append(f"Mean relative luminance {matched} {luminances} (computed from sRGB values, from 0 to 1).")
    return sentences


def _timing(rows: Sequence[Row]) -> list[str]:
    sentences = [f"{'It' if len(rows) == 1 else 'The stimuli'} lasted {span(row['duration_s'] for row in rows)} s."]
    reaches = [row for row in rows if row["movement_time_s"] is not None and row["peak_speed_mm_s"] is not None]
    if reaches:
        where = "The" if len(reaches) == len(rows) else f"In the {len(reaches)} that showed all of it, the"
        sentences.append(
            f"{where} reach took {span(row['movement_time_s'] for row in reaches)} s from onset to contact, with a "
            f"peak wrist speed of {span(row['peak_speed_mm_s'] for row in reaches)} mm/s."
        )
    return sentences
