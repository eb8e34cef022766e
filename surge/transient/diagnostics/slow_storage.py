"""Storage that goes on filling or emptying long after the waves have passed.

It counts if it has moved one way, and not swung, over the later half of the time since the last event.
In both classes ``shut_off`` marks the nodes whose slow loss of water is reported apart from the surge.
"""

from __future__ import annotations

import numpy as np

from surge.arrays import Flags, Floats
from surge.model.device import Boundary
from surge.transient.diagnostics.stopping import LONGEST_WAIT, StoppingCriterion
from surge.transient.results.present import Present
from surge.transient.setup.parts import Part

_LAG = 0.005  # of the swing at its node: the head across a throttle that is worth waiting for
_LEAST_LAG = 0.05  # m
_SLOW = 0.03  # of the window: a store that catches up sooner swings with the water column
_ONE_WAY = 0.99  # of a reading's range, which its net change must be

_Readings = list[tuple[float, Floats]]


def _later_half(readings: _Readings, stopping: StoppingCriterion, now: float) -> _Readings:
    return [(time, values) for time, values in readings if time >= (stopping.last_event + now) / 2]


def _is_one_way(rows: Floats) -> Flags:
    is_one_way: Flags = np.abs(rows[-1] - rows[0]) >= _ONE_WAY * np.ptp(rows, axis=0)
    return is_one_way


class MovingAir:
    """Keeps a run going while a leg drains or refills, since the end of that may bring the worst pressure."""

    def __init__(self, present: Present, stopping: StoppingCriterion) -> None:
        self._engine, self._stopping = present.engine, stopping
        self._nodes = [leg.far_node for leg in present.legs()]
        self._readings: _Readings = []

    def check(self, shut_off: Flags) -> None:
        surfaces, stopping, now = self._engine.surfaces, self._stopping, self._engine.time
        if surfaces is None or not stopping.has_events:
            return
        self._readings = [*_later_half(self._readings, stopping, now), (now, surfaces.volume.copy())]
        if len(self._readings) <= 2 or not np.count_nonzero(surfaces.volume):
            return
        volumes = np.array([volume for _, volume in self._readings])
        change, elapsed = np.abs(volumes[-1] - volumes[0]), now - self._readings[0][0]
        is_quick = change * LONGEST_WAIT > volumes[-1] * elapsed
        if (is_quick & _is_one_way(volumes) & (volumes.min(axis=0) > 0) & ~shut_off[self._nodes]).any():
            stopping.wait()


class ThrottledStores:
    """Vessels and tanks, which behind a tight throttle lag the heads at their nodes."""

    def __init__(self, present: Present, stopping: StoppingCriterion) -> None:
        self._engine, self._stopping, self._state = present.engine, stopping, present.state
        self._stores = {
            index: part
            for index, part in enumerate(present.parts)
            if part.timing.storage and part.device.outputs and not isinstance(part.device, Boundary)
        }
        self._slots = [
            self._engine.packing.output_slot(index, part.device.outputs[0].field)
            for index, part in self._stores.items()
        ]
        self._readings: _Readings = []

    def check(self) -> None:
        if self._slots:
            self._readings.append((self._engine.time, self._engine.workspace.values[self._slots]))

    def is_any_moving(self, shut_off: Flags) -> bool:
        later = np.array([row for _, row in _later_half(self._readings, self._stopping, self._engine.time)])
        if len(later) < 2:
            return False
        is_moving = _is_one_way(later) & (later[-1] != later[-2])  # one that is empty or spills has stopped
        return any(
            moves and not shut_off[part.branch.a] and self._lags(index, part)
            for moves, (index, part) in zip(is_moving, self._stores.items(), strict=True)
        )

    def _lags(self, index: int, part: Part) -> bool:
        """Whether the head inside it is notably another than its node's, and slow to catch up."""
        if not (rows := part.device.drawdown(self._state(index))):
            return False
        w, packing = self._engine.workspace, self._engine.packing
        node, flow = packing.ordering.position[part.branch.a], abs(w.values[packing.flow_slot[index]])
        heads, given = np.transpose(rows[::-1])
        lag = abs(np.interp(0.0, given, heads) - w.head[node])
        is_notable = lag > max(_LAG * (w.value_highest[node] - w.value_lowest[node]), _LEAST_LAG)
        return bool(is_notable and lag * part.timing.storage > _SLOW * self._stopping.window * flow)
