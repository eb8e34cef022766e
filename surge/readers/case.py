"""Reading a case file: its syntax and its outline. Its values are judged when a scenario is resolved."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from surge.errors import InputError, Mistake
from surge.model.keys import Nested, keys_of
from surge.model.paths import KeyPath, Tables, join_key, merged, split_key
from surge.model.table_source import TextFile
from surge.readers.folder import Folder, texts_in
from surge.readers.plugins import load_plugin
from surge.readers.text import read_text
from surge.readers.toml_text import parse_toml
from surge.system.case import CaseFile, Scenario
from surge.system.checker import Checker
from surge.system.network_file import NetworkFile
from surge.system.outline import BASE, STUDY_TABLES, Header, ScenarioHeader, element_kinds
from surge.system.stated import Origin
from surge.system.system import System, as_layers, refused_values
from surge.system.values import Locate, read_table
from surge.version import CASE_FORMAT

Values = Mapping[str, Any] | None
"""Dotted keys, with values as a case file gives them."""

_EPANET_HEADING = re.compile(r"^[ \t]*\[JUNCTIONS\]", re.MULTILINE | re.IGNORECASE)
_OF_THE_CASE = {*keys_of(Header), *STUDY_TABLES, "scenario"}


def read_case(path: str | Path, *values: Values, encoding: str | None = None) -> CaseFile:
    """Read a TOML case or a bare EPANET file, and type in each set of ``values`` in turn."""
    path = Path(path)
    suffix = path.suffix.lower()
    text = "" if suffix == ".inp" else read_text(path, encoding)
    if suffix == ".inp" or (suffix != ".toml" and _EPANET_HEADING.search(text)):
        network = {"file": path.name, "encoding": encoding} if encoding else path.name
        return case_of({"network": network}, Folder(path.parent), *values, file=str(path))
    tables = parse_toml(text, str(path))
    return case_of(tables, Folder(path.parent, {path}), *values, file=str(path), text=text)


def parse_case(
    text: str,
    folder: str | Path = ".",
    values: Values = None,
    *later: Values,
    name: str = "<case>",
    only: Collection[str] | None = None,
) -> CaseFile:
    """Read a case from TOML text, whose paths are relative to ``folder``."""
    files = Folder(Path(folder), only=only)
    return case_of(parse_toml(text, name), files, values, *later, file=name, text=text)


def case_of(
    tables: Tables, files: Folder, *values: Values, file: str | None = None, text: str = ""
) -> CaseFile:
    """The case that some tables state. A wrong outline is refused together with the unreadable values."""
    files.named.update(texts_in([tables, *(list(each.values()) for each in values if each)]))
    of_the_case, of_the_system = list[tuple[str, Any]](), []
    for each in filter(None, values):
        own = {key: value for key, value in each.items() if _OF_THE_CASE.intersection(split_key(key)[:1])}
        tables = functools.reduce(merged, as_layers(own), tables)
        of_the_case += own.items()
        of_the_system.append({key: value for key, value in each.items() if key not in own})
    checker = Checker(files)

    def locate(path: KeyPath, within: KeyPath = ()) -> Origin:
        return Origin(join_key(*path), file, text, (*within, *path))

    header = _header(tables, locate, checker)
    system = System(kinds=element_kinds(), files=files, title=header.title)
    for name in header.plugins:
        plugin = checker.attempt(lambda: load_plugin(files.find(name, locate(("plugins",)))))  # noqa: B023
        system = dataclasses.replace(system, kinds={**system.kinds, **(plugin or {})})
    if header.network is not None:
        network = checker.attempt(_network, header.network, files, locate(("network",)))
        system = dataclasses.replace(system, network=network)
    if header.plugins or header.network:  # what those define cannot be told from a slip
        checker.raise_mistakes()

    edits = checker.attempt(system.read, {k: v for k, v in tables.items() if k not in _OF_THE_CASE}, locate)
    groups = {
        k: tables[k] for k in (*STUDY_TABLES, "scenario") if k in tables and checker.is_table(tables[k], k)
    }
    scenarios = {BASE: Scenario()}
    for name, raw in groups.pop("scenario", {}).items():
        scenarios[name] = _scenario(name, raw, system, locate, checker)
    case = CaseFile(
        file=file,
        text=text,
        header=header,
        base=system.apply(edits or ()),
        own=scenarios,
        work=groups,
        set_values=tuple(of_the_case),
    )
    if checker.mistakes:
        refused = refused_values([*(edits or ()), *(e for each in scenarios.values() for e in each.edits)])
        raise case.refusal(map(case.located, [*checker.mistakes, *refused]))
    return functools.reduce(CaseFile.with_values, of_the_system, case)


def _header(tables: Tables, locate: Locate, checker: Checker) -> Header:
    table = read_table(Nested(Header), {k: v for k, v in tables.items() if k in keys_of(Header)}, (), locate)
    if (stated := table.given.get("format") or 0) > CASE_FORMAT:
        message = f"is {stated}, but this surge reads up to {CASE_FORMAT}. Install a newer surge."
        raise InputError(locate(("format",)).mistake(message))
    return Header(**{name: value for name, value in checker.fields(table, "").items() if value is not None})


def _network(stated: str | TextFile, files: Folder, origin: Origin) -> NetworkFile:
    from surge.readers.epanet import parse_inp

    source = TextFile(file=stated) if isinstance(stated, str) else stated
    path = files.find(source.file, origin)
    read = functools.partial(parse_inp, read_text(path, source.encoding), str(path))
    hint = (
        "If the names of the EPANET file look garbled, state its encoding, as in "
        f'network = {{ file = "{source.file}", encoding = "gbk" }}.'
    )
    return NetworkFile(read(), read, "" if source.encoding else hint)


def _scenario(
    name: str, raw: Any, system: System, locate: Callable[..., Origin], checker: Checker
) -> Scenario:
    path = ("scenario", name)
    if name == BASE and not (isinstance(raw, dict) and raw.keys() <= {"title"}):
        message = f'"{BASE}" is the file without any overlay, and takes only a title. Rename this.'
        checker.mistakes.append(Mistake(join_key(*path), message))
    elif checker.is_table(raw, join_key(*path)):
        own = {key: value for key, value in raw.items() if key in keys_of(ScenarioHeader)}
        header = checker.element(ScenarioHeader, own, join_key(*path)) or ScenarioHeader()
        tables = {key: value for key, value in raw.items() if key not in own}
        edits = checker.attempt(system.read, tables, functools.partial(locate, within=path))
        return Scenario(title=header.title, based_on=header.based_on, edits=tuple(edits or ()))
    return Scenario()
