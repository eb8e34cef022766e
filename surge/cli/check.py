"""``surge check``."""

from __future__ import annotations

from typing import Annotated

import typer

from surge.cli import common


def check(
    case: common.CaseArgument,
    scenario: common.ScenarioOption = None,
    settings: common.SetOption = None,
    encoding: common.EncodingOption = None,
    as_json: common.JsonOption = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 unless every check and scenario passes.")
    ] = False,
    verbose: common.VerboseOption = False,
    workers: common.WorkersOption = None,
    units: common.UnitsOption = None,
) -> None:
    """Validate a case, then test its results as a reviewer would.

    For each scenario: no event, half the time step, a longer run, mass balance, the hand formulas, and the
    sensitivity to wave speed, gas exponent, roughness and inertia.
    """
    from surge.studies.checks import check_case, check_json

    loaded = common.open_case(case, settings, encoding, units=units)
    with common.showing_progress() as progress:
        checked = check_case(loaded, scenario, progress, workers)
    if as_json:
        common.print_json(check_json(checked))
    else:
        from surge.report.terminal.check_terminal import print_checks

        print_checks(checked, verbose)
    required = checked.keys() & (scenario or loaded.required)
    if strict and not all(checked[name].sound and checked[name].result.passes for name in required):
        raise typer.Exit(1)
