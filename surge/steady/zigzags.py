"""Notices tanks whose level zigzags because the time step is too long for them.

Flows hold for a whole step, so a small tank, or one close to another, overshoots the level at which it
would have come to rest, and then overshoots back.
"""

from __future__ import annotations

from dataclasses import dataclass

_LEAST_LEG = 0.1  # m
_LEGS = 4  # in a row; a pattern or a passing peak can turn a tank round two or three times


@dataclass
class Zigzag:
    """The turning points of one tank's level."""

    step: int
    """The hydraulic step. A level that keeps its course for longer is not overshooting."""
    height: float = 0.0
    """Of the widest zigzag so far, if there has been one."""
    _rising: bool | None = None
    _time: int = 0
    _head: float = 0.0
    _legs: int = 0

    def follow(self, time: int, head: float, inflow: float) -> None:
        """Take note of a solution."""
        if not inflow or (inflow > 0) == self._rising:
            return
        leg = abs(head - self._head)
        is_abrupt = self._rising is not None and time - self._time <= self.step and leg >= _LEAST_LEG
        self._legs = self._legs + 1 if is_abrupt else 0
        self._rising, self._time, self._head = inflow > 0, time, head
        if self._legs >= _LEGS:
            self.height = max(self.height, leg)

    def excuse(self) -> None:
        """A link has been switched on purpose, which may turn the tank round in earnest."""
        self._rising = None
