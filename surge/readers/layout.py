"""Which tables a case file has, and how one layer of them is laid over another."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from surge.model.fluid import FluidKeys
from surge.model.junction import Junction
from surge.model.keys import Count, Element, Flag, ListOf, Nested, OneOf, Text, key, keys_of
from surge.model.pipe import Pipe
from surge.model.settings import Limits, Recording, Settings
from surge.model.standard_keys import StandardKeys
from surge.readers.plugins import device_kinds
from surge.readers.toml_text import Path, Tables
from surge.version import CASE_FORMAT

BASE = "base"
UNSET = "unset"
"""As the value of a key or a table in an overlay, this removes what lies beneath it."""
NO_DEFAULT = "no default"
"""As the value of an element's key, this does so too, and also declines the default of the element's kind."""
PLACING_KEYS = {"node", "pipe", "from"}


@dataclass(frozen=True, kw_only=True)
class Header(Element):
    """The keys above the first table."""

    format: int = key(Count(1, 10**6), "Version of the case format", default=CASE_FORMAT)
    title: str = key(Text(), "Shown on plots and reports", default="")
    network: str | None = key(Text(), "An EPANET file that the tables amend or add to", default=None)
    plugins: tuple[str, ...] = key(
        ListOf(Text()), "Python files that define devices; they are run", default=()
    )
    standard_scenarios: bool | StandardKeys = key(
        OneOf((Flag(), Nested(StandardKeys))), "Add the scenarios that every study runs", default=False
    )


@dataclass(frozen=True, kw_only=True)
class ScenarioHeader(Element):
    """The keys of a scenario beside the tables that it lays over the file."""

    title: str = key(Text(), "Shown in place of its name on plots", default="")
    based_on: str = key(Text(), "The scenario that it is laid over", default=BASE)


TABLES: dict[str, type[Element]] = {
    "settings": Settings,
    "limits": Limits,
    "fluid": FluidKeys,
    "output": Recording,
}
"""The tables of a model that stand once."""

SIZING_TABLES = ("sizing", "costs", "uncertainty")
STUDY_TABLES = (*SIZING_TABLES, "measured")
"""Tables that describe work to be done on the scenarios, and so cannot differ between them."""


def collections() -> dict[str, type[Element]]:
    """The tables of a model that hold named elements."""
    return {"junction": Junction, "pipe": Pipe, **device_kinds()}


def top_level_names() -> list[str]:
    return [*TABLES, "defaults", *collections(), "scenario", *STUDY_TABLES, *keys_of(Header)]


def model_tables(tables: Mapping[str, Any]) -> Tables:
    """The part of a file that scenarios are laid over."""
    skipped = {*keys_of(Header), *STUDY_TABLES, "scenario"}
    return {name: table for name, table in tables.items() if name not in skipped}


def overlaid(lower: Tables, upper: Mapping[str, Any], path: Path = ()) -> Tables:
    """``upper`` laid over ``lower``, key by key. Neither is changed, and ``UNSET`` stays for now."""
    hidden: set[str] = set()
    if len(path) == 2 and (element := collections().get(path[1] if path[0] == "defaults" else path[0])):
        given = {name for name, value in upper.items() if not says(value, UNSET, NO_DEFAULT)}
        hidden = element.hidden_by(upper) & element.hidden_by(given)  # to remove a key hides no rival
        hidden |= element.hidden_by_values(lower, {name: upper[name] for name in given}) - upper.keys()
    merged = {name: value for name, value in lower.items() if name not in hidden}
    for name, value in upper.items():
        beneath = merged.get(name)
        both_tables = isinstance(value, dict) and isinstance(beneath, dict)
        merged[name] = overlaid(merged[name], value, (*path, name)) if both_tables else value
    return merged


def without_unset(tables: Tables, path: Path = ()) -> Tables:
    """A misspelt key stays, to be refused: dropping it would leave the value that it was meant to remove."""
    return {
        name: without_unset(value, (*path, name)) if isinstance(value, dict) else value
        for name, value in tables.items()
        if not (says(value, UNSET) and _is_known(path, name))
    }


def as_control_valves(layer: Tables, names: Container[str]) -> Tables:
    """Let ``[valve.ID]`` amend a valve of the EPANET file, whatever its type."""
    valves = group if isinstance(group := layer.get("valve"), dict) else {}
    moved = {name: raw for name, raw in valves.items() if name in names and isinstance(raw, dict)}
    if not moved or not isinstance(layer.get("control_valve", {}), dict):  # that stays, to be refused
        return layer
    kept = {name: raw for name, raw in valves.items() if name not in moved}
    return overlaid({**layer, "valve": kept}, {"control_valve": moved})


def amended_kind(kind: str) -> str:
    """The kind of an EPANET file's elements that a table of this kind may amend."""
    return "control_valve" if kind == "valve" else kind


def element_names(layer: Any) -> set[str]:
    """The names of the elements that a layer defines or amends."""
    groups = [layer.get(kind) for kind in collections()] if isinstance(layer, dict) else []
    return {name for group in groups if isinstance(group, dict) for name in group}


def unset_elements(tables: Tables) -> Iterator[tuple[str, str | None]]:
    """The kind and the name of each element that is unset. A name of None stands for all of its kind."""
    kinds = collections()
    for kind, group in tables.items():
        if kind in kinds and says(group, UNSET):
            yield kind, None
        elif kind in kinds and isinstance(group, dict):
            yield from ((kind, name) for name, table in group.items() if says(table, UNSET))


def says(value: object, *words: str) -> bool:
    return isinstance(value, str) and value in words


def is_key_of(kind: str, name: str) -> bool:
    return name in keys_of(collections()[amended_kind(kind)])


def _is_known(path: Path, name: str) -> bool:
    kinds = collections()
    match path:
        case ():
            return name in (*kinds, *TABLES, "defaults")
        case (table,) if table in TABLES:
            return name in keys_of(TABLES[table])
        case ("defaults", kind) | (kind, _) if kind in kinds:
            return is_key_of(kind, name)
        case ("defaults", kind, table) | (kind, _, table) if kind in kinds and is_key_of(kind, table):
            inner = keys_of(kinds[amended_kind(kind)])[table].value_type
            return not isinstance(inner, Nested) or name in keys_of(inner.element)
    return True


def nested(path: Path, value: Any) -> Tables:
    """``value`` wrapped in one table for each part of ``path``."""
    for name in reversed(path[1:]):
        value = {name: value}
    return {path[0]: value}
