"""When the extremes of a run have passed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from surge.arrays import Flags, Floats, Ints
from surge.model.device import Boundary, Timing
from surge.transient.kernel.engine import Engine
from surge.transient.setup.grid import Grid
from surge.transient.setup.parts import Part

LONGEST_WAIT = 7200.0  # s after the last event
_PIPE_PERIODS = 2.0  # of 4 L / a, in a window
_SWINGS = 1.25  # periods of the mass oscillation, in a window
_CHECKS_IN_A_WINDOW = 2
_MOST_WINDOWS = 30  # after the last event: the run is then ended, even if envelopes still grow
_WINDOWS_AFTER = 10  # in which the surge at the end of something slow may pass
_LEAST_WINDOW_STEPS = 50
_GROWTH = 0.002  # of the widest swing: an envelope that grows by less has stopped growing
_LEAST_GROWTH = 0.002  # m
_DRIFT_ALLOWANCE = 2.0
_LONGEST_TANK_SWING = 600.0  # s: a storage tank that would swing more slowly is a boundary


class StoppingCriterion:
    """Follows the envelopes, and tells when none has grown for a whole window of time.

    The window holds two periods of the pressure wave, and more than one slow swing of the water against its
    surge tanks and vessels, because the highest peak need not be the first. Large tanks fill and drain for
    hours and take every head with them; that is no surge, so it does not count as growth.
    """

    def __init__(self, engine: Engine, parts: Sequence[Part]) -> None:
        self._engine, grid = engine, engine.grid
        tanks = [part for part in parts if isinstance(part.device, Boundary) and part.timing.storage]
        large = {id(tank) for tank in tanks if _swing(grid, tank.timing.storage) > _LONGEST_TANK_SWING}
        timings = [part.timing for part in parts if id(part) not in large]
        events = [time for part in parts for time in part.timing.events]
        self.has_events = bool(events)
        self._first_event, self.last_event = min(events, default=0.0), max(events, default=0.0)
        self.window = window_for(grid, timings)
        self.has_slow_swing = any(timing.storage for timing in timings)
        self.steps_between_checks = math.ceil(self.window / _CHECKS_IN_A_WINDOW / grid.time_step)
        # A heavy rotor on a short main takes many windows to run down.
        slowest_change = max((timing.fastest or 0.0 for timing in timings), default=0.0)
        self.give_up_at = self.last_event + _MOST_WINDOWS * max(self.window, slowest_change)
        self._held_until = self.last_held = 0.0
        self._ignored: Ints = np.empty(0, np.int64)
        self._tanks = engine.packing.ordering.position[[tank.branch.a for tank in tanks]]
        # A small tank's swing is part of the surge, so only its steady filling or draining is drift.
        rates = [1e9 if id(tank) in large else abs(tank.point.flow) / tank.timing.storage for tank in tanks]
        self._most_drift_a_second = np.array(rates)
        self.last_growth = self._drift_at_last_growth = 0.0
        self._start = self._reference = self._bounds()

    @property
    def drift(self) -> float:
        """How much (m) of any envelope's growth the moving levels of storage tanks may explain."""
        if not self._tanks.size:
            return 0.0
        w = self._engine.workspace
        moved = w.value_highest[self._tanks] - w.value_lowest[self._tanks]
        return _DRIFT_ALLOWANCE * float(
            np.minimum(moved, self._most_drift_a_second * self._engine.time).max(initial=0.0)
        )

    def check(self) -> None:
        """Note whether any envelope has grown since it last did."""
        w, bounds, drift = self._engine.workspace, self._bounds(), self.drift
        growth = bounds - self._reference
        growth[self._ignored] = 0.0
        if (most := growth.max()) <= _LEAST_GROWTH:
            return
        widest = (growth if self._reference is self._start else bounds - self._start).max()
        noticeable = max(_LEAST_GROWTH, _GROWTH * widest) + drift - self._drift_at_last_growth
        if most > noticeable:
            steps = self._joined(w.highest_step, w.lowest_step, w.value_highest_step, w.value_lowest_step)
            self.last_growth = float(steps[growth > noticeable].max()) * self._engine.grid.time_step
            self._reference, self._drift_at_last_growth = bounds, drift

    def ignore_falls(self, points: Flags, nodes: Flags) -> None:
        """From now on it is no growth if the lowest heads of these grid points and circuit nodes fall."""
        count, packing = self._engine.workspace.points, self._engine.packing
        at_nodes = 2 * count + packing.cavity_start + packing.ordering.position[np.flatnonzero(nodes)]
        self._ignored = np.concatenate((count + np.flatnonzero(points), at_nodes))

    def expect(self, time: float) -> None:
        """A control has made an event at ``time``, which the case's schedules do not show."""
        if not self.has_events:
            self.has_events, self._first_event = True, time
        if time > self.last_event:
            self.give_up_at += time - self.last_event
            self.last_event = time

    def hold(self) -> None:
        """A device has yet to cause a surge. It may do so just before the next check: wait a window more."""
        self.last_held = self._engine.time
        self._held_until = self._engine.time + self.window * (1 + 1 / _CHECKS_IN_A_WINDOW)

    def wait(self) -> None:
        """Hold for something slow, even past the usual time for giving up."""
        if (now := self._engine.time) <= self.last_event + LONGEST_WAIT:
            self.hold()
            self.give_up_at = max(self.give_up_at, now + _WINDOWS_AFTER * self.window)

    @property
    def ends_at(self) -> float:
        """When a run of no stated duration ends, as far as is known now."""
        return min(max(self.settles_at, self._held_until), self.give_up_at)

    @property
    def settles_at(self) -> float:
        """The time by which the extremes will have passed, if nothing grows before then."""
        # A long swing of a vessel outlasts its linear period, and its downsurge is about a third of it.
        patience = min(max(self.window, 2.0 * (self.last_growth - self._first_event)), 2.0 * self.window)
        return max(self.last_event + self.window, self.last_growth + patience)

    def _bounds(self) -> Floats:
        w = self._engine.workspace
        return self._joined(w.highest, -w.lowest, w.value_highest, -w.value_lowest)

    def _joined(self, high: Floats, low: Floats, value_high: Floats, value_low: Floats) -> Floats:
        """Both sides at every point and node, in one array."""
        nodes = self._engine.packing.cavity_start
        return np.concatenate((high, low, value_high[:nodes], value_low[:nodes]))


def _swing(grid: Grid, storage: float, spans: Flags | None = None) -> float:
    """Period (s) of the longest column against a surface of ``storage`` m2: 2 pi sqrt(L As / g A)."""
    travel = grid.spans.length / grid.wave_speed * (1.0 if spans is None else spans)
    typical_impedance = float((grid.impedance * travel).sum()) / (float(travel.sum()) or 1.0)
    return 2 * math.pi * math.sqrt(typical_impedance * _crossing(grid, spans) * storage)


def _crossing(grid: Grid, spans: Flags | None) -> float:
    whole = grid.crossing_time
    return whole if spans is None else min(whole, float((grid.spans.length / grid.wave_speed)[spans].sum()))


def window_for(grid: Grid, timings: Sequence[Timing], spans: Flags | None = None) -> float:
    """The time (s) within which a surge shows its extremes, in the whole system or in some of its spans."""
    swing = _swing(grid, sum(timing.storage for timing in timings), spans)
    delay = max((timing.slowest for timing in timings), default=0.0)
    window = _PIPE_PERIODS * 4 * _crossing(grid, spans) + _SWINGS * swing + delay
    return max(window, _LEAST_WINDOW_STEPS * grid.time_step)
