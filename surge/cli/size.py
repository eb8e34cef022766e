"""``surge size``."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

from surge.cli import common, stopping


def size(
    case: common.CaseArgument,
    study: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this study or proposal. May be repeated.")
    ] = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Proposals must hold in this one. May be repeated."),
    ] = None,
    settings: common.SetOption = None,
    encoding: common.EncodingOption = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
    units: common.UnitsOption = None,
    verbose: common.VerboseOption = False,
    workers: common.WorkersOption = None,
    scheduler: common.SchedulerOption = None,
) -> None:
    """Find the smallest protection that holds the limits. A case without studies gets ranked proposals."""
    from surge.report.display import plain
    from surge.studies.sizing.run import size as size_case

    def on_best(words: str) -> None:
        lines = ["Stopped. The best design so far is:", *map(plain, words.split("\n")), ""]
        stopping.say_when_stopped("\n".join(lines), sys.stderr if as_json else sys.stdout)

    loaded = common.open_case(case, settings, encoding, units=units, out=out)
    with common.showing_progress() as progress:
        sizing = size_case(
            loaded,
            study,
            scenarios=scenario,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            on_best=on_best,
        )
    stopping.say_when_stopped("", sys.stdout)
    if not as_json:
        from surge.report.terminal.design_terminal import print_sizing

        print_sizing(sizing, verbose)
    if out:
        from surge.report.files.design_files import write_sizing

        written = write_sizing(loaded, sizing, out)
        if not as_json:
            common.print_written(written, out)
    elif sizing.ranking and not (as_json or verbose):
        print("\n--out DIR writes each design as a case, and --verbose tells the rest.")
    if as_json:
        common.print_json(sizing.to_json())
    if not sizing.feasible:
        raise typer.Exit(1)
