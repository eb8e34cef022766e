"""What ``surge size`` and ``surge sweep`` print."""

from __future__ import annotations

from collections import Counter

from surge.report.design_basis import display_of, sizing_display
from surge.report.given_units import in_given_units
from surge.report.tables import design_tables
from surge.report.tables.notices import warnings_among
from surge.report.terminal.printing import print_line, print_notices, print_table
from surge.sentences import counted
from surge.studies.sizing.result import Sizing
from surge.studies.sweeps.sweep import Sweep
from surge.system.system import System

_MOST_ROWS = 200


def print_sizing(sizing: Sizing, verbose: bool) -> None:
    results = [*sizing.studies.values(), *filter(None, [sizing.unprotected])]
    display = in_given_units(sizing_display(sizing), [results[-1].designed.before.system()])
    remarks = [display.sentence(remark) for remark in design_tables.proposal_remarks(sizing, not verbose)]
    shown = [sizing.studies[name] for name in (sizing.ranking[:1] if sizing.proposed else sizing.studies)]
    for remark in remarks[:1]:
        print_line(remark)
    table = design_tables.summary_table(sizing, display, not verbose)
    if table.rows and not (sizing.unprotected and sizing.unprotected.feasible):
        print_table(table, display)
        print_line()
    for remark in remarks[1:]:
        print_line(remark)
    for result in shown:
        print_line()
        print_line(": ".join(dict.fromkeys([result.name, result.study.title])), "bold")
        for remark in design_tables.study_remarks(result, display):
            print_line(display.sentence(remark), indent=2)
        has_room = verbose or (len(shown) == 1 and not sizing.proposed)
        for table in design_tables.study_tables(result, display) if has_room else ():
            if len(table.rows) > 1:
                print_table(table, display)
    told = {each.name: each.notices if verbose else warnings_among(each.notices) for each in shown}
    print_notices(told, display)


def print_sweep(sweep: Sweep, system: System) -> None:
    display = in_given_units(display_of(sweep.models.values(), sweep.variables), [system])
    if len(sweep.runs) <= _MOST_ROWS:
        print_table(design_tables.sweep_table(sweep, whole=False), display)
    points = sweep.points
    kept = f", of which {sweep.resumed} were kept from before" if sweep.resumed else ""
    print_line()
    counts = Counter(point.verdict for point in points)
    unproven = f", and {counts['unproven']} are unproven" if counts["unproven"] else ""
    designs, runs = counted(len(points), "design"), counted(len(sweep.runs), "run")
    print_line(f"{counts['pass']} of {designs} pass{unproven}. {runs}{kept}.")
    if codes := sorted({code for run in sweep.runs for code in run.warnings}):
        print_line(f"Some runs warn of: {', '.join(codes)}. --out and --json say which.")
    print_notices({"": sweep.notices}, display)
