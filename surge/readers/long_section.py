"""What a long-section carries besides its profile: changes of specification, and air valves."""

from __future__ import annotations

import contextlib
import functools
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from surge import units
from surge.errors import InputError, Mistake
from surge.hydraulics.materials import SpecificationError, material_named
from surge.hydraulics.pipe_sizes import parse_class, parse_size
from surge.model.keys import DIAMETER, Column, Number, keys_of
from surge.model.paths import Tables
from surge.model.pipe import PipeSpecification
from surge.readers.tables import headings
from surge.readers.tables.air_valves import AIR_VALVE, marked_valves
from surge.readers.tables.header import chosen_columns
from surge.readers.tables.numerals import Cell, numeral
from surge.readers.tables.route import route_doubts
from surge.readers.tables.series import Reading
from surge.readers.tables.sheet import Row
from surge.readers.tables.table import Table, refuse
from surge.readers.tables.vocabulary import FEATURES
from surge.system.checker import LongSection

_OF_THE_SPEC = r"(pipe(line|work)?|main)(type|make|spec(ification)?|description|details?)?|make|type(of)?pipe"
_MARK_OF_A_SPEC = re.compile(r"(?i)\b(dn|od|pn|sdr|ø) ?\d|\d ?(mm|in\b|\")")
_AS_TEXT: dict[str, Any] = {"nominal_size": parse_size, "material": material_named, "class": parse_class}
# When the first changes, a section must state the others again, or they would be dropped.
_RESTATED = {
    "material": ("class", "sdr", "wall_thickness", "wave_speed"),
    "class": ("sdr", "wall_thickness"),
    "diameter": ("nominal_size",),
    "nominal_size": ("diameter",),
}
_OF_A_BORE = {"internal", "inside", "inner", "int", "bore", "id"}
_LARGEST_IN_INCHES = 144


@functools.lru_cache(maxsize=64)
def long_section(reading: Reading) -> LongSection:
    """A value holds from its row onwards, and a blank cell changes nothing. The result is shared."""
    table, chainages = reading.table, [row[0] for row in reading.values]
    places = _places(table)
    specs = {name: _spec_column(table, name, at) for name, at in places.items() if "air_valve" not in name}
    if "diameter" in specs and "nominal_size" not in specs and _is_nominal(table, places["diameter"], specs):
        del specs["diameter"]
        places["nominal_size"] = places.pop("diameter")
        specs["nominal_size"] = _spec_column(table, "nominal_size", places["nominal_size"])
    valves = marked_valves(table, chainages, places)
    unread = [places[name] for name, values in specs.items() if set(values) == {None}]
    doubts = (*route_doubts(table, reading.values), *_passed_over(table, places, unread, bool(valves)))
    if "sdr" in specs and (walls := specs.get("wall_thickness")):
        specs["sdr"] = [None if wall else sdr for wall, sdr in zip(walls, specs["sdr"], strict=True)]
    used = {name: at for name, at in places.items() if at not in unread}
    sections = _sections(chainages, specs)
    own = sections.pop(chainages[0], {})
    return LongSection(own, [{"chainage": at, **keys} for at, keys in sections.items()], valves, doubts, used)


def _passed_over(table: Table, places: dict[str, int], unread: list[int], has_valves: bool) -> Iterator[str]:
    """The columns that seem to hold features, and are not used."""
    for at in unread:
        yield f"Column {table.label(at)} of the long-section cannot be read, so it is not used."
    for at, text in table.unused().items():
        cells = {row.shown(at) for row in table.records if at in row.cells}
        if "air_valve" not in table.chosen and not has_valves and any(map(AIR_VALVE.search, cells)):
            yield (
                f'Column "{text}" mentions air valves, which are not modelled. To model them, '
                f'give columns = {{ air_valve = "{text}" }} with the file.'
            )
        if at in places.values() or "material" in {*places, *table.chosen} or not _names(text, _OF_THE_SPEC):
            continue
        # Sizes repeat, as levels do not, and the numbers of pipes start from 1.
        sizes = {number.value() for number in table.numerals(at)}
        words = {word for cell in cells if not sizes for word in (cell, *cell.split())}
        if (0 < len(sizes) < len(table.records) and 1 not in sizes) or any(map(_is_a_spec, words)):
            yield (
                f'Column "{text}" seems to give the pipe\'s specification, and is not used. Give '
                'Material, DN and Class a column each, or pass over it with columns = { material = "" }.'
            )


def _is_a_spec(word: str) -> bool:
    with contextlib.suppress(SpecificationError):
        return bool(_MARK_OF_A_SPEC.search(word) or material_named(word))
    return False


def _places(table: Table) -> dict[str, int]:
    """The column of each feature that the sheet has."""
    chosen = {name: chosen_columns(table.header.texts, units.BORE, c) for name, c in table.chosen.items()}
    free = {at: text for at, text in table.unused().items() if all(at not in c for c in chosen.values())}
    places = {}
    for name, pattern in FEATURES.items():
        found = chosen.get(name, [at for at, text in free.items() if _names(text, pattern)])
        filled = [at for at in found if any(table.cells(at))]
        if name == "air_valve":
            filled = [at for at in filled if AIR_VALVE.search(table.text(at))] or filled
        if len(filled) > 1 or (table.chosen.get(name) and not found):
            fault = f"may be {' or '.join(map(table.label, filled))}"
            fault = fault if filled else f'has no column "{table.chosen[name]}"'
            raise table.refusal(
                f'{name} {fault}. Name its header or letter, as in columns = {{ {name} = "C" }}.'
            )
        if filled:
            places[name] = filled[0]
    return places


def _names(text: str, pattern: str) -> bool:
    heading = headings.read_heading(text, units.BORE)
    spelling = "".join(heading.words)
    if spelling in ("id", "d"):  # a point's name or a distance, unless the unit is that of a bore
        return pattern == FEATURES["diameter"] and heading.unit in ("mm", "in")
    return bool(re.fullmatch(pattern, spelling))


def _spec_column(table: Table, name: str, at: int) -> list[Any]:
    """A feature's value in each record, or None. It is left out if it never changes and cannot be read."""
    try:
        return _texts(table, name, at) if name in _AS_TEXT else _quantities(table, name, at)
    except InputError as error:
        if len(set(table.cells(at)) - {None}) == 1 and name not in table.chosen:
            return [None] * len(table.records)
        way_out = f' If the column is not about the pipe, leave it out with columns = {{ {name} = "" }}.'
        first, *others = error.mistakes
        raise InputError(replace(first, message=first.message + way_out), *others) from None


def _texts(table: Table, name: str, at: int) -> list[str | None]:
    texts: list[str | None] = []
    mistakes: dict[str, Mistake] = {}
    for row, cell in zip(table.records, table.cells(at), strict=True):
        try:
            texts.append(_spelt(table, name, at, cell) if cell else None)
            if texts[-1]:
                _AS_TEXT[name](texts[-1])
        except (SpecificationError, units.UnitError) as error:
            mistakes.setdefault(str(error), table.sheet.mistake(row, f"{name} {error}", at))
    refuse(list(mistakes.values()))
    return texts


def _spelt(table: Table, name: str, at: int, cell: Cell) -> str:
    """A bare number with what its header says of it: 16 under "PN" is PN16, and 315 under "OD" is OD315."""
    number = numeral(cell)
    if not number or name == "material":
        return unicodedata.normalize("NFKC", str(cell))
    heading = headings.read_heading(table.text(at), units.BORE)
    value, words = number.value(), set(heading.words)
    unit = number.unit or dict(table.source.units).get(name) or heading.unit or ""
    if name == "nominal_size":
        if words & {"od", "outside", "outer", "external"}:
            return f"OD{value:g} {unit}".strip()
        mark = "DN" if "dn" in words else "NPS" if "nps" in words else ""
        return f"{mark}{value:g} {unit}".strip()
    if unit.lower() == "psi" and "class" in words:
        return f"PC{value:g}"
    if unit and units.fits(unit, units.PRESSURE):
        head = units.to_si(value, unit, units.PRESSURE, table.specific_weight)
        return f"PN{round(units.from_si(head, 'bar', units.PRESSURE, table.specific_weight), 2):g}"
    is_pn = "pn" in table.text(at).lower()
    return f"{'PN' if is_pn else 'Sch ' if 'schedule' in words else 'Class '}{value:g}"


def _quantities(table: Table, name: str, at: int) -> list[float | None]:
    number = keys_of(PipeSpecification)[name].value_type
    assert isinstance(number, Number)
    column = Column(name, number, optional=True)
    if name in ("diameter", "sdr"):
        table = replace(table, records=[_without_mark(row, at) for row in table.records])
    sizes = [number.value() for number in table.numerals(at)]
    in_millimetres = name == "diameter" and max(sizes, default=0) > _LARGEST_IN_INCHES
    if name == "diameter" and not in_millimetres and max(sizes, default=0) > 3:
        column = replace(column, number=replace(DIAMETER, bare_at_most=3))  # 12 is more likely inches
    values = table.numbers(column, at, "mm" if in_millimetres else None)
    return [None if math.isnan(value) else round(value, 12) for value in values]


def _without_mark(row: Row, at: int) -> Row:
    """The row with ``DN400`` as 400 mm, or ``SDR11`` as 11."""
    if not isinstance(cell := row.cells.get(at), str):
        return row
    plain = re.sub(r"(?i)^s?dr ?", "", re.sub(r"(?i)^(?:dn|od|ø) ?(\d+)$", r"\1 mm", cell))
    return replace(row, cells={**row.cells, at: plain})


def _is_nominal(table: Table, at: int, specs: dict[str, list[Any]]) -> bool:
    """Whether a plain "Diameter" is the size that pipe is sold by, which for plastics is the outside."""
    words = headings.read_heading(table.text(at), units.BORE).words
    if "diameter" in table.chosen or _OF_A_BORE.intersection(words):
        return False
    marked = any(re.match(r"(?i)dn|od", str(row.cells.get(at))) for row in table.records)
    plastic = any(name and material_named(name).sized_by == "outside" for name in specs.get("material", ()))
    return marked or plastic or "sdr" in specs


def _sections(chainages: list[float], specs: dict[str, list[Any]]) -> dict[float, Tables]:
    for name, values in specs.items():
        # A column that is blank in its first row alone describes the pipe that ends at each row.
        if len(values) > 2 and values[0] is None and None not in values[1:]:
            specs[name] = [*values[1:], None]
    sections: dict[float, Tables] = {}
    current: Tables = {}
    for index, chainage in enumerate(chainages):
        given = {name: values[index] for name, values in specs.items() if values[index] is not None}
        changed = {name for name in given if _meaning(name, given[name]) != current.get(name)}
        changed |= {other for name in changed for other in _RESTATED.get(name, ()) if other in given}
        if changed and chainage < chainages[-1]:
            section = sections.setdefault(chainage, {})
            section |= {name: value for name, value in given.items() if name in changed}
            if "material" in changed:
                current |= dict.fromkeys(_RESTATED["material"])
            current |= {name: _meaning(name, given[name]) for name in changed}
    return sections


def _meaning(name: str, value: Any) -> object:
    return _AS_TEXT[name](value) if name in _AS_TEXT else value
