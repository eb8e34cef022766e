"""Whether the grid hides the ringing of a stub: the pipes between an event and the nearest free surface.

While its flow changes, a stub's ends differ by the head (L / g A) dQ/dt. When the change stops, as a check
valve shuts, the head at the device swings that far to the other side (Michaud's rise). A rigid pipe shows
none of that swing, an interpolated one soon damps it, and n reaches miss its peak by up to 1 / 2n of it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from surge.model.notice import Notice
from surge.transient.grid import Grid
from surge.transient.history import History
from surge.transient.parts import Part
from surge.transient.stubs import FEW_REACHES, Stub, find_stubs

_DAMPED_SHARE = 0.25  # of a stub's travel time
_RESOLVED = 25  # reaches: so many fit any step without interpolation
_NOTABLE = 2.0  # m


def unresolved_stubs(grid: Grid, parts: Sequence[Part]) -> list[Stub]:
    longest = _RESOLVED * grid.time_step * grid.elastic.any()
    return list(find_stubs(grid.steady.network, grid.travel, parts, longest))


class StubReview:
    """Follows how fast the flow changes at the device of each stub. The run must tap those flows."""

    def __init__(self, grid: Grid, stubs: Sequence[Stub], first_row: History) -> None:
        self._grid, self._stubs = grid, stubs
        self._last_flow = {stub.part.name: float(first_row.flow(stub.part.name)[-1]) for stub in stubs}
        self._greatest_change = dict.fromkeys(self._last_flow, 0.0)

    def see(self, block: History) -> None:
        """Take in the next unthinned rows."""
        for name, last in self._last_flow.items():
            flow = block.flow(name)
            change = float(np.abs(np.diff(flow, prepend=last)).max())
            self._greatest_change[name] = max(self._greatest_change[name], change)
            self._last_flow[name] = float(flow[-1])

    def notices(self) -> Iterator[Notice]:
        grid = self._grid
        damped = grid.travel * (grid.rigid | (grid.lag > 0))
        for stub in self._stubs:
            coarse = grid.reaches[stub.spans].sum() < FEW_REACHES
            coarse |= damped[stub.spans].sum() > _DAMPED_SHARE * stub.travel
            short = stub.travel < 2 * FEW_REACHES * grid.time_step
            if (stub.rings and short and coarse) or self._hidden_swing(stub) > _NOTABLE:
                span = max(stub.spans, key=lambda span: (damped[span], grid.travel[span]))
                yield Notice(
                    "coarse_grid",
                    grid.spans.pipes[span].name,
                    f'The {grid.spans.length[span]:.1f} m of it beside "{stub.part.name}" are too short for '
                    "this time step, so pressures there may swing further than shown. To see how far, set "
                    f"settings.time_step to {stub.travel / _RESOLVED:.2g} s.",
                )

    def _hidden_swing(self, stub: Stub) -> float:
        """About how much (m) of the stub's swing the grid may miss."""
        grid, spans = self._grid, stub.spans
        inertance = grid.spans.length[spans] / (grid.spans.fluid.gravity * grid.spans.area[spans])
        stilled = grid.rigid[spans] | (grid.lag[spans] > 0).any()
        missed = np.where(stilled, 1.0, 0.5 / grid.reaches[spans].sum())
        return float(inertance @ missed) * self._greatest_change[stub.part.name] / grid.time_step
