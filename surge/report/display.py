"""Values, names and verdicts as a person reads them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from surge import units
from surge.arrays import Floats
from surge.model.model import Model
from surge.sentences import in_metric, worded
from surge.units import Dimension

PERCENT = Dimension("share", "", "%", "%")
MOMENT = Dimension("moment of a run", "s", "s", "s")
HOURS = Dimension("moment of an extended period", "s", "h", "h")

_Value = TypeVar("_Value", float, Floats)
_DECIMALS = {units.HEAD: 2, units.LENGTH: 2, units.CHAINAGE: 1, MOMENT: 2}
_MAY_BE_NIL = (units.FLOW, units.VELOCITY, units.RATIO)  # what is left of these is rounding
_ALIKE = 1e-3
_ROUNDING = 1e-6  # m
_SUPERSCRIPTS = str.maketrans("2345", "²³⁴⁵")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_BY_SUFFIX = {
    dimension.suffix: dimension
    for dimension in vars(units).values()
    if isinstance(dimension, Dimension) and dimension.suffix
} | {"_m": units.LENGTH}
_HELD_IN_METRES = {  # by the last word of a figure's name
    **dict.fromkeys(("pressure", "precharge", "slam"), units.PRESSURE),
    **dict.fromkeys(("orifice", "diameter"), units.BORE),
    **dict.fromkeys(("head", "level"), units.HEAD),
}


@dataclass(frozen=True)
class Display:
    """A system of units, "metric" or "us". The liquid's ``specific_weight`` (N/m3) turns heads into psi."""

    system: str = "metric"
    specific_weight: float = 9789.0
    one_liquid: bool = True
    """With several, pressures stay heads, since scenarios share tables and no one factor would suit all."""
    given: tuple[tuple[Dimension, str], ...] = ()
    """The user's own units, which take the place of those of the system."""

    @classmethod
    def of(cls, first: Model, *others: Model) -> Display:
        weight = first.fluid.specific_weight
        alike = all(math.isclose(each.fluid.specific_weight, weight, rel_tol=_ALIKE) for each in others)
        return cls(first.recording.units, weight, alike)

    def unit(self, dimension: Dimension) -> str:
        """In plain letters, as a case file would give it: ``m3``."""
        if dimension == units.PRESSURE and not self.one_liquid:
            dimension = units.HEAD
        return dict(self.given).get(dimension, dimension.us if self.system == "us" else dimension.metric)

    def symbol(self, dimension: Dimension) -> str:
        """As it is printed: ``m³``."""
        return unit_symbol(self.unit(dimension))

    def value(self, si: _Value, dimension: Dimension) -> _Value:
        factor, offset = units.conversion(self.unit(dimension), dimension, self.specific_weight)
        return (si - offset) / factor

    def label(self, quantity: str, dimension: Dimension) -> str:
        """The title of an axis or a column: ``Flow (L/s)``."""
        return f"{quantity} ({symbol})" if (symbol := self.symbol(dimension)) else quantity

    def decimals(self, dimension: Dimension) -> int | None:
        """None where it is shown to so many figures instead."""
        if dimension == units.PRESSURE:
            return {"kPa": 0, "bar": 2, "MPa": 3}.get(self.unit(dimension), 1)
        return _DECIMALS.get(dimension)

    def number(self, si: float, dimension: Dimension) -> str:
        value = self.value(float(si), dimension)
        if (decimals := self.decimals(dimension)) is None or not math.isfinite(value):
            return significant(round(value, 5) if dimension in _MAY_BE_NIL else value)
        text = f"{value:z.{decimals}f}"
        # A limit that is only just broken must not show a margin of zero.
        is_hidden = dimension == units.PRESSURE and si < -_ROUNDING and not float(text)
        return significant(value, 1) if is_hidden else text

    def text(self, si: float, dimension: Dimension) -> str:
        """A number with its unit: ``117.6 L/s``."""
        return f"{self.number(si, dimension)} {self.symbol(dimension)}".strip()

    def rounded(self, si: float, dimension: Dimension, figures: int = 3) -> str:
        """The same to so many figures: ``118 L/s``."""
        return f"{significant(self.value(si, dimension), figures)} {self.symbol(dimension)}".strip()

    def sentence(self, text: str) -> str:
        """A message, with its quantities in these units."""

        def show(si: float, dimension: Dimension) -> str:
            is_metric = self.system == "metric" and self.unit(dimension) == dimension.metric
            number = in_metric(si, dimension).partition(" ")[0] if is_metric else self.number(si, dimension)
            return f"{number} {self.symbol(dimension)}".strip()

        return str(worded(text, show))


def unit_symbol(unit: str) -> str:
    return (
        re.sub(r"\^?[2-5](?!O)", lambda power: power[0][-1].translate(_SUPERSCRIPTS), unit)
        .replace("degC", "°C")
        .replace("degF", "°F")
    )


def significant(value: float, figures: int = 4) -> str:
    """A number to so many figures, with an exponent only when it is huge.

    >>> significant(12345.6), significant(0.0123456), significant(3.0), significant(5.0081e-5, 2)
    ('12346', '0.01235', '3', '0.00005')
    """
    if abs(value) < 1e-3:
        return f"{float(f'{value:.{figures}g}'):z.10f}".rstrip("0").rstrip(".")
    return f"{value:.0f}" if 10**figures - 1 <= abs(value) < 1e9 else f"{value:z.{figures}g}"


def span_text(values: Sequence[float], show: Callable[[float], str]) -> str:
    """From the least to the greatest, or one value if they show the same."""
    return " to ".join(dict.fromkeys(map(show, (min(values), max(values)))))


def described(name: str) -> tuple[str, Dimension]:
    """The words and the dimension of a figure whose name ends in its SI unit.

    >>> words, dimension = described("max_air_volume_m3")
    >>> words, dimension.us
    ('max air volume', 'ft3')
    >>> [described(name)[1].us for name in ("precharge_m", "surcharge_level_m", "inflow_orifice_m")]
    ['psi', 'ft', 'in']
    """
    stem, _, ending = name.rpartition("_")
    if not stem or (dimension := _BY_SUFFIX.get(f"_{ending}")) is None:
        return name.replace("_", " "), units.RATIO
    if dimension == units.LENGTH:
        dimension = _HELD_IN_METRES.get(stem.rpartition("_")[2], dimension)
    return stem.replace("_", " "), dimension


def plain(text: str, longest: int | None = None) -> str:
    """A user's text on one line, free of what would steer a terminal or break XML, and cut to ``longest``."""
    text = _CONTROL.sub(" ", text)
    if longest is None or len(text) <= longest:
        return text
    tail = longest // 3  # names that differ often do so at their ends
    return f"{text[: longest - tail - 1]}…{text[len(text) - tail :]}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """A few names in a row.

    >>> listed(["a", "b", "c", "d"], 2)
    'a, b and 2 more'
    """
    shown = ", ".join(plain(name, 80) for name in names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def verdict_word(status: str) -> str:
    """What is no pass stands out, also without colour."""
    return status if status == "pass" else status.upper()
