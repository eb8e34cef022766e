"""Values over time, thinned where need be without losing a peak."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surge import ceilings
from surge.arrays import Floats
from surge.errors import suggest
from surge.units import Dimension

_UNTHINNED_VALUES = 4_000_000  # a longer history keeps only the extremes of each stretch of time
_LEAST_ROWS = 2000


@dataclass(frozen=True)
class Channel:
    """One quantity of one element: "head", "total_flow" or the field of a device's output."""

    element: str
    quantity: str
    dimension: Dimension
    label: str


@dataclass(frozen=True, eq=False)
class History:
    """``values[row, channel]`` at ``time[row]``, in SI units.

    Where it is thinned, each pair of rows holds every channel's highest and lowest value over the steps
    between the pair's two times, in the order in which they came.
    """

    time: Floats
    channels: Sequence[Channel]
    values: Floats

    def head(self, place: str) -> Floats:
        """Head (m) at a node, or at a probe such as ``"main@500"``."""
        return self.output(place, "head")

    def flow(self, place: str) -> Floats:
        """Flow (m3/s) through or into a device (all its sets), into a pipe, or past a probe."""
        return self.output(place, "total_flow")

    def output(self, element: str, quantity: str) -> Floats:
        """An output of a device, such as ``"speed_ratio"``, ``"air_volume"`` or ``"level"``."""
        if (element, quantity) not in self._columns:
            known = [name for name, recorded in self._columns if recorded == quantity]
            hint = suggest(element, known, "List nodes and probes under [output] to record them.")
            raise KeyError(f'No history of {quantity} for "{element}". {hint}')
        return self.values[:, self._columns[element, quantity]].copy()

    @cached_property
    def _columns(self) -> dict[tuple[str, str], int]:
        return {(channel.element, channel.quantity): at for at, channel in enumerate(self.channels)}


class Recorder:
    """Collects blocks of rows. Without a stated interval it thins only to stay within a budget."""

    def __init__(self, start: History, time_step: float, interval: float | None) -> None:
        self._channels = start.channels
        self._time, self._values, self._rows = start.time, start.values, 1
        self._bucket = 1 if interval is None else 2 * round(min(interval / time_step, 1e9))
        self._most_rows = (
            math.inf if interval else max(_LEAST_ROWS, _UNTHINNED_VALUES // (len(self._channels) + 1))
        )

    def expect(self, steps: int) -> None:
        """Make room for a run of ``steps``, or refuse it if its histories would be too large."""
        self._make_room(int(min(steps / max(self._bucket / 2, 1), self._most_rows)) + 1)

    def add(self, block: History) -> None:
        if self._rows + block.time.size > self._most_rows and self._rows > _LEAST_ROWS // 2:
            so_far, self._rows, self._bucket = self.history(), 1, max(4, 2 * self._bucket)
            self._append(*thin(so_far.time[1:], so_far.values[1:], 4))
        self._append(*thin(block.time, block.values, self._bucket))

    def history(self) -> History:
        return History(self._time[: self._rows], self._channels, self._values[: self._rows])

    def _append(self, time: Floats, values: Floats) -> None:
        rows = slice(self._rows, self._rows + time.size)
        self._make_room(rows.stop)
        self._time[rows], self._values[rows], self._rows = time, values, rows.stop

    def _make_room(self, rows: int) -> None:
        if rows > self._time.size:
            width = len(self._channels)
            ceilings.HISTORY_VALUES.enforce(
                rows * (width + 1), "output.interval", "Record less, or less often."
            )
            so_far, rows = self.history(), max(rows, self._time.size * 3 // 2)
            self._time, self._values = np.empty(rows), np.empty((rows, width))
            self._time[: self._rows], self._values[: self._rows] = so_far.time, so_far.values


def thin(time: Floats, values: Floats, bucket: int) -> tuple[Floats, Floats]:
    """Two rows for every ``bucket`` rows: each column's two extremes, in their order."""
    if bucket <= 2 or time.size <= 2:
        return time, values
    bucket = min(bucket, time.size)
    whole = time.size - time.size % bucket
    groups = values[:whole].reshape(whole // bucket, bucket, values.shape[1])
    rows = np.sort(np.stack((groups.argmin(axis=1), groups.argmax(axis=1)), axis=1), axis=1)
    kept = np.take_along_axis(groups, rows, axis=1).reshape(2 * len(groups), values.shape[1])
    rest_time, rest = thin(time[whole:], values[whole:], bucket)
    kept_time = time[:whole].reshape(-1, bucket)[:, [0, -1]].ravel()
    return np.concatenate((kept_time, rest_time)), np.concatenate((kept, rest))
