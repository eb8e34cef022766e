"""What ``surge steady --out`` writes."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from surge import units
from surge.report.display import Display
from surge.report.figures.steady_figures import steady_figures
from surge.report.figures.style import png
from surge.report.files.folder import json_bytes, write_files
from surge.report.tables import steady_tables
from surge.report.tables.notices import notice_table
from surge.report.tables.table import csv_bytes
from surge.steady.extended import ExtendedPeriod
from surge.steady.state import SteadyState

_OF_STEADY_STATES = (
    r"period(_map)?\.png|period_(heads|flows|tanks)\.csv",
    r"steady_(map|profile(_\d+)?)\.png",
)


def write_steady(
    result: SteadyState | ExtendedPeriod, scenario: str, folder: Path, inputs: Collection[Path]
) -> list[Path]:
    """Write the tables and figures of a steady state or an extended period under ``folder``, all or none."""
    state = result if isinstance(result, SteadyState) else result.start
    display = Display.of(state.network.model)
    tables = {
        "steady_nodes": steady_tables.node_table(state),
        "steady_pipes": steady_tables.pipe_table(state),
        "steady_devices": steady_tables.link_table(state),
        "steady_warnings": notice_table({scenario: result.notices}, display),
    }
    files = {"steady.json": json_bytes(result.to_json())}
    files |= {f"{name}.png": png(figure) for name, figure in steady_figures(result)}
    if isinstance(result, ExtendedPeriod):
        for name, series, dimension in (
            ("heads", result.supplied_heads, units.HEAD),
            ("flows", result.flows, units.FLOW),
            ("tanks", result.tank_heads, units.HEAD),
        ):
            tables[f"period_{name}"] = steady_tables.series_table(name, result.time, series, dimension)
    files |= {f"{name}.csv": csv_bytes(table, display) for name, table in tables.items()}
    return write_files(folder, files.items(), inputs, _OF_STEADY_STATES)
