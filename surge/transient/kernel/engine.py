"""Drives the compiled march in chunks that are short enough to show progress and to answer Ctrl-C."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from surge.arrays import Floats
from surge.errors import SolverError
from surge.model.copies import altered
from surge.native.library import machine_code
from surge.native.records import Record, Snapshot
from surge.transient.kernel.cluster import solve_cluster
from surge.transient.kernel.substeps import take_substeps
from surge.transient.kernel.surfaces import Surfaces
from surge.transient.kernel.threads import ThreadPool, add_workers
from surge.transient.kernel.workspace import FAILED, FAILED_CLUSTER, FAILED_STEP, HAS_AIR, NOISE, Workspace
from surge.transient.results.history import History
from surge.transient.setup.channels import Channels
from surge.transient.setup.grid import Grid
from surge.transient.setup.packing import LONGEST_CHUNK, Packing
from surge.transient.setup.pockets import Pocket, pack_surfaces

_UPDATES_IN_A_CHUNK = 4e7
_UPDATES_FOR_A_DEVICE = 200  # what a device costs, in grid points
_VALUES_IN_A_BLOCK = 100_000
_WILD_HEAD = 1e7  # m


class Engine:
    """A march in progress."""

    def __init__(
        self, grid: Grid, packing: Packing, channels: Channels, pockets: list[Pocket], threads: int | None
    ) -> None:
        self.grid, self.packing, self.steps = grid, packing, 0
        self.channels = list(channels.places)
        work = grid.points * (1 + 4 * len(packing.pipe_models)) + _UPDATES_FOR_A_DEVICE * len(packing.states)
        short_work = packing.fields["short_points"] + _UPDATES_FOR_A_DEVICE * len(packing.states)
        work += (grid.resolution.substeps - 1) * short_work
        self.work_in_a_step = work
        """In updates of one grid point."""
        longest = min(_UPDATES_IN_A_CHUNK / (work + 1), _VALUES_IN_A_BLOCK / (len(self.channels) + 1))
        self.chunk = max(1, min(LONGEST_CHUNK, int(longest)))
        self.workspace = _workspace(grid, packing, channels, self.chunk)
        self._records = list(packing.pipe_models)
        """Those of the pipe models, of any surfaces, and of the workspace."""
        self.pockets, self.surfaces = pockets, self._add_surfaces(pockets) if pockets else None
        add_workers(self.workspace, threads)
        self._records.append(record := Record(self.workspace))
        _add_code(record)
        self._threads = ThreadPool(record)

    def restarted(self, grid: Grid, states: list[Record], readings: Mapping[int, float]) -> Engine:
        """A copy at time zero, with other ``states`` of its branches, and the gauges' first ``readings``."""
        *called, own = records = self._snapshot.copy()
        w, models = own.instance, called[: len(self.packing.pipe_models)]
        if models:
            w.pipe_model_state[:] = [model.address for model in models]
        if self.surfaces:
            own.write("surface_state", called[-1].address)
        if states:
            np.concatenate(
                [states[index].memory for index in self.packing.ordering.branches], out=w.new_states
            )
        for target, reading in readings.items():
            w.new_states[target] = reading
        w.old_states[:] = w.new_states
        np.add(w.values[: w.value_count], NOISE, out=w.value_highest)
        np.subtract(w.values[: w.value_count], NOISE, out=w.value_lowest)
        return altered(
            self,
            grid=grid,
            packing=altered(self.packing, states=states, pipe_models=models),
            workspace=w,
            surfaces=self.surfaces and called[-1].instance,
            _records=records,
            _threads=ThreadPool(own),
        )

    @cached_property
    def _snapshot(self) -> Snapshot:
        return Snapshot(self._records)

    def _add_surfaces(self, pockets: list[Pocket]) -> Surfaces:
        w = self.workspace
        surfaces = pack_surfaces(self.grid, pockets, self.packing, w.values)
        self._records.append(record := Record(surfaces))
        signature = ("int", record.layout, "floats", "floats", "int", "int")
        w.surface_code = machine_code(surfaces.apply, signature, "the water surfaces")
        w.surface_state = record.address
        w.signals[HAS_AIR] = surfaces.volume.any()
        return surfaces

    @property
    def time(self) -> float:
        return self.steps * self.grid.time_step

    def value_extremes(self) -> tuple[Floats, Floats]:
        """The highest and lowest that each of the workspace's values has been."""
        return self.workspace.value_highest - NOISE, self.workspace.value_lowest + NOISE

    def first_row(self) -> History:
        w = self.workspace
        left, right = w.values[w.channel_left], w.values[w.channel_right]
        return History(np.zeros(1), self.channels, (left + w.channel_fraction * (right - left))[None])

    def advance(self, steps: int) -> History:
        """Take up to ``chunk`` steps, and return their rows of history, which the next call overwrites."""
        w, steps = self.workspace, min(steps, self.chunk)
        self._threads.march(self.steps, steps)
        for origin, moved in ((w.c_plus_origin, -steps), (w.c_minus_origin, steps)):
            w.waves[origin : origin + w.points] = w.waves[origin + moved : origin + moved + w.points]
        time = np.arange(self.steps + 1, self.steps + steps + 1, dtype=np.float64) * self.grid.time_step
        self.steps += steps
        self._check()
        rows = w.history[: steps * w.channels].reshape(steps, w.channels)
        return History(time, self.channels, rows)

    def _check(self) -> None:
        w = self.workspace
        is_sound = np.maximum.reduce(np.abs(w.head)) < _WILD_HEAD and math.isfinite(np.add.reduce(w.waves))
        if not is_sound and not self._failed_alone():
            raise SolverError(
                f"The transient became unstable before t = {self.time:.4g} s. Friction or a forced flow is "
                "too large for this grid: use a shorter settings.time_step, and check the flows."
            )
        if w.signals[FAILED]:
            cluster, names = int(w.signals[FAILED_CLUSTER]), self.grid.steady.network.node_names
            nodes = self.packing.ordering.nodes[w.cluster_nodes[cluster] : w.cluster_nodes[cluster + 1]]
            time = w.signals[FAILED_STEP] * w.dt
            where = ", ".join(f'"{names[node]}"' for node in nodes[:6] if node < len(names)) or "fixed heads"
            raise SolverError(
                f"The devices at {where} have no solution at t = {time:.4g} s. "
                "Look for a flow that is forced through a shut valve, or try a shorter settings.time_step."
            )

    def _failed_alone(self) -> bool:
        """Whether a cluster failed while the waves that reached it were sound."""
        w = self.workspace
        sound = np.abs(w.supply + w.fixed_demand) <= _WILD_HEAD * w.admittance
        return bool(w.signals[FAILED] and sound.all())


def _add_code(record: Record) -> None:
    """Of what the march calls by address. The compiler would go over it again in every caller."""
    on_cluster = ("int", record.layout, "int", "float")
    record.write("cluster_code", machine_code(solve_cluster, on_cluster, "the boundary conditions"))
    if record.instance.substeps > 1:
        on_waves = ("int", record.layout, "floats", "floats", "float", "int")
        record.write("substep_code", machine_code(take_substeps, on_waves, "the substeps"))


def _workspace(grid: Grid, packing: Packing, channels: Channels, rows: int) -> Workspace:
    fields, nodes = packing.fields, packing.cavity_start
    points = np.array(list(channels.probed_points), np.int64)
    probed = np.array([grid.steady_point_heads[points], grid.steady.span_flow[grid.span[points]]])
    values = np.concatenate((packing.values, probed.T.ravel()))
    states_start = packing.values.size - fields["state_size"]
    places = np.array(list(channels.places.values())).reshape(-1, 3)
    return Workspace(
        **fields,
        signals=np.zeros(5, np.int64),
        arrivals=np.zeros(16, np.int64),
        head=values[:nodes],
        node_cavity=values[nodes : 2 * nodes],
        flow=values[2 * nodes : states_start],
        old_states=values[states_start : packing.values.size],
        probed=values[packing.values.size :],
        value_count=packing.values.size,
        values=values,
        value_highest=packing.values + NOISE,
        value_lowest=packing.values - NOISE,
        value_highest_step=np.zeros(packing.values.size),
        value_lowest_step=np.zeros(packing.values.size),
        probes=points.size,
        probe_point=points,
        probe_admittance=1 / grid.impedance[grid.span[points]],
        channels=len(places),
        channel_left=places[:, 0].astype(np.int64),
        channel_right=places[:, 1].astype(np.int64),
        channel_fraction=places[:, 2].copy(),
        history=np.empty(rows * len(places)),
    )
