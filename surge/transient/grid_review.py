"""What fitting the grid did to each pipe, and when that is a reason for doubt."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from surge.model.device import Boundary, NodeDevice, Placed
from surge.model.notice import Notice
from surge.transient.circuit import Circuit
from surge.transient.grid import Grid
from surge.transient.parts import Part
from surge.transient.stubs import FEW_REACHES
from surge.transient.time_step import STEPS_IN_A_DEVICE_CHANGE

_LARGE_ADJUSTMENT = 0.05
_COARSE_SHARE = 0.25  # of all pipe length
_FEW_STEPS = 4
_FEWEST_ACROSS, _ENOUGH_ACROSS = 10, 100  # reaches
_STEPS_TO_FILL = 2
_GENTLE_FRONT = 10  # times the time in which a store fills


@dataclass(frozen=True)
class PipeFit:
    """How one span of a pipe was laid on the grid."""

    pipe: str
    start_chainage: float
    length: float
    treatment: str
    """"exact", "adjusted" (its wave speed), "interpolated" (in time, at its ends), "rigid" or "closed"."""
    reaches: int
    wave_speed: float
    """As given, in m/s."""
    adjustment: float
    """The share by which the wave speed was changed."""

    def to_json(self) -> dict[str, str | float]:
        return {
            "pipe": self.pipe,
            "start_chainage_m": self.start_chainage,
            "length_m": self.length,
            "treatment": self.treatment,
            "reaches": self.reaches,
            "wave_speed_ms": self.wave_speed,
            "wave_speed_adjustment": self.adjustment,
        }


def pipe_fits(grid: Grid) -> list[PipeFit]:
    spans, adjustment = grid.spans, np.round(grid.wave_speed / grid.true_wave_speed - 1, 9) + 0.0
    cases = {
        "closed": grid.steady.span_closed,
        "rigid": grid.rigid,
        "interpolated": grid.lag > 0,
        "adjusted": adjustment != 0,
    }
    treatment = np.select(list(cases.values()), list(cases), "exact")
    columns = (
        spans.start_chainage,
        spans.length,
        treatment,
        grid.reaches * grid.elastic,
        grid.true_wave_speed,
        adjustment,
    )
    return list(map(PipeFit, [pipe.name for pipe in spans.pipes], *(column.tolist() for column in columns)))


def grid_notices(grid: Grid, parts: Iterable[Part]) -> Iterator[Notice]:
    spans = grid.spans
    if not len(spans):
        return
    adjustment = np.abs(grid.wave_speed / grid.true_wave_speed - 1)
    if adjustment.max() > _LARGE_ADJUSTMENT:
        yield Notice(
            "wave_speed_adjusted",
            spans.pipes[int(adjustment.argmax())].name,
            f"Its wave speed was changed by {adjustment.max():.0%} to fit the grid, and surges change "
            "with it. Lower settings.wave_speed_tolerance or the time step.",
        )
    coarse = spans.length * (grid.rigid | (grid.lag > 0) & (grid.reaches < FEW_REACHES))
    if coarse.sum() > _COARSE_SHARE * spans.length.sum():
        yield Notice(
            "coarse_grid",
            spans.pipes[int(coarse.argmax())].name,
            f"At this time step {coarse.sum() / spans.length.sum():.0%} of the pipe length would need a "
            "large wave speed adjustment. It is interpolated or rigid instead, which blunts sharp peaks. "
            "Use a shorter settings.time_step.",
        )
    elif _blunts_peaks(grid, parts):
        yield Notice(
            "coarse_grid",
            "settings.time_step",
            f"A wave crosses the system in only {grid.crossing_time / grid.time_step:.0f} step(s), so the "
            "extremes may be worse than shown. Use a shorter step, or leave it out.",
        )


def _blunts_peaks(grid: Grid, parts: Iterable[Part]) -> bool:
    """With so few reaches a peak can fall between points or between steps."""
    quickest = _quickest_event(parts)
    if math.isinf(quickest) or not grid.elastic.any():
        return False
    is_quick = quickest < STEPS_IN_A_DEVICE_CHANGE * grid.time_step
    return round(grid.crossing_time / grid.time_step) < (_ENOUGH_ACROSS if is_quick else _FEWEST_ACROSS)


def _quickest_event(parts: Iterable[Part]) -> float:
    return min((part.timing.fastest or 0.0 for part in parts if part.timing.events), default=math.inf)


def cushion_notices(grid: Grid, parts: Sequence[Part], circuit: Circuit) -> Iterator[Notice]:
    """A store of C m2 on pipes of impedance B fills in B C seconds. A steeper front than that overshoots."""
    quickest = _quickest_event(parts)
    for part in (part for part in parts if part.timing.storage and not isinstance(part.device, Boundary)):
        spans = np.nonzero((circuit.end_nodes == part.branch.a) & grid.elastic)[1]
        if not spans.size or circuit.fixed[part.branch.a]:
            continue
        filling = part.timing.storage / float((1 / grid.impedance[spans]).sum())
        if quickest / _GENTLE_FRONT < filling < _STEPS_TO_FILL * grid.time_step:
            yield Notice(
                "coarse_grid",
                part.name,
                f"It is so small that a surge fills it in {filling:.2g} s, and this step blunts the peak "
                f"that follows. To see that, set settings.time_step to {filling / _FEW_STEPS:.2g} s.",
            )


def pipe_model_notices(grid: Grid) -> Iterator[Notice]:
    """Unsteady friction and creep act at inner points, which a span of one reach lacks."""
    spans, unsteady = grid.spans, grid.steady.network.model.settings.friction == "unsteady"
    single = np.flatnonzero((grid.reaches == 1) & ~grid.steady.span_closed).tolist()
    lacking = [span for span in single if unsteady or spans.makes[span].creep]
    if spans.length[lacking].sum() > _COARSE_SHARE * spans.length.sum():
        message = (
            "is too short for unsteady friction or creep at this step. Use a shorter settings.time_step."
        )
        yield Notice("coarse_grid", spans.pipes[lacking[0]].name, f"Much of the pipe length {message}")


def part_notices(grid: Grid, parts: Iterable[Part], circuit: Circuit) -> Iterator[Notice]:
    """Devices that the run cannot do justice to."""
    time_step, closed = grid.time_step, grid.steady.span_closed
    for part in parts:
        if (briefest := part.timing.briefest) is not None and briefest < 2 * time_step:
            yield Notice(
                "coarse_grid",
                part.name,
                f"Its schedule goes there and back in {briefest:.3g} s, which a step of {time_step:.3g} s "
                "may miss. Use a shorter settings.time_step.",
            )
        if isinstance(part.device, NodeDevice) and circuit.fixed[part.branch.a]:
            message = (
                "It sits at a reservoir, whose head is fixed, so it has no effect on the pipes. Move it."
            )
            yield Notice("device_idle", part.name, message)
        elif isinstance(part.device, Placed) and (pipe := part.device.pipe) is not None:
            nodes = part.branch.a, part.branch.b
            if (
                closed[grid.spans.of_pipe[pipe]].all()
                and not np.isin(circuit.end_nodes[:, ~closed], nodes).any()
            ):
                message = f'It sits on "{pipe}", which is closed and so left out. Open the pipe, or move it.'
                yield Notice("device_idle", part.name, message)


def waveless_notices(grid: Grid, parts: Iterable[Part]) -> Iterator[Notice]:
    """A step that is too long for every pipe, and for the event, shows no surge. Such a run must not pass."""
    quick = [p for p in parts if p.timing.events and (p.timing.fastest or 0.0) < _FEW_STEPS * grid.time_step]
    if quick and grid.rigid.any() and not grid.elastic.any():
        yield Notice(
            "coarse_grid",
            quick[0].name,
            f"A step of {grid.time_step:.3g} s is too long for this event, and for a wave in any pipe, so "
            "the run shows no water hammer. Leave settings.time_step out, or check its unit.",
            fails=True,
        )
