"""What devices that follow a time table share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

from surge.model.device import Timing
from surge.model.keys import Number, Rows, schedule
from surge.model.notice import Notice

FRACTION = Number(at_least=0, at_most=1)
OPENINGS = schedule("opening", FRACTION, "tau")
_NOISE = 0.05  # of its range: a measured schedule wavers by this much and means nothing by it
_STILL = 1e-4  # m/s: stopping this raises the head by a centimetre


def as_rows(value: float | Rows) -> Rows:
    """A constant or a time table, as a time table."""
    return value if isinstance(value, tuple) else ((0.0, value),)


def rate_limited(rows: Rows, rate: float) -> Rows:
    """The path of something that follows a time table, but moves by at most ``rate`` a second.

    >>> rate_limited(((0.0, 1.0), (1.0, 0.5), (11.0, 0.0)), 0.25)
    ((0.0, 1.0), (1.0, 0.75), (2.25, 0.4375), (11.0, 0.0))
    """
    path = [rows[0]]
    for (time, wanted), (end, last) in pairwise(rows):
        if end == time:
            continue
        slope, value = (last - wanted) / (end - time), path[-1][1]
        if gap := wanted - value:  # it chases the table, and may meet it
            speed = math.copysign(rate, gap)
            if speed == slope or not 0 < (chase := gap / (speed - slope)) < end - time:
                path.append((end, value + speed * (end - time)))
                continue
            time, value = time + chase, value + speed * chase
            path.append((time, value))
        path.append((end, last if abs(slope) <= rate else value + math.copysign(rate, slope) * (end - time)))
    if gap := rows[-1][1] - path[-1][1]:
        path.append((path[-1][0] + abs(gap) / rate, rows[-1][1]))
    return tuple(path)


def timing_of(rows: Rows) -> Timing:
    """When a time table changes, and how long its steepest ramp would take to cross its whole range."""
    changes = [(before, after) for before, after in pairwise(rows) if before[1] != after[1]]
    span = max(row[1] for row in rows) - min(row[1] for row in rows)
    crossings = [span * (b[0] - a[0]) / abs(b[1] - a[1]) for a, b in changes if b[0] > a[0]]
    large = [(a, b) for a, b in changes if abs(b[1] - a[1]) > _NOISE * span]
    reversals = [d[0] - a[0] for (a, b), (c, d) in pairwise(large) if (b[1] > a[1]) != (d[1] > c[1])]
    return Timing(
        events=tuple(sorted({row[0] for change in changes for row in change})),
        fastest=min(crossings, default=None),
        briefest=min(filter(None, reversals), default=None),
    )


def idle_closure(name: str, openings: Rows, greatest_velocity: float) -> Iterator[Notice]:
    """A closure with nothing to stop gives a calm run, which would read as a safe one."""
    if greatest_velocity < _STILL and min(row[1] for row in openings) < openings[0][1]:
        yield Notice(
            "device_idle",
            name,
            "No water flows through it, so its closure causes no surge. Check the levels, and look for a "
            "shut link, or a check valve or pump whose from and to are swapped.",
        )
