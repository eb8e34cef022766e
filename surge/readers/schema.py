"""The JSON Schema of a case file, from the declared keys. Editors use it to complete and check a case."""

from __future__ import annotations

import json
from typing import Any

from surge.hydraulics.materials import MATERIALS
from surge.model.keys import (
    Choice,
    Count,
    Element,
    Flag,
    Labels,
    ListOf,
    Nested,
    Number,
    OneOf,
    Series,
    Text,
    ValueType,
    keys_of,
)
from surge.model.measured import Measured
from surge.model.study import STUDY_TYPES, Interval, Named
from surge.model.table_source import TableSource
from surge.system.outline import TABLES, Header, ScenarioHeader, element_kinds

Schema = dict[str, Any]

WORK_TABLES = {**STUDY_TYPES, "measured": Named(Nested(Measured))}
"""The type of each table that describes work on the scenarios."""

_QUANTITY = r"^\s*[-+\u2212]?[0-9.]"
_EXAMPLES = {"material": list(MATERIALS), "class": ["PN10", "PN16", "PN25", "K9", "C40", "Sch 40", "PC350"]}


def schema_text() -> str:
    return json.dumps(case_schema(), indent=1) + "\n"


def case_schema() -> Schema:
    """No key of an element is required, since it may come from defaults, another layer or an EPANET file."""
    kinds = built_in_collections()
    definitions = {name: _table(element) for name, element in (*TABLES.items(), *kinds.items())}
    definitions["table_file"] = _table(TableSource, whole=True)
    model = {name: _reference(name) for name in TABLES}
    model["defaults"] = {
        "description": "Values for every element of a kind that does not say otherwise.",
        "type": "object",
        "properties": {kind: _reference(kind) for kind in kinds},
    }
    for kind, element in kinds.items():
        model[kind] = {
            "description": summary(element),
            "type": "object",
            "additionalProperties": _reference(kind),
        }
    scenario = _table(ScenarioHeader)
    scenario["properties"] |= model
    scenario["additionalProperties"] = {"type": "object"}
    header = _table(Header)["properties"]
    work = {name: _value(value_type) for name, value_type in WORK_TABLES.items()}
    properties = header | model | {"scenario": {"type": "object", "additionalProperties": scenario}} | work
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "surge case",
        "type": "object",
        "properties": properties,
        # A plug-in brings tables of its own.
        "if": {"required": ["plugins"]},
        "else": {
            "propertyNames": {"enum": list(properties)},
            "properties": {
                "scenario": {
                    "additionalProperties": {"propertyNames": {"enum": list(scenario["properties"])}}
                }
            },
        },
        "definitions": definitions,
    }


def built_in_collections() -> dict[str, type[Element]]:
    """The tables of named elements, without any plug-in that this process happens to have loaded."""
    kinds = sorted(element_kinds().items())
    return {kind: element for kind, element in kinds if element.__module__.startswith("surge.")}


def summary(element: type[Element]) -> str:
    """The first paragraph of an element's docstring, on one line."""
    return " ".join((element.__doc__ or "").split("\n\n")[0].replace("``", "`").split())


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _table(element: type[Element], whole: bool = False) -> Schema:
    properties = {}
    for name, key in keys_of(element).items():
        properties[name] = {"description": key.doc, **_value(key.value_type)}
        if isinstance(key.default, str | int | float) and key.default != "":
            properties[name]["default"] = key.default
        if name in _EXAMPLES:
            properties[name]["examples"] = _EXAMPLES[name]
    schema: Schema = {"description": summary(element), "type": "object", "properties": properties}
    if whole and (required := [name for name, key in keys_of(element).items() if key.required]):
        schema["required"] = required
    return schema | {"additionalProperties": False}


def _value(value_type: ValueType | Interval | Named) -> Schema:
    match value_type:
        case Number():
            return _number(value_type)
        case Count(at_least, at_most):
            return {"type": "integer", "minimum": at_least, "maximum": at_most}
        case Flag():
            return {"type": "boolean"}
        case Text():
            return {"type": ["string", "integer"]}
        case Choice(options):
            return {"enum": list(options)}
        case Labels():
            return {"type": "object", "additionalProperties": {"type": "string"}}
        case Series(columns, _, least_rows):
            row = {
                "type": "array",
                "items": [{"title": column.name, **_number(column.number)} for column in columns],
                "minItems": sum(not column.optional for column in columns),
                "maxItems": len(columns),
            }
            inline = {"type": "array", "items": row, "minItems": least_rows}
            return {"anyOf": [inline, {"type": "string"}, _reference("table_file")]}
        case ListOf(item):
            return {"type": "array", "items": _value(item)}
        case Nested(element):
            return _table(element, whole=True)
        case Interval():
            return {"type": ["array", "object", "string", "number"]}
        case Named(item):
            return {"type": "object", "additionalProperties": _value(item)}
        case OneOf(options):
            return {"anyOf": [_value(option) for option in options]}


def _number(number: Number) -> Schema:
    """A bare SI number within its bounds, or text with a unit. Each keyword applies to its own type only."""
    if number.dimension.needs_unit:
        return {"type": "string", "pattern": _QUANTITY + ".*[A-Za-z]"}
    highest = [bound for bound in (number.at_most, number.bare_at_most) if bound is not None]
    bounds = {
        "exclusiveMinimum": number.above,
        "minimum": number.at_least,
        "maximum": min(highest, default=None),
    }
    return {
        "type": ["number", "string"],
        "pattern": _QUANTITY,
        **{keyword: bound for keyword, bound in bounds.items() if bound is not None},
    }
