"""Whether the grid hides the ringing of the short pipes beside an event.

A stub ends at a free surface, which reflects all of a wave. A neck ends at wider or softer pipes, and
swings by the share 1 - B' / B of a stub, where B and B' are the impedances of the neck and of those pipes.

While its flow changes, a stub's ends differ by the head (L / g A) dQ/dt. When the change stops, as a check
valve shuts, the head at the device swings that far to the other side (Michaud's rise). A rigid pipe shows
none of that swing, an interpolated one soon damps it, and n reaches miss its peak by up to 1 / 2n of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from surge.arrays import Floats
from surge.model.notice import Notice
from surge.transient.grid import Grid
from surge.transient.history import History
from surge.transient.parts import Part
from surge.transient.stubs import FEW_REACHES, Stub, find_stubs

_DAMPED_SHARE = 0.25  # of a stub's travel time
_RESOLVED = 25  # reaches: so many fit any step without interpolation
_NOTABLE = 2.0  # m


@dataclass(frozen=True)
class Suspect:
    """A stub or a neck that the grid does not resolve."""

    stub: Stub
    hidden_inertance: float
    """The part of its L / g A (s2/m2) whose swing the grid may miss."""
    is_stilled: bool = False
    """It rings, but has too few reaches to show that, however its flow changes."""


def find_suspects(grid: Grid, parts: Sequence[Part]) -> list[Suspect]:
    if not grid.elastic.any():
        return []
    stubs = list(find_stubs(grid.steady.network, grid.travel, parts, _RESOLVED * grid.time_step))
    return [
        *(
            Suspect(stub, float(_hidden_inertances(grid, stub).sum()), _is_stilled(grid, stub))
            for stub in stubs
        ),
        *_necks(grid, parts),
    ]


def _necks(grid: Grid, parts: Sequence[Part]) -> Iterator[Suspect]:
    network = grid.steady.network
    is_long = grid.elastic & (grid.reaches >= FEW_REACHES)
    ends = np.concatenate((network.spans.start_node[is_long], network.spans.end_node[is_long]))
    admittance = np.bincount(ends, np.tile(1 / grid.impedance[is_long], 2), len(network.nodes))
    travel = np.where(is_long | grid.steady.span_closed, np.inf, grid.travel)
    for neck in find_stubs(network, travel, parts, _RESOLVED * grid.time_step, ends):
        share = 1 - 1 / np.maximum(grid.impedance[neck.spans] * admittance[neck.end], 1.0)
        yield Suspect(neck, float(_hidden_inertances(grid, neck) @ share))


def _hidden_inertances(grid: Grid, stub: Stub) -> Floats:
    spans = stub.spans
    inertance = grid.spans.length[spans] / (grid.spans.fluid.gravity * grid.spans.area[spans])
    damped = grid.rigid[spans] | (grid.lag[spans] > 0).any()
    return inertance * np.where(damped, 1.0, 0.5 / grid.reaches[spans].sum())


def _damped_travel(grid: Grid, stub: Stub) -> Floats:
    return grid.travel[stub.spans] * (grid.rigid[stub.spans] | (grid.lag[stub.spans] > 0))


def _is_stilled(grid: Grid, stub: Stub) -> bool:
    few = grid.reaches[stub.spans].sum() < FEW_REACHES
    damped = _damped_travel(grid, stub).sum() > _DAMPED_SHARE * stub.travel
    return bool(stub.rings and stub.travel < 2 * FEW_REACHES * grid.time_step and (few or damped))


class StubReview:
    """Follows how fast the flow changes at the device of each suspect. The run must tap those flows."""

    def __init__(self, grid: Grid, suspects: Sequence[Suspect], first_row: History) -> None:
        self._grid, self._suspects = grid, suspects
        names = {suspect.stub.part.name for suspect in suspects}
        self._last_flow = {name: float(first_row.flow(name)[-1]) for name in names}
        self._greatest_change = dict.fromkeys(names, 0.0)

    def see(self, block: History) -> None:
        """Take in the next unthinned rows."""
        for name, last in self._last_flow.items():
            flow = block.flow(name)
            change = float(np.abs(np.diff(flow, prepend=last)).max())
            self._greatest_change[name] = max(self._greatest_change[name], change)
            self._last_flow[name] = float(flow[-1])

    def notices(self) -> Iterator[Notice]:
        grid, told = self._grid, set[int]()
        for suspect in self._suspects:
            stub = suspect.stub
            hidden_swing = suspect.hidden_inertance * self._greatest_change[stub.part.name] / grid.time_step
            if (suspect.is_stilled or hidden_swing > _NOTABLE) and told.isdisjoint(stub.spans):
                told.update(stub.spans)
                *_, span = max(
                    zip(_damped_travel(grid, stub), grid.travel[stub.spans], stub.spans, strict=True)
                )
                yield Notice(
                    "coarse_grid",
                    grid.spans.pipes[span].name,
                    f'The {grid.spans.length[span]:.1f} m of it near "{stub.part.name}" are too short for '
                    "this time step, so pressures there may swing further than shown. To see how far, set "
                    f"settings.time_step to {stub.travel / _RESOLVED:.2g} s.",
                )
