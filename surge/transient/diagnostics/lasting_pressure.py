"""A surge allowance is for peaks. The pressure at which the system settles is held to the rating."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from surge import units
from surge.model.notice import Notice
from surge.sentences import Quantity, say
from surge.steady.pressures import GradeLine, grade_line
from surge.transient.results.result import Transient
from surge.transient.run import Run

_SAMPLES = 400
_SLACK = 0.005  # of the widest swing, for what the mean leaves of the waves


def settled_grade_line(run: Run) -> GradeLine:
    """Marches on for two windows, and takes the mean head under a Hann window, in which waves cancel."""
    engine = run.engine
    stride = math.ceil(2 * run.stopping.window / run.grid.time_step / _SAMPLES)
    weights, head = np.hanning(_SAMPLES), np.zeros(run.circuit.head.size)
    for weight in weights / weights.sum():
        end = engine.steps + stride
        while engine.steps < end:
            engine.advance(end - engine.steps)
        head += weight * run.present.heads()
    ends = head[run.circuit.end_nodes]
    # Beside air the grade line starts at the water's surface, and not at the node.
    falls = engine.surfaces.fall * (engine.surfaces.entered > 0) if engine.surfaces else ()
    for leg, fall in zip(run.present.legs(), falls, strict=True):
        if fall > 0:
            ends[:, leg.spans] = np.minimum(ends[:, leg.spans], max(leg.level[0] - fall, head[leg.far_node]))
    return grade_line(run.grid.steady, (head, ends))


def lasting_pressure_notices(run: Run, result: Transient) -> Iterator[Notice]:
    limits, steady = result.envelopes.limits, run.grid.steady
    in_allowance = limits.steady_upper < np.minimum(limits.upper, result.max_pressure)
    if not (in_allowance.any() and run.stopping.has_events):
        return
    line = settled_grade_line(run)
    rating = np.where(in_allowance, limits.steady_upper, np.inf)[line.owner]
    excess = line.pressure - np.maximum(rating, grade_line(steady).pressure)
    if excess[at := int(excess.argmax())] > _SLACK * result.envelopes.widest_swing:
        message = say(
            "Once the surge is over, the pressure is {pressure} at {place}, above the limit of "
            "{rating} for a pressure that lasts. The surge allowance is for peaks.",
            pressure=Quantity(line.pressure[at], units.PRESSURE),
            place=line.where(at),
            rating=Quantity(rating[at], units.PRESSURE),
        )
        yield Notice("above_rating", line.element(at), message, fails=True)
