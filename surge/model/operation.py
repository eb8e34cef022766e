"""How a network is operated over time: patterns, controls and rules. Times are whole seconds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

HOUR = 3600
DAY = 24 * HOUR

LinkStatus = Literal["open", "closed", "active"]
Relation = Literal["=", "<>", "<", "<=", ">", ">="]
Variable = Literal[
    "time",
    "clock",
    "system demand",
    "demand",
    "head",
    "height",
    "fill time",
    "drain time",
    "flow",
    "status",
    "setting",
]


@dataclass(frozen=True)
class Action:
    """Opens or shuts a link, or gives a pump its speed ratio or a valve its setting."""

    link: str
    status: LinkStatus
    setting: float | None = None


@dataclass(frozen=True)
class Control:
    """An action taken at a time, at a time of day, or while a node's height is above or below ``value``.

    A height is a tank's level or a junction's pressure head, so it moves with the node's elevation. That of
    a reservoir, which has no bottom, is its head.
    """

    action: Action
    trigger: Literal["time", "clock", "above", "below"]
    value: float
    node: str = ""


@dataclass(frozen=True)
class Premise:
    """One clause of a rule's condition. Levels and pressures are heights, as in a ``Control``."""

    variable: Variable
    element: str
    relation: Relation
    value: float | LinkStatus
    tolerance: float = 0.0


@dataclass(frozen=True)
class Rule:
    """Actions that follow from a condition, which holds if some premise of every group does."""

    name: str
    condition: tuple[tuple[Premise, ...], ...]
    then: tuple[Action, ...]
    otherwise: tuple[Action, ...] = ()
    priority: float = 0.0


@dataclass(frozen=True)
class PressureDemand:
    """A junction gets its demand times ((p - minimum) / (required - minimum))^exponent, from 0 to 1."""

    minimum: float
    required: float
    exponent: float = 0.5


@dataclass(frozen=True, kw_only=True)
class Operation:
    """The time-dependent part of an EPANET file."""

    patterns: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)
    controls: tuple[Control, ...] = ()
    rules: tuple[Rule, ...] = ()
    demand_multiplier: float = 1.0
    pressure_demand: PressureDemand | None = None
    hydraulic_step: int = HOUR
    pattern_step: int = HOUR
    pattern_start: int = 0
    report_step: int = HOUR
    rule_step: int = HOUR // 10
    start_clock: int = 0

    def factor(self, pattern: str | None, time: int) -> float:
        """A pattern's multiplier at ``time``; 1 for no pattern."""
        if pattern is None:
            return 1.0
        factors = self.patterns[pattern]
        return factors[(time + self.pattern_start) // self.pattern_step % len(factors)]

    def clock(self, time: int) -> int:
        """The time of day at ``time``."""
        return (time + self.start_clock) % DAY
