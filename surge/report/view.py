"""One scenario's result, with what its tables and figures have in common."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from surge import units
from surge.arrays import Floats
from surge.model.device import Boundary, Device
from surge.model.model import Model
from surge.model.notice import Notice
from surge.model.settings import Recording
from surge.report.display import Display, verdict_word
from surge.report.given_units import in_given_units
from surge.report.route import Route, RouteFinder, distances
from surge.steady.state import SteadyState, restated
from surge.studies.scenarios.running import ScenarioResult
from surge.studies.verdict import LimitCheck, Status
from surge.studies.workers.job import Summary, summary_of
from surge.transient.results.envelopes import Extreme, PipeEnvelope
from surge.transient.results.history import History
from surge.transient.results.result import Transient
from surge.transient.simulate import march_again

_EARLY_CROSSINGS = 16
_QUIET = 0.03  # of a history's range
_WORTH_A_CLOSE_UP = 0.3  # of the run

Mark = tuple[Device, float, float]
"""A device, and where it is drawn."""


@dataclass(frozen=True, eq=False)
class ScenarioView:
    result: ScenarioResult
    display: Display
    words: str = ""
    """A title to show in place of the result's."""

    @property
    def name(self) -> str:
        return self.result.name

    @property
    def title(self) -> str:
        return self.words or self.result.title

    @property
    def transient(self) -> Transient:
        return self.result.transient

    @property
    def model(self) -> Model:
        return self.transient.model

    @property
    def extremes(self) -> tuple[Extreme, Extreme]:
        """The highest pressure and the lowest."""
        return self.transient.highest, self.transient.lowest

    @property
    def worst(self) -> tuple[float, float] | tuple[None, None]:
        """The highest pressure and the lowest over its guessed inputs, if it has any."""
        result = self.result
        return (result.worst_max_pressure, result.worst_min_pressure) if result.over_guesses else (None, None)

    @property
    def status(self) -> Status:
        return self.result.verdict.status

    @property
    def verdict_word(self) -> str:
        return verdict_word(self.status)

    @property
    def checks(self) -> dict[str, LimitCheck]:
        """Under "max" and "min", for each side that has a limit."""
        return {check.side: check for check in self.result.verdict.checks}

    @property
    def notices(self) -> list[Notice]:
        """The reasons of its verdict, and then its other warnings."""
        return [*self.result.verdict.reasons, *self.result.warnings]

    @cached_property
    def summaries(self) -> list[Summary]:
        """Of the run, and of its vessels and tanks in those over its guessed inputs."""
        corners = self.result.over_guesses.runs if self.result.over_guesses else ()
        own = summary_of(self.transient)
        guessed = [
            replace(own, figures={**own.figures, **c.figures}, greatest_pressures=c.peaks) for c in corners
        ]
        return [own, *guessed]

    @cached_property
    def store_flows(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest flow into each vessel and tank. A history may have to be marched for."""
        stores = [name for name, result in self.transient.devices.items() if result.device.is_store]
        flows = {name: self.transient.history.flow(name) for name in stores}
        return {name: (float(flow.min()), float(flow.max())) for name, flow in flows.items()}

    @cached_property
    def events(self) -> list[tuple[float, Device]]:
        """Each time at which a device starts or ends a scheduled change, in order."""
        found = [
            (time, result.device)
            for result in self.transient.devices.values()
            for time in result.device.timing(result.point).events
        ]
        return sorted(found, key=lambda event: event[0])

    @cached_property
    def envelopes(self) -> dict[str, PipeEnvelope]:
        return {name: self.transient.envelope(name) for name in self.model.pipes}

    @cached_property
    def routes(self) -> list[Route]:
        """The main route, and others that take in the worst places."""
        return self.routes_past([*(check.governing for check in self.checks.values()), *self.extremes])

    def routes_past(self, places: Iterable[Extreme]) -> list[Route]:
        moving = {id(device): device for _, device in self.events}.values()
        return RouteFinder(self.model).chosen(
            self.transient.steady.flows, moving, [at.element for at in places]
        )

    def along(self, route: Route) -> PipeEnvelope:
        """The envelopes of a route's pipes end to end, with the distance along it for chainage."""
        pieces = []
        for leg, pipe, start in route.pipes:
            envelope = self.transient.envelope(pipe.name)
            columns = vars(envelope) | {"chainage": distances(leg, pipe, start, envelope.chainage)}
            pieces.append({name: values[:: 1 if leg.forward else -1] for name, values in columns.items()})
        joined: dict[str, Any] = {name: np.concatenate([p[name] for p in pieces]) for name in pieces[0]}
        return PipeEnvelope(**joined)

    def marks(self, route: Route) -> list[Mark]:
        line = self.along(route)
        return marks_along(self.transient.steady, route, line.chainage, line.elevation, self.display)

    def lines(self, route: Route, columns: int) -> dict[str, list[float | None]]:
        """The envelope along a route as heads, for a script to draw."""
        line, shown = thinned(self.along(route), columns), self.json_numbers
        return {
            "x": shown(line.chainage, units.CHAINAGE),
            "pipe": shown(line.elevation),
            "steady": shown(line.steady_head),
            "highest": shown(line.max_head),
            "lowest": shown(line.min_head),
            "upper": shown(line.elevation + line.max_allowed),
            "lower": shown(line.elevation + line.min_allowed),
            "vapour": shown(line.elevation + self.model.fluid.vapour_head),
            "drained": shown(np.where(line.drained, line.elevation, np.nan)),
        }

    def json_numbers(self, values: Floats, dimension: units.Dimension = units.HEAD) -> list[float | None]:
        """In the units of the display, with None for what is not finite."""
        decimals = 3 if dimension in (units.HEAD, units.CHAINAGE) else 6
        shown = np.round(self.display.value(values, dimension), decimals)
        return [x if math.isfinite(x) else None for x in shown.tolist()]

    @cached_property
    def close_up(self) -> tuple[float, float] | None:
        """The times (s) between which the event plays out, if that is a small part of the run."""
        transient, history = self.transient, self.transient.history
        times = [time for time, _ in self.events if time < transient.duration] or [0.0]
        longest = _WORTH_A_CLOSE_UP * transient.duration
        lengths = [1.5 * (at.time - times[0]) for at in self.extremes]
        length = max(
            times[-1] - times[0] + _EARLY_CROSSINGS * transient.grid.crossing_time,
            50 * transient.time_step,
            *(length for length in lengths if length < longest),
        )
        moving = np.abs(history.values - history.values[-1]) > _QUIET * np.ptp(history.values, axis=0) + 1e-4
        if not moving.any():
            return None
        settled = float(history.time[moving.any(axis=1)][-1]) - times[0]
        length = min(length, max(1.5 * settled, 50 * transient.time_step))
        if length >= longest:
            return None
        return max(0.0, times[0] - 0.05 * length), min(times[0] + length, transient.duration)

    def rerun(self, recording: Recording, on_block: Callable[[History], None] | None = None) -> History:
        """The same transient, step for step, with other places recorded."""
        run = self.transient
        steady = restated(run.steady, recording, duration=run.duration)
        return march_again(steady, run.grid.resolution, histories=True, on_block=on_block).history


def marks_along(
    state: SteadyState, route: Route, distance: Floats, elevation: Floats, display: Display
) -> list[Mark]:
    """Open water at its surface, and other devices on the pipe, in the units of the display."""
    marks = []
    for connection in state.network.connections:
        if (at := route.distance_of(device := connection.device)) is not None:
            is_water = isinstance(device, Boundary)
            level = state.head[connection.a] if is_water else np.interp(at, distance, elevation)
            marks.append((device, display.value(at, units.CHAINAGE), display.value(float(level), units.HEAD)))
    return marks


def thinned(envelope: PipeEnvelope, columns: int) -> PipeEnvelope:
    """Fewer points, among them every local extreme of pressure and every change of limit."""
    size = envelope.chainage.size
    if size <= 2 * columns:
        return envelope
    bucket = math.ceil(size / columns)
    starts = np.arange(0, size, bucket)
    kept = [np.array([0, size - 1])]
    for excess in (envelope.max_head - envelope.elevation, envelope.elevation - envelope.min_head):
        padded = np.append(np.nan_to_num(excess, nan=-np.inf), np.full(-size % bucket, -np.inf))
        kept.append(starts + padded.reshape(-1, bucket).argmax(axis=1))
    for steps in (envelope.max_allowed, envelope.min_allowed, np.isnan(envelope.max_head), envelope.drained):
        changes = np.flatnonzero(steps[1:] != steps[:-1])
        kept += [changes, changes + 1]
    index = np.unique(np.concatenate(kept))
    return PipeEnvelope(**{name: values[index] for name, values in vars(envelope).items()})


def views_of(results: Mapping[str, ScenarioResult], as_given: bool = False) -> list[ScenarioView]:
    """All in the same units, so that they can share tables. ``as_given`` takes those that the user wrote."""
    display = Display.of(*(result.transient.model for result in results.values()))
    if as_given:
        display = in_given_units(display, (result.system for result in results.values()))
    return [ScenarioView(result, display) for result in results.values()]
