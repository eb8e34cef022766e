"""Values that are possible, but more often a slip: of the unit, or of a key that they need."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from surge.model.device import KINDS
from surge.model.notice import Notice
from surge.model.pipe import Pipe
from surge.readers.inheritance import own_values
from surge.readers.toml_text import Tables

_WIDEST_TUNNEL = 20.0  # m
_LEAST_INCHES = 6  # a bare whole number from here up is more often inches than metres
_MANNINGS_N = 0.008  # and above
_WATER_IN_PASCAL_SECONDS = (2.5e-4, 2e-3)


def unusual_values(tables: Tables, pipes: Mapping[str, Pipe]) -> Iterator[Notice]:
    """``tables`` are those of a sound scenario, as written."""
    stated = tables.get("pipe", {})
    for name, raw in (("defaults.pipe", tables.get("defaults", {}).get("pipe", {})), *stated.items()):
        bore, roughness = raw.get("diameter"), raw.get("roughness")
        if type(bore) is int and bore >= _LEAST_INCHES:
            yield _doubt(name, f'diameter = {bore} is taken as {bore} m. For inches write "{bore} in".')
        elif bore and name in stated and (metres := pipes[name].diameter or 0.0) > _WIDEST_TUNNEL:
            yield _doubt(name, f"Its bore is {metres:g} m, wider than any tunnel. Check the unit.")
        if _is_bare(roughness) and roughness >= _MANNINGS_N:
            remedy = f'Write "{roughness:g} mm" or manning = {roughness:g} if either is meant.'
            yield _doubt(name, f"roughness = {roughness:g} is taken as {1e3 * roughness:g} mm. {remedy}")
    viscosity, (least, most) = tables.get("fluid", {}).get("viscosity"), _WATER_IN_PASCAL_SECONDS
    if _is_bare(viscosity) and least <= viscosity <= most:
        message = f"viscosity = {viscosity:g} is taken as m2/s, which is a heavy oil."
        yield _doubt("fluid", f"{message} If it is in Pa s, divide it by the density.")


def unused_keys(tables: Tables, merged: Tables) -> Iterator[Notice]:
    """Only a device's own keys count, since a default is meant for those devices that can use it.

    ``merged`` still shows what is unset or declined. That was taken away on purpose, as by the standard
    scenarios, so a key that needs it is not blamed.
    """
    for kind in filter(KINDS.__contains__, tables):
        device, defaults = KINDS[kind], tables.get("defaults", {}).get(kind, {})
        for name, written in tables[kind].items() if device.key_needs else ():
            raw = own_values(kind, written)
            hidden = device.hidden_by(raw) | (written.keys() - raw.keys())
            own = _with_inner_keys(raw)
            given = _with_inner_keys({k: v for k, v in defaults.items() if k not in hidden} | raw)
            removed = merged[kind][name].keys() - raw.keys()
            for need in device.key_needs if given.get("in_service", True) else ():
                if removed.intersection(need.companions):
                    continue
                if own.get(need.key, False) is not False and not need.is_met(given):
                    message = f"{need.key} has no effect without {need.what}. Give that, or leave this out."
                    yield Notice("unused_value", name, message)


def _with_inner_keys(raw: Tables) -> Tables:
    inner = {name: table for name, table in raw.items() if isinstance(table, dict)}
    return raw | {f"{name}.{key}": value for name, table in inner.items() for key, value in table.items()}


def _is_bare(raw: Any) -> bool:
    return type(raw) in (int, float)


def _doubt(element: str, message: str) -> Notice:
    return Notice("unusual_input", element, message)
