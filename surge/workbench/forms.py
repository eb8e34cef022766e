"""Forms and the palette, made from the declarations of the keys. Nothing here knows any one device."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from surge import units
from surge.model.device import PLACE_KEYS, Device, NodeDevice, Placed
from surge.model.keys import Choice, Count, Flag, Number, Series, Text, ValueType, options_of
from surge.model.paths import differences, join_key, split_key
from surge.readers.schema import summary
from surge.readers.starter.draft import as_written
from surge.readers.toml_text import typed_value
from surge.report.display import Display
from surge.studies.contents import Contents, DeclaredKey
from surge.system.outline import TABLES
from surge.system.retyping import literal
from surge.system.stated import Clear

Json = dict[str, Any]

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?:[^\d\s+.,].*)?)", re.ASCII)
_PLACE = (*PLACE_KEYS, "from", "to")
_LARGEST = 1e15
_FACTOR = 10.0  # a slider reaches so many times above and below a size
_REACH = 25.0  # and so far, in SI, either side of a level


def words(name: str) -> str:
    return name.replace("_", " ").replace(".", ": ").capitalize()


def symbol_of(device: type[Device] | Device) -> Json:
    return dict(vars(device.symbol)) if device.symbol else {"marker": ".", "colour": "grey"}


def palette(contents: Contents) -> list[Json]:
    """Every kind that can be put on a main."""
    return [
        {
            "kind": kind,
            "label": words(kind),
            "doc": summary(device),
            "atNodes": issubclass(device, NodeDevice),
            "protects": issubclass(device, NodeDevice) and device.protective is not False,
            **symbol_of(device),
        }
        for kind, device in sorted(contents.kinds.items())
        if issubclass(device, Placed)
    ]


def links(keys: Iterable[str]) -> list[Json]:
    """The form and the field of each dotted key that has one."""
    found = []
    for path in map(split_key, keys):
        cut = 1 if path[0] in TABLES else 2
        if path[cut:] and path[0] != "scenario":
            label = " of ".join([words(join_key(*path[cut:])).lower(), *path[1:cut]])
            found.append({"element": join_key(*path[:cut]), "key": join_key(*path[cut:]), "words": label})
    return found


def form(
    contents: Contents, element: str, refused: Mapping[str, Any], display: Display, own_units: bool
) -> Json:
    """``refused`` values stand in place of the stated ones. With ``own_units`` a value keeps its unit."""
    (kind, *name), keys = split_key(element), contents.keys(element)
    overruled, marked = contents.overruled(element), contents.assumed
    instead = {key: _in_words(keys[key], value, display) for key, value in (overruled or {}).items()}
    fields = [
        _field(key, each, refused.get(key, each.stated), display, own_units or key in refused)
        | {"refused": key in refused, "instead": instead.get(key), "isAssumed": f"{element}.{key}" in marked}
        for key, each in sorted(keys.items(), key=lambda pair: (pair[0] in _PLACE, not pair[1].required))
    ]
    return {
        "element": element,
        "kind": words(kind),
        "name": " ".join(name),
        "doc": summary(contents.kinds[kind]) if kind in contents.kinds else "",
        "home": contents.home(element),
        "isLeftOut": overruled is None,
        "isNew": element not in contents.elements,
        "removable": bool(name) and ("in_service" in keys or not contents.is_imported(element)),
        "fields": fields,
    }


def typed(name: str, key: DeclaredKey, text: str, unit: str) -> dict[str, Any]:
    """What a field's text means, by key. A bare number takes the unit that stands beside the field."""
    found = _NUMBER.fullmatch(text := text.strip())
    if not text:
        return {name: Clear.UNSET.value}
    if isinstance(key.type, Text):
        return {name: text}
    if found and not found[2] and _option(key.type, Number):
        return {name: f"{text} {unit}" if unit else float(text) if "e" in text.lower() else as_written(text)}
    value = typed_value(text)
    if isinstance(value, dict) and isinstance(key.stated, dict):  # tables merge, so what is gone is unset
        changes = differences(key.stated, value, split_key(name))
        return {join_key(*path): Clear.UNSET.value if new is None else new for path, new in changes}
    return {name: value}


def _option(value_type: ValueType, kind: type) -> Any:
    return next((each for each in options_of(value_type) if isinstance(each, kind)), None)


def _in_words(key: DeclaredKey, value: Any, display: Display) -> str:
    if (number := _option(key.type, Number)) and isinstance(value, float):
        return display.text(value, number.dimension)
    return "none" if value in (None, ()) else _plain(value) or "its own"


def _field(name: str, key: DeclaredKey, stated: Any, display: Display, own_units: bool) -> Json:
    stated = None if stated == Clear.UNSET.value else stated
    choice, number, rows = (_option(key.type, kind) for kind in (Choice, Number, Series))
    field: Json = {
        "key": name,
        "label": words(name),
        "doc": key.doc + (f". Rows of {', '.join(c.name for c in rows.columns)}, or a file" if rows else ""),
        "text": "" if stated is None else stated if isinstance(stated, str) else literal(stated),
        "usual": _plain(key.value),
        "unit": "",
        "options": [
            *(choice.options if choice else ()),
            *(["true", "false"] * bool(_option(key.type, Flag))),
        ],
        "isChoice": isinstance(key.type, Choice | Flag),
        "required": key.required,
        "isMain": key.required or key.value not in (None, key.default, ()),
    }
    if isinstance(key.type, Count) and isinstance(key.value, int):
        top = min(key.type.at_most, max(6, 2 * key.value))
        field["slider"] = {"low": key.type.at_least, "high": top, "value": key.value, "whole": True}
    if not number or isinstance(stated, list | tuple | dict):
        return field

    dimension, found = number.dimension, _NUMBER.fullmatch(field["text"])
    unit = display.unit(dimension)
    if own_units and found and found[2] and units.fits(found[2], dimension):
        unit = found[2]

    def shown(si: float, digits: int = 7) -> float:
        return float(f"{units.from_si(si, unit, dimension, display.specific_weight):.{digits}g}")

    field["unit"], value = unit, key.value if isinstance(key.value, int | float) else None
    if value is not None and math.isfinite(value):
        field["usual"] = f"{shown(value):.5g}"
    if found and units.fits(found[2] or dimension.si, dimension) and math.isfinite(float(found[1])):
        value = units.to_si(float(found[1]), found[2] or dimension.si, dimension, display.specific_weight)
        digits = 5 if display.system == "us" else 7  # a converted number has no last digit
        field["text"] = found[1] if found[2] == unit else f"{shown(value, digits):.7g}"
    if value is not None and abs(value) < _LARGEST:
        low, high, is_ratio = _reach(number, value)
        field["slider"] = {"low": shown(low), "high": shown(high), "value": shown(value), "log": is_ratio}
    return field


def _reach(number: Number, value: float) -> tuple[float, float, bool]:
    """The ends of a slider, and whether it moves by ratios."""
    least = next((each for each in (number.above, number.at_least) if each is not None), -math.inf)
    most = math.inf if number.at_most is None else number.at_most
    if most - least <= _FACTOR:
        return least + (most - least) / 100 * (number.above is not None), most, False
    if least >= 0 and value > 0:
        return max(value / _FACTOR, least), min(value * _FACTOR, most), True
    reach = max(_REACH, abs(value) / 2 * (number.dimension == units.CHAINAGE))
    return max(value - reach, least), min(value + reach, most), False


def _plain(value: Any) -> str:
    if isinstance(value, bool | int):
        return literal(value)
    if isinstance(value, tuple) and value:
        return f"{len(value)} row{'s' * (len(value) > 1)}"
    return value if isinstance(value, str) else ""
