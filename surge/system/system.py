"""A system as it was stated, and the edits that vary it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from surge import ceilings
from surge.errors import InputError, Mistake, suggest
from surge.model.keys import Element, Nested, keys_of
from surge.model.notice import Notice
from surge.model.paths import KeyPath, Tables, join_key, merged, nested, split_key
from surge.system.checker import Files, origin_in
from surge.system.network_file import NetworkFile
from surge.system.outline import STUDY_TABLES, TABLES, Header
from surge.system.stated import Clear, Origin, Table
from surge.system.values import Locate, not_a_table, nowhere, read_table

Ref = tuple[str, ...]
"""Names one table of a system: ``("pipe", "main")``, ``("defaults", "pipe")`` or ``("settings",)``."""


@dataclass(frozen=True)
class Set:
    """Gives keys of one table their values, or clears them. It adds the table if there is none."""

    ref: Ref
    table: Table

    @classmethod
    def of(cls, element: Any, **values: Any) -> Set:
        """For an element of a model, with values in SI. None clears a key."""
        kind = getattr(element, "kind", type(element).__name__.lower())
        return cls((kind, element.name), Table.of(type(element), values))

    @property
    def written(self) -> Tables:
        return nested(self.ref, self.table.written)


@dataclass(frozen=True)
class Remove:
    """Takes away one table, or all those of a kind."""

    ref: Ref
    origin: Origin = Origin()

    @property
    def written(self) -> Tables:
        return nested(self.ref, Clear.UNSET.value)


Edit = Set | Remove


@dataclass(frozen=True, kw_only=True, eq=False)
class System:
    """What has been stated so far. Nothing is derived until ``resolve`` makes a model of it."""

    kinds: Mapping[str, type[Element]]
    """The class of each kind of element, with the plug-ins of its case."""
    files: Files
    network: NetworkFile | None = None
    title: str = ""
    tables: Mapping[Ref, Table] = field(default_factory=dict)
    removed: Mapping[Remove, bool] = field(default_factory=dict)
    """Each removal, and whether it found a table to remove."""
    notices: tuple[Notice, ...] = ()

    def apply(self, edits: Iterable[Edit]) -> System:
        """The system with each edit made in turn, as if it were typed in."""
        tables, removed = dict(self.tables), dict(self.removed)
        for edit in edits:
            if isinstance(edit, Remove):
                gone = [ref for ref in tables if ref[: len(edit.ref)] == edit.ref]
                removed[edit] = bool([tables.pop(ref) for ref in gone])
            elif (lower := tables.get(edit.ref)) is None:
                tables[edit.ref] = edit.table
                removed = {each: found for each, found in removed.items() if each.ref != edit.ref}
            else:
                defaults = tables.get(("defaults", edit.ref[0]))
                in_force = defaults.given | lower.given if defaults else lower.given
                tables[edit.ref] = edit.table.over(lower, edit.table.hides(in_force))
        return dataclasses.replace(self, tables=tables, removed=removed)

    def ref_of(self, path: KeyPath) -> Ref:
        """The table in which a key lies. ``valve`` also names any valve of the EPANET file."""
        if path[0] == "valve" and self.network and path[1] in self.network.names("control_valve"):
            return "control_valve", path[1]
        return path[:1] if path[0] in TABLES else path[:2]

    def element_of(self, ref: Ref) -> type[Element]:
        return TABLES.get(ref[0]) or self.kinds[ref[1] if ref[0] == "defaults" else ref[0]]

    def names(self, kind: str) -> list[str]:
        """Of the elements of one kind that its tables or its EPANET file have."""
        imported = self.network.names("control_valve" if kind == "valve" else kind) if self.network else ()
        return list(dict.fromkeys([*(ref[1] for ref in self.tables if ref[0] == kind), *imported]))

    def in_network(self, ref: Ref) -> bool:
        return bool(self.network and len(ref) == 2 and ref[1] in self.network.names(ref[0]))

    def stated(self, dotted: str) -> Any:
        """The typed value that a key has been given, or None."""
        ref = self.ref_of(path := split_key(dotted))
        value: Any = self.tables.get(ref)
        for name in path[len(ref) :]:
            value = value.given.get(name) if isinstance(value, Table) else None
        return value

    def holds(self, dotted: str, value: Any) -> bool:
        """Whether it has the table of a key, and the key has this value in SI."""
        return self.ref_of(split_key(dotted)) in self.tables and self.stated(dotted) == value

    def setting(self, values: Mapping[str, Any]) -> list[Edit]:
        """The edits that give dotted keys these values in SI. None clears a key."""
        tables: dict[Ref, Tables] = {}
        for dotted, value in values.items():
            ref = self.ref_of(path := split_key(dotted))
            tables[ref] = merged(tables.get(ref, {}), nested(path[len(ref) :], value))
        return [Set(ref, Table.of(self.element_of(ref), keys)) for ref, keys in tables.items()]

    def reading(self, values: Mapping[str, Any], locate: Locate = nowhere) -> list[Edit]:
        """The edits for dotted keys with values as a case file gives them.

        Those of one table count as typed into it together, but of two rival keys only the later is kept.
        """
        edits: list[Edit] = []
        latest: dict[Ref, int] = {}
        for edit in (each for layer in as_layers(values) for each in self.read(layer, locate)):
            if isinstance(edit, Remove):
                latest.clear()
            elif isinstance(earlier := edits[latest[edit.ref]] if edit.ref in latest else None, Set):
                hides, given = edit.table.element.hidden_by, edit.table.given.keys()
                rivals = {name for name in hides(given) if hides({name}) & given}
                edits[latest[edit.ref]] = Set(edit.ref, edit.table.over(earlier.table, rivals))
                continue
            else:
                latest[edit.ref] = len(edits)
            edits.append(edit)
        return edits

    def read(self, tables: Mapping[str, Any], locate: Locate = nowhere) -> list[Edit]:
        """The edits that the tables of a file or a scenario make. A wrong heading is refused at once."""
        edits: list[Edit] = []
        mistakes: list[Mistake] = []
        for path, raw in self._entries(tables, locate, mistakes):
            ref = self.ref_of(path) if path[1:] else path
            if isinstance(raw, dict):
                edits.append(Set(ref, read_table(Nested(self.element_of(ref)), raw, path, locate)))
            elif isinstance(raw, str) and raw == Clear.UNSET.value:
                edits.append(Remove(ref, locate(path)))
            elif path[1:] and path[0] != "defaults":
                mistakes.append(locate(path).mistake(f"has no element. Put it under [{path[0]}.NAME]."))
            else:
                mistakes.append(locate(path).mistake(not_a_table(raw, join_key(*path))))
        if mistakes:
            raise InputError(*mistakes, *refused_values(edits))
        return edits

    def _entries(
        self, tables: Mapping[str, Any], locate: Locate, mistakes: list[Mistake]
    ) -> Iterator[tuple[KeyPath, Any]]:
        """Each table that should hold keys, with its path."""
        known, of_the_case = [*TABLES, "defaults", *self.kinds], ["scenario", *STUDY_TABLES, *keys_of(Header)]
        for kind, group in tables.items():
            if kind not in known:
                hint = suggest(kind, [*known, *of_the_case, "based_on"])
                hint = "It cannot differ between scenarios." if kind in of_the_case else hint
                what = "table" if isinstance(group, dict) else "key"
                mistakes.append(locate((kind,)).mistake(f"unknown {what}. {hint}"))
            elif kind in TABLES or not isinstance(group, dict):
                yield (kind,), group
            else:
                for name, raw in group.items():
                    if kind == "defaults" and name not in self.kinds:
                        message = f"unknown kind of element. {suggest(name, self.kinds)}"
                        mistakes.append(locate((kind, name)).mistake(message))
                    else:
                        yield (kind, name), raw

    def origin_of(self, dotted: str) -> Origin | None:
        """Where a key was stated: in its table, in the defaults, or else where its table begins."""
        if len(path := split_key(dotted)) < 2:
            return table.origin if (table := self.tables.get(path)) else None
        own, defaults = self.tables.get(ref := self.ref_of(path)), self.tables.get(("defaults", path[0]))
        keys = path[len(ref) :]
        if defaults and keys and keys[0] in defaults.values and not (own and keys[0] in own.values):
            own = defaults
        return origin_in(own, *keys) if own else None

    @property
    def written(self) -> Tables:
        """The tables of a case file that states it. A cleared key stays only if it declines a default."""
        tables: Tables = {}
        for ref, table in self.tables.items():
            defaults = self.tables.get(("defaults", ref[0]))
            declined = [key for key in table.cleared(Clear.NO_DEFAULT) if defaults and key in defaults.given]
            group = tables.setdefault(ref[0], {}) if ref[1:] else tables
            group[ref[-1]] = table.only([*table.given, *declined]).written
        return tables


def as_layers(values: Mapping[str, Any]) -> Iterator[Tables]:
    """Each dotted key and its value, as tables."""
    for dotted, value in values.items():
        if not (path := split_key(dotted)):
            raise InputError(Mistake("", f'"{dotted}" is not a key. Write it like pump.duty.flywheel.'))
        ceilings.NESTING.enforce(len(path), join_key(*path[:3]), "Check the dots in this key.")
        yield nested(path, value)


def refused_values(edits: Iterable[Edit]) -> list[Mistake]:
    return [mistake for edit in edits if isinstance(edit, Set) for mistake in edit.table.mistakes]


def written(edits: Iterable[Edit]) -> Tables:
    """The tables of a scenario that makes these edits."""
    tables: Tables = {}
    for edit in edits:
        tables = merged(tables, edit.written)
    return tables
