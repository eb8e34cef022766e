"""One simulation as a worker gets it, and the summary that it sends back."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from surge.errors import InputError, SolverError, SurgeError
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.roles import Item
from surge.steady.pressures import shutoff_levels
from surge.steady.reuse import shared, steady_state
from surge.studies.guessed_runs import over_guesses
from surge.studies.verdict import PARTED, Verdict, judge
from surge.system.system import System
from surge.transient.results.cavities import GAS_NEAR_VAPOUR
from surge.transient.results.envelopes import Extreme
from surge.transient.results.result import Transient
from surge.transient.run import Run
from surge.transient.setup.grid import Resolution
from surge.transient.simulate import simulate

_JUST_OVER = 1.02
_AIR_AS_LOAD = 20.0
_CLEAR = 1.002  # a store that only just empties has failed


@dataclass(frozen=True)
class Job:
    model: Model
    system: System
    """That of the model, whose guessed inputs its verdict must hold over."""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What design work keeps of a transient. One that could not be run has an ``error`` and no extremes."""

    highest: Extreme | None = None
    lowest: Extreme | None = None
    duration: float = 0.0
    resolution: Resolution | None = None
    verdict: Verdict
    loads: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """The share that it uses of what a limit or a store allows, by the code of the failure and the device."""
    local_loads: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """Those of a limit in each eighth of the pipes, so that a search sees every place that is near it."""
    boiling_margin: float | None = None
    """How far (m) the lowest pressure stays above that at which the column parts, where it must not."""
    warnings: tuple[Notice, ...] = ()
    """Those that are no reason of the verdict."""
    figures: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    items: Mapping[str, tuple[Item, ...]] = field(default_factory=dict)
    """What must be bought for each device."""
    greatest_pressures: Mapping[str, float] = field(default_factory=dict)
    """What each store may meet at its node: the peak of the run, or the pumps' shutoff head."""
    error: SurgeError | None = None

    @classmethod
    def of_error(cls, error: SurgeError) -> Summary:
        reason = Notice("solver_failed", "", str(error), unproven=True)
        if isinstance(error, InputError):
            reason = Notice("impossible", error.mistakes[0].key, error.mistakes[0].message, fails=True)
        return cls(verdict=Verdict(reasons=(reason,)), error=error)


def run_job(job: Job) -> Summary:
    def summary() -> Summary:
        transient = simulate(steady_state(job.model), histories=False, threads=1)
        found = summary_of(transient)
        tried = (
            over_guesses(job.system, transient, found.verdict, threads=1) if found.verdict.passes else None
        )
        return replace(found, verdict=found.verdict.doubted(tried.doubt)) if tried else found

    return or_error(summary)


def or_error(summary: Callable[[], Summary]) -> Summary:
    try:
        return summary()
    except SurgeError as error:
        return Summary.of_error(error)
    except ArithmeticError as error:  # a plug-in, at a size that its author did not foresee
        return Summary.of_error(SolverError(f"{type(error).__name__}: {error}"))


def summary_of(transient: Transient) -> Summary:
    verdict, model, envelopes = judge(transient), transient.model, transient.envelopes
    loads = {
        (f"{c.side}_pressure", ""): 1 - c.margin / c.limit
        if c.scatter and c.limit
        else envelopes.load(c.side)
        for c in verdict.checks
    }
    if any(c.side == "min" and c.limit >= 0 and not c.holds for c in verdict.checks):
        loads["min_pressure", ""] += _held_up_by_air(transient)
    spare = None
    if model.limits.column_separation != "allowed":
        boiling = model.fluid.vapour_head + GAS_NEAR_VAPOUR
        spare, load = transient.min_pressure - boiling, envelopes.load("min", boiling)
        is_parted = any(reason.code == PARTED for reason in verdict.reasons)
        spare = min(spare, -GAS_NEAR_VAPOUR) if is_parted else max(spare, 0.0)
        loads[PARTED, ""] = max(load, _JUST_OVER) if is_parted and transient.cavities else load
    for name, run in transient.devices.items():
        for each in run.device.clearances(run.point, run.outcome):
            share = each.left / max(each.swing, 1e-9)  # far past its limit, the load goes on along a tangent
            loads[each.code, name] = _CLEAR * (1 / (1 + share) if share > -0.5 else -4 * share)
    priced = [
        (d, transient.devices[d.name]) for d in model.devices if d.prices and d.name in transient.devices
    ]
    return Summary(
        highest=transient.highest,
        lowest=transient.lowest,
        duration=transient.duration,
        resolution=transient.grid.resolution,
        verdict=verdict,
        boiling_margin=spare,
        loads=loads,
        warnings=tuple(notice for notice in transient.notices if notice not in verdict.reasons),
        figures={name: device.figures for name, device in transient.devices.items()},
        items={device.name: tuple(device.items(run.point, run.outcome)) for device, run in priced},
        greatest_pressures=dict(_greatest_pressures(transient)),
    )


def _held_up_by_air(transient: Transient) -> float:
    """Air valves hold the pressure just under a limit of zero, so their air must tell how far it is missed.

    A pocket grows about as the square of the head that is lacking.
    """
    spans = transient.steady.network.spans
    return _AIR_AS_LOAD * math.sqrt(
        sum(each.volume for each in transient.drained) / (spans.area @ spans.length)
    )


_shutoff_levels = shared(shutoff_levels)


def _greatest_pressures(transient: Transient) -> Iterator[tuple[str, float]]:
    network = transient.steady.network
    for at in (each for each in network.connections if each.device.is_store):
        shutoff = _shutoff_levels(transient.steady)[len(network.spans) + at.a]
        head = max(transient.envelopes.at_nodes[0, at.a], shutoff if math.isfinite(shutoff) else -math.inf)
        yield at.device.name, float(head - network.elevation[at.a])


def load_machine_code(model: Model) -> None:
    """Load or compile what ``model`` needs, so that the workers that are forked later do not each do it."""
    with contextlib.suppress(SurgeError, ArithmeticError):
        Run(steady_state(model), histories=False, threads=1)
