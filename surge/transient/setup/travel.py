"""How long a wave takes along each span, and across the system."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from surge import units
from surge.arrays import Floats
from surge.errors import InputError, Mistake
from surge.model.network import NO_NODE, Network
from surge.model.notice import Notice
from surge.sentences import Quantity, counted, say
from surge.steady.reuse import shared
from surge.steady.state import SteadyState

ESTIMATED_WAVE_SPEED = 1000.0  # m/s
_GIVE_ONE = 'Give wave_speed = "1000 m/s", or a material and wall, for the pipe or in [defaults.pipe].'
_DENSE_UP_TO = 60  # nodes: so few are searched in less time than it takes to import a graph library
_THROUGH_A_DEVICE = 1e-15  # s; a sparse graph reads zero as no link


@dataclass(frozen=True, eq=False)
class Travel:
    """The true wave speed in each span, and a wave's time (s) for each, for all, and to cross."""

    wave_speed: Floats
    times: Floats
    total: float
    crossing: float
    notices: tuple[Notice, ...]


@shared
def travel_times(steady: SteadyState) -> Travel:
    wave_speed, notices = _wave_speeds(steady.network)
    times = steady.network.spans.length / wave_speed
    return Travel(wave_speed, times, float(times.sum()), crossing_time(steady.network, times), notices)


def crossing_time(network: Network, travel: Floats) -> float:
    """About the longest time (s) that a wave needs between two nodes. ``travel`` is that of each span."""
    if not travel.size:
        return 0.0
    links = np.array([(c.a, c.b) for c in network.connections if c.b != NO_NODE], np.int64).reshape(-1, 2)
    start, end = (
        np.append(network.spans.start_node, links[:, 0]),
        np.append(network.spans.end_node, links[:, 1]),
    )
    delay, nodes = np.append(travel, np.full(len(links), _THROUGH_A_DEVICE)), len(network.nodes)
    if nodes <= _DENSE_UP_TO:
        times = np.where(np.eye(nodes), 0.0, np.inf)
        np.minimum.at(times, (np.append(start, end), np.append(end, start)), np.tile(delay, 2))
        for via in range(nodes):
            np.minimum(times, times[:, via, None] + times[via], out=times)
    else:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import dijkstra

        # The node farthest from any node is one end of a nearly longest route.
        graph, farthest = csr_matrix((delay, (start, end)), shape=(nodes, nodes)), start[travel.argmax()]
        for _ in range(2):
            times = dijkstra(graph, directed=False, indices=farthest)
            farthest = np.where(times < np.inf, times, 0.0).argmax()
    return max(float(times[times < np.inf].max()), float(travel.max()))


def _wave_speeds(network: Network) -> tuple[Floats, tuple[Notice, ...]]:
    """An EPANET file cannot state wave speeds, so there they are estimated. A case file must give them."""
    speeds = network.spans.column("wave_speed")
    missing = np.flatnonzero(np.isnan(speeds)).tolist()
    if not missing:
        return speeds, ()
    names = list(dict.fromkeys(network.spans.pipes[index].name for index in missing))
    if not network.model.from_epanet:
        raise InputError(*lacking_wave_speeds(names))
    message = say(
        "No wave speed is given for {pipes}, so {estimated_wave_speed} is used. {give_one}",
        pipes=counted(len(names), "pipe"),
        estimated_wave_speed=Quantity(ESTIMATED_WAVE_SPEED, units.VELOCITY),
        give_one=_GIVE_ONE,
    )
    return np.nan_to_num(speeds, nan=ESTIMATED_WAVE_SPEED), (Notice("estimated_input", names[0], message),)


def lacking_wave_speeds(pipes: Iterable[str]) -> list[Mistake]:
    message = f"is missing, and a transient needs it. {_GIVE_ONE}"
    return [Mistake(f"pipe.{name}.wave_speed", message) for name in pipes]
