"""The figures of each kind of result by name, for ``result.plot()``."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from matplotlib.figure import Figure

from surge.errors import InputError, Mistake, suggest
from surge.report.design_basis import display_of
from surge.report.figures import style
from surge.report.figures.design_charts import study_charts, sweep_charts
from surge.report.figures.measured_figures import calibration_figures
from surge.report.figures.scenario_figures import scenario_figures
from surge.report.figures.steady_figures import steady_figures
from surge.report.view import views_of
from surge.steady.extended import ExtendedPeriod
from surge.steady.state import SteadyState
from surge.studies.calibration.result import Calibration
from surge.studies.scenarios.running import ScenarioResult
from surge.studies.sizing.result import StudyResult
from surge.studies.sweeps.sweep import Sweep


def plot(result: object, name: str | None) -> Figure:
    names = []
    for each, figure in _figures(result):
        if name in (None, each):
            # A notebook shows any object that has this method, whether or not pyplot has been set up.
            figure._repr_png_ = functools.partial(style.png, figure)  # type: ignore[attr-defined]
            return figure
        names.append(each)
    raise InputError(
        Mistake("", f'this result has no figure "{name or "at all"}". {suggest(name or "", names)}')
    )


def _figures(result: object) -> Iterator[tuple[str, Figure]]:
    match result:
        case ScenarioResult():
            yield from scenario_figures(views_of({result.name: result})[0])
        case SteadyState() | ExtendedPeriod():
            yield from ((name.removeprefix("steady_"), figure) for name, figure in steady_figures(result))
        case StudyResult():
            display = display_of(result.stated.values(), result.study.variables)
            yield from study_charts(result, display).items()
        case Calibration():
            yield from calibration_figures(result)
        case Sweep():
            yield from sweep_charts(result, display_of(result.models.values(), result.variables)).items()
