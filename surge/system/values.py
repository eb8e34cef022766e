"""Values as users write them, checked against their declared types."""

from __future__ import annotations

import datetime
import math
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from surge import units
from surge.errors import suggest
from surge.model.fluid import WATER
from surge.model.keys import (
    Choice,
    Count,
    Flag,
    Key,
    Labels,
    ListOf,
    Nested,
    Number,
    OneOf,
    Series,
    Text,
    ValueType,
    broken_bound,
    keys_of,
)
from surge.model.paths import KeyPath, join_key
from surge.sentences import counted
from surge.system.outline import Header
from surge.system.stated import Clear, Name, Origin, Pressure, Table, Value, element_of

Locate = Callable[[KeyPath], Origin]
"""Gives the origin of the value at a path."""

_LARGEST = 1e15
_SMALLEST = 1e-30
_MOST_BAD_ROWS = 10
_CLEARS = {word.value: word for word in Clear}
_FORMS = {Flag: "true or false", Nested: "a table", Series: "rows", Number: "a number", Choice: "a word"}
_LABEL = Key("", Text(), "", None)


class _BadValue(Exception):
    """A value does not fit its type. Each argument is one fault, with its remedy."""


def nowhere(path: KeyPath) -> Origin:
    """For values that come from no file."""
    return Origin(join_key(*path))


def read_value(value_type: ValueType, raw: Any, path: KeyPath, locate: Locate) -> Value | Table:
    """One value in SI. If it is refused, it carries its mistakes."""
    otherwise = ""
    if isinstance(value_type, OneOf):
        options = value_type.options
        value_type = next((option for option in options if _fits(option, raw)), options[0])
        if not _fits(value_type, raw):
            forms = (_FORMS.get(type(option), "text") for option in options[1:])
            otherwise = f" It also takes {' or '.join(forms)}."
    if isinstance(raw, dict) and isinstance(value_type, Nested | Series | Labels):
        return read_table(value_type, raw, path, locate)
    origin = locate(path)
    try:
        if isinstance(value_type, ListOf) and isinstance(raw, list | tuple):
            items = [read_value(value_type.item, entry, path, locate) for entry in raw]
            return Value(items, raw, origin, tuple(mistake for item in items for mistake in item.mistakes))
        return Value(_typed(value_type, raw, origin), raw, origin)
    except _BadValue as problem:
        return Value(None, raw, origin, tuple(origin.mistake(fault + otherwise) for fault in problem.args))


def read_table(
    shape: Nested | Series | Labels, raw: Mapping[str, Any], path: KeyPath, locate: Locate
) -> Table:
    keys, values = keys_of(element_of(shape)), dict[str, Value | Table]()
    for name, given in raw.items():
        where = (*path, name)
        if name == "SDR" and "sdr" in keys and "sdr" not in raw:  # as catalogues print it
            name = "sdr"
        if not (key := _LABEL if isinstance(shape, Labels) else keys.get(name)):
            origin = locate(where)
            values[name] = Value(None, given, origin, (origin.mistake(_unknown(where, given, keys)),))
        elif isinstance(given, str) and given in _CLEARS and path:
            values[name] = Value(_CLEARS[given], given, locate(where))
        else:
            values[name] = read_value(key.value_type, given, where, locate)
    return Table(shape, values, locate(path))


def not_a_table(raw: object, key: str) -> str:
    return f"{shown(raw)} is not a table. Write [{key}] with its keys beneath it."


def _unknown(path: KeyPath, given: Any, keys: Mapping[str, Key]) -> str:
    if path[-1] in keys_of(Header):
        return "unknown key. It belongs at the top of the file, above the first table."
    message = f"unknown key. {suggest(path[-1], keys)}"
    if isinstance(given, dict) and len(path) == 3 and path[0] != "defaults":
        return f"{message} Quote a name that holds a dot: [{join_key(path[0], '.'.join(path[1:]))}]."
    return message


def _typed(value_type: ValueType, raw: Any, origin: Origin) -> Any:
    match value_type:
        case Number():
            return _number(value_type, raw)
        case Count(at_least, at_most):
            is_number = isinstance(raw, numbers.Real) and not isinstance(raw, bool)
            if isinstance(raw, str) and raw.strip().isdecimal():
                raise _BadValue(f"{shown(raw)} is text. Write the whole number without the quotes.")
            if not (is_number and at_least <= raw <= at_most and raw == int(raw)):
                raise _BadValue(f"{shown(raw)} will not do. Give a whole number, {at_least} to {at_most}.")
            return int(raw)
        case Flag():
            if not isinstance(raw, bool):
                raise _BadValue(f"{shown(raw)} is not a flag. Write true or false, without quotes.")
            return raw
        case Text(names):
            if isinstance(raw, bool) or not isinstance(raw, str | int | datetime.date):
                raise _BadValue(f"{shown(raw)} is not text. Put it in quotes.")
            return Name(names, str(raw), origin) if names else str(raw)
        case Choice(options):
            if (chosen := _chosen(options, raw)) is None:
                raise _BadValue(f"{shown(raw)} is not an option. Choose from: {', '.join(options)}.")
            return chosen
        case Series() if isinstance(raw, str):
            return Table(value_type, {"file": Value(raw, raw, origin)}, origin)
        case Series():
            return _rows(value_type, raw)
        case ListOf():
            raise _BadValue(f"{shown(raw)} is not a list. Put it in square brackets.")
        case Labels():
            raise _BadValue(f'{shown(raw)} is not a table. Write it like {{ elevation = "Invert" }}.')
    raise _BadValue(not_a_table(raw, origin.key))


def _number(number: Number, raw: Any) -> float | Pressure:
    """The bounds of a head that is given as a pressure are judged in water."""
    dimension, pascals = number.dimension, None
    if isinstance(raw, str):
        try:
            value = units.parse_quantity(raw, dimension, WATER.specific_weight)
            if dimension in (units.HEAD, units.PRESSURE):
                pascals = units.parse_quantity(raw, dimension, 1.0)
        except units.UnitError as problem:
            raise _BadValue(str(problem)) from None
        bare = raw.strip()[-1].isdigit() and not any(letter.isalpha() for letter in raw)
    elif isinstance(raw, bool) or not isinstance(raw, int | float):
        example = f"1.5 {dimension.metric}".strip()
        raise _BadValue(f'{shown(raw)} is not a number. Write it like "{example}".')
    else:
        value, bare = raw, True
    if not abs(value) <= _LARGEST or 0 < abs(value) < _SMALLEST:
        raise _BadValue(f"{shown(raw)} is not a usable number. Give a finite value of a physical size.")
    if bare:
        _check_bare(number, raw, value)
    if bound := broken_bound(number, value):
        raise _BadValue(f"{shown(raw)} is impossible. Give a value that is {bound}.")
    return float(value) if pascals is None or pascals == value else Pressure(pascals)


def _check_bare(number: Number, raw: Any, value: float) -> None:
    """Refuse a number without a unit where the unit was probably forgotten."""
    dimension = number.dimension
    if dimension.needs_unit:
        usual = ["m", "bar", "psi"] if dimension == units.PRESSURE else [dimension.metric]
        examples = " or ".join(f'"{raw} {unit}"' for unit in usual)
        raise _BadValue(f"a {dimension.name} needs its unit. Write {examples}.")
    whole = 1.0 if number.at_most == 1 else number.bare_at_most
    if dimension == units.RATIO and whole is not None and value > whole:
        raise _BadValue(f'{raw} is over {whole:g}. Give at most that, or a percentage like "80 %".')
    if number.bare_at_most is not None and value > number.bare_at_most:
        unit = dimension.metric
        remedy = f'For {unit} write "{raw} {unit}"; if it is meant, give the unit.'
        if unit == dimension.si:
            remedy = f'Give the unit that is meant, as in "{raw} {unit}".'
        raise _BadValue(f"{raw} means {raw} {dimension.si}. {remedy}")


def _rows(series: Series, raw: Any) -> Sequence[Sequence[float | Pressure]]:
    columns = series.columns
    least = sum(not column.optional for column in columns)
    shape = f"[[{', '.join(column.name for column in columns[:least])}], ...]"
    if not isinstance(raw, list | tuple) or len(raw) < series.least_rows:
        rows_needed = counted(series.least_rows, "row")
        raise _BadValue(f"needs at least {rows_needed}. Write {shape} or the path of a table.")
    rows: list[tuple[Any, ...]] = []
    faults: list[str] = []
    for position, row in enumerate(raw, 1):
        if not isinstance(row, list | tuple) or not least <= len(row) <= len(columns):
            faults.append(f"row {position} is {shown(row)}. Write {shape}.")
            break
        try:
            rows.append(tuple(_number(c.number, cell) for c, cell in zip(columns, row, strict=False)))
            if len(rows) > 1:
                _check_order(series, rows[-2][0], rows[-1][0])
        except _BadValue as problem:
            faults.append(f"row {position}: {problem}")
            rows.clear()  # or one wild value would put every later row out of order
        if len(faults) == _MOST_BAD_ROWS:
            break
    if faults:
        raise _BadValue(*faults)
    width = max(map(len, rows), default=0)
    whole = tuple(row + (math.nan,) * (width - len(row)) for row in rows)
    has_pressures = any(isinstance(cell, Pressure) for row in rows for cell in row)
    return list(map(list, whole)) if has_pressures else whole


def _check_order(series: Series, *cells: float | Pressure) -> None:
    before, after = (c.pascals / WATER.specific_weight if isinstance(c, Pressure) else c for c in cells)
    if series.order != "any" and (after < before or (after == before and series.order == "rising")):
        raise _BadValue(f"{series.columns[0].name} {after:g} follows {before:g}. Sort the rows.")


def _chosen(options: tuple[str, ...], raw: Any) -> str | None:
    def plain(word: str) -> str:
        return re.sub("[-_ ]", "", word.strip().lower()).replace("vapour", "vapor")

    return next((option for option in options if plain(option) == plain(str(raw))), None)


def _fits(value_type: ValueType, raw: Any) -> bool:
    """Whether ``raw`` has the shape of this option of a ``OneOf``."""
    is_path = isinstance(raw, str) and Path(raw).suffix[1:2].isalpha()
    match value_type:
        case Number() | Count():
            return isinstance(raw, int | float | str) and not isinstance(raw, bool) and not is_path
        case Flag():
            return isinstance(raw, bool)
        case Choice(options):
            return _chosen(options, raw) is not None
        case Series():
            return is_path or isinstance(raw, list | tuple | dict)
        case ListOf():
            return isinstance(raw, list | tuple)
        case Nested():
            return isinstance(raw, dict)
    return isinstance(raw, str)


def shown(raw: object) -> str:
    text = f'"{raw}"' if isinstance(raw, str) else str(raw).lower() if isinstance(raw, bool) else repr(raw)
    return text if len(text) <= 60 else text[:57] + "..."
