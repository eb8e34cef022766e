"""Whole steps in place of substeps, for a cluster in which little changes.

Substeps serve sudden fronts, which are mostly over soon. After some calm steps a cluster tries a whole step.
If that is not calm either, it is thrown away and taken again in substeps, so no front is missed.
"""

from __future__ import annotations

from surge.model.kernel import helper
from surge.native.primitives import call_cluster, has_short_loops
from surge.transient.kernel.workspace import Workspace

_CALM_STEPS = 4  # in a row, so that no ringing hides between the ends of steps


@helper
def try_whole_steps(w: Workspace, t: float) -> int:
    """Take each calm cluster to the time ``t``. Returns how many clusters are left."""
    has_short_loops()
    substep, left = w.dt, 0
    w.dt = substep * w.substeps
    for cluster in range(w.clusters):
        first, last = w.cluster_nodes[cluster], w.cluster_nodes[cluster + 1]
        first_device, last_device = w.cluster_devices[cluster], w.cluster_devices[cluster + 1]
        for node in range(first, last):
            w.head_before[node] = w.head[node]
        for device in range(first_device, last_device):
            w.flow_before[device] = w.flow[device]
        w.is_solved[cluster] = 0
        if w.calm_steps[cluster] >= _CALM_STEPS:
            if call_cluster(w.cluster_code, w, cluster, t) and _is_calm(w, cluster):
                w.is_solved[cluster] = 1
                continue
            w.calm_steps[cluster] = 0
            for node in range(first, last):
                w.head[node], w.node_cavity[node] = w.head_before[node], 0.0
            for device in range(first_device, last_device):
                w.flow[device] = w.flow_before[device]
        left += 1
    w.dt = substep
    return left


@helper
def count_calm_steps(w: Workspace) -> None:
    """Of the clusters that have just taken substeps."""
    has_short_loops()
    for cluster in range(w.clusters):
        if not w.is_solved[cluster]:
            w.calm_steps[cluster] = w.calm_steps[cluster] + 1 if _is_calm(w, cluster) else 0


@helper
def _is_calm(w: Workspace, cluster: int) -> bool:
    """A cavity never is, since its volume is held in units of the substep."""
    has_short_loops()
    for node in range(w.cluster_nodes[cluster], w.cluster_nodes[cluster + 1]):
        if w.node_cavity[node] > 0.0 or not abs(w.head[node] - w.head_before[node]) < w.calm_head[node]:
            return False
    for device in range(w.cluster_devices[cluster], w.cluster_devices[cluster + 1]):
        if not abs(w.flow[device] - w.flow_before[device]) < w.calm_flow[device]:
            return False
    return True
