"""Newton's method on a cluster: nodes that devices join, with the devices on them.

Each device's law r(q, ha, hb) = 0 is linearised and solved for its flow, which leaves one equation of
continuity a node. Laws with corners can make this cycle, and then ``relaxation`` takes the step.
"""

from __future__ import annotations

from surge.arrays import Floats
from surge.model.kernel import helper
from surge.native.primitives import call_cluster, has_short_loops
from surge.transient.kernel.relaxation import relax_cluster
from surge.transient.kernel.tangents import (
    TOLERANCE,
    add_device,
    call_law,
    eliminate,
    split_cavity,
    start_rows,
)
from surge.transient.kernel.workspace import FAILED, FAILED_CLUSTER, FAILED_STEP, Workspace

_MOST_ITERATIONS = 16
_ROUNDING = 1e-11  # m: a residual this small is rounding, however much flow it stands for
_LEAST_SLOPE = 1e-6  # s/m2, for a device that loses nothing. It shapes the matrix only.
_WILD_JUMP = 1e5  # m in a step, which takes a flow that is forced into a node between shut valves


@helper
def solve_clusters(w: Workspace, substeps: float) -> None:
    for cluster in range(w.clusters):
        if not (w.is_solved[cluster] or call_cluster(w.cluster_code, w, cluster, substeps * w.dt)):
            w.signals[FAILED], w.signals[FAILED_STEP], w.signals[FAILED_CLUSTER] = 1, int(substeps), cluster
    old, new = w.old_states, w.new_states
    for i in range(w.state_size):
        old[i] = new[i]


def solve_cluster(w: Workspace, cluster: int, t: float) -> int:
    """Advance one cluster's heads and flows to time ``t``. True if they converged."""
    has_short_loops()
    first, last = w.cluster_nodes[cluster], w.cluster_nodes[cluster + 1]
    head, flow = w.head, w.flow
    for node in range(first, last):
        guess = _extrapolated(head, w.previous_head, w.head_trend, node)
        if w.admittance[node] > 0.0:  # a node without pipes may be trapped, and would drift
            head[node] = guess
    for device in range(w.cluster_devices[cluster], w.cluster_devices[cluster + 1]):
        flow[device] = _extrapolated(flow, w.previous_flow, w.flow_trend, device)

    solved = _newton(w, cluster, t) or relax_cluster(w, cluster, t)
    for node in range(first, last):
        w.node_cavity[node] = w.trial_cavity[node]
        solved &= abs(head[node] - w.previous_head[node]) < _WILD_JUMP
    for device in range(w.cluster_devices[cluster], w.cluster_devices[cluster + 1]):
        w.steepest_flow[device] = max(w.steepest_flow[device], abs(flow[device] - w.previous_flow[device]))
    return solved


@helper
def _extrapolated(values: Floats, previous: Floats, trend: Floats, at: int) -> float:
    """The first guess: on a straight line, or on a parabola if that would have done better a step ago.

    In a smooth swing it is then within the tolerance, so that each law is called only once.
    """
    value: float = values[at]
    slope: float = value - previous[at]
    bend: float = slope - trend[2 * at]
    is_smooth = abs(bend - trend[2 * at + 1]) < 0.5 * abs(bend)
    previous[at], trend[2 * at], trend[2 * at + 1] = value, slope, bend
    return value + slope + (bend if is_smooth else 0.0)


@helper
def _newton(w: Workspace, cluster: int, t: float) -> bool:
    has_short_loops()
    first, last = w.cluster_nodes[cluster], w.cluster_nodes[cluster + 1]
    first_device, last_device = w.cluster_devices[cluster], w.cluster_devices[cluster + 1]
    head, flow, head_step = w.head, w.flow, w.head_step
    for _ in range(_MOST_ITERATIONS):
        start_rows(w, first, last)
        for device in range(first_device, last_device):
            q = flow[device]
            r, by_q, by_a, by_b = call_law(
                w, device, t, q, head[w.device_a[device]], head[w.device_b[device]]
            )
            slope = _LEAST_SLOPE if -by_q < _LEAST_SLOPE else -by_q
            conductance = 1.0 / slope
            step, per_a, per_b = r * conductance, by_a * conductance, by_b * conductance
            w.device_slope[device], w.flow_step[device] = slope, step
            w.flow_per_head_a[device], w.flow_per_head_b[device] = per_a, per_b
            add_device(w, device, q + step, per_a, per_b)
        if w.models_cavities:
            _open_cavities(w, first, last)
        eliminate(w, first, last, w.cluster_updates[cluster])

        size = 0.0  # a sum carries NaN through, where max() could drop it
        for node in range(first, last):
            size += abs(head_step[node])
            head[node] += head_step[node]
        for device in range(first_device, last_device):
            step = (
                w.flow_step[device]
                + w.flow_per_head_a[device] * head_step[w.device_a[device]]
                + w.flow_per_head_b[device] * head_step[w.device_b[device]]
            )
            flow[device] += step
            if not abs(step) * w.device_slope[device] < _ROUNDING:
                size += abs(step) * max(w.device_weight[device], w.device_slope[device])
        if size < TOLERANCE:
            return True
    return False


@helper
def _open_cavities(w: Workspace, first: int, last: int) -> None:
    """Replace each node's row by the tangent of (H - vapour) cavity = gas. The cavity takes the rest."""
    has_short_loops()
    for node in range(first, last):
        diagonal, pressure = w.diagonal[node], w.head[node] - w.node_vapour[node]
        impedance = 1.0 / diagonal
        excess = pressure - (w.node_cavity[node] - w.imbalance[node]) * impedance
        above, cavity, w.liquid_share[node] = split_cavity(excess, w.node_gas[node] * impedance, w.gas_range)
        w.trial_cavity[node] = cavity * diagonal
        if excess >= 0.0:
            w.imbalance[node] += w.trial_cavity[node] - w.node_cavity[node]
        else:
            w.imbalance[node] = (above - pressure) * diagonal
    for node in range(first, last):
        for entry in range(w.node_entries[node], w.node_entries[node + 1]):
            w.off_diagonal[2 * entry] *= w.liquid_share[node]
            w.off_diagonal[2 * entry + 1] *= w.liquid_share[w.entry_node[entry]]
