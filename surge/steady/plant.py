"""A network at one moment of its operation: its demands, tank levels, link settings and solution."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from surge.arrays import Floats
from surge.errors import InputError, Mistake
from surge.model import laws
from surge.model.network import Network
from surge.model.operation import Action, Control
from surge.steady.gradient import Gradient
from surge.steady.links import Links, Status
from surge.steady.status import ROUGH
from surge.steady.zigzags import Zigzag

_MOST_SWITCHES = 10  # rounds of pressure controls at one moment


class Demands:
    """The demands of all junctions, ready to be summed under their patterns."""

    def __init__(self, network: Network) -> None:
        self._operation = network.model.operation
        junctions = network.model.junctions.values()
        stated = [junction.demand for junction in junctions]
        self._constant = np.zeros(len(stated))
        for node, flow in compress(enumerate(stated), stated):
            self._constant[node] = flow[0][1] if isinstance(flow, tuple) else flow
        categories = [junction.categories for junction in junctions]
        self._node = np.repeat(np.arange(len(stated)), np.fromiter(map(len, categories), np.int64))
        self._base = np.array([base for some in categories for base, _ in some], float)
        patterns = [pattern for some in categories for _, pattern in some]
        self._patterns = {pattern: index for index, pattern in enumerate(dict.fromkeys(patterns))}
        self._pattern = np.array([self._patterns[pattern] for pattern in patterns], np.int64)
        self.driven = np.zeros(len(stated), bool)
        """Junctions whose demand depends on pressure. A time table is a forced flow, and never does."""
        if self._operation.pressure_demand:
            self.driven[self._node[self._base != 0]] = True
            self.driven[[not isinstance(q, tuple) and q > 0 for q in stated]] = True

    def at(self, time: int) -> Floats:
        factors = np.array([self._operation.factor(pattern, time) for pattern in self._patterns])
        flows = self._base * factors[self._pattern] * self._operation.demand_multiplier
        demand: Floats = self._constant + np.bincount(self._node, flows, self._constant.size)
        return demand


class MeanFlows(NamedTuple):
    """Over a step in which the links of the ``held`` tanks open and shut in turn."""

    flow: Floats
    inflow: Floats
    held: tuple[int, ...]


class Plant:
    """A network in operation. ``solve`` finds its state at ``time``, which the extended period advances."""

    def __init__(self, network: Network) -> None:
        self.network, self.operation = network, network.model.operation
        self._demands = Demands(network)
        self.links = links = Links(network, self._demands.driven)
        self.time = 0
        self.hunting: set[str] = set()
        """Links that pressure controls switched back and forth without end, in the last solve."""
        self.outflow = np.zeros(links.node_count)
        """What devices draw at any pressure."""
        self.sources: dict[int, laws.FixedHead | laws.Storage] = {}
        for index, law in links.node_laws.items():
            connection = network.connections[index]
            if isinstance(law, laws.Outflow):
                self.outflow[connection.a] += law.flow
            elif self.sources.setdefault(connection.a, law) is not law:
                device = connection.device
                message = "another device already fixes the head of its node. Move or remove one of them."
                raise InputError(Mistake(f"{device.kind}.{device.name}", message))
        if not self.sources:
            raise InputError(Mistake("reservoir", "nothing fixes the heads. Add a reservoir or a tank."))
        fixed = np.arange(links.node_count) >= len(network.nodes)
        fixed[list(self.sources)] = True
        self.gradient = Gradient(links, fixed)
        self.head = self.gradient.head
        self.head[~fixed] = max(law.head for law in self.sources.values())
        self.tanks = {node: law for node, law in self.sources.items() if isinstance(law, laws.Storage)}
        self.head[list(self.tanks)] = [law.head for law in self.tanks.values()]
        self.volume = {node: law.volume_at(law.head) for node, law in self.tanks.items()}
        self.zigzags = {node: Zigzag(self.operation.hydraulic_step) for node in self.tanks}
        self.inflow = np.zeros(links.node_count)
        """Into each reservoir and tank."""
        self.mean: MeanFlows | None = None

    def continued_as(self, network: Network) -> Plant:
        """A solved plant of a network with the same links, at this one's time and tank levels.

        A link stays as controls and rules have left it, unless ``network`` itself sets it otherwise.
        """
        plant, old = Plant(network), self.links
        new, nodes = plant.links, len(self.network.nodes)
        plant.time, plant.volume, plant.zigzags = self.time, self.volume, self.zigzags
        plant.head[:nodes], plant.inflow[:nodes] = self.head[:nodes], self.inflow[:nodes]
        untouched, between_nodes = Links(self.network, self._demands.driven), slice(old.first_outlet)
        settings = untouched.setting[between_nodes], new.setting[between_nodes]
        same_status = untouched.status[between_nodes] == new.status[between_nodes]
        kept = np.flatnonzero(np.isclose(*settings, equal_nan=True) & same_status)
        new.status[kept], new.setting[kept] = old.status[kept], old.setting[kept]
        for zigzag in plant.zigzags.values():
            zigzag.excuse()
        plant.solve()
        return plant

    @cached_property
    def _named_links(self) -> dict[str, list[int]]:
        """The links of every pump and valve, and of the pipes that controls and rules speak of."""
        operation, links = self.operation, self.links
        names = {control.action.link for control in operation.controls}
        for rule in operation.rules:
            names.update(action.link for action in (*rule.then, *rule.otherwise))
            names.update(premise.element for group in rule.condition for premise in group)
        named: dict[str, list[int]] = {}
        for span, pipe in enumerate(self.network.spans.pipes):
            if pipe.name in names:
                named.setdefault(pipe.name, []).append(span)
        return named | {links.names[link]: [link] for link in links.device_laws}

    def links_named(self, name: str) -> list[int]:
        """The link of a pump or a valve, or the spans of a pipe."""
        if name not in self._named_links:
            message = "is worked by a control or a rule, but is no longer in the network. Keep it."
            raise InputError(Mistake(name, message))
        return self._named_links[name]

    def datum(self, node: int) -> float:
        """The elevation from which controls and rules count a node's height."""
        is_reservoir = node in self.sources and node not in self.tanks
        return 0.0 if is_reservoir else float(self.network.elevation[node])

    def switching_head(self, control: Control) -> float:
        return self.datum(self.network.nodes[control.node]) + control.value

    def _outcome(self, link: int, action: Action) -> tuple[int, float | None]:
        if link in self.links.pumps:
            speed = float(action.status == "open") if action.setting is None else action.setting
            return Status.OPEN if speed > 0 else Status.CLOSED, speed
        if link in self.links.valves and action.setting is not None:
            return Status.ACTIVE, action.setting
        return Status.CLOSED if action.status == "closed" else Status.OPEN, None

    def would_change(self, action: Action) -> bool:
        """Whether the action asks for anything but what its link has been told already."""
        link = self.links_named(action.link)[0]
        status, setting = self._outcome(link, action)
        if (status == Status.CLOSED) != (self.links.status[link] == Status.CLOSED):
            return True
        return status != Status.CLOSED and setting != self.links.setting_of(link)

    def act(self, action: Action) -> None:
        if self.would_change(action):
            for zigzag in self.zigzags.values():
                zigzag.excuse()
            for link in self.links_named(action.link):
                self.links.status[link], setting = self._outcome(link, action)
                self.links.setting[link] = np.nan if setting is None else setting

    def solve(self) -> None:
        """Apply the patterns and the controls that are due, and solve the network."""
        operation, links = self.operation, self.links
        self.full_demand = np.zeros(links.node_count)
        """Of each node, whether or not it is met."""
        demand = self._demands.at(self.time)
        self.full_demand[: demand.size] = demand
        for node, source in self.sources.items():
            if isinstance(source, laws.FixedHead):
                self.head[node] = source.head * operation.factor(source.pattern, self.time)
        for link, pump in links.pumps.items():
            if pump.pattern is not None:
                self.act(Action(links.names[link], "open", operation.factor(pump.pattern, self.time)))
        for action in self._due_actions():
            self.act(action)

        self._fixed_demand = self.full_demand.copy()
        links.ask(self._fixed_demand)
        self.full, self.empty = np.zeros((2, links.node_count), bool)
        for node, tank in self.tanks.items():
            self.full[node] = self.head[node] >= tank.max_head and not tank.may_overflow
            self.empty[node] = self.head[node] <= tank.min_head
        self.mean = None
        self.balance()
        for node, zigzag in self.zigzags.items():
            zigzag.follow(self.time, float(self.head[node]), float(self.inflow[node]))

    def balance(self, passing: Iterable[int] = ()) -> None:
        """Find the heads and flows. The ``passing`` tanks count as just short of full or empty."""
        full, empty = self.full.copy(), self.empty.copy()
        full[list(passing)] = empty[list(passing)] = False
        for switches in range(_MOST_SWITCHES + 1):
            with np.errstate(all="ignore"):
                self.gradient.solve(self._fixed_demand + self.outflow, full, empty)
            pending = [action for action in self._pressure_actions() if self.would_change(action)]
            if not pending or switches == _MOST_SWITCHES:
                self.hunting = {action.link for action in pending}
                break
            for action in pending:
                self.act(action)
        self.inflow = self.gradient.surplus(self.links.flow)

    def _due_actions(self) -> list[Action]:
        """Those of controls on time and on tanks, which count a level within one second's flow as reached."""
        actions = []
        for control in self.operation.controls:
            if control.trigger in ("time", "clock"):
                due = control.value == (
                    self.time if control.trigger == "time" else self.operation.clock(self.time)
                )
            elif (node := self.network.nodes[control.node]) in self.tanks:
                tank = self.tanks[node]
                above = tank.volume_at(float(self.head[node])) - tank.volume_at(self.switching_head(control))
                due = (above if control.trigger == "above" else -above) >= -abs(self.inflow[node])
            else:
                continue
            if due:
                actions.append(control.action)
        return actions

    def _pressure_actions(self) -> Iterable[Action]:
        """For each link, that of the last control on a junction's pressure whose condition holds."""
        actions = {}
        for control in self.operation.controls:
            if control.node and (node := self.network.nodes[control.node]) not in self.tanks:
                above = self.gradient.judged_head[node] - self.switching_head(control)
                if (above if control.trigger == "above" else -above) >= -ROUGH.head:
                    actions[control.action.link] = control.action
        return actions.values()

    def served_share(self) -> Floats:
        """The fraction of each node's fixed demands that is met: under 1 only where water cannot reach."""
        wanted = self._fixed_demand + self.outflow
        share: Floats = np.divide(self.gradient.demand, wanted, out=np.ones(wanted.size), where=wanted != 0)
        return share

    def delivered(self) -> Floats:
        """What each node's own demand draws."""
        links = self.links
        demand = self._fixed_demand * self.served_share()
        demand[links.start[links.first_demand :]] += links.flow[links.first_demand :]
        return demand
