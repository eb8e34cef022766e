"""A case file: its tables and scenarios, from which models are built."""

from __future__ import annotations

import contextlib
import dataclasses
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surge import ceilings
from surge.errors import InputError, Mistake, SolverError, nearest, suggest
from surge.model.keys import keys_of
from surge.model.notice import Notice
from surge.model.system import Model
from surge.readers import toml_text
from surge.readers.assembly import Assembler, Draft
from surge.readers.collector import collector_paused
from surge.readers.elements import pass_over_defaults
from surge.readers.layout import (
    BASE,
    PLACING_KEYS,
    STUDY_TABLES,
    Header,
    ScenarioHeader,
    collections,
    element_names,
    model_tables,
    nested,
    overlaid,
    top_level_names,
    without_unset,
)
from surge.readers.named_files import named_files
from surge.readers.plugins import load_plugin, use_plugins
from surge.readers.text import read_text
from surge.readers.toml_text import Tables, join_key, split_key
from surge.readers.values import ValueReader
from surge.version import CASE_FORMAT

_EPANET_HEADING = re.compile(r"^[ \t]*\[JUNCTIONS\]", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True, kw_only=True, eq=False)
class CaseFile:
    """A case as it was written, with any values that were set over it."""

    file: str | None
    folder: Path
    text: str
    tables: Tables
    header: Header
    overrides: Tables = field(default_factory=dict)
    """Tables laid over every scenario."""
    inputs: set[Path]
    """Every file that has been read for it."""
    as_written: Tables = field(default_factory=dict)
    """The file's own tables, before any value was set."""
    assembler: Assembler
    plugin_modules: tuple[str, ...] = ()
    mistakes: tuple[Mistake, ...] = ()
    """Those of the text and its outline. With any, there are drafts but no models."""
    unbuilt: tuple[str, ...] = ()
    """How the names begin of scenarios that mistakes have kept from being made."""
    omissions: tuple[Notice, ...] = ()
    """Where its standard scenarios fall short of what a reader expects."""
    generated: tuple[str, ...] = ()
    """The standard scenarios that were added to it."""
    for_comparison: tuple[str, ...] = ()
    """The standard scenarios that take protection away on purpose."""
    _faulty: dict[str, Draft] = field(default_factory=dict, init=False, repr=False)
    """Drafts with mistakes. A refusal asks for each several times, and suggestions are slow."""

    @property
    def scenarios(self) -> list[str]:
        return list(dict.fromkeys([BASE, *self.tables.get("scenario", {})]))

    @property
    def protected_files(self) -> set[Path]:
        """What no command may overwrite: the files that were read, and those that it only names."""
        return self.inputs | named_files(self.folder, self.as_written, self.tables, self.overrides)

    def may_have(self, scenario: str) -> bool:
        """Whether it has this scenario, or may once its mistakes are mended."""
        return scenario in self.scenarios or scenario.startswith(self.unbuilt)

    def scenario_title(self, scenario: str) -> str:
        return str(self.tables.get("scenario", {}).get(scenario, {}).get("title") or scenario)

    def overlays_of(self, scenario: str) -> dict[str, Tables]:
        """Its own overlay and those that it is based on, lowest first."""
        return {name: self.tables["scenario"][name] for name in self._lineage(scenario)}

    def with_scenarios(self, overlays: Mapping[str, Tables]) -> CaseFile:
        """The case with more scenarios, each given as it would be written."""
        return dataclasses.replace(self, tables=overlaid(self.tables, {"scenario": dict(overlays)}))

    def apart(self, scenario: str) -> CaseFile:
        """The case without the faulty headings and header keys of scenarios that this one is not made of."""
        if (beneath := self.reader().attempt(self._lineage, scenario)) is None:
            return self
        lineage = {BASE, *beneath}
        foreign = [name for name, raw in _misspelt_groups(self.tables).items() if lineage.isdisjoint(raw)]
        paths = {mistake: split_key(mistake.key) for mistake in self.mistakes}
        own = [m for m, path in paths.items() if path[:1] != ("scenario",) or lineage.issuperset(path[1:2])]
        if not (foreign or len(own) < len(paths)):
            return self
        tables = {name: raw for name, raw in self.tables.items() if name not in foreign}
        return dataclasses.replace(self, tables=tables, mistakes=tuple(own))

    def reader(self) -> ValueReader:
        return ValueReader(self.folder, files=self.inputs)

    def scenario_tables(self, scenario: str = BASE, values: Mapping[str, Any] | None = None) -> Tables:
        """The tables of one scenario with all its layers, and then dotted ``values``, laid on."""
        return without_unset(self._layered(self._lineage(scenario), self._overriding(values or {}))[0])

    def draft(self, scenario: str = BASE, values: Mapping[str, Any] | None = None) -> Draft:
        """One scenario as far as it can be read, with its mistakes."""
        if not values and scenario in self._faulty:
            return self._faulty[scenario]
        draft = self._read(scenario, values or {})
        if draft.mistakes and not values:
            self._faulty[scenario] = draft
        return draft

    def _read(self, scenario: str, values: Mapping[str, Any]) -> Draft:
        use_plugins(self.plugin_modules)
        reader = self.reader()
        lineage = reader.attempt(self._lineage, scenario)
        reader.gaps.blind = "network" in self.tables and self.assembler.file is None
        if lineage is None:  # it may be meant to lie over any other
            for name, overlay in self.tables.get("scenario", {}).items():
                if name != scenario:
                    _pass_over_scenario(overlay, reader)
        lineage = lineage or self._lineage(scenario, strict=False)
        overrides = self._overriding(values)
        tables, unused = self._layered(lineage, overrides, as_written=False)
        reader.mistakes += self.mistakes
        layers = [self.tables, self.overrides, *self.tables.get("scenario", {}).values()]
        draft = self.assembler.draft(tables, overrides, layers, self.header.title, scenario, reader)
        model = draft.model
        model = dataclasses.replace(model, notices=(*model.notices, *unused)) if unused else model
        return Draft(model, [self.located(mistake, scenario) for mistake in draft.mistakes], draft.gaps)

    def model(self, scenario: str = BASE, values: Mapping[str, Any] | None = None) -> Model:
        """The checked model of one scenario. ``values`` holds dotted keys, written as in a file."""
        with self.locating(scenario):
            draft = self.draft(scenario, values)
        if draft.mistakes:
            raise InputError(*draft.mistakes)
        return draft.model

    @collector_paused()
    def drafts(self, scenarios: Iterable[str] | None = None) -> dict[str, Draft]:
        return {name: self.draft(name) for name in scenarios or self.scenarios}

    def models(self, scenarios: Iterable[str] | None = None) -> dict[str, Model]:
        """The models of several scenarios, or of all. An error lists the mistakes of them all."""
        drafts = self.drafts(scenarios)
        if mistakes := [mistake for draft in drafts.values() for mistake in draft.mistakes]:
            raise self.refusal(mistakes)
        return {name: draft.model for name, draft in drafts.items()}

    def refusal(self, mistakes: Iterable[Mistake]) -> InputError:
        """The error that lists ``mistakes`` in the order of the file."""
        if self.header.format > CASE_FORMAT:  # what is not known here may be known there
            mistakes = [m for m in mistakes if not m.message.startswith("unknown") or "Did you" in m.message]
        return InputError(*sorted(mistakes, key=lambda m: (m.file != self.file, m.file or "", m.line or 0)))

    @contextlib.contextmanager
    def locating(self, scenario: str = BASE) -> Iterator[None]:
        """Give each mistake raised in the block its place in the file, and a failure its scenario."""
        try:
            yield
        except InputError as error:
            raise InputError(*(self.located(mistake, scenario) for mistake in error.mistakes)) from None
        except SolverError as error:
            raise SolverError(f'{self.file}  scenario "{scenario}": {error}') from None

    def located(self, mistake: Mistake, scenario: str = BASE) -> Mistake:
        if mistake.file is not None or mistake.key.startswith("SURGE_"):
            return mistake
        path, lines = split_key(mistake.key), toml_text.key_lines(self.text)
        written = any(_holds(t, path[:2]) for t in (self.tables, *self.tables.get("scenario", {}).values()))
        if path and _holds(self.overrides, path[: 3 if written else 2]):
            return dataclasses.replace(mistake, file=f"{self.file or 'case'} (--set)")
        layers = [*(("scenario", name) for name in reversed(self._lineage(scenario, strict=False))), ()]
        spellings = [path, ("valve", *path[1:])] if path[:1] == ("control_valve",) else [path]
        candidates = [
            (*layer, *spelling[:length])
            for length in range(len(path), 0, -1)
            for spelling in spellings
            for layer in (layers if length == len(path) else reversed(layers))
        ]
        if len(path) > 2:
            candidates.insert(len(layers) * len(spellings), ("defaults", path[0], *path[2:]))
        return dataclasses.replace(
            mistake, file=self.file, line=next((lines[found] for found in candidates if found in lines), None)
        )

    def _lineage(self, scenario: str, strict: bool = True) -> list[str]:
        """The scenarios whose overlays make up ``scenario``, lowest first."""
        overlays, lineage, key = self.tables.get("scenario", {}), list[str](), "scenario"
        while scenario != BASE:
            if scenario in lineage or scenario not in overlays:
                if not strict:
                    break
                if scenario not in overlays and self.may_have(scenario):
                    raise InputError(*self.mistakes)  # the cause is told elsewhere
                loop = f'"{scenario}" is based on itself. Break the loop.'
                absent = f'no scenario "{scenario}". {suggest(scenario, self.scenarios)}'
                file = None if lineage else self.file  # a name that the caller gave is on no line
                raise InputError(Mistake(key, loop if scenario in lineage else absent, file))
            lineage.insert(0, scenario)
            key, scenario = (
                join_key("scenario", scenario, "based_on"),
                str(overlays[scenario].get("based_on", BASE)),
            )
        return lineage

    def _overriding(self, values: Mapping[str, Any]) -> Tables:
        return self.assembler.layered([self.overrides, *_as_layers(values)])

    def _layered(
        self, lineage: list[str], overrides: Tables, as_written: bool = True
    ) -> tuple[Tables, list[Notice]]:
        overlays = [
            {k: v for k, v in self.tables["scenario"][name].items() if k not in keys_of(ScenarioHeader)}
            for name in lineage
        ]
        lay = self.assembler.layered
        tables, unused = lay([model_tables(self.tables), *overlays]), []
        for kind, group in list(overrides.items()):
            for name, table in group.items() if isinstance(group, dict) and kind in collections() else ():
                # A value for a device of other scenarios must not conjure half a device into this one.
                elsewhere = any(_holds(o, (kind, name)) for o in self.tables.get("scenario", {}).values())
                absent = not _holds(tables, (kind, name)) and not self.assembler.in_network(kind, name)
                if elsewhere and absent and isinstance(table, dict) and not PLACING_KEYS & table.keys():
                    overrides = {**overrides, kind: {n: t for n, t in overrides[kind].items() if n != name}}
                    message = (
                        f"A value was set for {join_key(kind, name)}, which this scenario does not have."
                    )
                    unused.append(Notice("unused_value", name, message))
        return lay([tables, overrides], as_written), unused


@collector_paused()
def read_case(path: str | Path, values: Mapping[str, Any] | None = None) -> CaseFile:
    """Read a TOML case or a bare EPANET file. ``values`` sets dotted keys over every scenario."""
    path = Path(path)
    suffix = path.suffix.lower()
    text = "" if suffix == ".inp" else read_text(path)
    if suffix == ".inp" or (suffix != ".toml" and _EPANET_HEADING.search(text)):
        return _case({"network": path.name}, "", path.parent, str(path), values or {}, set())
    return _case({}, text, path.parent, str(path), values or {}, {path})


def parse_case(text: str, folder: str | Path = ".", values: Mapping[str, Any] | None = None) -> CaseFile:
    """Read a case from TOML text, whose paths are relative to ``folder``."""
    return _case({}, text, Path(folder), "<case>", values or {}, set())


def _case(
    tables: Tables, text: str, folder: Path, file: str, values: Mapping[str, Any], inputs: set[Path]
) -> CaseFile:
    parsed = toml_text.parse_toml(text, file)
    tables, text, settings = tables | parsed.tables, parsed.text, _as_layers(values)
    given = Assembler(None).layered(settings)
    overrides = model_tables(given)
    tables = overlaid(tables, {name: table for name, table in given.items() if name not in overrides})
    case = CaseFile(
        file=file,
        folder=folder,
        text=text,
        tables={},
        header=Header(),
        overrides=overrides,
        inputs=inputs,
        as_written=parsed.tables,
        assembler=Assembler(None),
    )
    reader = case.reader()
    top = {name: value for name, value in tables.items() if name in keys_of(Header)}
    header = Header(**reader.sound_values(Header, top, ""))
    if header.format > CASE_FORMAT:
        message = f"is {header.format}, but this surge reads up to {CASE_FORMAT}. Install a newer surge."
        reader.refuse("format", message)
    tables, before = _outlined(tables, reader), len(reader.mistakes)
    plugins = filter(None, [reader.file(name, "plugins") for name in header.plugins])
    modules = tuple(filter(None, [reader.attempt(load_plugin, plugin) for plugin in plugins]))
    lacks_plugin = len(reader.mistakes) > before or "plugins" in reader.gaps.keys_in()
    network = None
    if header.network is not None and (source := reader.file(header.network, "network")):
        from surge.readers.epanet import InpFile

        network = reader.attempt(InpFile.read, source)
    assembler = Assembler(network, lacks_plugin)
    return dataclasses.replace(
        case,
        tables=tables,
        header=header,
        overrides=model_tables(assembler.layered(settings)),
        assembler=assembler,
        plugin_modules=modules,
        mistakes=(*parsed.mistakes, *map(case.located, reader.mistakes)),
        unbuilt=tuple(name for raw in _misspelt_groups(tables).values() for name in raw),
    )


def _misspelt_groups(tables: Tables) -> Tables:
    """The scenarios under each heading that misspells ``scenario``."""
    groups = {name: raw for name, raw in tables.items() if name != "scenario" and isinstance(raw, dict)}
    return {name: raw for name, raw in groups.items() if nearest(name, top_level_names()) == "scenario"}


def _pass_over_scenario(overlay: Tables, reader: ValueReader) -> None:
    reader.gaps.names.update(element_names(overlay))
    if isinstance(defaults := overlay.get("defaults"), dict):
        pass_over_defaults(defaults, reader)
    if isinstance(limits := overlay.get("limits"), dict):
        reader.gaps.add_keys("limits", limits)


def _is_scenario_key(name: str, raw: Any) -> bool:
    """Whether it is, or misspells, one of the keys beside the tables of a scenario."""
    known = keys_of(ScenarioHeader)
    return name in known or (
        not isinstance(raw, dict) and nearest(name, [*top_level_names(), *known]) in known
    )


def _outlined(tables: Tables, reader: ValueReader) -> Tables:
    """The tables, with each study or scenario that has not the shape of one refused and left empty."""
    groups = [name for name in (*STUDY_TABLES, "scenario") if name in tables]
    tables = tables | {name: {} for name in groups if not reader.is_table(tables[name], name)}
    overlays: Tables = {}
    for name, overlay in tables.get("scenario", {}).items():
        path, overlays[name] = join_key("scenario", name), {}
        if name == BASE and not (isinstance(overlay, dict) and overlay.keys() <= {"title"}):
            reader.refuse(
                path, f'"{BASE}" is the file without any overlay, and takes only a title. Rename this.'
            )
        elif reader.is_table(overlay, path):
            own = {k: v for k, v in overlay.items() if _is_scenario_key(k, v)}
            reader.table(ScenarioHeader, own, path)
            meant = {nearest(k, keys_of(ScenarioHeader)) or k: v for k, v in own.items()}
            overlays[name] = {k: v for k, v in overlay.items() if k not in own} | meant
    return tables | {"scenario": overlays} if overlays else tables


def _as_layers(values: Mapping[str, Any]) -> list[Tables]:
    layers = []
    for dotted, value in values.items():
        if not (path := split_key(dotted)):
            raise InputError(Mistake("", f'"{dotted}" is not a key. Write it like pump.duty.flywheel.'))
        ceilings.NESTING.enforce(len(path), join_key(*path[:3]), "Check the dots in this key.")
        layers.append(nested(path, value))
    return layers


def _holds(tables: Any, path: toml_text.Path) -> bool:
    for name in path:
        if not isinstance(tables, dict) or name not in tables:
            return False
        tables = tables[name]
    return True
