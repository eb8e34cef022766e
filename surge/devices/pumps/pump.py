"""Pump sets: steady duty, trip and run-down, reverse flow and rotation, start-up and speed ramps.

The keys are in ``keys``, the equations in ``laws`` and the warnings in ``review``.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import pairwise
from typing import ClassVar

from surge import units
from surge.devices.pumps import review
from surge.devices.pumps.control_laws import ControlledSets, controlled_law, restart_time
from surge.devices.pumps.datasheet import TRICKLE
from surge.devices.pumps.guesses import pump_guesses
from surge.devices.pumps.laws import SHUT, Sets, SuterSets, parabolic_law, suter_law, suter_tables
from surge.devices.pumps.rating import RatedPump
from surge.devices.pumps.throttled_curve import ThrottledCurve
from surge.devices.schedule import timing_of
from surge.devices.valves.check_valve import CheckValve
from surge.devices.valves.check_valve_keys import CheckValveKeys
from surge.devices.valves.disc import Disc, IdealDisc, is_closing
from surge.errors import InputError, Mistake
from surge.hydraulics.pump_curves import ConstantPower, HeadCurve, PowerCurve, curve_through
from surge.hydraulics.valves import directional_loss
from surge.model.device import Device, OperatingPoint, Outcome, Output, Timing
from surge.model.fluid import Fluid
from surge.model.guess import Guess
from surge.model.kernel import ENDLESS, NEVER, Table
from surge.model.keys import Rows
from surge.model.laws import CustomLoss, Law, PumpHead, Resistance
from surge.model.notice import Notice
from surge.model.roles import Item, Priced, Symbol
from surge.model.sensors import Control, Gauge, Switch, listed
from surge.model.study import Price

_BRANCH_VELOCITY = 2.0  # m/s at the rated flow, in a check valve whose bore is not given
_INSTANT = 1e-9  # s: the run-down time that stands for no inertia
_NEARLY_FULL = 0.9  # of the drive's highest speed
_STILL_CHANGING = 0.002  # of the flow or the rated speed, in a fifth of the time since the trip
_STILL_REGULATING = 2e-4  # of the rated speed, in an integral time
_STILL_LIFTING = 0.01  # of the rated head: a rotor that the water turns may give a little
_OPEN_BYPASS = (
    "the steady head is higher before the pump than behind it, so the bypass would be open already. "
    "Check the duty, set closed = true, or draw the bypass as a check_valve of its own."
)


@dataclass(frozen=True, kw_only=True)
class Pump(RatedPump):
    """Identical pump sets side by side. Every value is for one set."""

    kind = "pump"
    symbol = Symbol("o", "ink")
    prices: ClassVar = {"flywheel": Priced(units.INERTIA, Price(fixed=6_000, rate=400, exponent=0.8))}
    outputs = (
        Output("speed_ratio", units.RATIO, "Pump speed"),
        Output("flow", units.FLOW, "Flow of one set"),
    )

    residual = staticmethod(parabolic_law)

    def steady_law(self, fluid: Fluid) -> Law:
        stopped = self.closed or self.stated_speed == 0
        bypass = self.bypass.resistance(fluid) if self.bypass else math.inf
        if self.steady_opening <= SHUT or (stopped and self.bypass and not self._stands_open):
            return Resistance(bypass, one_way=True)
        valves = self._steady_resistances(fluid)
        if self._stands_open:
            rotor = self.four_quadrant(self.rating(fluid)).resistances_at_rest()
            forwards, backwards = (sum(pair) / self.count**2 for pair in zip(rotor, valves, strict=True))
            if self.is_one_way:
                return Resistance((forwards**-0.5 + bypass**-0.5) ** -2, one_way=True)
            return CustomLoss(partial(directional_loss, forwards, backwards), forwards**-0.5)
        curve = self.head_curve(fluid)
        if any(valves):
            curve = ThrottledCurve(curve, *valves)
        return PumpHead(curve, self.stated_speed, self.count, self.is_one_way, self.closed, self.pattern)

    def head_curve(self, fluid: Fluid) -> HeadCurve:
        """Head against flow of one bare set at rated speed."""
        if self.power:
            return ConstantPower(self.power / fluid.specific_weight)
        if self.curve and self.is_one_way:
            return curve_through(self.curve)
        rating = self.rating(fluid)
        if self.is_parabolic and not self.curve:
            return PowerCurve(4 / 3 * rating.head, rating.head / (3 * rating.flow**2), 2.0)
        return self.four_quadrant(rating)

    def parts(self, point: OperatingPoint) -> list[tuple[Device, OperatingPoint]]:
        """The sets that trip, under the pump's name; then any that run on, and the bypass."""
        around: list[tuple[Device, OperatingPoint]] = []
        if self.bypass:
            if self._overruns_bypass(point):
                raise InputError(Mistake(self.key_path("bypass"), _OPEN_BYPASS))
            resistance = self.bypass.resistance(point.fluid)
            flow = min(math.sqrt(max(point.head - point.head_to, 0.0) / resistance), point.flow)
            line = _Bypass(
                name=f"{self.name}.bypass",
                from_node=self.from_node,
                to_node=self.to_node,
                closing_time=0.0,
                **vars(self.bypass),
            )
            around.append((line, replace(point, flow=flow)))
            point = replace(point, flow=point.flow - flow)
        sets = self
        has_real_valve = self.valve and (self.valve.loss_coefficient or not self.valve.is_ideal)
        values = {field.name: getattr(self, field.name) for field in fields(Pump)}
        if self.trip_when or self.restart or self.speed_control or self.scheduled_restart:
            sets = _ControlledPump(**values, sets_on_drive=self.count)
        elif self.curve or has_real_valve or not self.is_parabolic:
            sets = _SuterPump(**values)
        if self.tripping == 0:
            sets = replace(sets, trip_at=None)
        groups = [sets]
        if self.trip_at is not None and self.tripping and self.tripping < self.count:
            running = replace(sets, name=f"{self.name}.running", trip_at=None, tripping=None)
            groups = [replace(sets, count=self.tripping), replace(running, count=self.count - self.tripping)]
        return [
            (group, replace(point, flow=point.flow * group.count / self.count)) for group in groups
        ] + around

    def start(self, point: OperatingPoint) -> Sets:
        rating, speed, valve = self.rating(point.fluid, point), self.steady_speed(point), self.discharge_valve
        drive = self.speed_schedule or ((0.0, speed),)
        self._check_drive(drive, speed)
        trip_at = ENDLESS if self.trip_at is None else self.trip_at
        timed_from = valve.timed_from if valve else "start"
        shut_until = -ENDLESS
        if speed == 0 and (
            not self._stands_open or (point.status == "closed" and self.steady_opening > SHUT)
        ):
            shut_until = next((before[0] for before, after in pairwise(drive) if after[1] > 0), ENDLESS)
        elif self.power and point.flow <= TRICKLE:
            shut_until = ENDLESS  # with no flow, a power says nothing of the curve
        disc = self._disc(point, rating.flow)
        return Sets(
            **{field.name: getattr(disc, field.name) for field in fields(IdealDisc)},
            count=float(self.count),
            rated_flow=rating.flow,
            rated_head=rating.head,
            run_down_time=max(rating.run_down_time, _INSTANT),
            trip_at=trip_at,
            drive=Table.of(drive),
            full_speed=_NEARLY_FULL * max(row[1] for row in drive) or ENDLESS,
            shut_until=shut_until,
            check_valve=float(self.valve is not None),
            valve_resistance=self._valve_resistance(point.fluid) / self.count**2,
            valve_opening=Table.of(valve.opening if valve else ((0.0, 1.0),)),
            valve_awaits_reversal=float(timed_from == "reversal"),
            valve_clock={"start": 0.0, "trip": trip_at, "reversal": ENDLESS}[timed_from],
            speed_ratio=speed,
            recent_flow=point.flow / self.count,
        )

    def timing(self, point: OperatingPoint) -> Timing:
        timings = [timing_of(self.speed_schedule)] if self.speed_schedule else []
        if self.may_trip:
            events = () if self.trip_at is None else (self.trip_at,)
            timings.append(Timing(events=events, fastest=self.rating(point.fluid, point).run_down_time))
            timings.append(Timing(fastest=self.restart.ramp_time if self.restart else None))
        if control := self.speed_control:
            timings.append(Timing(fastest=min(control.tuned("integral_time"), control.tuned("ramp_time"))))
        if valve := self.discharge_valve:
            origin = self.trip_at if valve.timed_from == "trip" else 0.0
            stroke = timing_of(valve.opening)
            if valve.timed_from == "reversal" or (origin is None and self.trip_when):
                delay = max(stroke.events, default=0.0)
                timings.append(Timing(fastest=stroke.fastest, briefest=stroke.briefest, slowest=delay))
            elif origin is not None:
                timings.append(replace(stroke, events=tuple(origin + time for time in stroke.events)))
        if self.valve and self.valve.closing_time:
            timings.append(Timing(fastest=self.valve.closing_time, slowest=self.valve.closing_time))
        return Timing(
            events=tuple(sorted({time for timing in timings for time in timing.events})),
            fastest=min((timing.fastest for timing in timings if timing.fastest), default=None),
            briefest=min((timing.briefest for timing in timings if timing.briefest), default=None),
            slowest=max((timing.slowest for timing in timings), default=0.0),
        )

    def controls(self) -> Iterator[Control]:
        """As on a real panel, a start overrides the switches for low flow and for low delivery pressure."""
        for condition in listed(self.trip_when):
            waits = condition.bounds[0] is not None and not self.is_at_suction(condition)
            yield Switch("trip_when", condition, "trip_at", "started" if waits else "powered")
        if self.speed_control:
            yield Gauge("speed_control", self.speed_control, "reading")

    def pending(self, state: Sets) -> bool:
        """A tripped set's flow has yet to stop, or to settle to running downhill or backwards."""
        if is_closing(state):
            return True
        if not state.tripped or abs(state.flow) <= 1e-6 * state.rated_flow:
            return False
        change = (state.flow - state.recent_flow) / abs(state.flow)
        if state.flow < 0:  # a rotor that runs away backwards throttles the flow, which raises the head
            return bool(max(abs(change), abs(state.speed_ratio - state.recent_speed)) > _STILL_CHANGING)
        return bool(state.lift > _STILL_LIFTING * state.rated_head or change < -_STILL_CHANGING)

    def guesses(self, point: OperatingPoint) -> Iterator[Guess]:
        return pump_guesses(self, point)

    def review_steady(self, point: OperatingPoint) -> Iterator[Notice]:
        yield from review.steady_doubts(self, point)
        if self._overruns_bypass(point):
            yield Notice("pump_off_curve", self.name, f"Its bypass is left out: {_OPEN_BYPASS}")

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        yield from review.transient_doubts(self, point, outcome)
        if self.valve:
            yield from self.valve.closure_notices(self.name, outcome.final)

    def items(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Item]:
        yield Item("flywheel", self.flywheel, self.count)

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        rating = self.rating(point.fluid, point)
        figures = {
            "duty_flow_m3s": point.flow / self.count,
            "duty_head_m": point.head_to - point.head,
            "duty_speed_ratio": self.steady_speed(point),
        }
        if figures["duty_flow_m3s"] and self.steady_opening > SHUT:
            valves = self._steady_resistances(point.fluid)
            figures["duty_head_m"] += directional_loss(*valves, point.flow / self.count)[0]
        if outcome.final and (tripped_at := outcome.final.first_trip) is not None:
            figures["tripped_at_s"] = tripped_at
        if self.may_trip:
            figures["rated_shaft_power_W"] = rating.shaft_power
            figures["inertia_kgm2"] = rating.rotor_inertia + rating.flywheel
            figures["run_down_time_s"] = rating.run_down_time
        if self.valve and outcome.final:
            figures |= self.valve.closure_figures(outcome.final)
        return figures

    @property
    def _stands_open(self) -> bool:
        """Whether it waits at rest for its start, with water free to pass the rotor."""
        return bool(self.speed_schedule) and self.stated_speed == 0 and not self.closed

    def _overruns_bypass(self, point: OperatingPoint) -> bool:
        """The steady law of a running pump takes the bypass to be shut, which needs a positive lift."""
        downhill = point.head > point.head_to + 1e-7
        return bool(self.bypass) and downhill and isinstance(self.steady_law(point.fluid), PumpHead)

    def _disc(self, point: OperatingPoint, rated_flow: float) -> Disc:
        likely_bore = math.sqrt(4 * rated_flow / (math.pi * _BRANCH_VELOCITY))
        return (self.valve or CheckValveKeys()).disc(point, point.flow / self.count, likely_bore)

    def _valve_resistance(self, fluid: Fluid) -> float:
        return self.discharge_valve.resistance(fluid) if self.discharge_valve else 0.0

    def _steady_resistances(self, fluid: Fluid) -> tuple[float, float]:
        """Of the valves behind one set, forwards and backwards."""
        throttle = self._valve_resistance(fluid) / self.steady_opening**2
        forwards, backwards = self.valve.resistances(fluid) if self.valve else (0.0, None)
        return throttle + forwards, throttle + (forwards if backwards is None else backwards)

    def _check_drive(self, drive: Rows, speed: float) -> None:
        if not math.isclose(drive[0][1], speed, abs_tol=1e-9):
            message = (
                f"it starts at {drive[0][1]:g}, but the network's patterns and controls leave the pump at "
                f"speed ratio {speed:g}. Make them equal."
            )
            raise InputError(Mistake(self.key_path("speed_schedule"), message))
        if self.power and speed == 0 and any(row[1] for row in drive):
            message = (
                "a constant-power pump at rest has no curve to start on. Give flow and head, or a curve."
            )
            raise InputError(Mistake(self.key_path("speed_schedule"), message))


@dataclass(frozen=True, kw_only=True)
class _SuterPump(Pump):
    """A pump that needs tables, or a real check valve. A parabolic one compiles none of this."""

    residual = staticmethod(suter_law)  # type: ignore[assignment]

    def start(self, point: OperatingPoint) -> SuterSets:
        sets = super().start(point)
        pump = self.four_quadrant(self.rating(point.fluid, point))
        duty = sets.flow / sets.speed_ratio if sets.speed_ratio else 0.0
        # The steady state takes a pump to lift no higher than its curve says, wherever the curve starts.
        limit = pump.shutoff_head if duty <= TRICKLE and self.is_one_way else math.inf
        pump = replace(pump, reach=max(pump.reach, 1.001 * duty), head_limit=limit)
        heads, torques = suter_tables(pump, (duty, *(row[0] for row in self.curve or ())))
        shared = vars(self._disc(point, sets.rated_flow)) | vars(sets)
        return SuterSets(**shared, heads=heads, torques=torques, ratchet=float(self.ratchet))


@dataclass(frozen=True, kw_only=True)
class _ControlledPump(_SuterPump):
    """A pump that a switch may trip, that restarts, or whose drive regulates."""

    residual = staticmethod(controlled_law)  # type: ignore[assignment]
    sets_on_drive: int = 1
    """All the sets of the table, of which these may be a part."""

    def start(self, point: OperatingPoint) -> ControlledSets:
        base, valve = super().start(point), self.discharge_valve
        sets = ControlledSets(
            **vars(base),
            clock_trip=base.trip_at,
            valve_awaits_trip=float(valve is not None and valve.timed_from == "trip"),
            powered=float(base.speed_ratio > 0),
            started=float(base.speed_ratio > 0),
        )
        sets.scheduled_restart, sets.scheduled_rate = self.scheduled_restart or (NEVER, ENDLESS)
        if restart := self.restart:
            sets.restart_delay, sets.restart_rate = restart.delay, 1 / restart.ramp_time
            sets.restarts_left = float(restart.attempts)
        if (control := self.speed_control) and (base.speed_ratio or self.speed_schedule):
            rated = (
                base.rated_head if control.quantity == "pressure" else base.rated_flow * self.sets_on_drive
            )
            sets.regulates_from, sets.setpoint = self.regulates_from, control.setpoint
            sets.gain, sets.integral = self.control_sign * control.tuned("gain") / rated, base.speed_ratio
            sets.integral_time = control.tuned("integral_time")
            sets.ramp_rate = 1 / control.tuned("ramp_time")
            sets.least_speed, sets.most_speed = control.min_speed, control.max_speed
        return sets

    def pending(self, state: ControlledSets) -> bool:  # type: ignore[override]
        return bool(state.catching_up or abs(state.drift) > _STILL_REGULATING or super().pending(state))

    def planned_until(self, state: ControlledSets) -> float:
        restart = restart_time(state) if state.trip_at < ENDLESS else ENDLESS
        restart = state.restarted_at if restart >= ENDLESS else restart
        return 0.0 if restart == NEVER else restart + (self.restart.ramp_time if self.restart else 0.0)

    def figures(self, point: OperatingPoint, outcome: Outcome) -> dict[str, float]:
        figures = super().figures(point, outcome)
        if outcome.final and outcome.final.restarted_at != NEVER:
            figures["restarted_at_s"] = outcome.final.restarted_at
        return figures


@dataclass(frozen=True, kw_only=True)
class _Bypass(CheckValve):
    """The line around the sets, whose flow is reported."""

    outputs = (Output("flow", units.FLOW, "Bypass flow"),)
