"""``surge run``."""

from __future__ import annotations

import typer

from surge.cli import common


def run(
    case: common.CaseArgument,
    scenario: common.ScenarioOption = None,
    settings: common.SetOption = None,
    encoding: common.EncodingOption = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
    strict: common.StrictOption = False,
    verbose: common.VerboseOption = False,
    units: common.UnitsOption = None,
    path: common.PathOption = None,
) -> None:
    """Simulate every scenario of a case, or those named."""
    from surge.studies.scenarios.running import run_json, run_scenarios

    loaded = common.open_case(case, settings, encoding, units=units, path=path, out=out)
    with common.showing_progress() as progress:
        results = run_scenarios(loaded, scenario, progress)
    if not as_json:
        from surge.report.terminal.run_terminal import print_run
        from surge.report.view import views_of

        words = [str(case), *(word for each in settings or () for word in ("--set", each))]
        words += ["--encoding", encoding] if encoding else []
        print_run(views_of(results, as_given=True), scenario or loaded.required, words, verbose)
    if out:
        from surge.report.files.run_files import write_run

        with common.showing_progress() as progress:
            written = write_run(loaded, results, out, progress)
        if not as_json:
            common.print_written(written, out)
    if as_json:
        common.print_json(run_json(results, loaded.omissions))
    if strict and not all(results[name].passes for name in scenario or loaded.required):
        raise typer.Exit(1)
