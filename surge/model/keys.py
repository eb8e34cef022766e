"""How an element declares its keys. The case reader, the JSON Schema and the manual all follow these."""

from __future__ import annotations

import dataclasses
import functools
import operator
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from surge import units
from surge.units import Dimension

Rows = tuple[tuple[float, ...], ...]
Alternatives = tuple[tuple[tuple[str, ...], ...], ...]


@dataclass(frozen=True)
class Number:
    """A quantity, held in SI, with the bounds outside which it is impossible."""

    dimension: Dimension = units.RATIO
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    bare_at_most: float | None = None
    """A larger number without a unit is taken for a forgotten unit, such as a diameter of 400."""


def broken_bound(number: Number, value: float) -> str:
    """The bound that ``value`` breaks, in words such as ``above 0 m``. Empty if it breaks none."""
    for bound, wanted, holds in (
        (number.above, "above", operator.gt),
        (number.at_least, "at least", operator.ge),
        (number.at_most, "at most", operator.le),
    ):
        if bound is not None and not holds(value, bound):
            return f"{wanted} {bound:g} {number.dimension.si}".strip()
    return ""


@dataclass(frozen=True)
class Count:
    """A whole number."""

    at_least: int = 0
    at_most: int = 1000


@dataclass(frozen=True)
class Flag:
    """True or false."""


@dataclass(frozen=True)
class Text:
    """Free text, or the name of a node or a pipe, which must then exist."""

    names: Literal["node", "pipe"] | None = None


@dataclass(frozen=True)
class Choice:
    """One of a few words."""

    options: tuple[str, ...]


@dataclass(frozen=True)
class Labels:
    """A table of texts under any names, held as a tuple of (name, text) pairs."""


@dataclass(frozen=True)
class Column:
    """One column of a ``Series``. A spreadsheet may head it with its name or any of its ``headers``."""

    name: str
    number: Number
    headers: tuple[str, ...] = ()
    optional: bool = False


@dataclass(frozen=True)
class Series:
    """Rows of numbers, written inline or as the path of a CSV file or a workbook. Held as ``Rows``.

    Optional columns come last; rows stop after the last one that is given, and a gap before it is NaN.
    """

    columns: tuple[Column, ...]
    order: Literal["rising", "never falling", "any"] = "rising"
    """How the first column must run."""
    least_rows: int = 1


@dataclass(frozen=True)
class ListOf:
    """A list of values of one type, held as a tuple."""

    item: ValueType


@dataclass(frozen=True)
class Nested:
    """A table with the keys of another element."""

    element: type[Element]


@dataclass(frozen=True)
class OneOf:
    """Whichever of several types fits the shape of the value."""

    options: tuple[ValueType, ...]


def options_of(value_type: ValueType) -> tuple[ValueType, ...]:
    return value_type.options if isinstance(value_type, OneOf) else (value_type,)


ValueType = Number | Count | Flag | Text | Choice | Labels | Series | ListOf | Nested | OneOf

DIAMETER = Number(units.BORE, at_least=1e-4, bare_at_most=15)
ELEVATION = Number(units.LENGTH, at_least=-2e4, at_most=2e4)
GAUGE_PRESSURE = Number(units.PRESSURE)
MOMENT = Number(units.TIME, at_least=0)
NON_NEGATIVE = Number(at_least=0)


def schedule(name: str, number: Number, *headers: str) -> Series:
    """``[[time, value], ...]``: linear between rows, constant outside them. Equal times make a step."""
    return Series((Column("time", MOMENT, ("t",)), Column(name, number, headers)), order="never falling")


def key(value_type: ValueType, doc: str, *, default: Any = dataclasses.MISSING, name: str = "") -> Any:
    """Declare a dataclass field as a key of the case file. ``name`` is its spelling, if that differs."""
    return dataclasses.field(default=default, metadata={"type": value_type, "doc": doc, "name": name})


@dataclass(frozen=True)
class Key:
    """A declared key, as ``keys_of`` reports it."""

    field: str
    value_type: ValueType
    doc: str
    default: Any

    @property
    def required(self) -> bool:
        return self.default is dataclasses.MISSING


class Element:
    """A table of the case file. Subclasses are frozen dataclasses whose fields are made by ``key``."""

    __slots__ = ()

    alternatives: ClassVar[Alternatives] = ()
    """Groups of rival sets of keys. A layer that uses one set of a group hides the others beneath it."""

    def problems(self) -> Iterator[tuple[str, str]]:
        """Yield (key, message with a remedy) for values that are each valid but do not fit together."""
        return iter(())

    def event_keys(self) -> Iterator[str]:
        """The dotted keys that schedule its events. By default: its optional times and its time tables."""
        for name, declared in keys_of(type(self)).items():
            value = getattr(self, declared.field)
            if isinstance(value, Element):
                yield from (f"{name}.{inner}" for inner in value.event_keys())
            elif isinstance(value, tuple):
                if _is_time_table(declared.value_type):
                    yield name
            elif is_time(declared.value_type) and declared.default is None:
                yield name

    @classmethod
    def hidden_by(cls, given: Collection[str]) -> set[str]:
        """The keys of lower layers that a layer with the ``given`` keys hides."""
        return {
            name
            for rivals in cls.alternatives
            if any(name in given for rival in rivals for name in rival)
            for rival in rivals
            if not any(name in given for name in rival)
            for name in rival
        }

    @classmethod
    def hidden_by_values(cls, lower: Mapping[str, Any], upper: Mapping[str, Any]) -> set[str]:
        """Further keys of ``lower`` that ``upper`` hides, where that depends on their values in SI."""
        return set()


def is_time(value_type: ValueType) -> bool:
    return isinstance(value_type, Number) and value_type.dimension == units.TIME


def _is_time_table(value_type: ValueType) -> bool:
    if isinstance(value_type, OneOf):
        return any(map(_is_time_table, value_type.options))
    return isinstance(value_type, Series) and is_time(value_type.columns[0].number)


def keys_of(element: type) -> Mapping[str, Key]:
    """The keys of an element class, by their spelling in the case file."""
    return _keys_of(element)


@functools.cache
def _keys_of(element: Any) -> Mapping[str, Key]:
    return {
        field.metadata["name"] or field.name: Key(
            field.name, field.metadata["type"], field.metadata["doc"], field.default
        )
        for field in dataclasses.fields(element)
        if "type" in field.metadata
    }
