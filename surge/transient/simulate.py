"""Simulate a model for its stated duration, or until its extremes have passed."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from surge import ceilings
from surge.errors import InputError, Mistake
from surge.model.model import Model
from surge.model.network import wire
from surge.model.notice import Notice
from surge.model.settings import Settings
from surge.steady.pressures import GradeLine
from surge.steady.reuse import is_shared, steady_state
from surge.steady.solve import solve_steady
from surge.steady.state import SteadyState, restated
from surge.transient.diagnostics.duration import doubt_about_duration, doubt_at_giving_up
from surge.transient.diagnostics.friction import has_outgrown_held_factors
from surge.transient.diagnostics.lasting_pressure import lasting_pressure_notices, settled_grade_line
from surge.transient.diagnostics.short_pipes import resolution_for_short_pipes
from surge.transient.diagnostics.stated_step import hidden_peak, reference_for, unchecked_step
from surge.transient.results.cavities import find_cavities
from surge.transient.results.history import History, Recorder
from surge.transient.results.result import Transient
from surge.transient.run import Run
from surge.transient.setup.grid import Resolution, lay_grid
from surge.transient.setup.parts import start_parts

Progress = Callable[[float], None]
"""Told the share of a run that is done."""
_UPDATES_TO_A_LOOK = 1e6  # for a breach, at least: so many take longer than a look
_CLEARLY = 1e-4  # m past a limit


def simulate(
    model: Model | SteadyState,
    *,
    progress: Progress | None = None,
    histories: bool = True,
    threads: int | None = None,
    coarseness: float = 1.0,
    check_step: bool = True,
    exploring: bool = False,
    stop_at_breach: bool = False,
    look_ahead: bool = True,
) -> Transient:
    """The transient of a model, or from a steady state that is already solved.

    If short pipes have hidden a swing, the run is made again with substeps. A stated step is checked instead.
    If a zone has gone on to drain slowly, it is made again as far as the end of the surge.
    ``coarseness`` scales the step, and what it may hide. The result does not depend on ``threads``,
    nor on ``histories``, without which the run is made again when they are read.

    Three options serve a search, and none proves a design. Without ``look_ahead`` a stated duration is not
    checked. ``exploring`` takes no substeps, adds no slam that it does not march, and checks
    neither a stated step or duration, nor the model, nor the state that lasts. ``stop_at_breach`` ends the
    run soon after a pressure limit is broken or the column parts, so its extremes need not be the worst.
    """
    steady = model if isinstance(model, SteadyState) else solve_steady(wire(model))
    settings = steady.network.model.settings
    enforce_stated_steps(settings)
    march = functools.partial(_march, progress=progress, stop_at_breach=stop_at_breach)
    run, history = march(Run(steady, histories, threads, coarseness))
    if not (settings.time_step or exploring) and (finer := resolution_for_short_pipes(run, coarseness)):
        run, history = march(Run(run.grid.steady, histories, threads, finer))
    if run.is_stopped:
        result = run.result(history, exploring)
        message = f"The run was stopped at {run.engine.time:.4g} s, once it had failed. Worse may follow."
        stopped = Notice("run_too_short", "settings.duration", message, unproven=True)
        return dataclasses.replace(result, notices=(stopped, *result.notices))
    shown, unsettled = run, None if settings.duration else doubt_at_giving_up(run)
    if not (settings.duration or unsettled) and (steps := run.steps_of_the_surge()) < run.engine.steps:
        shown, history = _march(run.afresh(histories), progress, steps=steps)
    is_checked = settings.time_step and check_step and not exploring
    doubts = list(_doubts_about_step(shown, progress)) if is_checked else []
    result = shown.result(history, exploring)
    runs_on = settings.duration and look_ahead and not exploring
    if unsettled := doubt_about_duration(run, result) if runs_on else unsettled:
        doubts.append(unsettled)
    result = _without_settled_doubts(result, run)
    # These are judged last, since a look past the stated end shows best where the flows settle.
    settled = () if exploring else (*run.duties.notices(), *lasting_pressure_notices(run, result))
    drains = run.drains.found
    notices = (*doubts, *result.notices, *settled, *(each.notice() for each in drains))
    return dataclasses.replace(result, notices=notices, drain_downs=drains)


def _without_settled_doubts(result: Transient, longer: Run) -> Transient:
    """What is still under way where a result ends is no doubt, if the run went on and saw it end."""
    is_stated = result.model.settings.duration  # a look past it follows the pressures, but not the air
    codes = ("valve_hunts",) if is_stated else ("valve_hunts", "still_draining")
    if longer.engine.steps == result.steps or not any(each.code in codes for each in result.notices):
        return result
    lasting = {(notice.code, notice.element) for notice in longer.result(result.read_history).notices}
    kept = (each for each in result.notices if each.code not in codes or (each.code, each.element) in lasting)
    return dataclasses.replace(result, notices=tuple(kept))


def settled_state(steady: SteadyState, coarseness: float) -> GradeLine:
    """The pressures that last when the surge is over."""
    return settled_grade_line(_march(Run(steady, False, 1, coarseness), None)[0])


def march_again(
    steady: SteadyState,
    resolution: Resolution,
    *,
    histories: bool = False,
    on_block: Callable[[History], None] | None = None,
) -> Transient:
    """A run at a given resolution. ``on_block`` gets the unthinned rows of history as they come."""
    run, history = _march(Run(steady, histories, None, resolution), None, on_block)
    return run.result(history)


def at_half_the_step(steady: SteadyState, resolution: Resolution, duration: float) -> Transient:
    """That of a run which had this ``resolution`` and ``duration``, with as many substeps in each step."""
    finer = dataclasses.replace(resolution, time_step=resolution.time_step / 2)
    return march_again(restated(steady, duration=duration), finer)


def _march(
    run: Run,
    progress: Progress | None,
    on_block: Callable[[History], None] | None = None,
    steps: int = 0,
    stop_at_breach: bool = False,
) -> tuple[Run, Callable[[], History]]:
    """To the end. Without ``on_block``, it starts again if its flows outgrow its held friction factors."""
    engine, grid, model = run.engine, run.grid, run.grid.steady.network.model
    recorder = (
        Recorder(engine.first_row(), grid.time_step, model.recording.interval) if run.has_histories else None
    )
    if on_block:
        on_block(engine.first_row())
    stated, allowed = steps or _stated_steps(model.settings, grid.time_step), 0
    to_a_look = math.ceil(_UPDATES_TO_A_LOOK / (engine.work_in_a_step + 1))
    while not run.is_stopped and (end := stated or run.steps_to_settle()) > engine.steps:
        if end > allowed:
            _enforce_steps(allowed := end, grid.points)
        if recorder:
            recorder.expect(end)
        block = run.advance(end, max(to_a_look, engine.steps // 2) if stop_at_breach else engine.chunk)
        run.is_stopped = stop_at_breach and _has_failed(run)
        if not on_block and (run.is_at_a_check(end) or run.is_stopped) and has_outgrown_held_factors(engine):
            again = Run(_with_true_friction(grid.steady), run.has_histories, run.threads, grid.resolution)
            return _march(again, progress, stop_at_breach=stop_at_breach)
        if recorder:
            recorder.add(block)
        if on_block:
            on_block(dataclasses.replace(block, values=block.values.copy()))
        if progress:
            progress(engine.steps / end)
    if recorder:
        return run, recorder.history
    return run, functools.partial(_history_of, grid.steady, grid.resolution, engine.time)


def _has_failed(run: Run) -> bool:
    """A zone that drains slowly is no surge, and is cut from the result, so there it cannot tell."""
    if run.drains.found:
        return False
    envelopes, limits = run.envelopes(), run.grid.steady.network.model.limits
    return max(envelopes.excess("max"), envelopes.excess("min")) > _CLEARLY or (
        limits.column_separation != "allowed" and bool(find_cavities(run.engine, run.stations, run.circuit))
    )


def _with_true_friction(steady: SteadyState) -> SteadyState:
    again = restated(steady, friction="quasi-steady")
    return steady_state(again.network.model) if is_shared(steady) else again


@functools.lru_cache(maxsize=2)  # so that memory follows one scenario, however many are read in turn
def _history_of(steady: SteadyState, resolution: Resolution, duration: float) -> History:
    return march_again(restated(steady, duration=duration), resolution, histories=True).history


def _doubts_about_step(run: Run, progress: Progress | None) -> Iterator[Notice]:
    """Where a stated step may hide a peak, the same time is marched at the step that surge would choose."""
    if (resolution := reference_for(run)) is None:
        return
    steady = restated(
        run.grid.steady, duration=run.engine.time, wave_speed_tolerance=Settings().wave_speed_tolerance
    )
    if notice := unchecked_step(run, resolution):
        yield notice
        return
    finer, _ = _march(Run(steady, False, run.threads, resolution), progress)
    if resolution.substeps == 1 and (finest := resolution_for_short_pipes(finer, 1.0)):
        finer, _ = _march(Run(steady, False, run.threads, finest), progress)
    yield from hidden_peak(run.envelopes(), finer.envelopes())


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
