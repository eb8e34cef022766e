"""A vessel or tank behind a tight throttle goes on emptying or filling long after the heads have settled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from surge.arrays import Flags, Floats
from surge.model.device import Boundary
from surge.transient.diagnostics.stopping import StoppingCriterion
from surge.transient.kernel.engine import Engine
from surge.transient.setup.parts import Part

_LAG = 0.005  # of the swing at its node: the head across a throttle that is worth waiting for
_LEAST_LAG = 0.05  # m
_SLOW = 0.03  # of the window: a store that catches up sooner swings with the water column
_ONE_WAY = 0.99  # of an output's range, which its net change must be


class ThrottledStores:
    """``parts`` are those with a branch, and ``state`` reads the present state of one."""

    def __init__(
        self, engine: Engine, parts: Sequence[Part], stopping: StoppingCriterion, state: Callable[[int], Any]
    ) -> None:
        self._engine, self._stopping, self._state = engine, stopping, state
        self._stores = {
            index: part
            for index, part in enumerate(parts)
            if part.timing.storage and part.device.outputs and not isinstance(part.device, Boundary)
        }
        self._slots = [
            engine.packing.output_slot(index, part.device.outputs[0].field)
            for index, part in self._stores.items()
        ]
        self._readings: list[tuple[float, Floats]] = []

    def check(self) -> None:
        if self._slots:
            self._readings.append((self._engine.time, self._engine.workspace.values[self._slots]))

    def is_any_moving(self, shut_off: Flags) -> bool:
        """One way, over the later half of the time since the last event, and not just with its node's head.

        ``shut_off`` marks the nodes whose slow loss of water is reported apart from the surge.
        """
        since = (self._stopping.last_event + self._engine.time) / 2
        if len(later := [values for time, values in self._readings if time >= since]) < 2:
            return False
        is_one_way = np.abs(later[-1] - later[0]) >= _ONE_WAY * np.ptp(later, axis=0)
        is_one_way &= later[-1] != later[-2]  # one that is empty or spills has stopped
        return any(
            moves and not shut_off[part.branch.a] and self._lags(index, part)
            for moves, (index, part) in zip(is_one_way, self._stores.items(), strict=True)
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
