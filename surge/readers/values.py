"""Values as users write them, checked against their declared types and turned into SI."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from surge import units
from surge.errors import InputError, Mistake, nearest, suggest
from surge.model.fluid import Fluid, FluidKeys
from surge.model.keys import (
    Choice,
    Count,
    Element,
    Flag,
    Labels,
    ListOf,
    Nested,
    Number,
    OneOf,
    Rows,
    Series,
    Text,
    ValueType,
    broken_bound,
    keys_of,
)
from surge.readers.gaps import Gaps, may_follow_from
from surge.readers.layout import Header
from surge.readers.named_files import spellings
from surge.readers.tables import TableSource, read_series
from surge.readers.text import suggest_file

_Element = TypeVar("_Element", bound=Element)
_Result = TypeVar("_Result")
_LARGEST = 1e15
_SMALLEST = 1e-30
_MOST_BAD_ROWS = 10
_MOST_COMPARISONS = 300_000  # of misspelt names with known ones, each of which is slow


class SI(float):
    """A number that a program has already put into SI, so that it needs no unit."""


class Latent(Mistake):
    """A mistake that stops only the work which it would spoil, so that a stored case still opens."""


def stop_all_work(mistakes: Iterable[Mistake]) -> bool:
    return not all(isinstance(mistake, Latent) for mistake in mistakes)


class _BadValue(Exception):
    """A value does not fit its type. The text gives the remedy."""


@dataclass
class ValueReader:
    """Reads tables of one case, and collects every mistake instead of stopping at the first."""

    folder: Path
    fluid: Fluid = field(default_factory=lambda: FluidKeys().resolved())
    names: Mapping[str, Collection[str]] = field(default_factory=dict)
    """The nodes and the pipes that exist. A kind that is absent is not checked."""
    mistakes: list[Mistake] = field(default_factory=list)
    files: set[Path] = field(default_factory=set)
    gaps: Gaps = field(default_factory=Gaps)

    def refuse(self, key: str, message: str) -> None:
        self.mistakes.append(Mistake(key, message))

    def attempt(self, action: Callable[..., _Result], *arguments: Any) -> _Result | None:
        """The result of ``action``, or None once its mistakes are noted."""
        try:
            return action(*arguments)
        except InputError as error:
            self.mistakes += error.mistakes
            return None

    def can_compare_with(self, known: Collection[str]) -> bool:
        """Whether there is time to look among ``known`` for one more misspelt name."""
        return len(self.mistakes) * len(known) < _MOST_COMPARISONS

    def is_table(self, raw: object, path: str) -> bool:
        if not isinstance(raw, dict):
            self.refuse(path, f"{_shown(raw)} is not a table. Write [{path}] with its keys beneath it.")
        return isinstance(raw, dict)

    def table(self, element: type[Element], raw: Any, path: str) -> dict[str, Any] | None:
        """The SI value of each key that ``raw`` gives, or None if any is wrong."""
        if not self.is_table(raw, path):
            return None
        values = self.sound_values(element, raw, path)
        return values if len(values) == len(raw) else None

    def sound_values(self, element: type[Element], raw: Mapping[str, Any], path: str) -> dict[str, Any]:
        """The SI values of those keys that are right. The others are noted."""
        keys, values = keys_of(element), {}
        for name, given in raw.items():
            where, before = f"{path}.{name}" if path else name, len(self.mistakes)
            if name in keys:
                value = self.value(keys[name].value_type, given, where)
                if len(self.mistakes) == before:
                    values[name] = value
                else:
                    self.gaps.add_keys(path, [name])
                continue
            self.gaps.add_keys(path, filter(None, [nearest(name, keys)]))
            kind, _, owner = path.partition(".")
            is_split_name = isinstance(given, dict) and owner and kind != "defaults"
            quoting = f' Quote a name that holds a dot: [{kind}."{owner}.{name}"].' if is_split_name else ""
            misplaced = "It belongs at the top of the file, above the first table." * (
                name in keys_of(Header)
            )
            self.refuse(where, f"unknown key. {misplaced or suggest(name, keys)}{quoting}")
        return values

    def require(self, element: type[Element], given: Collection[str], path: str) -> set[str]:
        """The required keys that have no value. Those that were not even written are noted."""
        absent = {name: key for name, key in keys_of(element).items() if key.required and name not in given}
        for name in [name for name in absent if name not in self.gaps.keys.get(path, ())]:
            doc = absent[name].doc
            self.refuse(f"{path}.{name}", f"is missing. Add it: {doc[:1].lower()}{doc[1:]}.")
        self.gaps.add_keys(path, absent)
        return set(absent)

    def check(self, element: Element, path: str) -> None:
        """Note the values that do not fit together, unless one that is not known may be the cause."""
        unknown = set(self.gaps.keys.get(path, ()))
        for name, message in element.problems():
            if not may_follow_from(unknown, type(element), name, message):
                self.refuse(f"{path}.{name}".strip("."), message)
            self.gaps.add_keys(path, [name])

    def draft(self, element: type[_Element], raw: Any, path: str, **extra: Any) -> _Element | None:
        """The element that the right values of the table ``raw`` describe, if they are enough for one."""
        if not self.is_table(raw, path):
            return None
        earlier = self.gaps.keys.pop(path, ())  # the entries of a list share a path
        values = self.sound_values(element, raw, path)
        built = None
        if not self.require(element, values, path):
            self.check(built := element(**as_fields(element, values), **extra), path)
        self.gaps.add_keys(path, earlier)
        return built

    def element(self, element: type[_Element], raw: Any, path: str, **extra: Any) -> _Element | None:
        """The element that the table ``raw`` describes. ``extra`` gives fields that are not keys."""
        before = len(self.mistakes)
        built = self.draft(element, raw, path, **extra)
        return built if len(self.mistakes) == before else None

    def value(self, value_type: ValueType, raw: Any, path: str) -> Any:
        """One value in SI, or None once its mistake is noted."""
        try:
            return self._convert(value_type, raw, path)
        except _BadValue as problem:
            self.refuse(path, str(problem))
            return None

    def weight_in(self, number: Number, sound: Iterable[Any]) -> float | None:
        """The specific weight by which some of the ``sound`` values were turned from pressure into head."""
        heads = (
            {units.parse_quantity(raw, number.dimension, weight) for weight in (1.0, 2.0)}
            for raw in sound
            if isinstance(raw, str)
        )
        return self.fluid.specific_weight if any(len(each) > 1 for each in heads) else None

    def table_source(self, raw: Any, path: str) -> TableSource | None:
        """The spreadsheet that a path, or a table with ``file``, points to."""
        source = self.element(TableSource, {"file": raw} if isinstance(raw, str) else raw, path)
        file = source and self.file(source.file, path)
        return replace(source, file=str(file)) if source and file else None

    def file(self, name: str, path: str) -> Path | None:
        """A file that the case names. Paths are relative to the case, with either kind of slash."""
        for spelling in spellings(name):
            try:
                if (file := self.folder / spelling).is_file():
                    self.files.add(file)
                    return file
            except (OSError, ValueError):
                break
        file = self.folder / name.replace("\\", "/")
        hint = "Correct the path, which is relative to the case file."
        hint = suggest_file(file, suggest_file(self.folder / file.name, hint))  # or it lies beside the case
        self.refuse(path, f"there is no file {_shown(name)}. {hint}")
        return None

    def _convert(self, value_type: ValueType, raw: Any, path: str) -> Any:
        match value_type:
            case Number():
                return self._number(value_type, raw)
            case Count(at_least, at_most):
                is_number = isinstance(raw, numbers.Real) and not isinstance(raw, bool)
                if not (is_number and at_least <= raw <= at_most and raw == int(raw)):
                    raise _BadValue(
                        f"{_shown(raw)} will not do. Give a whole number, {at_least} to {at_most}."
                    )
                return int(raw)
            case Flag():
                if not isinstance(raw, bool):
                    raise _BadValue(f"{_shown(raw)} is not a flag. Write true or false, without quotes.")
                return raw
            case Text(names):
                return self._text(raw, names)
            case Choice(options):
                if (chosen := _chosen(options, raw)) is None:
                    raise _BadValue(f"{_shown(raw)} is not an option. Choose from: {', '.join(options)}.")
                return chosen
            case Series():
                return self._series(value_type, raw, path)
            case ListOf(item):
                if not isinstance(raw, list | tuple):
                    raise _BadValue(f"{_shown(raw)} is not a list. Put it in square brackets.")
                return tuple(self.value(item, entry, path) for entry in raw)
            case Labels():
                if not isinstance(raw, dict):
                    raise _BadValue(
                        f'{_shown(raw)} is not a table. Write it like {{ elevation = "Invert" }}.'
                    )
                return tuple((name, self._text(text, None)) for name, text in raw.items())
            case Nested(element):
                return self.element(element, raw, path)
            case OneOf(options):
                return self._convert(next((o for o in options if _fits(o, raw)), options[0]), raw, path)

    def _text(self, raw: Any, names: str | None) -> str:
        if isinstance(raw, bool) or not isinstance(raw, str | int):
            raise _BadValue(f"{_shown(raw)} is not text. Put it in quotes.")
        name, known = str(raw), self.names.get(names or "")
        if known is None or name in known or self.gaps.may_hold(name):
            return name
        hint = suggest(name, known) if self.can_compare_with(known) else "Define it, or correct the name."
        raise _BadValue(f'no {names} "{raw}". {hint}')

    def _number(self, number: Number, raw: Any) -> float:
        dimension = number.dimension
        if isinstance(raw, str):
            try:
                value = units.parse_quantity(raw, dimension, self.fluid.specific_weight)
            except units.UnitError as problem:  # some name only the unit
                lead = "" if raw.strip()[:50] in str(problem) else f"in {_shown(raw)}, "
                raise _BadValue(f"{lead}{problem}") from None
            bare = raw.strip()[-1].isdigit() and not any(letter.isalpha() for letter in raw)
        elif isinstance(raw, bool) or not isinstance(raw, int | float):
            example = f"1.5 {dimension.metric}".strip()
            raise _BadValue(f'{_shown(raw)} is not a number. Write it like "{example}".')
        else:
            value, bare = raw, not isinstance(raw, SI)
        if not abs(value) <= _LARGEST or 0 < abs(value) < _SMALLEST:
            raise _BadValue(f"{_shown(raw)} is not a usable number. Give a finite value of a physical size.")
        if bare and dimension.needs_unit:
            usual = ["m", "bar", "psi"] if dimension == units.PRESSURE else [dimension.metric]
            examples = " or ".join(f'"{raw} {unit}"' for unit in usual)
            raise _BadValue(f"a {dimension.name} needs its unit. Write {examples}.")
        whole = 1.0 if number.at_most == 1 else number.bare_at_most
        if bare and dimension == units.RATIO and whole is not None and value > whole:
            raise _BadValue(f'{raw} is over {whole:g}. Give at most that, or a percentage like "80 %".')
        if bare and number.bare_at_most is not None and value > number.bare_at_most:
            unit = dimension.metric
            remedy = f'For {unit} write "{raw} {unit}"; if it is meant, give the unit.'
            if unit == dimension.si:
                remedy = f'Give the unit that is meant, as in "{raw} {unit}".'
            raise _BadValue(f"{raw} means {raw} {dimension.si}. {remedy}")
        if bound := broken_bound(number, value):
            raise _BadValue(f"{_shown(raw)} is impossible. Give a value that is {bound}.")
        return float(value)

    def _series(self, series: Series, raw: Any, path: str) -> Rows | None:
        if isinstance(raw, str | dict):
            source, ambient = (
                self.table_source(raw, path),
                (self.fluid.specific_weight, self.fluid.atmospheric_pressure),
            )
            return self.attempt(read_series, source, series, *ambient) if source else None
        columns = series.columns
        least = sum(not column.optional for column in columns)
        shape = f"[[{', '.join(column.name for column in columns[:least])}], ...]"
        if not isinstance(raw, list | tuple) or len(raw) < series.least_rows:
            raise _BadValue(
                f"needs at least {series.least_rows} row(s). Write {shape} or the path of a table."
            )
        rows: list[tuple[float, ...]] = []
        faults: list[str] = []
        for position, row in enumerate(raw, 1):
            if not isinstance(row, list | tuple) or not least <= len(row) <= len(columns):
                faults.append(f"row {position} is {_shown(row)}. Write {shape}.")
                break
            try:
                rows.append(self._row(series, row, rows[-1][0] if rows else -math.inf))
            except _BadValue as problem:
                faults.append(f"row {position}: {problem}")
                rows.clear()  # or one wild value would put every later row out of order
            if len(faults) == _MOST_BAD_ROWS:
                break
        if faults:
            self.mistakes += [Mistake(path, fault) for fault in faults]
            return None
        width = max(map(len, rows), default=0)
        return tuple(row + (math.nan,) * (width - len(row)) for row in rows)

    def _row(self, series: Series, raw: Sequence[Any], before: float) -> tuple[float, ...]:
        row = tuple(self._number(c.number, cell) for c, cell in zip(series.columns, raw, strict=False))
        if series.order != "any" and (row[0] < before or (row[0] == before and series.order == "rising")):
            raise _BadValue(f"{series.columns[0].name} {row[0]:g} follows {before:g}. Sort the rows.")
        return row


def as_fields(element: type[Element], values: Mapping[str, Any]) -> dict[str, Any]:
    """Values by key, renamed to the fields that hold them."""
    keys = keys_of(element)
    return {keys[name].field if name in keys else name: value for name, value in values.items()}


def _chosen(options: tuple[str, ...], raw: Any) -> str | None:
    def plain(word: str) -> str:
        return re.sub("[-_ ]", "", word.strip().lower()).replace("vapour", "vapor")

    return next((option for option in options if plain(option) == plain(str(raw))), None)


def _fits(value_type: ValueType, raw: Any) -> bool:
    """Whether ``raw`` has the shape of this option of a ``OneOf``."""
    is_path = isinstance(raw, str) and Path(raw).suffix[1:2].isalpha()
    match value_type:
        case Number() | Count():
            return isinstance(raw, int | float | str) and not isinstance(raw, bool) and not is_path
        case Flag():
            return isinstance(raw, bool)
        case Choice(options):
            return _chosen(options, raw) is not None
        case Series():
            return is_path or isinstance(raw, list | tuple | dict)
        case ListOf():
            return isinstance(raw, list | tuple)
        case Nested():
            return isinstance(raw, dict)
    return isinstance(raw, str)


def _shown(raw: object) -> str:
    text = f'"{raw}"' if isinstance(raw, str) else str(raw).lower() if isinstance(raw, bool) else repr(raw)
    return text if len(text) <= 60 else text[:57] + "..."
