"""Reasons to doubt what a pump did."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from surge import units
from surge.devices.pumps.datasheet import NPSH, TRICKLE, column_of, value_at
from surge.devices.pumps.fittings import DischargeValve
from surge.devices.pumps.laws import SHUT, Sets
from surge.devices.pumps.rating import RatedPump
from surge.model.device import OperatingPoint, Outcome
from surge.model.notice import Notice
from surge.sentences import Quantity, say

_NEAR_RATED = (0.5, 1.5)  # times the rated flow: how far a curve guessed from one point is trusted
_SLACK = 1.01
_NOTICEABLE = 1e-3  # of the rated flow
_BRIEF = 0.5  # s of the rated flow: more than comes back before an undamped check valve shuts
_SETTLED = 0.02  # of the flow, from one stretch of the run to the next


@dataclass(frozen=True, kw_only=True)
class Duty:
    """Where one set works."""

    speed: float
    flow: float
    suction_head: float
    lift: float


@dataclass(frozen=True, kw_only=True)
class Ending:
    """How the events leave some sets: at the end of the run, or just before their trip."""

    state: Sets
    time: float
    duty: Duty
    """The mean over the last stretch of the run, in which passing waves cancel."""
    flow_before: float
    """The mean over the stretch before that."""
    swings: bool
    """Whether vessels or tanks may swing for longer than a stretch."""

    @property
    def trend(self) -> int:
        """1 while the flow still rises, -1 while it falls, and 0 once it has settled."""
        change = self.duty.flow - self.flow_before
        slack = _NOTICEABLE * self.state.rated_flow + _SETTLED * abs(self.duty.flow)
        return (change > slack) - (change < -slack)


def steady_doubts(pump: RatedPump, point: OperatingPoint) -> Iterator[Notice]:
    """What is wrong with the duty of sets that deliver, before anything happens."""
    yield from (notice for kind, notice in _steady_doubts(pump, point).items() if kind != "nothing")


def failure_to_lift(pump: RatedPump, point: OperatingPoint) -> Notice | None:
    """The warning for running sets that deliver nothing, unless they are yet to come up to speed."""
    if point.flow / pump.count > TRICKLE or _top_speed(pump, point) > pump.steady_speed(point):
        return None
    return _steady_doubts(pump, point).get("nothing")


def _top_speed(pump: RatedPump, point: OperatingPoint) -> float:
    return max((row[1] for row in pump.speed_schedule or ()), default=pump.steady_speed(point))


def final_doubts(pump: RatedPump, point: OperatingPoint, ending: Ending, shut_in: bool) -> Iterator[Notice]:
    """What is wrong with the duty once the events are over, and has not been said of the run already."""
    duty, state, valve = ending.duty, ending.state, pump.discharge_valve
    if duty.speed == 0 or ending.time <= state.shut_until or (valve and _is_shut(valve, ending)):
        return
    if abs(duty.flow) < _NOTICEABLE * state.rated_flow:
        duty = replace(duty, flow=0.0)
    doubts = dict(_duty_doubts(pump, point, duty, "final"))
    unsaid = doubts.keys() - (_steady_doubts(pump, point).keys() - {"nothing"})
    if _ran_out(pump, point, state):
        unsaid.discard("too much")
    # A small flow may be on its way up, in the trough of a slow swing, or held back on purpose.
    if shut_in or ending.trend > 0 or (ending.swings and ending.trend):
        unsaid -= {"nothing", "too little", "unstable"}
    yield from (notice for kind, notice in doubts.items() if kind in unsaid)


def _is_shut(valve: DischargeValve, ending: Ending) -> bool:
    return value_at(valve.opening, ending.time - ending.state.valve_clock) <= SHUT


def _steady_doubts(pump: RatedPump, point: OperatingPoint) -> dict[str, Notice]:
    speed, lift = pump.steady_speed(point), point.head_to - point.head
    if speed == 0 or pump.steady_opening == 0:
        return {}
    duty = Duty(speed=speed, flow=point.flow / pump.count, suction_head=point.head, lift=lift)
    return dict(_duty_doubts(pump, point, duty, "steady"))


def _duty_doubts(
    pump: RatedPump, point: OperatingPoint, duty: Duty, stage: str
) -> Iterator[tuple[str, Notice]]:
    """Each doubt about a running set, after a name for its kind."""
    rating, speed, flow = pump.rating(point.fluid, point), duty.speed, duty.flow
    if flow <= TRICKLE:
        heads = say(
            ": it faces {lift} and gives at most {shutoff}",
            lift=Quantity(duty.lift, units.LENGTH),
            shutoff=Quantity(speed**2 * pump.four_quadrant(rating).shutoff_head, units.LENGTH),
        )
        # One that an event has stopped from delivering is not mistyped, and its surge is the true one.
        is_slowed, has_delivered = speed < _top_speed(pump, point), point.flow / pump.count > TRICKLE
        message = say(
            "It {runs} in the {stage} state{heads}. {remedy}",
            runs="runs in reverse flow" if flow < -TRICKLE else "delivers nothing",
            stage=stage,
            heads="" if pump.power else heads,
            remedy="It will overheat unless something stops it, such as trip_when."
            if has_delivered
            else "Check its head, its speed, the water levels and the valves.",
        )
        is_in_doubt = flow < -TRICKLE or not (is_slowed or has_delivered)
        yield "nothing", Notice("pump_cannot_lift", pump.name, message, unproven=is_in_doubt)
        return
    low, high = _known_flows(pump) or (ratio * rating.flow for ratio in _NEAR_RATED)
    if not low / _SLACK <= flow / speed <= high * _SLACK:
        known = "its curve" if pump.curve else "the range in which its rated point says much"
        message = say(
            "Its {stage} flow, {flow} a set, is outside {known} ({low} to {high}), so its "
            "head there is a guess. Check the duty, or give a curve that covers it.",
            stage=stage,
            flow=Quantity(flow, units.FLOW),
            known=known,
            low=Quantity(low * speed, units.FLOW),
            high=Quantity(high * speed, units.FLOW),
        )
        yield (
            "too much" if flow / speed > high else "too little",
            Notice("pump_off_curve", pump.name, message, unproven=stage == "steady" and duty.lift < 0),
        )
    if not pump.power and pump.four_quadrant(rating).at(flow / speed)[1] > 0:
        message = say(
            "At its {stage} flow, {flow} a set, its head rises with flow. Such a duty can be "
            "unstable, and may start to swing with no event. Move it to the falling part of the "
            "curve.",
            stage=stage,
            flow=Quantity(flow, units.FLOW),
        )
        yield "unstable", Notice("pump_off_curve", pump.name, message)
    if shortage := _npsh_shortage(pump, point, duty, stage):
        yield "suction", shortage


def _npsh_shortage(pump: RatedPump, point: OperatingPoint, duty: Duty, stage: str) -> Notice | None:
    # A sump has no elevation of its own, and neither has a reservoir that the pump feeds directly.
    delivery_pressure = duty.suction_head + duty.lift - point.elevation_to
    at_delivery = point.from_sump or delivery_pressure > duty.lift / 2
    level = point.elevation_to if at_delivery else point.elevation
    available = duty.suction_head - level - point.fluid.vapour_head
    if available < 0 and point.from_sump:
        message = say(
            "Its water lies {level} under its delivery node, and the atmosphere lifts water by "
            "{suction_lift} at most. That holds only for a submersible or can pump: put its delivery "
            "node down at the pump, with the riser as a pipe. Otherwise check the levels.",
            level=Quantity(level - duty.suction_head, units.LENGTH),
            suction_lift=Quantity(-point.fluid.vapour_head, units.HEAD),
        )
        return Notice("pump_npsh", pump.name, message)
    listed = column_of(pump.curve, NPSH)
    if listed and available < (needed := duty.speed**2 * value_at(listed, duty.flow / duty.speed)):
        message = say(
            "At elevation {level} it has {available} of NPSH and needs {needed} in the {stage} "
            "state, so it cavitates and will not follow its curve. Lower the pump or raise the "
            "suction head.",
            level=Quantity(level, units.LENGTH),
            available=Quantity(available, units.LENGTH),
            needed=Quantity(needed, units.LENGTH),
            stage=stage,
        )
        return Notice("pump_npsh", pump.name, message, unproven=stage == "steady")
    return None


def transient_doubts(pump: RatedPump, point: OperatingPoint, outcome: Outcome) -> Iterator[Notice]:
    """Where the run took the sets beyond what is known of them, or beyond what they are built for."""
    rating, final = pump.rating(point.fluid, point), outcome.final
    speed, least_flow = pump.steady_speed(point), outcome.lowest["flow"]
    if pump.trip_at is not None and outcome.highest["speed_ratio"] == 0 and speed == 0:
        message = "It is at rest, so its trip changes nothing. Trip a running pump, or start when it runs."
        yield Notice("device_idle", pump.name, message)
    tripped_at, schedule = final.first_trip, pump.speed_schedule
    if (
        tripped_at not in (None, pump.trip_at)
        and schedule
        and tripped_at < schedule[-1][0]
        and speed < schedule[-1][1]
        and final.tripped
    ):
        message = (
            f"Its trip_when stopped it at {tripped_at:.4g} s, before its start was complete. Start it later "
            "or more slowly, or check that setting."
        )
        yield Notice("start_tripped", pump.name, message, unproven=True)
    if last := _ran_out(pump, point, final):
        message = say(
            "While powered it ran out to {run_out} a set (referred to rated speed), past the end "
            "of its curve at {last}. Extend the curve, and check NPSH and motor load.",
            run_out=Quantity(final.run_out, units.FLOW),
            last=Quantity(last, units.FLOW),
        )
        yield Notice("pump_off_curve", pump.name, message)
    is_brief = (pump.is_one_way or pump.has_line_valve) and final.returned < _BRIEF * rating.flow
    if (
        least_flow < -_NOTICEABLE * rating.flow
        and not is_brief
        and (pump.is_parabolic or final.first_trip is None)
    ):
        remedy = (
            'The parabolic law does not hold there: use characteristic = "auto" or a Suter table.'
            if pump.is_parabolic
            else "It was not tripped, so check whether it needs a check valve."
        )
        message = say(
            "Its flow reversed, to {least_flow}. {remedy}",
            least_flow=Quantity(least_flow, units.FLOW),
            remedy=remedy,
        )
        yield Notice("pump_off_curve", pump.name, message, unproven=pump.is_parabolic)
    if (reverse := -outcome.lowest["speed_ratio"]) > 1:
        yield Notice(
            "pump_reverse_overspeed",
            pump.name,
            f"It ran backwards at {reverse:.0%} of rated speed. Ask the maker what pump and motor can bear, "
            "or add a check valve or a ratchet.",
        )
    if pump.power and (outcome.highest["speed_ratio"] or outcome.highest["flow"] > TRICKLE):
        message = say(
            "Only its power is given, so its steady duty, {flow} at {head}, is taken as its "
            "rated point. Give a curve.",
            flow=Quantity(rating.flow, units.FLOW),
            head=Quantity(rating.head, units.LENGTH),
        )
        yield Notice("estimated_input", pump.name, message)


def _ran_out(pump: RatedPump, point: OperatingPoint, state: Sets) -> float | None:
    """The flow at the end of the curve, if the run took the sets past it."""
    last, speed = (_known_flows(pump) or (0, 2 * state.rated_flow))[1], pump.steady_speed(point)
    began_within = point.flow / pump.count <= last * _SLACK * speed or speed == 0
    return last if state.run_out > last * _SLACK and began_within else None


def _known_flows(pump: RatedPump) -> tuple[float, float] | None:
    """The range of flow that the datasheet covers at rated speed."""
    if not pump.curve:
        return None
    return (0.0, 2 * pump.curve[0][0]) if len(pump.curve) == 1 else (pump.curve[0][0], pump.curve[-1][0])
