"""What a case file says of a pump, and the mistakes in that."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from surge import units
from surge.devices.pumps.control_keys import Restart, SpeedControl
from surge.devices.pumps.datasheet import DATASHEET, curve_problems
from surge.devices.pumps.fittings import DischargeValve, Fitting
from surge.devices.valves.check_valve_keys import CheckValveKeys
from surge.hydraulics.check_valves import CHECK_VALVE_TYPES
from surge.hydraulics.suter import table_faults
from surge.hydraulics.suter_fits import SPECIFIC_SPEEDS
from surge.model.device import LinkDevice, Need, OperatingPoint
from surge.model.kernel import ENDLESS, Table, lookup
from surge.model.keys import (
    MOMENT,
    Choice,
    Column,
    Count,
    Flag,
    Nested,
    Number,
    OneOf,
    Rows,
    Series,
    key,
    schedule,
)
from surge.model.sensors import CONDITIONS, Conditions, Sensor

ASSUMED = "assumed"
"""The value of ``check_valve`` where a case says nothing of it."""
_NAMED_VALVES = {ASSUMED: CheckValveKeys(), **{name: CheckValveKeys(type=name) for name in CHECK_VALVE_TYPES}}
_INERTIA = Number(units.INERTIA, at_least=0, at_most=1e9)
_SPEED_RATIO = Number(at_least=0, at_most=10)
_SUTER_VALUE = Number(at_least=-100, at_most=100)
_SUTER_TABLE = Series(
    (
        Column("x", Number(units.ANGLE), ("angle", "theta")),
        Column("WH", _SUTER_VALUE),
        Column("WB", _SUTER_VALUE, ("WT", "WM")),
    ),
    least_rows=2,
)


def _may_reverse(given: Mapping[str, Any]) -> bool:
    return given.get("check_valve", True) not in (True, ASSUMED)


def _may_go_by_specific_speed(given: Mapping[str, Any]) -> bool:
    return bool(given.get("characteristic", "auto") == "auto")


@dataclass(frozen=True, kw_only=True)
class PumpKeys(LinkDevice):
    """The description of identical pump sets side by side. Every value is for one set."""

    alternatives = (
        *LinkDevice.alternatives,
        (("flow", "head"), ("curve",), ("power",)),
        (("inertia",), ("gd2",), ("wr2",)),
    )
    key_needs = (
        Need("tripping", "trip_at"),
        Need("discharge_valve.timed_from", "discharge_valve.opening"),
        Need("ratchet", "check_valve = false", _may_reverse),
        Need("check_valve.bypass_loss_coefficient", "check_valve.bypass_diameter"),
        Need(
            "stages",
            'characteristic = "auto"',
            lambda given: given["stages"] == 1 or "curve" in given or _may_go_by_specific_speed(given),
        ),
        Need(  # it also enters the estimate of the speed
            "double_suction",
            'characteristic = "auto"',
            lambda given: "speed" not in given or _may_go_by_specific_speed(given),
        ),
    )

    count: int = key(Count(at_least=1), "Identical sets in parallel", default=1)
    flow: float | None = key(
        Number(units.FLOW, at_least=1e-8, at_most=1e4, bare_at_most=100),
        "Rated flow. With a curve it may name the best-efficiency point",
        default=None,
    )
    head: float | None = key(Number(units.HEAD, at_least=1e-3, at_most=2e4), "Rated head", default=None)
    curve: Rows | None = key(
        DATASHEET, "Datasheet at rated speed: flow, head, and optionally efficiency and NPSH", default=None
    )
    power: float | None = key(
        Number(units.POWER, above=0), "Water power of a constant-power pump, as in EPANET", default=None
    )
    speed: float | None = key(
        Number(units.ROTATION, at_least=0.1, at_most=1e5), "Rated speed. Left out: estimated", default=None
    )
    efficiency: float | None = key(
        Number(at_least=0.01, at_most=1), "At the rated point. Left out: the curve's, or 0.75", default=None
    )
    inertia: float | None = key(_INERTIA, "J of pump, water and motor. Left out: estimated", default=None)
    gd2: float | None = key(_INERTIA, "The inertia as GD2, which is 4 J", default=None)
    wr2: float | None = key(_INERTIA, 'The inertia as WR2, which is J; usually in "lb ft2"', default=None)
    flywheel: float = key(_INERTIA, "Added to the inertia", default=0.0)
    characteristic: str | float | Rows | None = key(
        OneOf((Choice(("parabolic", "auto", *SPECIFIC_SPEEDS)), _SUTER_TABLE)),
        'Head and torque away from the rated point: a name, or a Suter table of x, WH and WB. "auto" goes by '
        "specific speed. Left out: auto, but parabolic for a radial pump's duty point with an ideal check "
        "valve",
        default=None,
    )
    stages: int = key(
        Count(at_least=1), "Impellers in series, for a curve per stage and the specific speed", default=1
    )
    double_suction: bool = key(Flag(), "Whether the impeller has two eyes, likewise", default=False)
    check_valve: bool | str | CheckValveKeys = key(
        OneOf((Choice((*CHECK_VALVE_TYPES, ASSUMED)), Flag(), Nested(CheckValveKeys))),
        "The check valve behind each set: true for an ideal one, false for none, a type, or a table. "
        '"assumed" is ideal too, but gives way to a modelled valve in series',
        default=ASSUMED,
    )
    ratchet: bool = key(Flag(), "Stops the rotor from turning backwards", default=False)
    discharge_valve: DischargeValve | None = key(
        Nested(DischargeValve), "A valve behind each set", default=None
    )
    bypass: Fitting | None = key(
        Nested(Fitting), "One line with a check valve around all the sets", default=None
    )
    speed_ratio: float | None = key(
        _SPEED_RATIO, "Steady speed over rated. Left out: 1, or where speed_schedule starts", default=None
    )
    speed_schedule: Rows | None = key(
        schedule("speed_ratio", _SPEED_RATIO, "speed", "ratio"),
        "[[time, speed ratio], ...] that the drive imposes. After a trip, a new rise restarts the set",
        default=None,
    )
    closed: bool = key(Flag(), "Stopped and shut off, until a speed_schedule starts it", default=False)
    trip_at: float | None = key(MOMENT, "When the power fails. Left out: never", default=None)
    tripping: int | None = key(Count(), "How many sets lose power then. Left out: all", default=None)
    trip_when: Conditions = key(
        CONDITIONS, "A condition that trips all the sets, or a list of which any does", default=None
    )
    restart: Restart | None = key(Nested(Restart), "Starts it again after any trip", default=None)
    speed_control: SpeedControl | None = key(
        Nested(SpeedControl),
        "A drive that holds a pressure or a flow, and sets the steady speed",
        default=None,
    )
    pattern: str | None = None
    has_line_valve: bool = False
    """A check valve in series stops its reverse flow, though late. The steady solver finds that out."""

    @classmethod
    def hidden_by(cls, given: Collection[str]) -> set[str]:
        """A flow alone names the rated point of a curve beneath it. It takes a head to replace that curve."""
        return super().hidden_by(given) - (set() if "head" in given or "power" in given else {"curve"})

    @classmethod
    def hidden_by_values(cls, lower: Mapping[str, Any], upper: Mapping[str, Any]) -> set[str]:
        """Another flow makes a new rated point with a head beneath it, which no longer lies on the curve.

        The first row of a schedule says how the pump runs at the start, whatever a network file says.
        """
        hidden = (
            {"curve"} if "head" in lower and upper.get("flow") not in (None, lower.get("flow")) else set()
        )
        if isinstance(rows := upper.get("speed_schedule"), tuple):
            hidden |= {"closed"} if rows[0][1] else set()
            hidden |= {"speed_ratio"} if rows[0][1] != lower.get("speed_ratio") else set()
        return hidden

    def event_keys(self) -> Iterator[str]:
        """A valve that is timed from the trip or the reversal only reacts."""
        yield from ("trip_at", "tripping", "speed_schedule")
        if self.discharge_valve and self.discharge_valve.timed_from == "start":
            yield "discharge_valve.opening"

    @property
    def stated_speed(self) -> float:
        """The steady speed ratio, before patterns and controls."""
        if self.speed_ratio is not None:
            return self.speed_ratio
        return self.speed_schedule[0][1] if self.speed_schedule and not self.closed else 1.0

    @property
    def may_trip(self) -> bool:
        return self.trip_at is not None or bool(self.trip_when)

    @property
    def scheduled_restart(self) -> tuple[float, float] | None:
        """When its schedule starts it again after a trip, and its fastest rise (1/s) from then on.

        That is the first rise after ``trip_at`` from rest, or from below its speed at the trip. After a trip
        by a switch it is the last rise from rest.
        """
        if not (self.speed_schedule and self.may_trip):
            return None
        at_trip = 0.0 if self.trip_at is None else lookup(Table.of(self.speed_schedule), self.trip_at)[0]
        rises = [
            (a, b) for a, b in pairwise(self.speed_schedule) if b[1] > a[1] and a[0] > (self.trip_at or 0.0)
        ]
        if not (times := [a[0] for a, _ in rises if a[1] == 0 or a[1] < at_trip]):
            return None
        time = times[-1 if self.trip_at is None else 0]
        return time, max(
            (b[1] - a[1]) / (b[0] - a[0]) if b[0] > a[0] else ENDLESS for a, b in rises if a[0] >= time
        )

    @property
    def regulates_from(self) -> float:
        """When its ``speed_control`` takes over: at once, or after a schedule that leaves it running."""
        time, speed = (self.speed_schedule or ((0.0, 0.0 if self.closed else self.stated_speed),))[-1]
        if not (self.speed_control and speed):
            return ENDLESS
        return max(time, math.ulp(0.0)) if len({row[1] for row in self.speed_schedule or ()}) > 1 else 0.0

    @property
    def control_sign(self) -> float:
        """-1 where its drive watches its suction, whose pressure falls as the speed rises."""
        return -1.0 if self.speed_control and self.is_at_suction(self.speed_control) else 1.0

    def is_at_suction(self, sensor: Sensor) -> bool:
        return sensor.side == "inlet" or (sensor.node is not None and sensor.node == self.from_node)

    @property
    def stated_inertia(self) -> float | None:
        if self.gd2 is not None:
            return self.gd2 / 4
        return self.inertia if self.wr2 is None else self.wr2

    @property
    def steady_opening(self) -> float:
        return self.discharge_valve.opening[0][1] if self.discharge_valve else 1.0

    @property
    def valve(self) -> CheckValveKeys | None:
        """The check valve of each set."""
        if isinstance(self.check_valve, bool):
            return _NAMED_VALVES[ASSUMED] if self.check_valve else None
        return _NAMED_VALVES[self.check_valve] if isinstance(self.check_valve, str) else self.check_valve

    @property
    def is_one_way(self) -> bool:
        """Whether its own valve stops a lasting reverse flow."""
        return (valve := self.valve) is not None and valve.bypass_diameter is None

    @property
    def never_reverses(self) -> bool:
        return (valve := self.valve) is not None and valve.is_ideal

    def steady_speed(self, point: OperatingPoint) -> float:
        """The speed ratio at which the run starts."""
        if point.status == "closed" and self.steady_opening > 0:
            return 0.0
        if point.setting is not None:
            return point.setting
        return 0.0 if self.closed else self.stated_speed

    def problems(self) -> Iterator[tuple[str, str]]:
        yield from self._duty_problems()
        inertias = [name for name in ("inertia", "gd2", "wr2") if getattr(self, name) is not None]
        if len(inertias) > 1:
            yield inertias[-1], f"{' and '.join(inertias)} state the same thing. Keep one."
        if isinstance(self.characteristic, tuple):
            yield from (("characteristic", fault) for fault in table_faults(self.characteristic))
        if self.tripping is not None and self.tripping > self.count:
            yield "tripping", f"{self.tripping} sets cannot trip when count is {self.count}. Lower it."
        if self.speed_schedule:
            first, steady = self.speed_schedule[0][1], 0.0 if self.closed else self.stated_speed
            if first != steady:
                stated = "the pump is closed, so its speed_ratio" if self.closed else "speed_ratio"
                yield (
                    "speed_schedule",
                    f"it starts at {first:g}, but {stated} is {steady:g}. Make them equal.",
                )
        if self.restart and self.discharge_valve and self.discharge_valve.timed_from != "start":
            yield (
                "restart",
                'its discharge_valve would not open again. Time that from the "start", or drop one.',
            )
        if self.power and self.speed_control:
            yield "speed_control", "a constant-power pump has no curve to regulate on. Give flow and head."
        if self.bypass and not self.is_one_way:
            yield "bypass", "a bypass needs a tight check valve behind each set. Set check_valve = true."
        if self.discharge_valve and self.discharge_valve.timed_from == "reversal" and self.never_reverses:
            yield (
                "discharge_valve",
                'it is timed from "reversal", which the check valve prevents. Set check_valve = false.',
            )

    def _duty_problems(self) -> Iterator[tuple[str, str]]:
        if self.power:
            if self.curve or self.flow or self.head:
                yield "power", "a constant-power pump has no flow, head or curve. Give one description."
            has_loss = self.valve and self.valve.loss_coefficient
            if self.discharge_valve or self.bypass or has_loss or not self.is_one_way:
                yield (
                    "power",
                    "a constant-power pump has no curve to say how it works with a valve's loss, a bypass "
                    "or reverse flow. Give flow and head, or a curve, in place of power.",
                )
        elif self.curve:
            yield from curve_problems(self.curve, self.flow, self.head)
        else:
            for name in ("flow", "head"):
                if getattr(self, name) is None:
                    yield name, f"the rated {name} is missing. Give both flow and head, or a curve."
