"""Finding a table's header among the titles, notes and blank rows of a sheet."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from surge.model.keys import Column
from surge.readers.tables import headings
from surge.readers.tables.numerals import is_failed_number, numeral
from surge.readers.tables.sheet import Row, Sheet, column_letter
from surge.units import Dimension

_DEEPEST = 3  # rows of one header
_MOST_TRIED = 2000  # rows, so that a long file of words is soon given up
_GAP = 12  # rows between a header and its first whole record


@dataclass(frozen=True)
class Header:
    """Rows ``top`` to ``end`` (exclusive) of a sheet, counted among its filled rows."""

    top: int
    end: int
    texts: Mapping[int, str]
    """Of each headed column, with its rows joined."""
    candidates: Mapping[str, tuple[int, ...]]
    """For each wanted column that was found, the columns of the sheet that fit it equally well."""
    doubt: tuple[int, ...] = ()
    """Orders rival readings of one header: by stray words, ties, columns lost, and words of other columns."""


def find_headers(sheet: Sheet, wanted: Sequence[Column], chosen: Mapping[str, str]) -> list[Header]:
    """Every header that names all required columns and has numbers beneath, from the top down."""
    required = [column.name for column in wanted if not column.optional]
    best: dict[int, Header] = {}
    for header in _readings(sheet, wanted, chosen):
        if all(name in header.candidates for name in required) and any(
            all(any(_has_number(row, at) for at in header.candidates[name]) for name in required)
            for row in sheet.rows[header.end : header.end + _GAP]
        ):
            best[header.end] = min(best.get(header.end, header), header, key=lambda rival: rival.doubt)
    return list(best.values())


def nearest_header(sheet: Sheet, wanted: Sequence[Column], chosen: Mapping[str, str]) -> Header | None:
    """The likeliest header of a sheet in which ``find_headers`` found none, to say what it lacks."""
    partial = [header for header in _readings(sheet, wanted, chosen) if header.candidates]
    if partial:
        return max(partial, key=lambda header: (len(header.candidates), len(header.texts), header.top))
    first = _first_record(sheet)
    if first and len(above := _texts(sheet.rows[first - 1 : first])) > 1:
        return Header(first - 1, first, above, {})
    return None


def by_position(sheet: Sheet, wanted: Sequence[Column], chosen: Mapping[str, str]) -> Header | None:
    """Columns of a table with no header: by their letters, or in order if there are just enough of them."""
    first = _first_record(sheet)
    if first is None:
        return None
    required = [column.name for column in wanted if not column.optional]
    lettered = {name: (at,) for name, letter in chosen.items() if (at := _lettered(letter)) is not None}
    if all(name in lettered for name in required):
        return Header(first, first, {}, lettered)
    filled = sorted({at for row in sheet.rows[first:] for at in row.cells if _has_number(row, at)})
    above = sheet.rows[first - 1].cells if first else {}
    if chosen or len(filled) != len(required) or sum(at in above for at in filled) > 1:
        return None
    while first and any(_has_number(sheet.rows[first - 1], at) for at in filled):
        first -= 1  # a first record with a cell missing is a mistake, not a title
    return Header(first, first, {}, {name: (at,) for name, at in zip(required, filled, strict=True)})


def match(
    texts: Mapping[int, str], wanted: Sequence[Column], chosen: Mapping[str, str]
) -> dict[str, tuple[int, ...]]:
    """The best columns for each wanted one. A column goes to whichever it names most surely."""
    taken = {
        column.name: chosen_columns(texts, column.number.dimension, chosen[column.name])
        for column in wanted
        if column.name in chosen
    }
    free = {at: text for at, text in texts.items() if not any(at in found for found in taken.values())}
    on_a_map = any(text.lower().split()[0] == "y" for text in free.values())
    ranks = {
        (column.name, at): rank
        for column in wanted
        for at, text in free.items()
        if column.name not in chosen
        and (rank := headings.rank(text, column)) is not None
        and not (on_a_map and column.name == "chainage" and text.lower().split()[0] == "x")
    }
    for column in wanted:
        own = {
            at: rank
            for (name, at), rank in ranks.items()
            if name == column.name and rank <= min(ranks.get((rival.name, at), rank) for rival in wanted)
        }
        taken.setdefault(column.name, tuple(at for at in own if own[at] == min(own.values())))
    shared: list[tuple[int, ...]] = [found for found in taken.values() if len(found) == 1]
    return {name: found for name, found in taken.items() if found and shared.count(found) < 2}


def _readings(sheet: Sheet, wanted: Sequence[Column], chosen: Mapping[str, str]) -> Iterator[Header]:
    rows = sheet.rows
    for top in itertools.islice(_worded(rows), _MOST_TRIED):
        end = top + 1
        while end < len(rows) and _continues(rows[end - 1], rows[end]):
            end += 1
            if end - top > _DEEPEST:
                break
        else:
            texts = _texts(rows[top:end])
            candidates = match(texts, wanted, chosen)
            named = [
                (texts.get(at, ""), column) for column in wanted for at in candidates.get(column.name, ())[:1]
            ]
            stray = sum(headings.stray_words(text, column) for text, column in named)
            rival = sum(headings.rival_words(text, column, wanted) for text, column in named)
            ties = sum(len(found) - 1 for found in candidates.values())
            yield Header(top, end, texts, candidates, (stray, ties, -len(candidates) - len(texts), rival))


def _worded(rows: Sequence[Row]) -> Iterator[int]:
    """The rows that may start a header: mostly text, and not numbers wherever the next row has them."""
    numbers = [{at for at, cell in row.cells.items() if numeral(cell)} for row in rows]
    for index, (row, own, below) in enumerate(zip(rows, numbers, [*numbers[1:], set()], strict=True)):
        texts = sum(isinstance(cell, str) and at not in own for at, cell in row.cells.items())
        is_record = bool(below) and below <= own
        if not is_record and 2 * texts >= len(row.cells) and (texts > 1 or texts == len(row.cells)):
            yield index


def _continues(above: Row, row: Row) -> bool:
    """Whether ``row`` is a further row of the header, such as its units."""
    cells = list(row.cells.values())
    if not all(isinstance(cell, str) and not numeral(cell) and not is_failed_number(cell) for cell in cells):
        return False
    if all(headings.is_unit_alone(str(cell)) for cell in cells):
        return True
    return len(cells) > 1 and row.number == above.number + 1


def _texts(rows: Sequence[Row]) -> dict[int, str]:
    parts: dict[int, list[str]] = {}
    for row in rows:
        for at, cell in sorted(row.cells.items()):
            if isinstance(cell, str) and not numeral(cell):
                bare_unit = at in parts and cell[0] not in "([" and headings.is_unit_alone(cell)
                parts.setdefault(at, []).append(f"({cell})" if bare_unit else " ".join(cell.split()))
    texts = {at: " ".join(parts[at]) for at in sorted(parts)}
    # "Level (ft)" merged over "Ground" and "Invert" is stored above the first of them only.
    for at, cell in rows[0].cells.items():
        unit = re.search(r"[(\[][^(\[]*[)\]]", str(cell))
        below = rows[-1].cells
        while unit and at in below and at + 1 in below and at + 1 not in rows[0].cells:
            at += 1
            if at in texts and not re.search(r"[(\[]", texts[at]):
                texts[at] += f" {unit[0]}"
    return texts


def chosen_columns(texts: Mapping[int, str], dimension: Dimension, choice: str) -> tuple[int, ...]:
    """The columns that a user's ``choice`` names: by header, by letter, or by header without its unit."""

    def words(text: str) -> tuple[str, ...]:
        return headings.read_heading(text, dimension).words

    exact = tuple(at for at, text in texts.items() if text.lower() == " ".join(choice.lower().split()))
    if not choice or exact:
        return exact
    if (at := _lettered(choice)) is not None and at in texts:
        return (at,)
    return tuple(at for at, text in texts.items() if words(text) == words(choice))


def _lettered(choice: str) -> int | None:
    return next((at for at in range(26 * 5) if column_letter(at) == choice), None)


def _first_record(sheet: Sheet) -> int | None:
    counts = (sum(_has_number(row, at) for at in row.cells) for row in sheet.rows)
    return next((index for index, count in enumerate(counts) if count > 1), None)


def _has_number(row: Row, at: int) -> bool:
    return bool(numeral(row.cells.get(at))) or is_failed_number(row.cells.get(at))
