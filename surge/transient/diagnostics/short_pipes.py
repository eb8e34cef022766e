"""Which short pipes need substeps, and how many.

While the flow in a short pipe changes, its ends differ by the head (L / g A) dQ/dt. When the change stops, as
a check valve shuts, the head at the device swings as far to the other side (Michaud's rise), and the pipe
rings. It does so fully if it ends at a free surface, such as a vessel's. If it ends at wider or softer pipes,
it rings by the share 1 - B' / B, where B is its impedance and B' is theirs. A sudden change gives B dQ.

A rigid pipe shows none of that swing, an interpolated one soon damps it, and n reaches miss its peak by up to
1 / 2n of it. So a run on the main step tells how much it has hidden, and how fine a step would show that.
The same substeps time the closure of a check valve that shares its node with a vessel, and the opening of a
relief valve.

A slam also sends a pulse along the main, as brief as the short pipes' round trip, whose echo doubles at the
shut valve. So the main step is then cut too, as far as that costs little beside the substeps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surge.arrays import Flags, Floats, Ints
from surge.model.network import NO_NODE
from surge.transient.results.cavities import find_cavities
from surge.transient.results.drained import drained_spans
from surge.transient.run import Run
from surge.transient.setup.calm import sparing
from surge.transient.setup.grid import Grid, Resolution

_SHORT = 25  # reaches: a longer pipe fits any step without interpolation
_FEWEST, _MOST = 2, 25  # reaches from a device to where its waves are reflected
_FEWEST_IN_A_BRANCH = 4  # steps in its travel time, since its law damps what is not well resolved
_QUICKEST_RUN_DOWN = 0.05  # s
_FITTING = 2  # bores: anything shorter is a fitting, in which no plane wave forms
_MOST_SUBSTEPS = 1000
_HIDDEN, _AIMED_AT = 0.01, 0.005  # of the widest swing: what may stay hidden, and what substeps then leave
_LEAST_SWING = 5.0  # m
_SUDDEN = 0.3  # of a device's range of flow, in one step
_STOPPED = 0.05  # of that range
_SMOOTHING = 0.5  # of the change of head in one step, at a pointed peak
_CLOSE_FIT = 0.01
_ECHOING = 0.1  # of the widest swing: a slam whose echo may set an extreme
_MOST_CUTS = 4  # of the main step
_POINTS_FOR_A_SUBSTEP = 800  # marching so many costs about a third of a substep


@dataclass(frozen=True)
class _Ringing:
    """The short pipes from a device to the place that reflects its waves."""

    node: int
    spans: Ints
    swing: Floats
    """The head (m) that each span adds to the swing at the device."""
    lasts: bool
    """Whether it is shut in between a free surface and a device that stops its flow, and so loses nothing."""


def resolution_for_short_pipes(run: Run, coarseness: float) -> Resolution | None:
    """Substeps that would show what the short pipes of a finished run have hidden, if that is notable."""
    grid = run.grid
    is_short = ~grid.steady.span_closed & (grid.travel < _SHORT * grid.time_step)
    drained = [span for _, span, _, _ in drained_spans(run.engine)]
    is_short[[span for span in drained if grid.elastic[span]]] = False  # surfaces take whole steps
    branches = list(_swings_in_branches(run))
    mistimed = max([run.slams.error_of_a_step(), *_heads_of_a_step_of_relief(run)])
    if not (mistimed or is_short.any() or branches):
        return None
    scale = coarseness * max(run.envelopes().widest_swing, _LEAST_SWING)
    found = [each for each in _ringings(run, is_short) if _hidden(grid, each) > _HIDDEN * scale]
    branches = [(swing, travel) for swing, travel in branches if swing > _HIDDEN * scale]
    if not (found or branches) and mistimed <= _HIDDEN * scale:
        return None
    fewest, weight = max(2.0, mistimed / (_HIDDEN * scale)), np.zeros(len(grid.spans))
    for swing, travel in branches:
        fewest = max(
            fewest,
            np.clip(swing / (2 * _AIMED_AT * scale), _FEWEST_IN_A_BRANCH, _MOST) * grid.time_step / travel,
        )
    for each in found:
        reaches = np.clip(each.swing.sum() / (2 * _AIMED_AT * scale), _FEWEST, _MOST)
        fewest = max(fewest, reaches * grid.time_step / grid.travel[each.spans[each.swing > 0]].sum())
        np.maximum.at(weight, each.spans, each.swing.sum() / scale)
    near = (
        _search(run, is_short, np.array([each.node for each in found], np.int64), _links(run))[0] < math.inf
    )
    spans = np.flatnonzero(is_short & near[run.circuit.end_nodes].any(axis=0))
    fewest, cuts = min(fewest, _MOST_SUBSTEPS), 1
    if found and coarseness <= 1 and run.slams.greatest() > _ECHOING * scale:
        affordable = math.sqrt(_POINTS_FOR_A_SUBSTEP * fewest / grid.points)
        cuts = max(1, int(min(affordable, fewest / 2, _MOST_CUTS)))
    step = grid.time_step / cuts
    substeps = _best_fitting(math.ceil(fewest / cuts), grid.travel / step, weight)
    resolution = Resolution(step, substeps, tuple(spans.tolist()))
    # The collapse of air or vapour magnifies what whole steps change: from 0.2 % of the swing to 2 %.
    if coarseness <= 1 and (drained or find_cavities(run.engine, run.stations, run.circuit)):
        return resolution
    return sparing(resolution, run.envelopes().widest_swing, run.parts)


def _heads_of_a_step_of_relief(run: Run) -> Iterator[float]:
    """A valve that the pressure trips may open up to a step early, which takes B dQ off the peak."""
    for index, part in enumerate(run.parts):
        if part.device.protective and part.timing.fastest and part.branch.b == NO_NODE:
            yield float(run.flow_extremes()[0][index]) / (_admittance(run, part.branch.a) or math.inf)


def _admittance(run: Run, node: int) -> float:
    """The sum of 1 / B over the pipes that meet a node."""
    return float((1 / run.grid.impedance[(run.circuit.end_nodes == node).any(0)]).sum())


def _swings_in_branches(run: Run) -> Iterator[tuple[float, float]]:
    """For each device with a branch of its own, the head that one step may hide, and the branch's travel."""
    grid = run.grid
    for index, part in enumerate(run.parts):
        impedance, travel = part.timing.branch
        if travel:
            steepest, highest, lowest = (each[index] for each in run.flow_extremes())
            if part.point.beside_late_valve:  # the branch yields to the slam, so only the run-down counts
                steepest = min(
                    steepest, (highest - lowest) * min(grid.time_step / _QUICKEST_RUN_DOWN, _SUDDEN / 2)
                )
            share, ratio = steepest / (highest - lowest or 1.0), impedance * _admittance(run, part.branch.a)
            ringing = max((ratio - 1) / (ratio + 1), share) * min(travel / grid.time_step, 1.0)
            yield impedance * steepest * (1.0 if share > _SUDDEN else ringing), travel


def _hidden(grid: Grid, ringing: _Ringing) -> float:
    spans = ringing.spans
    is_damped = grid.rigid[spans] | (ringing.lasts and (grid.lag[spans] > 0).any())
    return float(
        ringing.swing @ np.where(is_damped, 1.0, (0.5 + grid.lag[spans].any()) / grid.reaches[spans].sum())
    )


def _ringings(run: Run, is_short: Flags) -> Iterator[_Ringing]:
    grid, circuit = run.grid, run.circuit
    is_long = grid.elastic & ~is_short
    admittance = np.bincount(
        circuit.end_nodes[:, is_long].ravel(), np.tile(1 / grid.impedance[is_long], 2), circuit.head.size
    ).astype(float)
    admittance[[part.branch.a for part in run.parts if part.timing.storage]] = math.inf
    admittance[circuit.fixed] = math.inf
    steepest, highest, lowest = run.flow_extremes()
    extent = highest - lowest
    links = _links(run)
    for ends in (admittance == math.inf, admittance > 0):
        for index in np.flatnonzero(steepest[: len(run.parts)]).tolist():
            branch = circuit.branches[index]
            sides = [node for node in (branch.a, branch.b) if node != NO_NODE]
            if ends[sides].all():
                continue
            # A link beside the device, such as a second pump, is no way round it.
            others = links[:, ~np.isin(links, sides).all(axis=0)]
            _, way_back = _search(run, is_short, np.flatnonzero(ends), others)
            is_sudden = steepest[index] > _SUDDEN * extent[index]
            stops = max(lowest[index], -highest[index]) <= _STOPPED * extent[index]
            for node in sides:
                spans, end = _route(node, way_back)
                if spans.size:
                    swing = _swing(grid, spans, admittance[end], steepest[index], is_sudden)
                    yield _Ringing(node, spans, swing, bool(stops and admittance[end] == math.inf))


def _swing(grid: Grid, spans: Ints, end_admittance: float, change: float, is_sudden: bool) -> Floats:
    """``change`` is that of the flow (m3/s) in one step."""
    impedance, travel = grid.impedance[spans], grid.travel[spans]
    softest_beyond = np.minimum.accumulate(np.append(impedance, 1 / end_admittance)[::-1])[::-1]
    steps = max(travel.sum() / grid.time_step, is_sudden)
    is_a_pipe = grid.spans.length[spans] > _FITTING * grid.spans.diameter[spans]
    ringing = (impedance - softest_beyond[:-1]) * steps * travel / travel.sum()
    # A pipe that does not fit the step also smooths each front that passes it.
    misfit = np.where(grid.rigid[spans], travel / grid.time_step, 2 * grid.lag[spans] * (1 - grid.lag[spans]))
    swing: Floats = np.maximum(ringing, _SMOOTHING * np.minimum(misfit, 1) * impedance) * is_a_pipe * change
    return swing


def _links(run: Run) -> Ints:
    """The two nodes of each device that joins two."""
    rigid = set(run.circuit.rigid_branch.values())
    pairs = [(b.a, b.b) for at, b in enumerate(run.circuit.branches) if b.b != NO_NODE and at not in rigid]
    return np.array(pairs, np.int64).reshape(-1, 2).T


def _search(run: Run, is_short: Flags, origins: Ints, links: Ints) -> tuple[Floats, Ints]:
    """Bellman and Ford's search along short pipes and ``links``, outwards from all ``origins`` at once.

    It gives each node's travel time, and the way back: the next node (row 0) and the span to it (row 1).
    """
    grid, count = run.grid, run.circuit.head.size
    ends = np.hstack((run.circuit.end_nodes[:, is_short], links))
    start, end = ends.ravel(), ends[::-1].ravel()
    span = np.tile(np.append(np.flatnonzero(is_short), np.full(links.shape[1], -1)), 2)
    delay = np.where(span < 0, 0.0, grid.travel[span])
    time, way_back = np.full(count, math.inf), np.full((2, count), -1)
    time[origins], farthest = 0.0, _SHORT * grid.time_step
    while (edges := np.flatnonzero((reached := time[start] + delay) < np.minimum(time[end], farthest))).size:
        np.minimum.at(time, end[edges], reached[edges])
        edges = edges[reached[edges] == time[end[edges]]]
        way_back[:, end[edges]] = start[edges], span[edges]
    return time, way_back


def _route(node: int, way_back: Ints) -> tuple[Ints, int]:
    """The spans from a node to the origin that is nearest to it, and that origin."""
    spans = []
    while way_back[0, node] >= 0:
        node, span = way_back[:, node].tolist()
        spans += [span] * (span >= 0)
    return np.array(spans, np.int64), node


def _best_fitting(fewest: int, steps: Floats, weight: Floats) -> int:
    """The first count of substeps, from ``fewest`` to half as many again, at which the spans fit best."""
    counts = np.arange(fewest, fewest + fewest // 2 + 2)
    reaches = np.outer(counts, steps[weight > 0])
    misfit = np.abs(np.round(reaches) / reaches - 1) @ weight[weight > 0]
    return int(counts[np.maximum(misfit, _CLOSE_FIT * weight.max(initial=0.0)).argmin()])
