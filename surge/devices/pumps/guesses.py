"""What a case may leave out of a pump, and the plausible range of each such input."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from surge import units
from surge.devices.pumps.control_keys import USUAL_TUNING
from surge.devices.pumps.datasheet import EFFICIENCY, TRICKLE, column_of
from surge.devices.pumps.keys import ASSUMED
from surge.devices.pumps.rating import RPM, RatedPump, Rating
from surge.devices.valves.check_valve_keys import TYPE_GUESS, CheckValveKeys
from surge.hydraulics.suter_fits import SPECIFIC_SPEEDS, shares_of_fits
from surge.model.device import OperatingPoint, Outcome
from surge.model.guess import Guess, Option

_INERTIA_SCATTER = 2.0  # the factor either way about Thorley's regressions
_EFFICIENCIES = (0.6, 0.88)
_TWO_POLES = 2950 * RPM
_SHAPE_SCATTER = 1.3  # pumps of one specific speed differ as much as those this factor apart
_KINDS = dict(zip(SPECIFIC_SPEEDS, ("a radial", "a mixed-flow", "an axial"), strict=True))
_TUNING_SCATTER = 3.0
_MOVED = 1e-3  # of the rated speed


def pump_guesses(pump: RatedPump, point: OperatingPoint) -> Iterator[Guess]:
    if not (pump.steady_speed(point) or pump.speed_schedule):
        return
    if pump.check_valve == ASSUMED:
        yield replace(TYPE_GUESS, key="check_valve")
    elif isinstance(pump.check_valve, CheckValveKeys) and pump.check_valve.closure_is_left_out:
        yield replace(TYPE_GUESS, key="check_valve.type")
    rating = pump.rating(point.fluid, point)
    if pump.may_trip and pump.tripping != 0:
        yield from _of_the_run_down(pump, rating)
    if pump.characteristic in (None, "auto"):
        yield from _of_the_characteristic(pump, rating)
    if control := pump.speed_control:
        for name, usual in USUAL_TUNING.items():
            if getattr(control, name) is None:
                slow, quick = (usual * _TUNING_SCATTER**power for power in (1, -1))
                yield Guess(
                    f"speed_control.{name}",
                    f"drive's {name.replace('_', ' ')}",
                    usual,
                    worst=(quick, slow) if name == "gain" else (slow, quick),
                    best=slow if name == "gain" else quick,
                    dimension=units.RATIO if name == "gain" else units.TIME,
                    used=lambda run: run.highest["speed_ratio"] - run.lowest["speed_ratio"] > _MOVED,
                )


def _tripped(outcome: Outcome) -> bool:
    return outcome.final.first_trip is not None


def _of_the_run_down(pump: RatedPump, rating: Rating) -> Iterator[Guess]:
    """A set runs down in I w^2 eta / (rho g Q H).

    An estimated inertia rises as speed and efficiency fall, and its scatter covers what is left of theirs.
    """

    def guess(name: str, taken: float, ends: tuple[float, ...], dimension: units.Dimension) -> Guess:
        # A heavy rotor that the water drives backwards may throttle a greater reverse flow.
        worst = ends[:1] if pump.is_one_way or pump.has_line_valve else ends
        return Guess(name, name, taken, worst, max(ends, default=None), dimension, "min", _tripped)

    inertia, is_known = rating.rotor_inertia, pump.stated_inertia or pump.flywheel
    if pump.stated_inertia is None:
        yield guess(
            "inertia", inertia, (inertia / _INERTIA_SCATTER, inertia * _INERTIA_SCATTER), units.INERTIA
        )
    if pump.speed is None:
        yield guess("speed", rating.speed, _speeds(rating) if is_known else (), units.ROTATION)
    if not (pump.efficiency or column_of(pump.curve, EFFICIENCY)):
        yield guess("efficiency", rating.efficiency, _EFFICIENCIES if is_known else (), units.RATIO)


def _speeds(rating: Rating) -> tuple[float, float]:
    """The next motors either way. One of half the speed too, if the pump would still be an efficient one."""
    slowest = 1 / 2 if rating.specific_speed / 2 >= SPECIFIC_SPEEDS["ns25"] else 2 / 3
    return slowest * rating.speed, min(2 * rating.speed, _TWO_POLES)


def _of_the_characteristic(pump: RatedPump, rating: Rating) -> Iterator[Guess]:
    own = rating.specific_speed
    low, high = own / _SHAPE_SCATTER, own * _SHAPE_SCATTER
    if pump.speed is None:
        low = own * _speeds(rating)[0] / rating.speed
    usual = Option("parabolic", "parabolic") if pump.is_parabolic else _shape(own)
    options = tuple(dict.fromkeys((_shape(high), _shape(low))))
    options = () if options == (usual,) else options

    def left_the_datasheet(run: Outcome) -> bool:
        is_driven = pump.speed_schedule or pump.speed_control
        return bool(not pump.curve or is_driven or _tripped(run) or run.lowest["flow"] < -TRICKLE)

    yield Guess("characteristic", "characteristic", usual.words, options, used=left_the_datasheet)


def _shape(specific_speed: float) -> Option:
    name, *blended = shares_of_fits(specific_speed)
    if blended:
        return Option(f"the curves for a specific speed of {specific_speed:.0f}", specific_speed)
    return Option(f"the curves of {_KINDS[name]} pump", name)
