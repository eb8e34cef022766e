"""Readings of a profile that are possible, but more often a misreading."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from surge import units
from surge.errors import InputError
from surge.model.keys import Rows
from surge.readers.tables import headings
from surge.readers.tables.numerals import numeral
from surge.readers.tables.route import CHAINAGE, LEVEL, ground_columns, odd_zeros
from surge.readers.tables.table import SHORTEST_BARE_ROUTE, Table

_DEEPEST_COVER = 10.0  # m; even a tunnel comes nearer to the ground than this somewhere
_LONGEST_IN_MARKERS = 1000.0  # km
_OF_A_LEG = re.compile(r"(?i)\b(prev(ious)?|preceding|next|leg (distance|length))\b")
_OF_A_LABEL = re.compile(r"(?i)\b(no|nr|number|id|ref|name)\b|#")
_MAY_BE_THE_PIPE = re.compile(r"(?i)(?<![a-z])(pipe\w*|main|bop|top|cl|c/l|axis|inv)(?![a-z])")


def route_doubts(table: Table, values: Rows) -> Iterator[str]:
    """``values`` has one row for each record."""
    yield from _of_units(table, values[-1][0] - values[0][0])
    if LEVEL.name not in dict(table.source.columns):
        yield from _of_the_level_column(table, [row[1] for row in values])
    if zeros := [values[run.inside[0]][0] for run in odd_zeros(values)]:
        more = f" and at {len(zeros) - 1} more place(s)" if zeros[1:] else ""
        yield (
            f"The long-section's level is 0 at chainage {zeros[0]:g} m{more}, far from the levels beside it. "
            "If it is missing, fill it in or delete the row. If it is real, write 0.001."
        )


def holds_levels(table: Table, at: int, levels: Sequence[float]) -> bool:
    """Whether a column has numbers, and all of them could be the pipe's ``levels``."""
    return set(_nearness(table, at, levels)) == {True}


def _nearness(table: Table, at: int, levels: Sequence[float]) -> list[bool]:
    """For each number in a column, whether as a level it is within a pipe's cover of ``levels``."""
    filled = [index for index, row in enumerate(table.records) if numeral(row.cells.get(at))]
    if not filled:
        return []
    unit = table.stated_unit(LEVEL, table.place_of(LEVEL))
    try:
        others = replace(table, records=[table.records[index] for index in filled]).numbers(LEVEL, at, unit)
    except InputError:
        return []
    return [abs(other - levels[index]) <= _DEEPEST_COVER for index, other in zip(filled, others, strict=True)]


def _of_units(table: Table, length: float) -> Iterator[str]:
    bare = {column for column in (CHAINAGE, LEVEL) if not table.units_of(column, table.place_of(column))}
    text, first = table.header_of(CHAINAGE), numeral(table.records[0].cells[table.place_of(CHAINAGE)])
    if first and first.station:
        bare.discard(CHAINAGE)
    markers = headings.unit_of_markers(text)
    if CHAINAGE in bare and length < (_LONGEST_IN_MARKERS if markers else SHORTEST_BARE_ROUTE):
        yield (
            f"The long-section's chainage has no unit and is taken as metres, so the pipe is only "
            f'{length:g} m long. Add "({markers or "km"})" or "(m)" to its header.'
        )
    if _OF_A_LEG.search(text) and CHAINAGE.name not in dict(table.source.columns):
        yield f'"{text}" is taken as the distance from the start. If it gives each leg, add their total.'
    stated = {other: headings.read_heading(other, units.LENGTH).unit for other in table.unused().values()}
    in_us = [other for other, unit in stated.items() if unit == "in" or headings.is_us_unit(unit)]
    if in_us and bare == {CHAINAGE, LEVEL}:
        yield (
            f'The long-section has "{in_us[0]}", but its chainage and level have no unit and are taken as '
            'metres. Add "(ft)" or "(m)" to their headers.'
        )


def _of_the_level_column(table: Table, levels: Sequence[float]) -> Iterator[str]:
    text = table.header_of(LEVEL)
    is_ground = headings.is_ground_level(text)
    rivals = [
        other
        for at, other in table.unused().items()
        if (is_ground or not headings.is_pipe_level(text))
        and _MAY_BE_THE_PIPE.search(other)
        and not _OF_A_LABEL.search(other)
        and headings.rank(f"{other} level", LEVEL) is not None
        and headings.rank(other, LEVEL) is None
        and holds_levels(table, at, levels)
    ]
    if rivals:
        yield (
            f'The long-section\'s "{text}" is used as the pipe\'s level, though "{rivals[0]}" may be that. '
            f'Choose one, as in columns = {{ elevation = "{rivals[0]}" }} with the file.'
        )
    elif is_ground and re.search(r"(?i)above (the )?(ground|floor)", text):
        yield f'The long-section\'s "{text}" is used as a level, which holds only where the ground is flat.'
    elif is_ground:
        yield f'The long-section has no pipe level, so "{text}" is used. The pipe lies lower by its cover.'
    elif (grounds := ground_columns(table)) and set(_nearness(table, grounds[0], levels)) == {False}:
        yield (
            f'The long-section\'s "{text}" is nowhere within {_DEEPEST_COVER:g} m of '
            f'"{table.header.texts[grounds[0]]}". Is it a depth, or in another unit?'
        )
