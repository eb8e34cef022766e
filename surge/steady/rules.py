"""Rule-based controls, which EPANET tests between its solutions, against the last of them."""

from __future__ import annotations

import operator

import numpy as np

from surge.constants import FOOT
from surge.model.operation import Action, Premise, Rule
from surge.steady.links import Status
from surge.steady.plant import Plant

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
STILL_TANK = 1e-6 * FOOT**3  # m3/s: EPANET takes a tank with less inflow to stand still


def apply_rules(plant: Plant, elapsed: int) -> bool:
    """Take the actions that the rules ask for after ``elapsed`` seconds; True if there were any."""
    chosen: dict[str, tuple[Rule, Action]] = {}
    for rule in plant.operation.rules:
        holds = all(any(_holds(plant, premise, elapsed) for premise in group) for group in rule.condition)
        for action in rule.then if holds else rule.otherwise:
            if action.link not in chosen or rule.priority > chosen[action.link][0].priority:
                chosen[action.link] = rule, action
    actions = [action for _, action in chosen.values() if _changes_link(plant, action)]
    for action in actions:
        plant.act(action)
    return bool(actions)


def _status(plant: Plant, name: str) -> str:
    status = plant.links.status[plant.links_named(name)[0]]
    return "closed" if status < Status.OPEN else "active" if status == Status.ACTIVE else "open"


def _changes_link(plant: Plant, action: Action) -> bool:
    """A rule opens only what passes no water, and shuts only what does."""
    if action.setting is not None:
        return plant.would_change(action)
    return action.status != "active" and (action.status == "open") == (
        _status(plant, action.link) == "closed"
    )


def _holds(plant: Plant, premise: Premise, elapsed: int) -> bool:
    relation, value = premise.relation, premise.value
    if isinstance(value, str):
        return (_status(plant, premise.element) == value) == (relation == "=")
    if premise.variable in ("time", "clock"):
        first, last = plant.time - elapsed + 1, plant.time
        if premise.variable == "clock":
            first, last = plant.operation.clock(first), plant.operation.clock(last)
        if relation in _ORDERINGS:
            return bool(_ORDERINGS[relation](last, value))
        passed = first <= value <= last if first <= last else value >= first or value <= last
        return passed == (relation == "=")
    measured = _measure(plant, premise)
    if measured is None:
        return False
    if relation not in _ORDERINGS:
        return (abs(measured - value) <= premise.tolerance) == (relation == "=")
    # EPANET's tolerance widens < and >, and narrows <= and >=.
    margin = premise.tolerance if relation in ("<", ">=") else -premise.tolerance
    return bool(_ORDERINGS[relation](measured, value + margin))


def _measure(plant: Plant, premise: Premise) -> float | None:
    links, variable = plant.links, premise.variable
    if variable == "system demand":
        return float(np.maximum(plant.full_demand, 0.0).sum())
    if variable in ("flow", "setting"):
        link = plant.links_named(premise.element)[0]
        if variable == "flow":
            return abs(float(links.flow[link]))
        if pipe := plant.network.model.pipes.get(premise.element):  # EPANET takes its roughness
            return pipe.hazen_williams or pipe.manning or pipe.roughness
        return 0.0 if link in links.pumps and links.status[link] == Status.CLOSED else links.setting_of(link)
    node = plant.network.nodes[premise.element]
    inflow = float(plant.inflow[node])
    if variable == "head":
        return float(plant.head[node])
    if variable == "height":
        return float(plant.head[node]) - plant.datum(node)
    if variable == "demand":
        emitters = slice(links.first_outlet, links.first_demand)
        emitted = links.flow[emitters][links.start[emitters] == node].sum()
        return inflow if node in plant.sources else float(plant.delivered()[node] + emitted)
    tank, filling = plant.tanks.get(node), variable == "fill time"
    if tank is None or (inflow if filling else -inflow) <= STILL_TANK:
        return None
    return (tank.volume_at(tank.max_head if filling else tank.min_head) - plant.volume[node]) / inflow
