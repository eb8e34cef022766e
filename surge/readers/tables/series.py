"""Reading a ``Series`` from a file: choosing the sheet and the table, and checking the rows' order."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from surge import units
from surge.constants import SEA_LEVEL_PRESSURE
from surge.errors import InputError, Mistake, suggest
from surge.model.keys import Rows, Series
from surge.model.pipe import PROFILE
from surge.model.table_source import TableSource
from surge.readers.tables import meaning, route
from surge.readers.tables.delimited import read_delimited
from surge.readers.tables.header import Header, Search
from surge.readers.tables.records import records
from surge.readers.tables.sheet import Row, Sheet
from surge.readers.tables.table import Table, refuse
from surge.readers.tables.vocabulary import FEATURES
from surge.readers.tables.workbook import read_workbook
from surge.readers.text import decode, read_bytes
from surge.sentences import counted


@dataclass(frozen=True, eq=False)
class Reading:
    """A series, with the table that it came from."""

    table: Table
    values: Rows
    """One for each of the table's records, repeats included."""
    rows: Rows


def read_series(
    source: TableSource, series: Series, specific_weight: float, air_pressure: float = SEA_LEVEL_PRESSURE
) -> Reading:
    """A table in SI. A pressure that is headed as absolute becomes gauge with ``air_pressure`` (Pa).

    A file is read again only once it has changed, since sizing builds many models.
    """
    try:
        status = Path(source.file).stat()
        version = (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
    except (OSError, ValueError):
        version = None  # reading it will say why
    return _read_series(source, series, (specific_weight, air_pressure), version)


@functools.lru_cache(maxsize=4)
def read_sheets(file: str, encoding: str | None, version: object) -> tuple[Sheet, ...]:
    content = read_bytes(Path(file))
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, file)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        message = "is an old xls workbook, or one with a password. Save it as xlsx or CSV, with no password."
        raise InputError(Mistake("", message, file))
    return (read_delimited(decode(content, file, encoding), file),)


@functools.lru_cache(maxsize=64)
def _read_series(source: TableSource, series: Series, fluid: tuple[float, float], version: object) -> Reading:
    names = [*(column.name for column in series.columns), *(FEATURES if series == PROFILE else ())]
    for key, labels in (("columns", source.columns), ("units", source.units)):
        for name in (name for name, _ in labels if name not in names):
            message = f"this table has no such quantity. {suggest(name, names)}"
            raise InputError(Mistake(f"{key}.{name}", message, source.file))
    search = Search(series.columns, dict(source.columns))
    sheet, headers = search.headers(_sheets(source, version))
    refuse(search.lacking(sheet, headers[0]))
    first, *others = (
        _reading(Table(source, series.columns, sheet, header, rows, *fluid), series)
        for header, rows in _tables(sheet, headers, search.required)
    )
    for other in (other for other in others if str(other.rows) != str(first.rows)):
        remedy = "To choose one, give the table's first and last row, as in rows = [4, 120]."
        raise other.table.refusal(f"a second table starts here, under other headers. {remedy}")
    return first


def _sheets(source: TableSource, version: object) -> list[Sheet]:
    every = read_sheets(source.file, source.encoding, version)
    sheets = [sheet for sheet in every if not sheet.hidden] or list(every)
    if source.sheet is not None and (names := [sheet.name for sheet in every if sheet.name]):
        sheets = [each for each in every if str(each.name).strip().lower() == source.sheet.strip().lower()]
        if not sheets:
            message = f'has no sheet "{source.sheet}". {suggest(source.sheet, names)}'
            raise InputError(Mistake("", message, source.file))
    first, last = source.rows or (0, math.inf)
    sheets = [replace(s, rows=tuple(row for row in s.rows if first <= row.number <= last)) for s in sheets]
    if not any(sheet.rows for sheet in sheets):
        message = f"holds nothing{f' in rows {first} to {last}' if first else ''}. Give a filled table."
        raise InputError(Mistake("", message, source.file, None, source.sheet))
    return [sheet for sheet in sheets if sheet.rows]


def _tables(sheet: Sheet, headers: list[Header], required: list[str]) -> list[tuple[Header, list[Row]]]:
    """A header that is repeated on each page continues its table."""
    tables: list[tuple[Header, list[Row]]] = []
    for header, end in zip(headers, [*(later.top for later in headers[1:]), len(sheet.rows)], strict=True):
        body, candidates = sheet.rows[header.end : end], dict(header.candidates)
        for name, found in candidates.items():  # a rival that holds names or nothing is none
            numeric = tuple(at for at in found if sum(at in row.numbers for row in body) > 1)
            candidates[name] = numeric or found
        rows = records(sheet, header, end, [candidates[name][0] for name in required])
        if tables and tables[-1][0].texts == header.texts:
            tables[-1][1].extend(rows)
        else:
            tables.append((header._replace(candidates=candidates), rows))
    # A box of key figures above the table, such as "Start chainage | Start level", is no rival to it.
    return list(itertools.dropwhile(lambda table: len(table[1]) < 2, tables)) or tables[:1]


def _reading(table: Table, series: Series) -> Reading:
    if len(table.records) < series.least_rows:
        found = counted(len(table.records), "row")
        raise table.refusal(f"the table has {found} of numbers. Give at least {series.least_rows}.")
    columns = [[math.nan] * len(table.records) for _ in series.columns]
    places, mistakes, is_ordered = dict[str, tuple[int, ...]](), list[Mistake](), series.order != "any"
    for index, column in enumerate(series.columns):
        try:
            if column.name in table.header.candidates:
                at, columns[index] = meaning.read_column(table, column, is_ordered and not index)
                places[column.name] = (at,)
        except InputError as error:
            mistakes += error.mistakes
    table = replace(table, header=table.header._replace(candidates=places))
    if mistakes:
        raise InputError(*mistakes, *_disorder(table, series, [(value,) for value in columns[0]]))
    while all(map(math.isnan, columns[-1])):
        columns.pop()
    if series == PROFILE:
        columns[1] = route.as_levels(table, *columns)
    rows = values = tuple(zip(*columns, strict=True))
    is_curve = is_ordered and series.columns[0].number.dimension not in (units.CHAINAGE, units.TIME)
    if is_curve and all(later < earlier for earlier, later in itertools.pairwise(columns[0])):
        rows = values[::-1]  # it is the same curve from either end
    elif is_ordered:
        refuse(list(_disorder(table, series, values)))
        rows = tuple(next(same) for _, same in itertools.groupby(values, key=str))
    if len(rows) < series.least_rows:
        raise table.refusal(f"its rows are all the same. Give at least {series.least_rows} different ones.")
    if series == PROFILE:
        route.check_route(table, values)
    return Reading(table, values, rows)


def _disorder(table: Table, series: Series, values: Sequence[Sequence[float]]) -> Iterator[Mistake]:
    if series.order == "any":
        return
    column = series.columns[0]
    for (earlier, before), (row, now) in itertools.pairwise(zip(table.records, values, strict=True)):
        is_repeated = now[0] == before[0] and series.order == "rising" and str(now) != str(before)
        if now[0] < before[0] or is_repeated:
            at = table.place_of(column)
            fault = f"runs backwards: {row.shown(at)} follows {earlier.shown(at)}. Correct or sort them"
            if is_repeated:
                fault = f"{row.shown(at)} is repeated with other values. Delete one of the two rows"
                fault += ", or for a vertical leg add its height to the chainage" * (series == PROFILE)
            yield table.sheet.mistake(row, f"{column.name} {fault}.", at)
