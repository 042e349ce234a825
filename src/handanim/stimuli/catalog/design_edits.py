"""Changing a design's tables in place, a level at a time. Levels are given and returned as `parse_level` has them."""

from typing import Any

from handanim.stimuli.catalog.design import listed_levels
from handanim.stimuli.variations.recipe import FACTORS, as_data, factor_name, parse_level

Tables = dict[str, Any]


def _parsed(table: Tables) -> dict[str, Any]:
    return {factor_name(name): parse_level(factor_name(name), value) for name, value in table.items()}


def varied_levels(tables: Tables) -> dict[str, list[Any]]:
    factors = {factor_name(name): levels for name, levels in tables.get("factors", {}).items()}
    return {name: [parse_level(name, each) for each in listed_levels(name, given)] for name, given in factors.items()}


def fixed_levels(tables: Tables) -> dict[str, Any]:
    return _parsed(tables.get("fixed", {}))


def conditions(tables: Tables) -> list[dict[str, Any]]:
    """The single stimuli that are made besides the crossed ones."""
    return [_parsed(table) for table in _condition_tables(tables)]


def _condition_tables(tables: Tables) -> list[Tables]:
    given = tables.get("conditions", [])
    return list(given) if isinstance(given, list) else [given]


def _put(tables: Tables, section: str, name: str, value: Any) -> None:
    """None removes the factor. It keeps its place among the others, however it was spelled."""
    table = {factor_name(typed): given for typed, given in tables.get(section, {}).items()} | {name: value}
    tables[section] = {each: given for each, given in table.items() if given is not None}
    if not tables[section]:
        del tables[section]


def add_level(tables: Tables, name: str, level: Any) -> None:
    """A factor that did not vary keeps the level that it had as its first."""
    levels = varied_levels(tables).get(name, [fixed_levels(tables).get(name, FACTORS[name].default)])
    _put(tables, "factors", name, [as_data(each) for each in dict.fromkeys([*levels, level])])
    _put(tables, "fixed", name, None)


def remove_level(tables: Tables, name: str, level: Any) -> None:
    kept = [as_data(each) for each in varied_levels(tables)[name] if each != level]
    _put(tables, "factors", name, kept or None)


def use_for_all(tables: Tables, name: str, level: Any) -> None:
    """The factor no longer varies."""
    _put(tables, "factors", name, None)
    _put(tables, "fixed", name, None if level == FACTORS[name].default else as_data(level))


def remove_fixed(tables: Tables, name: str) -> None:
    _put(tables, "fixed", name, None)


def add_condition(tables: Tables, levels: dict[str, Any]) -> None:
    if levels not in conditions(tables):
        tables["conditions"] = [*_condition_tables(tables), {name: as_data(level) for name, level in levels.items()}]


def remove_condition(tables: Tables, index: int) -> None:
    tables["conditions"] = _condition_tables(tables)
    del tables["conditions"][index]
