"""The links of full and empty tanks, which a transient blocks in one direction only."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from surge.arrays import Floats
from surge.steady.links import Links, Status
from surge.steady.plant import Plant
from surge.steady.snapshot import snapshot
from surge.steady.state import SteadyState, TankValve


def state_with_tank_valves(plant: Plant) -> SteadyState:
    """The plant's state, in which a pipe that a tank has shut is open but for a valve at the tank."""
    state = snapshot(plant)
    valves, closed, status = tuple(_tank_valves(plant)), state.span_closed.copy(), list(state.device_status)
    closed[[valve.span for valve in valves if valve.span is not None]] = False
    for index, link in plant.links.of_connection.items():
        if plant.links.status[link] == Status.CHECKED and _is_pressure_valve(plant.links, link):
            status[index] = "checked"
    return dataclasses.replace(state, span_closed=closed, tank_valves=valves, device_status=tuple(status))


def _tank_valves(plant: Plant) -> Iterator[TankValve]:
    """An empty tank needs none on the links that fill it: its own law stops the outflow."""
    links, spans = plant.links, len(plant.network.spans)
    connections = {link: index for index, link in links.of_connection.items()}
    ends = np.array([links.start, links.end])[:, : links.first_outlet]
    heads = plant.head[ends]
    for node, tank in plant.tanks.items():
        level = float(plant.head[node])
        is_full, is_empty = bool(plant.full[node]), bool(plant.empty[node])
        if is_full == is_empty:
            continue
        for side, link in np.argwhere(ends == node).tolist():
            is_shut, blocks_forwards = links.status[link] == Status.CHECKED, is_full == bool(side)
            if not _can_pass(plant, link) or (is_empty and not is_shut):
                continue
            if (links.one_way[link] or _is_pressure_valve(links, link)) and not blocks_forwards:
                continue
            if is_shut:
                loss = links.device_loss(link, 0.0)[0] if link >= spans else 0.0
                at_rest = heads[1 - side, link] + (-loss if side else loss)
                heads[side, link] = max(level, at_rest) if is_full else min(level, at_rest)
                if _is_pressure_valve(links, link):
                    heads[side, link], is_shut = _behind_pressure_valve(links, link, side, heads, level)
            yield TankValve(
                node=node,
                span=link if link < spans else None,
                connection=connections.get(link),
                side=side,
                is_full=is_full,
                is_shut=bool(is_shut),
                limit=tank.max_head if is_full else tank.min_head,
                head=float(heads[side, link]),
                outflow=float(-links.flow[link] if side else links.flow[link]),
            )


def _is_pressure_valve(links: Links, link: int) -> bool:
    return link in links.valves and link in links.regulating("PRV", "PSV")


def _behind_pressure_valve(
    links: Links, link: int, side: int, heads: Floats, level: float
) -> tuple[float, bool]:
    """The head between a PRV or a PSV and the tank's valve, and whether it stands open with no flow.

    ``heads`` are those that it would have if it did. Otherwise its own setting has shut it.
    """
    held = int(links.valves[link].type == "PRV")
    sign, target = 2 * held - 1, links.target(link)
    if sign * (heads[held, link] - target) < 0:
        return float(heads[side, link]), bool(heads[0, link] >= heads[1, link])
    return (sign * max(sign * level, sign * target) if held == side else level), False


def _can_pass(plant: Plant, link: int) -> bool:
    """Without flow a constant-power pump has no curve, so it stays shut."""
    links = plant.links
    if links.status[link] != Status.CHECKED:
        return bool(links.status[link] > Status.CHECKED) or link in links.device_laws  # an event may open it
    return not (link in links.pumps and math.isinf(links.pumps[link].curve.shutoff_head))
