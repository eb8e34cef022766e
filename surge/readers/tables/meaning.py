"""A column is used only when its heading is clear and no other column could be the one. Else we ask."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from surge import units
from surge.errors import InputError
from surge.model.keys import Column
from surge.readers.tables import headings
from surge.readers.tables.sheet import column_letter
from surge.readers.tables.table import Table, refuse, unit_remedy

Run = tuple[list[int], list[int]]
"""Records in a row that hold one kind of value, and the one or two records beside them."""
_OPENINGS = ("opening", "stroke", "position")
_TOTAL = re.compile(r"(?i)cum|total|sum|prog|running")
_SUCTION = re.compile(r"(?i)suction|inlet|intake|\bin\b(?! +\w)")
_DISCHARGE = re.compile(r"(?i)discharge|delivery|outlet|\bout\b")
_NO_GAUGE = re.compile(r"(?i)npsh|net pos|total|\btdh|dia|impeller|size|\bmm\b")
_MISSING = re.compile(r"-?(9{3,}(\.9+|\.25)?|3276[78])")  # a plain 999 may well be a summit or a peak
_DATES = (25569, 73050)  # 1970 to 2100, in the days that spreadsheets count
_LONGEST_TIME = 1e11  # s; more than that is a date in milliseconds, or one without its dashes


def read_column(table: Table, column: Column, ordered: bool) -> tuple[int, list[float]]:
    """The place of a wanted column, and what its numbers mean. ``ordered`` says that they should rise."""
    if column.name not in table.chosen:
        _refuse_unclear(table, column)
    at = _only_place(table, column, ordered)
    values, text = table.numbers(column, at), table.text(at)
    if column.name in _OPENINGS and headings.counts_closed(text):
        values = [1 - value for value in values]
    if column.name == "head" and headings.PER_STAGE.search(text):
        if not table.source.stages:
            remedy = "Give the pump's stages, as in stages = 4."
            raise table.refusal(f"{table.label(at)} is of one stage. {remedy}")
        values = [table.source.stages * value for value in values]
    in_days = _DATES[0] < values[0] < _DATES[1] and values[-1] - values[0] < 10
    if column.name == "time" and (in_days or values[0] > _LONGEST_TIME) and not table.units_of(column, at):
        message = "seems to hold dates as plain numbers. Write them like 2024-12-31 09:30:00, or give a unit."
        raise table.refusal(f"time {message} {unit_remedy(column, 'd' if in_days else 'ms')}", at)
    return at, values if column is table.columns[0] else without_placeholders(table, column, at, values)


def question(table: Table, column: Column, fault: str, choice: str, ending: str = "") -> InputError:
    choice = choice.replace('"', '\\"')
    return table.refusal(
        f'{fault}, and name it beside the file: columns = {{ {column.name} = "{choice}" }}.{ending}'
    )


def _only_place(table: Table, column: Column, ordered: bool) -> int:
    """Rivals must be one quantity in two units, unless all but one cannot be what is wanted."""
    found, rivals = table.header.candidates[column.name], {}
    if len(found) == 1:
        return found[0]
    for at in found:
        try:
            values = table.numbers(column, at)
        except InputError:
            values = []
        steps = [later - earlier for earlier, later in itertools.pairwise(values)]
        counts_rows = len(steps) > 1 and set(steps) == {1} and column.name == "chainage"
        if not (ordered and (counts_rows or sum(step <= 0 for step in steps) > max(1, len(values) / 5))):
            rivals[at] = values
    first = next(iter(rivals.values()), [])
    rounding = 5e-4 * (max(first, default=0) - min(first, default=0))
    apart = (abs(a - b) for each in rivals.values() for a, b in zip(first, each, strict=True))
    if len(rivals) == 1 or (first and all(rivals.values()) and all(gap <= rounding for gap in apart)):
        return min(rivals, key=lambda at: table.stated_unit(column, at) != column.number.dimension.si)
    texts = list(map(table.text, found))
    fault = f"{column.name} may be {' or '.join(map(table.label, found))}. Choose one"
    at = min(found, key=lambda at: headings.is_ground_level(table.text(at)))
    is_unique = texts.count(table.text(at)) == 1
    raise question(table, column, fault, table.text(at) if is_unique else column_letter(at))


def _refuse_unclear(table: Table, column: Column) -> None:
    found = table.header.candidates[column.name]
    text, label = table.text(found[0]), table.label(found[0])
    is_pump_head = (table.columns[0].name, column.name) == ("flow", "head")
    if is_pump_head:
        _refuse_one_gauge(table, column, found)
    if len(found) > 1:
        return
    may_be_legs = column.number.dimension in (units.CHAINAGE, units.TIME)
    for at, other in table.unused().items():
        if may_be_legs and _TOTAL.search(other) and _adds_up(table, found[0], at):
            fault = f"{label} gives each leg, since {table.label(at)} adds it up. Take that"
            raise question(table, column, fault, other)
    if unknown := headings.not_understood(text, column, table.columns[0].number.dimension == units.TIME):
        other = f'write {column.name} = "" there to leave it out' if column.optional else "convert it"
        words = " ".join(unknown)
        fault = f'"{words}" in {label} is not understood. Check that it is the {column.name} itself'
        raise question(table, column, fault, text, f" If it is not, {other}.")
    for applies, says, subject, meaning, heading in (
        (is_pump_head, headings.PER_STAGE.search, "one stage", "of the whole pump", "Head per stage"),
        (column.name in _OPENINGS, headings.counts_closed, "closure", "how far it is open", "% closed"),
    ):
        if applies and not says(text) and any(map(says, table.notes)):
            fault = f"a note speaks of {subject}. Check that {label} is {meaning}"
            raise question(table, column, fault, text, f' If it is not, head it "{heading}".')


def _refuse_one_gauge(table: Table, column: Column, found: Sequence[int]) -> None:
    """A pump test lists the heads on both sides, and the inlet's may bear any name."""
    gauges = {
        at: text
        for at, text in table.header.texts.items()
        if not _NO_GAUGE.search(text) and (at in found or _SUCTION.search(text) or _is_in_head(text))
    }
    outlets = [at for at, text in gauges.items() if _DISCHARGE.search(text)]
    inlets = sorted(gauges.keys() - outlets, key=lambda at: not _SUCTION.search(gauges[at]))
    if outlets and inlets and all(at in outlets or _SUCTION.search(table.text(at)) for at in found):
        fault = f"a pump's head may be {table.label(outlets[0])} less {table.label(inlets[0])}"
        raise question(table, column, f"{fault}. Add a column for the pump's own head", "Head")


def _is_in_head(text: str) -> bool:
    unit = headings.read_heading(text).unit or ""
    return units.is_unit(unit) and units.fits(unit, units.PRESSURE)


def _adds_up(table: Table, legs_at: int, totals_at: int) -> bool:
    """A leg may stand in the row of either of its ends, and metres may be summed in kilometres."""
    legs, totals = _written(table, legs_at)[:50], _written(table, totals_at)[:50]
    return any(
        abs(scale * (totals[-1] - totals[0]) - sum(own)) < 0.01 * max(legs) and sum(map(bool, own)) > 1
        for own, scale in itertools.product((legs[1:], legs[:-1]), (1.0, 1e3, 1e-3))
    )


def _written(table: Table, at: int) -> list[float]:
    return [row.numbers[at].value() if at in row.numbers else 0.0 for row in table.records]


def runs(values: Sequence[float], is_meant: Callable[[float], object]) -> Iterator[Run]:
    for meant, group in itertools.groupby(range(len(values)), lambda index: bool(is_meant(values[index]))):
        inside = list(group)
        if meant and (beside := [k for k in (inside[0] - 1, inside[-1] + 1) if 0 <= k < len(values)]):
            yield inside, beside


def without_placeholders(table: Table, column: Column, at: int, values: list[float]) -> list[float]:
    """``values`` with NaN for the zeros amid an optional column. A code for "missing" is refused."""
    written, missing = _written(table, at), []
    for inside, beside in runs(written, lambda x: not -999 < x < 9999 and _MISSING.fullmatch(f"{x:.10g}")):
        # -999 among levels near -1000 is real, and so is 9999 as the last of a rising curve.
        code = written[inside[0]]
        may_end_high = code > 0 and len(beside) == 1 and column.name != "elevation"
        if not may_end_high and all(abs(written[index] - code) > abs(code) / 2 for index in beside):
            missing.append((inside, beside))
    zeros = [run for run in runs(values, lambda value: value == 0) if len(run[1]) == 2]
    if (table.columns[0].name, column.name) == ("flow", "head"):  # a pump's head does not come back from 0
        missing += [run for run in zeros if all(values[index] > 0 for index in run[1])]
    refuse_missing(table, column, at, missing)
    blank = {index for inside, _ in zeros if column.optional for index in inside}
    return [math.nan if index in blank else value for index, value in enumerate(values)]


def refuse_missing(table: Table, column: Column, at: int, missing: Iterable[Run]) -> None:
    message = "lies far from the values beside it, so it marks a missing one. Fill it in, or delete the row."
    rows = [table.records[index] for inside, _ in missing for index in inside]
    refuse([table.sheet.mistake(row, f"{column.name} {row.shown(at)} {message}", at) for row in rows])
