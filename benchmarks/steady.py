"""The steady solve against EPANET's, reading and set-up included on both sides, and how it scales."""

import math
import os
import random
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from epanet import toolkit

from benchmarks.timing import in_turns, least_time, row, shared
from surge.model.network import wire
from surge.readers.epanet import read_inp
from surge.steady.solve import solve_steady

GRID_NODES = (1_000, 10_000, 30_000, 100_000)


def with_surge(path):
    return solve_steady(wire(read_inp(path)))


def with_epanet(path):
    project = toolkit.createproject()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        toolkit.open(project, str(path), os.devnull, "")
        toolkit.openH(project)
        toolkit.initH(project, 0)
        toolkit.runH(project)
        toolkit.closeH(project)
    toolkit.deleteproject(project)


def write_grid(path, nodes):
    """A square street grid, fed by a reservoir at every 30th crossing each way."""
    side, rng = math.isqrt(nodes - 1) + 1, random.Random(0)
    places = [(x, y) for x in range(side) for y in range(side)]
    feeds = [(x, y) for x, y in places if x % 30 == y % 30 == 15]
    lines = [
        "[JUNCTIONS]",
        *(f"{x}_{y} {rng.uniform(0, 20):.1f} {rng.uniform(0, 0.3):.3f}" for x, y in places),
    ]
    lines += ["[RESERVOIRS]", *(f"R{x}_{y} {rng.uniform(70, 72):.1f}" for x, y in feeds), "[PIPES]"]
    lines += [f"F{x}_{y} R{x}_{y} {x}_{y} 100 500 130" for x, y in feeds]
    lines += [
        f"{way}{x}_{y} {x}_{y} {x + dx}_{y + dy} {rng.randint(60, 200)} {rng.choice((100, 150, 200))} 120"
        for x, y in places
        for way, dx, dy in (("E", 1, 0), ("N", 0, 1))
        if max(x + dx, y + dy) < side
    ]
    path.write_text("\n".join([*lines, "[OPTIONS]", "Units LPS", "[END]"]))
    return len(places) + len(feeds)


def resident_peak():
    """The most memory (bytes) that this process has held, as Linux reports it; NaN elsewhere."""
    status = Path("/proc/self/status")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 if status.exists() else math.nan


def added_memory(path):
    """By how much one solve raises the peak of a fresh process that has done its imports."""
    import scipy.sparse.linalg  # noqa: F401

    before = resident_peak()
    with_surge(path)
    return resident_peak() - before


def main():
    net6 = shared("networks/Net6.inp")
    timers = (partial(least_time, partial(solve, net6)) for solve in (with_surge, with_epanet))
    ours, theirs = in_turns(10, *timers)
    row("Net6, read and solved", 1e3 * ours, "ms")
    row("Net6, read and solved by EPANET", 1e3 * theirs, "ms")
    row("Net6, our time over EPANET's", ours / theirs, "times", at_most=5)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "grid.inp"
        for size in GRID_NODES:
            nodes = write_grid(path, size)
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                memory = fresh.submit(added_memory, path).result()
            seconds = least_time(partial(with_surge, path), 2)
            row(f"Grid of {nodes:,} nodes, time", 1e6 * seconds / nodes, "us a node")
            row(f"Grid of {nodes:,} nodes, memory", memory / nodes / 1e3, "kB a node")
