"""``surge report``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from surge.cli import common


def report(
    case: common.CaseArgument,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Write report.html, report.docx and results.xlsx here.")
    ],
    scenario: common.ScenarioOption = None,
    settings: common.SetOption = None,
    encoding: common.EncodingOption = None,
    as_json: common.JsonOption = False,
    strict: common.StrictOption = False,
    units: common.UnitsOption = None,
    path: common.PathOption = None,
    no_sizing: Annotated[bool, typer.Option("--no-sizing", help="Leave out sizing and proposals.")] = False,
    no_checks: Annotated[bool, typer.Option("--no-checks", help="Leave out the self-checks.")] = False,
    workers: common.WorkersOption = None,
    scheduler: common.SchedulerOption = None,
) -> None:
    """Run, size and check a case, and write the whole study as a page, a Word file and a workbook."""
    loaded = common.open_case(case, settings, encoding, units=units, path=path, out=out)

    from surge.report.document.report import write_report
    from surge.report.document.study import Request

    with common.showing_progress() as progress:
        request = Request(scenario or (), not no_sizing, not no_checks, workers, scheduler, progress)
        written = write_report(loaded, out, request)
    if as_json:
        common.print_json(written.to_json())
    else:
        from surge.report.terminal.printing import print_conclusion

        conclusion = written.conclusion
        print_conclusion(conclusion.headline, [*conclusion.findings, *conclusion.cautions])
        common.print_written([written.page, written.document, written.workbook], out)
    asked = written.study.sizing
    has_no_design = asked and not asked.proposed and not any(each.feasible for each in asked.studies.values())
    if has_no_design or (strict and not written.passes):
        raise typer.Exit(1)
