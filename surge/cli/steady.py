"""``surge steady``."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Annotated

import typer

from surge.cli import common


def steady(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A case file (.toml) or an EPANET file (.inp).")
    ],
    duration: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Run an extended period of this length, such as "24 h".'),
    ] = None,
    scenario: Annotated[str, typer.Option(metavar="NAME", help="The scenario to solve.")] = "base",
    settings: common.SetOption = None,
    encoding: common.EncodingOption = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
    units: common.UnitsOption = None,
    path: common.PathOption = None,
) -> None:
    """Solve the steady state of a case or an EPANET file, or an extended period."""
    from surge.studies.scenarios.steady import period_of, steady_of

    loaded = common.open_case(file, settings, encoding, units=units, path=path, out=out)
    with common.showing_progress() as progress:
        result = (
            steady_of(loaded, scenario)
            if duration is None
            else period_of(loaded, duration, scenario, functools.partial(progress, "Extended period"))
        )
    if not as_json:
        from surge.report.terminal.steady_terminal import print_result

        print_result(result, loaded.system(scenario))
    if out:
        from surge.report.files.steady_files import write_steady

        written = write_steady(result, scenario, out, loaded.protected_files)
        if not as_json:
            common.print_written(written, out)
    if as_json:
        common.print_json(result.to_json())
