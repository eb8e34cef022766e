"""Water that came in, less water that went out, against the change in what is stored.

Flows are summed here from every step's history, and demands are worked out afresh from the pressure. Storage
comes from the state alone: g A / a^2 times the head along each pipe, the creep of its wall, the cavities, and
each device's gas volume or water level. Nothing that the march or a device has added up is used.
"""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from surge import units
from surge.arrays import Flags, Floats
from surge.errors import InputError, SolverError
from surge.hydraulics.valves import bore_area
from surge.model.device import NodeDevice
from surge.model.network import NO_NODE
from surge.studies.checks.result import Check, Comparison
from surge.studies.gauges import Gauges
from surge.transient.results.result import Transient
from surge.transient.run import Run
from surge.transient.setup.grid import Grid, Resolution, lay_grid
from surge.transient.setup.parts import Part, start_parts

TOLERANCE = 0.01
"""Of the greatest volume that was stored or released."""
_MOMENTS = 100  # at least, at which inflow and storage are compared
_MOST_READINGS = 2e8  # grid points times steps
_REACHES = 200  # across the system
_ROUNDING = 1e-9  # of the water in the pipes


@dataclass(frozen=True)
class Balance:
    """Volumes (m3) since time zero, at the moments when they were compared."""

    time: Floats
    net_inflow: Floats
    in_pipes: Floats
    in_cavities: Floats
    """Negative while a cavity has pushed water out."""
    in_devices: Floats
    slack: float
    """One step of the changing flows. The method cannot place a volume in time more finely."""

    @property
    def stored(self) -> Floats:
        return self.in_pipes + self.in_cavities + self.in_devices

    @property
    def error(self) -> float:
        return float(np.abs(self.net_inflow - self.stored).max())

    @property
    def moved(self) -> float:
        return float((np.abs(self.in_pipes) + np.abs(self.in_cavities) + np.abs(self.in_devices)).max())


def check_mass_balance(transient: Transient) -> Check:
    grid, least = transient.grid, max(math.sqrt(transient.points * transient.steps / _MOST_READINGS), 1.0)
    if not (~grid.steady.span_closed).any():
        return Check("mass_balance", "skipped", "There is no open pipe to hold water.")
    reaches = grid.crossing_time / grid.time_step
    # A coarser grid keeps water as well as a fine one does, so only a failure is tried again.
    for coarser in dict.fromkeys((max(min(reaches / _REACHES, 2.0), least), least)):
        # Flows are summed step by step, so short pipes take no substeps here.
        with contextlib.suppress(*(InputError, SolverError) if coarser > least else ()):
            resolution = Resolution(transient.time_step * coarser)
            grid = lay_grid(grid.steady, start_parts(grid.steady), resolution)
            balance = mass_balance(grid, round(transient.duration / grid.time_step))
            if holds := balance.error <= TOLERANCE * balance.moved + balance.slack:
                break
    wording = "Net inflow and storage never differ by more than {error}, while {moved} is stored or released."
    if not holds:
        wording = (
            "Net inflow and storage differ by {error}, while {moved} is stored or released. Water is made or "
            "lost: look at any plug-in device, and try a shorter settings.time_step."
        )
    if coarser > 1:
        wording += " To save time this was run with a step of {time_step}."
    facts = {
        "error": (round(balance.error, 12), units.VOLUME),
        "moved": (round(balance.moved, 12), units.VOLUME),
        "time_step": (grid.time_step, units.TIME),
    }
    at = int(np.abs(balance.stored).argmax())
    label = "Greatest change in storage, and the net inflow"
    row = Comparison(label, units.VOLUME, balance.stored[at], balance.net_inflow[at])
    return Check("mass_balance", "pass" if holds else "fail", wording, facts, (row,))


def mass_balance(grid: Grid, steps: int) -> Balance:
    """March ``steps`` steps on the grid, and sum what enters and what is stored."""
    volume, step = _ControlVolume(grid), grid.time_step
    rows, total, least, most, last = [], 0.0, np.inf, -np.inf, None
    for block in volume.gauges.blocks(steps, max(1, steps // _MOMENTS)):
        inflows = volume.inflows(block.values)
        volume.wall.follow(volume.gauges, block.values)
        net = inflows.sum(axis=1)
        total += 0.0 if last is None else step * (net.sum() + (last - net[-1]) / 2)
        last = net[-1]
        least, most = np.minimum(least, inflows.min(axis=0)), np.maximum(most, inflows.max(axis=0))
        rows.append((block.time[-1], total, *volume.storage(block.values[-1])))
    time, net_inflow, in_pipes, in_cavities, in_devices = (np.array(rows) - rows[0]).T
    rounding = _ROUNDING * float(grid.spans.area @ grid.spans.length)
    slack = step * float(np.sum(most - least)) + rounding
    return Balance(time, net_inflow, in_pipes, in_cavities, in_devices, slack)


class _ControlVolume:
    """All pipes, devices and nodes, apart from the nodes that are ``outside``.

    Those are reservoirs, and in a large network the nodes of devices whose flow is not recorded.
    """

    def __init__(self, grid: Grid) -> None:
        steady, spans = grid.steady, grid.spans
        open_spans, names = np.flatnonzero(~steady.span_closed), steady.network.node_names
        drawing = np.flatnonzero(steady.demand > 0)
        self.gauges = gauges = Gauges(grid, open_spans, [names[node] for node in drawing])
        circuit, parts = gauges.run.circuit, gauges.run.parts
        recorded = [part for part in parts if (part.name, "total_flow") in gauges.columns]
        outside = np.append(circuit.fixed, True)  # the last stands for NO_NODE
        for part in parts:
            if (part.name, "total_flow") not in gauges.columns:
                outside[[part.branch.a, part.branch.b]] = True
        self._outside: Flags = outside

        ends = np.concatenate((gauges.first, gauges.last))
        crossing = outside[spans.end_nodes[:, open_spans].ravel()]
        self._ends, self._end_signs = ends[crossing], np.repeat([1.0, -1.0], open_spans.size)[crossing]
        per_metre = spans.fluid.gravity * grid.reach_volume / grid.wave_speed**2
        self._capacity = per_metre[gauges.span]
        self._capacity[ends] /= 2
        self._capacity[self._ends[grid.rigid[gauges.span[self._ends]]]] = 0.0  # that half lies outside

        self.wall = _Wall(grid, gauges, self._capacity)

        self._stores: dict[int, float] = {}
        self._flows: dict[int, float] = {}
        for part in recorded:
            self._count(part, gauges.columns)

        tabled = [isinstance(j.demand, tuple) for j in steady.network.model.junctions.values()]
        counted = ~outside[: len(names)]
        counted[np.flatnonzero(tabled)] = False
        follows = counted & (steady.demand > 0) & (circuit.fixed_demand[: len(names)] == 0)
        self._fixed_draw = float(steady.demand[counted & ~follows].sum())
        self._draw_heads = [gauges.columns[names[node], "head"] for node in np.flatnonzero(follows)]
        self._draw_levels = steady.network.elevation[follows]
        self._draw_per_root = steady.demand[follows] / np.sqrt(steady.head[follows] - self._draw_levels)

    def _count(self, part: Part, columns: dict[tuple[str, str], int]) -> None:
        """Count a device as a store if its state tells what it holds, or else by its flow."""
        device, (a, b) = part.device, self._outside[[part.branch.a, part.branch.b]]
        holds = part.branch.b == NO_NODE and not a and isinstance(device, NodeDevice)
        if holds and (part.name, "air_volume") in columns:
            self._stores[columns[part.name, "air_volume"]] = -1.0
        elif holds and device.kind == "surge_tank" and getattr(device, "top", None) is None:
            self._stores[columns[part.name, "level"]] = bore_area(getattr(device, "diameter", 0.0))
        elif a != b:
            self._flows[columns[part.name, "total_flow"]] = 1.0 if a else -1.0

    def inflows(self, rows: Floats) -> Floats:
        """Each flow into the control volume (columns), at each step (rows)."""
        pressure = np.maximum(rows[:, self._draw_heads] - self._draw_levels, 0.0)
        drawn = np.sqrt(pressure) @ self._draw_per_root + self._fixed_draw
        through_devices = rows[:, list(self._flows)] * list(self._flows.values())
        return np.column_stack(
            (self.gauges.flows(rows, self._ends) * self._end_signs, through_devices, -drawn)
        )

    def storage(self, row: Floats) -> tuple[float, float, float]:
        """Water in pipes, cavities and devices where the march has got to, apart from constants."""
        in_devices = sum(row[column] * size for column, size in self._stores.items())
        in_devices -= _air_at_outfalls(self.gauges.run)
        cavities = _cavity_volume(self.gauges.run, ~self._outside[:-1])
        return float(self.gauges.heads(row) @ self._capacity) + self.wall.volume, -cavities, float(in_devices)


class _Wall:
    """Room made by creep. Each element follows its share of the elastic storage with its own delay T."""

    def __init__(self, grid: Grid, gauges: Gauges, capacity: Floats) -> None:
        shares: dict[float, Floats] = defaultdict(lambda: np.zeros(len(grid.spans)))
        for span, spec in enumerate(grid.spans.specs):
            for compliance, delay in spec.creep if grid.reaches[span] > 1 else ():
                hoop = spec.restraint_factor * grid.spans.diameter[span] / (spec.wall_thickness or math.inf)
                shares[delay][span] += (
                    grid.spans.fluid.density * grid.wave_speed[span] ** 2 * hoop * compliance
                )
        self._capacities = np.array([share[gauges.span] * capacity for share in shares.values()]).T
        self._decay = np.exp(-grid.time_step / np.array(list(shares)))
        self._held: Floats | None = None
        self.volume = 0.0

    def follow(self, gauges: Gauges, rows: Floats) -> None:
        if self._decay.size:
            sought = gauges.heads(rows) @ self._capacities
            weights = (1 - self._decay) * self._decay ** np.arange(len(rows))[::-1, None]
            before = sought[0] if self._held is None else self._held
            self._held = held = before * self._decay ** len(rows) + (weights * sought).sum(axis=0)
            self.volume = float(held.sum())


def _air_at_outfalls(run: Run) -> float:
    """An outfall's legs come first."""
    surfaces = run.engine.surfaces
    return float(surfaces.volume[: len(run.grid.steady.outfalls)].sum()) if surfaces else 0.0


def _cavity_volume(run: Run, nodes: Flags) -> float:
    w, grid = run.engine.workspace, run.grid
    inside = w.cavity_weight * w.cavity[: grid.points] @ (2 / grid.per_point(grid.impedance))
    return (
        float(inside + w.node_cavity[run.engine.packing.ordering.position[:-1][nodes]].sum()) * grid.time_step
    )
