"""Measured traces beside the computed ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from surge import units
from surge.arrays import Floats
from surge.errors import InputError, Mistake
from surge.model.measured import Measured
from surge.model.paths import join_key
from surge.model.settings import Probe, Recording, place_name
from surge.steady.state import SteadyState, restated
from surge.transient.results.result import Transient
from surge.transient.setup.grid import Resolution
from surge.transient.simulate import march_again

_DIMENSIONS = {"pressure": units.PRESSURE, "head": units.HEAD, "flow": units.FLOW}


@dataclass(frozen=True, eq=False)
class Comparison:
    """A trace, and what was computed for its place. Rows hold time and value, on the clock of the run."""

    trace: Measured
    computed: Floats
    head_per_unit: float
    """1 for a head or a pressure. A flow counts as its Joukowsky head, so for it this is a / (g A)."""

    @property
    def dimension(self) -> units.Dimension:
        return _DIMENSIONS[self.trace.quantity]

    @property
    def place(self) -> str:
        return _place(self.trace)

    @cached_property
    def measured(self) -> Floats:
        return np.add(self.trace.rows, [self.trace.time_offset, 0.0], dtype=np.float64)

    @cached_property
    def shared(self) -> Floats:
        """The measured rows that fall within the run."""
        time = self.measured[:, 0]
        within: Floats = self.measured[(time >= 0) & (time <= self.computed[-1, 0] + 1e-9)]
        return within

    def at(self, time: Floats) -> Floats:
        """The computed values. Before the run begins, they are those of the steady state."""
        return np.interp(time, self.computed[:, 0], self.computed[:, 1])

    @property
    def rms(self) -> float:
        """The root-mean-square difference, in the SI unit of the trace."""
        return math.sqrt(np.mean((self.at(self.shared[:, 0]) - self.shared[:, 1]) ** 2))

    @property
    def rms_head(self) -> float:
        return self.rms * self.head_per_unit

    def to_json(self) -> dict[str, Any]:
        return {"rms_m": self.rms_head, f"rms{self.dimension.suffix}": self.rms, "samples": len(self.shared)}


def comparisons(traces: Sequence[Measured], transient: Transient) -> dict[str, Comparison]:
    """The traces of one scenario beside its run. Those that do not overlap it are refused."""
    if not traces:
        return {}
    found = computed_for(traces, transient.steady, transient.grid.resolution, transient.duration)
    if apart := [each for each in found if not len(each.shared)]:
        raise InputError(*map(no_overlap, apart))
    return {each.trace.name: each for each in found}


def computed_for(
    traces: Sequence[Measured], steady: SteadyState, resolution: Resolution, duration: float
) -> list[Comparison]:
    """One march, which records the places of the traces at every step."""
    probes = {each.name: Probe(pipe=each.pipe, chainage=each.chainage or 0.0) for each in traces if each.pipe}
    nodes = tuple(each.node for each in traces if each.node is not None)
    recording = Recording(nodes=nodes, probes=tuple(probes.values()))
    run = march_again(restated(steady, recording, duration=duration), resolution, histories=True)
    found = []
    for trace in traces:
        head_per_unit, probe = 1.0, probes.get(trace.name)
        values = run.history.flow(_place(trace)) if trace.flow else run.history.head(_place(trace))
        if trace.pressure:
            values -= _elevation(trace, run)
        elif trace.flow and probe:
            head_per_unit = float(run.grid.impedance[run.grid.spans.span_at(probe.pipe, probe.chainage)])
        found.append(Comparison(trace, np.column_stack((run.history.time, values)), head_per_unit))
    return found


def no_overlap(comparison: Comparison) -> Mistake:
    trace, (first, last) = comparison.trace, comparison.measured[[0, -1], 0] - comparison.trace.time_offset
    shifted = f", shifted by {trace.time_offset:g} s" if trace.time_offset else ""
    return Mistake(
        join_key("measured", trace.name, "time_offset"),
        f"the trace does not overlap the run. Its times go from {first:.13g} to {last:.13g} s{shifted}, and "
        f"the run lasts from 0 to {comparison.computed[-1, 0]:.4g} s. To start it with the run, write "
        f"time_offset = {0 - first:.13g}. Or lengthen settings.duration.",
    )


def _place(trace: Measured) -> str:
    return place_name(trace.pipe, trace.chainage or 0.0) if trace.pipe else str(trace.node)


def _elevation(trace: Measured, run: Transient) -> float:
    if trace.elevation is not None:
        return trace.elevation
    if trace.pipe is None:
        network = run.steady.network
        return float(network.elevation[network.nodes[_place(trace)]])
    envelope = run.envelope(trace.pipe)
    return float(np.interp(trace.chainage or 0.0, envelope.chainage, envelope.elevation))
