"""When check valves, pumps, control valves and outlets change status. The rules are EPANET's."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surge.arrays import Flags, Floats
from surge.constants import FOOT
from surge.steady.links import Links, Status
from surge.steady.topology import Topology

Statuses = NDArray[np.int8]
_MOST_SWITCHES = 8


@dataclass(frozen=True)
class Tolerance:
    """How far a head (m) or a flow (m3/s) must pass a threshold to change a status."""

    head: float
    flow: float


ROUGH = Tolerance(0.0005 * FOOT, 0.0001 * FOOT**3)
"""EPANET's, used while the flows are still far off."""
FINE = Tolerance(1e-6, 1e-10)
"""Used on a solution, since a check valve left with any backflow would disturb the transient."""


class StatusChecks:
    """Judges the status of every link during one solve."""

    def __init__(self, links: Links, full: Flags, empty: Flags) -> None:
        """``full`` and ``empty`` mark the tanks that take and that give no water."""
        self._links = links
        self.no_forward = empty[links.start] | full[links.end]
        self.no_backward = links.one_way | full[links.start] | empty[links.end]
        self._restricted = np.flatnonzero(self.no_forward | self.no_backward)
        self._switches: Counter[int] = Counter()
        status = links.status
        status[(status == Status.STALLED) | (status == Status.FORCED)] = Status.OPEN
        status[(status == Status.CHECKED) & ~self._may_shut()] = Status.OPEN
        status[(status > Status.CHECKED) & self.no_forward & self.no_backward] = Status.CHECKED

    def _may_shut(self) -> Flags:
        flags = self.no_forward | self.no_backward
        flags[self._links.regulating("PRV", "PSV")] = True
        return flags

    def judge(self, head: Floats, tolerance: Tolerance) -> Statuses:
        """The status that each link should take, given these heads and the present flows."""
        links = self._links
        status, drop = links.status.copy(), head[links.start] - head[links.end]
        self._judge_directions(status, drop, tolerance)
        for link in links.pumps:
            if links.status[link] >= Status.CHECKED and links.one_way[link] and not self.no_forward[link]:
                status[link] = self._pump_status(link, -float(drop[link]), tolerance)
        for link in links.regulating("PRV", "PSV"):
            if not self.no_forward[link]:
                status[link] = self._pressure_valve_status(link, head, tolerance)
        for link in links.regulating("FCV"):
            if links.status[link] == Status.ACTIVE and drop[link] < -tolerance.head:
                status[link] = Status.OPEN
            elif status[link] == Status.OPEN and links.flow[link] > links.setting[link] + tolerance.flow:
                status[link] = Status.ACTIVE
        if law := links.network.model.operation.pressure_demand:
            outlets = slice(links.first_demand, None)
            was, now = links.status[outlets], status[outlets]
            short = drop[outlets] < law.required - law.minimum - tolerance.head
            now[(was == Status.ACTIVE) & short] = Status.OPEN
            now[(was == Status.OPEN) & (links.flow[outlets] > links.setting[outlets] + FINE.flow)] = (
                Status.ACTIVE
            )
        return status

    def _judge_directions(self, status: Statuses, drop: Floats, tolerance: Tolerance) -> None:
        """Shut what flows the forbidden way, and open what is pushed the permitted way."""
        links, some = self._links, self._restricted
        was, flow, push = links.status[some], links.flow[some], drop[some]
        for place in np.flatnonzero(was == Status.CHECKED).tolist():
            if (link := int(some[place])) in links.device_laws:
                push[place] -= links.device_loss(link, 0.0)[0]
        no_forward, no_backward = self.no_forward[some], self.no_backward[some]
        wrong = (no_forward & (flow > tolerance.flow)) | (no_backward & (flow < -tolerance.flow))
        pushed = (~no_forward & (push > tolerance.head)) | (~no_backward & (push < -tolerance.head))
        status[some[(was > Status.CHECKED) & wrong]] = Status.CHECKED
        status[some[(was == Status.CHECKED) & pushed]] = Status.OPEN

    def _pump_status(self, link: int, lift: float, tolerance: Tolerance) -> int:
        links = self._links
        was = int(links.status[link])
        shutoff = float(links.setting[link]) ** 2 * links.pumps[link].curve.shutoff_head
        if was == Status.CHECKED:
            if lift > min(shutoff, -links.device_loss(link, 0.0)[0]) - tolerance.head:
                return was
            # Left of its first point a curve is only extended, which serves if nothing else settles.
            return Status.FORCED if self._switches[link] > 1 else Status.OPEN
        if links.flow[link] < -tolerance.flow:
            return Status.CHECKED
        if was == Status.OPEN and lift > shutoff + ROUGH.head:
            self._switches[link] += tolerance is FINE
            return Status.CHECKED
        return was

    def _pressure_valve_status(self, link: int, head: Floats, tolerance: Tolerance) -> int:
        """A PSV is a PRV with all heads negated and its ends swapped."""
        links = self._links
        was, flow = int(links.status[link]), float(links.flow[link])
        sign = 1.0 if links.valves[link].type == "PRV" else -1.0
        held, far = (sign * (float(head[node]) - links.target(link)) for node in links.held_end(link))
        if was == Status.CHECKED:
            if held < -tolerance.head and far > held + tolerance.head:
                return Status.ACTIVE if far > 0 else Status.OPEN
        elif flow < -tolerance.flow:
            return Status.CHECKED
        elif was == Status.ACTIVE:
            if far - links.device_loss(link, flow)[0] < -tolerance.head:
                return Status.OPEN
        elif held > tolerance.head:
            # A PSV that keeps starving the demand behind it has no solution but to stay open.
            self._switches[link] += tolerance is FINE and sign < 0
            return Status.FORCED if self._switches[link] > _MOST_SWITCHES else Status.ACTIVE
        return was

    def stall_pumps(self) -> None:
        """Stop the constant-power pumps that deliver nothing, whose head would have no bound."""
        links = self._links
        stalled = [
            link
            for link, law in links.pumps.items()
            if links.status[link] > Status.CHECKED
            and np.isinf(law.curve.shutoff_head)
            and links.flow[link] < ROUGH.flow / 100
        ]
        links.status[stalled] = Status.STALLED


def settled_topology(links: Links, fixed: Flags, before: Statuses) -> Topology:
    """The topology of the present statuses, after releasing the valves that cannot all regulate at once.

    ``before`` holds the statuses of the last iteration: a valve that has just taken over keeps control.
    """
    status = links.status
    _shut_rivals(links)
    while (topology := Topology(links, fixed)).ineffective:
        stuck = topology.floating[links.start] | topology.floating[links.end]
        meters = [link for link in links.regulating("FCV") if topology.metered[link] and stuck[link]]
        earlier = [link for link in meters + topology.ineffective if before[link] == Status.ACTIVE]
        link = (earlier or topology.ineffective)[0]
        released = {Status.ACTIVE: Status.OPEN, Status.OPEN: Status.CHECKED}
        status[link] = released.get(int(before[link]), Status.FORCED)
    return topology


def _shut_rivals(links: Links) -> None:
    """Of several valves that hold one node, only the one that asks for the most flow can."""
    active = [link for link in links.regulating("PRV", "PSV") if links.status[link] == Status.ACTIVE]
    taken = set()
    for link in sorted(active, key=lambda k: links.target(k) * (-1 if links.valves[k].type == "PRV" else 1)):
        node = links.held_end(link)[0]
        if node in taken:
            links.status[link] = Status.CHECKED
        taken.add(node)
