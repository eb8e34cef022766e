"""What the commands share: their usual arguments, progress, and what they print last."""

from __future__ import annotations

import contextlib
import enum
import json
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from surge.errors import InputError, Mistake, SolverError

if TYPE_CHECKING:
    from surge.system.case import CaseFile


class UnitSystem(enum.StrEnum):
    metric = "metric"
    us = "us"


CaseArgument = Annotated[
    Path, typer.Argument(metavar="CASE", help="A case file (.toml) or an EPANET file (.inp).")
]
ScenarioOption = Annotated[
    list[str] | None, typer.Option("--scenario", metavar="NAME", help="Only this scenario. May be repeated.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Change a value: --set "pump.duty.flywheel=20 kg m2".'),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Of the file, if it is neither Unicode nor Windows-1252: gbk."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write tables and figures here.")
]
StrictOption = Annotated[bool, typer.Option("--strict", help="Exit with status 1 unless all pass.")]
UnitsOption = Annotated[
    UnitSystem | None,
    typer.Option("--units", case_sensitive=False, help="Of tables and figures. JSON is always in SI."),
]
VerboseOption = Annotated[bool, typer.Option("--verbose", "-v", help="Print all the details.")]
PathOption = Annotated[
    list[str] | None,
    typer.Option("--path", metavar="NODE", help="Draw along the way through these nodes. Give two or more."),
]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="COUNT", help="Runs at once. Left out: one on each core.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler."),
]

_QUIET_FOR = 1.0  # s: shorter work shows no progress
_BAR_EVERY = 0.1  # s
_LINE_EVERY = 5.0  # s, where standard error is not a terminal


def open_case(
    file: Path,
    settings: list[str] | None,
    encoding: str | None,
    *,
    units: UnitSystem | None = None,
    path: list[str] | None = None,
    out: Path | None = None,
) -> CaseFile:
    """Read a case, with the options typed into it."""
    from surge.readers.case import read_case
    from surge.readers.collector import collector_paused
    from surge.readers.toml_text import typed_value
    from surge.studies.scenarios.loading import prepared

    pairs = [setting.partition("=") for setting in settings or ()]
    remedy = 'Write KEY=VALUE, as in --set "pipe.main.diameter=400 mm".'
    if malformed := [key for key, _, value in pairs if not (key.strip() and value.strip())]:
        raise InputError(
            *(Mistake("--set", f'"{key}" lacks a key or a value. {remedy}') for key in malformed)
        )
    values: dict[str, Any] = {}
    for key, _, value in pairs:
        values.pop(key.strip(), None)  # the order decides between rival keys, such as two friction laws
        values[key.strip()] = typed_value(value)
    with collector_paused():
        return prepared(_with_output_options(read_case(file, values, encoding=encoding), units, path, out))


def _with_output_options(
    case: CaseFile, units: UnitSystem | None, path: list[str] | None, out: Path | None
) -> CaseFile:
    """The case with the options laid over ``[output]``. What could not be drawn or written is refused now."""
    output: dict[str, Any] = {"output.units": units.value} if units else {}
    if path or out:
        from surge.report.files.folder import check_folder
        from surge.report.route import RouteFinder

        if out:
            check_folder(out)
        if path or case.system().stated("output.path"):
            model = case.model()
            with case.locating():
                RouteFinder(model).between(path or model.recording.path, "--path" if path else "output.path")
        output |= {"output.path": path} if path else {}
    return case.with_values(output)


def print_written(paths: list[Path], folder: Path) -> None:
    what = ", ".join(map(str, paths)) if len(paths) <= 3 else f"{len(paths)} files in {folder}"
    print(f"\nWrote {what}")


def print_json(document: dict[str, Any]) -> None:
    try:
        text = json.dumps(document, allow_nan=False)
    except ValueError:
        raise SolverError("A result is not a finite number, so none is given.") from None
    print(text)


@contextlib.contextmanager
def showing_progress() -> Iterator[Callable[[str, float], None]]:
    """Yield a callback that shows on standard error what is being done: a bar in a terminal, else lines."""
    next_shown, bar = time.monotonic() + _QUIET_FOR, None

    def show(label: str, done: float) -> None:
        nonlocal next_shown, bar
        if time.monotonic() < next_shown:
            return
        if not sys.stderr.isatty():
            next_shown = time.monotonic() + _LINE_EVERY
            print(f"{label}: {done:.0%}", file=sys.stderr)
            return
        if bar is None:
            bar = _bar()
            stack.enter_context(bar)
        next_shown = time.monotonic() + _BAR_EVERY
        bar.update(bar.task_ids[0], description=label, completed=done, refresh=True)

    with contextlib.ExitStack() as stack:
        yield show


def _bar() -> Any:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    # It is refreshed by hand, because a process that has another thread cannot fork its workers.
    bar = progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, auto_refresh=False
    )
    bar.add_task("", total=1.0)
    return bar
