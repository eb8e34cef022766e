"""The self-checks and the forces, as tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeVar

from surge import units
from surge.report.display import Display, verdict_word
from surge.report.tables.table import Cell, Heading, Table, headings_in
from surge.studies.checks.result import Check, ScenarioChecks

if TYPE_CHECKING:
    from surge.studies.forces.pipe_forces import Forces

_SHORT_TITLES = ("Still", "Step", "Length", "Mass", "Hand", "Ranges")
_Scenario = TypeVar("_Scenario")


def status_word(check: Check) -> str:
    return "FAIL" if check.status == "fail" else check.status


def doubtful_checks(checked: Mapping[_Scenario, ScenarioChecks]) -> list[tuple[Check, str, list[_Scenario]]]:
    """The checks that fail and then those that warn: the first finding, its verb, and all the scenarios."""
    found: dict[tuple[str, str], tuple[Check, str, list[_Scenario]]] = {}
    for status, verb in (("fail", "FAILS"), ("warn", "warns")):
        for scenario, each in checked.items():
            for check in (check for check in each.checks.values() if check.status == status):
                found.setdefault((check.name, status), (check, verb, []))[2].append(scenario)
    return list(found.values())


def summary_table(checked: Mapping[str, ScenarioChecks]) -> Table:
    """One row for each scenario, and one column for each check."""
    rows = [
        [name, verdict_word(scenario.result.verdict.status), *map(status_word, scenario.checks.values())]
        for name, scenario in checked.items()
    ]
    return Table("Self-checks", ["Scenario", "Limits", *_SHORT_TITLES], rows)


def findings_table(scenario: ScenarioChecks, display: Display) -> Table:
    """Each check of one scenario, with its verdict and its sentence."""
    rows = [[c.title, status_word(c), c.sentence(display.text)] for c in scenario.checks.values()]
    return Table(scenario.result.title, ["Check", "Verdict", "Finding"], rows)


def comparisons_table(scenario: ScenarioChecks, display: Display) -> Table:
    """The figures behind the findings."""
    rows: list[list[Cell]] = []
    for check in scenario.checks.values():
        for row in check.comparisons:
            figures = [
                None if si is None else display.value(si, row.dimension) for si in (row.result, row.check)
            ]
            rows.append([check.title, row.label, *figures, display.symbol(row.dimension)])
    headings = ["Check", "Figure", "Result", "By the check", "Unit"]
    return Table(f"Figures of the checks: {scenario.result.title}", headings, rows)


def run_forces_table(forces: Mapping[str, Forces], most: int | None = None) -> Table:
    """Each run's greatest force over the scenarios, in chainage order; or only the ``most`` largest."""
    runs = [(name, run) for name, found in forces.items() for run in found.runs]
    worst = {}
    for name, run in sorted(runs, key=lambda pair: abs(pair[1].force)):
        sudden = "" if run.resolved else "yes"
        worst[run.pipe, run.start_chainage, run.end_chainage] = run.force, run.time, name, sudden
    places = sorted(sorted(worst, key=lambda place: -abs(worst[place][0]))[:most])
    headings: list[Heading] = ["Pipe", *headings_in(units.CHAINAGE, "From", "To")]
    headings += [("Force", units.FORCE), ("Time", units.TIME), "Scenario", "Sudden front"]
    return Table("Unbalanced force on straight runs", headings, [[*place, *worst[place]] for place in places])


def thrusts_table(forces: Mapping[str, Forces], most: int | None = None) -> Table:
    """Each bend's greatest thrust over the scenarios, in chainage order; or only the ``most`` largest.

    The steady thrust is the greatest too, since the governing scenario may start from rest.
    """
    bends = [(name, at) for name, found in forces.items() for at in found.bends]
    steady = {
        (at.pipe, at.bend.chainage): at.steady_thrust
        for _, at in sorted(bends, key=lambda pair: abs(pair[1].steady_thrust))
    }
    worst = {}
    for scenario, at in sorted(bends, key=lambda pair: abs(pair[1].thrust)):
        place = at.pipe, at.bend.chainage
        worst[place] = at.bend.angle, at.bend.plane, steady[place], at.thrust, at.time, scenario
    places = sorted(sorted(worst, key=lambda place: -abs(worst[place][3]))[:most])
    headings: list[Heading] = [
        "Pipe",
        ("Chainage", units.CHAINAGE),
        ("Angle", units.ANGLE),
        "Plane",
        ("Steady thrust", units.FORCE),
        ("Greatest thrust", units.FORCE),
        ("Time", units.TIME),
        "Scenario",
    ]
    return Table("Thrust at bends", headings, [[*place, *worst[place]] for place in places])
