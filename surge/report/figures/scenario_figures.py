"""The figures that each scenario gets."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from surge.report.figures.envelope_figures import envelope_figure
from surge.report.figures.history_figures import history_figure
from surge.report.figures.map_figures import is_network, pressure_map
from surge.report.view import ScenarioView


def scenario_figures(view: ScenarioView) -> Iterator[tuple[str, Figure]]:
    """Each figure of one scenario, after a word for its file name."""
    for index, route in enumerate(view.routes):
        yield f"envelope_{index + 1}" if index else "envelope", envelope_figure(view, route)
    if figure := history_figure(view):
        yield "history", figure
    if is_network(view.transient.steady.network, view.routes):
        yield "map_highest", pressure_map(view, "max")
        yield "map_lowest", pressure_map(view, "min")
