"""A network as the gradient method sees it: links with a loss law, between nodes.

Links are numbered spans first, then link devices, then outlets. An outlet (an emitter or a
pressure-driven demand) is a link to an extra node whose head is fixed at the outlet's level.
"""

from __future__ import annotations

import math

import numpy as np

from surge.arrays import Flags, Floats
from surge.constants import FOOT
from surge.errors import InputError, Mistake
from surge.hydraulics.pump_curves import along_segments
from surge.hydraulics.valves import bore_area, bore_resistance, directional_loss
from surge.model import laws
from surge.model.laws import CREEP
from surge.model.network import NO_NODE, Network

LinkLaw = laws.Resistance | laws.PumpHead | laws.Regulator | laws.CustomLoss

_GUESSED_VELOCITY = 1.0  # m/s
_GUESSED_HEAD = 10.0  # m across an outlet or a resistance
_LOSSLESS_VALVE_SLOPE = 1e-6 / FOOT**2  # s/m2: EPANET's, which shares flow among such valves
_FLATTEST_PUMP = 1e-4  # of head over flow at the design point
_TRICKLE = 1e-12  # m3/s
_FINEST_AREA = bore_area(3e-4)  # m2


class Status:
    """The state of a link. The first three pass nothing. Plain numbers, since numpy is slow with enums."""

    CLOSED = 0
    """Shut on purpose."""
    STALLED = 1
    """A constant-power pump with nowhere to deliver."""
    CHECKED = 2
    """Shut by the heads around it."""
    OPEN = 3
    FORCED = 4
    """Open, because shutting it would only make it open again."""
    ACTIVE = 5
    """Following its setting. An active outlet draws its full demand."""


class Links:
    """The links of a network, with the status, setting and flow that each has now."""

    def __init__(self, network: Network, driven: Flags) -> None:
        """``driven`` marks the junctions whose demand depends on pressure."""
        self.network, spans = network, network.spans
        self.node_laws: dict[int, laws.FixedHead | laws.Storage | laws.Outflow] = {}
        """By connection."""
        self.device_laws: dict[int, LinkLaw] = {}
        """By link."""
        self.of_connection: dict[int, int] = {}
        emitters = self._sort_laws()
        self.first_outlet = len(spans) + len(self.device_laws)
        self.first_demand = self.first_outlet + len(emitters)
        devices = [network.connections[index] for index in self.of_connection]
        self.of_connection.update(zip(emitters, range(self.first_outlet, self.first_demand), strict=True))
        self.names = {self.of_connection[i]: network.connections[i].device.name for i in self.of_connection}

        sources = [network.connections[index].a for index in self.of_connection]
        self.start = np.concatenate((spans.start_node, np.array(sources, np.int64), np.flatnonzero(driven)))
        outlets = self.start[self.first_outlet :]
        ends = np.array([connection.b for connection in devices], np.int64)
        self.end = np.concatenate((spans.end_node, ends, len(network.nodes) + np.arange(outlets.size)))
        self.node_count = len(network.nodes) + outlets.size

        count = self.start.size
        self.status = np.full(count, Status.OPEN, np.int8)
        self.setting = np.full(count, np.nan)
        """A speed ratio, a valve's setting or a full demand; NaN where there is none."""
        self.flow = np.zeros(count)
        self.one_way = np.zeros(count, bool)
        self.status[[span for span, pipe in enumerate(spans.pipes) if pipe.closed]] = Status.CLOSED
        self.placeholders = np.flatnonzero(spans.area < _FINEST_AREA)
        """Spans that are shut because their bore is next to nothing, as in files for design studies."""
        self.status[self.placeholders] = Status.CLOSED
        self.one_way[: len(spans)] = spans.has_check_valve
        self.pumps = {k: law for k, law in self.device_laws.items() if isinstance(law, laws.PumpHead)}
        self.valves = {k: law for k, law in self.device_laws.items() if isinstance(law, laws.Regulator)}
        for link, law in self.device_laws.items():
            self._start_device(link, law)
        self._start_outlets(list(emitters.values()))

    def _sort_laws(self) -> dict[int, laws.Emitter]:
        """File each device's law by its kind, and return those of the emitters."""
        emitters = {}
        for index, connection in enumerate(self.network.connections):
            device = connection.device
            law = device.steady_law(self.network.model.fluid)
            if law is None:
                continue
            if isinstance(law, LinkLaw) == (connection.b == NO_NODE):
                message = f"the steady law {type(law).__name__} does not suit this device's base class."
                raise InputError(Mistake(f"{device.kind}.{device.name}", message + " Return another law."))
            if isinstance(law, LinkLaw):
                self.of_connection[index] = link = len(self.network.spans) + len(self.device_laws)
                self.device_laws[link] = law
            elif not isinstance(law, laws.Emitter):
                self.node_laws[index] = law
            elif law.coefficient > 0:
                emitters[index] = law
        return emitters

    def _start_device(self, link: int, law: LinkLaw) -> None:
        if isinstance(law, laws.Regulator):
            self.status[link] = getattr(Status, law.status.upper())
            self.setting[link] = law.setting if law.status == "active" else np.nan
            return
        self.one_way[link] = law.one_way
        if isinstance(law, laws.PumpHead):
            self.setting[link] = law.speed
            if law.closed or law.speed <= 0 or law.count <= 0:
                self.status[link] = Status.CLOSED
        elif isinstance(law, laws.Resistance) and math.isinf(law.coefficient):
            self.status[link] = Status.CLOSED

    def _start_outlets(self, emitters: list[laws.Emitter]) -> None:
        outlets = self.start[self.first_outlet :]
        self.outlet_level = self.network.elevation[outlets] if outlets.size else np.zeros(0)
        self._coefficient, self._exponent = np.ones((2, outlets.size))
        self._coefficient[: len(emitters)] = [law.coefficient for law in emitters]
        self._exponent[: len(emitters)] = [law.exponent for law in emitters]
        self.one_way[self.first_outlet : self.first_demand] = [not law.backflow for law in emitters]
        self.one_way[self.first_demand :] = True
        self.status[self.first_demand :] = Status.CLOSED
        if demand := self.network.model.operation.pressure_demand:
            self.outlet_level[len(emitters) :] += demand.minimum
            self._exponent[len(emitters) :] = demand.exponent

    def ask(self, demand: Floats) -> None:
        """Give each pressure-driven outlet its full demand, out of ``demand`` by node, which loses it."""
        if law := self.network.model.operation.pressure_demand:
            nodes, status = self.start[self.first_demand :], self.status[self.first_demand :]
            self.setting[self.first_demand :] = full = np.maximum(demand[nodes], 0.0)
            demand[nodes] -= full
            coefficient = np.maximum(full, _TRICKLE) / (law.required - law.minimum) ** law.exponent
            self._coefficient[self.first_demand - self.first_outlet :] = coefficient
            status[status == Status.CLOSED] = Status.ACTIVE
            status[full == 0] = Status.CLOSED

    def name(self, link: int) -> str:
        if link < len(self.network.spans):
            return self.network.spans.pipes[link].name
        return self.names.get(link) or self.network.node_names[self.start[link]]

    def setting_of(self, link: int) -> float | None:
        setting = float(self.setting[link])
        return None if math.isnan(setting) else setting

    def regulating(self, *types: str) -> list[int]:
        """The valves of these types that have a setting to follow."""
        return [k for k, law in self.valves.items() if law.type in types and self.setting_of(k) is not None]

    def held_end(self, link: int) -> tuple[int, int]:
        """The node whose pressure a PRV or a PSV holds, and its other node."""
        start, end = int(self.start[link]), int(self.end[link])
        return (end, start) if self.valves[link].type == "PRV" else (start, end)

    def target(self, link: int) -> float:
        """The head that a PRV or a PSV holds."""
        return float(self.network.elevation[self.held_end(link)[0]] + self.setting[link])

    def guess(self) -> Floats:
        """A crude size for the flow of each link."""
        devices = [self._guess_device(link, law) for link, law in self.device_laws.items()]
        outlets = np.fmin(
            self._coefficient * _GUESSED_HEAD**self._exponent, self.setting[self.first_outlet :]
        )
        spans = self.network.spans.area * _GUESSED_VELOCITY
        return np.maximum(np.concatenate((spans, devices, outlets)), _TRICKLE)

    def _guess_device(self, link: int, law: LinkLaw) -> float:
        if isinstance(law, laws.PumpHead):
            return law.curve.design_flow * law.count * float(self.setting[link])
        if isinstance(law, laws.Regulator):
            return law.area * _GUESSED_VELOCITY
        if isinstance(law, laws.CustomLoss):
            return law.typical_flow
        return math.sqrt(_GUESSED_HEAD / law.coefficient) if law.coefficient else 1.0

    def limit_outlets(self, head: Floats) -> None:
        """Keep outlets with an exponent over 1, on which Newton's step overshoots, within their law."""
        steep = np.flatnonzero(self._exponent > 1)
        if steep.size:
            links = steep + self.first_outlet
            pressure, flow = head[self.start[links]] - head[self.end[links]], self.flow[links]
            most = self._coefficient[steep] * np.abs(pressure) ** self._exponent[steep]
            overshot = (self.status[links] == Status.OPEN) & (flow * pressure < 0) & (np.abs(flow) > _TRICKLE)
            self.flow[links] = np.where(overshot, np.copysign(np.minimum(most, np.abs(flow)), pressure), flow)

    def loss(self, flow: Floats) -> tuple[Floats, Floats]:
        """Head lost along each link that is not closed, were it open with this flow, and the slope."""
        count = len(self.network.spans)
        loss, slope = np.zeros((2, flow.size))
        loss[:count], slope[:count] = self.network.spans.loss(flow[:count])
        flows = flow[count : self.first_outlet].tolist()
        for index in np.flatnonzero(self.status[count : self.first_outlet]).tolist():
            loss[count + index], slope[count + index] = self.device_loss(count + index, flows[index])
        if self._exponent.size:
            drawn = flow[self.first_outlet :]
            size = np.maximum(np.abs(drawn), _TRICKLE)
            per_flow = (size / self._coefficient) ** (1 / self._exponent) / size
            loss[self.first_outlet :] = per_flow * drawn
            slope[self.first_outlet :] = per_flow / np.where(size > _TRICKLE, self._exponent, 1.0)
        return loss, slope

    def device_loss(self, link: int, flow: float) -> tuple[float, float]:
        law = self.device_laws[link]
        if isinstance(law, laws.PumpHead):
            return _pump_loss(law, float(self.setting[link]), flow)
        if isinstance(law, laws.Regulator):
            return _valve_loss(law, self.setting_of(link), flow, self.network.model.fluid.gravity)
        if isinstance(law, laws.CustomLoss):
            return law.loss(flow)
        return directional_loss(law.coefficient, law.coefficient, flow)


def _pump_loss(law: laws.PumpHead, speed: float, flow: float) -> tuple[float, float]:
    head, slope = law.curve.at(flow / (law.count * speed))
    # A flat or rising stretch of the curve would send Newton's step far off, or the wrong way.
    steepness = max(-slope, _FLATTEST_PUMP * abs(head) / law.curve.design_flow, 0.1 * slope)
    return -speed * speed * head, speed * steepness / law.count


def _valve_loss(
    law: laws.Regulator, setting: float | None, flow: float, gravity: float
) -> tuple[float, float]:
    if law.type == "GPV":
        loss, slope = along_segments(law.curve, max(abs(flow), CREEP))
        if abs(flow) < CREEP:
            return loss * flow / CREEP, loss / CREEP
        return loss if flow > 0 else -loss, slope
    resistance = bore_resistance(law.loss_coefficient(setting), law.diameter, gravity)
    if law.type == "PBV" and setting and resistance * flow * flow <= setting:
        return setting, 0.0
    if resistance:
        return directional_loss(resistance, resistance, flow)
    return _LOSSLESS_VALVE_SLOPE * flow, _LOSSLESS_VALVE_SLOPE
