"""What ``surge steady`` prints."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from surge import units
from surge.report.display import HOURS, Display
from surge.report.given_units import in_given_units
from surge.report.tables import steady_tables
from surge.report.tables.steady_tables import range_table
from surge.report.tables.table import Table
from surge.report.terminal.printing import print_line, print_notices, print_table
from surge.steady.state import SteadyState
from surge.system.system import System

if TYPE_CHECKING:
    from surge.steady.extended import ExtendedPeriod

_MOST_ROWS = 50
_EXCERPT = 10


def print_result(result: SteadyState | ExtendedPeriod, system: System) -> None:
    state = result if isinstance(result, SteadyState) else result.start
    display = in_given_units(Display.of(state.network.model), [system])
    if isinstance(result, SteadyState):
        _print_steady(result, display)
    else:
        _print_period(result, display)
    print_notices({"": result.notices}, display)


def _print_steady(state: SteadyState, display: Display) -> None:
    model = state.network.model
    start = model.settings.start_time
    moment = f" at {display.text(start, HOURS)}" if start else ""
    _print_heading(state, f"Steady state{moment}, solved in {state.iterations} iterations.")
    nodes = steady_tables.node_table(state)
    junctions = dataclasses.replace(nodes, rows=nodes.rows[: len(model.junctions)])
    if len(nodes.rows) <= _MOST_ROWS:
        print_table(nodes, display)
    else:
        print_table(junctions.ranked("Pressure", _EXCERPT, "Junctions with the lowest pressure", -1), display)
        print_table(junctions.ranked("Pressure", _EXCERPT, "Junctions with the highest pressure"), display)
    _print_excerpt(steady_tables.pipe_table(state), display, "Velocity", "Pipes with the highest velocity")
    _print_excerpt(steady_tables.link_table(state), display, "Flow", "Pumps and valves with the most flow")
    if max(len(nodes.rows), len(model.pipes)) > _MOST_ROWS:
        print_line()
        print_line("--json and --out give every node and pipe.")


def _print_period(period: ExtendedPeriod, display: Display) -> None:
    _print_heading(
        period.start, f"Extended period of {display.text(period.time[-1], HOURS)}, read every hour."
    )
    tanks = range_table("Water level in tanks", period.tank_heads, units.HEAD)
    links = range_table("Flow in pumps and valves", steady_tables.link_flows(period), units.FLOW)
    pressures = range_table("Pressure", steady_tables.junction_pressures(period), units.PRESSURE)
    _print_excerpt(tanks, display, "Highest", "The highest tanks")
    _print_excerpt(links, display, "Highest", "Pumps and valves with the most flow")
    print_table(pressures.ranked("Lowest", _EXCERPT, "Junctions with the lowest pressure", -1), display)


def _print_heading(state: SteadyState, sentence: str) -> None:
    model = state.network.model
    if model.title:
        print_line(model.title, "bold")
    print_line(f"{sentence} Nodes: {len(state.network.nodes):,}. Pipes: {len(model.pipes):,}.")


def _print_excerpt(table: Table, display: Display, ranked_by: str, title: str) -> None:
    """All of a short table. Of a long one, under ``title``, the rows with most in one column."""
    print_table(table.ranked(ranked_by, _EXCERPT, title) if len(table.rows) > _MOST_ROWS else table, display)
