"""Dotted keys, such as ``pump.duty.flywheel``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

KeyPath = tuple[str, ...]
Tables = dict[str, Any]
"""Keys and values in the shape that a case file gives them."""

_PART = re.compile(r"""\s*"((?:[^"]|"")*)"\s*|\s*'([^']*)'\s*|([^.]+)""")


def split_key(dotted: str) -> KeyPath:
    """The parts of a dotted key. Quotes keep a name with dots whole.

    >>> split_key('pump."P.1".flywheel')
    ('pump', 'P.1', 'flywheel')
    """
    parts = _PART.findall(dotted)
    return tuple(double.replace('""', '"') or single or bare.strip() for double, single, bare in parts)


def join_key(*parts: str) -> str:
    """The inverse of ``split_key``, for any names.

    >>> print(join_key("pump", '2.5" pump', "flywheel"))
    pump.'2.5" pump'.flywheel
    """
    return ".".join([part if part.isidentifier() else _quoted(part) for part in parts])


def _quoted(name: str) -> str:
    if "." not in name and name == name.strip() and name[:1] not in "\"'":
        return name
    return f"'{name}'" if '"' in name and "'" not in name else '"' + name.replace('"', '""') + '"'


def nested(path: KeyPath, value: Any) -> Tables:
    """``value`` wrapped in one table for each part of ``path``."""
    for name in reversed(path[1:]):
        value = {name: value}
    return {path[0]: value}


def merged(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> Tables:
    """The keys of both, at every depth. Where both have a value, that of ``upper`` counts."""
    both = dict(lower)
    for name, value in upper.items():
        are_tables = isinstance(value, dict) and isinstance(both.get(name), dict)
        both[name] = merged(both[name], value) if are_tables else value
    return both


def flattened(
    table: Mapping[str, Any], prefix: str = "", leaves: Iterable[str] = ()
) -> Iterator[tuple[str, Any]]:
    """The entries of a table by dotted key, whether or not its keys were written in quotes.

    A table that has any of the keys ``leaves`` is itself a value.
    """
    for name, value in table.items():
        dotted = f"{prefix}.{join_key(name)}" if prefix else join_key(*split_key(name))
        if isinstance(value, dict) and value and not value.keys() & set(leaves):
            yield from flattened(value, dotted, leaves)
        else:
            yield dotted, value


def value_at(tables: Any, path: KeyPath) -> Any:
    """The value at a path, or None."""
    for name in path:
        tables = tables.get(name) if isinstance(tables, dict) else None
    return tables


def is_same(one: Any, other: Any) -> bool:
    """Whether a case file gives two values alike. Unlike ``==`` it tells true from 1, and matches NaN."""
    if isinstance(one, dict) and isinstance(other, dict):
        return not any(differences(one, other))
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(is_same, one, other))
    return repr(one) == repr(other) or (one == other and bool not in (type(one), type(other)))


def differences(old: Tables, new: Tables, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Each path at which ``new`` differs from ``old``, with its value there or None."""
    for name in old | new:
        before, after = old.get(name), new.get(name)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from differences(before, after, (*path, name))
        elif not is_same(before, after):
            yield (*path, name), after
