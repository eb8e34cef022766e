"""Frames of the pressure wave along the main route, for the page's player."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np

from surge import units
from surge.arrays import Floats, Ints
from surge.model.device import LinkDevice
from surge.model.settings import Probe, Recording
from surge.report.display import plain
from surge.report.route import Route
from surge.report.view import ScenarioView
from surge.transient.results.drained import drained_spans
from surge.transient.results.history import History
from surge.transient.run import Run

_VALUES = 750_000  # of two bytes, over all scenarios
_MOST_FRAMES = 900
_EVEN_PROBES = 140
_MOST_JOINTS = 30
_FRAMES_A_CROSSING = 20
_EARLY_SHARE = 0.6
_BESIDE = 0.01  # m from a valve on a pipe, to each side
_LEVELS = 2**16 - 1


def waves(views: Sequence[ScenarioView]) -> list[dict[str, Any]]:
    """What the player needs of each scenario that has a route, in the units of the display."""
    drawn = [
        (view, probes) for view in views if view.routes and len(probes := _probes(view, view.routes[0])) > 1
    ]
    return [_wave(view, probes, _VALUES // len(drawn)) for view, probes in drawn]


def _wave(view: ScenarioView, probes: list[tuple[float, Probe]], values: int) -> dict[str, Any]:
    route, display, dt = view.routes[0], view.display, view.transient.time_step
    steps = _frame_steps(view, route, min(_MOST_FRAMES, values // len(probes)))
    heads = display.value(_heads(view, [probe for _, probe in probes], steps), units.HEAD)
    low, scale = float(heads.min()), max(float(np.ptp(heads)), 1e-6) / _LEVELS

    def at_probes(name: str) -> list[float | None]:
        found = ((probe.chainage, view.envelopes[probe.pipe]) for _, probe in probes)
        return view.json_numbers(np.array([np.interp(at, e.chainage, getattr(e, name)) for at, e in found]))

    pipe = at_probes("elevation")
    pressures = heads - np.array(pipe)
    marks = view.marks(route)[:_MOST_JOINTS]
    return {
        "title": plain(view.title, 80),
        "axis": display.label(route.axis_name, units.CHAINAGE),
        "units": {"length": display.symbol(units.HEAD), "pressure": display.symbol(units.PRESSURE)},
        "pressureOfHead": display.value(1.0, units.PRESSURE) / display.value(1.0, units.HEAD),
        "outline": view.lines(route, 200),
        "probes": {
            "x": view.json_numbers(np.array([distance for distance, _ in probes]), units.CHAINAGE),
            "pipe": pipe,
            "highest": at_probes("max_head"),
            "lowest": at_probes("min_head"),
        },
        "marks": [[plain(device.name, 18), round(x, 2), round(y, 2)] for device, x, y in marks],
        "times": np.round(steps * dt, 5).tolist(),
        "extremes": {  # the frame and the probe of each
            "highest": divmod(int(pressures.argmax()), len(probes)),
            "lowest": divmod(int(pressures.argmin()), len(probes)),
        },
        "drained": _drained(view, route, steps),
        "low": low,
        "scale": scale,
        "frames": base64.b64encode(np.round((heads - low) / scale).astype("<u2").tobytes()).decode(),
    }


def _probes(view: ScenarioView, route: Route) -> list[tuple[float, Probe]]:
    """Distances and probes: evenly along the route, at its extremes, and either side of each jump in head."""
    stops = list(route.nodes.values())
    even = np.linspace(min(stops), max(stops), _EVEN_PROBES)
    devices = [device for device in view.model.devices if isinstance(device, LinkDevice)]
    beside_links = {node for leg in route.legs if not leg.pipe for node in (leg.start, leg.end)}
    found: dict[str, tuple[float, Probe]] = {}
    for leg, pipe, start in route.pipes:
        if np.isnan(view.envelopes[pipe.name].max_head).any():
            continue
        first, last = pipe.extent
        along = even[(even >= start) & (even <= start + leg.length)] - start
        chainages = (first + along if leg.forward else last - along).tolist()
        if len(route.pipes) <= _MOST_JOINTS or {leg.start, leg.end} & beside_links:
            chainages += [first, last]
        chainages += [at.chainage for at in view.extremes if at.element == pipe.name and at.chainage]
        chainages += [
            (d.chainage or 0.0) + s * _BESIDE for d in devices if d.pipe == pipe.name for s in (-1, 1)
        ]
        for chainage in sorted(np.clip(chainages, first, last).tolist(), reverse=not leg.forward):
            probe = Probe(pipe=pipe.name, chainage=chainage)
            found.setdefault(probe.label, (route.distance(pipe.name, chainage) or 0.0, probe))
    return list(found.values())


def _frame_steps(view: ScenarioView, route: Route, frames: int) -> Ints:
    """Close enough after the first event to follow the front, then evenly to the end; and at the extremes."""
    transient, grid = view.transient, view.transient.grid
    spans = [span for _, pipe, _ in route.pipes for span in grid.spans.of_pipe[pipe.name]]
    crossing = float(grid.travel[spans].sum()) / transient.time_step
    start = min(view.events[0][0] / transient.time_step if view.events else 0.0, transient.steps)
    early = start + max(1.0, crossing / _FRAMES_A_CROSSING) * np.arange(int(_EARLY_SHARE * frames))
    early = early[early <= transient.steps]
    late = np.linspace(early[-1], transient.steps, frames - len(early))
    steps = np.concatenate((early, late))
    if early[-1] - start > _EARLY_SHARE * (transient.steps - start):
        steps = np.linspace(start, transient.steps, frames)
    extremes = [at.time / transient.time_step for at in view.extremes]
    return np.unique(np.round([0, *steps, *extremes]).astype(np.int64))


def _drained(view: ScenarioView, route: Route, steps: Ints) -> list[list[list[float]]]:
    """For each step, the distances between which the route holds air. Empty if it never does."""
    transient, frames = view.transient, list[list[list[float]]]()
    if not transient.drained:
        return frames
    run, pipes = Run(transient.steady, False, None, transient.grid.resolution), transient.grid.spans.pipes
    for step in steps.tolist():
        while run.engine.steps < step:
            run.advance(step)
        stretches = (
            [route.distance(pipes[span].name, chainage) for chainage in chainages]
            for _, span, *chainages in drained_spans(run.engine, now=True)
        )
        shown = ([view.display.value(x, units.CHAINAGE) for x in ends if x is not None] for ends in stretches)
        frames.append([sorted(round(x, 1) for x in ends) for ends in shown if ends])
    return frames


def _heads(view: ScenarioView, probes: list[Probe], steps: Ints) -> Floats:
    """A row for each step, and a column for each probe."""
    rows, dt = [], view.transient.time_step

    def keep(block: History) -> None:
        if (wanted := np.isin(np.round(block.time / dt).astype(np.int64), steps)).any():
            frames = History(block.time[wanted], block.channels, block.values[wanted])
            rows.append(np.column_stack([frames.head(probe.label) for probe in probes]))

    view.rerun(Recording(nodes=(), probes=tuple(probes), interval=view.transient.duration), keep)
    return np.vstack(rows)
