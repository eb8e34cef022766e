"""Taking the scheduled events out of any device, with no more than the device contract tells of it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, cast

from surge import units
from surge.model.device import Device, OperatingPoint
from surge.model.keys import Key, Nested, Number, OneOf, Series, ValueType, keys_of

Edits = dict[tuple[str, ...], Any]
"""New values by the path of their key within a device. None removes a key."""

_MUCH_LATER = 1e6  # s


def cancelling(device: Device, point: OperatingPoint) -> Edits:
    """The edits that leave a device with as few events as its keys allow: times removed, tables held."""

    def events_after(edits: Edits) -> set[float] | None:
        whole = _made_consistent(device, edits)
        return None if whole is None else set(edited(device, whole).timing(point).events)

    return _made_consistent(device, _needed(dict(_candidates(device)), events_after)) or {}


def postponed(device: Device, point: OperatingPoint) -> Device:
    """The device with the events that cannot be cancelled put off for longer than any run."""

    def events_after(edits: Edits) -> set[float]:
        return {time for time in edited(device, edits).timing(point).events if time < _MUCH_LATER}

    delays: Edits = {
        (name,): _MUCH_LATER
        for name, key in keys_of(type(device)).items()
        if _is_time(key.value_type) and getattr(device, key.field) is not None
    }
    return cast(Device, edited(device, _needed(delays, events_after)))


def _needed(candidates: Edits, events_after: Callable[[Edits], set[float] | None]) -> Edits:
    """Those of ``candidates`` that leave the fewest events. ``events_after`` gives None for a faulty device.

    An edit may show no gain alone, because another key has an event at the same time. So all are made
    first, and then each is taken back, last first, unless that brings back an event.
    """
    edits: Edits = {}
    events = events_after(edits) or set()
    for path, value in candidates.items() if events else ():
        if (left := events_after({**edits, path: value})) is not None and left <= events:
            edits[path], events = value, left
    for path in reversed(list(edits)):
        fewer = {other: value for other, value in edits.items() if other != path}
        if events_after(fewer) == events:
            edits = fewer
    return edits


def states_a_time(element: Any) -> bool:
    """Whether any of its keys gives a time or a time table."""
    return any(_candidates(element))


def edited(element: Any, edits: Edits) -> Any:
    keys = keys_of(type(element))
    for (name, *within), value in edits.items():
        key = keys[name]
        if within:
            value = edited(getattr(element, key.field), {tuple(within): value})
        element = dataclasses.replace(element, **{key.field: key.default if value is None else value})
    return element


def _candidates(element: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Times come before tables, because a table may count from a time, as a valve's does from a trip."""
    stated = [(name, key, getattr(element, key.field)) for name, key in keys_of(type(element)).items()]
    for name, key, value in stated:
        if _is_time(key.value_type) and _is_removable(key, value):
            yield (name,), None
    for name, key, value in stated:
        if isinstance(value, tuple) and len(value) > 1 and _is_time_table(key.value_type):
            yield (name,), value[:1]
        elif isinstance(key.value_type, Nested) and value is not None:
            yield from (((name, *path), held) for path, held in _candidates(value))


def _made_consistent(device: Device, edits: Edits) -> Edits | None:
    """The edits, with the keys removed that they leave without meaning. None if the device is then faulty."""
    keys = keys_of(type(device))
    while problem := next(edited(device, edits).problems(), None):
        key = keys.get(problem[0])
        if key is None or (problem[0],) in edits or not _is_removable(key, getattr(device, key.field)):
            return None
        edits = {**edits, (problem[0],): None}
    return edits


def _is_removable(key: Key, value: Any) -> bool:
    return key.default is None and value is not None


def _is_time(value_type: ValueType) -> bool:
    return isinstance(value_type, Number) and value_type.dimension == units.TIME


def _is_time_table(value_type: ValueType) -> bool:
    if isinstance(value_type, OneOf):
        return any(map(_is_time_table, value_type.options))
    return isinstance(value_type, Series) and _is_time(value_type.columns[0].number)
