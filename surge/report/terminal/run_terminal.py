"""What ``surge run`` prints: the verdicts, what governs, and what to do next."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from surge import units
from surge.report.display import listed, plain, verdict_word
from surge.report.tables import run_tables
from surge.report.tables.device_words import device_digest, protection_lines
from surge.report.tables.table import Cell, Table, headings_in
from surge.report.terminal import run_words
from surge.report.terminal.printing import Screen, print_line, print_table, print_verdicts
from surge.report.view import ScenarioView
from surge.sentences import command_line
from surge.studies.verdict import COLLAPSE_SCATTER

_NAME_AND_PLACE = 38  # letters of 80 that the numbers leave
_LONGEST_PLACE, _LONGEST_NAME = 32, 40
_MOST_ROWS = 25
_OF_A_LIMIT = ("max_pressure", "min_pressure")  # the reasons that the governing places repeat


def print_run(
    views: Sequence[ScenarioView], required: Collection[str], case: Sequence[str], verbose: bool
) -> None:
    """``required`` are the scenarios that must pass, and ``case`` the words that name it in a command."""
    judged = [view for view in views if view.name in required] or list(views)
    display, screen = views[0].display, Screen()
    if verbose:
        _print_details(views)
    else:
        _print_overview(screen, views, judged)
    screen.line()
    screen.line(run_words.overall_verdict(judged), "bold")
    for sentence in (*run_words.governing(judged), *protection_lines(judged), *run_words.measured(views)):
        screen.line(sentence, indent=2)
    if verbose:
        print_verdicts({view.name: view.result for view in views}, display)
    else:
        reasons = {
            view.name: [each for each in view.result.verdict.reasons if each.code not in _OF_A_LIMIT]
            for view in judged
        }
        screen.notices(reasons, {view.name: view.result.warnings for view in judged}, display)
    screen.line()
    advice, command = run_words.next_step(judged)
    screen.line("--verbose has the details. " * (not verbose) + f"Next, {advice}")
    if command:
        is_metric = judged[0].model.recording.units == "metric"  # a report does not follow the case's habit
        command += ("--units", "us") * (command[0] == "report" and is_metric and display.system == "us")
        print(f"  {plain(command_line('surge', command[0], *case, *command[1:]))}")


def _print_overview(screen: Screen, views: Sequence[ScenarioView], judged: Sequence[ScenarioView]) -> None:
    """A row for each scenario, or for the worst of many."""
    display = views[0].display
    worst = sorted(views, key=lambda view: (view not in judged, view.result.passes, _margin(view) or 0.0))
    shown = [view for view in views if view in worst[:_MOST_ROWS]]
    rows: list[list[Cell]] = [
        [plain(view.name, _LONGEST_NAME) + " *" * (view not in judged), view.verdict_word, *_pressures(view)]
        for view in shown
    ]
    pressures = headings_in(units.PRESSURE, "Max", "Worst max", "Min", "Worst min", "Margin")
    screen.table(Table(views[0].model.title, ["Scenario", "Verdict", *pressures], rows).filled(), display)
    for status in ("fail", "unproven", "pass"):
        if rest := [view.name for view in worst[_MOST_ROWS:] if view.status == status]:
            screen.line(f"Also {verdict_word(status)}: {listed(rest, 2)}.")
    notes = ["* Left unprotected, so it need not pass."] * any(view not in judged for view in shown)
    notes += ["Worst: over the guessed inputs."] * any(view.result.over_guesses for view in shown)
    if notes:
        screen.line(" ".join(notes))


def _pressures(view: ScenarioView) -> list[Cell]:
    (high, low), (worst_high, worst_low) = view.extremes, view.worst
    return [high.pressure, worst_high, low.pressure, worst_low, _margin(view)]


def _margin(view: ScenarioView) -> float | None:
    return check.margin if (check := view.result.verdict.governing) else None


def _print_details(views: Sequence[ScenarioView]) -> None:
    display, rows, banners = views[0].display, list[list[Cell]](), {}
    for view in views:
        banners[len(rows)] = (view.name, view.verdict_word, f"({run_tables.run_text(view)})")
        starts: list[list[Cell]] = [[view.name, view.verdict_word], [f"  {run_tables.run_text(view)}", ""]]
        for index, (side, *numbers, place, time) in enumerate(run_tables.verdict_rows(view)):
            word = {"highest": "max", "lowest": "min", "tightest": "near"}.get(str(side), side)
            start = starts[index] if index < 2 else ["", ""]
            rows.append([*start, word, *numbers, plain(str(place), _LONGEST_PLACE), time])
    headings = ["Scenario\n  step, duration", "", *run_tables.VERDICT_HEADINGS]
    table = Table(views[0].model.title, headings, rows)
    # Long names go on lines of their own, so that they are not cut in two.
    name, verdict, where = (max(len(str(row[at])) for row in rows) for at in (0, 1, -2))
    is_wide = max(16, name) + verdict + where > _NAME_AND_PLACE
    if is_wide:
        table = Table(table.title, headings[2:], [[f"  {row[2]}", *row[3:]] for row in rows])
    has_limits = any(view.checks for view in views)
    print_table(
        table if has_limits else table.without("Limit", "Margin"), display, banners if is_wide else None
    )
    print_line()
    if any(row[2] == "near" for row in rows):
        print_line('"near" is the place nearest to its own limit, where that is not the extreme.')
    if any(check.scatter for view in views for check in view.result.verdict.checks):
        print_line(
            f"A peak after the column has parted may be {COLLAPSE_SCATTER:.0%} higher, so that is added."
        )
    print_line(run_tables.grid_text(views))
    print_table(run_tables.worst_table(views), display)
    print_table(device_digest(views), display)
