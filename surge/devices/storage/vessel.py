"""A cushion of gas over water, which air chambers, bladder vessels and vented vessels share.

    ha = surface + P - atmospheric head + k q |q|,    P V^n = constant,    dV/dt = -q

P is the absolute head of the gas and V its volume (Wylie and Streeter, Fluid Transients in Systems).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from surge import units
from surge.devices.storage.branch import (
    BRANCH_FRICTION,
    BRANCH_WAVE_SPEED,
    YIELDING_TIME,
    BranchState,
    branch_head,
)
from surge.devices.storage.connection import ORIFICES, Connected, Throttled
from surge.errors import InputError, Mistake
from surge.hydraulics.valves import bore_area, bore_resistance
from surge.model.device import Need, OperatingPoint, Outcome, Output, Timing
from surge.model.fluid import Fluid
from surge.model.guess import Guess
from surge.model.kernel import NEVER, Residual, Table, at_least, first_time, helper, lookup, orifice, store
from surge.model.keys import ELEVATION, Choice, Number, Rows, key
from surge.model.notice import Notice
from surge.model.roles import Clearance, Item
from surge.sentences import Quantity, say

VOLUME = Number(units.VOLUME, at_least=1e-9, at_most=1e9)
VESSEL_DIAMETER = Number(units.LENGTH, at_least=1e-3, bare_at_most=100)
USUAL_EXPONENT = 1.2
USUAL_RESERVE = 0.2
_BOTTOMLESS = 1e12  # m3: stands for the volume of a vessel that cannot drain
_FARTHEST_EXPANSION = 1e3
_GREATEST_HEAD = 1e5  # m: past this the gas law runs on along its tangent, so that any trial is finite
_GREATEST_LAG = 1.25
"""Of the gas over the running sum of its volume. It takes a loss of about 40 % in one step."""


@dataclass
class VesselState(BranchState):
    surface: Table
    """Elevation of the water against the volume of gas."""
    volume: float
    exponent: float
    first_air_volume: float
    first_gas_head: float
    least_air_volume: float
    atmospheric_head: float
    inflow_loss: float
    outflow_loss: float
    air_volume: float
    running_sum: float
    drained_at: float


@helper
def gas_volume(old: VesselState, new: VesselState, q: float, dt: float) -> tuple[float, float]:
    """The volume of gas after this step, and how much it grows for each m3 of water that leaves."""
    air_volume, new.running_sum = store(old.air_volume, old.running_sum, -q * dt)
    if air_volume > _GREATEST_LAG * new.running_sum:  # or a trapped cushion could go on shrinking to nothing
        return _GREATEST_LAG * new.running_sum, _GREATEST_LAG
    return air_volume, 2.0 / 3.0


@helper
def polytropic(old: VesselState, air_volume: float, volume: float, head: float) -> tuple[float, float]:
    """P and -dP/dV at ``air_volume``, of a gas that has the absolute ``head`` at ``volume``."""
    on_curve = max(air_volume, old.least_air_volume)
    gas_head = head * (volume / on_curve) ** old.exponent
    stiffness = old.exponent * gas_head / on_curve
    return gas_head + stiffness * (on_curve - air_volume), stiffness


@helper
def cushion_law(
    old: VesselState,
    new: VesselState,
    t: float,
    dt: float,
    q: float,
    head: float,
    air_volume: float,
    stiffness: float,
    growth: float,
) -> Residual:
    """The law of a vessel, where ``head`` is ha - P."""
    level, level_slope = lookup(old.surface, air_volume)
    in_branch, impedance = branch_head(old, new, dt, q)
    drop = head - in_branch - level + old.atmospheric_head
    r, slope, _, _ = orifice(q, drop, old.inflow_loss if q > 0.0 else old.outflow_loss)
    slope -= (stiffness - level_slope) * dt * growth + impedance
    law = at_least((r, slope, 1.0, 0.0), q, (old.running_sum - old.volume) / dt)
    drained = law[2] == 0.0
    new.air_volume = old.volume if drained else air_volume
    new.drained_at = first_time(old.drained_at, drained, t)
    return law


@dataclass(frozen=True, kw_only=True)
class Vessel(Throttled):
    """A closed vessel that holds gas. A subclass says how much."""

    is_store = True
    outputs = (Output("air_volume", units.VOLUME, "Air volume"),)
    # A stated loss is reported as an orifice, which takes the coefficient too.
    key_needs = (
        *Connected.key_needs,
        Need("discharge_coefficient", f"{ORIFICES} or inflow_loss or outflow_loss"),
    )
    levels = ("water_level", "floor")

    volume: float | None = key(
        VOLUME, "Total. Left out: it cannot drain, and the volume that it needs is reported", default=None
    )
    exponent: float | None = key(
        Number(at_least=1, at_most=1.7), "Polytropic exponent of the gas. Left out: 1.2", default=None
    )
    shape: str | None = key(
        Choice(("vertical", "horizontal")),
        "Axis of the cylinder. Left out: vertical if it has a diameter, or else the surface does not move",
        default=None,
    )
    diameter: float | None = key(VESSEL_DIAMETER, "Of the cylinder", default=None)
    water_level: float | None = key(
        ELEVATION, "Of the surface at steady state. Left out: the node's, or as the shape gives", default=None
    )
    floor: float | None = key(
        ELEVATION, "Of the bottom of a cylinder. Left out: the node's elevation", default=None
    )
    stated_reserve: float | None = key(
        Number(at_least=0, at_most=0.9),
        "Share of the volume that must stay water. Left out: it need only not drain, and is sized for 0.2",
        default=None,
        name="reserve",
    )
    connection_length: float | None = key(
        Number(units.LENGTH, above=0, at_most=30),
        "Of the branch, which then has inertia and friction. Draw a longer one as a pipe",
        default=None,
    )

    def problems(self) -> Iterator[tuple[str, str]]:
        if self.connection_length and self.connection_diameter is None:
            yield "connection_diameter", "is missing, and connection_length needs it. Give the branch's bore."
        if self.shape and self.diameter is None:
            yield "diameter", f"is missing, and a {self.shape} vessel needs it. Give it, or leave shape out."
        if self.shape == "horizontal" and self.volume is None:
            yield "volume", "is missing, and a horizontal vessel needs it. Give it, or leave shape out."
        if self.floor is not None and self.water_level is not None:
            yield "floor", "and water_level both set the height of the vessel. Keep one of them."
        elif self.floor is not None and (self.diameter is None or self.volume is None):
            yield "floor", "needs a diameter and a volume to place the surface. Give them, or water_level."

    @property
    def reserve(self) -> float:
        return USUAL_RESERVE if self.stated_reserve is None else self.stated_reserve

    def connection_resistance(self, fluid: Fluid) -> float:
        length, bore = self.connection_length or 0.0, self.connection_diameter or 1.0
        friction = bore_resistance(BRANCH_FRICTION * length / bore, bore, fluid.gravity)
        return super().connection_resistance(fluid) + friction

    def _first_gas(self, point: OperatingPoint) -> tuple[float, float]:
        """Volume and absolute head of the gas at time zero."""
        raise NotImplementedError

    def _surface(self, point: OperatingPoint, air_volume: float) -> Table:
        """The water level against the volume of gas, for a vessel that starts with ``air_volume``."""
        level = point.elevation if self.water_level is None else self.water_level
        if self.diameter is None:
            return Table([0.0], [level])
        if self.volume is None:
            volumes = np.array([0.0, air_volume, _BOTTOMLESS])
            return Table(volumes, level + (air_volume - volumes) / bore_area(self.diameter))
        if self.shape == "horizontal":
            angle = np.linspace(0, 2 * math.pi, 129)  # that the gas subtends at the axis
            volumes = self.volume * (angle - np.sin(angle)) / (2 * math.pi)
            depths = self.diameter * (1 + np.cos(angle / 2)) / 2
        else:
            volumes = np.array([0.0, self.volume])
            depths = (self.volume - volumes) / bore_area(self.diameter)
        if self.water_level is not None:
            return Table(volumes, level + depths - np.interp(air_volume, volumes, depths))
        return Table(volumes, depths + (point.elevation if self.floor is None else self.floor))

    def _steady_gas_head(self, point: OperatingPoint) -> Callable[[float], float]:
        """Against the volume of the gas, which moves the surface only in a cylinder on a floor."""
        head = point.head + point.fluid.atmospheric_head
        if self.diameter and self.volume and self.water_level is None:
            surface = self._surface(point, 0.0)
            return lambda air_volume: head - lookup(surface, air_volume)[0]
        return lambda _: head - (point.elevation if self.water_level is None else self.water_level)

    def _charged_gas(
        self, point: OperatingPoint, volume: float, charge: float, name: str
    ) -> tuple[float, float]:
        """For gas that has shrunk isothermally from ``volume`` at ``charge``, which is the key ``name``."""
        if (head := charge + point.fluid.atmospheric_head) <= 0:
            message = f"{charge:g} m is below a perfect vacuum. Give the gauge pressure of the gas."
            raise InputError(Mistake(self.key_path(name), message))
        return self._filling(point, lambda _: volume * head)

    def _filling(self, point: OperatingPoint, content: Callable[[float], float]) -> tuple[float, float]:
        """The volume V and the head P of the gas at which, under the steady head, P V is ``content(V)``."""
        low, high, gas_head = 0.0, self.volume or _BOTTOMLESS, self._steady_gas_head(point)
        while low < (middle := (low + high) / 2) < high:
            if middle * gas_head(middle) < content(middle):
                low = middle
            else:
                high = middle
        return high, content(high) / high

    def start(self, point: OperatingPoint) -> VesselState:
        air_volume, gas_head = self._first_gas(point)
        surface = self._surface(point, air_volume)
        level = lookup(surface, air_volume)[0]
        if point.head - level <= point.fluid.vapour_head:
            message = (
                f"the surface at {level:g} m is so far above the steady head, {point.head:.2f} m, that "
                "the water would boil. Lower the vessel, or move it to where there is pressure."
            )
            raise InputError(Mistake(self.key_path("water_level"), message))
        exponent = self.exponent or USUAL_EXPONENT
        inflow_loss, outflow_loss = self.resistances(point.fluid)
        return VesselState(
            surface=surface,
            volume=self.volume or _BOTTOMLESS,
            exponent=exponent,
            first_air_volume=air_volume,
            first_gas_head=gas_head,
            least_air_volume=air_volume * (gas_head / _GREATEST_HEAD) ** (1 / exponent),
            atmospheric_head=point.fluid.atmospheric_head,
            inflow_loss=inflow_loss,
            outflow_loss=outflow_loss,
            air_volume=air_volume,
            running_sum=air_volume,
            drained_at=0.0 if air_volume == self.volume else NEVER,
            branch_impedance=BRANCH_WAVE_SPEED
            / (point.fluid.gravity * bore_area(self.connection_diameter or 1.0)),
            yielding_time=YIELDING_TIME * point.beside_late_valve,
            branch_travel=(self.connection_length or 0.0) / BRANCH_WAVE_SPEED,
        )

    @staticmethod
    def residual(
        old: VesselState, new: VesselState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        air_volume, growth = gas_volume(old, new, q, dt)
        gas_head, stiffness = polytropic(old, air_volume, old.first_air_volume, old.first_gas_head)
        return cushion_law(old, new, t, dt, q, ha - gas_head, air_volume, stiffness, growth)

    def timing(self, point: OperatingPoint) -> Timing:
        state = self.start(point)
        stiffness = state.exponent * state.first_gas_head / state.air_volume
        storage = 1 / (stiffness - lookup(state.surface, state.air_volume)[1])
        return Timing(storage=storage, branch=(state.branch_impedance, state.branch_travel))

    def drawdown(self, state: VesselState) -> Rows:
        most = self.volume or _FARTHEST_EXPANSION * state.air_volume
        volumes = np.geomspace(most, min(state.air_volume, state.first_air_volume) / 10, 60).tolist()
        heads = (
            lookup(state.surface, v)[0] + self._gas_head(state, v) - state.atmospheric_head for v in volumes
        )
        return tuple((head, volume - state.air_volume) for head, volume in zip(heads, volumes, strict=True))

    def _gas_head(self, state: VesselState, air_volume: float) -> float:
        return polytropic(state, air_volume, state.first_air_volume, state.first_gas_head)[0]

    def guesses(self, point: OperatingPoint) -> Iterator[Guess]:
        if self.exponent is None:
            yield Guess("exponent", "gas exponent", USUAL_EXPONENT, worst=(1.4, 1.0), best=1.0)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        drained_at = outcome.final.drained_at
        if drained_at == 0:
            message = "Its gas fills it at the steady pressure, so it has no water to give. Lower the charge."
            yield Notice("vessel_drained", self.name, message, fails=True)
        elif drained_at != NEVER:
            message = say(
                "It ran out of water at {drained_at:.2f} s, when the gas filled all {volume}. "
                "From then on it gave none, and no gas was let into the main. Make it larger.",
                drained_at=drained_at,
                volume=Quantity(outcome.final.volume, units.VOLUME),
            )
            yield Notice("vessel_drained", self.name, message, fails=True)
        elif self.volume and (most := outcome.highest["air_volume"]) > self._most_gas:
            message = say(
                "Its gas grows to {most} of {volume}, which leaves less than its reserve of {reserve:.0%} as "
                "water. Make it larger.",
                most=Quantity(most, units.VOLUME),
                volume=Quantity(self.volume, units.VOLUME),
                reserve=self.reserve,
            )
            yield Notice("reserve_short", self.name, message, fails=True)

    @property
    def _most_gas(self) -> float:
        return (self.volume or _BOTTOMLESS) * (1 - (self.stated_reserve or 0.0))

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        state: VesselState = outcome.final
        least, most = outcome.lowest["air_volume"], outcome.highest["air_volume"]
        required = most / (1 - self.reserve)
        first, air = state.first_air_volume, state.atmospheric_head
        figures = {
            "initial_air_volume_m3": first,
            "working_pressure_m": state.first_gas_head - air,
            "precharge_m": state.first_gas_head * first / (self.volume or required) - air,
            "max_gas_pressure_m": state.first_gas_head * (first / least) ** state.exponent - air,
            "min_gas_pressure_m": state.first_gas_head * (first / most) ** state.exponent - air,
        }
        if state.drained_at == NEVER:  # the gas of a drained vessel was stopped short of what it needs
            figures["required_volume_m3"] = required
        if self.volume is not None:
            figures["min_water_volume_m3"] = self.volume - most
        for name, loss in (("inflow", state.inflow_loss), ("outflow", state.outflow_loss)):
            if loss:
                diameter = (self.orifice_resistance(1.0, point.fluid) / loss) ** 0.25
                figures[f"equivalent_{name}_orifice_m"] = diameter
        return figures

    def items(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Item]:
        needed = self.figures(point, outcome).get("required_volume_m3", 0.0)
        yield Item(next(iter(self.prices)), self.volume or needed, is_volume=True)

    def clearances(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Clearance]:
        if self.volume is not None:
            least, most = outcome.lowest["air_volume"], outcome.highest["air_volume"]
            code = "reserve_short" if self.stated_reserve else "vessel_drained"
            yield Clearance(code, self._most_gas - most, most if self.stated_reserve else most - least)
