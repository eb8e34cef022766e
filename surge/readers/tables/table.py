"""A table found in a file: its sheet, header and records, and its columns as SI numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from surge import units
from surge.errors import InputError, Mistake
from surge.model.keys import Column, broken_bound
from surge.model.operation import DAY
from surge.model.table_source import TableSource
from surge.readers.tables import clock, headings
from surge.readers.tables.header import Header
from surge.readers.tables.numerals import UNSAVED, Cell, Numeral, numeral
from surge.readers.tables.sheet import Row, Sheet, column_letter

_MOST_MISTAKES = 12
_WIDEST_RATIO = 10  # a ratio that may be larger is never taken for a percentage
_LARGEST = 1e15
_LARGEST_BARE_FLOW = 2.0  # m3/s; a datasheet's larger numbers are far more often L/s or m3/h
_BLANK = re.compile(r"(?i)-*|\u2014|n/?a|n\.a\.?|nan|null|none|nil")
_OF_DATES = re.compile(r"(?i)dat[eau]|fecha")
# Inches do not count, since pipes are sized in them beside metres too.
US_UNIT = re.compile(r"(?i)(us ?)?(feet|foot|yd|yards?|mi|miles?|gpm|mgd|cfs|psi.?|ft.*|gal.*)$")


@dataclass(frozen=True)
class Table:
    """Records under a header. Pressures become gauge heads with ``specific_weight`` and ``air_pressure``."""

    source: TableSource
    columns: Sequence[Column]
    sheet: Sheet
    header: Header
    records: Sequence[Row]
    specific_weight: float
    air_pressure: float

    @property
    def chosen(self) -> dict[str, str]:
        return dict(self.source.columns)

    @cached_property
    def notes(self) -> list[str]:
        """The text above the header and below the last record."""
        below = [row for row in self.sheet.rows[-10:] if row.number > self.records[-1].number]
        below = [row for row in below if len(row.cells) == 1 or row.shown(min(row.cells)).endswith(":")]
        return [" ".join(map(row.shown, row.cells)) for row in (*self.sheet.rows[: self.header.top], *below)]

    def refusal(self, message: str, at: int | None = None) -> InputError:
        return self.sheet.refusal(self.sheet.rows[max(self.header.top, self.header.end - 1)], message, at)

    def place_of(self, column: Column) -> int:
        """The column of the sheet from which a wanted one is read."""
        return self.header.candidates[column.name][0]

    def text(self, at: int) -> str:
        return self.header.texts.get(at, "")

    def label(self, at: int) -> str:
        """A column as a message names it."""
        place = f"row {at + 1}" if self.sheet.transposed else column_letter(at)
        return f'"{self.text(at)}" ({place})' if self.text(at) else place

    def unused(self) -> dict[int, str]:
        """The headers of the columns that are no part of the series."""
        used = {found[0] for found in self.header.candidates.values()}
        return {at: text for at, text in self.header.texts.items() if at not in used}

    def cells(self, at: int) -> list[Cell | None]:
        """A column, with None for each cell that is empty or holds a dash or "n/a"."""
        cells = [(row, row.cells.get(at, "")) for row in self.records]
        message = "is a formula with no saved value. Open the workbook, recalculate it and save it."
        refuse([self.sheet.mistake(row, message, at) for row, cell in cells if cell == UNSAVED])
        return [None if isinstance(cell, str) and _BLANK.fullmatch(cell) else cell for _, cell in cells]

    def numerals(self, at: int) -> list[Numeral]:
        """The numbers of a column as they are written, without its other cells."""
        return [row.numbers[at] for row in self.records if at in row.numbers]

    def stated_unit(self, column: Column, at: int) -> str | None:
        """The unit that the case, the header or a note gives."""
        return dict(self.source.units).get(column.name) or self._heading(column, at).unit

    def units_of(self, column: Column, at: int) -> list[str]:
        """The stated unit and those in the cells. Empty where the unit had to be assumed."""
        found = (self.stated_unit(column, at), *(cell.unit for cell in self.numerals(at)))
        return [unit for unit in dict.fromkeys(found) if unit]

    def numbers(self, column: Column, at: int, unit: str | None = None) -> list[float]:
        """One column in SI, with NaN in the blank cells of an optional one. ``unit`` is for bare numbers."""
        cells, dimension = self.cells(at), column.number.dimension
        unit = self.stated_unit(column, at) or unit or self._implied_unit(column, at)
        mark = self._decimal_mark(column, at)
        hundreds = all(cell.station[1] < 3 for cell in self.numerals(at) if cell.station)
        written = [row.numbers.get(at) for row in self.records]
        if any(cell and cell.clock and cell.clock.date for cell in written):  # midnight may be a bare date
            written = [own or numeral(f"{cell} 00:00") for own, cell in zip(written, cells, strict=True)]
        try:
            clocks = self._dated([cell.clock for cell in written if cell and cell.clock], at)
            times = iter(clock.in_seconds(clocks, self.text(at)))
        except ValueError as error:
            raise self.refusal(f"{column.name} {error}", at) from None
        # A pump's head is a difference, and its NPSH is absolute by nature.
        has_a_zero = dimension in (units.HEAD, units.PRESSURE) and self.columns[0].name != "flow"
        zero = self.air_pressure / self.specific_weight * (has_a_zero and self._heading(column, at).absolute)
        values, mistakes = [], []
        for row, cell, number in zip(self.records, cells, written, strict=True):
            try:
                if not number:
                    if cell or not column.optional:
                        fault = f'"{str(cell)[:40]}" is not a number. Correct it' if cell else ""
                        raise units.UnitError(f"{fault or 'is missing. Fill it in'}, or delete the row.")
                    values.append(math.nan)
                    continue
                value, own_unit = number.value(mark), number.unit or unit
                if number.station:
                    value, own_unit = _station(number.station[0], value, column, own_unit, hundreds)
                elif number.clock and dimension != units.TIME:
                    raise units.UnitError("is written as a date or a time. Check the column.")
                values.append(self._in_si(next(times) if number.clock else value, own_unit, column, at, zero))
            except units.UnitError as error:
                mistakes.append(self.sheet.mistake(row, f"{column.name} {error}", at))
        refuse(mistakes)
        return values

    def _dated(self, clocks: list[clock.Clock], at: int) -> list[clock.Clock]:
        """Times of day, with the dates that a logger may keep in a column of their own."""
        is_bare = clocks and all(each.period == DAY and not each.date for each in clocks)
        if not is_bare or "elapsed" in self.text(at).lower():
            return clocks
        for other in (other for other, text in self.unused().items() if _OF_DATES.search(text)):
            dates = [str(row.cells.get(other, "")).removesuffix(" 00:00:00") for row in self.records]
            if all(clock.read_clock(f"{date} 0:00") for date in set(dates)):
                return [c._replace(date=d, is_time_of_day=True) for c, d in zip(clocks, dates, strict=False)]
        return clocks

    def _heading(self, column: Column, at: int) -> headings.Heading:
        """The header, with what it leaves open taken from a note."""
        text, dimension = self.text(at), column.number.dimension
        own = headings.read_heading(text, dimension)
        noted = headings.read_heading(headings.statement(self.notes, column), dimension)
        is_gauge = re.search(r"(?i)gau?ge|(bar|psi|pa)[ (]*g\b", text)
        absolute = own.absolute or (noted.absolute and not is_gauge and not (own.unit and noted.unit))
        unit = noted.unit if noted.unit and units.fits(noted.unit, dimension) else None
        return own._replace(unit=own.unit or unit, absolute=absolute)

    def _implied_unit(self, column: Column, at: int) -> str | None:
        """The unit of a column whose header has none. None stands for SI."""
        dimension, cells = column.number.dimension, self.numerals(at)
        bare = [cell for cell in cells if not cell.unit]
        sizes = [abs(cell.value()) for cell in bare]
        if dimension == units.RATIO:
            most = max(column.number.bare_at_most or column.number.at_most or math.inf, 2)
            too_large = 2 * sum(size > most for size in sizes) > sum(map(bool, sizes))
            return "%" if self.text(at).startswith("%") or (too_large and most <= _WIDEST_RATIO) else None
        if not any(sizes) and not any(cell.station for cell in bare):
            return dimension.si
        in_us = dimension.us != dimension.si and any(map(US_UNIT.match, self._other_units(column)))
        if in_us and all(cell.station and cell.station[1] == 2 for cell in bare):
            return "ft"
        statements = (headings.statement(self.notes, each) for each in self.columns)
        taken = {headings.read_heading(text, dimension).unit for text in statements}
        spoken = sorted({cell.unit for cell in cells if cell.unit and units.fits(cell.unit, dimension)})
        spoken += [u for note in self.notes if (u := headings.unit_in_note(note, column)) and u not in taken]
        hints = [*spoken, *[dimension.us] * in_us]
        factors = {units.conversion(unit, dimension, self.specific_weight)[0] for unit in hints}
        unlikely = dimension == units.FLOW and not hints and max(sizes) > _LARGEST_BARE_FLOW
        if factors - {1.0} or dimension.needs_unit or unlikely:
            example = next((unit for unit in hints if unit != dimension.si), dimension.metric)
            elsewhere = f'speaks of "{example}"' if example in spoken else "has US units"
            cause = f"the table {elsewhere} elsewhere" if hints else f"this {dimension.name} needs one"
            raise self.refusal(f"{column.name} has no unit, and {cause}. {unit_remedy(column, example)}", at)
        return dimension.si if hints else None

    def _other_units(self, column: Column) -> Iterator[str]:
        """Those of the table's own columns, and for a level that of the ground."""
        yield from dict(self.source.units).values()
        for other in self.columns:
            if other.name in self.header.candidates:
                yield from self.units_of(other, self.place_of(other))
        if column.name == "elevation":
            grounds = filter(headings.is_ground_level, self.unused().values())
            of_ground = [headings.read_heading(text).unit or "" for text in grounds]
            if all(map(US_UNIT.match, of_ground)):
                yield from of_ground

    def _decimal_mark(self, column: Column, at: int) -> str:
        """From the case, the column, the table's other columns, the kind of file, or what is possible."""
        cells = ((row, row.numbers[at]) for row in self.records if at in row.numbers)
        doubtful = next(((r, n) for r, n in cells if not n.mark and n.with_point != n.with_comma), None)
        if self.source.decimal or not doubtful:
            return self.source.decimal or "point"
        (row, number), used = doubtful, [at for found in self.header.candidates.values() for at in found]
        marks = {cell.mark for cell in self.numerals(at) if cell.mark}
        marks = marks or {cell.mark for other in used for cell in self.numerals(other) if cell.mark}
        if not marks and self.sheet.delimiter in ("", ",", " ") and "," not in row.shown(at):
            return "point"
        marks = marks or {mark for mark in ("point", "comma") if self._is_possible(column, at, mark)}
        if len(marks) != 1:
            fault = f'"{row.shown(at)}" may be {number.with_point:g} or {number.with_comma:g}'
            remedy = 'Give its decimal mark: decimal = "point" or decimal = "comma".'
            raise self.sheet.refusal(row, f"{fault}, and the table does not show which. {remedy}", at)
        return marks.pop()

    def _is_possible(self, column: Column, at: int, mark: str) -> bool:
        """Whether the column keeps its bounds, and if it leads its order, when read with this mark."""
        values = [cell.value(mark) for cell in self.numerals(at)]
        try:
            self._in_si(max(values, key=abs), self.stated_unit(column, at), column, at)
        except units.UnitError:
            return False
        return at != self.place_of(self.columns[0]) or values == sorted(values)

    def _in_si(self, value: float, unit: str | None, column: Column, at: int, zero: float = 0.0) -> float:
        number, dimension = column.number, column.number.dimension
        try:
            factor, offset = units.conversion(unit or dimension.si, dimension, self.specific_weight)
        except units.UnitError as error:
            if unit != self.stated_unit(column, at):
                raise units.UnitError(f"has the wrong unit: {error}") from None
            has_factor = headings.MULTIPLIER.search(unit or "")
            fault = f'"{unit}" holds a factor. Multiply the numbers by it.' if has_factor else error
            raise self.refusal(f"{column.name}: {fault} {unit_remedy(column)}", at) from None
        si = factor * value + (offset - zero)
        if not abs(si) <= _LARGEST:
            raise units.UnitError(f"{value:g} is not a usable number. Check its exponent.")
        if not unit and number.bare_at_most is not None and si > number.bare_at_most:
            meant = f"{value:g} {dimension.si}".strip()
            raise units.UnitError(f"{value:g} has no unit, so it means {meant}. {unit_remedy(column)}")
        if bound := broken_bound(number, si):
            shown = f"{value:g} {unit or dimension.si}".strip()
            raise units.UnitError(f"{shown} is impossible. Check its unit: it must be {bound}.")
        return si


def unit_remedy(column: Column, unit: str = "") -> str:
    unit = unit or column.number.dimension.metric or "%"
    return f'Head the column "{column.name} ({unit})", or give units = {{ {column.name} = "{unit}" }}.'


def refuse(mistakes: Sequence[Mistake]) -> None:
    """Raise the first few of many mistakes, if there are any."""
    if rest := mistakes[_MOST_MISTAKES:]:
        more = f"{len(rest)} more mistakes follow, from here on."
        mistakes = [*mistakes[:_MOST_MISTAKES], Mistake("", more, rest[0].file, rest[0].line, rest[0].sheet)]
    if mistakes:
        raise InputError(*mistakes)


def _station(whole: int, rest: float, column: Column, unit: str | None, hundreds: bool) -> tuple[float, str]:
    """The length that 1+250 or 12+50 stands for, and its unit."""
    if column.number.dimension != units.CHAINAGE:
        raise units.UnitError("is written as a chainage. Check the column.")
    if unit and units.conversion(unit, units.CHAINAGE)[0] == 1e3:
        return 1000 * whole + rest, "m"
    if hundreds and not unit:
        raise units.UnitError(f"counts stations of 100 feet or 100 metres. {unit_remedy(column, 'ft')}")
    return (100 if hundreds else 1000) * whole + rest, unit or "m"
