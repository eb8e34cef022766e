"""What was assumed, and what is needed to repeat the run."""

from __future__ import annotations

import hashlib
import importlib.metadata
import json
import os
import platform
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from surge import units
from surge.model.keys import Number, keys_of
from surge.model.paths import Tables, join_key, split_key, value_at
from surge.report.display import HOURS, PERCENT, listed, plain, significant, unit_symbol
from surge.report.document.study import Request, Study
from surge.report.document.words import capitalised, spoken
from surge.report.tables.notices import ESTIMATED, grouped
from surge.report.tables.table import Cell, Table
from surge.sentences import command_line
from surge.system.assumed import assumed_keys, assumed_lines
from surge.system.case import CaseFile
from surge.system.events import edits_for
from surge.system.outline import BASE
from surge.system.system import written
from surge.version import __version__

CAVITATION = {
    "none": "not modelled, so pressures under vapour pressure are not physical",
    "vapour": "modelled by discrete vapour cavities",
    "gas": "modelled by discrete gas cavities",
}
FRICTION = {
    "steady": "is that of the steady flow",
    "quasi-steady": "follows the flow",
    "unsteady": "follows the flow and its acceleration",
}
_DEMAND = {"pressure": "follow the square root of pressure", "fixed": "fixed, whatever the pressure"}
_IN_WORDS = {
    "max_pressure": "Highest pressure allowed",
    "min_pressure": "Lowest pressure allowed",
    "min_pressure_at_demands": "Lowest pressure allowed at demands",
    "trip_at": "Time of the trip",
    "close_at": "Start of the closure",
}
_LONGEST_CHANGE = 1000


def assumption_table(study: Study) -> Table:
    """The settings and the liquid of the first scenario, each marked as given or not."""
    view = study.views[0]
    given, display = {ref[0]: table.given for ref, table in view.result.system.tables.items()}, study.display
    settings, fluid, limits = view.model.settings, view.model.fluid, view.model.limits
    of_water, no_limit = "ESTIMATED: water at that temperature", "none, or each pipe's own"
    site = "the altitude of the highest pipe" if fluid.estimated_altitude else "sea level"
    atmosphere = display.text(fluid.atmospheric_head, units.PRESSURE)
    of_air = f"ESTIMATED: at {'the given altitude' if 'altitude' in given.get('fluid', {}) else site}"
    duration = display.text(view.transient.duration, units.TIME)
    entries = [
        ("fluid.temperature", display.text(fluid.temperature, units.TEMPERATURE), "ESTIMATED"),
        ("fluid.density", display.text(fluid.density, units.DENSITY), of_water),
        ("fluid.viscosity", display.text(fluid.viscosity, units.VISCOSITY), of_water),
        ("fluid.bulk_modulus", display.text(fluid.bulk_modulus, units.STRESS), of_water),
        ("fluid.vapour_pressure", f"{display.text(fluid.vapour_head, units.PRESSURE)}, gauge", of_water),
        ("fluid.atmospheric_pressure", f"{atmosphere}, absolute", of_air),
        ("fluid.gravity", display.text(fluid.gravity, units.ACCELERATION), "default"),
        *(
            (f"limits.{name}", no_limit if limit is None else display.text(limit, units.PRESSURE), "not set")
            for name, limit in vars(limits).items()
            if "pressure" in name
        ),
        ("limits.surge_allowance", str(limits.surge_allowance), "default"),
        ("limits.column_separation", limits.column_separation, "default"),
        ("settings.cavitation", CAVITATION[settings.cavitation], "default"),
        ("settings.friction", f"the factor {FRICTION[settings.friction]}", "default"),
        ("settings.demand", _DEMAND[settings.demand], "default"),
        ("settings.time_step", f"{significant(view.transient.time_step * 1e3)} ms", "chosen"),
        ("settings.duration", duration, "until the extremes had passed"),
        ("settings.wave_speed_tolerance", display.text(settings.wave_speed_tolerance, PERCENT), "default"),
    ]
    if settings.start_time:
        entries.append(("settings.start_time", display.text(settings.start_time, HOURS), "default"))
    rows, assumed = [], assumed_keys(study.case)
    of_network = ["gravity"] + ([] if "temperature" in given.get("fluid", {}) else ["density", "viscosity"])
    for key, value, otherwise in entries:
        table, _, name = key.partition(".")
        if view.model.from_epanet and name in of_network:
            otherwise = "EPANET file, or default"
        source = "ASSUMED" if key in assumed else "given" if name in given.get(table, {}) else otherwise
        rows.append([key, value, source])
    return Table(f'Liquid, limits and settings of "{view.title}"', ["Key", "Value", "Source"], rows)


def assumed_values(study: Study) -> list[tuple[str, str]]:
    """The keys that the case marks as assumed, in words, each with its value as the case writes it."""
    found, keys = [], assumed_keys(study.case)
    values = tomllib.loads(study.case.text) if keys else {}
    for key in keys:
        *owner, name = path = split_key(key)
        words = _IN_WORDS.get(name) or capitalised(spoken(name))
        if len(owner) > 1:
            kind, element = owner[:2]
            words += (
                f" of each {element}" if kind == "defaults" else f" of {spoken(kind)} “{spoken(element)}”"
            )
        table, value = study.case.base.tables.get(path[:-1]), value_at(values, path)
        declared = keys_of(table.element).get(name) if table else None
        if declared and isinstance(declared.value_type, Number):
            if isinstance(value, int | float):
                value = study.display.text(value, declared.value_type.dimension)
            elif isinstance(value, str) and (unit := units.unit_of(value)):
                value = value.replace(unit, unit_symbol(unit))
        if isinstance(value, bool):
            value = "ideal" if value and name == "check_valve" else "yes" if value else "no"
        found.append(
            (words, spoken(str(value)) if isinstance(value, str | int | float) else "as in the model")
        )
    return found


def estimate_table(study: Study) -> Table:
    """What the solver estimated, and what the case file itself marks as assumed."""
    notices = {v.name: [n for n in v.transient.notices if n.code == ESTIMATED] for v in study.all_views}
    rows: list[list[Cell]] = [
        ["ESTIMATED", group.elements, group.message, group.scenarios or study.views[0].name]
        for group in grouped(notices, 10**9, study.display)[0]
    ]
    for number, line, _ in assumed_lines(study.case):
        rows.append(["ASSUMED", f"case file, line {number}", plain(" ".join(line.split()), 200), ""])
    return Table("Estimates and assumed values", ["", "Element", "What", "Scenarios"], rows)


def scenario_table(study: Study) -> Table:
    """What each scenario lays over the case."""
    rows = []
    for name, view in study.by_name.items():
        title = view.title if name == view.name else f"The same as {view.name}"
        rows.append([name, title, _as_text(_changes(study.case, name))])
    if study.recommended:
        designs = study.recommended.values
        for values in {repr(values): values for values in designs.values()}.values():
            over = [scenario for scenario in designs if designs[scenario] == values]
            rows.append(["design", f"Laid over {listed(over, 3)}", _as_text(values)])
    return Table("What each scenario changes", ["Scenario", "Title", "Changes"], rows)


def _as_text(changes: Mapping[str, Any]) -> str:
    text = "; ".join(f"{key} = {_toml(value)}" for key, value in _leaves(changes) if key != "title")
    return plain(text, _LONGEST_CHANGE) or "nothing"


def _changes(case: CaseFile, name: str) -> Tables:
    scenario = case.scenario(name)
    beneath = {} if scenario.based_on == BASE else {"based_on": scenario.based_on}
    return beneath | written([*scenario.edits, *edits_for(scenario.events, case.system(name))])


def command_text(case: CaseFile, request: Request) -> str:
    options = [word for name in request.scenarios for word in ("--scenario", name)]
    options += ["--no-sizing"] * (not request.sizing) + ["--no-checks"] * (not request.checks)
    settings = [word for key, value in case.set_values for word in ("--set", f"{key}={_toml(value)}")]
    return command_line(
        "surge", "report", Path(case.file or "case.toml").name, "--out", "report", *options, *settings
    )


def version_table() -> Table:
    rows = [["surge", __version__], ["Python", platform.python_version()]]
    rows += [[name, importlib.metadata.version(name)] for name in ("numpy", "numba", "scipy")]
    return Table("Versions", ["Program", "Version"], rows)


def input_table(case: CaseFile) -> Table:
    rows = []
    for path in sorted(case.inputs):
        is_within = path.is_relative_to(case.folder) and ".." not in path.parts
        name = path.relative_to(case.folder).as_posix() if is_within else path.name
        try:
            digest = hashlib.sha256(path.read_bytes()).hexdigest()
        except OSError:
            digest = "no longer readable"
        rows.append([name, digest])
    return Table("Input files", ["File", "SHA-256"], rows)


def path_hider(case: CaseFile) -> Callable[[str], str]:
    """A function that takes the folders of the inputs out of a text, since a report is read elsewhere."""
    parents = {path.absolute().parent for path in case.inputs} | {case.folder.absolute()}
    folders = {str(parent) + os.sep for parent in parents if parent.name}
    spellings = {each.replace("\\", slash) for each in folders for slash in ("\\", "/", "\\\\")}
    pattern = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    return (lambda text: re.sub(pattern, "", text)) if pattern else str


def _leaves(tables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in tables.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{inner}", leaf) for inner, leaf in _leaves(value))
        else:
            yield name, value


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{join_key(key)} = {_toml(inner)}' for key, inner in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)
