"""``surge sweep``."""

from __future__ import annotations

import functools
from typing import Annotated

import typer

from surge.cli import common, showing
from surge.cli.size import SchedulerOption, WorkersOption
from surge.design import SWEEP_POINTS
from surge.errors import InputError, Mistake


def sweep(
    case: common.CaseArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES", help="LOW:HIGH:COUNT, LOW:HIGH:COUNT:log or A,B,C. May be repeated."
        ),
    ] = None,
    study: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take the keys, ranges and scenarios of this study.")
    ] = None,
    points: Annotated[
        int, typer.Option(metavar="COUNT", help="In each range that gives no count.")
    ] = SWEEP_POINTS,
    scenario: common.ScenarioOption = None,
    settings: common.SetOption = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
    units: showing.UnitsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Run every combination of some values. With --out, an interrupted sweep resumes when it is repeated.

    For example: surge sweep case.toml --vary pump.duty.flywheel=0:200:21 --out sweep
    """
    from surge.design.requests import check_sweep
    from surge.design.sweep import JOURNAL
    from surge.design.sweep import sweep as sweep_case
    from surge.design.sweep_axes import parse_axis

    axes = [parse_axis(text) for text in vary or ()]
    if twice := [key for index, (key, _) in enumerate(axes) if key in dict(axes[:index])]:
        raise InputError(Mistake("--vary", f'"{twice[0]}" is given twice. List all its values at once.'))
    check = functools.partial(check_sweep, keys=dict(axes), study=study)
    loaded = common.open_case(case, settings, "trials", scenario, check, units=units, out=out)
    with common.showing_progress() as progress:
        result = sweep_case(
            loaded,
            dict(axes),
            study=study,
            scenarios=scenario,
            points=points,
            journal=out and out / JOURNAL,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    if not as_json:
        from surge.report.design_terminal import print_sweep

        print_sweep(loaded, result)
    if out:
        from surge.report.design_files import write_sweep

        written = write_sweep(loaded, result, out)
        if not as_json:
            showing.print_written(written, out)
    if as_json:
        common.print_json(result.to_json())
