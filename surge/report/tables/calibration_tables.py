"""A calibration as tables."""

from __future__ import annotations

import math

from surge import units
from surge.report.display import Display, significant, unit_symbol
from surge.report.tables.table import Cell, Table
from surge.studies.calibration.result import Calibration, Estimate


def calibration_display(calibration: Calibration) -> Display:
    return Display.of(*calibration.case.models(calibration.scenarios).values())


def estimates_table(calibration: Calibration, display: Display) -> Table:
    """Each value in the unit in which the user gave it."""
    rows = [[key, *_cells(each, display)] for key, each in calibration.estimates.items()]
    return Table("Fitted values", ["Key", "Given", "Fitted", "Unit", "95 % interval"], rows)


def _cells(estimate: Estimate, display: Display) -> list[Cell]:
    unknown = estimate.unknown
    given, value, low, high = (
        units.from_si(
            math.nan if si is None else si, estimate.unit, unknown.dimension, display.specific_weight
        )
        for si in (unknown.given, estimate.value, estimate.low, estimate.high)
    )
    decimals = max(0, 1 - math.floor(math.log10(max(high - low, 1e-9))))
    interval = f"{low:z.{decimals}f} to {high:z.{decimals}f}" if estimate.determined else "not determined"
    fitted = f"{value:z.{decimals}f}" if estimate.determined else significant(value)
    return ["" if math.isnan(given) else significant(given), fitted, unit_symbol(estimate.unit), interval]


def differences_table(calibration: Calibration, display: Display) -> Table:
    rows: list[list[Cell]] = []
    for name, after in calibration.after.items():
        errors = (display.value(each.rms, after.dimension) for each in (calibration.before[name], after))
        unit = display.symbol(after.dimension)
        rows.append([name, after.place, len(after.shared), *(float(f"{e:.3g}") for e in errors), unit])
    headings = ["Trace", "Place", "Samples", "Before", "After", "Unit"]
    return Table("Root-mean-square difference from the measurements", headings, rows)
