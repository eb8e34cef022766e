"""Whether a step that the case states hides a peak."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from surge import units
from surge.model.notice import Notice
from surge.model.settings import Settings
from surge.sentences import Quantity, say
from surge.transient.diagnostics.short_pipes import resolution_for_short_pipes
from surge.transient.results.envelopes import Envelopes, Side
from surge.transient.run import Run
from surge.transient.setup.grid import Resolution
from surge.transient.setup.time_step import choose_time_step

_TRUSTED = 3.0  # times the step that surge would choose
_HIDDEN, _LEAST_HIDDEN = 0.02, 0.1  # of the range of pressures, and m
_MOST_UPDATES = 5e9  # for the check: some seconds
_VERBS: dict[Side, str] = {"max": "reaches", "min": "falls to"}
_REMEDY = "Leave settings.time_step out, or shorten it."


def reference_for(run: Run) -> Resolution | None:
    """The resolution at which to check a finished run; None if its own is beyond doubt."""
    grid = run.grid
    own = choose_time_step(grid.steady, run.all_parts)
    adjustments = np.abs(grid.wave_speed / grid.true_wave_speed - 1)
    adjustment = np.delete(adjustments, grid.steady.open_spans).max(initial=0.0)
    is_rough = grid.time_step > _TRUSTED * own or adjustment > Settings().wave_speed_tolerance + 1e-6
    if is_rough and run.envelopes().widest_swing + run.stopping.has_events > _LEAST_HIDDEN:
        return Resolution(min(own, grid.time_step))
    has_limit = run.envelopes().excess("max") > -np.inf  # without one, the run is no pass in any case
    return resolution_for_short_pipes(run, 1.0) if has_limit else None


def unchecked_step(run: Run, reference: Resolution) -> Notice | None:
    """A check that would take far longer than the run is not made."""
    updates = run.grid.travel.sum() * run.engine.time / reference.time_step**2
    if updates < max(_MOST_UPDATES, 10 * run.grid.points * run.engine.steps):
        return None
    times = run.grid.time_step / reference.time_step
    message = f"It is {times:.3g} times the step that this system needs, so it may hide a peak. {_REMEDY}"
    return Notice("coarse_grid", "settings.time_step", message, unproven=True)


def hidden_extreme(stated: Envelopes, finer: Envelopes) -> Side | None:
    """The side on which the finer run is notably worse, if there is one."""
    highest, lowest = finer.extreme("max").pressure, finer.extreme("min").pressure
    notable = max(_HIDDEN * (highest - lowest), _LEAST_HIDDEN)
    if highest - stated.extreme("max").pressure > notable:
        return "max"
    return "min" if stated.extreme("min").pressure - lowest > notable else None


def hidden_peak(stated: Envelopes, finer: Envelopes) -> Iterator[Notice]:
    """An extreme that is notably worse in the finer run, or a limit that only that run breaks."""
    found = [(side, finer.extreme(side))] if (side := hidden_extreme(stated, finer)) else []
    for side in _VERBS:
        is_broken = finer.excess(side) > _LEAST_HIDDEN and stated.excess(side) < _LEAST_HIDDEN / 2
        if is_broken and (at := finer.nearest_to_limit(side)):
            found.append((side, at))
    for side, at in found[:1]:
        message = say(
            "This step hides a peak. At a finer one the pressure {verb} {pressure} at {place}. ",
            verb=_VERBS[side],
            pressure=Quantity(at.pressure, units.PRESSURE),
            place=at.where,
        )
        yield Notice("coarse_grid", "settings.time_step", message + _REMEDY, unproven=True)
