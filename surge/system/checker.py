"""From stated values to finished elements, for one liquid. Mistakes are collected, so that all are told."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar, cast

from surge.errors import InputError, Mistake
from surge.model.fluid import WATER, Fluid
from surge.model.keys import Element, Key, Labels, Nested, Number, Rows, Series, ValueType, keys_of
from surge.model.paths import Tables
from surge.model.table_source import TableSource
from surge.system.stated import Name, Origin, Pressure, Table, Value
from surge.system.values import not_a_table, read_value

_Element = TypeVar("_Element", bound=Element)
_Result = TypeVar("_Result")


class LongSection(NamedTuple):
    """What a long-section carries besides its profile, as a case file would give it."""

    spec: Tables
    """The pipe's own specification, from the first row."""
    sections: Sequence[Tables]
    air_valves: Mapping[str, Tables]
    doubts: Sequence[str]
    columns: Mapping[str, int]
    """The column from which each feature was read."""


class Files(Protocol):
    """The files that a case names. The readers provide them."""

    folder: Path
    read: set[Path]

    @property
    def protected(self) -> set[Path]: ...

    def find(self, name: str, origin: Origin) -> Path: ...

    def rows(self, source: TableSource, series: Series, fluid: Fluid) -> Rows: ...

    def long_section(self, source: TableSource, fluid: Fluid) -> LongSection: ...


@dataclass
class Checker:
    files: Files
    fluid: Fluid = WATER
    mistakes: list[Mistake] = field(default_factory=list)
    names: list[Name] = field(default_factory=list)
    """The nodes and pipes that the values refer to."""

    def refuse(self, key: str, message: str) -> None:
        self.mistakes.append(Mistake(key, message))

    def attempt(self, action: Callable[..., _Result], *arguments: Any) -> _Result | None:
        """The result of ``action``, or None once its mistakes are noted."""
        try:
            return action(*arguments)
        except InputError as error:
            self.mistakes += error.mistakes
            return None

    def raise_mistakes(self) -> None:
        if self.mistakes:
            raise InputError(*self.mistakes)

    def is_table(self, raw: object, key: str) -> bool:
        if not isinstance(raw, dict):
            self.refuse(key, not_a_table(raw, key))
        return isinstance(raw, dict)

    def value(self, value_type: ValueType, raw: Any, key: str) -> Any:
        """A value as a user writes it, in SI. None once its mistakes are noted."""
        return self.resolved(stated_value(value_type, raw, key), key)

    def weight_in(self, number: Number, sound: Iterable[Any]) -> float | None:
        """The specific weight by which some of the ``sound`` values were turned from pressure into head."""
        stated = [stated_value(number, raw, "") for raw in sound]
        has_pressure = any(isinstance(each, Value) and isinstance(each.typed, Pressure) for each in stated)
        return self.fluid.specific_weight if has_pressure else None

    def element(self, element: type[_Element], raw: Any, key: str, **extra: Any) -> _Element | None:
        """The same for a whole table. ``extra`` gives the fields that are not keys."""
        if not self.is_table(raw, key):
            return None
        table = cast(Table, stated_value(Nested(element), raw, key))
        return cast(_Element | None, self.built(table, key, **extra))

    def resolved(self, stated: Any, key: str, stages: int | None = None) -> Any:
        """A stated value in SI, with its pressures as heads of the liquid and its file read."""
        match stated:
            case Value(typed, mistakes=mistakes):
                self.mistakes += mistakes
                return None if mistakes else self.resolved(typed, key, stages)
            case Pressure(pascals):
                return pascals / self.fluid.specific_weight
            case Name():
                self.names.append(stated)
                return stated.text
            case list():
                return tuple(self.resolved(item, key) for item in stated)
            case Table(Labels()):
                return tuple((name, self.resolved(stated.values[name], key)) for name in stated.given)
            case Table(Series() as series):
                source = self.source(stated, key)
                source = source and replace(source, stages=stages)
                return source and self.attempt(self.files.rows, source, series, self.fluid)
            case Table():
                return self.built(stated, key)
        return stated

    def source(self, table: Table, key: str) -> TableSource | None:
        """The spreadsheet that a table with ``file`` points to."""
        source = self.built(table, key)
        origin = table.values["file"].origin._replace(key=key) if source else table.origin
        file = source and self.attempt(self.files.find, source.file, origin)
        return replace(source, file=str(file)) if file else None

    def fields(self, table: Table, key: str) -> dict[str, Any]:
        """The resolved values of a table, by the field that holds each."""
        keys, stated = keys_of(table.element), table.values.get("stages")
        stages = stated.typed if isinstance(stated, Value) and not stated.mistakes else None
        fields = {}
        for name, value in table.given.items():
            if type(value) is not float:  # most values are plain numbers, which need no more
                value = self.resolved(table.values[name], _within(key, name), stages)
            fields[keys[name].field if name in keys else name] = value
        return fields

    def built(self, table: Table, key: str, **extra: Any) -> Any:
        """The element that a table describes, or None once its mistakes are noted."""
        before = len(self.mistakes)
        fields = self.fields(table, key)
        for name, declared in _required_keys(cast(Any, table.element)):
            if declared.field not in fields and name not in table.misspelt():
                message = f"is missing. Add it: {_within_a_sentence(declared.doc)}."
                self.mistakes.append(table.origin.mistake(message, _within(key, name)))
        if len(self.mistakes) > before:
            return None
        element = table.element(**fields, **extra)
        for name, message in element.problems():
            self.mistakes.append(origin_in(table, name).mistake(message, _within(key, name)))
        return None if len(self.mistakes) > before else element


def stated_value(value_type: ValueType, raw: Any, key: str) -> Value | Table:
    """A value that is not part of the system, such as the end of a range, under its dotted ``key``."""
    return read_value(value_type, raw, (key,), lambda path: Origin(".".join(path)))


def origin_in(table: Table, *path: str) -> Origin:
    """Where a key of a table was stated, or else the table itself."""
    value = table.values.get(path[0]) if path else None
    origin = origin_in(value, *path[1:]) if isinstance(value, Table) else value.origin if value else None
    return origin if origin and origin.file else table.origin


@functools.cache
def _required_keys(element: Any) -> list[tuple[str, Key]]:
    return [(name, declared) for name, declared in keys_of(element).items() if declared.required]


def _within_a_sentence(text: str) -> str:
    return text if text[1:2].isupper() else text[:1].lower() + text[1:]


def _within(key: str, name: str) -> str:
    return f"{key}.{name}" if key else name
