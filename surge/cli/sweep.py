"""``surge sweep``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from surge.cli import common
from surge.errors import InputError, Mistake
from surge.studies import SWEEP_POINTS

if TYPE_CHECKING:
    from surge.studies.sweeps.axes import Axis

_FORMS = 'Write KEY=LOW:HIGH:COUNT, or KEY=A,B,C, as in --vary "pump.duty.flywheel=0:200:21".'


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
    encoding: common.EncodingOption = None,
    out: common.OutOption = None,
    as_json: common.JsonOption = False,
    units: common.UnitsOption = None,
    workers: common.WorkersOption = None,
    scheduler: common.SchedulerOption = None,
) -> None:
    """Run every combination of some values. With --out, an interrupted sweep resumes when it is repeated.

    For example: surge sweep case.toml --vary pump.duty.flywheel=0:200:21 --out sweep
    """
    from surge.studies.sweeps.sweep import JOURNAL
    from surge.studies.sweeps.sweep import sweep as sweep_case

    axes = [parse_axis(text) for text in vary or ()]
    if twice := [key for index, (key, _) in enumerate(axes) if key in dict(axes[:index])]:
        raise InputError(Mistake("--vary", f'"{twice[0]}" is given twice. List all its values at once.'))
    loaded = common.open_case(case, settings, encoding, units=units, out=out)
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
        from surge.report.terminal.design_terminal import print_sweep

        print_sweep(result, loaded.system())
    if out:
        from surge.report.files.design_files import write_sweep

        written = write_sweep(loaded, result, out)
        if not as_json:
            common.print_written(written, out)
    if as_json:
        common.print_json(result.to_json())


def parse_axis(text: str) -> tuple[str, Axis]:
    """A key and its values, as they are typed after ``--vary``.

    >>> parse_axis("pipe.main.diameter=300 mm:0.5:3")[1], parse_axis("pump.duty.count=1,2")[1]
    (Span(low='300 mm', high=0.5, count=3, geometric=False), [1, 2])
    """
    from surge.readers.toml_text import typed_value
    from surge.studies.sweeps.axes import Span

    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not values:
        raise InputError(Mistake("--vary", f'"{text}" lacks a key or its values. {_FORMS}'))
    if ":" not in values:
        listed = typed_value(values)
        return key, listed if isinstance(listed, list) else [typed_value(each) for each in values.split(",")]
    low, high, *rest = (typed_value(part) for part in values.split(":"))
    geometric = rest[-1:] == ["log"]
    counts = rest[: len(rest) - geometric]
    if len(counts) > 1 or any(type(count) is not int for count in counts):
        raise InputError(Mistake("--vary", f'"{text}" is not a range. {_FORMS} Add :log for equal ratios.'))
    return key, Span(low, high, counts[0] if counts else None, geometric)
