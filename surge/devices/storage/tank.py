"""A network's storage tank: H = level, and A(level) d(level)/dt = q, between a lowest and a highest level."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from surge import units
from surge.devices.storage.open_tank import LEVEL, TANK_DIAMETER, TankState, tank_law, time_to_limit
from surge.hydraulics.valves import bore_area
from surge.model.device import Boundary, OperatingPoint, Outcome, Timing
from surge.model.fluid import Fluid
from surge.model.kernel import NEVER, Residual, Table, lookup
from surge.model.keys import ELEVATION, Column, Flag, Number, Rows, Series, key
from surge.model.laws import Storage
from surge.model.notice import Notice
from surge.model.roles import Symbol
from surge.sentences import Quantity, say

_DEPTH = Number(units.LENGTH, at_least=0, at_most=2e4)
_VOLUMES = Series(
    (Column("level", _DEPTH, ("depth",)), Column("volume", Number(units.VOLUME, at_least=0))), least_rows=2
)
_SLACK = 5e-4  # m past a limit, so that a tank which merely stands at that limit has not broken it
_SOON = 900.0  # s
_RIPPLE = 0.1  # of a level's range


@dataclass(kw_only=True)
class StorageState(TankState):
    areas: Table


@dataclass(frozen=True, kw_only=True)
class Tank(Boundary):
    """A node with a free surface, whose level is given at the start. Levels count from its bottom."""

    kind = "tank"
    symbol = Symbol("s", "white")
    outputs = (LEVEL,)
    alternatives = ((("diameter",), ("volume_curve",)),)

    elevation: float = key(ELEVATION, "Of its bottom, where the pipes meet it")
    initial_level: float = key(_DEPTH, "Depth of water at the start")
    min_level: float = key(_DEPTH, "Depth at which it gives no more", default=0.0)
    max_level: float = key(_DEPTH, "Depth at which it is full")
    diameter: float | None = key(TANK_DIAMETER, "Of a cylinder; or give volume_curve", default=None)
    volume_curve: Rows = key(_VOLUMES, "Volume against depth", default=())
    overflow: bool = key(Flag(), "It is meant to spill when full, so its inlets stay open", default=False)

    def problems(self) -> Iterator[tuple[str, str]]:
        limits = f"{self.min_level:g} to {self.max_level:g} m"
        if not self.min_level <= self.initial_level <= self.max_level:
            yield (
                "initial_level",
                f"{self.initial_level:g} m is outside its lowest and highest levels, {limits}. "
                "All three are depths above its bottom.",
            )
        if (self.diameter is None) == (not self.volume_curve):
            yield "diameter", "give either diameter or volume_curve."
        elif any(low[1] >= high[1] for low, high in pairwise(self.volume_curve)):
            yield "volume_curve", "its volumes must rise with the level. Correct them."
        elif self.volume_curve and not (
            self.volume_curve[0][0] <= self.min_level and self.max_level <= self.volume_curve[-1][0]
        ):
            yield "volume_curve", f"it does not cover the levels from {limits}. Extend it."

    def end_elevation(self) -> float:
        return self.elevation

    def steady_law(self, fluid: Fluid) -> Storage:
        depth = self.max_level + 1
        volumes = self.volume_curve or ((0.0, 0.0), (depth, depth * bore_area(self.diameter or 0.0)))
        return Storage(
            head=self.elevation + self.initial_level,
            min_head=self.elevation + self.min_level,
            max_head=self.elevation + self.max_level,
            volume_curve=tuple((self.elevation + level, volume) for level, volume in volumes),
            may_overflow=self.overflow,
        )

    def start(self, point: OperatingPoint) -> StorageState:
        law = self.steady_law(point.fluid)
        areas = Table.of(
            [
                (head, (high[1] - low[1]) / (high[0] - low[0]))
                for low, high in pairwise(law.volume_curve)
                for head in (low[0], high[0])
            ]
        )
        return StorageState(
            area=lookup(areas, point.head)[0],
            floor=law.min_head - _SLACK,
            top=law.max_head + (0.0 if self.overflow else _SLACK),
            inflow_loss=0.0,
            outflow_loss=0.0,
            level=point.head,
            running_sum=point.head,
            flow=point.flow,
            recent_flow=point.flow,
            areas=areas,
        )

    @staticmethod
    def residual(
        old: StorageState, new: StorageState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        law = tank_law(old, new, t, dt, q, ha, hb)
        new.area = lookup(old.areas, new.running_sum)[0]
        return law

    def timing(self, point: OperatingPoint) -> Timing:
        return Timing(storage=self.start(point).area)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        state: StorageState = outcome.final
        if state.emptied_at != NEVER:
            message = say(
                "It fell to its min_level, {min_level}, at {emptied_at:.2f} s, and its outflow "
                "stopped at once. Start from a higher initial_level, or lower min_level.",
                min_level=Quantity(self.min_level, units.LENGTH),
                emptied_at=state.emptied_at,
            )
            yield Notice("tank_emptied", self.name, message, fails=True)
        if state.spilled > 0 and not self.overflow:
            message = say(
                "It rose to its max_level, {max_level}, and spilled {spilled}. Start from a "
                "lower initial_level, or set overflow = true if it is meant to.",
                max_level=Quantity(self.max_level, units.LENGTH),
                spilled=Quantity(state.spilled, units.VOLUME),
            )
            yield Notice("tank_overflowed", self.name, message, fails=True)
        elif state.emptied_at == NEVER and self._is_nearing_a_limit(outcome):
            message = (
                f"At the rate of the run's end, it will {'spill' if state.recent_flow > 0 else 'empty'} "
                f"in another {time_to_limit(state):.0f} s. To see what follows, lengthen settings.duration."
            )
            yield Notice("tank_near_limit", self.name, message)

    def _is_nearing_a_limit(self, outcome: Outcome) -> bool:
        """A level that only swings has been further that way before."""
        state: StorageState = outcome.final
        low, high, rises = outcome.lowest["level"], outcome.highest["level"], state.recent_flow > 0
        is_drifting = abs(state.level - (high if rises else low)) < _RIPPLE * (high - low - _SLACK)
        return is_drifting and not (rises and self.overflow) and time_to_limit(state) < _SOON
