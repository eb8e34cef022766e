"""A leg that drains or refills takes far longer than its waves, and its end may bring the worst pressure."""

from __future__ import annotations

import numpy as np

from surge.arrays import Flags, Floats
from surge.transient.diagnostics.stopping import LONGEST_WAIT, StoppingCriterion
from surge.transient.kernel.engine import Engine

_ONE_WAY = 0.99  # of a volume's range, which its net change must be


class MovingAir:
    """Keeps a run going while a surface moves one way, and does not just swing about its level."""

    def __init__(self, engine: Engine, stopping: StoppingCriterion) -> None:
        self._engine, self._stopping = engine, stopping
        self._nodes = [leg.far_node for pocket in engine.pockets for leg in pocket.legs]
        self._readings: list[tuple[float, Floats]] = []

    def check(self, shut_off: Flags) -> None:
        """``shut_off`` marks the nodes whose slow loss of water is reported apart from the surge."""
        surfaces, stopping, now = self._engine.surfaces, self._stopping, self._engine.time
        if surfaces is None or not stopping.has_events:
            return
        since = (stopping.last_event + now) / 2
        self._readings = [
            *(each for each in self._readings if each[0] >= since),
            (now, surfaces.volume.copy()),
        ]
        if len(self._readings) <= 2 or not np.count_nonzero(surfaces.volume):
            return
        volumes = np.array([volume for _, volume in self._readings])
        change = np.abs(volumes[-1] - volumes[0])
        is_quick = change * LONGEST_WAIT > volumes[-1] * (now - self._readings[0][0])
        is_moving = is_quick & (change >= _ONE_WAY * np.ptp(volumes, axis=0)) & (volumes.min(axis=0) > 0)
        if (is_moving & ~shut_off[self._nodes]).any():
            stopping.wait()
