"""``surge calibrate``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from surge.cli import common
from surge.errors import InputError, Mistake

_FORM = 'Write KEY=LOW:HIGH, as in --fit "pipe.main.wave_speed=600 m/s:1400 m/s".'


def calibrate(
    case: common.CaseArgument,
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LOW:HIGH", help="A value to find, and its range. May be repeated."),
    ] = None,
    keep_clocks: Annotated[
        bool, typer.Option("--keep-clocks", help="Leave each logger's time_offset as it is stated.")
    ] = False,
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only the traces of this scenario. May be repeated."),
    ] = None,
    settings: common.SetOption = None,
    encoding: common.EncodingOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the fitted case and the overlays here.")
    ] = None,
    as_json: common.JsonOption = False,
    units: common.UnitsOption = None,
) -> None:
    """Fit values of a case to its measured traces. The loggers' clocks are fitted too.

    For example: surge calibrate case.toml --fit pipe.main.wave_speed=600:1400 --out fitted
    """
    from surge.studies.calibration.run import calibrate as calibrate_case

    ranges = _ranges(fit or [])
    loaded = common.open_case(case, settings, encoding, units=units, out=out)
    with common.showing_progress() as progress:
        result = calibrate_case(
            loaded, ranges, scenarios=scenario, keep_clocks=keep_clocks, progress=progress
        )
    if not as_json:
        from surge.report.terminal.calibration_terminal import print_calibration

        print_calibration(result, is_written=bool(out))
    if out:
        from surge.report.files.calibration_files import write_calibration

        written = write_calibration(result, out)
        if not as_json:
            common.print_written(written, out)
    if as_json:
        common.print_json(result.to_json())


def _ranges(options: list[str]) -> dict[str, list[Any]]:
    from surge.readers.toml_text import typed_value

    ranges, mistakes = {}, []
    for text in options:
        key, _, ends = (part.strip() for part in text.partition("="))
        if not key or len(parts := ends.split(":")) != 2 or not all(map(str.strip, parts)):
            mistakes.append(Mistake("--fit", f'"{text}" is not a key with a range. {_FORM}'))
        elif key in ranges:
            mistakes.append(Mistake("--fit", f'"{key}" is given twice. Keep one range.'))
        else:
            ranges[key] = [typed_value(part) for part in parts]
    if mistakes:
        raise InputError(*mistakes)
    return ranges
