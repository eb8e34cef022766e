"""The duty at which the events leave each pump while it has power, to be judged as a steady one is."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surge.arrays import Flags
from surge.constants import NIL_FLOW
from surge.devices.pumps.laws import Sets
from surge.devices.pumps.pump import Pump
from surge.devices.pumps.review import Duty, Ending, final_doubts
from surge.devices.valves.disc import IdealDisc
from surge.model.kernel import ENDLESS
from surge.model.network import NO_NODE
from surge.model.notice import Notice
from surge.steady.topology import fed_and_drained
from surge.transient.diagnostics.stopping import StoppingCriterion
from surge.transient.results.present import Present

_SAME_SPEED = 1e-3
_NO_DROP = 1e-3  # m


@dataclass(frozen=True)
class _Reading:
    time: float
    sets: Sets


@dataclass(frozen=True)
class _Followed:
    """Sets that some event reaches while they have power."""

    index: int
    pump: Pump
    last_event: float
    readings: deque[_Reading]


class DutyReview:
    """Reads the pumps at the run's regular checks, which are at least a period of the wave apart."""

    def __init__(self, present: Present, stopping: StoppingCriterion) -> None:
        self._present, self._stopping, self._followed = present, stopping, list[_Followed]()
        self._engine, self._parts, self._state = present.engine, present.parts, present.state
        events = [time for part in self._parts for time in part.timing.events]
        for index, part in enumerate(self._parts):
            if isinstance(pump := part.device, Pump):
                restarts = pump.restart or pump.scheduled_restart
                if met := [t for t in events if t < (ENDLESS if restarts else part.branch.state.trip_at)]:
                    self._followed.append(_Followed(index, pump, max(met), deque(maxlen=3)))
        self.read()

    def read(self) -> None:
        if self._engine.steps % self._stopping.steps_between_checks == 0:
            for each in self._followed:
                if not (sets := self._state(each.index)).tripped:
                    each.readings.append(_Reading(self._engine.time, sets))

    def awaits_slowed_pump(self) -> bool:
        """Whether a pump has been slowed, and its flow has yet to settle or to shut its check valve."""
        return any(
            0 < ending.duty.speed < self._parts[each.index].branch.state.speed_ratio and ending.trend
            for each in self._followed
            if each.pump.trip_at is None and (ending := self._ending(each))
        )

    def notices(self) -> Iterator[Notice]:
        steady = self._engine.grid.steady
        idle = {notice.element for notice in steady.notices if notice.code == "pump_cannot_lift"}
        for each in self._followed:
            if ending := self._ending(each):
                point, is_shut_in = self._parts[each.index].point, self._is_shut_in(each.index)
                for notice in final_doubts(each.pump, point, ending, is_shut_in):
                    was_idle = notice.element.removesuffix(".running") in idle
                    if not (was_idle and notice.code == "pump_cannot_lift"):
                        yield notice

    def _ending(self, followed: _Followed) -> Ending | None:
        """None until a whole stretch between two readings has passed with no event."""
        if len(followed.readings) < 3:
            return None
        first, middle, last = followed.readings
        last_event = followed.last_event if followed.pump.may_trip else self._stopping.last_event
        last_event = max(last_event, followed.pump.planned_until(self._state(followed.index)))
        if middle.time < last_event or abs(middle.sets.speed_ratio - last.sets.speed_ratio) > _SAME_SPEED:
            return None
        return Ending(
            state=last.sets,
            time=last.time,
            duty=_mean_duty(middle, last),
            flow_before=_mean_duty(first, middle).flow,
            swings=self._stopping.has_slow_swing,
        )

    def _is_shut_in(self, index: int) -> bool:
        """Whether shut valves leave the water no way to it, or none away from it."""
        (fed, drained), pump = self._ways, self._present.circuit.branches[index]
        return not (fed[pump.a] and drained[pump.b])

    @cached_property
    def _ways(self) -> tuple[Flags, Flags]:
        """The nodes that water can now reach from open water, and those from which it can leave."""
        circuit, steady, head = self._present.circuit, self._engine.grid.steady, self._present.heads()
        two_way, one_way = [circuit.end_nodes[:, ~steady.span_closed]], [np.empty((2, 0), np.int64)]
        for branch, flow in zip(circuit.branches, self._present.flows(), strict=True):
            a, b = branch.a, branch.b
            if isinstance(branch.state, IdealDisc):
                one_way.append(np.array([[a], [b]]))
            elif b != NO_NODE and (abs(flow) > NIL_FLOW or abs(head[a] - head[b]) < _NO_DROP):
                two_way.append(np.array([[a], [b]]))
        is_source, is_sink = np.zeros((2, head.size), bool)
        is_sink[: steady.demand.size] = steady.demand > 0
        is_sink[list(steady.network.forced_demands)] = False  # such a table may stand for a valve that shuts
        is_source[: steady.demand.size] = steady.network.is_open_water
        return fed_and_drained(np.hstack(two_way), np.hstack(one_way), is_source, is_sink | is_source)


def _mean_duty(since: _Reading, until: _Reading) -> Duty:
    before, after, span = since.sets, until.sets, until.time - since.time
    return Duty(
        speed=after.speed_ratio,
        flow=(after.flow_integral - before.flow_integral) / span,
        suction_head=(after.suction_integral - before.suction_integral) / span,
        lift=(after.lift_integral - before.lift_integral) / span,
    )
