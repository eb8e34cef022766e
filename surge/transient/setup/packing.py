"""A grid and its circuit, packed into the workspace of the march at time zero."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from surge.arrays import Floats, Ints
from surge.native.library import machine_code
from surge.native.records import Record
from surge.transient.kernel.pipe_models import pipe_models
from surge.transient.kernel.workspace import AT_START, BLOCK, END_GROUPS, LAGGING, NO_VAPOUR, NOISE
from surge.transient.setup.circuit import Circuit
from surge.transient.setup.grid import FROZEN, Grid
from surge.transient.setup.ordering import Ordering, order_circuit
from surge.transient.setup.parts import Part
from surge.transient.setup.stations import Stations

LONGEST_CHUNK = 4096
"""Steps that the windows on the waves can move before they are put back."""

_BATCH = 128  # nodes that are solved together, so that their pipe ends stay in the cache
_LIQUID_MARGIN = 1e-3  # m: a point that starts nearer to vapour pressure than this could not hold still
_NEGLECTED_SLOWING = 1e-3  # free gas is neglected at pressures where it slows a wave by a smaller share
_NO_GAS_RANGE = 1e-9  # m
_CAVITY_WEIGHT = 3.0  # numerical damping of the spikes from neighbouring cavities; see docs/physics.md
_Fields = dict[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False)
class Packing:
    """Most fields of a workspace, and where in its ``values`` each node and branch is found."""

    fields: _Fields
    ordering: Ordering
    node_step: Floats
    """The step (s) of the node at each position."""
    values: Floats
    cavity_start: int
    flow_slot: list[int]
    state_slot: list[int]
    states: list[Record]
    pipe_models: list[Record]

    def head_slot(self, node: int) -> int:
        return int(self.ordering.position[node])

    def output_slot(self, branch: int, field: str) -> int:
        return self.state_slot[branch] + self.states[branch].places[field]


def pack(stations: Stations, circuit: Circuit) -> Packing:
    grid = stations.grid
    ordering = order_circuit(circuit, circuit.end_nodes[:, grid.short])
    node_step = np.where(
        np.arange(ordering.position.size) < ordering.first_in_substeps, grid.time_step, grid.substep
    )
    states = [branch.record for branch in circuit.branches]
    points = _points(stations)
    models = [Record(model) for model in pipe_models(grid, points)]
    ends = _ends(grid, circuit, ordering, points)
    nodes = _nodes(stations, circuit, ordering, ends, node_step, points["gas_range"])
    devices = _devices(circuit, ordering, states, nodes["admittance"])

    heads = np.append(circuit.head[ordering.nodes], 0.0)
    flows = np.array([circuit.branches[index].flow for index in ordering.branches], float)
    values = np.concatenate((heads, nodes["resting_cavity"], flows, devices["new_states"]))
    rank = np.argsort(ordering.branches).astype(np.int64)
    signatures = [("int", model.layout, "floats", "floats", "int", "int") for model in models]
    codes = [
        machine_code(m.instance.apply, s, "a pipe model") for m, s in zip(models, signatures, strict=True)
    ]
    return Packing(
        fields={
            **points,
            **ends,
            **nodes,
            **devices,
            "dt": grid.substep,
            "substeps": grid.resolution.substeps,
            "short_points": int((grid.reaches + 1)[grid.short].sum()),
            "models_cavities": int(grid.steady.network.model.settings.cavitation != "none"),
            "previous_head": heads,
            "previous_flow": flows,
            "head_trend": np.zeros(2 * heads.size),
            "flow_trend": np.zeros(2 * flows.size),
            "pipe_models": len(models),
            "pipe_model_code": np.array(codes, np.int64),
            "pipe_model_state": np.array([model.address for model in models], np.int64),
        },
        ordering=ordering,
        node_step=node_step,
        values=values,
        cavity_start=heads.size,
        flow_slot=(2 * heads.size + rank).tolist(),
        state_slot=(2 * heads.size + flows.size + devices["device_state"][rank]).tolist(),
        states=states,
        pipe_models=models,
    )


def follow_extremes(packing: Packing, parts: list[Part]) -> None:
    """Have the march keep those of heads, cavities, flows and outputs. ``parts`` are those with a branch."""
    starts = [0, packing.cavity_start] if packing.fields["models_cavities"] else [0]
    of_nodes = np.add.outer(np.arange(packing.cavity_start), starts).ravel()
    outputs = [
        packing.output_slot(i, each.field) for i, part in enumerate(parts) for each in part.device.outputs
    ]
    slots = np.append(of_nodes, np.array([*packing.flow_slot, *outputs], np.int64))
    packing.fields.update(
        followed=slots.size,
        followed_slot=slots,
        first_followed_in_substeps=len(starts) * packing.ordering.first_in_substeps,
    )


def _free_gas(grid: Grid) -> float:
    """Partial pressure head times gas volume (m), for each m3 of water."""
    model = grid.steady.network.model
    return model.settings.gas_fraction * model.fluid.atmospheric_head * (model.settings.cavitation == "gas")


def _vapour_heads(grid: Grid, elevation: Floats, head: Floats) -> Floats:
    model = grid.steady.network.model
    vapour = elevation + model.fluid.vapour_head
    vapour[(head < vapour + _LIQUID_MARGIN) | (model.settings.cavitation == "none")] = NO_VAPOUR
    return vapour


def _points(stations: Stations) -> _Fields:
    grid = stations.grid
    count, used = grid.padded_points, slice(grid.points)
    flow, head = grid.steady.span_flow * grid.elastic, grid.steady_point_heads
    c_plus_origin, c_minus_origin = LONGEST_CHUNK, LONGEST_CHUNK + count
    waves = np.zeros(2 * (count + LONGEST_CHUNK))
    half_difference = grid.per_point(grid.impedance * flow)
    np.add(head, half_difference, out=waves[c_plus_origin:][used])
    np.subtract(head, half_difference, out=waves[c_minus_origin:][used])

    resistance, vapour, gas, cavity, largest, highest, lowest, highest_step, lowest_step = aligned_rows(
        9, count
    )
    frozen = (grid.friction == FROZEN) & grid.elastic
    of_span = np.divide(
        np.abs(grid.steady_loss), flow**2, out=grid.spans.quadratic.copy(), where=flow**2 > 1e-30
    )
    resistance[used] = grid.per_point(frozen * of_span / (4 * grid.impedance**2 * grid.reaches))
    # Nodes keep the envelopes and cavities of pipe ends, so here those points can never be outside.
    outer = np.concatenate((grid.end_points.ravel(), np.arange(grid.points, count)))
    np.add(head, NOISE, out=highest[used])
    np.subtract(head, NOISE, out=lowest[used])
    vapour[used] = _vapour_heads(grid, stations.cavity_elevation, head)
    highest[outer], lowest[outer], vapour[outer] = -NO_VAPOUR, NO_VAPOUR, NO_VAPOUR
    gas_range, block_has_cavity = _NO_GAS_RANGE, np.zeros(count // BLOCK + 1, np.int64)
    weight = 1.0 if grid.spans.creeping else _CAVITY_WEIGHT  # creep needs plain cavities
    if has_gas := _free_gas(grid) > 0:
        as_head = _free_gas(grid) * grid.wave_speed**2 / (2 * grid.spans.fluid.gravity)
        # Gas slows a wave by the share gas / (H - vapour)^2.
        gas_range = math.sqrt(as_head.max(initial=_NO_GAS_RANGE) / _NEGLECTED_SLOWING)
        of_spans = as_head * (1 + grid.lag / grid.reaches) / weight
        np.multiply(grid.per_point(of_spans), vapour[used] > NO_VAPOUR, out=gas[used])
        low = np.flatnonzero(head - vapour[used] < gas_range)
        cavity[low] = gas[low] * (1 / (head[low] - vapour[low]) - 1 / gas_range)
        block_has_cavity[low // BLOCK] = 1
    return {
        "has_gas": int(has_gas),
        "points": count,
        "waves": waves,
        "c_plus_origin": c_plus_origin,
        "c_minus_origin": c_minus_origin,
        "resistance": resistance,
        "vapour": vapour,
        "gas": gas,
        "cavity": cavity,
        "cavity_weight": weight,
        "largest_cavity": largest,
        "block_has_cavity": block_has_cavity,
        "gas_range": gas_range,
        "highest": highest,
        "lowest": lowest,
        "highest_step": highest_step,
        "lowest_step": lowest_step,
    }


def aligned_rows(rows: int, count: int) -> Floats:
    """Rows of zeros that start on cache lines, staggered so that they fall in different cache sets."""
    stride = count + 72
    memory = np.zeros(rows * stride + 8)
    skip = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[skip : skip + rows * stride].reshape(rows, stride)[:, :count]


def _ends(grid: Grid, circuit: Circuit, ordering: Ordering, points: _Fields) -> _Fields:
    spans = np.flatnonzero(grid.elastic)
    node = ordering.position[circuit.end_nodes[:, spans].ravel()]
    firsts = np.arange(0, ordering.plain_nodes + 1, _BATCH, dtype=np.int64)
    if grid.resolution.substeps > 1:
        firsts = np.append(firsts[firsts < ordering.first_in_substeps], ordering.first_in_substeps)
    batches = firsts.size
    group = END_GROUPS * np.where(
        np.tile(grid.short[spans], 2), batches, np.searchsorted(firsts, node, "right") - 1
    )
    group += np.repeat((AT_START, 0), spans.size) + LAGGING * np.tile(grid.lag[spans] > 0, 2)
    order = np.argsort(group * ordering.position.size + node, kind="stable")
    span, is_start = np.tile(spans, 2)[order], order < spans.size
    point = np.where(is_start, grid.first_point[span], grid.last_point[span])
    arriving = point + np.where(is_start, points["c_minus_origin"], points["c_plus_origin"])
    return {
        "batches": batches,
        "batch_nodes": np.append(firsts, ordering.position.size),
        "group_ends": np.searchsorted(group[order], np.arange(END_GROUPS * (batches + 1) + 1)).astype(
            np.int64
        ),
        "end_node": node[order],
        "end_point": point,
        "end_admittance": 1 / grid.impedance[span],
        "end_lag": grid.lag[span],
        "end_previous": points["waves"][arriving],
        "last_delivery": np.bincount(
            node[order],
            points["waves"][arriving] * ~grid.short[span] / grid.impedance[span],
            ordering.position.size,
        ).astype(float),
    }


def _nodes(
    stations: Stations, circuit: Circuit, ordering: Ordering, ends: _Fields, step: Floats, gas_range: float
) -> _Fields:
    def in_order(of_nodes: Floats) -> Floats:
        return np.append(of_nodes[ordering.nodes], 0.0)

    grid, count = stations.grid, ordering.nodes.size + 1
    open_spans = ~grid.steady.span_closed
    end_nodes = circuit.end_nodes[:, open_spans].ravel()
    highest_end = circuit.elevation.copy()
    end_points = grid.end_points[:, open_spans].ravel()
    np.maximum.at(highest_end, end_nodes, stations.cavity_elevation[end_points])
    vapour = _vapour_heads(grid, highest_end, circuit.head)
    volume = np.bincount(end_nodes, np.tile(grid.reach_volume[open_spans] / 2, 2), count - 1)
    gas = _free_gas(grid) * volume / step[ordering.position[:-1]] * (vapour > NO_VAPOUR)
    storage = in_order(circuit.storage) / step
    scratch = (
        "supply",
        "delivery",
        "was_lowest",
        "was_highest",
        "true_head",
        "diagonal",
        "imbalance",
        "liquid_share",
        "trial_cavity",
        "head_step",
        "base_head",
        "base_imbalance",
        "anchor_head",
        "anchor_cavity",
    )
    return {
        "plain_nodes": ordering.plain_nodes,
        "admittance": np.bincount(ends["end_node"], ends["end_admittance"], count) + storage,
        "storage": storage,
        "fixed_demand": in_order(circuit.fixed_demand),
        "has_orifices": int(circuit.orifice.any()),
        "orifice": in_order(circuit.orifice),
        "elevation": in_order(circuit.elevation),
        "node_vapour": in_order(vapour),
        "node_gas": in_order(gas),
        "resting_cavity": in_order(gas * np.maximum(1 / (circuit.head - vapour) - 1 / gas_range, 0.0)),
        **dict(zip(scratch, np.zeros((len(scratch), count)), strict=True)),
    }


def _devices(circuit: Circuit, ordering: Ordering, states: list[Record], admittance: Floats) -> _Fields:
    branches = [circuit.branches[index] for index in ordering.branches]
    records = [states[index] for index in ordering.branches]
    codes = [
        machine_code(branch.law, ("residual", record.layout, record.layout, *["float"] * 5), branch.label)
        for branch, record in zip(branches, records, strict=True)
    ]
    a: Ints = ordering.position[[branch.a for branch in branches]]
    b: Ints = ordering.position[[branch.b for branch in branches]]
    offsets = np.cumsum([0, *(record.memory.size for record in records)], dtype=np.int64)
    # A flow step counts towards convergence as the head that it would raise in the pipes beside it.
    beside = admittance[a] + admittance[b]
    scratch = (
        "flow_step",
        "anchor_flow",
        "softness",
        "flow_per_head_a",
        "flow_per_head_b",
        "device_slope",
        "steepest_flow",
    )
    planned = ("cluster_nodes", "cluster_devices", "cluster_updates", "node_entries", "entry_node")
    return {
        **{name: getattr(ordering, name) for name in (*planned, "update_target", "device_ab", "device_ba")},
        **dict(zip(scratch, np.zeros((len(scratch), len(branches))), strict=True)),
        "clusters": ordering.cluster_nodes.size - 1,
        "device_code": np.array(codes, np.int64),
        "device_state": offsets[:-1],
        "device_a": a,
        "device_b": b,
        "device_weight": np.divide(1.0, beside, out=np.ones(a.size), where=beside > 0),
        "state_size": int(offsets[-1]),
        "new_states": np.concatenate([np.empty(0), *(record.memory for record in records)]),
        "off_diagonal": np.zeros(2 * ordering.entry_node.size + 1),
    }
