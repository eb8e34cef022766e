"""What proposals need to know of a system: where its surge starts, the route that it takes, and its scale."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from surge.devices.pumps.pump import Pump
from surge.devices.pumps.rating import Rating
from surge.errors import SurgeError
from surge.model.device import LinkDevice, NodeDevice
from surge.model.model import Model
from surge.model.network import NO_NODE
from surge.steady.reuse import steady_state
from surge.studies.scenarios.standard import standard_source
from surge.studies.sizing.costs import Costs
from surge.studies.sizing.proposals.catalogues import Unsuitable
from surge.studies.sizing.proposals.route import Route
from surge.studies.sizing.result import StudyResult
from surge.studies.sizing.study import Studies, Study
from surge.studies.verdict import PARTED
from surge.system.case import CaseFile
from surge.system.outline import BASE
from surge.transient.results.result import Transient
from surge.transient.setup.parts import start_parts
from surge.transient.simulate import simulate

_SLOWEST = 0.3  # m/s: stands for the flow of a system that starts from rest
_MOST_SOURCES = 6
_LONG_SUCTION = 200  # bores: the water in a shorter pipe stops with its pump
_BEFORE_THE_PUMP = 2.0  # m


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    """A place at which a surge starts."""

    node: str
    placing: Mapping[str, Any]
    """The keys that put a device there."""
    route: Route
    pressures: tuple[float, float]
    """The lowest and the highest steady pressure, over the scenarios."""
    loss: float
    """The head that is lost along its route downstream, which goes when the flow stops."""
    flow: float
    diameter: float
    """Of the main that leads from it."""
    is_suction: bool = False
    is_short_suction: bool = False

    @property
    def place(self) -> str:
        keys = self.placing
        return f'"{keys["node"]}"' if "node" in keys else f"{keys['pipe']}@{keys['chainage']:g}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Site:
    case: CaseFile
    costs: Costs
    unprotected: Study
    """The scenarios and settings in which a proposal must hold."""
    models: Mapping[str, Model]
    worst_scenario: str
    """The one that breaks the lower limit most, or else the upper."""
    broken: tuple[str, ...]
    bare: Transient
    """Of the worst scenario."""

    @cached_property
    def pumps(self) -> list[Pump]:
        """Those that run and then trip in any scenario, the most powerful first."""
        tripping = {}
        for model in self.models.values():
            for index, device in enumerate(model.devices):
                if isinstance(device, Pump) and device.may_trip:
                    point = steady_state(model).operating_point(index)
                    if point.flow > 0:
                        tripping[device.name] = device, point.flow * (point.head_to - point.head)
        return [pump for pump, _ in sorted(tripping.values(), key=lambda entry: -entry[1])]

    @property
    def sources(self) -> list[Source]:
        return [each for each in self._sources if not each.is_short_suction][:_MOST_SOURCES]

    @property
    def sources_with_short_suctions(self) -> list[Source]:
        return self._sources[:_MOST_SOURCES]

    @cached_property
    def _sources(self) -> list[Source]:
        """The worst scenario's own, and then both sides of each station whose pumps trip."""
        network, places = self.bare.steady.network, dict([self._worst_place()])
        connections = {each.device.name: each for each in network.connections if each.b != NO_NODE}
        stations = [connections[pump.name] for pump in self.pumps if pump.name in connections]
        for each in stations:
            places.setdefault(each.b, self._placing(each.b, each.device))
        sources = [self._source(node, placing) for node, placing in places.items() if placing]
        inlets = {each.a: each.device for each in stations if each.a not in places}
        return [*sources, *filter(None, (self._suction(node, pump) for node, pump in inlets.items()))]

    @property
    def has_suction(self) -> bool:
        return any(each.is_suction for each in self._sources)

    @property
    def round_trip(self) -> float:
        return 2 * self.bare.grid.crossing_time

    def rating(self, pump: Pump) -> Rating:
        model = next(model for model in self.models.values() if pump in model.devices)
        return pump.rating(model.fluid, steady_state(model).operating_point(model.devices.index(pump)))

    def need_broken(self, limit: str) -> None:
        if limit not in self.broken:
            raise Unsuitable(f"It serves {limit}, which holds already.")

    def free_name(self, name: str) -> str:
        """``name``, lengthened until no element of the case has it."""
        models = (*self.models.values(), *self.case.models(self.case.own).values())
        taken = {n for m in models for n in (*m.junctions, *m.pipes, *(d.name for d in m.devices))}
        while name in taken:
            name += "_new"
        return name

    def _worst_place(self) -> tuple[int, dict[str, Any]]:
        """The node beside an event at which the head swings most, and the keys that put a device there."""
        steady, model = self.bare.steady, self.bare.model
        names, candidates = steady.network.node_names, dict[int, dict[str, Any]]()
        for index, at in enumerate(steady.network.connections):
            device = at.device
            if (
                isinstance(device, LinkDevice | NodeDevice)
                and device.timing(steady.operating_point(index)).events
            ):
                downstream = at.a if at.b == NO_NODE else at.b
                ends = {downstream} if device.pipe or isinstance(device, Pump) else {at.a, downstream}
                candidates |= {n: keys for n in sorted(ends) if (keys := self._placing(n, device))}
        candidates = candidates or {n: {"node": name} for n, name in enumerate(model.junctions)}
        if not candidates:
            pipe = next(iter(model.pipes.values()))
            return steady.network.nodes[pipe.from_node], {"pipe": pipe.name, "chainage": pipe.extent[0]}
        swings = {
            n: self.bare.nodes[names[n]].max_head - self.bare.nodes[names[n]].min_head for n in candidates
        }
        return max(candidates.items(), key=lambda entry: swings[entry[0]])

    def _placing(self, node: int, device: Any = None) -> dict[str, Any]:
        if device and device.pipe:
            return {"pipe": device.pipe, "chainage": device.chainage}
        name = self.bare.steady.network.node_names[node]
        return {"node": name} if name in self.bare.model.junctions else {}

    def _suction(self, node: int, pump: Any) -> Source | None:
        if not (placing := self._placing(node, pump)):
            return None
        source = self._source(node, placing)
        first, last = source.route.extent
        if pump.pipe:  # at the pump's own chainage, a device would stand on its delivery side
            last = round(pump.chainage - _BEFORE_THE_PUMP, 3)
            source = replace(source, placing={**placing, "chainage": last})
        is_short = last - first < _LONG_SUCTION * source.diameter
        return replace(source, loss=0.0, is_suction=True, is_short_suction=is_short) if last > first else None

    def _source(self, node: int, placing: Mapping[str, Any]) -> Source:
        network, route = self.bare.steady.network, Route.of(self.bare, placing)
        states = [steady_state(model) for model in self.models.values()]
        pressures = [
            float(steady.head[at] - steady.network.elevation[at])
            for steady in states
            if (at := steady.network.nodes.get(network.node_names[node])) is not None
        ]
        pipe = route.legs[0].pipe
        diameter = float(network.spans.diameter[network.spans.of_pipe[pipe].start])
        flows = (abs(steady.flows.get(pipe, 0.0)) for steady in states)
        return Source(
            node=network.node_names[node],
            placing=placing,
            route=route,
            pressures=(min(pressures), max(pressures)),
            loss=float(
                self.bare.steady.head[node] - min(leg.envelope.steady_head.min() for leg in route.legs)
            ),
            flow=max(_SLOWEST * np.pi / 4 * diameter**2, *flows),
            diameter=diameter,
        )


def bare_scenarios(case: CaseFile) -> list[str]:
    """The scenarios that a design must pass, without those that try out protection of their own.

    If only those have an event, their protection is part of the system.
    """
    models = case.models(case.required)
    own = _protection(models[BASE]) | _protection(case.model(standard_source(case)))
    bare = [name for name, model in models.items() if _protection(model) <= own]
    is_enough = len(bare) == len(models) or any(_has_an_event(models[name]) for name in bare)
    return bare if is_enough else list(models)


def _has_an_event(model: Model) -> bool:
    try:
        return any(part.timing.events for part in start_parts(steady_state(model)))
    except SurgeError:  # its run will say why it cannot start
        return True


def _protection(model: Model) -> set[tuple[str, float]]:
    flywheels = {(d.name, d.flywheel) for d in model.devices if isinstance(d, Pump) and d.flywheel}
    return flywheels | {
        (device.name, 0.0) for device in model.devices if device.prices and not isinstance(device, Pump)
    }


def survey(case: CaseFile, work: Studies, models: Mapping[str, Model], unprotected: StudyResult) -> Site:
    broken = sorted(
        (each for each in unprotected.limits if not each.check.holds), key=lambda each: each.limit
    )
    failing = [name for name, extremes in unprotected.scenarios.items() if not extremes.passes]
    # The lower limit first: protection that holds it changes the upper one altogether.
    worst = broken[-1].scenario if broken else next(iter(failing or models))
    with case.locating(worst):
        bare = simulate(models[worst], histories=False)
    limits = [each.limit for each in broken]
    limits += ["min_pressure"] * any(reason.code == PARTED for reason in unprotected.reasons)
    return Site(
        case=case,
        costs=work.costs,
        unprotected=unprotected.study,
        models=models,
        worst_scenario=worst,
        broken=tuple(limits),
        bare=bare,
    )
