"""One description of a table, which the terminal, CSV files, the workbook and the page all show."""

from __future__ import annotations

import csv
import heapq
import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from surge.arrays import Floats
from surge.report.display import Display, plain, significant
from surge.units import Dimension

Cell = str | float | None
Heading = str | tuple[str, Dimension]
"""The name of a column, with the dimension of its numbers if they have one."""


def headings_in(dimension: Dimension, *names: str) -> list[Heading]:
    return [(name, dimension) for name in names]


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text and SI numbers. None, NaN and infinity are shown as blanks."""

    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]] | Floats

    @property
    def names(self) -> list[str]:
        return [heading if isinstance(heading, str) else heading[0] for heading in self.headings]

    @property
    def dimensions(self) -> list[Dimension | None]:
        return [None if isinstance(heading, str) else heading[1] for heading in self.headings]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column has any number in it."""
        return [
            any(isinstance(row[at], int | float) for row in self.rows) for at in range(len(self.headings))
        ]

    def units(self, display: Display) -> list[str]:
        return [display.unit(dimension) if dimension else "" for dimension in self.dimensions]

    def titles(self, display: Display) -> list[str]:
        """With their units in plain letters, which any program can read back."""
        pairs = zip(self.names, self.units(display), strict=True)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]

    def conversions(self, display: Display) -> tuple[list[float], list[float]]:
        """The factor and the offset that take each column from SI to the units of ``display``."""
        offsets = [display.value(0.0, d) if d else 0.0 for d in self.dimensions]
        factors = [display.value(1.0, d) - display.value(0.0, d) if d else 1.0 for d in self.dimensions]
        return factors, offsets

    def values(self, display: Display) -> Iterator[list[Cell]]:
        """The rows in the units of ``display``, unrounded."""
        factors, offsets = self.conversions(display)
        for row in self.rows:
            cells = row.tolist() if isinstance(row, np.ndarray) else row
            yield [
                cell if cell is None or isinstance(cell, str) else _finite(cell * factor + offset)
                for cell, factor, offset in zip(cells, factors, offsets, strict=True)
            ]

    def texts(self, display: Display) -> list[list[str]]:
        """The rows as a person reads them."""
        dimensions = self.dimensions
        return [[_text(*pair, display) for pair in zip(row, dimensions, strict=True)] for row in self.rows]

    def without(self, *names: str) -> Table:
        """The table with the columns of these names left out."""
        kept = [at for at, name in enumerate(self.names) if name not in names]
        rows = [[row[at] for at in kept] for row in self.rows]
        return Table(self.title, [self.headings[at] for at in kept], rows)

    def filled(self) -> Table:
        """Without the columns that have nothing in them."""
        blanks = (None, "", math.inf, -math.inf)
        empty = (name for at, name in enumerate(self.names) if all(row[at] in blanks for row in self.rows))
        return self.without(*empty) if len(self.rows) else self

    def ranked(self, column: str, most: int, title: str, sign: int = 1) -> Table:
        """The ``most`` rows with the greatest number in a column, or with ``sign`` -1 the least."""
        at = self.names.index(column)
        numbered = [row for row in self.rows if isinstance(cell := row[at], float) and math.isfinite(cell)]
        rows = heapq.nlargest(most, numbered, lambda row: sign * float(row[at] or 0))
        return Table(title, self.headings, rows)


def csv_bytes(table: Table, display: Display) -> bytes:
    """UTF-8, with the mark by which spreadsheets know it only where there are letters beyond ASCII."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_csv_cell, table.titles(display)))
    if isinstance(table.rows, np.ndarray) and np.isfinite(table.rows).all():  # a long history, in one format
        factors, offsets = table.conversions(display)
        line = ",".join(["%.9g"] * len(factors)) + "\n"
        stream.write(line * len(table.rows) % tuple((table.rows * factors + offsets).ravel().tolist()))
    else:
        writer.writerows(map(_csv_cell, row) for row in table.values(display))
    text = stream.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def looks_like_formula(text: str) -> bool:
    return text.lstrip(' "').startswith(("=", "+", "-", "@"))


def _csv_cell(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else f"{cell:.9g}"
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each.
    return ";".join(f"'{part}" if looks_like_formula(part) else part for part in plain(cell).split(";"))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _text(cell: Cell, dimension: Dimension | None, display: Display) -> str:
    if isinstance(cell, str):
        return plain(cell)
    if cell is None or not math.isfinite(cell):
        return ""
    return display.number(cell, dimension) if dimension else significant(cell)
