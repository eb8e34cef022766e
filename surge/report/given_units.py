"""The units in which a user wrote a case, so that the terminal can answer in them."""

from __future__ import annotations

import dataclasses
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from surge import units
from surge.model.keys import Number, keys_of, options_of
from surge.report.display import Display
from surge.system.stated import Table
from surge.system.system import System
from surge.units import Dimension

_SIZES = (units.FLOW, units.VOLUME, units.BORE, units.INERTIA)
_DISTANCES = (units.LENGTH, units.HEAD, units.CHAINAGE)
_PRESSURE_UNITS = ("bar", "kPa", "MPa", "psi")
_MOST_TABLES = 500  # of a system: enough to tell its author's habit


def in_given_units(display: Display, systems: Iterable[System]) -> Display:
    """Each kind of size takes its commonest unit, unless the case or the command names a system of units."""
    systems = list(systems)
    if systems[0].stated("output.units"):
        return display
    counts: dict[Dimension, Counter[str]] = defaultdict(Counter)
    tables = {id(t): t for each in systems for t in itertools.islice(each.tables.values(), _MOST_TABLES)}
    for dimension, unit in itertools.chain.from_iterable(map(_units_in, tables.values())):
        counts[dimension][unit] += 1
    sizes = {each: counts[each].most_common(1)[0][0] for each in _SIZES if counts[each]}
    distances = sum((counts[each] for each in _DISTANCES), Counter[str]())
    is_us = 2 * sum(distances[unit] for unit in ("ft", "feet", "mi")) > distances.total()
    pressures = {unit.removesuffix("g") for unit in counts[units.PRESSURE]}
    if len(pressures) == 1 and (unit := pressures.pop()) in _PRESSURE_UNITS:
        sizes[units.PRESSURE] = unit
    return dataclasses.replace(display, system="us" if is_us else "metric", given=tuple(sizes.items()))


def _units_in(table: Table) -> Iterator[tuple[Dimension, str]]:
    keys = keys_of(table.element)
    for name, value in table.values.items():
        if isinstance(value, Table):
            yield from _units_in(value)
        elif name in keys and name != "roughness" and isinstance(value.written, str | int | float):
            for number in options_of(keys[name].value_type):
                if isinstance(number, Number):
                    unit = units.unit_of(value.written)
                    if units.fits(unit, number.dimension) or number.dimension in _DISTANCES:
                        yield number.dimension, unit
