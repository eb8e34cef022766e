"""What a case file says of a valve and its stroke, and the mistakes in that."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from surge import units
from surge.devices.schedule import FRACTION, as_rows, rate_limited
from surge.hydraulics.valves import KV_PER_CV, VALVE_LOSSES, bore_resistance, flow_coefficient_resistance
from surge.model.device import LinkDevice
from surge.model.keys import (
    DIAMETER,
    MOMENT,
    NON_NEGATIVE,
    Choice,
    Column,
    Number,
    OneOf,
    Rows,
    Series,
    key,
    schedule,
)
from surge.model.sensors import CONDITIONS, Conditions

_WIDEST = 10.0  # a larger tau is taken for a percentage without its sign
_OPENING = Number(at_least=0, bare_at_most=_WIDEST)
_STROKE = Column("stroke", FRACTION, ("position", "opening"))
_CURVE = Series((_STROKE, Column("tau", FRACTION)), least_rows=2)
LINEAR = "linear"
_NOMINAL_BORE = 0.1  # m: stands in where a Kv makes the bore needless


def _flow_coefficient(name: str) -> OneOf:
    table = Series((_STROKE, Column(name, Number(at_least=0, at_most=1e9))), least_rows=2)
    return OneOf((Number(at_least=1e-6, at_most=1e9), table))


@dataclass(frozen=True, kw_only=True)
class ValveKeys(LinkDevice):
    """The loss, the characteristic and the schedule of a valve."""

    alternatives = (
        *LinkDevice.alternatives,
        (("loss_coefficient",), ("kv",), ("cv",)),
        (("close_at",), ("close_when",), ("open_when",)),
    )

    diameter: float | None = key(
        DIAMETER, "Bore to which the velocity head refers. May be left out with kv or cv", default=None
    )
    loss_coefficient: float | None = key(
        NON_NEGATIVE, "K, fully open. May be left out with a built-in characteristic", default=None
    )
    kv: float | Rows | None = key(
        _flow_coefficient("kv"), "m3/h at 1 bar, fully open; or a table of that against stroke", default=None
    )
    cv: float | Rows | None = key(_flow_coefficient("cv"), "The same in US gpm at 1 psi", default=None)
    opening: float | Rows | None = key(
        OneOf((_OPENING, schedule("opening", _OPENING, "tau", "stroke", "position"))),
        "tau, or with a characteristic the stroke: a constant or a time table. Left out: open",
        default=None,
    )
    initial_opening: float | None = key(
        _OPENING, "Opening in the steady state; a time table must start from it", default=None
    )
    characteristic: str | Rows | None = key(
        OneOf((Choice((*VALVE_LOSSES, LINEAR)), _CURVE)),
        'Type of valve, "linear", or a table of tau against stroke (0 shut, 1 open)',
        default=None,
    )
    closing_time: float | None = key(MOMENT, "Shuts it in this time, in place of a time table", default=None)
    close_at: float | None = key(MOMENT, "When that closure starts. Left out: at once", default=None)
    close_when: Conditions = key(
        CONDITIONS, "A condition from which its closure, or a closing time table, counts", default=None
    )
    open_when: Conditions = key(CONDITIONS, "The same for a time table that opens it", default=None)
    first_stage_time: float | None = key(
        MOMENT, "The part of closing_time that the first of two stages takes", default=None
    )
    second_stage_opening: float | None = key(FRACTION, "Where the second stage starts", default=None)
    stroke_time: float | None = key(
        Number(units.TIME, above=0), "The least time in which its actuator makes a full stroke", default=None
    )

    def problems(self) -> Iterator[tuple[str, str]]:
        yield from self._loss_problems()
        if self.initial_opening is not None and not math.isclose(self.initial_opening, self.first_opening):
            yield (
                "opening",
                f"starts at {self.first_opening:g}, but initial_opening is {self.initial_opening:g}, so "
                "the valve would jump at time zero. Make them equal, or leave initial_opening out.",
            )
        if self._has_curve and (widest := max(row[1] for row in self._openings)) > 1:
            yield (
                "opening",
                f"{widest:g} is past the full stroke. With a characteristic, keep it within 0 to 1.",
            )
        if isinstance(self.characteristic, tuple):
            yield from _curve_problems(self.characteristic)
        yield from self._closure_problems()
        yield from self._trigger_problems()

    def _trigger_problems(self) -> Iterator[tuple[str, str]]:
        moves = next(
            (row[1] - self.first_opening for row in self.asked_openings if row[1] != self.first_opening), 0.0
        )
        if self.close_when and (self.open_when or self.close_at is not None):
            yield "close_when", "only one thing can start its stroke. Leave out open_when or close_at."
        elif self.close_when and moves >= 0:
            yield (
                "close_when",
                "nothing closes the valve. Give closing_time, or a falling time table in opening.",
            )
        elif self.open_when and moves <= 0:
            yield (
                "open_when",
                "nothing opens the valve. Give a rising time table in opening, such as [[0, 0], [5, 1]].",
            )

    def _loss_problems(self) -> Iterator[tuple[str, str]]:
        name, rated, is_named = "kv" if self.kv else "cv", self.kv or self.cv, self._handbook_type
        if self.loss_coefficient is None and not (rated or is_named):
            yield (
                "loss_coefficient",
                "is missing. Give K, kv or cv of the open valve, or name a characteristic.",
            )
        if len(given := [each for each in ("loss_coefficient", "kv", "cv") if getattr(self, each)]) > 1:
            yield given[-1], f"{' and '.join(given)} state the same thing. Keep one."
        if self.diameter is None and (is_named or not rated):
            yield "diameter", "is missing. Give the bore to which the velocity head refers."
        if not isinstance(rated, tuple):
            return
        if self.characteristic is not None:
            yield "characteristic", f"and the table in {name} both give the curve. Keep one of them."
        if [row[1] for row in rated] != sorted(row[1] for row in rated) or rated[0][1] == rated[-1][1]:
            yield name, "it must rise with the stroke. Write a stroke of 0 for shut and 1 for fully open."
        elif rated[-1][0] != 1:
            yield name, f"its strokes end at {rated[-1][0]:g}. Add the row of the open valve, at 1."

    def event_keys(self) -> Iterator[str]:
        if self.is_triggered:
            return
        yield from ("closing_time", "close_at", "first_stage_time", "second_stage_opening")
        if isinstance(self.opening, tuple):
            yield "opening"

    def _closure_problems(self) -> Iterator[tuple[str, str]]:
        if self.closing_time is None:
            for name in ("close_at", "first_stage_time", "second_stage_opening"):
                if getattr(self, name) is not None:
                    yield name, "has no effect without closing_time. Give that too, or leave this out."
        elif isinstance(self.opening, tuple):
            yield "closing_time", "and the time table in opening both move the valve. Keep one of them."
        elif self.first_stage_time is None or self.second_stage_opening is None:
            if self.first_stage_time is not None or self.second_stage_opening is not None:
                yield "closing_time", "two stages need both first_stage_time and second_stage_opening."
        elif self.first_stage_time > self.closing_time:
            yield (
                "first_stage_time",
                f"{self.first_stage_time:g} s is longer than the whole closing_time, "
                f"{self.closing_time:g} s. Shorten it.",
            )
        elif self.second_stage_opening > self.first_opening:
            yield (
                "second_stage_opening",
                f"{self.second_stage_opening:g} is wider than the steady opening, "
                f"{self.first_opening:g}. Lower it.",
            )

    @property
    def first_opening(self) -> float:
        if self.opening is not None:
            return as_rows(self.opening)[0][1]
        return 1.0 if self.initial_opening is None else self.initial_opening

    @property
    def is_triggered(self) -> bool:
        """Whether its stroke waits for a condition, and so is no event of the case."""
        return bool(self.close_when or self.open_when)

    @property
    def _handbook_type(self) -> str | None:
        """That of its handbook curve."""
        is_named = isinstance(self.characteristic, str) and self.characteristic != LINEAR
        return str(self.characteristic) if is_named else None

    @property
    def _has_curve(self) -> bool:
        return self.characteristic is not None or isinstance(self.kv or self.cv, tuple)

    @property
    def bore(self) -> float:
        return self.diameter or _NOMINAL_BORE

    @property
    def open_loss(self) -> float | None:
        """K, fully open, from whichever key gives it."""
        if not (rated := self.kv or self.cv):
            return self.loss_coefficient
        kv = as_rows(rated)[-1][1] * (1.0 if self.kv else KV_PER_CV)
        return flow_coefficient_resistance(kv, 1.0) / bore_resistance(1.0, self.bore, 1.0)

    @property
    def _openings(self) -> Rows:
        return (
            rate_limited(self.asked_openings, 1 / self.stroke_time)
            if self.stroke_time
            else self.asked_openings
        )

    @property
    def asked_openings(self) -> Rows:
        """The openings that the case asks for, whether or not the actuator can follow them."""
        if isinstance(self.opening, tuple):
            return self.opening
        begins = self.close_at or 0.0
        rows = [(begins, self.first_opening)]
        if self.closing_time is not None:
            if self.first_stage_time is not None and self.second_stage_opening is not None:
                rows.append((begins + self.first_stage_time, self.second_stage_opening))
            rows.append((begins + self.closing_time, 0.0))
        return tuple(rows)


def _curve_problems(curve: Rows) -> Iterator[tuple[str, str]]:
    if curve[0][0] != 0 or curve[-1][0] != 1:
        yield (
            "characteristic",
            f"its strokes run from {curve[0][0]:g} to {curve[-1][0]:g}. Cover the whole range from 0 to 1.",
        )
    elif [row[1] for row in curve] != sorted(row[1] for row in curve) or not curve[-1][1]:
        yield "characteristic", "tau must rise with the stroke. Write 0 for shut and 1 for fully open."
