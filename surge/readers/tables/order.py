"""How the first column of a series must run."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

from surge import units
from surge.errors import InputError, Mistake
from surge.model.keys import Column, Rows, Series
from surge.readers.tables.numerals import numeral
from surge.readers.tables.table import Table, refuse

_RUNNING = (units.CHAINAGE, units.TIME)
_TOTAL = re.compile(r"(?i)cum|total|sum|prog|running")
_SCALES = (1.0, 1e3, 1e-3)  # legs in metres may be summed in kilometres


def in_order(table: Table, series: Series, values: Rows) -> Rows:
    if series.order == "any":
        return values
    leading = series.columns[0]
    falling = all(later[0] < earlier[0] for earlier, later in itertools.pairwise(values))
    if falling and leading.number.dimension not in _RUNNING:
        return values[::-1]  # a curve is the same curve from either end
    refuse(disorder(table, series, values, repeats=series.order == "rising"))
    rows = tuple(next(same) for _, same in itertools.groupby(values, key=str))
    if len(rows) < series.least_rows:
        message = f"its rows are all the same. Give at least {series.least_rows} different ones."
        raise InputError(table.sheet.mistake(table.header_row, message))
    return rows


def disorder(table: Table, series: Series, values: Sequence[Sequence[float]], repeats: bool) -> list[Mistake]:
    if series.order == "any" or not values:
        return []
    column = series.columns[0]
    at = table.place_of(column)
    mistakes = []
    pairs = itertools.pairwise(zip(table.records, values, strict=True))
    for (row_before, before), (row, now) in pairs:
        if now[0] < before[0]:
            fault = f"runs backwards: {row.shown(at)} follows {row_before.shown(at)}. "
            fault += "Correct it, or sort the rows."
        elif repeats and now[0] == before[0] and str(now) != str(before):
            fault = f"{row.shown(at)} is repeated with other values. Delete one of the two rows"
            is_route = column.number.dimension == units.CHAINAGE
            fault += ", or for a vertical leg add its height to the chainage." if is_route else "."
        else:
            continue
        mistakes.append(table.sheet.mistake(row, f"{column.name} {fault}", at))
    return mistakes


def refuse_legs(table: Table, column: Column) -> None:
    """A distance or a time that another column adds up is that of each leg, not that from the start."""
    found = table.header.candidates[column.name]
    is_chosen = column.name in dict(table.source.columns)
    if column.number.dimension not in _RUNNING or is_chosen or len(found) > 1 or len(table.records) < 3:
        return
    for at, text in table.unused().items():
        if _TOTAL.search(text) and _adds_up(table, found[0], at):
            message = (
                f"{table.label(found[0])} gives each leg, since {table.label(at)} adds it up. "
                f'Take the total, as in columns = {{ {column.name} = "{text}" }}.'
            )
            raise InputError(table.sheet.mistake(table.header_row, message, found[0]))


def _adds_up(table: Table, legs_at: int, totals_at: int) -> bool:
    """A leg may stand in the row of either of its ends."""
    for mark in ("point", "comma"):
        legs, totals = (
            [cell.value(mark) if (cell := numeral(row.cells.get(at))) else 0.0 for row in table.records[:50]]
            for at in (legs_at, totals_at)
        )
        steps = [after - before for before, after in itertools.pairwise(totals)]
        if sum(step > 0 for step in steps) > 1 and any(
            all(abs(scale * step - leg) <= 0.01 * max(legs) for step, leg in zip(steps, own, strict=True))
            for own in (legs[1:], legs[:-1])
            for scale in _SCALES
        ):
            return True
    return False
