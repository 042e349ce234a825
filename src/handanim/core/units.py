"""Length units that users' files come in."""

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_SPELLED = {"mm": "millimet", "cm": "centimet", "m": "met"}


def unit_named(word: str) -> str | None:
    """mm, cm or m, however a file spells it; None for anything else."""
    word = word.strip(" \0").lower()
    return next((unit for unit, stem in _SPELLED.items() if word == unit or word.startswith(stem)), None)
