"""One transient, from its steady state to wherever it has got to."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from surge.arrays import Floats
from surge.model.altitude import altitude_notices
from surge.model.device import Device, Outcome
from surge.model.notice import Notice
from surge.steady.series_valves import masked_slam_notices
from surge.steady.state import SteadyState
from surge.transient.diagnostics.controls import Switches
from surge.transient.diagnostics.drain_down import DrainDowns
from surge.transient.diagnostics.filling import Filling, find_filling
from surge.transient.diagnostics.friction import friction_notices
from surge.transient.diagnostics.grid import idle_notices, schedule_notices
from surge.transient.diagnostics.pump_duty import DutyReview
from surge.transient.diagnostics.slow_storage import MovingAir, ThrottledStores
from surge.transient.diagnostics.stopping import StoppingCriterion
from surge.transient.results.cavities import cavity_notices, find_cavities, vapour_notices
from surge.transient.results.drained import drained_notices, find_drained
from surge.transient.results.envelopes import Envelopes
from surge.transient.results.history import History
from surge.transient.results.present import Present
from surge.transient.results.result import DeviceResult, Transient
from surge.transient.results.slam import Slams
from surge.transient.setup.contract import imbalance_notices
from surge.transient.setup.grid import Resolution, resolution_of
from surge.transient.setup.layout import lay_out
from surge.transient.setup.packing import LONGEST_CHUNK
from surge.transient.setup.parts import running, start_parts


class Run:
    """Sets a march up, moves it on, and reads its results at any moment."""

    def __init__(
        self, steady: SteadyState, histories: bool, threads: int | None, resolution: Resolution | float = 1.0
    ) -> None:
        self.has_histories, self.threads = histories, threads
        self.is_stopped = False
        """Whether it was ended early, because it had failed."""
        self.all_parts = parts = start_parts(steady)
        self.parts = list(running(parts))
        """Those that have a branch in the circuit, in the order of the branches."""
        layout = lay_out(steady, parts, resolution_of(steady, parts, resolution), histories, threads)
        self.engine, self.stations, self.circuit = layout.engine, layout.stations, layout.circuit
        self.grid, self._may_be_shut_off = self.engine.grid, layout.may_be_shut_off
        self.present = Present(self.engine, self.circuit, self.parts)
        self.stopping = StoppingCriterion(self.engine, parts)
        self.switches = Switches(self.engine, layout.wires, self.stopping)
        self.drains = DrainDowns(self.present, self.stopping, self._may_be_shut_off)
        self._moving_air = MovingAir(self.present, self.stopping)
        self._stores = ThrottledStores(self.present, self.stopping)
        self.duties = DutyReview(self.present, self.stopping)
        self.slams = Slams(self.present)

    def envelopes(self) -> Envelopes:
        return self.present.reading("envelopes", lambda: self.slams.added_to(self._marched_envelopes()))

    def _marched_envelopes(self) -> Envelopes:
        return self.present.reading("marched", lambda: Envelopes.of(self.engine, self.stations, self.circuit))

    def flow_extremes(self) -> tuple[Floats, Floats, Floats]:
        """For each branch, the greatest change of its flow (m3/s) in one step, and its highest and lowest."""
        slots, (highest, lowest) = self.engine.packing.flow_slot, self.engine.value_extremes()
        steepest = self.engine.workspace.steepest_flow[np.argsort(self.engine.packing.ordering.branches)]
        return steepest, highest[slots], lowest[slots]

    def advance(self, end: int, most_steps: int = LONGEST_CHUNK) -> History:
        """One chunk. It ends at the next check of the envelopes, so that no result depends on its length."""
        engine, between = self.engine, self.stopping.steps_between_checks
        block = engine.advance(min(end - engine.steps, between - engine.steps % between, most_steps))
        self.duties.read()
        if self.is_at_a_check(end):
            self._follow_controls()
            self.drains.check()
            self._moving_air.check(self.drains.nodes)
            self._stores.check()
            self.stopping.check()
            if self.stopping.has_events and self._has_pending_device():
                self.stopping.hold()
        return block

    def is_at_a_check(self, end: int) -> bool:
        return self.engine.steps == end or self.engine.steps % self.stopping.steps_between_checks == 0

    def steps_to_settle(self) -> int:
        """The step by which the extremes will have passed, as far as is known now."""
        stopping, between = self.stopping, self.stopping.steps_between_checks

        def last_step() -> int:
            return math.ceil(stopping.ends_at / self.grid.time_step / between - 1e-9) * between

        if last_step() <= self.engine.steps and stopping.has_events:
            if self.filling():
                stopping.hold()
            if self.has_moving_store():
                stopping.wait()
        return last_step()

    def steps_of_the_surge(self) -> int:
        """Those taken; or fewer, where the later ones only followed a zone as it drained."""
        if not self.drains.found:
            return self.engine.steps
        return min(math.ceil(self.drains.surge_end / self.grid.time_step), self.engine.steps)

    def afresh(self, histories: bool) -> Run:
        return Run(self.grid.steady, histories, self.threads, self.grid.resolution)

    def filling(self) -> Filling | None:
        if not self._may_be_shut_off:
            return None
        return find_filling(self.present, self.stopping.window, self.drains.nodes)

    def has_moving_store(self) -> bool:
        return self.present.reading("stores", lambda: self._stores.is_any_moving(self.drains.nodes))

    def result(self, read_history: Callable[[], History], exploring: bool = False) -> Transient:
        """``exploring`` leaves out the warnings that no size of a device can mend."""
        steady, extremes = self.grid.steady, self.engine.value_extremes()
        envelopes = self._marched_envelopes() if exploring else self.envelopes()
        devices = {
            part.name: DeviceResult(part.device, part.point, self._outcome(i, extremes))
            for i, part in enumerate(self.parts)
        }
        for index, valve in self.circuit.pipe_valves.items():
            if (
                result := DeviceResult(valve.device, valve.point, Outcome({}, {}, self.present.state(index)))
            ).figures:
                devices[valve.name] = result
        cavities = find_cavities(self.engine, self.stations, self.circuit)
        reviews = (notice for r in devices.values() for notice in r.device.review(r.point, r.outcome) or ())
        feeding = {part.device.name for part in self.parts if self.drains.only_feeds(part)}
        notices = (
            *(each for each in reviews if not (each.code == "still_draining" and each.element in feeding)),
            *(() if exploring else (g.notice(name) for name, r in devices.items() for g in r.guesses)),
            *vapour_notices(envelopes, bool(cavities)),
            *cavity_notices(cavities),
            *drained_notices(self.engine, self.parts),
            *(() if exploring else self._doubts_about_model()),
            *self.grid.notices,
            *steady.notices,
        )
        return Transient(
            envelopes=envelopes,
            steps=self.engine.steps,
            read_history=read_history,
            devices=devices,
            cavities=cavities,
            drained=find_drained(self.engine),
            notices=tuple(dict.fromkeys(notices)),
        )

    def _doubts_about_model(self) -> Iterator[Notice]:
        grid, envelopes = self.grid, self.envelopes()
        for part in self.parts:
            yield from imbalance_notices(part.device, part.point, part.branch.state)
        yield from altitude_notices(grid.spans.fluid, envelopes.extreme("min").pressure)
        yield from schedule_notices(grid, self.parts)
        yield from idle_notices(grid, self.parts, self.circuit)
        yield from masked_slam_notices(grid.steady.network)
        yield from self.slams.notices(self._marched_envelopes)
        yield from friction_notices(self.engine)
        yield from self.switches.notices()

    def _follow_controls(self) -> None:
        self.switches.check()
        for index, part in enumerate(self.parts):
            if type(part.device).planned_until is not Device.planned_until and (
                time := part.device.planned_until(self.present.state(index))
            ):
                self.stopping.expect(time)

    def _has_pending_device(self) -> bool:
        pending = (
            part.device.pending(self.present.state(index))
            for index, part in enumerate(self.parts)
            if type(part.device).pending is not Device.pending and not self.drains.only_feeds(part)
        )
        return any(pending) or self.duties.awaits_slowed_pump()

    def _outcome(self, index: int, extremes: tuple[Floats, Floats]) -> Outcome:
        outputs = self.parts[index].device.outputs
        slots = {output.field: self.engine.packing.output_slot(index, output.field) for output in outputs}
        highest, lowest = ({name: float(row[at]) for name, at in slots.items()} for row in extremes)
        return Outcome(lowest, highest, self.present.state(index))
