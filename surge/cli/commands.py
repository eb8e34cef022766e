"""The list of commands, and their exit statuses. Commands import their work only when they are run."""

from __future__ import annotations

import gc
import logging
import sys
from typing import Annotated

import typer

from surge.cli import calibrate, check, new, open, report, run, size, steady, sweep
from surge.cli.streams import guard_streams
from surge.errors import InputError, SolverError
from surge.version import __version__

_COMMANDS = (
    *(new.new, open.open, run.run, steady.steady, size.size, sweep.sweep),
    *(check.check, calibrate.calibrate, report.report, new.schema),
)

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in _COMMANDS:
    app.command(short_help=(_command.__doc__ or "").partition(".")[0] + ".")(_command)  # never cut short


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"surge {__version__}")
        raise typer.Exit


@app.callback()
def _surge(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate water hammer, and size the protection against it.

    Exit status: 0 done; 1 a verdict is no pass under --strict, or no design is feasible; 2 bad input;
    3 the solver failed.
    """


def run_command() -> None:
    output = guard_streams()
    log = logging.getLogger("surge")
    log.setLevel(logging.INFO)
    log.addHandler(logging.StreamHandler())
    try:
        app(prog_name="surge")
    except (InputError, SolverError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
    except MemoryError:
        print(
            "There is not enough memory for this case. Use a longer time step, or record less.",
            file=sys.stderr,
        )
        sys.exit(3)
    finally:
        gc.freeze()  # the last collection would add up to a second to every exit
        output.flush()
        if output.fault:
            print(f"Standard output cannot be written: {output.fault.strerror}.", file=sys.stderr)
            sys.exit(2)
