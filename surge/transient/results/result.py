"""A finished transient."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from surge.model.device import Boundary, Device, OperatingPoint, Outcome, Output
from surge.model.guess import Guess
from surge.model.model import Model
from surge.model.notice import Notice
from surge.steady.state import SteadyState
from surge.transient.diagnostics.grid import PipeFit, pipe_fits
from surge.transient.results.cavities import Cavity
from surge.transient.results.drain_down import DrainDown
from surge.transient.results.drained import Drained
from surge.transient.results.envelopes import Envelopes, Extreme, PipeEnvelope
from surge.transient.results.history import History
from surge.transient.setup.grid import Grid


@dataclass(frozen=True)
class NodeResult:
    """Heads (m) at a node."""

    initial_head: float
    max_head: float
    min_head: float
    elevation: float


@dataclass(frozen=True)
class DeviceResult:
    """What a device started from and went through."""

    device: Device
    point: OperatingPoint
    outcome: Outcome

    @cached_property
    def guesses(self) -> list[Guess]:
        """Those that the run used."""
        return [guess for guess in self.device.guesses(self.point) if guess.used(self.outcome)]

    @property
    def swings(self) -> dict[Output, float]:
        """The range of each output of a vessel or surge tank. A storage tank's slow drift is no surge."""
        if isinstance(self.device, Boundary) or not self.device.timing(self.point).storage:
            return {}
        highest, lowest = self.outcome.highest, self.outcome.lowest
        return {output: highest[output.field] - lowest[output.field] for output in self.device.outputs}

    @cached_property
    def figures(self) -> dict[str, float]:
        """The extremes of its outputs, and its other results, with the SI unit ending each name."""
        extremes = {
            f"{side}_{output.field}{output.dimension.suffix}": values[output.field]
            for output in self.device.outputs
            for side, values in (("min", self.outcome.lowest), ("max", self.outcome.highest))
        }
        return extremes | self.device.figures(self.point, self.outcome)


@dataclass(frozen=True, kw_only=True, eq=False)
class Transient:
    """Extremes cover every step and every point of the profile. Values are SI; pressures are gauge heads."""

    envelopes: Envelopes
    steps: int
    read_history: Callable[[], History]
    """Gives the histories: those that were kept, or else those of the same run made again."""
    devices: Mapping[str, DeviceResult]
    cavities: list[Cavity]
    drained: list[Drained]
    notices: tuple[Notice, ...]
    drain_downs: tuple[DrainDown, ...] = ()

    @property
    def history(self) -> History:
        return self.read_history()

    @property
    def grid(self) -> Grid:
        return self.envelopes.stations.grid

    @property
    def steady(self) -> SteadyState:
        return self.grid.steady

    @property
    def model(self) -> Model:
        return self.steady.network.model

    @property
    def time_step(self) -> float:
        return self.grid.time_step

    @property
    def duration(self) -> float:
        return self.steps * self.time_step

    @property
    def points(self) -> int:
        return self.grid.points

    @cached_property
    def highest(self) -> Extreme:
        return self.envelopes.extreme("max")

    @cached_property
    def lowest(self) -> Extreme:
        return self.envelopes.extreme("min")

    @property
    def max_pressure(self) -> float:
        return self.highest.pressure

    @property
    def min_pressure(self) -> float:
        return self.lowest.pressure

    @cached_property
    def nodes(self) -> dict[str, NodeResult]:
        columns = (self.steady.head, *self.envelopes.at_nodes[:2], self.steady.network.elevation)
        results = map(NodeResult, *(column.tolist() for column in columns))
        return dict(zip(self.steady.network.nodes, results, strict=True))

    @cached_property
    def pipe_fits(self) -> list[PipeFit]:
        return pipe_fits(self.grid)

    def envelope(self, pipe: str) -> PipeEnvelope:
        """Highest and lowest head along a pipe. A closed pipe has NaN for heads."""
        return self.envelopes.pipe(pipe)
