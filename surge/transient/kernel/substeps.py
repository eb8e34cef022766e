"""Several substeps in one step, for short pipes and devices. It is compiled only for a run that has them.

The waves that long pipes bring are linear in time over the step, and the long pipes take the waves that leave
at its end. That adds no energy at any frequency, and it takes none from a wave that is only reflected.

The tip of a pointed dip or peak would then be lost between two steps, as when a valve shuts beside a vessel.
So a head that stood at its extreme, and has gone further and turned within the step, sends that tip instead.
"""

from __future__ import annotations

from surge.arrays import Floats
from surge.transient.kernel.calm import count_calm_steps, try_whole_steps
from surge.transient.kernel.cluster import solve_clusters
from surge.transient.kernel.interior import solve_interior_points
from surge.transient.kernel.nodes import gather_waves, reflect_waves, solve_plain_nodes, start_supply
from surge.transient.kernel.recording import take_extremes
from surge.transient.kernel.workspace import FAILED, NOISE, Workspace


def take_substeps(w: Workspace, c_plus: Floats, c_minus: Floats, step: float, worker: int) -> int:
    """The last batch of nodes, with the short pipes. The main step completes the last substep."""
    batch, supply, delivery, last_delivery = w.batches - 1, w.supply, w.delivery, w.last_delivery
    first, nodes = w.batch_nodes[batch], w.batch_nodes[batch + 1]
    for node in range(first, nodes):
        delivery[node] = 0.0
    gather_waves(w, c_plus, c_minus, batch, delivery)
    start_supply(w, batch)
    for node in range(first, nodes):
        supply[node] += delivery[node]
        w.was_lowest[node] = 1.0 if w.head[node] < w.value_lowest[node] + 3.0 * NOISE else 0.0
        w.was_highest[node] = 1.0 if w.head[node] > w.value_highest[node] - 3.0 * NOISE else 0.0
    is_calm = try_whole_steps(w, step * w.substeps * w.dt) == 0 and w.short_points == 0
    for substep in range(w.substeps if is_calm else 1, w.substeps + 1):
        share = substep / w.substeps
        start_supply(w, batch)
        for node in range(first, nodes):
            supply[node] += last_delivery[node] + share * (delivery[node] - last_delivery[node])
        gather_waves(w, c_plus, c_minus, w.batches, supply)
        solve_plain_nodes(w, batch)
        solve_clusters(w, (step - 1.0) * w.substeps + substep)
        reflect_waves(w, c_plus, c_minus, w.batches)
        if substep == w.substeps or w.signals[FAILED]:
            break
        take_extremes(w, w.first_followed_in_substeps, step - 1.0 + share)
        solve_interior_points(w, c_plus, c_minus, 0, w.short_points, step - 1.0 + share, worker)
        for i in range(1, w.short_points):
            c_plus[w.short_points - i], c_minus[i - 1] = c_plus[w.short_points - i - 1], c_minus[i]
    count_calm_steps(w)
    for node in range(first, nodes):
        last_delivery[node], w.true_head[node] = delivery[node], w.head[node]
        if w.was_lowest[node] and w.value_lowest_step[node] > step - 1.0:
            w.head[node] = min(w.head[node], w.value_lowest[node] + NOISE)
        elif w.was_highest[node] and w.value_highest_step[node] > step - 1.0:
            w.head[node] = max(w.head[node], w.value_highest[node] - NOISE)
    reflect_waves(w, c_plus, c_minus, batch)
    for node in range(first, nodes):
        w.head[node] = w.true_head[node]
    return 0
