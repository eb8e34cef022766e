"""A design written out as a case of its own."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from surge.design.keypaths import elements_of
from surge.design.sizing.study import LIMITS, Study
from surge.errors import InputError, Mistake
from surge.model.system import Model
from surge.readers.case import CaseFile
from surge.readers.layout import BASE, UNSET, collections, overlaid
from surge.readers.toml_text import Tables, join_key
from surge.version import CASE_FORMAT

_KEPT = ("title", "network", "plugins")


def case_text(case: CaseFile, study: Study, values: Mapping[str, Mapping[str, Any]], folder: Path) -> str:
    """The study's scenarios with ``values`` laid on, as TOML whose paths are relative to ``folder``."""
    import tomli_w

    if not values:
        raise InputError(Mistake(f"sizing.{study.name}", "no trial could be built, so there is no case."))
    scenarios = _scenario_tables(case, values)
    # One of the design's scenarios becomes the base, so that no unprotected system is left in the file.
    base = scenarios.get(BASE) or next(iter(scenarios.values()))
    overlays = {}
    for name, tables in scenarios.items():
        if name != BASE:
            whole = overlaid(tables, _amended_elsewhere(base, case.model(name, values[name]), case))
            overlays[name] = {"title": case.scenario_title(name), **_difference(base, whole)}
    document = {
        "format": CASE_FORMAT,
        **{name: case.tables[name] for name in _KEPT if name in case.tables},
        **base,
    }
    if overlays:
        document["scenario"] = overlays
    heading = f"# Written by surge size for the study {study.name!r}.\n"
    if study.limits != LIMITS:
        heading += f"# It holds to {' and '.join(study.limits)} alone.\n"
    return heading + tomli_w.dumps(_relocated(document, case, folder))


def _scenario_tables(case: CaseFile, values: Mapping[str, Mapping[str, Any]]) -> dict[str, Tables]:
    """An EPANET file's valve may be written as two kinds. All scenarios get the one that it is run as."""
    stated = [case.scenario_tables(name, own) for name, own in values.items()]
    valves: Tables = {
        join_key("control_valve", name): {}
        for tables in stated
        for name in tables.get("valve", ())
        if case.assembler.in_network("valve", name)
    }
    return {name: case.scenario_tables(name, {**valves, **own}) for name, own in values.items()}


def _amended_elsewhere(base: Tables, model: Model, case: CaseFile) -> Tables:
    """An empty table for each element of ``base`` that a scenario has even without a table of its own.

    One from an EPANET file or a long-section can be unset only key by key, and never with all its kind.
    """
    kept: Tables = {}
    for kind in filter(collections().__contains__, base):
        present = elements_of(model, kind)
        kept[kind] = {n: {} for n in base[kind] if n in present or case.assembler.in_network(kind, n)}
    return kept


def _difference(lower: Tables, upper: Tables, path: tuple[str, ...] = ()) -> Tables:
    """The layer that turns ``lower`` into ``upper``."""
    changes: Tables = dict.fromkeys([name for name in lower if name not in upper], UNSET)
    for name, value in upper.items():
        if isinstance(value, dict) and isinstance(lower.get(name), dict):
            if inner := _difference(lower[name], value, (*path, name)):
                changes[name] = inner
        elif name not in lower or lower[name] != value:
            changes[name] = value
    # A changed key hides its rivals beneath it, so those are stated again even where they are the same.
    while hidden := upper.keys() - overlaid(lower, changes, path).keys():
        changes |= {name: value for name, value in upper.items() if name in hidden}
    return changes


def _relocated(value: Any, case: CaseFile, folder: Path) -> Any:
    if isinstance(value, dict):
        return {name: v if name == "title" else _relocated(v, case, folder) for name, v in value.items()}
    if isinstance(value, list | tuple):
        return [_relocated(entry, case, folder) for entry in value]
    if isinstance(value, str):
        for file in (case.folder / value, case.folder / value.replace("\\", "/")):
            if file in case.inputs:
                try:
                    return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
                except ValueError:  # on another drive
                    return file.resolve().as_posix()
    return value
