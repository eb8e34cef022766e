"""One element from its table, its kind's defaults and what an EPANET file says of it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from surge.errors import nearest, suggest
from surge.model.junction import Junction
from surge.model.keys import Element, keys_of
from surge.model.pipe import PipeMake
from surge.readers.layout import amended_kind, collections
from surge.readers.toml_text import Tables, join_key
from surge.readers.values import ValueReader, as_fields

Defaults = dict[str, dict[str, Any]]
"""The right values of the ``[defaults.KIND]`` tables, by kind."""


def read_defaults(raw: Any, reader: ValueReader) -> Defaults:
    kinds, defaults = collections(), {}
    for kind, table in raw.items() if reader.is_table(raw, "defaults") else ():
        if kind not in kinds:
            reader.refuse(join_key("defaults", kind), f"unknown kind of element. {suggest(kind, kinds)}")
            pass_over_defaults({kind: table}, reader)
        elif reader.is_table(table, f"defaults.{kind}"):
            defaults[kind] = reader.sound_values(kinds[kind], table, f"defaults.{kind}")
    return defaults


def pass_over_defaults(raw: Tables, reader: ValueReader) -> None:
    """Note the keys of defaults under a misspelt heading, so that no element is blamed for lacking them."""
    for kind, table in raw.items():
        if isinstance(table, dict):
            reader.gaps.add_keys(f"defaults.{nearest(kind, collections())}", table)


def read_element(
    kind: str, name: str, raw: Tables, usual: Mapping[str, Any], existing: Any, reader: ValueReader
) -> tuple[Any, bool]:
    """The element, over the defaults ``usual``, and whether it is sound.

    One that is not is made of the values that are right, so that the user hears of their clashes now too.
    """
    element: Any = collections()[amended_kind(kind) if reader.gaps.blind else kind]
    path, before = join_key(kind, name), len(reader.mistakes)
    own = reader.sound_values(element, raw, path)
    reader.gaps.add_keys(path, reader.gaps.keys_in("defaults", kind) - own.keys())
    if kind == "pipe":
        reader.gaps.note_extent(name, own)
    if existing is None and reader.gaps.may_hold(name):  # it may amend what was not read
        reader.gaps.add_keys(path, keys_of(element).keys() - own.keys() - element.hidden_by(own))
    if "profile" in reader.gaps.keys_in(kind, name) and not isinstance(raw.get("profile"), list):
        reader.gaps.add_keys(path, keys_of(PipeMake).keys() - own.keys())  # a long-section may carry these
    absent: set[str] = set()
    if existing is None:
        values = inherited(element, usual, raw) | own
        absent = reader.require(element, values, path)
        built = element(name=name, **as_fields(element, values | dict.fromkeys(absent)))
    else:
        built = amended(existing, own, usual)
    if absent <= {"from", "to"}:
        reader.check(built, path)
    return built, len(reader.mistakes) == before and path not in reader.gaps.keys


def amended(existing: Any, own: Mapping[str, Any], defaults: Mapping[str, Any]) -> Any:
    """An element of the EPANET file, with ``own`` values over its own and ``defaults`` under them."""
    element = type(existing)
    taken = inherited(element, defaults, [*stated_keys(existing), *own])
    hidden = element.hidden_by(own) if own else set()
    if taken:  # a default gives way to the file's keys, but not to what is only assumed for it
        hidden |= element.hidden_by(taken) - keys_of(element).keys()
    fields = as_fields(element, dict.fromkeys(hidden))
    cleared = {name: element.__dataclass_fields__[name].default for name in fields}
    return dataclasses.replace(existing, **cleared | as_fields(element, taken | dict(own)))


def new_problems(before: Mapping[str, Element], after: Mapping[str, Element]) -> dict[str, dict[str, str]]:
    """The problems that a change has brought to some elements, by key and then by element."""
    found: dict[str, dict[str, str]] = {}
    for name, element in after.items():
        for problem in element.problems():
            if problem not in before[name].problems():
                found.setdefault(problem[0], {})[name] = problem[1]
    return found


def stated_keys(existing: Any) -> list[str]:
    """The keys to which the EPANET file gives a value. A junction's demands are held as categories."""
    keys = keys_of(type(existing))
    stated = [name for name, key in keys.items() if getattr(existing, key.field) != key.default]
    return [*stated, "demand"] if isinstance(existing, Junction) and existing.categories else stated


def inherited(element: type[Element], defaults: Mapping[str, Any], given: Iterable[str]) -> dict[str, Any]:
    """The defaults that an element with the keys ``given`` takes."""
    taken = {*given, *element.hidden_by({*given})} if defaults else set()
    return {name: value for name, value in defaults.items() if name not in taken}
