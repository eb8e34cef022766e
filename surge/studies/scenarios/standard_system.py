"""A case as the standard scenarios see it: what runs, what protects it, and between which levels."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeGuard, TypeVar, cast

import numpy as np

from surge.constants import NIL_FLOW
from surge.devices.pumps.pump import Pump
from surge.devices.storage.reservoir import Reservoir
from surge.devices.valves.control_valve import ControlValve
from surge.devices.valves.valve import Valve
from surge.model.device import Device, NodeDevice, OperatingPoint, Placed
from surge.model.keys import Rows
from surge.model.model import Model
from surge.model.paths import Tables
from surge.steady.reuse import steady_state
from surge.steady.state import SteadyState
from surge.system.events import cancelling, changed
from surge.system.resolve import resolve
from surge.system.system import Set, System, written
from surge.transient.setup.travel import ESTIMATED_WAVE_SPEED, crossing_time

_Device = TypeVar("_Device", bound=Device, covariant=True)
# The ending of a name and of a title, and whether the sources and the receivers are high.
_HIGH_FLOW = ("_high_flow", ", highest flow", True, False)
_HIGH_LIFT = ("_high_lift", ", highest lift", False, True)
_LEVEL_ENDS = (
    ("_high_level", ", highest levels", True, True),
    ("_low_level", ", lowest levels", False, False),
)

Levels = tuple[str, str, list[Set]]
"""A distinct set of water levels, after the ending of a name and of a title."""


@dataclass(frozen=True, eq=False)
class Member(Generic[_Device]):
    """A device in the steady state."""

    device: _Device
    stated: _Device
    """As the case has it, before it was put to work."""
    point: OperatingPoint
    nodes: tuple[int, int]
    """The numbers of its ``from`` and its ``to`` node."""

    @property
    def name(self) -> str:
        return self.device.name

    @property
    def widest(self) -> float:
        """A valve's steady opening or, if it starts shut, the widest of its time table."""
        valve = self.device
        assert isinstance(valve, Valve)
        if isinstance(valve, ControlValve):  # its opening is relative to that of the steady state
            return 1.0
        return valve.first_opening or _highest(valve.asked_openings)

    @property
    def regulates(self) -> bool:
        return isinstance(self.device, ControlValve) and self.device.type != "TCV"

    def is_at_outlet_of(self, pump: Member[Pump]) -> bool:
        return pump.nodes[1] in self.nodes

    def set(self, **values: Any) -> Set:
        return Set.of(self.device, **values)

    @cached_property
    def has_events(self) -> bool:
        return bool(self.device.timing(self.point).events)

    @cached_property
    def can_be_stilled(self) -> bool:
        """Whether it is valid, and has no event left, once the keys of its events are taken away."""
        still = changed(self.device, cancelling(self.device))
        return not any(still.problems()) and not still.timing(self.point).events

    @property
    def is_idle(self) -> bool:
        """Whether it sits on a node and carries no steady flow, so that the system can do without it."""
        return isinstance(self.device, NodeDevice) and self.device.steady_law(self.point.fluid) is None


class WorkingSystem:
    """A system with the pumps that it would start already at work."""

    def __init__(self, system: System, model: Model) -> None:
        self._system = system
        self._stated = {(device.kind, device.name): device for device in model.devices}
        self._settle(model)
        self.charges = [
            member.set(**keys)
            for member in self._members
            for keys in [member.device.charge(member.point)]
            if any(getattr(member.device, name) != value for name, value in keys.items())
        ]
        """They give each vessel the gas that it holds in the system as it is stated."""
        self.at_work: list[Set] = []
        self._put_to_work()

    def _put_to_work(self) -> None:
        """Start the pumps that the case starts, and open the valves that it opens for them."""

        def take(edits: list[Set]) -> None:
            if edits:
                self.at_work += edits
                self._settle(resolve(self._system.apply(self.at_work)))

        def opening(first_is_shut: bool) -> list[Member[Valve]]:
            tables = [(m, m.device.opening) for m in self.of_kind(Valve) if not m.device.is_triggered]
            return [m for m, rows in tables if _rises(rows) and (rows[0][1] == 0) == first_is_shut]

        starting = list(filter(_starts, self.of_kind(Pump)))
        throttled = [m for m in opening(first_is_shut=False) if any(map(m.is_at_outlet_of, starting))]
        take([m.set(**_running(m.device)) for m in starting] + list(map(_held_wide, throttled)))
        # A shut valve may as well be a washout, so it is opened only for a pump that has no other way out.
        blocked = self._blocked_pumps()
        take([_held_wide(m) for m in opening(first_is_shut=True) if any(map(m.is_at_outlet_of, blocked))])
        if self._blocked_pumps() and not any(m.point.flow > NIL_FLOW for m in self.of_kind(Pump)):
            take(list(map(_held_wide, opening(first_is_shut=True))))

    def _blocked_pumps(self) -> list[Member[Pump]]:
        """Those that run, though nothing is pumped through their outlet node."""
        fed = {m.nodes[1] for m in self.of_kind(Pump) if m.point.flow > NIL_FLOW}
        return [m for m in self.of_kind(Pump) if _runs(m) and m.nodes[1] not in fed]

    def _settle(self, model: Model) -> None:
        steady = self.steady = steady_state(model)
        self._members = [
            Member(device, self._stated[device.kind, device.name], steady.operating_point(i), (at.a, at.b))
            for i, (device, at) in enumerate(zip(model.devices, steady.network.connections, strict=True))
        ]

    def steady_with(self, edits: Sequence[Set]) -> SteadyState:
        return steady_state(resolve(self._system.apply([*self.at_work, *edits])))

    def of_kind(self, kind: type[_Device]) -> list[Member[_Device]]:
        """Those with the most flow first."""
        found = [cast(Member[_Device], m) for m in self._members if isinstance(m.device, kind)]
        return sorted(found, key=lambda member: -round(abs(member.point.flow), 9))

    @cached_property
    def pumps(self) -> list[Member[Pump]]:
        """Those that run."""
        return list(filter(_runs, self.of_kind(Pump)))

    @cached_property
    def valves(self) -> list[Member[Valve]]:
        """Those that pass flow or are to be opened. Regulators count only where there is no other valve."""
        used = [m for m in self.of_kind(Valve) if abs(m.point.flow) > NIL_FLOW or m.has_events]
        used.sort(key=lambda member: not member.has_events)
        isolating = [m for m in used if not m.regulates or m.has_events]
        return isolating or used

    def nodes_near(self, node: int, within: float) -> set[int]:
        """Those that lie no further than ``within`` (m) along the pipes."""
        spans, distance = self.steady.network.spans, np.full(self.steady.head.size, np.inf)
        distance[node] = 0.0
        while True:
            reached = distance[spans.end_nodes[::-1]] + spans.length
            if not (nearer := (reached < distance[spans.end_nodes]) & (reached <= within)).any():
                return set(np.flatnonzero(np.isfinite(distance)).tolist())
            np.minimum.at(distance, spans.end_nodes[nearer], reached[nearer])

    def outlet_valve(self, pump: Member[Pump]) -> Member[Valve] | None:
        """The isolating valve on a pump's outlet node that passes its flow and no other."""
        beside = [m for m in self.valves if m.is_at_outlet_of(pump) and not m.regulates]
        return next((m for m in beside if abs(abs(m.point.flow) - pump.point.flow) < NIL_FLOW), None)

    @cached_property
    def protection(self) -> list[Member[Placed]]:
        """The devices that say so, and those that only stand idle at a node until a surge comes."""
        return [
            member
            for member in self.of_kind(Placed)
            if member.device.protective
            or (member.device.protective is None and member.is_idle and not member.has_events)
        ]

    @cached_property
    def bare(self) -> list[Set]:
        """Takes away all protection, flywheels and pumps' bypasses included."""
        edits = [member.set(in_service=False) for member in self.protection]
        edits += [member.set(flywheel=0.0) for member in self.pumps if member.device.flywheel]
        return edits + [member.set(bypass=None) for member in self.pumps if member.device.bypass]

    @property
    def has_events(self) -> bool:
        return bool(self._cancellations)

    @property
    def never_still(self) -> list[Member[Device]]:
        """Devices whose events no edit can take away."""
        return [m for m in self._members if m.has_events and not (m.can_be_stilled or m.is_idle)]

    def cancelled(self, keep: Sequence[Member[Device]] = ()) -> list[Set]:
        """Takes away the events of all devices but ``keep``, and those of junctions."""
        kept = {(member.device.kind, member.name) for member in keep}
        return [edit for edit in self._cancellations if edit.ref not in kept]

    @cached_property
    def _cancellations(self) -> list[Set]:
        junctions = self.steady.network.model.junctions.values()
        edits = [Set.of(each, **cancelling(each)) for each in junctions if isinstance(each.demand, tuple)]
        for member in (m for m in self._members if m.has_events):
            otherwise = {"in_service": False} if member.is_idle else {}
            edits.append(member.set(**(cancelling(member.device) if member.can_be_stilled else otherwise)))
        return edits

    @property
    def trip_time(self) -> float:
        """That of the case's own first trip, so that signals timed from it stay right."""
        return min((m.device.trip_at for m in self.pumps if m.device.trip_at is not None), default=0.0)

    @cached_property
    def round_trip(self) -> float:
        """2 L / a (s) across the system."""
        network = self.steady.network
        speeds = np.nan_to_num(network.spans.column("wave_speed"), nan=ESTIMATED_WAVE_SPEED)
        return 2 * crossing_time(network, network.spans.length / speeds)

    @cached_property
    def levels(self) -> list[Levels]:
        """Those at which every event is run."""
        return self._levels([_HIGH_FLOW, _HIGH_LIFT] if self.pumps else [_HIGH_FLOW, *_LEVEL_ENDS])

    @cached_property
    def all_levels(self) -> list[Levels]:
        """Those of a power failure, whose extremes often come with both ends high or both low."""
        return self._levels([_HIGH_FLOW, _HIGH_LIFT, *_LEVEL_ENDS])

    @property
    def lowest_levels(self) -> list[Set]:
        return list(self._heads(sources_high=False, receivers_high=False))

    def _levels(self, choices: Iterable[tuple[str, str, bool, bool]]) -> list[Levels]:
        found: list[Levels] = []
        for suffix, words, sources_high, receivers_high in choices:
            heads = list(self._heads(sources_high, receivers_high))
            if all(written(heads) != written(earlier) for _, _, earlier in found):
                found.append((suffix, words, heads))
        return found if len(found) > 1 else [("", "", found[0][2])]

    def _heads(self, sources_high: bool, receivers_high: bool) -> Iterator[Set]:
        reservoirs = self.of_kind(Reservoir)
        top = max((member.point.head for member in reservoirs), default=0.0)
        for member in reservoirs:
            reservoir, flow = member.device, member.point.flow
            feeds = flow < 0 if abs(flow) > NIL_FLOW else (member.point.head == top) != bool(self.pumps)
            high = sources_high if feeds else receivers_high
            head = reservoir.max_head if high else reservoir.min_head
            if head is not None and (head != reservoir.head or reservoir.pattern):
                yield member.set(head=head)


def _runs(pump: Member[Pump]) -> bool:
    return pump.point.status != "closed" and pump.device.steady_speed(pump.point) > 0


def _rises(rows: float | Rows | None) -> TypeGuard[Rows]:
    return isinstance(rows, tuple) and _highest(rows) > rows[0][1]


def _highest(rows: Rows) -> float:
    return max(row[1] for row in rows)


def _starts(member: Member[Pump]) -> bool:
    """Whether it delivers nothing until the case speeds it up or opens its valve."""
    speeds, valve = member.device.speed_schedule, member.device.discharge_valve
    waits = member.point.flow <= NIL_FLOW or bool(speeds and speeds[0][1] == 0)
    return waits and (_rises(speeds) or bool(valve and _rises(valve.opening)))


def _running(pump: Pump) -> Tables:
    """The keys of a pump that the case starts, once it has come up to its duty."""
    values: Tables = {}
    if _rises(pump.speed_schedule):
        values = {"speed_schedule": None, "closed": False, "speed_ratio": _highest(pump.speed_schedule)}
    if (valve := pump.discharge_valve) and _rises(valve.opening):
        values["discharge_valve"] = {"opening": ((0.0, _highest(valve.opening)),)}
    return values


def _held_wide(member: Member[Valve]) -> Set:
    """A valve that the case opens, once it is open."""
    valve = member.device
    tau = 1.0 if isinstance(valve, ControlValve) else _highest(cast(Rows, valve.opening))
    return member.set(opening=((0.0, tau),), initial_opening=None)
