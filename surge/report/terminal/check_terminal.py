"""What ``surge check`` prints."""

from __future__ import annotations

from collections.abc import Mapping

from surge.report.display import Display, listed
from surge.report.tables.check_tables import comparisons_table, doubtful_checks, findings_table, summary_table
from surge.report.terminal.printing import Screen, print_line, print_table, print_verdicts
from surge.report.view import views_of
from surge.studies.checks.result import ScenarioChecks

_MOST_FINDINGS = 6


def print_checks(checked: Mapping[str, ScenarioChecks], verbose: bool) -> None:
    """The findings of one scenario. Of several, those that are no pass, unless ``verbose`` asks for all."""
    print_line("The case is valid.")
    results = {name: scenario.result for name, scenario in checked.items()}
    display, screen = views_of(results, as_given=True)[0].display, Screen()
    for scenario in checked.values() if verbose or len(checked) == 1 else ():
        screen.table(findings_table(scenario, display), display)
        if verbose:
            print_table(comparisons_table(scenario, display), display)
    if len(checked) > 1:
        screen.table(summary_table(checked), display)
    if verbose:
        print_verdicts(results, display)
    else:
        if len(checked) > 1:
            _print_doubts(screen, checked, display)
        screen.notices({name: result.verdict.reasons for name, result in results.items()}, {}, display)
    statuses = [check.status for scenario in checked.values() for check in scenario.checks.values()]
    words = {"pass": "passed", "warn": "gave a warning", "fail": "failed", "skipped": "did not apply"}
    counts = ", ".join(
        f"{statuses.count(status)} {word}" for status, word in words.items() if status in statuses
    )
    print_line()
    print_line(f"Of {len(statuses)} checks, {counts}.", "bold")
    for status, state in (("fail", "FAILS"), ("unproven", "is UNPROVEN")):
        if names := [name for name, scenario in checked.items() if scenario.result.verdict.status == status]:
            print_line(
                f"The checks judge the numbers. The system itself {state} in: {listed(names)}.", "bold"
            )
    if not verbose:
        print_line("--verbose shows every finding, with its figures, and the warnings.")


def _print_doubts(screen: Screen, checked: Mapping[str, ScenarioChecks], display: Display) -> None:
    if found := doubtful_checks(checked):
        screen.line()
    for check, verb, names in found[:_MOST_FINDINGS]:
        screen.line(
            f"{check.title} {verb} in {listed(names, 1)}", "bold red" if check.status == "fail" else "yellow"
        )
        screen.line(check.sentence(display.text), indent=2)
