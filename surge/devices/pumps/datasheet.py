"""A pump's datasheet: its columns, its flow of best efficiency, and what can be wrong with it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from surge import units
from surge.hydraulics.pump_curves import curve_through
from surge.model.keys import Column, Number, Rows, Series

TRICKLE = 1e-9  # m3/s
EFFICIENCY, NPSH = 2, 3  # columns of a curve
_BEST_OVER_STRONGEST = math.sqrt(3) / 2  # rated flow over that of the most water power, on the parabola
DATASHEET = Series(
    (
        Column("flow", Number(units.FLOW, at_least=0, at_most=1e4), ("q", "discharge", "capacity")),
        Column("head", Number(units.HEAD, at_least=-2e4, at_most=2e4), ("h", "tdh", "total head")),
        Column("efficiency", Number(at_least=0, at_most=1), ("eta", "eff"), optional=True),
        Column("npsh", Number(units.HEAD, at_least=0), ("npshr", "npsh required"), optional=True),
    )
)


def column_of(curve: Rows | None, column: int) -> Rows:
    """(flow, value) wherever an optional column of the curve has a value above zero at some flow."""
    rows = [row for row in curve or () if len(row) > column and row[0] > 0 and row[1] > 0]
    return tuple((row[0], row[column]) for row in rows if row[column] > 0)


def value_at(rows: Rows, flow: float) -> float:
    """The value at ``flow``, or at the nearer end of the rows."""
    return float(np.interp(flow, [row[0] for row in rows], [row[1] for row in rows]))


def best_flow(rows: Rows) -> float:
    """The flow of best efficiency, or the likeliest one where the curve does not tell."""
    listed = column_of(rows, EFFICIENCY)
    best = [flow for flow, value in listed if value == max(row[1] for row in listed)]
    if len(best) < len(listed):
        return best[len(best) // 2]
    if len(rows) == 1 or (len(rows) == 3 and rows[1][1] > 0):
        return rows[len(rows) // 2][0]
    flows = np.linspace(rows[0][0], rows[-1][0], 2001)[1:]
    heads = np.interp(flows, [row[0] for row in rows], [row[1] for row in rows])
    # A weighted mean, since the very peak would jump from one corner of the curve to the next.
    power = np.maximum(flows * heads, TRICKLE)
    strongest = float(np.average(flows, weights=(power / power.max()) ** 20))
    return max(_BEST_OVER_STRONGEST * strongest, rows[0][0])


def curve_problems(
    rows: Rows, stated_flow: float | None, stated_head: float | None
) -> Iterator[tuple[str, str]]:
    try:
        curve = curve_through(rows)
    except ValueError as error:
        yield "curve", str(error)
        return
    flow = stated_flow or best_flow(rows)
    head = curve.at(flow)[0]
    if len(rows) > 1 and rows[-1][1] >= rows[-2][1]:
        ends = f"{rows[-2][1]:g} m and then {rows[-1][1]:g} m"
        yield "curve", f"its last heads are {ends}, so it would never run out. End with a falling head."
    elif head <= 0:
        yield "curve", f"it gives no head at the rated flow, {flow:.4g} m3/s. Correct curve or flow."
    elif stated_head and abs(stated_head / head - 1) > 0.03:
        yield (
            "head",
            f"it is {stated_head:g} m, but the curve gives {head:.4g} m at the rated flow, {flow:.4g} "
            'm3/s. Leave head out, or set it to "unset", or correct the curve.',
        )
