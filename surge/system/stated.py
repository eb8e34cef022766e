"""Values as they were stated: checked against their types, each with its origin, and not yet resolved."""

from __future__ import annotations

import dataclasses
import enum
import functools
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from surge.errors import Mistake, nearest
from surge.model.keys import (
    Element,
    Labels,
    ListOf,
    Nested,
    Number,
    OneOf,
    Series,
    ValueType,
    keys_of,
    options_of,
)
from surge.model.paths import KeyPath, Tables
from surge.model.table_source import TableSource
from surge.system.key_lines import key_lines

_Result = TypeVar("_Result")


class Origin(NamedTuple):
    """Where a value was stated. One that a study gives has no file."""

    key: str = ""
    file: str | None = None
    text: str = ""
    path: KeyPath = ()
    """Of its key in that text. Lines are slow to find, so only a mistake looks its own up."""

    def mistake(self, message: str, key: str | None = None) -> Mistake:
        line = key_lines(self.text).get(self.path) if self.text else None
        return Mistake(self.key if key is None else key, message, self.file, line)


class Clear(enum.Enum):
    """The words that take the place of a value to remove it."""

    UNSET = "unset"
    """Removes what lower layers of the case state, so that the default of the element's kind holds."""
    NO_DEFAULT = "no default"
    """Also declines that default."""


class Pressure(NamedTuple):
    """A head that was stated as a pressure, so that it depends on the liquid."""

    pascals: float


class Name(NamedTuple):
    """The name of a node or a pipe, which must exist in each scenario that uses it."""

    of: str
    text: str
    origin: Origin


class Value(NamedTuple):
    typed: Any
    """In SI. A ``Pressure``, a ``Name``, a ``Table`` or a list of such has yet to be resolved."""
    written: Any = None
    """As a case file gives it, if it came from one."""
    origin: Origin = Origin()
    mistakes: tuple[Mistake, ...] = ()
    """Why it is refused. That matters only if no later edit replaces it."""


@dataclass(frozen=True)
class _NoKeys(Element):
    """Stands for the element of a table whose keys are free."""


@dataclass(eq=False)
class Table:
    """Some keys of an element, of a table within it, or of the file with its rows. It never changes."""

    shape: Nested | Series | Labels
    values: Mapping[str, Value | Table]
    origin: Origin = Origin()
    given: dict[str, Any] = field(init=False, repr=False)
    """The typed value, or the inner table, of each key that is not cleared."""
    element: type[Element] = field(init=False, repr=False)
    _last: tuple[object, Any] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        self.element = element_of(self.shape)
        self.given = {
            name: value if isinstance(value, Table) else value.typed
            for name, value in self.values.items()
            if isinstance(value, Table) or type(value.typed) is not Clear
        }

    @classmethod
    def of(cls, element: type[Element], values: Mapping[str, Any]) -> Table:
        """A table of values that are in SI already. None clears a key, and a dict is an inner table."""
        stated: dict[str, Value | Table] = {}
        for name, value in values.items():
            if isinstance(value, dict):
                stated[name] = cls.of(inner_element(keys_of(element)[name].value_type) or _NoKeys, value)
            else:
                stated[name] = Value(Clear.NO_DEFAULT if value is None else value)
        return cls(Nested(element), stated)

    def cleared(self, how: Clear) -> list[str]:
        if len(self.given) == len(self.values):
            return []
        return [name for name, v in self.values.items() if isinstance(v, Value) and v.typed is how]

    def only(self, names: Collection[str]) -> Table:
        kept = {name: value for name, value in self.values.items() if name in names}
        return self if len(kept) == len(self.values) else Table(self.shape, kept, self.origin)

    def hides(self, lower: Mapping[str, Any]) -> set[str]:
        """The keys that give way to this table's, in a layer beneath it with the values ``lower``."""
        element: Any = self.element
        rivals = _rivals(element, frozenset(self.values), frozenset(self.given))
        return rivals | self.element.hidden_by_values(lower, self.given).difference(self.values)

    def over(self, lower: Table | None, hidden: Collection[str] | None = None) -> Table:
        """This table laid over another, key by key at every depth. Its keys replace their rivals."""
        if lower is None:
            return self
        hidden = self.hides(lower.given) if hidden is None else hidden
        values = {name: value for name, value in lower.values.items() if name not in hidden}
        for name, value in self.values.items():
            beneath = values.get(name)
            if isinstance(value, Table) and isinstance(beneath, Table):
                value = value.over(beneath)
            values[name] = value
        return Table(self.shape, values, lower.origin if lower.origin.file else self.origin)

    @property
    def mistakes(self) -> tuple[Mistake, ...]:
        return tuple(mistake for value in self.values.values() for mistake in value.mistakes)

    def misspelt(self) -> set[str | None]:
        """The keys that its unknown ones seem to stand for."""
        keys = keys_of(self.element)
        return {nearest(name, keys) for name, v in self.values.items() if v.mistakes and name not in keys}

    @cached_property
    def written(self) -> Tables:
        """As a case file would give it."""
        keys = keys_of(self.element)
        return {
            name: as_written(keys[name].value_type, value.typed) if value.written is None else value.written
            for name, value in self.values.items()
            if name in keys or value.written is not None
        }

    def remembered(self, inputs: object, compute: Callable[[], _Result]) -> _Result:
        """What ``compute`` gave last time, if ``inputs`` are the same. An edit changes few tables."""
        last = self._last
        if last is None or last[0] != inputs:
            last = self._last = inputs, compute()
        return cast(_Result, last[1])


@functools.cache
def _rivals(element: Any, stated: frozenset[str], given: frozenset[str]) -> set[str]:
    return set(element.hidden_by(stated) & element.hidden_by(given))  # clearing a key hides no rival


def element_of(shape: Nested | Series | Labels) -> type[Element]:
    if isinstance(shape, Nested):
        return shape.element
    return TableSource if isinstance(shape, Series) else _NoKeys


def inner_element(value_type: ValueType) -> type[Element] | None:
    """The element whose keys a value of this type may have."""
    return next((option.element for option in options_of(value_type) if isinstance(option, Nested)), None)


def stated_fields(element: Any) -> dict[str, Any]:
    """The values of a finished element that are not its class's defaults, by key or else by field."""
    return {
        key: value
        for key, name, default in _fields(element.__class__)
        if (value := getattr(element, name)) != default
    }


@functools.cache
def _fields(element: Any) -> list[tuple[str, str, Any]]:
    fields = (each for each in dataclasses.fields(element) if each.name != "name")
    return [(each.metadata.get("name") or each.name, each.name, each.default) for each in fields]


def as_written(value_type: ValueType, value: Any) -> Any:
    """An SI value as a case file must give it."""
    match value_type, value:
        case _, Clear():
            return value.value
        case _, Pressure(pascals):
            return f"{pascals!r} Pa"
        case OneOf(options), _:
            shape = Series if isinstance(value, tuple | list) else Number
            return as_written(next((o for o in options if isinstance(o, shape)), ListOf(options[0])), value)
        case Number(dimension, bare_at_most=most), float():
            needs_unit = dimension.needs_unit or value > (most or math.inf)
            return f"{value!r} {dimension.si}".strip() if needs_unit else value
        case Series(columns), _:
            return [[as_written(c.number, v) for c, v in zip(columns, row, strict=False)] for row in value]
        case ListOf(item), tuple():
            return [as_written(item, entry) for entry in value]
        case _, Element():
            return Table.of(type(value), stated_fields(value)).written
    return value
