"""Simulate a model for its stated duration, or until its extremes have passed."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator

import numpy as np

from surge import ceilings
from surge.errors import InputError, Mistake, SolverError
from surge.model.device import Boundary
from surge.model.network import wire
from surge.model.notice import Notice
from surge.model.settings import Settings
from surge.model.system import Model
from surge.steady.solve import solve_steady
from surge.steady.state import SteadyState
from surge.transient.envelopes import Envelopes
from surge.transient.grid import lay_grid
from surge.transient.history import History, Recorder
from surge.transient.parts import start_parts
from surge.transient.result import Transient
from surge.transient.run import Run

_LOOK_AHEAD_UPDATES = 2e7  # work spent past a stated duration to learn whether it was long enough
_SWING_LOOK_AHEAD = 3  # times the stated duration: enough to clear a run of one whole swing of a tank
_LATE_GROWTH = 0.0025  # of the range of pressures
_LEAST_LATE_GROWTH = 0.05  # m
_STILL = 0.05  # m: a run with no event whose pressures move less than this has no peak to miss


def simulate(
    model: Model | SteadyState,
    *,
    progress: Callable[[float], None] | None = None,
    on_block: Callable[[History], None] | None = None,
    histories: bool = True,
    threads: int | None = None,
) -> Transient:
    """The transient of a model, or from a steady state that is already solved.

    ``progress`` gets the share that is done, and ``on_block`` the unthinned rows of history as they come.
    The result does not depend on ``threads``, which by default suit the size of the grid.
    """
    steady = model if isinstance(model, SteadyState) else solve_steady(wire(model))
    settings, recording = steady.network.model.settings, steady.network.model.recording
    enforce_stated_steps(settings)
    run = Run(steady, histories, threads)
    engine, dt = run.engine, run.grid.time_step

    def asked_for(rows: History) -> History:
        return rows if histories else History(rows.time, [], rows.values[:, :0])

    first_row = asked_for(engine.first_row())
    recorder = Recorder(first_row, dt, recording.interval)
    if on_block:
        on_block(first_row)

    stated = _stated_steps(settings, dt)
    while (end := stated or _steps_to_settle(run)) > engine.steps:
        _enforce_steps(end, run.grid.points)
        recorder.expect(end if histories else 0)
        block = asked_for(_advance(run, end))
        if histories:
            recorder.add(block)
        if on_block:
            on_block(dataclasses.replace(block, values=block.values.copy()))
        if progress:
            progress(engine.steps / end)
    result = run.result(recorder.history())
    doubt = _doubt_about_duration(run, result) if stated else _doubt_at_giving_up(run)
    return dataclasses.replace(result, notices=(doubt, *result.notices)) if doubt else result


def check_start(steady: SteadyState) -> None:
    """Raise every mistake for which ``simulate`` would not start, wave speeds apart. Nothing is compiled."""
    model, mistakes = steady.network.model, list[Mistake]()
    try:
        parts = start_parts(steady)
    except InputError as error:
        parts, mistakes = [], list(error.mistakes)
    try:
        enforce_stated_steps(model.settings)
        if model.from_epanet or not np.isnan(steady.network.spans.column("wave_speed")).any():
            grid = lay_grid(steady, parts)
            _enforce_steps(_stated_steps(model.settings, grid.time_step) or 0, grid.points)
    except InputError as error:
        mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)


def _stated_steps(settings: Settings, step: float) -> int | None:
    return max(1, math.ceil(settings.duration / step - 1e-6)) if settings.duration else None


def enforce_stated_steps(settings: Settings) -> None:
    if settings.duration and settings.time_step:
        _enforce_steps(settings.duration / settings.time_step, 0)


def _enforce_steps(steps: float, points: int) -> None:
    remedy = "Use a longer time step or a shorter duration."
    ceilings.STEPS.enforce(steps, "settings.time_step", remedy)
    ceilings.UPDATES.enforce(steps * points, "settings.time_step", remedy)


def _advance(run: Run, end: int) -> History:
    """One chunk, which ends at the next check of the envelopes so that no result depends on its length."""
    engine, between = run.engine, run.watch.steps_between_checks
    block = engine.advance(min(end - engine.steps, between - engine.steps % between))
    run.stubs.see(block)
    if engine.steps == end or engine.steps % between == 0:
        run.watch.check()
        if run.watch.has_events and run.has_pending_device():
            run.watch.hold()
    return block


def _steps_to_settle(run: Run) -> int:
    """The step by which the extremes will have passed, as far as is known now."""
    watch, between = run.watch, run.watch.steps_between_checks

    def last_step() -> int:
        return math.ceil(watch.ends_at / run.grid.time_step / between - 1e-9) * between

    if last_step() <= run.engine.steps and watch.has_events and run.filling():
        watch.hold()
    return last_step()


def _doubt_about_filling(run: Run) -> Notice | None:
    is_past_events = run.watch.has_events and run.engine.time >= run.watch.last_event + run.watch.window
    filling = run.filling() if is_past_events else None
    if filling is None:
        return None
    way, cause = ("rising", "flows into") if filling.rate > 0 else ("falling", "leaves")
    return Notice(
        "run_too_short",
        "settings.duration",
        f'At {run.engine.time:.4g} s the pressure at "{filling.node}" is still {way}, by '
        f"{60 * abs(filling.rate):.2g} m a minute, since water {cause} a part that is shut off. A longer "
        "run may be worse: end that flow in the case, or set settings.duration to as long as it can last.",
    )


def _doubt_at_giving_up(run: Run) -> Notice | None:
    if filling := _doubt_about_filling(run):
        return filling
    if run.engine.time >= run.watch.settles_at - run.grid.time_step:
        return None
    return _too_short(f"The envelopes were still growing when the run was ended at {run.engine.time:.4g} s.")


def _doubt_about_duration(run: Run, result: Transient) -> Notice | None:
    """March on past the stated end, where that is cheap, to see whether worse was still to come."""
    engine, watch, ended = run.engine, run.watch, f"The run ends at {result.duration:.4g} s"
    swing = float((result.envelopes.at_nodes[0] - result.envelopes.at_nodes[1]).max())
    if not watch.has_events and swing < _STILL + watch.drift:
        return None
    drift = watch.drift
    # Devices cost the same however few the points are, so the allowance counts points alone.
    allowance = result.steps + _LOOK_AHEAD_UPDATES / max(run.grid.points, 100)
    if watch.has_slow_swing:
        allowance = max(allowance, _SWING_LOOK_AHEAD * result.steps)
    try:
        while engine.steps < (end := _steps_to_settle(run)) <= allowance:
            _advance(run, end)
    except SolverError as error:
        return _too_short(f"{ended}, and running on to see whether its peaks have passed fails. {error}")
    if engine.steps > result.steps and (
        worse := next(_worse(result, run.result(result.history), watch.drift - drift), None)
    ):
        return _too_short(f"{ended}, but running on to {engine.time:.4g} s shows that {worse}.")
    if filling := _doubt_about_filling(run):
        return filling
    if engine.steps >= end or engine.steps > 2 * result.steps:
        return None
    if watch.last_event > result.duration:
        return _too_short(f"{ended}, before the last event at {watch.last_event:.4g} s.")
    return _too_short(
        f"{ended}, too soon after the envelopes last grew to be sure that the peaks have passed."
    )


def _worse(stated: Transient, longer: Transient, drift: float) -> Iterator[str]:
    """The ways in which the longer run is worse, beyond the ``drift`` of storage tanks."""
    tolerance = max(_LEAST_LATE_GROWTH, _LATE_GROWTH * (stated.max_pressure - stated.min_pressure))
    wording = (
        f"the pressure rises to {longer.max_pressure:.1f} m at {longer.highest.time:.4g} s",
        f"the pressure falls to {longer.min_pressure:.1f} m at {longer.lowest.time:.4g} s",
        "the margin to the upper limit shrinks",
        "the margin to the lower limit shrinks",
    )
    for before, after, words in zip(
        _excesses(stated.envelopes), _excesses(longer.envelopes), wording, strict=True
    ):
        if after > before + tolerance + drift:
            yield words
    failed = {(notice.code, notice.element) for notice in stated.notices}
    tanks = {device.name for device in stated.model.devices if isinstance(device, Boundary)}
    for notice in longer.notices:
        if notice.fails and (notice.code, notice.element) not in failed and notice.element not in tanks:
            yield f'"{notice.element}" fails ({notice.code})'
    for name, result in longer.devices.items():
        swings = result.device.name not in tanks and result.device.timing(result.point).storage
        for output in result.device.outputs if swings else ():
            low, high = result.outcome.lowest[output.field], result.outcome.highest[output.field]
            before = (
                stated.devices[name].outcome.highest[output.field]
                - stated.devices[name].outcome.lowest[output.field]
            )
            if high - low > 1.02 * before + 1e-3:
                yield f'the {output.label.lower()} of "{name}" swings further'


def _excesses(envelopes: Envelopes) -> tuple[float, float, float, float]:
    """The highest pressure, minus the lowest, and how far each side is past its limit."""
    high, low = envelopes.nearest_to_limit("max"), envelopes.nearest_to_limit("min")
    return (
        envelopes.extreme("max").pressure,
        -envelopes.extreme("min").pressure,
        high.pressure - high.limit if high and high.limit is not None else -math.inf,
        low.limit - low.pressure if low and low.limit is not None else -math.inf,
    )


def _too_short(finding: str) -> Notice:
    return Notice(
        "run_too_short", "settings.duration", f"{finding} Lengthen settings.duration, or leave it out."
    )
