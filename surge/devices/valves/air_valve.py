"""An air valve: an isothermal pocket that breathes through orifices.

    p V = M,    dV/dt = -q,    dM/dt = air in - air out

p is in atmospheres, so M is the volume of the air at atmospheric pressure ("free air"). When V reaches zero
the water is stopped within the step, which is the slam (Wylie and Streeter, Fluid Transients in Systems).
The march shares V among the pipes on each side, whose surfaces fall along the profile.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from surge import units
from surge.devices.storage.connection import DISCHARGE_COEFFICIENT
from surge.devices.valves.air_curves import AIR_CURVE, WHOLE, as_orifice, curve_problems
from surge.errors import InputError, Mistake
from surge.hydraulics.air import CRITICAL_RATIO, choked_air_flow
from surge.model.device import NodeDevice, OperatingPoint, Outcome, Output
from surge.model.fluid import Fluid
from surge.model.guess import Guess
from surge.model.kernel import Residual, Table, at_most, helper, lookup, store
from surge.model.keys import DIAMETER, Number, Rows, key
from surge.model.notice import Notice
from surge.model.roles import Item, Priced, Site, Symbol
from surge.model.study import Price
from surge.sentences import Quantity, joined, say

_USUAL_INLET = 0.1  # m
_USUAL_SWITCH_PRESSURE = 0.5  # m
_SUBSONIC_RANGE = 1.0 - CRITICAL_RATIO
_GREATEST_PRESSURE = 1e4  # atmospheres: past this the gas law runs on along its tangent
_NO_AIR = 1e-9  # m3
_RIVALS = {"inlet_diameter": "inflow_curve", "outlet_diameter": "outflow_curve"}
_HALVINGS = 44
_NO_SWITCH = 1e9
_FLAT = 1.0001
STILL_GROWING = 0.01 / 60  # of the pocket, in a second


@dataclass
class AirValveState:
    elevation: float
    atmospheric_head: float
    inlet: float
    """Choked flow (m3/s), as are the next two."""
    outlet: float
    slow_outlet: float
    switch_pressure: float
    switch_volume: float
    inlet_shares: Table
    """Of ``inlet`` against the suction, from a maker's curve. Likewise for the outlet."""
    outlet_shares: Table
    has_curve: float
    air_volume: float = 0.0
    running_sum: float = 0.0
    free_air: float = 0.0
    throttled: float = 0.0
    admitted: float = 0.0
    expelled: float = 0.0
    flow: float = 0.0
    slam_flow: float = 0.0
    peak_intake: float = 0.0
    has_switched: float = 0.0
    vent: float = 0.0
    """Choked flow through a pipe that has drained to its outfall. The march sets it, and the next two."""
    joined_volume: float = 0.0
    """Of another valve's pocket that this one is open to. The march then shares their air out afresh."""
    joined_air: float = 0.0


@helper
def _pressure_ratio(large: float, small: float, choked: float) -> tuple[float, float]:
    """The r that solves r ``large`` - ``small`` = ``choked`` psi(r), and dr/d``small``.

    Air flows in with (V, M) and r = p, and out with (M, V) and r = 1 / p. Squared, this is a quadratic.
    """
    gap = large - small
    if choked == 0.0 or gap - _SUBSONIC_RANGE * large >= choked:
        return (small + choked) / large, 1.0 / large
    scale = choked / _SUBSONIC_RANGE
    root = math.sqrt(choked * choked + gap * (2.0 * _SUBSONIC_RANGE * large - gap))
    drop = gap * gap / (gap * large + scale * (choked + root))
    passed = gap - drop * large
    return 1.0 - drop, passed / (scale * root)


@helper
def _pocket_pressure(volume: float, free_air: float, inlet: float, outlet: float) -> tuple[float, float]:
    """Pressure p, and dp/dV, of ``free_air`` after a step in which it comes to fill ``volume``."""
    if volume > free_air:
        ratio, slope = _pressure_ratio(volume, free_air, inlet)
        return ratio, -ratio * slope
    if free_air == 0.0:
        return 1.0, 0.0
    on_curve = max(volume, free_air / _GREATEST_PRESSURE - outlet, 0.0)
    ratio, slope = _pressure_ratio(free_air, on_curve, outlet)
    slope /= -ratio * ratio
    return 1.0 / ratio + slope * (volume - on_curve), slope


@helper
def _pressure_by_curve(
    old: AirValveState, volume: float, free_air: float, outlet: float, dt: float
) -> tuple[float, float]:
    """As ``_pocket_pressure``, for the share of the orifice that the curve gives at that very pressure."""
    lets_in, low, high = volume > free_air, 0.0, 1.0
    shares = old.inlet_shares if lets_in else old.outlet_shares
    whole = old.inlet if lets_in else outlet
    p, slope, change, choked = 1.0, 0.0, 0.0, 0.0
    for _ in range(_HALVINGS):
        share = 0.5 * (low + high)
        choked = (share * whole + old.vent) * dt
        p, slope = _pocket_pressure(volume, free_air, choked, choked)
        wanted, change = lookup(shares, abs(p - 1.0) * old.atmospheric_head)
        if wanted > share:
            low = share
        else:
            high = share
    if choked > 0.0 and volume > 0.0:  # the orifice itself changes with the pressure
        widening = change * whole * dt * old.atmospheric_head
        slope /= max(1.0 - slope * abs(p * volume - free_air) * widening / (choked * p), 0.1)
    return p, slope


@dataclass(frozen=True, kw_only=True)
class AirValve(NodeDevice):
    """A valve that lets air in under suction, and out again as the pressure returns."""

    kind = "air_valve"
    symbol = Symbol("^", "white")
    prices: ClassVar = {"air_valve": Priced(units.BORE, Price(fixed=3_000, rate=25_000))}
    outputs = (Output("air_volume", units.VOLUME, "Air volume"),)

    alternatives = (
        *NodeDevice.alternatives,
        (("inlet_diameter",), ("inflow_curve",)),
        (("outlet_diameter",), ("outflow_curve",)),
    )

    inlet_diameter: float | None = key(DIAMETER, "Orifice that admits air. Left out: 100 mm", default=None)
    outlet_diameter: float | None = key(
        Number(units.BORE, at_least=0, bare_at_most=DIAMETER.bare_at_most),
        "Orifice that expels air; 0 for a vacuum breaker. Left out: the inlet's",
        default=None,
    )
    inflow_curve: Rows | None = key(
        AIR_CURVE, "The maker's free air against suction, in place of inlet_diameter", default=None
    )
    outflow_curve: Rows | None = key(AIR_CURVE, "The same against pressure, for the outlet", default=None)
    anti_slam_diameter: float | None = key(
        DIAMETER, "The smaller outlet to which a three-stage valve switches", default=None
    )
    switch_pressure: float | None = key(
        Number(units.PRESSURE, above=0),
        "It switches once the air is above this pressure. Left out: 0.5 m, unless switch_volume is given",
        default=None,
    )
    switch_volume: float | None = key(
        Number(units.VOLUME, above=0), "It switches once less air than this is left", default=None
    )
    discharge_coefficient: float = key(DISCHARGE_COEFFICIENT, "Of its orifices", default=0.6)

    @classmethod
    def first_values(cls, site: Site) -> dict[str, float]:
        return {"inlet_diameter": site.diameter / 4, "outlet_diameter": site.diameter / 40}

    @property
    def inlet(self) -> float:
        """The bore that admits air, unless a curve is given."""
        return self.inlet_diameter or _USUAL_INLET

    def _orifices(self, fluid: Fluid) -> tuple[tuple[float, Table], tuple[float, Table]]:
        """The bores of inlet and outlet, each with the share of it that counts against the pressure."""
        inlet = self.inlet, WHOLE
        if self.inflow_curve:
            inlet = as_orifice(self.inflow_curve, True, self.discharge_coefficient, fluid)
        if self.outflow_curve:
            return inlet, as_orifice(self.outflow_curve, False, self.discharge_coefficient, fluid)
        return inlet, (inlet[0] if self.outlet_diameter is None else self.outlet_diameter, WHOLE)

    def problems(self) -> Iterator[tuple[str, str]]:
        for name, rival in _RIVALS.items():
            if curve := getattr(self, rival):
                yield from curve_problems(rival, curve, lets_in=name == "inlet_diameter")
                if getattr(self, name) is not None:
                    yield rival, f"and {name} both give that orifice. Keep one of them."
        outlet = self.outlet_diameter
        if outlet is None:  # the bore that a curve stands for is known only once the liquid is
            outlet = math.inf if self.inflow_curve or self.outflow_curve else self.inlet
        if self.anti_slam_diameter is None:
            for name in ("switch_pressure", "switch_volume"):
                if getattr(self, name) is not None:
                    yield name, "has no effect without anti_slam_diameter. Give that too, or leave this out."
        elif self.anti_slam_diameter > outlet:
            yield (
                "anti_slam_diameter",
                f"{self.anti_slam_diameter:g} m is wider than outlet_diameter, {outlet:g} m. "
                "It is the smaller of the two outlets: swap or correct them.",
            )

    def start(self, point: OperatingPoint) -> AirValveState:
        if point.head < point.elevation - 1e-7:
            message = (
                f"the steady pressure there is {point.head - point.elevation:.3g} m, so the valve would draw "
                "air before any event, and that air would reach a demand, a device or several pipes at once. "
                "Move it to where the main is under pressure."
            )
            raise InputError(Mistake(self.key_path("node" if self.pipe is None else "chainage"), message))
        (inlet_bore, inlet_shares), (outlet_bore, outlet_shares) = self._orifices(point.fluid)
        slow_bore = min(self.anti_slam_diameter or outlet_bore, outlet_bore)
        inlet, outlet, slow_outlet = (
            choked_air_flow(bore, self.discharge_coefficient, point.fluid.temperature)
            for bore in (inlet_bore, outlet_bore, slow_bore)
        )
        return AirValveState(
            elevation=point.elevation,
            atmospheric_head=point.fluid.atmospheric_head,
            inlet=inlet,
            outlet=outlet,
            slow_outlet=slow_outlet,
            inlet_shares=inlet_shares,
            outlet_shares=outlet_shares,
            has_curve=float(bool(self.inflow_curve or self.outflow_curve)),
            switch_pressure=self.switch_pressure
            or (_NO_SWITCH if self.switch_volume else _USUAL_SWITCH_PRESSURE),
            switch_volume=self.switch_volume or 0.0,
            air_volume=point.air_volume,
            running_sum=point.air_volume,
            free_air=point.air_volume,
        )

    @staticmethod
    def residual(
        old: AirValveState, new: AirValveState, t: float, dt: float, q: float, ha: float, hb: float
    ) -> Residual:
        volume, running_sum = store(old.air_volume, old.running_sum, -q * dt)
        growth = 2.0 / 3.0
        if volume > 2.0 * running_sum:  # so that the pocket vanishes just as the water has filled it
            volume, growth = 2.0 * running_sum, 2.0
        outlet = old.slow_outlet if old.throttled else old.outlet
        room, air = volume + old.joined_volume, old.free_air + old.joined_air
        if old.has_curve > 0.0 and (room > air or (air > 0.0 and outlet == old.outlet)):
            p, slope = _pressure_by_curve(old, room, air, outlet, dt)
        else:
            p, slope = _pocket_pressure(room, air, (old.inlet + old.vent) * dt, (outlet + old.vent) * dt)
        pressure = (p - 1.0) * old.atmospheric_head
        pocket = (ha - old.elevation - pressure, slope * growth * dt * old.atmospheric_head, 1.0, 0.0)
        law = at_most(pocket, q, old.running_sum / dt)

        shut = law[2] == 0.0 or running_sum <= 0.0
        new.running_sum = 0.0 if shut else running_sum
        new.air_volume = 0.0 if shut else volume
        new.free_air = 0.0 if shut else p * room - old.joined_air
        switches = old.throttled > 0.0 or pressure > old.switch_pressure or volume < old.switch_volume
        new.throttled = 1.0 if switches and pressure > 0.0 and not shut else 0.0
        new.has_switched = max(old.has_switched, new.throttled)
        intake = new.free_air - old.free_air
        new.admitted = old.admitted + max(intake, 0.0)
        new.expelled = old.expelled + max(-intake, 0.0)
        new.peak_intake = max(old.peak_intake, intake / dt)
        new.slam_flow = max(old.slam_flow, old.flow, q) if shut and old.running_sum > 0.0 else old.slam_flow
        new.flow, new.vent = q, old.vent
        new.joined_volume, new.joined_air = (0.0, 0.0) if shut else (old.joined_volume, old.joined_air)
        return law

    def pending(self, state: AirValveState) -> bool:
        return bool(
            state.air_volume > _NO_AIR
            and (state.outlet > 0 or state.flow < 0)
            and abs(state.flow) > STILL_GROWING * state.air_volume
        )

    def guesses(self, point: OperatingPoint) -> Iterator[Guess]:
        if self.inlet_diameter is None and not self.inflow_curve:
            narrow, wide = max(_USUAL_INLET / 2, self.anti_slam_diameter or 0.0), 2 * _USUAL_INLET
            yield Guess(
                "inlet_diameter",
                "inlet",
                _USUAL_INLET,
                worst=(narrow, wide) if self.outlet_diameter is None else (narrow,),  # a wide outlet slams
                best=wide,
                dimension=units.BORE,
                used=lambda outcome: outcome.highest["air_volume"] > _NO_AIR,
            )

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        state: AirValveState = outcome.final
        assumed = []
        if self.outlet_diameter is None and not self.outflow_curve:
            outlet = Quantity(self._orifices(point.fluid)[1][0], units.BORE)
            assumed.append(say("outlet_diameter was taken as {value}", value=outlet))
        if self.anti_slam_diameter and not (self.switch_pressure or self.switch_volume):
            switch = Quantity(state.switch_pressure, units.PRESSURE)
            assumed.append(say("switch_pressure was taken as {value}", value=switch))
        if assumed:
            yield Notice(
                "estimated_input", self.name, "Its " + joined(assumed, ", and ") + ". Give the maker's sizes."
            )
        if self.anti_slam_diameter and state.slam_flow and not state.has_switched:
            yield Notice(
                "anti_slam_idle",
                self.name,
                "The air left too easily to trip the anti-slam stage, so the valve slammed on its large "
                "outlet. Make outlet_diameter smaller, or switch sooner.",
            )
        if (pocket := outcome.highest["air_volume"]) > point.air_volume * _FLAT + _NO_AIR:
            message = say("It let in air, up to a pocket of {pocket}.", pocket=Quantity(pocket, units.VOLUME))
            yield Notice("air_admitted", self.name, message)
        if -state.flow > STILL_GROWING * pocket and state.air_volume >= max(pocket - _NO_AIR, _NO_AIR):
            message = say(
                "Its pocket was still growing at the end of the run, by {growth} a minute. Pressures may "
                "fall further as the main drains. Give a longer settings.duration.",
                growth=Quantity(-60 * state.flow, units.VOLUME),
            )
            yield Notice("still_draining", self.name, message, unproven=True)

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        state: AirValveState = outcome.final
        return {
            "free_air_in_m3": state.admitted,
            "free_air_out_m3": state.expelled,
            "free_air_held_m3": state.free_air,
            "max_free_air_inflow_m3s": state.peak_intake,
            "slam_flow_m3s": state.slam_flow,
        }

    def items(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Item]:
        yield Item("air_valve", self._orifices(point.fluid)[0][0])
