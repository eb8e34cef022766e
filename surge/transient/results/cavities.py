"""Where the water column parted, and how large each cavity grew."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from surge import units
from surge.model.notice import Notice
from surge.model.settings import place_in_words
from surge.sentences import Quantity, say
from surge.transient.kernel.engine import Engine
from surge.transient.results.envelopes import Envelopes
from surge.transient.setup.circuit import Circuit
from surge.transient.setup.stations import Stations

GAS_NEAR_VAPOUR = 0.1  # m: free gas counts as a cavity once its pressure is this near to vapour pressure
# Of a reach. Simpson and Bergant, "Numerical comparison of pipe-column-separation models"; AFT Impulse too.
_TRUSTED_SHARE = 0.1
_VAPOUR_SLACK = 1e-3  # m


@dataclass(frozen=True)
class Cavity:
    """A stretch of one pipe over which the column parted."""

    pipe: str
    start_chainage: float
    end_chainage: float
    chainage: float
    """Of its largest single cavity."""
    volume: float
    """The greatest volume (m3) of that cavity."""
    share_of_reach: float

    def to_json(self) -> dict[str, str | float]:
        return {
            "pipe": self.pipe,
            "start_chainage_m": self.start_chainage,
            "end_chainage_m": self.end_chainage,
            "chainage_m": self.chainage,
            "max_volume_m3": self.volume,
            "share_of_reach": self.share_of_reach,
        }


def find_cavities(engine: Engine, stations: Stations, circuit: Circuit) -> list[Cavity]:
    """The stretches in which cavities formed, largest first."""
    w, grid, packing = engine.workspace, engine.grid, engine.packing
    if not w.models_cavities:
        return []
    position = packing.ordering.position[:-1]
    node_cavity = engine.value_extremes()[0][packing.cavity_start + position]
    is_cavity = node_cavity * GAS_NEAR_VAPOUR > w.node_gas[position]
    node_volume = np.where(is_cavity, node_cavity * packing.node_step[position], 0.0)
    inside = np.flatnonzero(w.largest_cavity * GAS_NEAR_VAPOUR > w.gas)
    if not inside.size and not node_volume.any():
        return []
    volume = np.zeros(grid.points)
    volume[inside] = (
        w.largest_cavity[inside] * w.cavity_weight * 2 * (grid.span_step / grid.impedance)[grid.span[inside]]
    )
    # A cavity at a junction is listed once, on the first open pipe that meets it.
    is_open = ~grid.steady.span_closed
    nodes, first_end = np.unique(circuit.end_nodes[:, is_open], return_index=True)
    volume[np.append(grid.first_point[is_open], grid.last_point[is_open])[first_end]] = node_volume[nodes]
    points = np.flatnonzero(volume)
    breaks = np.flatnonzero((np.diff(points) > 1) | (np.diff(grid.span[points]) != 0)) + 1
    cavities = []
    for run in np.split(points, breaks) if points.size else ():
        largest = run[volume[run].argmax()]
        span, size = int(grid.span[largest]), float(volume[largest])
        reach = grid.spans.area[span] * grid.wave_speed[span] * grid.time_step
        start, end, chainage = stations.chainage[[run[0], run[-1], largest]].tolist()
        cavities.append(Cavity(grid.spans.pipes[span].name, start, end, chainage, size, float(size / reach)))
    return sorted(cavities, key=lambda cavity: -cavity.volume)


def cavity_notices(cavities: list[Cavity]) -> Iterator[Notice]:
    if not cavities:
        return
    largest, fullest = cavities[0], max(cavities, key=lambda cavity: cavity.share_of_reach)
    yield Notice(
        "column_separation",
        largest.pipe,
        say(
            "The column parts in {count} {stretches}. The largest cavity, {volume}, is at {place}.",
            count=len(cavities),
            stretches="stretches" if cavities[1:] else "stretch",
            volume=Quantity(largest.volume, units.VOLUME),
            place=place_in_words(largest.pipe, largest.chainage),
        ),
    )
    if fullest.share_of_reach > _TRUSTED_SHARE:
        yield Notice(
            "cavity_too_large",
            fullest.pipe,
            say(
                "The cavity at {place} fills {share_of_reach:.0%} of a reach. Past "
                "{trusted_share:.0%} the cavity model is outside its range and the peaks that follow "
                "are doubtful. Protect the pipe so that the column does not part.",
                place=place_in_words(fullest.pipe, fullest.chainage),
                share_of_reach=fullest.share_of_reach,
                trusted_share=_TRUSTED_SHARE,
            ),
            unproven=True,
        )


def vapour_notices(envelopes: Envelopes, has_cavities: bool) -> Iterator[Notice]:
    """Boiling that no cavity of the run stands for. A steady state that boils has its own notice."""
    model, lowest = envelopes.stations.grid.steady.network.model, envelopes.extreme("min")
    vapour = model.fluid.vapour_head
    if model.settings.cavitation == "none":
        if lowest.pressure < vapour - _VAPOUR_SLACK and lowest.time:
            message = say(
                "The pressure falls to {pressure} at {place}, under vapour pressure ({vapour}). "
                "The column would part, and the peaks of its return are not modelled with "
                'cavitation = "none".',
                pressure=Quantity(lowest.pressure, units.PRESSURE),
                place=lowest.where,
                vapour=Quantity(vapour, units.PRESSURE),
            )
            yield Notice("below_vapour", lowest.element, message, unproven=True)
    elif not has_cavities and abs(lowest.pressure - vapour) < _VAPOUR_SLACK:
        message = say(
            "The pressure just reaches vapour pressure at {place}, between grid points.", place=lowest.where
        )
        yield Notice("column_separation", lowest.element, message)
