"""What only a pipe's profile can get wrong: depths for levels, gaps filled with zero, a lost unit."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

from surge.errors import InputError
from surge.model.keys import Rows
from surge.model.pipe import PROFILE, STEEPEST
from surge.readers.tables import headings, stand_ins
from surge.readers.tables.numerals import numeral
from surge.readers.tables.table import Table, unit_remedy

CHAINAGE, LEVEL = PROFILE.columns
_LEAST_DIP = 2.0  # m; a zero among smaller levels is likely to be real
_TALLEST_RISER = 20.0  # m; a siphon or a shaft may drop this far at once


def check_route(table: Table, values: Rows) -> None:
    """``values`` has one row for each record."""
    cliffs = [run for run in odd_zeros(values) if len(run.beside) == 2 and _is_cliff(run, values)]
    stand_ins.refuse_missing(table, LEVEL, table.place_of(LEVEL), cliffs)
    _check_slope(table, values)
    _check_end(table, values)


def odd_zeros(values: Rows) -> Iterator[stand_ins.Run]:
    """Levels of 0 that lie further from their neighbours than those do from each other."""
    levels = [row[1] for row in values]
    for run in stand_ins.runs(levels, lambda level: level == 0):
        beside = [levels[index] for index in run.beside]
        stands_out = min(map(abs, beside)) > max(_LEAST_DIP, max(beside) - min(beside))
        if stands_out and (len(beside) == 2 or _is_cliff(run, values)):
            yield run


def ground_columns(table: Table) -> list[int]:
    return [
        at
        for at, text in table.unused().items()
        if headings.is_ground_level(text)
        and headings.rank(text, LEVEL) is not None
        and any(numeral(row.cells.get(at)) for row in table.records)
    ]


def depth_base(table: Table) -> str | None:
    """What the column of levels is measured down from, if it holds depths."""
    header, note = table.header_of(LEVEL), table.noted(LEVEL)
    # "Levels are in m below ground" says what they count from. "Levels are below ground" does not.
    has_unit = headings.read_heading(note, LEVEL.number.dimension).unit
    note_counts = has_unit and not headings.names_a_datum(header)
    return headings.measured_down_from(header) or headings.measured_down_from(note if note_counts else "")


def as_levels(table: Table, chainages: list[float], values: list[float]) -> list[float]:
    """The column of levels above the datum. Depths are taken off the ground level."""
    at, base = table.place_of(LEVEL), depth_base(table)
    if base is None or (base == "datum" and max(values) <= 0):
        return values
    grounds = ground_columns(table)
    if base == "ground" and len(grounds) == 1 and sum(values) > 0:
        ground = stand_ins.without_stand_ins(table, LEVEL, grounds[0], table.numbers(LEVEL, grounds[0]))
        stand_ins.refuse_missing(
            table, LEVEL, grounds[0], odd_zeros(tuple(zip(chainages, ground, strict=True)))
        )
        return [level - depth for level, depth in zip(ground, values, strict=True)]
    other = ", or positive depths beside one column of ground levels" if base == "ground" else ""
    message = (
        f"{table.label(at)} holds depths below the {base}, not levels. Give levels above a datum{other}."
    )
    raise InputError(table.sheet.mistake(table.header_row, message, at))


def _is_cliff(run: stand_ins.Run, values: Rows) -> bool:
    """Whether the pipe would be steeper than it can be, on each side of a run of zeros."""
    return all(
        abs(values[index][1])
        > max(_TALLEST_RISER, STEEPEST * min(abs(values[index][0] - values[at][0]) for at in run.inside))
        for index in run.beside
    )


def _check_slope(table: Table, rows: Rows) -> None:
    """A pipe cannot climb by more than its length, so such a profile has lost a unit or a column."""
    length = rows[-1][0] - rows[0][0]
    climb = sum(abs(later[1] - earlier[1]) for earlier, later in itertools.pairwise(rows))
    at = table.place_of(CHAINAGE)
    if climb > STEEPEST * length and not table.stated_unit(CHAINAGE, at):
        message = (
            f"chainage covers {length:g} m, over which the pipe would rise and fall by {climb:g} m. "
            f"Is it in another unit? {unit_remedy(CHAINAGE, 'km')}"
        )
        raise InputError(table.sheet.mistake(table.header_row, message, at))


def _check_end(table: Table, rows: Rows) -> None:
    """Rows that run "from" one chainage "to" another would lose the last stretch of the pipe."""
    for at, text in table.header.texts.items():
        if not headings.is_end_chainage(text, CHAINAGE) or at in table.header.candidates[CHAINAGE.name]:
            continue
        last = replace(table, records=table.records[-1:])
        if numeral(last.records[0].cells.get(at)) and last.numbers(CHAINAGE, at)[0] > rows[-1][0]:
            message = (
                f"this stretch runs on to {last.records[0].shown(at)}, where no level is given. "
                "Add a last row that starts there."
            )
            raise InputError(table.sheet.mistake(last.records[0], message, at))
