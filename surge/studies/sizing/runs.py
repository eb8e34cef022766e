"""One run of a design, as a worker makes it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from surge.model.model import Model
from surge.steady.reuse import steady_state
from surge.steady.state import SteadyState, restated
from surge.studies.sizing.trial import Step
from surge.studies.verdict import PARTED, harm_at_corner
from surge.studies.workers.job import Summary, or_error, summary_of
from surge.transient.diagnostics.stated_step import hidden_extreme
from surge.transient.results.envelopes import Side
from surge.transient.results.result import Transient
from surge.transient.setup.grid import lay_grid
from surge.transient.setup.parts import start_parts
from surge.transient.simulate import at_half_the_step, simulate

_COARSE_REACHES, _COARSEST = 45, 12.0  # across the system; a vessel's greatest air is then right to 0.2 %
_LENGTHS, _WORTH_PLACING = 8, 0.5
_RUN_DOWNS, _LONGEST_RUN_DOWN = 5, 10.0  # s: by then a check valve beside a vessel has shut


@dataclass(frozen=True)
class Attempt:
    model: Model
    step: Step
    coarseness: float
    """Of the coarse step, in the model's own."""
    may_part: bool
    """False overrules a case that allows the column to part."""
    is_varied: bool
    """Whether an uncertain input is moved from its likeliest value."""
    with_front: bool
    """Whether a coarse run is joined by one of the front."""
    own: Summary | None
    """The run at the model's own step, if it has been made."""


def coarseness_of(model: Model) -> float:
    grid = lay_grid(steady := steady_state(model), start_parts(steady))
    return min(max(grid.crossing_time / _COARSE_REACHES / grid.time_step, 1.0), _COARSEST)


def attempted(attempt: Attempt | Summary) -> Summary:
    """A summary in place of an attempt is passed through."""
    return attempt if isinstance(attempt, Summary) else or_error(lambda: _summary(attempt))


def _summary(attempt: Attempt) -> Summary:
    summary = summary_of(transient := _simulated(attempt))
    if attempt.step == "coarse":
        summary = replace(summary, local_loads=dict(_local_loads(transient, summary)))
    if attempt.is_varied or attempt.step == "coarse":
        summary = replace(summary, verdict=replace(summary.verdict, reasons=harm_at_corner(summary.verdict)))
    if attempt.step == "coarse" and attempt.with_front:
        return _joined(summary, _summary(replace(attempt, step="front")))
    return summary


def _joined(coarse: Summary, front: Summary) -> Summary:
    """The worse of the two in each load. To a search, the front is one more place that is near a limit."""
    both = front.loads.keys() & coarse.loads.keys()
    reasons = (*coarse.verdict.reasons, *harm_at_corner(front.verdict))
    worse = max(coarse, front, key=lambda each: max(each.loads.values(), default=0.0))
    return replace(
        coarse,
        verdict=replace(worse.verdict, reasons=reasons),
        loads={**coarse.loads, **{each: max(coarse.loads[each], front.loads[each]) for each in both}},
        local_loads={
            code: [front.loads[code, device], *coarse.local_loads.get(code, ())]
            for code, device in sorted(both)
            if not device
        },
    )


def _local_loads(transient: Transient, summary: Summary) -> Iterator[tuple[str, list[float]]]:
    envelopes = transient.envelopes
    lengths = np.clip((_LENGTHS * envelopes.stations.along).astype(int), 0, _LENGTHS - 1)
    limits: dict[str, tuple[Side, float | None]] = {
        "max_pressure": ("max", None),
        "min_pressure": ("min", None),
    }
    if ("min_pressure", "") not in summary.loads:
        limits[PARTED] = "min", transient.model.fluid.vapour_head
    for code, (side, limit) in limits.items():
        if summary.loads.get((code, ""), 0.0) > _WORTH_PLACING:
            np.maximum.at(worst := np.zeros(_LENGTHS), lengths, envelopes.loads(side, limit))
            yield code, worst.tolist()


def _simulated(attempt: Attempt) -> Transient:
    model, is_rough = attempt.model, attempt.step in ("front", "coarse")
    if model.limits.column_separation == "allowed" and not attempt.may_part:
        model = replace(model, limits=replace(model.limits, column_separation="forbidden"))
    if is_rough and model.limits.column_separation != "allowed":
        # A cavity would hide how far it is from a pass.
        model = replace(model, settings=replace(model.settings, cavitation="none"))
    if attempt.step == "front":
        model = replace(model, settings=replace(model.settings, duration=_time_of_the_front(model)))
    if attempt.step == "half":
        return _finer(steady_state(model), attempt.own)
    return simulate(
        steady_state(model),
        histories=False,
        threads=1,
        coarseness=attempt.coarseness if attempt.step == "coarse" else 1.0,
        check_step=False,
        exploring=attempt.step == "coarse",
        look_ahead=not (is_rough or attempt.is_varied),
    )


def _finer(steady: SteadyState, made: Summary | None) -> Transient:
    """As the self-check makes it. Only a design that has come so far is worth the check of a stated step."""
    is_stated = steady.network.model.settings.time_step
    if made and made.resolution and not is_stated:
        return at_half_the_step(steady, made.resolution, made.duration)
    own = simulate(steady, histories=False, threads=1)
    if not (is_stated and any(notice.code == "coarse_grid" for notice in own.notices)):
        return at_half_the_step(steady, own.grid.resolution, own.duration)
    # If a finer step only just breaks a limit, its margin tells how much the design must grow.
    finer = simulate(restated(steady, time_step=None), histories=False, threads=1)
    is_near = finer.envelopes.excess("max") > 0 or finer.envelopes.excess("min") > 0
    return finer if is_near and not hidden_extreme(own.envelopes, finer.envelopes) else own


def _time_of_the_front(model: Model) -> float:
    parts = start_parts(steady := steady_state(model))
    last = max((time for part in parts for time in part.timing.events), default=0.0)
    run_down = max((part.timing.fastest or 0.0 for part in parts), default=0.0)
    return last + min(_RUN_DOWNS * run_down, _LONGEST_RUN_DOWN) + lay_grid(steady, parts).crossing_time
