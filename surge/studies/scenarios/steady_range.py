"""The steady pressures of the scenarios that a case must pass, from which a new case takes its limits."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import numpy as np

from surge.arrays import Floats
from surge.errors import InputError, SolverError
from surge.model.pressure_limits import demand_junctions
from surge.steady.pressures import grade_line
from surge.steady.state import SteadyState
from surge.studies.scenarios.loading import prepared
from surge.studies.scenarios.steady import steady_of
from surge.studies.verdict import steady_reasons
from surge.system.case import CaseFile


@dataclass(frozen=True, kw_only=True)
class PressureRange:
    """Gauge heads (m) over the steady states from which its scenarios start."""

    highest: float
    lowest: float
    lowest_place: str
    lowest_at_demands: float | None
    share_of_rating: float
    """The most that any pipe carries of its own rating."""
    obstacles: tuple[str, ...]
    """What already rules out a pass."""


def steady_range(case: CaseFile) -> PressureRange | None:
    """None if no scenario has a steady state. A run of the case then says why."""
    with contextlib.suppress(InputError, SolverError):
        case = prepared(case)
    states = []
    for scenario in case.required:
        with contextlib.suppress(InputError, SolverError):
            states.append(steady_of(case, scenario))
    lines = [line for line in map(grade_line, states) if line.pressure.size]
    if not lines:
        return None
    lowest = min(lines, key=lambda line: line.pressure.min())
    at_demands = np.concatenate([_at_demands(steady) for steady in states])
    shares = []
    for line in lines:
        spans = line.steady.network.spans
        in_pipes = line.owner < len(spans)
        shares.append(line.pressure[in_pipes] / spans.rating[line.owner[in_pipes]])
    obstacles: dict[str, str] = {}
    for reason in (reason for steady in states for reason in steady_reasons(steady)):
        if reason.code != "limit_missing":
            obstacles.setdefault(reason.code, f"{reason.element}: {reason.message}")
    return PressureRange(
        highest=max(float(line.pressure.max()) for line in lines),
        lowest=float(lowest.pressure.min()),
        lowest_place=lowest.where(int(lowest.pressure.argmin())),
        lowest_at_demands=float(at_demands.min()) if at_demands.size else None,
        share_of_rating=float(np.nan_to_num(np.concatenate(shares)).max(initial=0.0)),
        obstacles=tuple(obstacles.values()),
    )


def _at_demands(steady: SteadyState) -> Floats:
    network = steady.network
    return (steady.head - network.elevation)[demand_junctions(network) & ~steady.cut_off]
