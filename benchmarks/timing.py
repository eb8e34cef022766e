"""What the benchmarks share: where the peers are, how a run is timed, and how a row is printed."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from surge.model.network import wire
from surge.readers.case import parse_case
from surge.steady.solve import solve_steady
from surge.studies.verdict import judge
from surge.transient.results.result import Transient
from surge.transient.simulate import simulate

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("SURGE_SHARED", ROOT.parent / "shared"))
REPEATS = 7
_LEAST_A_REPEAT = 0.1  # s: a short run is repeated more, so that it meets as many quiet moments as its peer


def shared(relative: str) -> Path:
    path = SHARED / relative
    if not path.exists():
        sys.exit(f"The benchmarks need {relative} from the outside data. Set SURGE_SHARED to its folder.")
    return path


def time_transient(
    text: str, values: Mapping[str, Any] | None = None, threads: int = 1, repeats: int = REPEATS
) -> tuple[float, Transient]:
    """The least time from a solved steady state to the verdict: grid, march, envelopes and histories.

    The peer's ``run`` covers the same stretch, since it is handed its steady state too.
    """
    model, times = parse_case(text, values=values).model(), []
    while len(times) <= repeats or sum(times[1:]) < repeats * _LEAST_A_REPEAT:  # the first may compile
        steady = solve_steady(wire(model))
        start = time.perf_counter()
        result = simulate(steady, threads=threads)
        _ = judge(result).passes, result.max_pressure, result.min_pressure
        times.append(time.perf_counter() - start)
    return min(times[1:]), result


def least_time(action: Callable[[], object], repeats: int = REPEATS) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(rounds: int, *timers: Callable[[], float]) -> list[float]:
    """The least of each timer. A shared machine has slow spells, which turns spread over all alike."""
    return [min(times) for times in zip(*([timer() for timer in timers] for _ in range(rounds)), strict=True)]


def python(*arguments: str | Path, **variables: str) -> subprocess.CompletedProcess[str]:
    """Run Python in a new process, with byte code allowed, as users have it."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, env=environment | variables, cwd=ROOT, capture_output=True, text=True, check=True
    )


def row(
    work: str, figure: float, unit: str, at_least: float | None = None, at_most: float | None = None
) -> None:
    target = ""
    if at_least is not None:
        target = f"target {at_least:g} or more: {'met' if figure >= at_least else 'MISSED'}"
    if at_most is not None:
        target = f"target {at_most:g} or less: {'met' if figure <= at_most else 'MISSED'}"
    print(f"  {work:<58}{figure:>8.2f} {unit:<18}{target}".rstrip(), flush=True)
