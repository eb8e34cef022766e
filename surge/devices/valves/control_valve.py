"""EPANET's valves: they regulate in the steady state, and a PRV, PSV or FCV goes on doing so.

The others hold their opening or follow a schedule, which is relative to the steady opening: the valve loses
its steady K over tau^2. Where it starts shut, the schedule is relative to fully open.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import cast, get_args

from surge import units
from surge.devices.schedule import FRACTION
from surge.devices.valves import control_laws as valve_laws
from surge.devices.valves.cavitation import start_cavitation
from surge.devices.valves.control_laws import RegulatingState, ScheduledState
from surge.devices.valves.valve import Valve
from surge.errors import InputError, Mistake
from surge.hydraulics.pump_curves import along_segments
from surge.hydraulics.valves import bore_resistance
from surge.model.device import Device, Need, OperatingPoint, Outcome, Output, Timing
from surge.model.fluid import Fluid
from surge.model.guess import Guess
from surge.model.kernel import ENDLESS, Table
from surge.model.keys import DIAMETER, NON_NEGATIVE, Choice, Column, Flag, Number, Rows, Series, key
from surge.model.laws import CREEP, Regulator, RegulatorType
from surge.model.notice import Notice
from surge.model.operation import LinkStatus
from surge.model.roles import Symbol

SETTING_KEYS = {
    "PRV": "pressure",
    "PSV": "pressure",
    "PBV": "pressure",
    "FCV": "flow",
    "TCV": "throttle",
    "PCV": "position",
    "GPV": "loss_curve",
}
_OPEN_LOSSES = ("loss_coefficient", "kv", "cv")
_HOLDS = {"PRV": valve_laws.HOLDS_OUTLET, "PSV": valve_laws.HOLDS_INLET, "FCV": valve_laws.HOLDS_FLOW}
_FLOW = Number(units.FLOW, at_least=0)
_LOSSES = Series((Column("flow", _FLOW), Column("loss", Number(units.HEAD, at_least=0))), least_rows=2)
_CAPACITIES = Series((Column("position", FRACTION), Column("capacity", FRACTION)))
_USUAL_STROKE_TIME = 10.0  # s
_SLOWEST_STROKE, _QUICKEST_STROKE = 30.0, 3.0  # s
_MOVED = 0.01  # of its widest opening
_LEAST_TRAVEL = 1e-4  # of the full stroke
_HUNTING_STROKES, _HUNTING_SHARE = 5.0, 0.1  # it has swung so far at full speed, and still does so often
_STILL = 1e-11  # m3/s
_HEAD_SLACK = 1e-4  # m
_FAR = 1e4  # m3/s


@dataclass(frozen=True, kw_only=True)
class ControlValve(Valve):
    """A valve that reduces, sustains or breaks pressure, limits flow, or throttles."""

    kind = "control_valve"
    symbol = Symbol("X", "grey")
    outputs = (*Valve.outputs, Output("flow", units.FLOW, "Flow"))
    # A table with no type amends a valve of the EPANET file, which may have what the key needs.
    key_needs = (
        Need("stroke_time", "type PRV, PSV or FCV", lambda given: given.get("type") in (None, *_HOLDS)),
        Need("stroke_time", "regulating = true", lambda given: given.get("regulating") is not False),
        Need("capacity_curve", "type PCV", lambda given: given.get("type") in (None, "PCV")),
        Need(
            "position",
            "a loss_coefficient above 0",
            lambda given: "type" not in given or any(given.get(name) for name in _OPEN_LOSSES),
        ),
        Need(
            "loss_coefficient",
            'status = "open", since throttle is the whole K',
            lambda given: not {"type", "throttle"} <= given.keys() or given.get("status") == "open",
        ),
        Need(
            "loss_coefficient",
            "a type other than GPV, whose loss_curve is the whole loss",
            lambda given: given.get("type") != "GPV" or "opening" in given,
        ),
    )

    type: str = key(Choice(get_args(RegulatorType)), "EPANET's name for what it does")
    diameter: float = key(DIAMETER, "Bore to which the velocity head refers")
    loss_coefficient: float = key(NON_NEGATIVE, "K, fully open", default=0.0)
    status: str = key(Choice(get_args(LinkStatus)), "Open or closed overrules its setting", default="active")
    pressure: float | None = key(
        Number(units.PRESSURE), "Held after a PRV or before a PSV, or lost in a PBV", default=None
    )
    flow: float | None = key(_FLOW, "The most that an FCV passes", default=None)
    throttle: float | None = key(NON_NEGATIVE, "K of a TCV. Left out: fully open", default=None)
    position: float | None = key(FRACTION, "How far a PCV is open", default=None)
    capacity_curve: Rows = key(
        _CAPACITIES, "Fraction of a PCV's full capacity against its position. Left out: equal", default=()
    )
    loss_curve: Rows | None = key(_LOSSES, "Head that a GPV loses against flow", default=None)
    regulating: bool = key(
        Flag(), "Whether a PRV, PSV or FCV follows its setting. If not, it holds its opening", default=True
    )
    stroke_time: float | None = key(
        Number(units.TIME, above=0),
        f"The least time for a full stroke as it regulates. Left out: {_USUAL_STROKE_TIME:g} s",
        default=None,
    )

    residual = staticmethod(valve_laws.scheduled_law)  # type: ignore[assignment]

    @classmethod
    def hidden_by(cls, given: Collection[str]) -> set[str]:
        """A new K is meant to count, and so is a new setting, whatever the network file says."""
        hidden = super().hidden_by(given)
        if any(name in given for name in _OPEN_LOSSES):
            hidden.add("throttle")
        if any(name in given for name in SETTING_KEYS.values()):
            hidden.add("status")
            if "type" in given:
                hidden.update(SETTING_KEYS.values())
        return hidden.difference(given)

    def problems(self) -> Iterator[tuple[str, str]]:
        yield from super().problems()
        needed = SETTING_KEYS[self.type]
        for name in dict.fromkeys(SETTING_KEYS.values()):
            if name != needed and getattr(self, name) is not None:
                yield name, f"means nothing to a {self.type}, whose setting is {needed}. Leave it out."
        optional = self.type == "TCV" or (self.status != "active" and self.type != "GPV")
        if getattr(self, needed) is None and not optional:
            yield needed, f"is missing. Give the setting of this {self.type}."
        if self.is_triggered and self.regulating and self.type in _HOLDS:
            name = "close_when" if self.close_when else "open_when"
            yield (
                name,
                "it cannot both regulate and wait for this. Add a valve, or set regulating = false.",
            )
        if self.first_opening not in (0, 1):
            yield (
                "opening",
                f"starts at {self.first_opening:g}, but it is relative to the opening in the steady state. "
                "Start it at 1, or at 0 for a valve that starts shut.",
            )

    def steady_law(self, fluid: Fluid) -> Regulator:  # type: ignore[override]
        setting = None if self.type == "GPV" else getattr(self, SETTING_KEYS[self.type])
        status = "open" if setting is None and self.status == "active" else self.status
        return Regulator(
            type=cast(RegulatorType, self.type),
            setting=setting or 0.0,
            diameter=self.diameter,
            minor_loss=self.open_loss,
            curve=self.loss_curve or self.capacity_curve,
            status=cast(LinkStatus, status if self.first_opening else "closed"),
        )

    def parts(self, point: OperatingPoint) -> list[tuple[Device, OperatingPoint]]:
        return [(_Regulating(**vars(self)) if self._regulates(point) else self, point)]

    def guesses(self, point: OperatingPoint) -> Iterator[Guess]:
        yield from super().guesses(point)
        if self.stroke_time is None and self._regulates(point):
            yield Guess(
                "stroke_time",
                "stroke time",
                _USUAL_STROKE_TIME,
                worst=(_SLOWEST_STROKE, _QUICKEST_STROKE),
                best=_QUICKEST_STROKE,
                dimension=units.TIME,
                used=_has_moved,
            )

    def _regulates(self, point: OperatingPoint) -> bool:
        return self.regulating and not self._is_scheduled and self._is_in_control(point)

    def _is_in_control(self, point: OperatingPoint) -> bool:
        """Whether it has a setting to follow, and the steady state has not had to overrule that."""
        if self.type not in _HOLDS or point.setting is None or point.status == "closed":
            return False
        if self.type == "FCV":
            return point.setting > 0
        return point.status != "open" or self._beyond_setting(point) < _HEAD_SLACK

    def _beyond_setting(self, point: OperatingPoint) -> float:
        """The head (m) by which the pressure that a PRV or a PSV holds asks it to shut."""
        if self.type == "PSV":
            return (point.setting or 0.0) - (point.head - point.elevation)
        return point.head_to - point.elevation_to - (point.setting or 0.0)

    def _shuts_on_backflow(self, point: OperatingPoint) -> bool:
        """One whose status is fixed as open has no setting: its pilot is off, so water passes both ways."""
        has_setting = point.setting is not None or (not self.first_opening and self.status == "active")
        return self.type in ("PRV", "PSV") and has_setting

    @property
    def open_loss(self) -> float:
        return super().open_loss or 0.0

    @property
    def _openings(self) -> Rows:
        """Its schedule is relative to the steady opening, so the time of a full stroke cannot bound it."""
        return self.asked_openings

    @property
    def _is_scheduled(self) -> bool:
        return len({row[1] for row in self._openings}) > 1

    def _velocity_head(self, point: OperatingPoint) -> float:
        """As a resistance (s2/m5)."""
        return bore_resistance(1.0, self.diameter, point.fluid.gravity)

    def _full_loss(self, point: OperatingPoint) -> float:
        """K at tau = 1; infinite if the valve stays shut."""
        law, drop = self.steady_law(point.fluid), point.head - point.head_to
        if not self.first_opening:
            return law.loss_coefficient(self.throttle if self.position is None else self.position)
        if point.status in ("closed", "checked"):
            return math.inf
        if self.type in ("TCV", "PCV") or (point.status == "open" and self.type != "GPV"):
            return law.loss_coefficient(point.setting)
        if abs(point.flow) > _STILL and drop * point.flow >= 0:
            return drop / (point.flow * abs(point.flow) * self._velocity_head(point))
        return self.open_loss if self.type in ("PBV", "GPV") else math.inf

    def start(self, point: OperatingPoint) -> ScheduledState:
        if not self.first_opening and point.status != "closed":
            message = "starts at 0, but a control of the network opens the valve. Start it at 1."
            raise InputError(Mistake(self.key_path("opening"), message))
        loss, unit = self._full_loss(point), self._velocity_head(point)
        nothing = Table([0.0], [0.0])
        if math.isinf(loss):
            return ScheduledState(nothing, nothing, 0.0, 0.0, 0.0, nothing, point.flow, clock=ENDLESS)
        state = self._state(point.fluid, loss)
        start_cavitation(state, point)
        losses = nothing
        if self.loss_curve:
            state.fixed -= loss * unit
            flows = [CREEP, *(row[0] for row in self.loss_curve if CREEP < row[0] < _FAR), _FAR]
            rows = [(flow, along_segments(self.loss_curve, flow)[0]) for flow in flows]
            losses = Table.of([(-flow, -head) for flow, head in reversed(rows)] + rows)
        elif self.first_opening:
            # What no resistance explains, as in a PBV with backflow, stays as a constant.
            explained = loss * unit * point.flow * abs(point.flow)
            losses = Table([0.0], [point.head - point.head_to - explained])
        one_way = float(self._shuts_on_backflow(point))
        return ScheduledState(**vars(state), losses=losses, flow=point.flow, shuts_on_backflow=one_way)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        if not self._is_scheduled:
            return
        if math.isinf(self._full_loss(point)):
            message = "It is shut in the steady state, so its schedule does nothing. To open it, start at 0."
            # A closure of a shut valve is rightly calm, but an opening has gone unsimulated.
            opens = any(after[1] > before[1] for before, after in pairwise(self._openings))
            yield Notice("valve_stays_shut", self.name, message, unproven=opens)
        else:
            yield from super().review(point, outcome)


def _has_moved(outcome: Outcome) -> bool:
    widest = outcome.highest["opening"]
    return widest - outcome.lowest["opening"] > max(_MOVED * widest, _LEAST_TRAVEL)


@dataclass(frozen=True, kw_only=True)
class _Regulating(ControlValve):
    """A control valve that goes on following its setting."""

    residual = staticmethod(valve_laws.regulating_law)  # type: ignore[assignment]

    def start(self, point: OperatingPoint) -> RegulatingState:  # type: ignore[override]
        unit, loss = self._velocity_head(point), self._full_loss(point)
        if math.isinf(loss) and self.type != "FCV" and self._beyond_setting(point) < -_HEAD_SLACK:
            loss = self.open_loss  # only the head behind it stops the flow, so its pilot has opened it
        datum = {"PRV": point.elevation_to, "PSV": point.elevation}.get(self.type, 0.0)
        # EPANET lets an FCV regulate with less than its open loss, so the steady loss may be the lower.
        least = min(loss, self.open_loss)
        state = RegulatingState(
            holds=_HOLDS[self.type],
            target=datum + (point.setting or 0.0),
            stroke_time=self.stroke_time or _USUAL_STROKE_TIME,
            unit=unit,
            open_resistance=least * unit,
            opening=(1 + loss - least) ** -0.5,
            flow=point.flow,
        )
        start_cavitation(state, point)
        return state

    def timing(self, point: OperatingPoint) -> Timing:
        return Timing(slowest=self.stroke_time or _USUAL_STROKE_TIME)

    def review(self, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
        if outcome.final.strokes > _HUNTING_STROKES and outcome.final.recent_share > _HUNTING_SHARE:
            message = (
                "It is still swinging to and fro at full speed when the run ends. The pressures then depend "
                "on its pilot, which is not modelled. Try a longer stroke_time, or a smaller valve."
            )
            yield Notice("valve_hunts", self.name, message, unproven=True)
