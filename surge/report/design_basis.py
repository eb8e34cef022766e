"""What the trials of a sizing or a sweep have in common: their units and their limits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from surge.model.model import Model
from surge.model.network import wire
from surge.model.paths import split_key
from surge.model.pressure_limits import pressure_limits
from surge.report.display import Display
from surge.studies.sizing.result import Sizing, StudyResult
from surge.studies.sizing.study import LIMITS
from surge.studies.sizing.variables import Variable


def display_of(models: Iterable[Model], variables: Iterable[Variable]) -> Display:
    """Units that suit every one of ``models`` at any value of the ``variables``."""
    display = Display.of(*models)
    return replace(display, one_liquid=False) if any(each.is_of_liquid for each in variables) else display


def sizing_display(sizing: Sizing, others: Mapping[str, Model] | None = None) -> Display:
    """``others`` are further models that share its tables, by scenario."""
    models, results = dict(others or {}), sizing.studies.values()
    for result in filter(None, [*results, sizing.unprotected]):
        models |= result.stated
    return display_of(models.values(), (each for result in results for each in result.study.variables))


def sole_limit(result: StudyResult) -> str | None:
    """The one limit that a study holds to, if not to both. Its design may pass with the other broken."""
    return None if set(result.study.limits) == set(LIMITS) else result.study.limits[0]


def common_limit(side: str, models: Iterable[Model], variables: Iterable[Variable]) -> float | None:
    """The ``max_pressure`` or ``min_pressure`` by which every pipe is judged in every trial, if one is."""
    if any(variable.is_of_liquid or split_key(variable.key)[-1] == side for variable in variables):
        return None
    limits: set[float] = set()
    for model in models:
        network = wire(model)
        allowed = pressure_limits(network)
        of_side = allowed.upper if side == "max_pressure" else allowed.lower
        limits.update(of_side[: len(network.spans)].tolist())
    return limit if len(limits) == 1 and math.isfinite(limit := limits.pop()) else None
