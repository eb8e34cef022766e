"""The sizes in which things are made, and the variables that run through them. All are in SI."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from surge.model.keys import Number, keys_of
from surge.model.paths import split_key
from surge.studies.sizing.costs import Purchase
from surge.studies.sizing.equipment import NOMINAL_BORES, Equipment
from surge.studies.sizing.study import Design
from surge.studies.sizing.variables import Variable
from surge.system.outline import element_kinds

R10 = (1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8)
R20 = (*R10, 1.12, 1.4, 1.8, 2.24, 2.8, 3.55, 4.5, 5.6, 7.1, 9)
"""Renard's preferred numbers, as in ISO 3."""
ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
FINE = tuple(n / 100 for n in (*range(100, 200, 2), *range(200, 500, 5), *range(500, 1000, 10)))
"""For settings: steps of 1 to 2.5 %."""
_USUAL_VELOCITY = 2.0  # m/s, in a station's pipework


class Unsuitable(Exception):
    """A kind of protection does not suit the system. The text says why."""


@dataclass(frozen=True, kw_only=True)
class Part:
    """One thing that a proposal adds or changes. Its first variable is its size."""

    title: str
    values: Callable[[Design], dict[str, Any]]
    """The dotted values that put it into the case."""
    variables: tuple[Variable, ...] = ()
    starts: tuple[Design, ...] = ({},)
    ample: Design = field(default_factory=dict)
    priced_as: tuple[str, ...] = ()
    is_needed: bool = False
    """It is kept, though the coarse step may show no use for it."""
    extras: Callable[[Design], Iterable[tuple[Purchase, Equipment]]] = lambda _: ()


def series(steps: Sequence[float], low: float, high: float) -> tuple[float, ...]:
    """The numbers of a decimal series that cover a range.

    >>> series(R10, 0.9, 2)
    (0.8, 1.0, 1.25, 1.6, 2.0)
    """
    decades = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
    return covering([float(f"{step}e{decade}") for decade in decades for step in steps], low, high)


def covering(sizes: Iterable[float], low: float, high: float) -> tuple[float, ...]:
    """Those from the last up to ``low`` to the first from ``high`` on, and at least one."""
    rising = sorted(set(map(float, sizes)))
    first = max([size for size in rising if size <= low], default=rising[0])
    last = min([size for size in rising if size >= high], default=rising[-1])
    return tuple(size for size in rising if first <= size <= max(first, last))


def nominal_bore(flow: float, main: float, wider: int) -> float:
    """The DN that carries a flow at about 2 m/s, up to that of the ``main``; or so many sizes wider.

    >>> nominal_bore(0.1, 0.5, 0), nominal_bore(0.1, 0.2, 1)
    (0.25, 0.25)
    """
    bore = min(math.sqrt(4 * flow / (math.pi * _USUAL_VELOCITY)), main)
    nearest = min(range(len(NOMINAL_BORES)), key=lambda place: abs(math.log(NOMINAL_BORES[place] / bore)))
    return NOMINAL_BORES[min(nearest + wider, len(NOMINAL_BORES) - 1)]


def listed(key: str, choices: Sequence[float]) -> Variable:
    kind, _, name = split_key(key)
    number = keys_of(element_kinds()[kind])[name].value_type
    assert isinstance(number, Number)
    return Variable(key, choices[0], choices[-1], number, tuple(choices))


def within(variable: Variable, value: float) -> float:
    return min(max(value, variable.low), variable.high)


def keys(device: str, **values: Any) -> dict[str, Any]:
    return {f"{device}.{name}": value for name, value in values.items()}
