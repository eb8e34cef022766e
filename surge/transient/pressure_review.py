"""Warnings that follow from a run's pressures."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from surge.devices.reservoir import Reservoir
from surge.model.notice import Notice
from surge.transient.envelopes import Envelopes, PipeEnvelope, Side

_VAPOUR_SLACK = 1e-3  # m
_DEEP = 10.0  # m under the surface: deeper than a pipe usually enters a reservoir
_USUAL_DEPTH = 2.0  # m
_DOWNSURGE = 0.05  # m
_FLOWING = 1e-7  # m3/s


def vapour_notices(envelopes: Envelopes, has_cavities: bool) -> Iterator[Notice]:
    model, lowest = envelopes.stations.grid.steady.network.model, envelopes.extreme("min")
    vapour, modelled = model.fluid.vapour_head, model.settings.cavitation != "none"
    if lowest.pressure < vapour - _VAPOUR_SLACK:
        remedy = 'The column would part, and its return may raise higher peaks. Use cavitation = "gas".'
        if modelled:
            remedy = (
                "The steady state is already under it, so the pipe cannot run full there. Check the levels."
            )
        fall = f"The pressure falls to {lowest.pressure:.1f} m at {lowest.place}"
        yield Notice(
            "below_vapour", lowest.element, f"{fall}, under vapour pressure ({vapour:.1f} m). {remedy}"
        )
    elif modelled and not has_cavities and lowest.pressure < vapour + _VAPOUR_SLACK:
        yield Notice(
            "column_separation",
            lowest.element,
            f"The pressure falls to vapour pressure at {lowest.place}, between grid points, where no "
            "cavity is modelled. Use a shorter settings.time_step to see what its collapse does.",
        )


def rating_notices(envelopes: Envelopes) -> Iterator[Notice]:
    """What the verdict on the limits leaves unsaid."""
    yield from _unjudged_pipes(envelopes)
    yield from _exceeded_class(envelopes)


def _unjudged_pipes(envelopes: Envelopes) -> Iterator[Notice]:
    """A pass reads as if it held everywhere, so a limit that only some pipes have is told."""
    grid = envelopes.stations.grid
    spans, in_use = grid.spans, ~grid.steady.span_closed
    sides: tuple[tuple[Side, str], ...] = (("min", "lower"), ("max", "upper"))
    for (side, word), limits in zip(sides, envelopes.stations.span_limits, strict=True):
        lacking = np.isinf(limits) & in_use
        if not lacking.any() or not np.isfinite(limits[in_use]).any():
            continue
        unlimited = np.inf if side == "max" else -np.inf
        if worst := envelopes.nearest_to(side, np.where(lacking, 0.0, unlimited), unlimited):
            share = 100 * spans.length[lacking].sum() / spans.length[in_use].sum()
            yield Notice(
                "limit_missing",
                worst.element,
                f"{share:.3g} % of the pipe length has no {word} limit and is not judged. The pressure there "
                f"reaches {worst.pressure:.1f} m at {worst.place}. Give {side}_pressure on that pipe or "
                "section, or under [limits].",
            )


def _exceeded_class(envelopes: Envelopes) -> Iterator[Notice]:
    """A limit that the case states replaces a pipe's class, but must not hide that the class is exceeded."""
    rating = envelopes.stations.grid.spans.rating
    hidden = np.where(rating < envelopes.stations.span_limits[1], rating, np.inf)
    worst = envelopes.nearest_to("max", hidden, np.inf)
    if worst and worst.limit is not None and worst.pressure > worst.limit:
        yield Notice(
            "above_rating",
            worst.element,
            f"The pressure reaches {worst.pressure:.1f} m at {worst.place}, above the class of the pipe "
            f"({worst.limit:.1f} m). Check its surge allowance.",
        )


def elevation_notices(envelopes: Envelopes) -> Iterator[Notice]:
    """A main is taken as level into a reservoir of no stated elevation, which may hide a downsurge."""
    steady = envelopes.stations.grid.steady
    network, spans = steady.network, steady.network.spans
    if network.model.from_epanet:
        return
    filled = np.where(steady.span_flow > 0, spans.end_node, spans.start_node)
    for connection in network.connections:
        reservoir = connection.device
        if not isinstance(reservoir, Reservoir) or reservoir.elevation is not None:
            continue
        for span in np.flatnonzero((filled == connection.a) & (np.abs(steady.span_flow) > _FLOWING)).tolist():
            pipe, forwards = spans.pipes[span], bool(steady.span_flow[span] > 0)
            depth = steady.head[connection.a] - network.end_elevations[int(forwards), span]
            if pipe.profile or depth <= _DEEP:
                continue
            along = envelopes.pipe(pipe.name)
            if (lowest := _lowest_if_rising(along, forwards, depth, spans.fluid.vapour_head)) is not None:
                yield Notice(
                    "elevation_assumed",
                    reservoir.name,
                    f'It has no elevation, so "{pipe.name}" is taken as level, ending {depth:.1f} m '
                    f"under the water. If it rises evenly to near the surface, the pressure falls to "
                    f"{lowest:.1f} m, which is too low. Give its elevation, or the pipe's profile.",
                )


def _lowest_if_rising(along: PipeEnvelope, forwards: bool, depth: float, vapour: float) -> float | None:
    """The lowest pressure that would break the limit or boil, were one end of a level pipe raised."""
    length = float(along.chainage[-1] - along.chainage[0])
    share = np.abs(along.chainage - along.chainage[0 if forwards else -1]) / length
    pressure = along.min_head - along.elevation - share * min(depth - _USUAL_DEPTH, length)
    too_low = pressure < np.maximum(along.min_allowed, vapour)
    too_low &= along.min_head < along.steady_head - _DOWNSURGE
    return float(pressure[too_low].min()) if too_low.any() else None
