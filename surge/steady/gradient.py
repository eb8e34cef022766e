"""The global gradient method: Newton's method on the heads and the flows of a network together.

Todini and Pilati, "A gradient algorithm for the analysis of pipe networks". With each link's imbalance
r = loss(Q) - (Ha - Hb) and conductance p = 1 / loss'(Q), a step changes its flow by p (dHa - dHb - r).
Continuity at the nodes then gives one sparse system for dH. Solving for changes, not for the heads
themselves, lets each step remove the rounding errors of the last.
"""

from __future__ import annotations

import random

import numpy as np

from surge.arrays import Flags, Floats
from surge.errors import SolverError
from surge.model.laws import CREEP
from surge.steady.links import Links, Status
from surge.steady.matrix import HeadMatrix
from surge.steady.status import FINE, ROUGH, StatusChecks, Statuses, settled_topology
from surge.steady.topology import components

_HEAD_ERROR = 1e-8  # m
_FLOW_ERROR = 1e-7  # m3/s: what the imbalance of a link that loses next to nothing may stand for
_CONTINUITY_ERROR = 1e-12  # m3/s
_ROUNDING = 1e-14
_FLATTEST = 1e-7  # s/m2
_WIDEST_SLOPES = 1e13  # ratio within which elimination keeps a few digits
_ALL_BUT_SHUT = 1e8  # s/m2
_EAGER_ITERATIONS = 10  # statuses are judged after each of these, and later only on a solution
_POLISHING_ITERATIONS = 12
_PATIENCE = 60  # iterations without a solution, after which statuses are judged all the same
_MOST_ITERATIONS = 1500
_LARGEST_FLOW = 1e5  # m3/s


class Gradient:
    """Solves a network, starting each time from its last solution."""

    def __init__(self, links: Links, fixed: Flags) -> None:
        self.links, self.fixed = links, fixed
        self.head = np.zeros(links.node_count)
        self.head[links.end[links.first_outlet :]] = links.outlet_level
        self._matrix = HeadMatrix(links.start, links.end, ~fixed)
        self._was_shut = np.ones(links.start.size, bool)
        self._curved = [link for link, law in links.valves.items() if law.type == "GPV"]
        self._imbalance = np.zeros(links.start.size)
        self.iterations = 0

    def solve(self, demand: Floats, full: Flags, empty: Flags) -> None:
        """Find heads, flows and statuses for these demands, by node, and these full and empty tanks."""
        links = self.links
        self._full_demand, self.status_checks = demand, StatusChecks(links, full, empty)
        self._adopt(links.status.copy())
        self._seen: set[bytes] = set()
        self._random = random.Random(0)
        waited, may_restart = 0, True
        for iteration in range(1, _MOST_ITERATIONS + 1):
            self._step()
            if may_restart and self._has_run_away():
                may_restart = False
                self._restart()
                continue
            solved, eager = self._is_solved(), iteration <= _EAGER_ITERATIONS
            waited += 1
            if not (solved or (eager and iteration > 1) or waited >= _PATIENCE):
                continue
            if changes := self._revise(solved, eager):
                waited, may_restart = 0, True
            elif solved and not self._has_run_away():
                return
            elif solved or waited >= _PATIENCE:
                raise self._unbalanced()
        raise self._cycling_statuses(changes)

    def _revise(self, solved: bool, eager: bool) -> list[int]:
        """Change the statuses that the heads and flows contradict, and return the links concerned."""
        status = self.links.status
        before = status.copy()
        self.judged_head = self.topology.level(self.head, self.shortfall)
        status[:] = self.status_checks.judge(self.judged_head, FINE if solved else ROUGH)
        if (before[status != before] == Status.FORCED).any():
            settled_topology(
                self.links, self.fixed, before
            )  # which forces them open again unless they can now hold
        if solved and (status == before).all():
            self.status_checks.stall_pumps()
        changes: list[int] = np.flatnonzero(status != before).tolist()
        if before.tobytes() in self._seen and len(changes) > 1:
            # Changing them all has led round in a circle, which changing only some will leave.
            spared = self._random.sample(changes, self._random.randint(len(changes) // 2, len(changes) - 1))
            status[spared] = before[spared]
        if not eager:
            self._seen.add(before.tobytes())
        if changes:
            self._adopt(before)
        return changes

    def _adopt(self, before: Statuses) -> None:
        """Take up the present statuses, and linearise the links about where they stand."""
        links = self.links
        self.topology = topology = settled_topology(links, self.fixed, before)
        self.demand, self.shortfall = topology.served(self._full_demand)
        shut = links.status < Status.OPEN
        links.flow[shut] = 0.0
        links.flow[topology.metered] = links.setting[topology.metered]
        self.head[topology.held] = [links.target(link) for link in topology.holding]
        opened, self._was_shut = self._was_shut & topology.free, shut
        self._polished = 0
        if not opened.any():
            self._linearise()
            return
        # A link with no flow has no slope to go by, so it takes the chord to a guessed flow.
        guess = links.guess()
        pumps = [link for link in links.pumps if opened[link]]
        links.flow[pumps], opened[pumps] = guess[pumps], False
        loss = self._linearise()
        if opened.any():
            self._slope[opened] = ((links.loss(guess)[0] - loss) / guess)[opened]

    def _has_run_away(self) -> bool:
        return bool(np.abs(self.links.flow).max(initial=0) > _LARGEST_FLOW)

    def _restart(self) -> None:
        """Forget the flows, since Newton's method only halves one that is far too large."""
        self.links.flow[:] = 0.0
        self._was_shut[:] = True
        self._adopt(self.links.status.copy())

    def _linearise(self) -> Floats:
        """Find each link's imbalance and slope at its present flow, and return its loss."""
        links = self.links
        try:
            loss, self._slope = links.loss(links.flow)
        except OverflowError:
            raise self._unbalanced() from None
        drop = self.head[links.start] - self.head[links.end]
        self._imbalance = np.where(self.topology.free, loss - drop, 0.0)
        return loss

    def surplus(self, flow: Floats) -> Floats:
        """What these link flows bring to each node beyond its demand."""
        links = self.links
        size = links.node_count
        return np.bincount(links.end, flow, size) - np.bincount(links.start, flow, size) - self.demand

    def _step(self) -> None:
        links, topology = self.links, self.topology
        self.iterations += 1
        slope = np.maximum(self._slope, max(_FLATTEST, self._steepest() / _WIDEST_SLOPES))
        conductance = np.where(topology.free, 1 / slope, 0.0)
        flow = links.flow - conductance * self._imbalance
        start_weight = conductance * topology.moves[links.start]
        end_weight = conductance * topology.moves[links.end]
        # The flow of a holding valve takes the place of the held head among the unknowns.
        holds_start = links.start[topology.holding] == topology.held
        start_weight[topology.holding], end_weight[topology.holding] = holds_start, ~holds_start
        change = self._matrix.solve(start_weight, end_weight, topology.pinned * 1.0, self.surplus(flow))
        flow += start_weight * change[links.start] - end_weight * change[links.end]
        if not np.isfinite(flow).all():
            raise self._unbalanced()
        for link in self._curved:  # stop at the kink that a loss curve may have at no flow
            if flow[link] * links.flow[link] < 0 and abs(links.flow[link]) > CREEP:
                flow[link] = 0.0
        self.head += change * topology.moves
        links.flow[:] = flow
        links.limit_outlets(self.head)
        self._linearise()

    def _steepest(self) -> float:
        """The steepest slope on which a head depends. A hair of a pipe beside a main does not count."""
        links, topology = self.links, self.topology
        slope = np.where(topology.free, self._slope, 0.0)[: links.first_outlet]
        if (steepest := float(slope.max(initial=0))) <= _ALL_BUT_SHUT:
            return steepest
        start, end = links.start[: links.first_outlet], links.end[: links.first_outlet]
        wide = topology.free[: links.first_outlet] & (slope <= _ALL_BUT_SHUT)
        part = components(links.node_count, start[wide], end[wide])
        anchored = np.isin(part, part[~topology.moves])
        return float(slope.max(initial=0, where=wide | ~(anchored[start] & anchored[end])))

    def _is_solved(self) -> bool:
        links = self.links
        size = np.abs(self.head)
        error = np.abs(self._imbalance) - _ROUNDING * (1 + size[links.start] + size[links.end])
        if not error.max(initial=0) <= _HEAD_ERROR:
            return False
        surplus = np.abs(self.surplus(links.flow)[~(self.fixed | self.topology.pinned)])
        if surplus.max(initial=0) > _CONTINUITY_ERROR + _ROUNDING * np.abs(links.flow).max(initial=0):
            return False
        self._polished += 1
        return self._polished > _POLISHING_ITERATIONS or bool(
            (error <= _FLOW_ERROR * np.abs(self._slope)).all()
        )

    def _unbalanced(self) -> SolverError:
        links = self.links
        flow = np.nan_to_num(np.abs(links.flow))
        if flow.max() > _LARGEST_FLOW:
            name = links.name(int(flow.argmax()))
            return SolverError(
                f'There is no steady state: nothing limits the flow through "{name}". '
                "It lies on a path between different heads that has no loss. Add friction or a valve."
            )
        worst = int(np.nan_to_num(np.abs(self._imbalance), nan=np.inf).argmax())
        return SolverError(
            f'The steady state was not found: the heads across "{links.name(worst)}" do not settle. '
            "Check its size and curve, and those of the pumps and valves near it."
        )

    def _cycling_statuses(self, changes: list[int]) -> SolverError:
        names = ", ".join(f'"{self.links.name(link)}"' for link in changes[:5]) or "its valves"
        return SolverError(
            f"The steady state was not found: the status of {names} keeps changing. "
            "Look for valves and pumps whose settings contradict each other."
        )
