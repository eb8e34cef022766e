"""What only a pipe's profile can get wrong: depths or the ground for levels, zeros for gaps, a lost unit."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from surge.errors import InputError
from surge.model.keys import Rows
from surge.model.pipe import PROFILE, STEEPEST
from surge.readers.tables import headings, meaning, vocabulary
from surge.readers.tables.table import US_UNIT, Table, unit_remedy

CHAINAGE, LEVEL = PROFILE.columns
_LEAST_DIP = 2.0  # m; a zero among smaller levels is likely to be real
_TALLEST_RISER = 20.0  # m; a siphon or a shaft may drop this far at once
_USUAL_COVER = 2.0  # m
_DEEPEST_COVER = 10.0  # m; even a tunnel comes nearer to the ground than this somewhere
_SHORTEST_BARE = 100.0  # a smaller range of chainages with no unit is more often kilometres than metres
_LONGEST_IN_MARKERS = 1000.0  # km


def ground_columns(table: Table) -> list[int]:
    grounds = (at for at, text in table.unused().items() if headings.is_ground_level(text))
    return [at for at in grounds if headings.rank(table.text(at), LEVEL) is not None and table.numerals(at)]


def depth_base(table: Table) -> str | None:
    """What the column of levels is measured down from, if it holds depths."""
    header, note = table.text(table.place_of(LEVEL)), headings.statement(table.notes, LEVEL)
    # "Levels are in m below ground" says what they count from. "Levels are below ground" does not.
    note_counts = headings.read_heading(note).unit and not headings.mentions(header, vocabulary.DATUMS)
    return headings.measured_down_from(header) or headings.measured_down_from(note if note_counts else "")


def as_levels(table: Table, chainages: list[float], values: list[float]) -> list[float]:
    """The column of levels above the datum. Depths are taken off the ground level."""
    at, base, grounds = table.place_of(LEVEL), depth_base(table), ground_columns(table)
    if base == "ground" and len(grounds) == 1 and sum(values) > 0:
        ground = meaning.without_placeholders(table, LEVEL, grounds[0], table.numbers(LEVEL, grounds[0]))
        zeros = _odd_zeros(tuple(zip(chainages, ground, strict=True)))
        meaning.refuse_missing(table, LEVEL, grounds[0], zeros)
        values = [level - depth for level, depth in zip(ground, values, strict=True)]
    elif base == "ground" or (base and max(values) > 0):
        other = ", or positive depths beside one column of ground levels" if base == "ground" else ""
        message = f"holds depths below the {base}, not levels. Give levels above a datum{other}."
        raise table.refusal(f"{table.label(at)} {message}", at)
    for rival, text in table.unused().items():
        if LEVEL.name not in table.chosen and _may_be_the_pipe(table, rival, values):
            fault = f"the pipe's level may be {table.label(at)} or {table.label(rival)}. Choose one"
            raise meaning.question(table, LEVEL, fault, text)
    return values


def check_route(table: Table, rows: Rows) -> None:
    """There is a row for each record."""
    at, length, last = table.place_of(CHAINAGE), rows[-1][0] - rows[0][0], table.records[-1]
    if (unit := _markers(table)) and length < _SHORTEST_BARE:
        message = f'{table.label(at)} has no unit, and seems to count in "{unit}".'
        raise table.refusal(f"{message} {unit_remedy(CHAINAGE, unit)}", at)
    cliffs = [run for run in _odd_zeros(rows) if len(run[1]) == 2 and _is_cliff(run, rows)]
    meaning.refuse_missing(table, LEVEL, table.place_of(LEVEL), cliffs)
    climb = sum(abs(later[1] - earlier[1]) for earlier, later in itertools.pairwise(rows))
    if climb > STEEPEST * length and not table.stated_unit(CHAINAGE, at):
        message = f"chainage covers {length:g} m, over which the pipe would rise and fall by {climb:g} m."
        raise table.refusal(f"{message} Is it in another unit? {unit_remedy(CHAINAGE, 'km')}", at)
    # Rows that run "from" one chainage "to" another would lose the last stretch of the pipe.
    for end in table.unused().keys() & last.numbers.keys():
        words = headings.read_heading(table.text(end), CHAINAGE.number.dimension).words
        is_end = len(words) == 2 and {"to", "end"} & set(words) and headings.own_words(CHAINAGE) & set(words)
        if is_end and replace(table, records=[last]).numbers(CHAINAGE, end)[0] > rows[-1][0]:
            message = f"this stretch runs on to {last.shown(end)}, where no level is given."
            raise table.sheet.refusal(last, f"{message} Add a last row that starts there.", end)


def route_doubts(table: Table, rows: Rows) -> Iterator[str]:
    """Readings that are possible, but more often a misreading."""
    length, unit, text = rows[-1][0] - rows[0][0], _markers(table), table.text(table.place_of(LEVEL))
    if _is_bare(table) and length < (_LONGEST_IN_MARKERS if unit else _SHORTEST_BARE):
        yield (
            f"The long-section's chainage has no unit and is taken as metres, so the pipe is only "
            f'{length:g} m long. Add "({unit or "km"})" or "(m)" to its header.'
        )
    stated = {other: headings.read_heading(other).unit or "" for other in table.unused().values()}
    in_us = [other for other, unit in stated.items() if unit == "in" or US_UNIT.match(unit)]
    if in_us and _is_bare(table) and not table.units_of(LEVEL, table.place_of(LEVEL)):
        yield (
            f'The long-section has "{in_us[0]}", but its chainage and level have no unit and are taken as '
            'metres. Add "(ft)" or "(m)" to their headers.'
        )
    if LEVEL.name not in table.chosen and headings.is_ground_level(text):
        if re.search(r"(?i)above (the )?(ground|floor)", text):
            yield f'The long-section\'s "{text}" is used as a level, which holds only on flat ground.'
        else:
            yield f'The long-section has no pipe level, so "{text}" is used. The pipe lies below that.'
    elif LEVEL.name not in table.chosen and (grounds := ground_columns(table)):
        covers = _heights_above(table, grounds[0], [row[1] for row in rows])
        if min(map(abs, covers), default=0) > _DEEPEST_COVER:
            far = f'is nowhere within {_DEEPEST_COVER:g} m of "{table.text(grounds[0])}"'
            yield f'The long-section\'s "{text}" {far}. Is it a depth, or in another unit?'
    if zeros := [rows[inside[0]][0] for inside, _ in _odd_zeros(rows)]:
        more = f" and at {len(zeros) - 1} more of its rows" if zeros[1:] else ""
        yield (
            f"The long-section's level is 0 at chainage {zeros[0]:g} m{more}, far from the levels beside it. "
            "If it is missing, fill it in or delete the row. If it is real, write 0.001."
        )


def _is_bare(table: Table) -> bool:
    at = table.place_of(CHAINAGE)
    return not (table.units_of(CHAINAGE, at) or any(cell.station for cell in table.numerals(at)))


def _markers(table: Table) -> str | None:
    """The unit that a bare "KP" (kilometre point) or "MP" (milepost) suggests. Some count them in metres."""
    words = headings.all_words(table.text(table.place_of(CHAINAGE)))
    units = (vocabulary.MARKERS.get(word) for word in words if "from" not in words)
    return next(filter(None, units), None) if _is_bare(table) else None


def _odd_zeros(rows: Rows) -> Iterator[meaning.Run]:
    """Levels of 0 that lie further from their neighbours than those do from each other."""
    for run in meaning.runs([row[1] for row in rows], lambda level: level == 0):
        beside = [rows[index][1] for index in run[1]]
        stands_out = min(map(abs, beside)) > max(_LEAST_DIP, max(beside) - min(beside))
        if stands_out and (len(beside) == 2 or _is_cliff(run, rows)):
            yield run


def _is_cliff(run: meaning.Run, rows: Rows) -> bool:
    """Whether the pipe would be steeper than it can be, on each side of a run of zeros."""
    reaches = {index: min(abs(rows[index][0] - rows[at][0]) for at in run[0]) for index in run[1]}
    return all(abs(rows[k][1]) > max(_TALLEST_RISER, STEEPEST * reach) for k, reach in reaches.items())


def _heights_above(table: Table, at: int, levels: Sequence[float]) -> list[float]:
    """How far each number in a column, taken as a level, lies above ``levels``."""
    filled = [index for index, row in enumerate(table.records) if at in row.numbers]
    part = replace(table, records=[table.records[index] for index in filled])
    try:
        others = part.numbers(LEVEL, at, table.stated_unit(LEVEL, table.place_of(LEVEL))) if filled else []
    except InputError:
        return []
    return [other - levels[index] for index, other in zip(filled, others, strict=True)]


def _may_be_the_pipe(table: Table, at: int, levels: Sequence[float]) -> bool:
    """Whether a column of unknown meaning follows the levels, which may then be those of the ground."""
    own, text = table.text(table.place_of(LEVEL)), table.text(at)
    of_the_pipe = vocabulary.OF_THE_PIPE | vocabulary.ABOVE_THE_PIPE
    is_other = "#" in text or headings.is_ground_level(text) or headings.mentions(text, vocabulary.NO_LEVEL)
    if is_other or of_the_pipe & set(headings.read_heading(own).words):
        return False
    if len(heights := _heights_above(table, at, levels)) < 2 or not any(heights):
        return False
    follows = max(heights) - min(heights) <= max(_USUAL_COVER, (max(levels) - min(levels)) / 2)
    words = headings.read_heading(text).words
    names_the_pipe = not of_the_pipe.isdisjoint(words) and headings.rank(text, LEVEL) is None
    is_placed = sum(heights) < 0 or headings.is_ground_level(own) or names_the_pipe
    return follows and is_placed and max(map(abs, heights)) <= _DEEPEST_COVER
