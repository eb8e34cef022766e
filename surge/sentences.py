"""Text whose figures stay quantities, so that it can be put into the reader's units last."""

from __future__ import annotations

import functools
import os
import re
import string
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from surge import units
from surge.units import Dimension


@dataclass(frozen=True)
class Quantity:
    """A value in SI, and what it measures."""

    value: float
    dimension: Dimension


def in_metric(value: float, dimension: Dimension) -> str:
    """
    >>> in_metric(127.68, units.PRESSURE), in_metric(0.0456, units.HEAD), in_metric(0.11757, units.FLOW)
    ('127.7 m', '0.0456 m', '117.6 L/s')
    """
    factor, offset = _metric_unit(dimension)
    shown = (value - offset) / factor
    if dimension.metric == "m" and abs(shown) >= 1:
        return f"{shown:z.1f} m"
    number = f"{float(f'{shown:.4g}'):z.10f}".rstrip("0").rstrip(".")
    return f"{number} {dimension.metric}".strip()


@functools.cache
def _metric_unit(dimension: Dimension) -> tuple[float, float]:
    return units.conversion(dimension.metric, dimension, 1.0)


@dataclass(frozen=True)
class _Figure:
    name: str
    value: object
    spec: str = ""


class Sentence(str):
    """It reads as text in metric units, and keeps its words and its figures apart."""

    parts: tuple[str | _Figure, ...]

    def __new__(cls, parts: Iterable[str | _Figure]) -> Sentence:
        parts = list(parts)
        sentence = super().__new__(cls, _worded(parts, in_metric))
        sentence.parts = tuple([each for part in parts for each in getattr(part, "parts", (part,))])
        return sentence

    def __getnewargs__(self) -> tuple[object]:  # type: ignore[override]
        return (self.parts,)

    def __add__(self, other: str) -> Sentence:
        return Sentence([self, other])

    def __radd__(self, other: str) -> Sentence:
        return Sentence([other, self])


def say(wording: str, **fields: object) -> str:
    """``str.format`` for fields that may be quantities, or sentences.

    >>> say("It rises to {peak} in {count} pipes.", peak=Quantity(3, units.PRESSURE), count=2)
    'It rises to 3.0 m in 2 pipes.'
    """
    parts: list[str | _Figure] = []
    for words, name, spec, _ in string.Formatter().parse(wording):
        parts.append(words)
        if name is not None:
            parts.append(
                field if isinstance(field := fields[name], str) else _Figure(name, field, spec or "")
            )
    return Sentence(parts)


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(3, "row")
    ('1 row', '3 rows')
    """
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def joined(texts: Iterable[str], separator: str = " ") -> str:
    return Sentence([part for text in texts for part in (separator, text)][1:])


def worded(text: str, show: Callable[[float, Dimension], str]) -> str:
    """The text with each quantity as ``show`` writes it."""
    return _worded(text.parts, show) if isinstance(text, Sentence) else text


def words_of(text: str) -> str:
    """Without its figures, so that two sentences that differ only in those are equal."""
    return "".join(part if isinstance(part, str) else "{}" for part in getattr(text, "parts", (text,)))


def quantities(text: str) -> dict[str, float]:
    """In SI, with the unit ending each name. Of two with one name, the first counts."""
    figures = [part for part in getattr(text, "parts", ()) if isinstance(part, _Figure)]
    found = {each.name: each.value for each in reversed(figures) if isinstance(each.value, Quantity)}
    return {name + each.dimension.suffix: float(each.value) for name, each in reversed(found.items())}


def _worded(parts: Iterable[str | _Figure], show: Callable[[float, Dimension], str]) -> str:
    def text(figure: _Figure) -> str:
        value = figure.value
        return (
            show(value.value, value.dimension) if isinstance(value, Quantity) else format(value, figure.spec)
        )

    return "".join([part if isinstance(part, str) else text(part) for part in parts])


def command_line(*words: str) -> str:
    """A command to print. It has double quotes, which cmd.exe takes as well as the shells of Unix.

    >>> print(command_line("surge", "run", "my main.toml"))
    surge run "my main.toml"
    """
    if os.name == "nt":  # a quote is doubled, and so are the backslashes before one
        escaped = [re.sub(r'\\+(?="|$)|"', r"\g<0>\g<0>", word) for word in words]
    else:
        escaped = [re.sub(r'["$`\\]', r"\\\g<0>", word) for word in words]
    return " ".join(word if re.fullmatch(r"[\w@+=:./-]+", word) else f'"{word}"' for word in escaped)
