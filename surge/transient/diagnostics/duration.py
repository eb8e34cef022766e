"""Whether a run has ended before its peaks."""

from __future__ import annotations

import math
from collections.abc import Iterator

from surge import units
from surge.errors import SolverError
from surge.model.device import Boundary
from surge.model.notice import Notice
from surge.sentences import Quantity, say
from surge.transient.results.envelopes import Side
from surge.transient.results.result import Transient
from surge.transient.run import Run

_LOOK_AHEAD_UPDATES = 2e7  # work spent past a stated duration to learn whether it was long enough
_FOR_A_PASS = 20  # times that, where the verdict hangs on it
_SWING_LOOK_AHEAD = 3  # times the stated duration: enough to clear a run of one whole swing of a tank
_LATE_GROWTH = 0.0025  # of the range of pressures
_LEAST_LATE_GROWTH = 0.05  # m
_SIDES: dict[Side, str] = {"max": "upper", "min": "lower"}
_STILL = 0.05  # m: a run with no event whose pressures move less than this has no peak to miss


def _doubt_about_filling(run: Run) -> Notice | None:
    is_past_events = run.engine.time >= run.stopping.last_event + run.stopping.window
    if not (run.stopping.has_events and is_past_events and (filling := run.filling())):
        return None
    way, cause = ("rising", "flows into") if filling.rate > 0 else ("falling", "leaves")
    return Notice(
        "run_too_short",
        "settings.duration",
        say(
            'At {time:.4g} s the pressure at "{node}" is still {way}, by {change} a minute, since '
            "water {cause} a part that is shut off. A longer run may be worse: end that flow in the "
            "case, or set settings.duration to as long as it can last.",
            time=run.engine.time,
            node=filling.node,
            way=way,
            change=Quantity(60 * abs(filling.rate), units.LENGTH),
            cause=cause,
        ),
        unproven=True,
    )


def doubt_at_giving_up(run: Run) -> Notice | None:
    if filling := _doubt_about_filling(run):
        return filling
    if run.stopping.has_events and run.has_moving_store():
        return _too_short(
            f"A throttled vessel or tank is still emptying or filling at {run.engine.time:.4g} s."
        )
    if run.engine.time >= run.stopping.settles_at - run.grid.time_step:
        return None
    return _too_short(f"The envelopes were still growing when the run was ended at {run.engine.time:.4g} s.")


def doubt_about_duration(run: Run, result: Transient) -> Notice | None:
    """March on past the stated end, where that is cheap, to see whether worse was still to come."""
    engine, stopping, ended = run.engine, run.stopping, f"The run ends at {result.duration:.4g} s"
    swing = float((result.envelopes.at_nodes[0] - result.envelopes.at_nodes[1]).max())
    if not stopping.has_events and swing < _STILL + stopping.drift:
        return None
    drift = stopping.drift
    # Devices cost the same however few the points are, so the allowance counts points alone.
    allowance = result.steps + _LOOK_AHEAD_UPDATES / max(run.grid.points, 100 * run.grid.resolution.substeps)
    if -math.inf < result.envelopes.excess("max") <= 0 and result.envelopes.excess("min") <= _STILL:
        allowance += _FOR_A_PASS * (allowance - result.steps)
    if stopping.has_slow_swing:
        allowance = max(allowance, _SWING_LOOK_AHEAD * result.steps)
    try:
        while engine.steps < (end := run.steps_to_settle()) <= allowance:
            run.advance(end)
    except SolverError as error:
        return _too_short(f"{ended}, and running on to see whether its peaks have passed fails. {error}")
    if (steps := run.steps_of_the_surge()) > result.steps:
        later = run if steps == engine.steps else run.afresh(False)
        while later.engine.steps < steps:
            later.advance(steps)
        longer, later_drift = later.result(result.read_history), stopping.drift - drift
        failure = next(_failures(result, longer, later_drift), None)
        if worse := failure or next(_growth(result, longer, later_drift), None):
            finding = say(
                "{ended}, but running on to {time:.4g} s shows that {worse}.",
                ended=ended,
                time=longer.duration,
                worse=worse,
            )
            return _too_short(finding, fails=bool(failure))
    if filling := _doubt_about_filling(run):
        return filling
    if engine.steps >= end or engine.steps > 2 * result.steps:
        return None
    if stopping.last_event > result.duration:
        return _too_short(f"{ended}, before the last event at {stopping.last_event:.4g} s.")
    return _too_short(
        f"{ended}, too soon after the envelopes last grew to be sure that the peaks have passed."
    )


def _failures(stated: Transient, longer: Transient, drift: float) -> Iterator[str]:
    """What fails in the longer run and held in the stated one."""
    for side, word in _SIDES.items():
        before, after = (run.envelopes.excess(side) for run in (stated, longer))
        if before < _LEAST_LATE_GROWTH < after - drift and (at := longer.envelopes.nearest_to_limit(side)):
            yield say(
                "the {word} limit is broken, with {pressure} at {time:.4g} s",
                word=word,
                pressure=Quantity(at.pressure, units.PRESSURE),
                time=at.time,
            )
    failed = {(notice.code, notice.element) for notice in stated.notices}
    tanks = {device.name for device in stated.model.devices if isinstance(device, Boundary)}
    for notice in longer.notices:
        if notice.fails and (notice.code, notice.element) not in failed and notice.element not in tanks:
            yield f'"{notice.element}" fails ({notice.code})'


def _growth(stated: Transient, longer: Transient, drift: float) -> Iterator[str]:
    """The ways in which the longer run is worse, beyond the ``drift`` of storage tanks."""
    tolerance = drift + max(_LEAST_LATE_GROWTH, _LATE_GROWTH * (stated.max_pressure - stated.min_pressure))
    if longer.max_pressure > stated.max_pressure + tolerance:
        peak, time = Quantity(longer.max_pressure, units.PRESSURE), longer.highest.time
        yield say("the pressure rises to {max_pressure} at {time:.4g} s", max_pressure=peak, time=time)
    if longer.min_pressure < stated.min_pressure - tolerance:
        trough, time = Quantity(longer.min_pressure, units.PRESSURE), longer.lowest.time
        yield say("the pressure falls to {min_pressure} at {time:.4g} s", min_pressure=trough, time=time)
    for side, word in _SIDES.items():
        if longer.envelopes.excess(side) > stated.envelopes.excess(side) + tolerance:
            yield f"the margin to the {word} limit shrinks"
    for name, result in longer.devices.items():
        for output, swing in result.swings.items():
            if swing > 1.02 * stated.devices[name].swings[output] + 1e-3:
                yield f'the {output.label.lower()} of "{name}" swings further'


def _too_short(finding: str, fails: bool = False) -> Notice:
    message = finding + " Lengthen settings.duration, or leave it out."
    return Notice("run_too_short", "settings.duration", message, fails, unproven=True)
