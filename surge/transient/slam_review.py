"""Check valves that are given a late closure, but whose reverse flow an ideal one stops first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from surge.devices.check_valve import CheckValve
from surge.devices.pump import Pump
from surge.model.network import NO_NODE
from surge.model.notice import Notice
from surge.steady.topology import components
from surge.transient.circuit import Circuit
from surge.transient.grid import Grid
from surge.transient.parts import Part

_STATION_PIPEWORK = 100.0  # m: a longer pipe gives enough for the flow in it to reverse by itself


@dataclass(frozen=True)
class _Ideal:
    """A check valve that lets nothing back, with its nodes and the way to be rid of it."""

    ends: tuple[int, int]
    name: str
    remedy: str


def masked_slam_notices(grid: Grid, circuit: Circuit, parts: Sequence[Part]) -> Iterator[Notice]:
    """Water flows back through a valve only if there is a store or a way on, on both of its sides."""
    late = [part for part in parts if isinstance(part.device, CheckValve) and part.device.shuts_late]
    if not late:
        return
    ideals, in_use = list(_ideal_valves(grid, circuit, parts)), ~grid.steady.span_closed
    late_ends = [(part.branch.a, part.branch.b) for part in late]
    ideal_ends = [ideal.ends for ideal in ideals]
    links = [(part.branch.a, part.branch.b) for part in parts if part.branch.b != NO_NODE]
    for ends in (*late_ends, *ideal_ends):
        if ends in links:
            links.remove(ends)
    piped = circuit.end_nodes[:, in_use]
    region = components(circuit.head.size, *np.hstack((piped, np.array(links, np.int64).reshape(-1, 2).T)))
    gives = np.bincount(region[piped[0]], grid.spans.length[in_use], region.size) > _STATION_PIPEWORK
    gives[region[circuit.fixed]] = True
    gives[region[[part.branch.a for part in parts if part.timing.storage]]] = True
    for part, ends in zip(late, late_ends, strict=True):
        for side in (0, 1):
            here = region[ends[side]]
            ways_on = [each[1 - side] for each in late_ends] + [each[side] for each in ideal_ends]
            masks = [ideal for ideal in ideals if region[ideal.ends[1 - side]] == here]
            if masks and not gives[here] and here not in region[ways_on]:
                message = (
                    f"It cannot slam as given, since {masks[0].name} is in series with it and stops the "
                    f"reverse flow first. The surge may be understated. {masks[0].remedy}"
                )
                yield Notice("unused_value", part.name, message)
                break


def _ideal_valves(grid: Grid, circuit: Circuit, parts: Sequence[Part]) -> Iterator[_Ideal]:
    for part in parts:
        device, ends = part.device, (part.branch.a, part.branch.b)
        if isinstance(device, Pump) and device.check_valve:
            remedy = "Set check_valve = false on the pump"
            remedy += ", and draw its bypass as a check_valve." if device.bypass else "."
            yield _Ideal(ends, f'the ideal check valve of pump "{device.name}"', remedy)
        elif isinstance(device, CheckValve) and not (device.shuts_late or device.bypass_diameter):
            yield _Ideal(ends, f'the ideal check valve "{device.name}"', "Take that one out.")
    spans = grid.spans
    for span in np.flatnonzero(spans.has_check_valve & ~grid.steady.span_closed).tolist():
        ends = int(spans.start_node[span]), int(circuit.end_nodes[0, span])
        name = f'the ideal check valve of pipe "{spans.pipes[span].name}"'
        yield _Ideal(ends, name, "Set check_valve = false on the pipe.")
