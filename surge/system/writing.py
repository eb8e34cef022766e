"""Cases written out: the user's own file with their changes typed in, or a whole new one."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from surge.errors import InputError, Mistake
from surge.files import relative, writing
from surge.model.keys import Nested
from surge.model.paths import KeyPath, Tables, differences, join_key, merged, nested, split_key, value_at
from surge.system.case import CaseFile, Scenario
from surge.system.outline import BASE, PLACING_KEYS, TABLES, Header, ScenarioHeader
from surge.system.stated import Clear, as_written
from surge.system.system import Remove, System, as_layers, written
from surge.version import CASE_FORMAT

_PASSES = 4  # a key that is typed in may hide a rival, which the next pass states again


def case_text(
    case: CaseFile,
    folder: Path,
    *,
    scenario: str | None = None,
    drop: Iterable[str] = (),
    systems: Mapping[str, System] | None = None,
) -> str:
    """The text of the case with its design and set values typed in, for a file in ``folder``.

    They hold in every scenario, as they do in ``case``. With ``scenario`` they go into that one's table
    alone, which is added if it is new. ``drop`` names tables or keys to leave out, such as ``"sizing"``.
    The scenarios in ``systems`` come to state those, and any that are based on them follow.
    Comments, order and line ends are kept. A case that has no text is written whole.
    """
    from surge.system.retyping import retyped

    tables = case_tables(case, scenario)
    if systems:
        tables = _with_systems(tables, case, case.own, systems)
    for dotted in drop:
        tables = _without(tables, split_key(dotted))
    if folder.resolve() != case.folder.resolve():
        named = (file for file in case.protected_files if file.suffix or file in case.inputs)
        tables = _relocated(tables, {_plain(file): file for file in named}, case.folder, folder)
    text = retyped(case.text.replace("\r\n", "\n"), tables)
    return text.replace("\n", "\r\n") if _has_windows_line_ends(case) else text


def write_case(case: CaseFile, path: Path, *, scenario: str | None = None, drop: Iterable[str] = ()) -> None:
    """Write ``case_text`` to a file, which may not be an input of the case."""
    with writing(path, case.protected_files) as scratch:
        scratch.write_bytes(case_text(case, path.parent, scenario=scenario, drop=drop).encode())


def case_tables(case: CaseFile, scenario: str | None = None) -> Tables:
    """The tables of the case with its design and set values typed in: everywhere, or in one ``scenario``."""
    tables = tomllib.loads(case.text) if case.text else _stated_tables(case)
    of_the_case = {k: v for k, v in case.set_values if not _is_of_system(split_key(k)[0], case)}
    tables = functools.reduce(merged, as_layers(of_the_case), tables)
    return _with_design(tables, case, scenario) if case.design else tables


def _stated_tables(case: CaseFile) -> Tables:
    """Those of a case that has no text, such as one that was built in Python."""
    scenarios: Tables = {}
    for name, own in case.own.items():
        header = as_written(Nested(ScenarioHeader), ScenarioHeader(title=own.title, based_on=own.based_on))
        if header or name != BASE:
            scenarios[name] = header | written(own.edits)
    tables = {"format": CASE_FORMAT, **as_written(Nested(Header), case.header)} | case.base.written
    return tables | ({"scenario": scenarios} if scenarios else {}) | case.work


def _is_of_system(name: str, case: CaseFile) -> bool:
    return name in TABLES or name == "defaults" or name in case.base.kinds


def _with_design(tables: Tables, case: CaseFile, scenario: str | None) -> Tables:
    if scenario and scenario not in case.own:
        if scenario in case.generated:
            message = "is a standard scenario, which has no table. Choose another name."
            raise InputError(Mistake(join_key("scenario", scenario), message, case.file))
        case = dataclasses.replace(case, own={**case.own, scenario: Scenario()})
        tables = merged(tables, {"scenario": {scenario: {}}})
    designed = {name: case.system(name) for name in ([scenario] if scenario else case.own)}
    return _with_systems(_without_orphans(tables, case, scenario or BASE), case, designed, designed)


def _with_systems(
    tables: Tables, case: CaseFile, scenarios: Iterable[str], wanted: Mapping[str, System]
) -> Tables:
    """From ``base`` up, each scenario's table is read, and corrected until it gives any ``wanted`` system."""
    stated = dataclasses.replace(case, design=())
    for name in sorted(scenarios, key=lambda name: len(case.lineage(name))):
        for _ in range(_PASSES):
            stated = _restated(stated, tables, name)
            if name not in wanted:
                break
            if not (changes := list(differences(stated.system(name).written, wanted[name].written))):
                break
            for path, value in changes:
                tables = _corrected(tables, name, path, value, stated)
    last = [name for name in tables if isinstance(tables[name], dict) and not _is_of_system(name, case)]
    return {name: tables[name] for name in sorted(tables, key=last.__contains__)}  # the system comes first


def _place_of(scenario: str) -> KeyPath:
    return () if scenario == BASE else ("scenario", scenario)


def _restated(case: CaseFile, tables: Tables, name: str) -> CaseFile:
    """The case with one scenario as ``tables`` have it."""
    layer = {k: v for k, v in value_at(tables, _place_of(name)).items() if _is_of_system(k, case)}
    edits = tuple(case.base.read(layer))
    if name == BASE:
        empty = dataclasses.replace(case.base, tables={}, removed={})
        return dataclasses.replace(case, base=empty.apply(edits))
    return dataclasses.replace(case, own={**case.own, name: dataclasses.replace(case.own[name], edits=edits)})


def _corrected(tables: Tables, name: str, path: KeyPath, value: Any, stated: CaseFile) -> Tables:
    place, system = _place_of(name), stated.system(name)
    if len(path) == 1 and path[0] not in TABLES and value is None:  # the last elements of a kind
        for element in system.written[path[0]]:
            tables = _corrected(tables, name, (*path, element), None, stated)
        return tables
    path = next((each for each in _spellings(path) if value_at(tables, (*place, *each)) is not None), path)
    if value is not None:
        return merged(tables, nested((*place, *path), value))
    if value_at(tables, (*place, *path)) is None:
        return merged(tables, nested((*place, *path), Clear.UNSET.value))
    return _without(tables, (*place, *path), keep=len(place) + (2 if path[2:] and not place else 0))


def _spellings(path: KeyPath) -> list[KeyPath]:
    """The ways in which a file may state one key."""
    kinds = [path[0], "valve"] if path[0] == "control_valve" else [path[0]]
    spelt = [(kind, *path[1:]) for kind in kinds]
    return spelt + [(*each[:-1], "SDR") for each in spelt if each[-1] == "sdr"]


def _without_orphans(tables: Tables, case: CaseFile, name: str) -> Tables:
    """Scenarios above ``name`` can no longer amend or unset an element that has been removed from it."""
    for ref in (edit.ref for edit in case.design if isinstance(edit, Remove) and edit.ref[1:]):
        for above in (other for other in case.own if name in case.lineage(other)[:-1]):
            entry = value_at(tables, path := (*_place_of(above), *ref))
            if isinstance(entry, str) or (entry is not None and PLACING_KEYS.isdisjoint(entry)):
                tables = _without(tables, path, keep=2)
    return tables


def _without(tables: Tables, path: KeyPath, keep: int = 0) -> Tables:
    """A table that is left empty goes too, unless it is among the first ``keep`` of the path."""
    name, rest = path[0], path[1:]
    if value_at(tables, path) is None:
        return tables
    if rest and ((inner := _without(tables[name], rest, keep - 1)) or keep > 0):
        return tables | {name: inner}
    return {other: value for other, value in tables.items() if other != name}


def _plain(file: Path) -> Path:
    return Path(unicodedata.normalize("NFC", str(file)).replace("\\", "/"))


def _relocated(value: Any, files: Mapping[Path, Path], old: Path, new: Path) -> Any:
    if isinstance(value, dict):
        return {name: v if name == "title" else _relocated(v, files, old, new) for name, v in value.items()}
    if isinstance(value, list | tuple):
        return [_relocated(entry, files, old, new) for entry in value]
    if isinstance(value, str) and not Path(value).is_absolute() and (file := files.get(_plain(old / value))):
        return relative(file, new)
    return value


def _has_windows_line_ends(case: CaseFile) -> bool:
    """The text of a file has lost them in reading."""
    if case.text and case.file and Path(case.file) in case.inputs:
        with contextlib.suppress(OSError), Path(case.file).open("rb") as file:
            return b"\r" in file.readline()
    return "\r\n" in case.text
