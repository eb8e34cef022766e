"""The choice of a time step, and how long a wave takes to cross the system."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from surge.arrays import Floats
from surge.model.network import NO_NODE, Network
from surge.model.settings import Settings
from surge.transient.parts import Part
from surge.transient.stubs import FEW_REACHES, Stub, find_stubs

THROTTLE_REACHES = 10
"""A span of fewer reaches whose loss is too great for the step acts as a throttle, and is made rigid."""
STEPS_IN_A_DEVICE_CHANGE = 20

_REACHES_ACROSS = (
    400  # at least, between the two farthest points: a pointed peak is then missed by about 0.1 %
)
_FINEST = 4000
_FINEST_FOR_DEVICES = 1500  # the most that a quick device can ask for
_FINEST_FOR_SHORT_PIPES = 1000  # a pipe under this share of the crossing does not set the step
_STEPS_IN_A_REVERSAL = 4
_FEWEST_IN_A_STUB, _MOST_IN_A_STUB = 10, 200  # reaches
_STEPS_IN_A_CHANGE_AT_A_STUB = 60
_ADJUSTABLE = Settings().wave_speed_tolerance
_ALWAYS_FITS = 25  # reaches: so many fit any step within that
_RIGID_SHARE = 0.01  # of all pipe length, at most, is left shorter than a reach
_DAMPING_IN_A_STEP = 0.01  # the share of a wave that friction may take in one step
_MOST_POINTS = 2e6
_DENSE_UP_TO = 60  # nodes: so few are searched in less time than it takes to import a graph library
_THROUGH_A_DEVICE = 1e-15  # s; a sparse graph reads zero as no link
_NO_PIPES_STEP = 0.01  # s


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


def choose_time_step(
    network: Network, travel: Floats, crossing: float, damping: Floats, parts: Sequence[Part]
) -> float:
    """A step that resolves the pipes, their friction and the quickest device, and fits the longest pipes.

    ``damping`` (1/s) is how fast friction takes down a small wave in each span.
    """
    spans, timings = network.spans, [part.timing for part in parts]
    quickest = min((timing.fastest for timing in timings if timing.fastest), default=math.inf)
    if not len(spans):
        return max(min(_NO_PIPES_STEP, quickest / STEPS_IN_A_DEVICE_CHANGE), _NO_PIPES_STEP / 100)
    # Whole pipes count, not spans, so that moving a device along a pipe does not move the step.
    pipes = np.sort(np.add.reduceat(travel, [run.start for run in spans.of_pipe.values()]))
    briefest = min((timing.briefest for timing in timings if timing.briefest), default=math.inf)
    step = min(
        crossing / _REACHES_ACROSS,
        max(quickest / STEPS_IN_A_DEVICE_CHANGE, crossing / _FINEST_FOR_DEVICES),
        max(briefest / _STEPS_IN_A_REVERSAL, crossing / _FINEST),
        pipes[np.searchsorted(np.cumsum(pipes), _RIGID_SHARE * pipes.sum())],
    )
    # Only a front as steep as a pipe is short can ring inside it.
    sudden = any(
        timing.events and (timing.fastest or 0.0) < _STEPS_IN_A_REVERSAL * step for timing in timings
    )
    shortest_heeded = crossing / (_FINEST if sudden else _FINEST_FOR_SHORT_PIPES)
    step = min(step, pipes[pipes >= shortest_heeded].min(initial=math.inf))
    strongest = float(damping[travel > THROTTLE_REACHES * step].max(initial=0.0))
    if strongest * step > _DAMPING_IN_A_STEP:
        step = max(_DAMPING_IN_A_STEP / strongest, min(step, crossing / _FINEST))
    finest = max(crossing / _FINEST, float(travel.sum()) / _MOST_POINTS)
    stubs = [
        stub
        for stub in find_stubs(network, travel, parts, _MOST_IN_A_STUB * step)
        if stub.travel >= finest and not stub.is_quiet
    ]
    step = min([step, *(_step_for(stub, crossing) for stub in stubs)])
    step = max(step, float(travel.sum()) / _MOST_POINTS)
    in_stubs = travel[[span for stub in stubs for span in stub.spans]]
    short = in_stubs[(in_stubs >= finest) & (in_stubs < _ALWAYS_FITS * step)]
    return _fitting_short(step, short) if short.size else _fitting_long(step, travel)


def _step_for(stub: Stub, crossing: float) -> float:
    for_device = stub.event_time / _STEPS_IN_A_CHANGE_AT_A_STUB
    wanted = min(stub.travel / _FEWEST_IN_A_STUB, max(stub.travel / _MOST_IN_A_STUB, for_device))
    needed = max(stub.travel / FEW_REACHES, crossing / _FINEST) if stub.rings else math.inf
    return min(max(wanted, crossing / _FINEST_FOR_DEVICES), needed)


def _fitting_long(step: float, travel: Floats) -> float:
    """A step up to a fifth under ``step`` that divides the longest span, and suits the next longest."""
    longest = np.sort(travel)[-100:]
    fewest = math.ceil(longest[-1] / step - 1e-9)
    candidates = longest[-1] / np.arange(fewest, min(1.2 * fewest, fewest + 50) + 1e-9)
    reaches = longest / candidates[:, None]
    misfit = np.abs(reaches - np.round(reaches)).sum(axis=1) * candidates
    return float(candidates[np.round(misfit / longest.sum(), 4).argmin()])


def _fitting_short(step: float, travel: Floats) -> float:
    """The step, down to half of ``step``, that leaves least to interpolate, which would damp a stub."""
    longest = np.sort(travel)[-10:]
    divisors = np.ceil(longest / step - 1e-9) + np.arange(_ALWAYS_FITS)[:, None]
    candidates = np.unique(longest / divisors)[::-1]
    candidates = candidates[candidates >= min(step / 2, candidates[0])]
    reaches = travel / candidates[:, None]
    misfit = np.abs(reaches - np.round(reaches))
    damping = (misfit * (misfit > _ADJUSTABLE * reaches)).sum(axis=1) * candidates**2
    return float(candidates[damping.argmin()])
