"""Reading whole columns at once, which is what makes a city's pipes and junctions load quickly."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from surge.arrays import Floats
from surge.readers.epanet.source import LARGEST_NUMBER, Line, Source

_Element = TypeVar("_Element")
_SAMPLE = 100


class Block:
    """The lines of one section, by column."""

    def __init__(self, source: Source, section: str, width: int) -> None:
        self._source, self._section = source, section
        self.numbers, given, self.shortest = source.table(section, width)
        self.columns: list[Sequence[Any]] = [*given, *[[None] * len(self.numbers)] * width][:width]
        """Words, with None where a line has ended."""
        self._refused: set[int] = set()

    def check(self, suspects: Iterable[int], read: Callable[[Line], object]) -> None:
        """Let ``read`` say what is wrong with these rows, unless something has been said of them already."""
        for row in suspects:
            line = Line(self.numbers[row], [words[row] for words in self.columns if words[row] is not None])
            if row not in self._refused and not self._source.each(self._section, read, [line]):
                self._refused.add(row)

    def values(self, index: int, what: str, least: float = -np.inf, default: float | None = None) -> Floats:
        """One column as numbers. A word that is refused counts as 1."""
        words = self.columns[index]
        if default is not None and index >= self.shortest:
            words = [default if word is None else word for word in words]
        try:
            values = _as_floats(words)
        except (ValueError, TypeError):
            values = np.full(len(words), np.nan)
        sound = (values >= least) & (np.abs(values) <= LARGEST_NUMBER)
        self.check(np.flatnonzero(~sound).tolist(), lambda line: line.value(index, what, least, default))
        return np.where(sound, values, 1.0)


def _as_floats(words: Sequence[Any]) -> Floats:
    """Bores and roughnesses repeat, and looking a word up is quicker than parsing it again."""
    sample = words[:_SAMPLE]
    repeats = 4 * len(set(sample)) < len(sample)
    read = {word: float(word) for word in set(words)}.__getitem__ if repeats else float
    return np.fromiter(map(read, words), float, len(words))


def build_all(element: type[_Element], **columns: Iterable[Any]) -> list[_Element]:
    """One instance of a frozen dataclass with slots for each row of ``columns``.

    A frozen class sets each field through a call, which is most of the time that it takes to read a
    network. So the instances start life in a subclass that is not frozen.
    """
    built = list(map(_unfrozen(cast(Hashable, element), tuple(columns)), *columns.values()))
    for instance in built:
        instance.__class__ = element
    return built


@functools.cache
def _unfrozen(element: Any, given: tuple[str, ...]) -> Any:
    """A subclass whose constructor takes the ``given`` fields in order."""
    others = [(f.name, Any, f.default) for f in dataclasses.fields(element) if f.name not in given]
    plain = dataclasses.make_dataclass(element.__name__, [*given, *others], eq=False, repr=False)
    methods = {
        "__init__": vars(plain)["__init__"],
        "__setattr__": object.__setattr__,
        "__delattr__": object.__delattr__,
    }
    return type(element.__name__, (element,), {"__slots__": (), **methods})
