"""The method of characteristics, as in Wylie and Streeter, "Fluid Transients in Systems", chapter 3.

With head H (m), flow Q (m3/s), wave speed a, area A, bore D and friction factor f, a full pipe obeys

    continuity:  dH/dt + (a^2 / g A) dQ/dx = 0
    momentum:    dQ/dt + g A dH/dx + f Q |Q| / (2 D A) = 0

Add B = a / (g A) times the second to the first, or subtract it. Each sum is a derivative along one of the
characteristics dx/dt = +a or -a:

    d(H + B Q)/dt = -a f Q |Q| / (2 g D A^2)   along dx/dt = +a
    d(H - B Q)/dt = +a f Q |Q| / (2 g D A^2)   along dx/dt = -a

A reach is dx = a dt long, so the Courant number is 1. Integrating over it, with the friction taken at the
point that is left and R = f dx / (2 g D A^2), gives the compatibility equations at point i:

    C+:  H + B Q = Cp,  where Cp = H + B Q - R Q |Q| at point i - 1, one step earlier
    C-:  H - B Q = Cm,  where Cm = H - B Q + R Q |Q| at point i + 1, one step earlier

The march stores Cp and Cm as ``c_plus`` and ``c_minus``, and never H and Q. At an interior point H = (Cp +
Cm) / 2 and Q = (Cp - Cm) / 2B, so with d = Cp - Cm the friction of a reach is ``resistance d |d|``, where
``resistance`` is R / 4B^2. At a pipe's end one characteristic arrives, and the node's boundary condition
gives the other.

The loop knows no kind of device, so it is compiled once for every model.
"""

from __future__ import annotations

from surge.model.kernel import helper
from surge.native.primitives import atomic_add, call_pipe_model, call_procedure, call_substeps, shifted
from surge.transient.kernel.cluster import solve_clusters
from surge.transient.kernel.interior import solve_interior_points
from surge.transient.kernel.nodes import gather_waves, reflect_waves, solve_plain_nodes, start_supply
from surge.transient.kernel.recording import record_step
from surge.transient.kernel.surfaces import AFTER_NODES, BEFORE_NODES
from surge.transient.kernel.workspace import ABORTED, BLOCK, FAILED, HAS_AIR, Workspace

_SPINS_BEFORE_YIELDING = 200


def march(w: Workspace, steps_done: int, steps: int, worker: int) -> int:
    """Take a chunk of ``steps``, as one of the workers. Returns how many were taken."""
    blocks = (w.points + BLOCK - 1) // BLOCK
    first_point = BLOCK * (blocks * worker // w.workers)
    last_point = min(BLOCK * (blocks * (worker + 1) // w.workers), w.points)
    for shift in range(steps):
        step = steps_done + shift + 1.0
        c_plus = shifted(w.waves, w.c_plus_origin - shift)
        c_minus = shifted(w.waves, w.c_minus_origin + shift)
        if w.signals[HAS_AIR]:
            if worker == 0:
                call_pipe_model(w.surface_code, w.surface_state, c_plus, c_minus, BEFORE_NODES, 0)
            _wait_for_all(w)
        for batch in range(w.batches * worker // w.workers, w.batches * (worker + 1) // w.workers):
            if batch == w.batches - 1 and w.substeps > 1:
                call_substeps(w.substep_code, w, c_plus, c_minus, step, worker)
            else:
                start_supply(w, batch)
                gather_waves(w, c_plus, c_minus, batch, w.supply)
                solve_plain_nodes(w, batch)
                if batch == w.batches - 1:
                    solve_clusters(w, step)
                reflect_waves(w, c_plus, c_minus, batch)
        _wait_for_all(w)
        if w.signals[FAILED] or w.signals[ABORTED]:
            return shift
        if worker == 0:
            if w.surface_code:
                w.signals[HAS_AIR] = call_pipe_model(
                    w.surface_code, w.surface_state, c_plus, c_minus, AFTER_NODES, 0
                )
            record_step(w, c_plus, c_minus, shift, step)
        _wait_for_all(w)
        solve_interior_points(w, c_plus, c_minus, first_point, last_point, step, worker)
        _wait_for_all(w)
    return steps


@helper
def _wait_for_all(w: Workspace) -> None:
    """A barrier. It spins, because a sleeping thread takes much of a step to wake."""
    if w.workers > 1:
        arrivals = w.arrivals
        everyone = (atomic_add(arrivals, 1) // w.workers + 1) * w.workers
        spins = 0
        while atomic_add(arrivals, 0) < everyone and not w.signals[ABORTED]:
            spins += 1
            if spins > _SPINS_BEFORE_YIELDING:
                call_procedure(w.yield_thread)
