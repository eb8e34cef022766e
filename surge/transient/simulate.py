"""Simulate a model for its stated duration, or until its extremes have passed."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from surge import ceilings
from surge.errors import InputError, Mistake
from surge.model.network import wire
from surge.model.settings import Settings
from surge.model.system import Model
from surge.steady.solve import solve_steady
from surge.steady.state import SteadyState, restated
from surge.transient.duration_review import doubt_about_duration, doubt_at_giving_up
from surge.transient.friction_review import has_outgrown_held_factors
from surge.transient.grid import lay_grid
from surge.transient.history import History, Recorder
from surge.transient.parts import start_parts
from surge.transient.result import Transient
from surge.transient.run import Run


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
    Without ``on_block``, a run whose flows outgrow its held friction factors starts again without them.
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
    while (end := stated or run.steps_to_settle()) > engine.steps:
        _enforce_steps(end, run.grid.points)
        recorder.expect(end if histories else 0)
        block = asked_for(run.advance(end))
        if not on_block and run.is_at_a_check(end) and has_outgrown_held_factors(engine):
            again = restated(steady, friction="quasi-steady")
            return simulate(again, progress=progress, histories=histories, threads=threads)
        if histories:
            recorder.add(block)
        if on_block:
            on_block(dataclasses.replace(block, values=block.values.copy()))
        if progress:
            progress(engine.steps / end)
    result = run.result(recorder.history())
    doubt = doubt_about_duration(run, result) if stated else doubt_at_giving_up(run)
    # The duties are judged last, since a look past the stated end shows best where they settle.
    notices = (*filter(None, [doubt]), *result.notices, *run.duties.notices())
    return dataclasses.replace(result, notices=notices)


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
