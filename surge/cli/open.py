"""``surge open``."""

from __future__ import annotations

import importlib.util
import logging
import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surge.errors import InputError, Mistake

if TYPE_CHECKING:
    from surge.workbench.session import Session

_SECOND_PRESS = 10.0  # s within which another Ctrl-C ends it, although changes are not saved


def open(
    case: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CASE]", help="A case, an EPANET file or a long-section.", show_default=False
        ),
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 picks a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Work on a case in the browser, with its envelope redrawn as you change it."""
    if not all(map(importlib.util.find_spec, ("bokeh", "tornado"))):
        message = 'The workbench is not installed. In the folder of surge, run: pip install ".[workbench]"'
        raise InputError(Mistake("", message))
    import asyncio

    asyncio.run(_serve(case, port, not no_browser))


async def _serve(case: Path | None, port: int, in_browser: bool) -> None:
    import asyncio
    import threading
    import webbrowser

    from surge.workbench.server import Server
    from surge.workbench.starting import Start

    logging.getLogger("surge").setLevel(logging.WARNING)  # the page says what a command would print
    start = Start(Path.cwd())
    server = Server(start, start.open(case) if case else None, port)
    _ask_before_stopping(server.session)
    print(f"The workbench is at {server.address}", flush=True)
    print("Press Ctrl-C to stop it.", file=sys.stderr)
    if in_browser:  # a text browser would not return
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    serving = asyncio.create_task(server.serve())
    while not serving.done():  # in short spells, since a signal is only heard between them
        await asyncio.wait([serving], timeout=0.2)
    serving.result()


def _ask_before_stopping(session: Session) -> None:
    stop, warned = signal.getsignal(signal.SIGTERM), -_SECOND_PRESS

    def handle(number: int, frame: object) -> None:
        nonlocal warned
        is_first_press = number == signal.SIGINT and time.monotonic() > warned + _SECOND_PRESS
        if is_first_press and session.has_unsaved_changes:
            warned = time.monotonic()
            print("\nThe case has unsaved changes. Press Ctrl-C again to lose them.", file=sys.stderr)
            return
        session.start.close()
        stop(number, frame) if callable(stop) else sys.exit(128 + number)  # type: ignore[arg-type]

    signal.set_wakeup_fd(-1)  # or the command would be ended at once, as every other is
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handle)
