"""What the controls of a run have done, and are about to do."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

import numpy as np

from surge.arrays import Floats
from surge.model.kernel import NEVER
from surge.model.notice import Notice
from surge.transient.diagnostics.stopping import StoppingCriterion
from surge.transient.kernel.engine import Engine
from surge.transient.setup.sensors import Wire


class Switches:
    """Makes each switch that acts an event of the run, and keeps the run going for one that is about to."""

    def __init__(self, engine: Engine, wires: list[Wire], stopping: StoppingCriterion) -> None:
        self._engine, self._wires, self._stopping = engine, wires, stopping
        self._sums: deque[Floats] = deque([np.zeros(len(wires))], maxlen=4)
        self._met_at_start = [
            w for w, armed in zip(wires, self._armed(), strict=True) if armed and w.steady > 0
        ]
        stopping.give_up_at += sum(max(wire.delay, 0.0) for wire in wires)

    def check(self) -> None:
        if not self._wires:
            return
        w, now = self._engine.workspace, self._engine.time
        times = w.old_states[w.sensor_target]
        for time in times[(w.sensor_delay >= 0) & (times <= now)].tolist():
            self._stopping.expect(time)
        if self._engine.steps % self._stopping.steps_between_checks == 0:
            self._sums.append(w.sensor_sum.copy())
        if self._is_about_to_act():
            self._stopping.hold()

    def _is_about_to_act(self) -> bool:
        """Whether a switch's delay is running, or its mean reading will reach it before the run must end."""
        w, between = self._engine.workspace, self._stopping.steps_between_checks
        is_near = w.sensor_since != NEVER
        if len(self._sums) == self._sums.maxlen:
            first, second, third = np.diff(self._sums, axis=0) / between
            steps_left = (self._stopping.give_up_at - self._engine.time) / self._engine.grid.time_step
            is_near |= third + np.minimum(second - first, third - second) * (steps_left / between) > 0
        return bool((is_near & self._armed()).any())

    def notices(self) -> Iterator[Notice]:
        for wire in self._met_at_start:
            message = (
                f"The condition of its {wire.control.key} already holds in the steady state, which therefore "
                "cannot last. Check the setting and the place that it watches."
            )
            yield Notice("control_acts_at_once", wire.part.device.name, message, unproven=True)

    def _armed(self) -> np.ndarray:
        w = self._engine.workspace
        is_on = (w.sensor_armed_by < 0) | (w.old_states[w.sensor_armed_by] > 0)
        return is_on & (w.sensor_delay >= 0) & (w.old_states[w.sensor_target] > self._engine.time)
